//! What a robust decision earns when nothing goes wrong, and the best decision by that measure among the robust optima.

use robmod_backends::solvers::Status;

use crate::error::Result;
use crate::expr::{Atom, Expr, NONE};
use crate::methods::{conclude, run_lowered};
use crate::model::Goal;
use crate::options::{Options, Run};
use crate::passes::lower_with_inner_cost;
use crate::solution::Solution;

impl Solution {
    /// The objective of this decision at the nominal outcome.
    pub fn nominal_objective(&self) -> Result<f64> {
        let Some(goal) = &self.model.ir.objective else { return Ok(0.0) };
        Ok(self.model.nominal()?.worst_case(&self.policy, &goal.label.name)?.value())
    }

    /// A solution with the same worst case that no other such solution beats at one outcome without losing at
    /// another, as in Iancu and Trichakis, "Pareto Efficiency in Robust Optimization".
    ///
    /// Among the robust optima it is best at a point inside the sets. That proves the property when the
    /// objective is linear in the parameters; otherwise it is a tie-break. If the objective is certain, the
    /// sum of the slacks of the uncertain inequalities takes its place.
    pub fn pareto(&self) -> Result<Solution> {
        self.pareto_with(&Options::default())
    }

    /// [`pareto`](Self::pareto) under options.
    pub fn pareto_with(&self, options: &Options) -> Result<Solution> {
        let (ir, optimal, run) = (&self.model.ir, self.held_at_optimum()?, Run::start(options));
        let is_uncertain = |expr: &Expr| {
            expr.any_term(&|term| term.param != NONE)
                || expr.any_atom(&|atom| matches!(atom, Atom::Sup(..) | Atom::Statistic(..)))
        };
        let cost = ir.objective.as_ref().map(Goal::cost).filter(is_uncertain).unwrap_or_else(|| {
            let one_sided = ir
                .constraints
                .iter()
                .filter(|row| row.lower.is_finite() != row.upper.is_finite() && is_uncertain(&row.expr));
            one_sided.map(|row| if row.upper.is_finite() { row.expr.clone() } else { -row.expr.clone() }).sum()
        });
        let mut lowered = lower_with_inner_cost(&optimal, options, &cost.normalized())?;
        let ending = run_lowered(&mut lowered, run)?;
        let found = conclude(lowered, ending, run)?;
        let status = if self.status == Status::Optimal { found.status } else { self.status };
        Ok(Solution {
            policy: found.policy.for_model(&self.model),
            status,
            robust: found.robust,
            duals: Vec::new(),
            ..self.clone()
        })
    }
}
