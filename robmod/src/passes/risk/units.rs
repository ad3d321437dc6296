//! Small losses, restated near 1. The columns that a measure adds are in the losses' unit, or its
//! square, and a solver's absolute tolerances would swallow them.

use crate::ambiguity::empirical::body::Summand;
use crate::expr::Expr;

/// A sum of measures is restated if its values are below this.
const SMALL: f64 = 1.0 / 128.0;

/// The typical size of the losses, if decisions are near 1.
pub(super) fn unit_of(losses: &[Expr]) -> f64 {
    let unit = losses.iter().map(|loss| loss.unit().max(loss.constant.abs())).sum::<f64>() / losses.len() as f64;
    if unit.is_normal() { unit } else { 1.0 }
}

/// Rewrites a small sum of measures, and returns the factor by which the new sum gives the old.
pub(super) fn lift(summands: &mut [Summand]) -> f64 {
    // Powers of two change no digit.
    let unit = |summand: &Summand| unit_of(&summand.losses).log2().round().clamp(-200.0, 0.0).exp2();
    let units: Vec<f64> = summands.iter().map(unit).collect();
    let sizes = summands.iter().zip(&units).map(|(summand, unit)| unit.powi(summand.form.degree()));
    let factor = sizes.fold(0.0, f64::max);
    if factor >= SMALL {
        return 1.0;
    }
    for (summand, unit) in summands.iter_mut().zip(units) {
        summand.weight *= unit.powi(summand.form.degree()) / factor;
        summand.form = summand.form.in_unit(unit);
        summand.losses.iter_mut().for_each(|loss| *loss = std::mem::take(loss) / unit);
    }
    factor
}
