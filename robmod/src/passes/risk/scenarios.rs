//! `sup Σ pₛ hₛ` over a set of probability vectors is the set's support function at `h`. It never
//! falls as an entry grows, so each convex `hₛ` may be replaced by a linear bound.

use crate::ambiguity::empirical::scenarios::Scenarios;
use crate::error::{Error, Result};
use crate::expr::{Expr, Term};
use crate::passes::Lowering;
use crate::passes::compact::Coefficient;
use crate::passes::parts::with_constant;
use crate::results::explanation::Fidelity;
use crate::risk::form::RiskForm;

impl Lowering<'_> {
    /// A linear bound on the loss of each possible scenario, or the loss itself if its risk will be left to cuts.
    pub(super) fn linear_losses(
        &mut self,
        family: &Scenarios,
        form: &RiskForm,
        mut losses: Vec<Expr>,
    ) -> Result<Vec<Expr>> {
        let has_maxima_only =
            matches!(form, RiskForm::Mean | RiskForm::Optimized { .. } | RiskForm::Partial { squared: false, .. });
        if has_maxima_only
            && form.is_monotone()
            && (family.is_known || family.entropy_radius().is_some())
            && self.arguments_for_cuts(1.0, &losses, !family.is_known).is_some()
        {
            return Ok(family.possible().map(|scenario| std::mem::take(&mut losses[scenario])).collect());
        }
        let mut linear = Vec::with_capacity(losses.len());
        for scenario in family.possible() {
            let loss = std::mem::take(&mut losses[scenario]);
            if !loss.free_params().is_empty() {
                if !form.is_monotone() {
                    let cause = "a measure of spread is taken of a loss that has other uncertain parameters";
                    let help = "put those into the scenarios, or use a measure of the bad side, such as `CVaR`";
                    return Err(Error::unsupported(cause, help));
                }
                self.report.note("a worst case for each scenario", "the loss has other uncertain parameters");
                self.report.approximate(Fidelity::Safe, None);
            }
            let worst = self.worst(loss)?;
            linear.push(self.linear(worst)?);
        }
        Ok(linear)
    }

    pub(super) fn mean_over_scenarios(&mut self, family: &Scenarios, terms: Vec<Expr>) -> Result<Expr> {
        let (radius, chances) = (family.entropy_radius(), family.possible().map(|at| family.nominal[at]));
        if (family.is_known || radius.is_some())
            && let Some(mean) =
                self.mean_by_cuts(1.0, &terms, &Vec::from_iter(chances), radius.filter(|_| !family.is_known))
        {
            return Ok(mean);
        } else if family.is_known {
            return Ok(terms.into_iter().zip(family.possible()).map(|(term, at)| family.nominal[at] * term).sum());
        }
        if self.plan.cuts_moves(terms.len())
            && let Some(moves) = family.moves()
        {
            let terms = terms.into_iter().map(|term| self.linear(term)).collect::<Result<_>>()?;
            return self.mean_over_moves(&family.nominal, moves, terms);
        }
        let mut linear = vec![Vec::new(); family.nominal.len()];
        for (term, scenario) in terms.into_iter().zip(family.possible()) {
            linear[scenario] = with_constant(&self.linear(term)?.normalized());
        }
        self.report.note("dual of the set of probabilities", "the measure is linear in them");
        let mut worst = Expr::default();
        self.dualize(&family.weights, &coefficients(&linear), &mut worst)?;
        Ok(worst / linear.len() as f64)
    }
}

/// The coefficients that are not zero, from one list of terms a component.
pub(super) fn coefficients(terms: &[Vec<Term>]) -> Vec<Coefficient<'_>> {
    let all = terms.iter().enumerate().map(|(component, terms)| Coefficient { component, terms });
    all.filter(|coefficient| !coefficient.terms.is_empty()).collect()
}
