//! Single chance constraints: `Pr[centre + w·z > 0] ≤ ε` holds if `centre + margin(w) ≤ 0`.

use robmod_backends::Column;
use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use super::gauge::{Gauge, Shape, tail_shares, tilted_mean};
use super::independent::scenario_count;
use super::laws::{enumerated_sum, largest_variance};
use super::second_moments::factors;
use super::{not_independent, require_bounded, unsupported};
use crate::ambiguity::moments::covariance::SecondMoments;
use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::ambiguity::moments::shape::{Centred, Moments, RandomVector, Weights, numeric};
use crate::data::Real;
use crate::error::Result;
use crate::explanation::Fidelity;
use crate::expr::{Expr, max, norm};
use crate::passes::Lowering;
use crate::via::stochastic::{CONVOLUTION_TOLERANCE, Stochastic};

/// By default scenarios are enumerated while they make at most this many rows.
pub(super) const FEW_ROWS: usize = 2200;

impl Lowering<'_> {
    /// A convex expression that, if at most zero, keeps the chance that `row` is positive within `level`.
    pub(super) fn single_chance(
        &mut self,
        z: RandomVector<'_>,
        row: Centred,
        level: f64,
        method: Option<&Stochastic>,
    ) -> Result<Expr> {
        let margin = match z.moments {
            _ if row.weights.is_empty() => Expr::default(),
            Moments::Second(family) => self.margin_from_covariance(family, &row.weights, level, method)?,
            Moments::Mad(family) => {
                self.report.approximate(Fidelity::Safe, None);
                self.mean_mad_margin(z, family, &row.weights, level, method)?
            }
        };
        Ok(row.centre + margin)
    }

    fn margin_from_covariance(
        &mut self,
        family: &SecondMoments,
        weights: &Weights,
        level: f64,
        method: Option<&Stochastic>,
    ) -> Result<Expr> {
        let (normal, sigma) = (Normal::standard(), norm(2, factors(&family.covariance, weights)));
        let quantile = -normal.inverse_cdf(level);
        let (form, factor) = match (method, family.gaussian) {
            (None, true) if quantile < 0.0 && sigma.as_constant().is_none() => {
                let cause = format!("with a level of {level}, above one half, the constraint is not convex");
                return Err(crate::error::Error::new(
                    crate::error::ErrorKind::NotConvex,
                    cause,
                    "lower it, or use `via CVaRBound`",
                ));
            }
            (None, true) => ("normal quantile", quantile),
            (Some(Stochastic::CVaRBound), true) => ("normal CVaR", normal.pdf(quantile) / level),
            (Some(Stochastic::Bernstein | Stochastic::BallBox), true) => {
                ("Bernstein's bound", (-2.0 * level.ln()).sqrt())
            }
            (None | Some(Stochastic::Cantelli | Stochastic::CVaRBound), _) => ("Cantelli's bound", cantelli(level)),
            (Some(method), _) => {
                let cause = format!("`via {method}` needs independent components with finite ends");
                return Err(unsupported(cause, "drop the `via`: this family has an exact form"));
            }
        };
        self.report.note(form, "the margin is a multiple of the standard deviation");
        if family.gaussian && method.is_some() {
            self.report.approximate(Fidelity::Safe, None);
        }
        Ok(factor * sigma)
    }

    fn mean_mad_margin(
        &mut self,
        z: RandomVector<'_>,
        family: &MeanMad,
        weights: &Weights,
        level: f64,
        method: Option<&Stochastic>,
    ) -> Result<Expr> {
        let count = scenario_count(family, &weights.iter().map(|entry| entry.0).collect::<Vec<_>>());
        let (bounded, limit) = (require_bounded(family, weights, "").is_ok(), self.options.enumeration_limit);
        let independent = family.independent || weights.len() == 1;
        let method = match method {
            Some(Stochastic::Cantelli) => return self.cantelli_margin(family, weights, level),
            None | Some(Stochastic::CVaRBound) if !independent => {
                return self.tail_margin(z, family, weights, level, false);
            }
            None if count <= FEW_ROWS.min(limit).max(3) as f64 => {
                return self.tail_margin(z, family, weights, level, true);
            }
            Some(Stochastic::CVaRBound) if count <= limit as f64 || !bounded => {
                return self.tail_margin(z, family, weights, level, true);
            }
            None if !bounded => {
                self.report.note("independence unused", "there are too many scenarios, and an infinite end");
                return self.tail_margin(z, family, weights, level, false);
            }
            None => &Stochastic::Bernstein,
            Some(Stochastic::CVaRBound) => &Stochastic::Convolution(Real(CONVOLUTION_TOLERANCE)),
            Some(method) if !independent => return Err(not_independent(method)),
            Some(method) => method,
        };
        require_bounded(family, weights, method)?;
        if weights.len() > 1 {
            self.assume_independence(family);
        }
        let (shape, form, tolerance) = match *method {
            Stochastic::BallBox => return Ok(self.ball_box(family, weights, level)),
            Stochastic::LinearBernstein(tolerance) => {
                return Ok(self.bernstein(family, weights, level, Some(tolerance.0)));
            }
            Stochastic::Convolution(tolerance) => {
                (Shape::Tail { level }, "worst-case CVaR by convolution", tolerance.0)
            }
            Stochastic::ExponentialPolynomial => {
                (Shape::Polynomial { level }, "exponential polynomial", CONVOLUTION_TOLERANCE)
            }
            _ => {
                let can = self.options.solver.capabilities();
                let tolerance =
                    (self.is_linear() || (can.second_order && !can.exponential)).then_some(self.options.accuracy);
                return Ok(self.bernstein(family, weights, level, tolerance.map(|accuracy| accuracy.max(1e-7))));
            }
        };
        let mut gauge = Gauge::new(shape.clone(), family, weights, tolerance)?;
        if numeric(weights).is_some() {
            // One reading is all it takes, so a finer one is cheap.
            gauge = Gauge::new(shape, family, weights, 1e-4).unwrap_or(gauge);
        }
        let reason = format!("its margin is overstated by at most {}%", crate::data::Shown(100.0 * gauge.tolerance));
        self.report.note(form, reason);
        self.above_gauge(gauge, weights.clone(), Vec::new())
    }

    fn cantelli_margin(&mut self, family: &MeanMad, weights: &Weights, level: f64) -> Result<Expr> {
        self.report.note("Cantelli's bound", "the margin is a multiple of the standard deviation");
        if let Some(covariance) = &family.covariance {
            return Ok(cantelli(level) * norm(2, factors(covariance, weights)));
        } else if !family.independent {
            return Err(not_independent("Cantelli"));
        }
        require_bounded(family, weights, "Cantelli")?;
        self.assume_independence(family);
        let entries = weights.iter().map(|(j, weight)| largest_variance(&family.marginals[*j]).sqrt() * weight.clone());
        Ok(cantelli(level) * norm(2, entries))
    }

    /// The worst-case CVaR of the sum, with its scenarios if `enumerated` and else under any dependence.
    fn tail_margin(
        &mut self,
        z: RandomVector<'_>,
        family: &MeanMad,
        weights: &Weights,
        level: f64,
        enumerated: bool,
    ) -> Result<Expr> {
        if enumerated && let Some(numbers) = numeric(weights).filter(|_| require_bounded(family, weights, "").is_ok()) {
            self.report.note("worst-case CVaR as a number", "no decision is in the weights");
            if numbers.len() > 1 {
                self.assume_independence(family);
            }
            let law = enumerated_sum(family, &numbers);
            return Ok(tilted_mean(&law, &tail_shares(&law, level)).into());
        }
        let sum = self.sum_of(z, family, weights, enumerated);
        self.worst_cvar(z, family, sum, level, enumerated)
    }

    /// `Σ weight · (z − mean)`. If it is to be `copied`, long weights become columns.
    pub(super) fn sum_of(&mut self, z: RandomVector<'_>, family: &MeanMad, weights: &Weights, copied: bool) -> Expr {
        let term = |(component, weight): &(usize, Expr)| {
            let weight = self.short(weight.clone(), if copied { 2 } else { usize::MAX });
            weight * (Expr::param(z.param(*component)) - family.marginals[*component].mean)
        };
        weights.iter().map(term).sum::<Expr>().normalized()
    }

    /// `t + sup E max(0, excess − t) / ε`, for a new column `t`.
    pub(super) fn worst_cvar(
        &mut self,
        z: RandomVector<'_>,
        family: &MeanMad,
        excess: Expr,
        level: f64,
        enumerated: bool,
    ) -> Result<Expr> {
        self.report.note("worst-case CVaR", "no bound by a convex function is tighter");
        let threshold = self.variable("threshold", Column::FREE);
        let pieces = match excess.atoms() {
            [(1.0, crate::expr::Atom::Max(pieces))] if excess.terms.is_empty() && excess.constant == 0.0 => {
                pieces.clone()
            }
            _ => vec![excess],
        };
        let beyond = max(pieces.into_iter().map(|piece| piece - &threshold).chain([Expr::default()]));
        let mean = if enumerated {
            self.worst_independent(z, family, &beyond)
        } else {
            self.worst_dependent(z, family, vec![beyond])
        };
        Ok(threshold + mean? / level)
    }
}

fn cantelli(level: f64) -> f64 {
    ((1.0 - level) / level).sqrt()
}
