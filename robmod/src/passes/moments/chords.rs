//! Chords of a convex function of `t ≥ 0`. Their maximum lies above it, within a known allowance.

/// A convex function at one point.
pub(super) struct Knot {
    pub value: f64,
    /// The second derivative. Over a further distance `h` it must grow by at most `exp(h)`.
    pub curvature: f64,
    /// By how much the function may be overstated from here on.
    pub allowance: f64,
}

/// `(slope, intercept)` of each chord, and last of the ray that runs parallel to the `asymptote`.
pub(super) fn chords(at: impl Fn(f64) -> Knot, asymptote: (f64, f64)) -> Vec<(f64, f64)> {
    let (mut lines, mut t, mut knot) = (Vec::new(), 0.0, at(0.0));
    while knot.value - (asymptote.0 * t + asymptote.1) > knot.allowance {
        // A chord over h is at most curvature·exp(h)·h²/8 above, and h·exp(h/2) ≤ h/(1 − h/2).
        let step = 1.0 / ((knot.curvature / (8.0 * knot.allowance)).sqrt() + 0.5);
        let next = at(t + step);
        let slope = (next.value - knot.value) / step;
        lines.push((slope, knot.value - slope * t));
        (t, knot) = (t + step, next);
    }
    lines.push((asymptote.0, knot.value - asymptote.0 * t));
    lines
}
