//! Risk measures, and families round an empirical distribution.
//!
//! Each measure is `min_κ g(κ) + E h(L, κ)`, convex in `κ` and the decisions and linear in the
//! distribution. By minimax the worst case of a sum of them is `min_κ Σ g(κ) + sup E Σ h(L, κ)`.
//! `measures` gives `g` and `h`, and each family gives `sup E`. Nothing is written for a pair.

mod chance;
mod measures;
mod moments;
pub(crate) mod samples;
mod scenarios;
mod second_moments;
mod transport;
mod vectors;

use robmod_backends::Column;

use super::Lowering;
use crate::ambiguity::empirical::Empirical;
use crate::ambiguity::empirical::body::{Splitter, Summand};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Atom, Binding, Expr, Random, Side, Statistic, max};
use crate::model::Source;
use crate::results::explanation::Fidelity;
use crate::risk::form::{Penalty, RiskForm};
use crate::risk::{CVaR, Measure};

impl Lowering<'_> {
    pub(super) fn over_empirical(
        &mut self,
        source: &Source,
        family: Empirical<'_>,
        side: Side,
        body: &Expr,
    ) -> Result<Expr> {
        family.check_side(side)?;
        if let Empirical::Scenarios(index) = family
            && let Some((rest, events)) = self.out.sources.pooled_losses(source, index, body)
        {
            return Ok(rest + self.mean_over_pooled(index, events)?);
        } else if self.out.sources.is_tied(source) {
            self.report
                .note("pools unused", "their bounds serve one expectation over the scenario and its vector together");
            self.report.approximate(Fidelity::Safe, None);
        }
        let mut splitter = Splitter::new(source.binding(), Some(family));
        let cut = splitter.known().and_then(|chances| self.with_means_cut(&splitter.binding, chances, body));
        let worst = splitter
            .split(cut.as_ref().unwrap_or(body), &mut |summands, _| self.worst_sum(source, family, summands))?;
        if family.is_known() {
            self.report.note("one distribution", "an expectation is a weighted sum");
        }
        if !splitter.is_exact {
            self.note_apart();
        }
        Ok(worst)
    }

    fn note_apart(&mut self) {
        self.report.note("a worst case for each statistic", "minimax does not let these share one distribution");
        self.report.approximate(Fidelity::Safe, None);
    }

    fn worst_sum(&mut self, source: &Source, family: Empirical<'_>, summands: Vec<Summand>) -> Result<Expr> {
        let (mut total, mut shared) = (Expr::default(), Vec::<Expr>::new());
        let is_sum = summands.len() > 1;
        for Summand { weight, form, mut losses } in summands {
            if let Some(scenarios) = family.scenarios() {
                losses = self.linear_losses(scenarios, &form, losses)?;
            }
            if let (RiskForm::Quantile { level, .. }, Some(scenarios)) = (&form, family.scenarios())
                && self.forms.takes_exact()
            {
                total += weight * self.quantile_by_binaries(scenarios, losses, *level)?;
                if is_sum && !family.is_known() {
                    self.note_apart();
                }
                continue;
            } else if let RiskForm::Shortfall(penalty) | RiskForm::Equivalent(penalty) = &form {
                let (cash, allowed, shift) = match form {
                    RiskForm::Shortfall(_) => {
                        let cash = self.shortfall_column();
                        (cash.clone(), Expr::default(), cash)
                    }
                    _ => self.sure_loss(penalty, &losses).map(|(cash, allowed)| (cash, allowed, Expr::default()))?,
                };
                let penalties = losses.into_iter().map(|loss| penalty.of(&(loss - &shift))).collect();
                let worst = self.worst_mean(source, family, penalties)?;
                self.require("utility", worst - allowed)?;
                total += weight * cash;
                if is_sum && !family.is_known() {
                    self.note_apart();
                }
                continue;
            }
            let (outside, inside) = self.reduce(&form, &losses, family.scenarios())?;
            total += weight * outside;
            shared.resize(shared.len().max(inside.len()), Expr::default());
            shared.iter_mut().zip(inside).for_each(|(sum, term)| *sum += weight * term);
        }
        if !shared.is_empty() {
            total += self.worst_mean(source, family, shared)?;
        }
        Ok(total)
    }

    fn shortfall_column(&mut self) -> Expr {
        self.report.note("shortfall", "a column is the cash that keeps the worst mean utility at zero");
        self.variable("cash", Column::FREE)
    }

    /// A loss `t` between the least and greatest of `losses`, and an expression that can reach `d(t)` but
    /// not pass it. Binaries choose the piece: `t = Σ tₖ`, with `tₖ` zero unless piece `k` is chosen.
    fn sure_loss(&mut self, penalty: &Penalty, losses: &[Expr]) -> Result<(Expr, Expr)> {
        let (mut lowest, mut highest) = (f64::INFINITY, f64::NEG_INFINITY);
        for loss in losses {
            if !loss.atoms().is_empty() || !loss.free_params().is_empty() {
                return Err(not_convex_equivalent());
            }
            let (lower, upper) = self.proven_range(&loss.clone().normalized());
            (lowest, highest) = (lowest.min(lower), highest.max(upper));
        }
        if !(highest - lowest).is_finite() {
            return Err(not_convex_equivalent());
        }
        self.report.note("a binary for each piece of the utility", "its certainty equivalent is not convex");
        let (mut sure, mut allowed, mut chosen) = (Expr::default(), Expr::default(), Expr::default());
        for &(slope, intercept) in &penalty.0 {
            let pick = self.variable("piece", Column::new(0.0, 1.0).with_integer(true));
            let part = self.variable("sure", Column::new(lowest.min(0.0), highest.max(0.0)));
            self.row_at_most_zero("piece", lowest * pick.clone() - &part);
            self.row_at_most_zero("piece", part.clone() - highest * pick.clone());
            allowed += slope * part.clone() + intercept * pick.clone();
            sure += part;
            chosen += pick;
        }
        self.row("piece", 1.0, chosen, 1.0);
        Ok((sure, allowed))
    }

    /// `sup E` of convex terms: one for each scenario, or one in the random vector.
    fn worst_mean(&mut self, source: &Source, family: Empirical<'_>, terms: Vec<Expr>) -> Result<Expr> {
        match (family.scenarios(), family) {
            (Some(scenarios), _) | (_, Empirical::Scenarios(scenarios)) => self.mean_over_scenarios(scenarios, terms),
            (None, Empirical::Ball(ball)) => self.mean_over_ball(source, ball, &crate::expr::sum(terms).normalized()),
            (None, Empirical::Moments(near)) => {
                self.mean_near_moments(&source.params, near, &crate::expr::sum(terms).normalized())
            }
            (None, Empirical::Bounded(bounded)) => {
                self.mean_over_bounded(source, bounded, &crate::expr::sum(terms).normalized())
            }
        }
    }

    /// `Pr[event > 0] ≤ level` follows from `CVaR(level)[event] ≤ 0`.
    pub(super) fn chance_by_tail_mean(
        &mut self,
        source: &Source,
        family: Empirical<'_>,
        event: &Random,
        level: f64,
    ) -> Result<Expr> {
        self.report.approximate(Fidelity::Safe, None);
        if level > 0.0 {
            self.report.note("CVaR bound", "it is the tightest convex bound on a chance");
            let risk = Atom::Statistic(source.binding(), Statistic::Risk(CVaR(level)), event.clone());
            return self.over_empirical(source, family, Side::Sup, &risk.into());
        }
        self.report.note("robust over the support", "no violation is allowed");
        Ok(match (event, family.scenarios()) {
            (Random::Function(excess), _) => excess.clone(),
            (Random::Scenarios(excesses), Some(family)) => max(family.possible().map(|at| &excesses[at])),
            (Random::Scenarios(excesses), None) => max(excesses),
        })
    }

    /// `d⁻¹(E d(L)) ≤ limit` is `(E d(L) − d(limit)) / d′(limit) ≤ 0`, which moves with the limit as the first does.
    /// Other measures need no such step.
    pub(super) fn bounded_equivalent(
        &mut self,
        binding: &Binding,
        side: Side,
        measure: &Measure,
        loss: &Random,
        limit: f64,
    ) -> Result<Option<Expr>> {
        let RiskForm::Equivalent(penalty) = measure.form()? else { return Ok(None) };
        self.report.note("mean utility", "a bound on the certainty equivalent is one on the mean utility");
        let mean = Atom::Statistic(binding.clone(), Statistic::Mean, loss.map(|loss| penalty.of(loss)));
        let excess = Expr::from(Atom::Ambiguous(binding.clone(), side, mean.into())) - penalty.at(limit);
        Ok(Some(excess / penalty.slope_at(limit)))
    }
}

fn not_convex_equivalent() -> Error {
    let cause = "the certainty equivalent of a piecewise-linear utility is not convex";
    let help = "solve for it as the whole objective, or bound it, alone, by a number; or use a family over \
                scenarios, an affine loss and bounded variables";
    Error::new(ErrorKind::NotConvex, cause, help)
}
