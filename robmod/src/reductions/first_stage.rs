//! A two-stage model without its second stage: the constraints that do not adapt, and the cost outside the
//! expectation. An algorithm adds the expected cost to its program, and the policy solves the second stage anew.

use std::sync::Arc;

use super::Reduction;
use crate::error::Result;
use crate::expr::Expr;
use crate::model::Model;
use crate::results::explanation::{Explanation, Report};
use crate::results::policy::{InformationSets, Policy, PolicyKind, Recourse};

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
        let families = model.ir.families.iter().filter(|family| family.is_adaptive()).map(|family| {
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
        let (mut first, seen) = (original.without_adaptation(), InformationSets::of(&original.ir));
        let ir = first.edit();
        for family in ir.families.iter_mut().filter(|family| family.is_adaptive()).map(Arc::make_mut) {
            let bounds = |(entry, var)| {
                if seen.stage(var) > 0 { (0.0, 0.0) } else { (family.column(entry).lower, family.column(entry).upper) }
            };
            (family.bounds, family.sees) = (family.indices().enumerate().map(bounds).collect(), Vec::new());
            family.integer &= family.indices().any(|var| seen.stage(var) == 0);
        }
        for row in ir.constraints.iter_mut().filter(|row| seen.adapts(&row.expr)) {
            (row.lower, row.expr, row.upper) = (f64::NEG_INFINITY, Expr::default(), f64::INFINITY);
        }
        if let Some(goal) = &mut ir.objective {
            goal.expr = goal.sense.sign() * self.recourse.expectation.rest.clone();
        }
        first
    }

    fn policy(&self, original: &Model, reduced: Policy) -> Result<Policy> {
        if self.recourse.variables.is_empty() {
            return Ok(reduced.for_model(original));
        }
        let kind = PolicyKind::Recourse(Box::new(self.recourse.clone()));
        Policy::adapting(original, reduced.nominal_values().to_vec(), kind)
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
