//! A two-stage model without its second stage: the constraints that do not adapt, and the cost outside the
//! expectation or the worst case. An algorithm adds the second stage's cost to its program, and the policy solves the second stage anew.

use std::sync::Arc;

use super::Reduction;
use crate::error::Result;
use crate::expr::Expr;
use crate::model::{Model, VarFamily};
use crate::results::explanation::{Explanation, Report};
use crate::results::policy::{Policy, Recourse};

#[derive(Debug)]
pub(crate) struct FirstStage {
    recourse: Recourse,
    families: Vec<Report>,
    /// What the objective's report gains.
    pub method: Report,
    /// By how much the expected cost that is solved for may be off either way, with the sign of a cost.
    pub error: f64,
}

impl FirstStage {
    pub fn new(model: &Model, recourse: &Recourse) -> FirstStage {
        let waits =
            |family: &&Arc<VarFamily>| family.indices().any(|var| recourse.variables.binary_search(&var).is_ok());
        let families = model.ir.families.iter().filter(waits).map(|family| {
            let mut report = Report::new(family.name.as_str().into());
            report.note("second stage", "the policy solves it when the outcome is known");
            report
        });
        FirstStage { recourse: recourse.clone(), families: families.collect(), method: Report::default(), error: 0.0 }
    }
}

impl Reduction for FirstStage {
    /// Variables and constraints keep their positions: those of the second stage are left idle.
    fn apply(&self, original: &Model) -> Model {
        let (mut first, waits) =
            (original.without_adaptation(), |var| self.recourse.variables.binary_search(&var).is_ok());
        let ir = first.edit();
        for family in ir.families.iter_mut().filter(|family| family.indices().any(waits)).map(Arc::make_mut) {
            let bounds = |(entry, var)| {
                if waits(var) { (0.0, 0.0) } else { (family.column(entry).lower, family.column(entry).upper) }
            };
            (family.bounds, family.sees) = (family.indices().enumerate().map(bounds).collect(), Vec::new());
            family.integer &= !family.indices().all(waits);
        }
        for row in ir.constraints.iter_mut().filter(|row| self.recourse.is_in(&row.expr)) {
            (row.lower, row.expr, row.upper) = (f64::NEG_INFINITY, Expr::default(), f64::INFINITY);
        }
        if let Some(goal) = &mut ir.objective {
            goal.expr = goal.sense.sign() * self.recourse.rest.clone();
        }
        first
    }

    fn policy(&self, original: &Model, reduced: Policy) -> Result<Policy> {
        match self.recourse.variables[..] {
            [] => Ok(reduced.for_model(original)),
            _ => reduced.followed_by(original, self.recourse.clone()),
        }
    }

    fn objective(&self, reduced: f64) -> f64 {
        reduced + self.error
    }

    fn bound(&self, reduced: f64) -> Option<f64> {
        Some(reduced - self.error)
    }

    fn explanation(&self, mut reduced: Explanation) -> Explanation {
        reduced.reports.last_mut().into_iter().for_each(|objective| objective.absorb(&self.method));
        reduced.reports.splice(..0, self.families.iter().cloned());
        reduced
    }
}
