//! Members of a mean-MAD family, found by solving its moment equations.

use nalgebra::{Matrix3, Vector3};

use crate::ambiguity::moments::mean_mad::Marginal;
use crate::expr::Expr;

/// `(value, probability)`, ascending.
pub(super) type DiscreteLaw = Vec<(f64, f64)>;

/// An infinite end is put this many deviations from the mean, where the limit is reached to rounding.
const FAR: f64 = 1e11;

/// The distances from the mean to the two ends.
pub(super) fn reaches(marginal: &Marginal) -> (f64, f64) {
    let finite = |reach: f64| if reach.is_finite() { reach } else { FAR * marginal.mad };
    (finite(marginal.below()), finite(marginal.above()))
}

/// The one law on the ends and the mean that has the given total, mean and deviation.
pub(super) fn on_ends(marginal: &Marginal) -> DiscreteLaw {
    let (mean, (below, above)) = (marginal.mean, reaches(marginal));
    // The unknowns of the ends are their probabilities times their distances.
    let moments = Matrix3::new(-1.0, 0.0, 1.0, 1.0, 0.0, 1.0, below.recip(), 1.0, above.recip());
    let solved = moments.lu().solve(&Vector3::new(0.0, marginal.mad, 1.0)).filter(|_| marginal.mad > 0.0);
    let Some(solved) = solved else { return vec![(mean, 1.0)] };
    let centre = if solved[1] > 1e-15 { solved[1] } else { 0.0 };
    let points = [(mean - below, solved[0] / below), (mean, centre), (mean + above, solved[2] / above)];
    points.into_iter().filter(|point| point.1 > 0.0).collect()
}

/// The law with one point on each side of the mean, the upper with probability `beta`.
pub(super) fn on_sides(marginal: &Marginal, beta: f64) -> DiscreteLaw {
    if marginal.mad == 0.0 {
        return vec![(marginal.mean, 1.0)];
    }
    let gap = 0.5 * marginal.mad / (beta * (1.0 - beta));
    vec![(marginal.mean - beta * gap, 1.0 - beta), (marginal.mean + (1.0 - beta) * gap, beta)]
}

/// The law of `weight · (z − mean)`.
pub(super) fn weighted(law: &DiscreteLaw, mean: f64, weight: f64) -> DiscreteLaw {
    let mut law: DiscreteLaw = law.iter().map(|&(value, chance)| (weight * (value - mean), chance)).collect();
    law.sort_by(|a, b| a.0.total_cmp(&b.0));
    law
}

/// The same under the law on the ends.
pub(super) fn weighted_on_ends(marginal: &Marginal, weight: f64) -> DiscreteLaw {
    weighted(&on_ends(marginal), marginal.mean, weight)
}

pub(super) fn outcome_count<'a>(laws: impl IntoIterator<Item = &'a DiscreteLaw>) -> f64 {
    laws.into_iter().map(|law| law.len() as f64).product()
}

/// `E[term]` for independent parameters, by conditioning on one after another.
pub(super) fn conditioned(term: Expr, laws: &[(u32, DiscreteLaw)]) -> Expr {
    let [(param, law), rest @ ..] = laws else { return term };
    law.iter().map(|&(value, chance)| chance * conditioned(term.at_outcome(&[*param], &[value]), rest)).sum()
}

/// The law of the sum of variables that are all quantiles of one uniform variable.
pub(super) fn rising_together(laws: &[DiscreteLaw]) -> DiscreteLaw {
    // Each half is walked outwards from the median, so that a far end's tiny mass and huge value spoil nothing else.
    let half = |upwards: bool| {
        let (mut value, mut jumps) = (0.0, Vec::new());
        for law in laws {
            let inwards: DiscreteLaw = if upwards { law.iter().rev().copied().collect() } else { law.clone() };
            let mut tail = 0.0;
            for (at, point) in inwards.iter().enumerate() {
                tail += point.1;
                let Some(next) = inwards.get(at + 1).filter(|_| tail < 0.5) else {
                    value += point.0;
                    break;
                };
                jumps.push((tail, point.0 - next.0));
            }
        }
        jumps.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut points, mut left) = (DiscreteLaw::new(), 0.5);
        for (tail, jump) in jumps.into_iter().chain([(0.0, 0.0)]) {
            points.extend((tail < left).then_some((value, left - tail)));
            (value, left) = (value + jump, tail);
        }
        points
    };
    half(false).into_iter().rev().chain(half(true)).collect()
}

/// The law of the sum of independent variables, with a point for each outcome.
pub(super) fn summed(laws: &[DiscreteLaw]) -> DiscreteLaw {
    let add = |sum: DiscreteLaw, law: &DiscreteLaw| {
        law.iter().flat_map(|a| sum.iter().map(|b| (a.0 + b.0, a.1 * b.1))).collect()
    };
    let mut sum = laws.iter().fold(vec![(0.0, 1.0)], add);
    sum.sort_by(|a, b| a.0.total_cmp(&b.0));
    sum
}

/// Each outcome of independent variables, with its probability.
pub(super) fn outcomes(laws: &[DiscreteLaw]) -> Vec<(Vec<f64>, f64)> {
    laws.iter().fold(vec![(Vec::new(), 1.0)], |outcomes, law| {
        law.iter().flat_map(|a| outcomes.iter().map(|b| ([&b.0[..], &[a.0]].concat(), a.1 * b.1))).collect()
    })
}
