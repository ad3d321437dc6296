//! Search along a line.

/// Where in `[low, high]` a function that falls and then rises is least, and its value there, by golden section.
pub(crate) fn least(f: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> (f64, f64) {
    const INSET: f64 = 0.381_966_011_250_105_1;
    let at = |x: f64| (x, f(x));
    let (mut left, mut right) = (at(low + INSET * (high - low)), at(high - INSET * (high - low)));
    for _ in 0..48 {
        if left.1 <= right.1 {
            (high, right) = (right.0, left);
            left = at(low + INSET * (high - low));
        } else {
            (low, left) = (left.0, right);
            right = at(high - INSET * (high - low));
        }
    }
    if left.1 <= right.1 { left } else { right }
}
