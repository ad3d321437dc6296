//! An objective that is a certainty equivalent `d⁻¹(E d(L))`, for a piecewise-linear `d`.
//!
//! It is not convex. But `d⁻¹` rises, so the same decisions minimise `sup E d(L)`, which is.

use super::Reduction;
use crate::expr::{Atom, Expr, Statistic};
use crate::model::Model;
use crate::results::explanation::Explanation;
use crate::results::solution::Solution;
use crate::risk::form::{Penalty, RiskForm};

/// The cost is `weight · (t − zero)` at the sure loss `t`. Its stand-in is `weight · (d(t) − d(zero)) / flattest`,
/// which has the cost's sign and changes at least as fast, so a solver's tolerances carry over.
#[derive(Debug)]
pub(crate) struct MeanUtility {
    stand_in: Model,
    penalty: Penalty,
    weight: f64,
    zero: f64,
    flattest: f64,
}

impl MeanUtility {
    /// `None` unless the objective is one such measure, apart from a factor and a constant.
    pub fn of(model: &Model) -> Option<MeanUtility> {
        let goal = model.ir.objective.as_ref()?;
        let ([], [(outer, Atom::Ambiguous(binding, side, body))]) = (&goal.expr.terms[..], goal.expr.atoms()) else {
            return None;
        };
        let ([], [(inner, Atom::Statistic(own, Statistic::Risk(measure), loss))]) = (&body.terms[..], body.atoms())
        else {
            return None;
        };
        let Ok(RiskForm::Equivalent(penalty)) = measure.form() else { return None };
        let (sign, flattest) = (goal.sense.sign(), penalty.slopes().fold(f64::INFINITY, f64::min));
        let (weight, zero) = (sign * outer * inner, -(goal.expr.constant + outer * body.constant) / (outer * inner));
        let mean = Atom::Statistic(own.clone(), Statistic::Mean, loss.map(|loss| penalty.of(loss)));
        let worst = Expr::from(Atom::Ambiguous(binding.clone(), side.times(sign * outer), mean.into()));
        let mut stand_in = model.clone();
        stand_in.edit().objective.as_mut()?.expr = sign * weight / flattest * (worst - penalty.at(zero));
        Some(MeanUtility { stand_in, penalty, weight, zero, flattest })
    }

    fn sure_loss(&self, stand_in: f64) -> f64 {
        let excess = self.stand_in.ir.sign() * stand_in * self.flattest / self.weight;
        self.penalty.inverse(self.penalty.at(self.zero) + excess)
    }
}

impl Reduction for MeanUtility {
    fn apply(&self, _: &Model) -> Model {
        self.stand_in.clone()
    }

    fn objective(&self, stand_in: f64) -> f64 {
        self.stand_in.ir.sign() * self.weight * (self.sure_loss(stand_in) - self.zero)
    }

    fn duals(&self, stand_in: &Solution) -> Vec<Option<f64>> {
        let rate = self.flattest / self.penalty.slope_at(self.sure_loss(stand_in.objective));
        stand_in.duals.iter().map(|dual| dual.map(|dual| rate * dual)).collect()
    }

    fn explanation(&self, mut stand_in: Explanation) -> Explanation {
        if let Some(report) = stand_in.reports.last_mut() {
            report.note("mean utility", "it has the same best decisions as its certainty equivalent, and is convex");
        }
        stand_in
    }

    fn gap(&self, gap: f64) -> f64 {
        gap * self.flattest / self.penalty.slopes().fold(0.0, f64::max)
    }
}
