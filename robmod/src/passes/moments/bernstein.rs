//! Margins from moment-generating functions: `Pr[w·z > m] ≤ ε` for `m = α Σ Λᵢ(wᵢ/α) + α log 1/ε`.
//!
//! `Λᵢ(t) = log E exp(t zᵢ)` is largest under the three-point law. At `α = 0` the margin is the support's.

use robmod_backends::{Column, ConeKind};

use super::chords::{Knot, chords};
use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::ambiguity::moments::random_vector::{Weights, numeric};
use crate::ambiguity::moments::search::least;
use crate::expr::{Expr, max, norm};
use crate::passes::Lowering;
use crate::passes::parts::with_constant;
use crate::passes::signs::Sign;
use crate::structure::laws::{Points, deviations};

/// `Λ(t)` and `Λ″(t)`, for a law with mean zero.
fn cumulants(law: &Points, t: f64) -> (f64, f64) {
    let top = law.iter().map(|point| t * point.0).fold(0.0, f64::max);
    let [mut excess, mut total, mut first, mut second] = [0.0; 4];
    for &(value, chance) in law {
        // Near zero the sum is 1 plus very little, and that little is summed by itself.
        let term = if top < 1.0 { (t * value).exp_m1() } else { (t * value - top).exp() };
        let mass = chance * (term + f64::from(top < 1.0));
        (excess, total, first, second) =
            (excess + chance * term, total + mass, first + mass * value, second + mass * value * value);
    }
    let log = if top < 1.0 { excess.ln_1p() } else { top + total.ln() };
    (log, (second / total - (first / total).powi(2)).max(0.0))
}

/// The law of `sign · z` in units of its upper end, and that end.
fn facing(law: &Points, sign: f64) -> (Points, f64) {
    let end = law.iter().map(|point| sign * point.0).fold(0.0, f64::max);
    let mut law: Points = law.iter().map(|&(value, chance)| (sign * value / end, chance)).collect();
    law.sort_by(|a, b| a.0.total_cmp(&b.0));
    (law, end)
}

/// The least `σ` with `Λ(sign · t) ≤ σ²t²/2` for all `t ≥ 0`.
fn subgaussian(law: &Points, sign: f64) -> f64 {
    let (law, end) = facing(law, sign);
    let ratio = |log: f64| 2.0 * cumulants(&law, log.exp()).0 * (-2.0 * log).exp();
    let peak = (-32..=28).map(|k| 0.25 * f64::from(k)).max_by(|&a, &b| ratio(a).total_cmp(&ratio(b))).unwrap_or(0.0);
    end * (-least(|log| -ratio(log), peak - 0.25, peak + 0.25).1).max(cumulants(&law, 0.0).1).sqrt()
}

/// Runs `work` for each weight's law, but not again while the law stays the same.
fn for_each_law<T: Clone>(family: &MeanMad, weights: &Weights, work: impl Fn(&Points) -> T) -> Vec<T> {
    let mut last: Option<(Points, T)> = None;
    let result = |entry: &(usize, Expr)| {
        let law = deviations(&family.marginals[entry.0]);
        let known = last.take().filter(|last| last.0 == law).unwrap_or_else(|| (law.clone(), work(&law)));
        last.insert(known).1.clone()
    };
    weights.iter().map(result).collect()
}

impl Lowering<'_> {
    /// With `w = u + v`: the support's margin for `u`, and `√(2 log 1/ε) ‖σ∘v‖` for `v`.
    pub(super) fn ball_box(&mut self, family: &MeanMad, weights: &Weights, level: f64) -> Expr {
        self.report.note("ball and box", "a quadratic bounds each moment-generating function's logarithm");
        let sigmas = for_each_law(family, weights, |law| [1.0, -1.0].map(|sign| subgaussian(law, sign)));
        let (mut margin, mut entries) = (Expr::default(), Vec::new());
        for ((component, weight), [forward, backward]) in weights.iter().zip(sigmas) {
            let (above, below) = (family.marginals[*component].above(), family.marginals[*component].below());
            // The box takes a part of the weight with the weight's own sign, and the ball what is left.
            let sign = self.sign_of(&with_constant(weight));
            let [up, down] = [Sign::Nonpositive, Sign::Nonnegative]
                .map(|never| if sign == never { Expr::default() } else { self.variable("box", Column::NONNEGATIVE) });
            margin += above * up.clone() + below * down.clone();
            let rest = weight.clone() - up + down;
            entries.push(match sign {
                Sign::Nonpositive => backward * rest,
                Sign::Unknown if (forward - backward).abs() > 1e-9 * forward => {
                    max([forward * rest.clone(), -backward * rest])
                }
                Sign::Unknown => forward.max(backward) * rest,
                Sign::Nonnegative => forward * rest,
            });
        }
        margin + (-2.0 * level.ln()).sqrt() * norm(2, entries)
    }

    /// The margin itself if the weights are numbers; else by cones, or with a `tolerance` by chords.
    pub(super) fn bernstein(
        &mut self,
        family: &MeanMad,
        weights: &Weights,
        level: f64,
        tolerance: Option<f64>,
    ) -> Expr {
        if let Some(weights) = numeric(weights) {
            self.report.note("Bernstein's bound as a number", "no decision is in the weights");
            let laws: Vec<_> = weights.iter().map(|&(j, weight)| (deviations(&family.marginals[j]), weight)).collect();
            let support: f64 = laws.iter().map(|(law, weight)| weight.abs() * facing(law, weight.signum()).1).sum();
            let margin = |alpha: f64| {
                alpha * (laws.iter().map(|(law, weight)| cumulants(law, weight / alpha).0).sum::<f64>() - level.ln())
            };
            return least(|log| margin(support * log.exp() / -level.ln()), -25.0, 0.0).1.min(support).into();
        }
        let alpha = self.variable("alpha", Column::NONNEGATIVE);
        let mut margin = -level.ln() * alpha.clone();
        let Some(tolerance) = tolerance else {
            self.report.note("Bernstein's bound by exponential cones", "one for each point of each component");
            for (component, weight) in weights {
                margin += self.cumulant_cones(&deviations(&family.marginals[*component]), weight, &alpha);
            }
            return margin;
        };
        let reason = format!("its margin is at most {} times that of the cones", crate::data::Shown(1.0 + tolerance));
        self.report.note("Bernstein's bound by chords", reason);
        // Each Λ is overstated by at most the tolerance times itself and its share of log 1/ε.
        let share = -level.ln() / weights.len() as f64;
        let mut known: Vec<(Points, Vec<(f64, f64)>)> = Vec::new();
        for (component, weight) in weights {
            let (law, sign) = (deviations(&family.marginals[*component]), self.sign_of(&with_constant(weight)));
            let mut sides = [(1.0, Sign::Nonpositive), (-1.0, Sign::Nonnegative)]
                .into_iter()
                .filter(|side| sign != side.1)
                .map(|(side, _)| (side, facing(&law, side)))
                .collect::<Vec<_>>();
            let mut weight = weight.clone();
            if matches!(&sides[..], [up, down] if up.1 == down.1) {
                let terms = with_constant(&std::mem::take(&mut weight));
                self.add_abs(&mut weight, 1.0, &terms);
                sides.truncate(1);
            }
            let (weight, bound) = (self.short(weight, 1), self.variable("cumulant", Column::NONNEGATIVE));
            for (side, (law, end)) in sides {
                let at = known.iter().position(|entry| entry.0 == law).unwrap_or_else(|| {
                    known.truncate(1);
                    known.insert(0, (law.clone(), cumulant_chords(&law, tolerance, share)));
                    0
                });
                for &(slope, intercept) in &known[at].1 {
                    self.row_at_most_zero(
                        "chord",
                        side * slope * end * weight.clone() + intercept * alpha.clone() - &bound,
                    );
                }
            }
            margin += bound;
        }
        margin
    }

    /// A column `r ≥ α Λ(w/α)`, by `Σ α exp((w z − r)/α + log p) ≤ α`.
    fn cumulant_cones(&mut self, law: &Points, weight: &Expr, alpha: &Expr) -> Expr {
        let (weight, bound) = (self.short(weight.clone(), 2), self.variable("cumulant", Column::FREE));
        let mut total = -alpha.clone();
        for &(value, chance) in law {
            let part = self.variable("exp", Column::FREE);
            let exponent = value * weight.clone() - &bound + chance.ln() * alpha.clone();
            self.cone(ConeKind::Exponential, [exponent.normalized(), alpha.clone(), part.clone()]);
            total += part;
        }
        self.row_at_most_zero("exp", total);
        bound
    }
}

/// For a law whose upper end is 1, so that `Λ‴ ≤ Λ″`.
fn cumulant_chords(law: &Points, tolerance: f64, share: f64) -> Vec<(f64, f64)> {
    let knot = |t: f64| {
        let (value, curvature) = cumulants(law, t);
        Knot { value, curvature, allowance: tolerance * (value + share) }
    };
    chords(knot, (1.0, law[law.len() - 1].1.ln()))
}
