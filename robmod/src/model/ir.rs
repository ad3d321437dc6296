//! What a model holds, and how its parts are found.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::by_scenario::ScenarioRows;
use super::{Goal, Label, RobustConstraint, Sources, VarFamily, validate};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Lineage;
use crate::limits::{Limits, Size};

#[derive(Clone, Debug)]
pub(crate) struct Ir {
    pub(super) lineage: Lineage,
    pub families: Vec<Arc<VarFamily>>,
    pub sources: Sources,
    pub constraints: Vec<RobustConstraint>,
    pub objective: Option<Goal>,
    /// Which constraints are copies of one another, over the scenarios of an index.
    pub by_scenario: Vec<ScenarioRows>,
    /// The position of each labelled constraint.
    pub(super) labels: FxHashMap<Arc<str>, usize>,
    /// What the builder may still add is judged by these.
    pub limits: Limits,
    /// The terms of the constraints that the builder has added.
    terms: usize,
}

impl Ir {
    pub(super) fn empty(limits: Limits) -> Ir {
        let (families, sources, constraints, by_scenario, labels) = Default::default();
        Ir {
            lineage: Lineage::root(),
            families,
            sources,
            constraints,
            objective: None,
            by_scenario,
            labels,
            limits,
            terms: 0,
        }
    }

    /// Refuses `constraints` more constraints with `terms` more terms, if they would pass the model's limit.
    pub fn check_room(&self, constraints: usize, terms: usize) -> Result<()> {
        let overhead = self.constraints.len().saturating_add(constraints).saturating_mul(Limits::CONSTRAINT_OVERHEAD);
        self.limits.check_model(Size::Nonzeros, overhead.saturating_add(self.terms).saturating_add(terms))
    }

    /// Refuses a model whose variables or slopes pass `limits`.
    pub fn check_size(&self, limits: &Limits) -> Result<()> {
        let mut slopes = 0;
        self.families.iter().try_for_each(|family| {
            slopes += (0..family.sees.len()).map(|position| family.slope_count(position)).sum::<usize>();
            let fits = limits.check(Size::Columns, family.indices().end).and(limits.check(Size::Slopes, slopes));
            fits.map_err(|error| error.about(&family.name).at(&family.place))
        })
    }

    pub fn var_count(&self) -> usize {
        self.families.last().map_or(0, |family| family.indices().end)
    }

    /// The family of a variable, and the variable's position in it.
    pub fn locate(&self, var: usize) -> (&VarFamily, usize) {
        let family = &self.families[self.families.partition_point(|family| family.indices().end <= var)];
        (family, var - family.first)
    }

    pub fn family(&self, name: &str) -> Result<&Arc<VarFamily>> {
        let known = self.families.iter().map(|family| family.name.as_str());
        self.families.iter().find(|family| family.name == name).ok_or_else(|| unknown("variable", name, known))
    }

    /// The objective, if `name` is its label, or is `objective` and labels no constraint.
    pub fn goal(&self, name: &str) -> Option<&Goal> {
        let is_generic = name == "objective" && !self.labels.contains_key(name);
        self.objective.as_ref().filter(|goal| is_generic || &*goal.label.name == name)
    }

    pub fn constraint(&self, name: &str) -> Result<usize> {
        let names = self.constraints.iter().map(|constraint| &*constraint.label.name);
        let position = self.labels.get(name).copied().or_else(|| names.clone().position(|other| other == name));
        position.ok_or_else(|| unknown("constraint", name, names))
    }

    /// The constraint called `name`, or else the parts of the one that was: its two sides, or its scenarios.
    pub fn constraint_parts(&self, name: &str) -> Result<Vec<usize>> {
        self.constraint(name).map(|position| vec![position]).or_else(|error| {
            let is_part = |own: &str| own.strip_prefix(name).is_some_and(|rest| rest.starts_with('.'));
            let parts = (0..self.constraints.len()).filter(|&at| is_part(&self.constraints[at].label.name));
            Some(parts.collect::<Vec<_>>()).filter(|parts| !parts.is_empty()).ok_or(error)
        })
    }

    pub(super) fn check_constraint(&self, row: &RobustConstraint, labelled: bool) -> Result<()> {
        let valid = validate::constraint(self, row).and_then(|()| self.check_room(1, row.expr.size()));
        valid.map_err(|error| row.label.blame(error))?;
        if labelled && self.labels.contains_key(&row.label.name) {
            let help = "give each its own label; inside a loop, index the label: `name[i]: ..`";
            let error = Error::new(ErrorKind::DuplicateName, "two constraints have this label", help);
            return Err(row.label.blame(error));
        }
        Ok(())
    }

    pub(super) fn push_constraint(&mut self, row: RobustConstraint, labelled: bool) {
        if labelled {
            self.labels.insert(row.label.name.clone(), self.constraints.len());
        }
        self.terms += row.expr.size();
        self.constraints.push(row);
    }

    /// Swaps the constraints for others, which are valid in this model.
    pub fn replace_constraints(&mut self, constraints: impl IntoIterator<Item = RobustConstraint>) {
        let labels = std::mem::take(&mut self.labels);
        (self.constraints, self.by_scenario, self.terms) = (Vec::new(), Vec::new(), 0);
        for constraint in constraints {
            let labelled = labels.contains_key(&constraint.label.name);
            self.push_constraint(constraint, labelled);
        }
    }

    /// The labels of the constraints, and then the objective's.
    pub fn labels(&self) -> impl Iterator<Item = &Label> {
        self.constraints.iter().map(|constraint| &constraint.label).chain(self.objective.iter().map(|goal| &goal.label))
    }

    /// The factor that turns the objective into a cost.
    pub fn sign(&self) -> f64 {
        self.objective.as_ref().map_or(1.0, |goal| goal.sense.sign())
    }

    pub fn is_adaptive(&self) -> bool {
        self.families.iter().any(|family| family.is_adaptive())
    }
}

pub(crate) fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let mut known: Vec<String> = known.take(9).map(|name| format!("`{name}`")).collect();
    if let Some(ninth) = known.get_mut(8) {
        *ninth = "…".into();
    }
    let help = if known.is_empty() {
        format!("the model has no {what}")
    } else {
        format!("the model has {}", known.join(", "))
    };
    Error::new(ErrorKind::UnknownName, format!("there is no {what} of this name"), help).about(name)
}
