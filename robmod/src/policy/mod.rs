//! Policies: every decision of a model, as a function of what it sees.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::data::{Numbers, check};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, NONE};
use crate::model::{Model, Source, VarFamily, Vars};

/// The decisions of a model: a number for each here-and-now variable, and a rule for each adaptive one.
#[derive(Clone, Debug)]
pub struct Policy {
    model: Model,
    /// Each variable's value at the centre of the sets.
    values: Vec<f64>,
    /// For each adaptive variable, the affine function of the parameters to add to that.
    rules: BTreeMap<usize, Expr>,
}

impl Policy {
    pub(crate) fn new(model: &Model, values: Vec<f64>, rules: BTreeMap<usize, Expr>) -> Policy {
        Policy { model: model.clone(), values, rules }
    }

    pub(crate) fn nominal_values(&self) -> &[f64] {
        &self.values
    }

    /// The expression with every variable replaced by its value or rule.
    pub(crate) fn substitute(&self, expr: &Expr) -> Expr {
        if self.rules.is_empty() {
            return expr.at_vars(&self.values);
        }
        expr.map_terms(&mut |term, _, out| {
            out.push(NONE, term.param, term.coef * self.values.get(term.var as usize).unwrap_or(&1.0));
            if let Some(rule) = self.rules.get(&(term.var as usize)) {
                out.add_scaled(term.coef, rule);
            }
        })
    }

    /// Checks that `model` has the variables that this policy decides, and the parameters that it reads.
    pub(crate) fn check_fits(&self, model: &Model) -> Result<()> {
        let (ours, theirs) = (&self.model.ir, &model.ir);
        let same_family = |(a, b): (&Arc<VarFamily>, &Arc<VarFamily>)| {
            a.name == b.name && a.layout == b.layout && (self.rules.is_empty() || a.sees == b.sees)
        };
        let multiplied =
            |expr: &Expr| expr.any_term(&|term| term.param != NONE && self.rules.contains_key(&(term.var as usize)));
        let mut exprs = theirs
            .constraints
            .iter()
            .map(|constraint| &constraint.expr)
            .chain(theirs.objective.iter().map(|goal| &goal.expr));
        if ours.families.len() == theirs.families.len()
            && ours.families.iter().zip(&theirs.families).all(same_family)
            && !exprs.any(multiplied)
        {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::UnknownName,
            "the policy was made for a model with other variables",
            "declare the same variables in the same order",
        ))
    }

    /// This model's family that `vars` names, if it has the same keys.
    pub(crate) fn family<K>(&self, vars: &Vars<K>) -> Result<&VarFamily> {
        let family = self.model.ir.family(vars.name())?;
        let same = Arc::ptr_eq(family, &vars.family) || family.layout == vars.family.layout;
        if same { Ok(family) } else { Err(crate::expr::foreign_handle().about(vars.name())) }
    }

    /// The sources that some variable sees, in the order of their declaration.
    fn seen_sources(&self) -> Vec<&Arc<Source>> {
        let ir = &self.model.ir;
        let seen = |source: &&Arc<Source>| {
            let mut runs = ir.families.iter().flat_map(|family| family.sees.iter().flatten());
            runs.any(|run| run.start < source.params.end && source.params.start < run.end)
        };
        ir.sources.iter().filter(seen).collect()
    }

    /// The values of `vars` if the uncertainty turns out to be `outcome`.
    ///
    /// The outcome lists every uncertain vector that some variable sees, in the order of their
    /// declaration, and must lie in their sets. No entry reads a component that it does not see.
    pub fn evaluate<K>(&self, vars: &Vars<K>, outcome: impl Numbers) -> Result<Vec<f64>> {
        let (family, outcome, sources) = (self.family(vars)?, outcome.to_numbers(), self.seen_sources());
        let params: Vec<u32> = sources.iter().flat_map(|source| source.params.clone()).collect();
        check::length("outcome", outcome.len(), params.len())?;
        let mut rest = &outcome[..];
        for source in sources {
            let part;
            (part, rest) = rest.split_at(source.params.len());
            if source.region.description().is_some() && !source.region.contains(part)? {
                let cause =
                    format!("the outcome is outside `{}`, where the policy promises nothing", source.region.name());
                return Err(Error::new(ErrorKind::OutsideSupport, cause, "solve again with a set that holds it")
                    .about(&source.name));
            }
        }
        let read = |term: &crate::expr::Term| params.binary_search(&term.param).map_or(0.0, |at| outcome[at]);
        Ok(family
            .indices()
            .map(|var| self.values[var] + self.rules.get(&var).map_or(0.0, |rule| rule.value(&read)))
            .collect())
    }
}

impl Model {
    /// The policy that gives the variables these values, in the order of their declaration, whatever happens.
    pub fn plan(&self, values: impl Numbers) -> Result<Policy> {
        let values = values.to_numbers();
        check::length("values", values.len(), self.ir.var_count())?;
        check::finite("values", &values)?;
        Ok(Policy::new(self, values, BTreeMap::new()))
    }
}
