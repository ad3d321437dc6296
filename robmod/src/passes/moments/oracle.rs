//! Convex oracles: convex, positively homogeneous functions of a sum's weights that can be evaluated but have no small form.

use super::convolution::Convolution;
use super::polynomial;
use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::ambiguity::moments::random_vector::Weights;
use crate::error::{Error, ErrorKind, Result};
use crate::structure::laws::{Points, deviations, each_outcome};
use robmod_backends::tolerances::SHORTFALL;

/// The most numbers that one convolution holds.
const BUDGET: f64 = 3e7;
/// An error of this share of the sum's deviation is put down to rounding.
const ROUNDING: f64 = 1e-9;
/// So few components have fewer scenarios than a grid has cells.
const FEW_COMPONENTS: usize = 6;

#[derive(Clone, Debug)]
pub(crate) enum Functional {
    /// `E max_k (a_k + slope_k · w·z)`, of the arguments `(w, a)`. The first slope is zero.
    Mean { slopes: Vec<f64> },
    /// The mean of the largest `level` of the outcomes of `w·z`.
    Tail { level: f64 },
    /// The margin that the exponential polynomial asks of `w·z`.
    Polynomial { level: f64 },
}

#[derive(Clone, Debug)]
pub(crate) struct ConvexOracle {
    pub functional: Functional,
    /// The independent components' laws, about their means.
    pub laws: Vec<Points>,
    /// Their standard deviations.
    pub sigmas: Vec<f64>,
    /// The share by which the oracle may be overstated.
    pub tolerance: f64,
}

/// What a reading is for, and so how fine its grid must get.
#[derive(Clone, Copy)]
pub(crate) enum Need {
    /// A good cut, at a bounded cost.
    Cut,
    /// To tell whether a column with this value is above the oracle, or can be cut off.
    Verdict(f64),
    /// The value, within a quarter of the tolerance.
    Value,
}

/// An oracle at one point.
pub(crate) struct Reading {
    pub upper: f64,
    /// A linear function that the oracle is never below, and that comes close to `upper` at the point.
    pub cut: Vec<f64>,
}

pub(crate) fn inner(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// For each point of an ascending law, the share of it that lies in the top `level` of the mass, over `level`.
pub(super) fn tail_shares(law: &Points, level: f64) -> Vec<f64> {
    let (mut shares, mut left) = (vec![0.0; law.len()], level);
    for (share, &(_, mass)) in shares.iter_mut().zip(law).rev() {
        *share = if mass <= left { 1.0 } else { left / mass } / level;
        left = (left - mass).max(0.0);
    }
    shares
}

pub(super) fn tilted_mean(law: &Points, factors: &[f64]) -> f64 {
    law.iter().zip(factors).map(|((value, mass), factor)| value * mass * factor).sum()
}

impl ConvexOracle {
    pub(super) fn new(
        functional: Functional,
        family: &MeanMad,
        weights: &Weights,
        tolerance: f64,
    ) -> Result<ConvexOracle> {
        let laws: Vec<Points> = weights.iter().map(|entry| deviations(&family.marginals[entry.0])).collect();
        let sigmas = laws.iter().map(|law| law.iter().map(|(z, p)| p * z * z).sum::<f64>().sqrt()).collect();
        let oracle = ConvexOracle { functional, laws, sigmas, tolerance };
        // The sums reach some ten deviations to either side.
        if 15.0 * weights.len() as f64 / oracle.first_step() > BUDGET
            && !matches!(oracle.functional, Functional::Polynomial { .. })
        {
            let cause = format!("convolving {} components to within {tolerance} takes too much memory", weights.len());
            let help =
                "raise the tolerance with `via ConvolutionWithin(..)`, or use `via Bernstein` or `via Aggregate`";
            return Err(Error::new(ErrorKind::TooLarge, cause, help));
        }
        Ok(oracle)
    }

    /// In deviations of the sum. Splitting adds about `step²/6` to the variance for each component.
    fn first_step(&self) -> f64 {
        (self.tolerance / self.laws.len().max(1) as f64).sqrt()
    }

    /// The standard deviation of the sum.
    pub fn sigma(&self, arguments: &[f64]) -> f64 {
        crate::expr::p_norm(2.0, self.sigmas.iter().zip(arguments).map(|(sigma, weight)| sigma * weight))
    }

    pub fn read(&self, arguments: &[f64], need: Need) -> Reading {
        let ((weights, centres), sigma) = (arguments.split_at(self.laws.len()), self.sigma(arguments));
        let reading = match self.functional {
            Functional::Polynomial { level } if sigma > 0.0 => {
                let (upper, cut) = polynomial::margin(&self.laws, weights, sigma, level);
                Reading { upper, cut }
            }
            _ if self.laws.len() <= FEW_COMPONENTS => self.enumerated(weights, centres),
            _ => self.convolved(weights, centres, sigma, need),
        };
        // No margin is more than the support asks, and where it is as much, the support's cut is the exact one.
        let end = |(law, &weight): (&Points, &f64)| law[if weight < 0.0 { 0 } else { law.len() - 1 }].0;
        let ends: Vec<f64> = self.laws.iter().zip(weights).map(end).collect();
        let support = inner(&ends, weights);
        match self.functional {
            Functional::Polynomial { .. } if support <= reading.upper && sigma > 0.0 => {
                Reading { upper: support, cut: ends }
            }
            Functional::Tail { .. } => Reading { upper: reading.upper.min(support), ..reading },
            _ => reading,
        }
    }

    fn enumerated(&self, weights: &[f64], centres: &[f64]) -> Reading {
        let mut scenarios = Vec::new();
        each_outcome(&self.laws, |outcome, chance| {
            scenarios.push(((inner(outcome, weights), chance), outcome.to_vec()))
        });
        scenarios.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        self.under(&scenarios.iter().map(|scenario| scenario.0).collect(), centres, |slopes| {
            let partial = |j: usize| scenarios.iter().zip(&slopes).map(|(((_, p), z), slope)| p * slope * z[j]).sum();
            (0..weights.len()).map(partial).collect()
        })
    }

    /// Refines the grid until the need is met, or memory runs out.
    fn convolved(&self, weights: &[f64], centres: &[f64], sigma: f64, need: Need) -> Reading {
        let reach = |(law, weight): (&Points, &f64)| weight.abs() * (law[law.len() - 1].0 - law[0].0);
        let mut reaches: Vec<f64> = self.laws.iter().zip(weights).map(reach).collect();
        reaches.sort_by(|a, b| b.total_cmp(a));
        // Rare, far ends make the grid wide although the deviation is small.
        let usual =
            (sigma * self.first_step()).max(reaches.iter().take(8).sum::<f64>() * weights.len() as f64 / BUDGET);
        let mut step = 8.0 * usual;
        loop {
            // With the widest component's ends on the grid, equal weights need no splitting.
            let aligned = if sigma > 0.0 { 0.5 * reaches[0] / (0.5 * reaches[0] / step).ceil() } else { 1.0 };
            let grid = Convolution::new(&self.laws, weights, aligned);
            let reading = self.under(&grid.law(), centres, |slopes| grid.gradient(slopes));
            let lower = inner(&reading.cut, &[weights, centres].concat());
            let (gap, allowed) = (reading.upper - lower, 0.25 * self.tolerance * lower.abs() + ROUNDING * sigma);
            let enough = match need {
                Need::Cut => step <= 0.2 * usual,
                Need::Verdict(held) => self.is_met(&reading, held) || lower - held > 8.0 * gap + SHORTFALL,
                Need::Value => false,
            };
            let room = BUDGET / grid.size() as f64;
            if gap <= allowed || enough || sigma == 0.0 || room < 1.5 {
                return reading;
            }
            step = aligned / (1.25 * (gap / allowed).sqrt()).clamp(1.5, 8.0).min(room);
        }
    }

    /// Whether a column with the value `held` is above the oracle, with room for the grid of `certify`.
    pub fn is_met(&self, reading: &Reading, held: f64) -> bool {
        (1.0 + 0.25 * self.tolerance) * reading.upper <= held + SHORTFALL
    }

    /// The reading for an ascending `law` of the sum, where `gradient` gives `E[slope · zᵢ]` from a slope for each point.
    fn under(&self, law: &Points, centres: &[f64], gradient: impl FnOnce(Vec<f64>) -> Vec<f64>) -> Reading {
        let slopes = match &self.functional {
            Functional::Mean { slopes } => slopes,
            Functional::Tail { level } | Functional::Polynomial { level } => {
                let shares = tail_shares(law, *level);
                return Reading { upper: tilted_mean(law, &shares), cut: gradient(shares) };
            }
        };
        let (mut upper, mut chances) = (0.0, vec![0.0; slopes.len()]);
        let pick = |&(sum, mass): &(f64, f64)| {
            let value = |k: usize| centres[k] + slopes[k] * sum;
            let best = (1..slopes.len()).fold(0, |best, k| if value(k) > value(best) { k } else { best });
            upper += mass * value(best);
            chances[best] += mass;
            slopes[best]
        };
        let mut cut = gradient(law.iter().map(pick).collect());
        cut.extend(chances);
        Reading { upper, cut }
    }
}
