//! The power cone `xᵅ·y¹⁻ᵅ ≥ |z|`. Its dual holds `(u, v, w)` if it holds `(u/α, v/(1 − α), w)`.

use super::{CHORD_RANGE, Combination, Measured, Polyhedron, Rules, TANGENT_RANGE, deepest, unless_three};
use crate::Affine;

/// It holds `α`.
pub(super) struct Power(pub f64);

impl Power {
    /// `α·ρᵅ⁻¹·x + (1 − α)·ρᵅ·y ≥ side·z`, which touches at `x/y = ρ`.
    fn tangent(&self, log_ratio: f64, side: f64) -> Combination {
        let (alpha, log_ratio) = (self.0, log_ratio.clamp(-TANGENT_RANGE, TANGENT_RANGE));
        let on_x = alpha * ((alpha - 1.0) * log_ratio).exp();
        let on_y = (1.0 - alpha) * (alpha * log_ratio).exp();
        vec![(0, on_x), (1, on_y), (2, -side)]
    }
}

impl Rules for Power {
    fn name(&self) -> &'static str {
        "power"
    }

    fn shape_fault(&self, count: usize) -> Option<String> {
        let (alpha, is_inside) = (self.0, self.0 > 0.0 && self.0 < 1.0);
        let exponent = || format!("the exponent {alpha}, which is not strictly between 0 and 1");
        unless_three(count).or_else(|| (!is_inside).then(exponent))
    }

    fn write(&self, entries: &[String]) -> String {
        format!("({}) in power({})", entries.join(", "), format!("{:.9e}", self.0).parse().unwrap_or(self.0))
    }

    fn contains(&self, entries: &[Measured]) -> bool {
        let (x, y, z) = (entries[0].high(), entries[1].high(), entries[2]);
        x >= 0.0 && y >= 0.0 && z.value.abs() - z.slack <= x.powf(self.0) * y.powf(1.0 - self.0)
    }

    fn is_nonnegative(&self, entry: usize) -> bool {
        entry < 2
    }

    fn dual_map(&self, _: usize) -> Vec<Combination> {
        vec![vec![(0, self.0.recip())], vec![(1, (1.0 - self.0).recip())], vec![(2, 1.0)]]
    }

    fn stays_dual(&self, cleaned: &[f64]) -> bool {
        cleaned[2] == 0.0 || (cleaned[0] > 0.0 && cleaned[1] > 0.0)
    }

    fn first_tangents(&self, _: usize) -> Vec<Combination> {
        vec![self.tangent(0.0, 1.0), self.tangent(0.0, -1.0), vec![(0, 1.0)], vec![(1, 1.0)]]
    }

    fn tangents_under(&self, dual: &[f64]) -> Vec<Combination> {
        let log_ratio = (self.0 * dual[1] / ((1.0 - self.0) * dual[0])).ln();
        if dual[2] == 0.0 { Vec::new() } else { vec![self.tangent(log_ratio, -dual[2].signum())] }
    }

    /// Each candidate touches the cone where two of the three coordinates are kept.
    fn tangents_against(&self, point: &[f64]) -> Vec<Combination> {
        let ([x, y], z) = ([0, 1].map(|entry| point[entry].max(f64::MIN_POSITIVE).ln()), point[2].abs().ln());
        let ratios = [x - y, (z - y) / self.0, (x - z) / (1.0 - self.0)];
        deepest(ratios.map(|ratio| self.tangent(ratio, point[2].signum())), point)
    }

    /// The chords of `sᵅ` from 0 on, flat to the right of the grid.
    fn polyhedron(&self, entries: &[Affine], accuracy: f64, target: &mut dyn Polyhedron) -> Option<f64> {
        let (alpha, [x, y]) = (self.0, &[0, 1].map(|entry| target.shortened(&entries[entry])));
        let size = &target.short_size_of(&entries[2]);
        // A chord from s to s·exp(h) lies at most α(1 − α)·h²/8 below the curve, relatively.
        let steps = (2.0 * CHORD_RANGE / (8.0 * accuracy / (alpha * (1.0 - alpha))).sqrt()).ceil();
        let mut left = 0f64;
        for right in (0..=steps as usize).map(|k| (CHORD_RANGE * (2.0 * k as f64 / steps - 1.0)).exp()) {
            let slope = (right.powf(alpha) - left.powf(alpha)) / (right - left);
            target.at_most_zero("chord", &[(1.0, size), (-slope, x), (slope * left - left.powf(alpha), y)]);
            left = right;
        }
        target.at_most_zero("chord", &[(1.0, size), (-left.powf(alpha), y)]);
        None
    }
}
