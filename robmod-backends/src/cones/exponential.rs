//! The exponential cone `y·exp(x/y) ≤ z`. Its dual holds `(u, v, w)` if it holds `(u − v, −u, w)`.

use super::{CHORD_RANGE, Combination, Measured, Polyhedron, Rules, TANGENT_RANGE, deepest, unless_three};
use crate::Affine;

pub(super) struct Exponential;

impl Rules for Exponential {
    fn name(&self) -> &'static str {
        "exponential"
    }

    fn shape_fault(&self, count: usize) -> Option<String> {
        unless_three(count)
    }

    fn write(&self, entries: &[String]) -> String {
        format!("({}) in exponential", entries.join(", "))
    }

    fn contains(&self, entries: &[Measured]) -> bool {
        let (x, y, z) = (entries[0], entries[1], entries[2].high());
        // x ≤ y·ln(z/y), whose right side is largest at y = z/e and tends to 0 with y.
        let best = (z / std::f64::consts::E).max(y.value - y.slack).min(y.high());
        let most = if best > 0.0 { best * (z / best).ln() } else { 0.0 };
        y.high() >= 0.0 && z >= 0.0 && x.value - x.slack <= most
    }

    fn is_nonnegative(&self, entry: usize) -> bool {
        entry > 0
    }

    fn dual_map(&self, _: usize) -> Vec<Combination> {
        vec![vec![(0, 1.0), (1, -1.0)], vec![(0, -1.0)], vec![(2, 1.0)]]
    }

    fn stays_dual(&self, cleaned: &[f64]) -> bool {
        let (u, v, w) = (cleaned[0], cleaned[1], cleaned[2]);
        (u == 0.0 && v >= 0.0) || (u < 0.0 && -u * (v / u - 1.0).exp() <= w)
    }

    fn first_tangents(&self, _: usize) -> Vec<Combination> {
        vec![tangent(-2.0), tangent(0.0), tangent(2.0), vec![(1, 1.0)], vec![(2, 1.0)]]
    }

    fn tangents_under(&self, dual: &[f64]) -> Vec<Combination> {
        if dual[0] < 0.0 { vec![tangent(1.0 - dual[1] / dual[0])] } else { Vec::new() }
    }

    /// Each candidate touches the cone where two of the three coordinates are kept.
    fn tangents_against(&self, point: &[f64]) -> Vec<Combination> {
        let [x, y, z] = [0, 1, 2].map(|entry| point[entry].max(f64::MIN_POSITIVE));
        deepest([point[0] / y, (z / y).ln(), (z / x).ln().max(0.0) + 1.0].map(tangent), point)
    }

    /// The chords of `exp`, flat to the left of the grid and walled to its right.
    fn polyhedron(&self, entries: &[Affine], accuracy: f64, target: &mut dyn Polyhedron) -> Option<f64> {
        let [x, y, z] = &[0, 1, 2].map(|entry| target.shortened(&entries[entry]));
        // A chord over a step h lies at most exp(s)·h²/8 above the curve.
        let before = |&s: &f64| (s > -CHORD_RANGE).then(|| s - (8.0 * accuracy * (-s).exp().max(1.0)).sqrt().min(2.0));
        let grid: Vec<f64> = std::iter::successors(Some(CHORD_RANGE), before).collect();
        for pair in grid.windows(2) {
            let slope = (pair[0].exp() - pair[1].exp()) / (pair[0] - pair[1]);
            let (start, unit) = (pair[1].exp() - slope * pair[1], slope.sqrt().max(1.0));
            target.at_most_zero("chord", &[(slope / unit, x), (start / unit, y), (-1.0 / unit, z)]);
        }
        target.at_most_zero("chord", &[((-CHORD_RANGE).exp(), y), (-1.0, z)]);
        target.at_most_zero("chord", &[(1.0, x), (-CHORD_RANGE, y)]);
        target.at_most_zero("chord", &[(-1.0, y)]);
        None
    }
}

/// `eʳ·(x + (1 − r)·y) ≤ z`, which touches at `x/y = r`.
fn tangent(ratio: f64) -> Combination {
    let ratio = ratio.clamp(-TANGENT_RANGE, TANGENT_RANGE);
    let half = (ratio / 2.0).exp();
    vec![(0, -half), (1, -half * (1.0 - ratio)), (2, half.recip())]
}
