//! A second objective among a model's optima: the first becomes a constraint that keeps it as good.

use super::Reduction;
use crate::error::{Error, Place, Result};
use crate::expr::Expr;
use crate::model::{Goal, Label, Model, RobustConstraint};
use crate::results::explanation::{Explanation, Fidelity};
use crate::results::policy::PolicyKind;
use crate::results::solution::Solution;
use crate::via::Kind;
use robmod_backends::tolerances::CANCELLATION;

#[derive(Debug)]
pub(crate) struct TieBreak {
    first: Solution,
    /// To minimise. Parameters that nothing in it binds are read at a point inside their sets.
    cost: Expr,
}

impl TieBreak {
    pub fn new(first: &Solution, cost: Expr) -> Result<TieBreak> {
        let cause = if !matches!(first.policy.form(), PolicyKind::Affine) {
            "ties are broken among fixed decisions and affine rules, not among cells, trees or second stages"
        } else if first.fidelity() > Fidelity::Safe {
            "ties are broken among guaranteed optima, and this one is sampled"
        } else {
            return Ok(TieBreak { first: first.clone(), cost: cost.normalized() });
        };
        let help = "solve without the `via`, or add a small multiple of the second criterion to the objective";
        Err(Error::unsupported(cause, help))
    }
}

impl Reduction for TieBreak {
    fn apply(&self, original: &Model) -> Model {
        let mut held = original.without_adaptation();
        let label = Label { name: "tie-break".into(), method: None, place: Place::NOWHERE };
        let second = Goal { label, sense: robmod_backends::Sense::Minimize, expr: self.cost.clone() };
        held.edit().objective = Some(second);
        if let Some(goal) = &original.ir.objective {
            let (mut expr, cost) = (goal.cost(), goal.sense.sign() * self.first.objective);
            // It gives way a little, so that rounding does not cut off the optimum.
            let upper = cost + CANCELLATION * cost.abs().max(expr.unit().min(1.0)) - std::mem::take(&mut expr.constant);
            // A search for the least cost has nothing to do for a constraint.
            let is_form = |method: &crate::via::Method| matches!(method.0, Kind::Robust(_) | Kind::Stochastic(_));
            let label = Label { method: goal.label.method.clone().filter(is_form), ..goal.label.clone() };
            held.edit().constraints.push(RobustConstraint { label, lower: f64::NEG_INFINITY, expr, upper });
        }
        held
    }

    fn objective(&self, _: f64) -> f64 {
        self.first.objective
    }

    fn bound(&self, _: f64) -> Option<f64> {
        self.first.bound
    }

    fn explanation(&self, _: Explanation) -> Explanation {
        self.first.explanation.clone()
    }
}
