//! Each measure as `g(κ) + E h(L, κ)`, with new columns for `κ`.

use robmod_backends::{Column, ConeKind};

use crate::ambiguity::empirical::scenarios::Scenarios;
use crate::error::{Error, Result};
use crate::expr::{Expr, max, norm, square};
use crate::passes::Lowering;
use crate::results::explanation::Fidelity;
use crate::risk::form::RiskForm;

impl Lowering<'_> {
    /// `g`, and `h` for each loss. Over scenarios the losses are linear, and `h` may need a cone for each.
    pub(super) fn reduce(
        &mut self,
        form: &RiskForm,
        losses: &[Expr],
        scenarios: Option<&Scenarios>,
    ) -> Result<(Expr, Vec<Expr>)> {
        let each = |lowering: &mut Self, term: &dyn Fn(&mut Self, Expr) -> Result<Expr>| {
            losses.iter().map(|loss| term(lowering, loss.clone())).collect::<Result<Vec<_>>>()
        };
        // A cone for a square is best shaped at the typical loss.
        let typical = losses.iter().map(Expr::unit_with_constant).sum::<f64>() / losses.len() as f64;
        let unit = if typical.is_normal() { typical } else { 1.0 };
        // Under one distribution all squares go into one cone.
        let squared = |lowering: &mut Self, root: Expr| match scenarios {
            Some(family) if !family.is_known => Ok(unit * lowering.square_over(root, &unit.into())?),
            _ => Ok(square(root)),
        };
        Ok(match (form, scenarios) {
            (RiskForm::Mean, _) => (Expr::default(), losses.to_vec()),
            (&RiskForm::Partial { squared: is_squared, target }, _) => {
                let term = |lowering: &mut Self, loss: Expr| {
                    let excess = max([Expr::default(), loss + target]);
                    if is_squared { squared(lowering, excess) } else { Ok(excess) }
                };
                (Expr::default(), each(self, &term)?)
            }
            (RiskForm::Optimized { lead, penalty }, _) => {
                let threshold = self.threshold();
                (*lead * threshold.clone(), each(self, &|_, loss| Ok(penalty.of(&(loss - &threshold))))?)
            }
            (&RiskForm::Variance { mean }, _) => {
                let centre = self.threshold();
                let term =
                    |lowering: &mut Self, loss: Expr| Ok(squared(lowering, loss.clone() - &centre)? + mean * loss);
                (Expr::default(), each(self, &term)?)
            }
            (&RiskForm::Deviation { spread, mean }, Some(family)) if family.is_known => {
                let (centre, chances) = (self.threshold(), family.possible().map(|at| family.nominal[at]));
                let deviations =
                    losses.iter().zip(chances).map(|(loss, chance)| chance.sqrt() * (loss.clone() - &centre));
                (spread * norm(2, deviations), each(self, &|_, loss| Ok(mean * loss))?)
            }
            // √v = min (t + v / t) / 2.
            (&RiskForm::Deviation { spread, mean }, Some(_)) => {
                let (centre, scale) = (self.threshold(), self.variable("scale", Column::NONNEGATIVE));
                let term = |lowering: &mut Self, loss: Expr| {
                    Ok(0.5 * spread * lowering.square_over(loss.clone() - &centre, &scale)? + mean * loss)
                };
                (0.5 * spread * scale.clone(), each(self, &term)?)
            }
            // t · log E exp(L / t) = min κ − t + E t · exp((L − κ) / t).
            (&RiskForm::Entropic { aversion }, Some(_)) => {
                let (threshold, scale) = (self.threshold(), Expr::from(1.0 / aversion));
                let terms = each(self, &|lowering, loss| Ok(lowering.exponential_over(loss - &threshold, &scale)))?;
                (threshold - scale, terms)
            }
            (&RiskForm::EntropicTail { level }, Some(_)) => {
                let (threshold, scale) = (self.threshold(), self.variable("scale", Column::NONNEGATIVE));
                let terms = each(self, &|lowering, loss| Ok(lowering.exponential_over(loss - &threshold, &scale)))?;
                (threshold - (1.0 + level.ln()) * scale, terms)
            }
            (RiskForm::Quantile { bound, .. }, _) => {
                let name = if matches!(**bound, RiskForm::EntropicTail { .. }) { "EVaR bound" } else { "CVaR bound" };
                self.report.note(name, "the value at risk is not convex");
                self.report.approximate(Fidelity::Safe, None);
                self.reduce(bound, losses, scenarios)?
            }
            (RiskForm::Equivalent(_), _) => return Err(super::not_convex_equivalent()),
            _ => {
                let help = "use a family over scenarios, or a measure such as `CVaR`";
                return Err(Error::unsupported("this measure has no finite form over this family", help));
            }
        })
    }

    pub(super) fn threshold(&mut self) -> Expr {
        self.report
            .note("threshold", "the measure is a minimum of expectations, and that commutes with the worst case");
        self.variable("threshold", Column::FREE)
    }

    /// A column that is at least `root² / scale`.
    fn square_over(&mut self, root: Expr, scale: &Expr) -> Result<Expr> {
        self.report.note("second-order cones", "each scenario has a square");
        let (root, bound) = (self.linear(root)?, self.variable("square", Column::FREE));
        self.cone(ConeKind::SecondOrder, [bound.clone() + scale, bound.clone() - scale, 2.0 * root]);
        Ok(bound)
    }

    /// A column that is at least `scale · exp(exponent / scale)`.
    fn exponential_over(&mut self, exponent: Expr, scale: &Expr) -> Expr {
        self.report.note("exponential cones", "each scenario has an exponential");
        let bound = self.variable("exp", Column::FREE);
        self.cone(ConeKind::Exponential, [exponent, scale.clone(), bound.clone()]);
        bound
    }
}
