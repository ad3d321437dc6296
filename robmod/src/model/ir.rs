//! What a model holds, and how its parts are found.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Goal, Requirement, Sources, VarFamily, validate};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Lineage;

#[derive(Clone, Debug)]
pub(crate) struct Ir {
    pub(super) lineage: Lineage,
    pub families: Vec<Arc<VarFamily>>,
    pub sources: Sources,
    pub constraints: Vec<Requirement>,
    pub objective: Option<Goal>,
    /// The position of each labelled constraint.
    pub(super) labels: FxHashMap<Arc<str>, usize>,
}

impl Ir {
    pub(super) fn empty() -> Ir {
        let (families, sources, constraints, labels) = Default::default();
        Ir { lineage: Lineage::root(), families, sources, constraints, objective: None, labels }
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

    pub(super) fn check_constraint(&self, requirement: &Requirement, labelled: bool) -> Result<()> {
        validate::constraint(self, requirement).map_err(|error| requirement.label.blame(error))?;
        if labelled && self.labels.contains_key(&requirement.label.name) {
            let help = "give each its own label; inside a loop, index the label: `name[i]: ..`";
            let error = Error::new(ErrorKind::DuplicateName, "two constraints have this label", help);
            return Err(requirement.label.blame(error));
        }
        Ok(())
    }

    pub(super) fn push_constraint(&mut self, requirement: Requirement, labelled: bool) {
        if labelled {
            self.labels.insert(requirement.label.name.clone(), self.constraints.len());
        }
        self.constraints.push(requirement);
    }

    /// Swaps the constraints for others, which are valid in this model.
    pub fn replace_constraints(&mut self, constraints: impl IntoIterator<Item = Requirement>) {
        let labels = std::mem::take(&mut self.labels);
        self.constraints.clear();
        for constraint in constraints {
            let labelled = labels.contains_key(&constraint.label.name);
            self.push_constraint(constraint, labelled);
        }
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
