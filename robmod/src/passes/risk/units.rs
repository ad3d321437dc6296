//! Small losses, restated near 1. The columns that a measure adds are in the losses' unit, or its
//! square, and a solver's absolute tolerances would swallow them.

use crate::ambiguity::empirical::body::Summand;
use crate::expr::Expr;
use crate::expr::units::nearest_unit;

/// A measure is restated if its values are below this.
const SMALL: f64 = 1.0 / 128.0;

/// The typical size of the losses, if decisions are near 1.
pub(super) fn unit_of(losses: &[Expr]) -> f64 {
    let unit = losses.iter().map(Expr::unit_with_constant).sum::<f64>() / losses.len() as f64;
    if unit.is_normal() { unit } else { 1.0 }
}

/// Rewrites the small measures of a sum, and returns the factor by which the new sum gives the old.
pub(super) fn lift(summands: &mut [Summand]) -> f64 {
    let mut any_lifted = false;
    for summand in summands.iter_mut() {
        let unit = nearest_unit(unit_of(&summand.losses));
        let size = unit.powi(summand.form.degree());
        if size < SMALL {
            (summand.weight, summand.form, any_lifted) = (summand.weight * size, summand.form.in_unit(unit), true);
            summand.losses.iter_mut().for_each(|loss| *loss = std::mem::take(loss) / unit);
        }
    }
    let heaviest = summands.iter().map(|summand| summand.weight).fold(0.0, f64::max);
    let factor = if any_lifted && heaviest > 0.0 { heaviest } else { 1.0 };
    summands.iter_mut().for_each(|summand| summand.weight /= factor);
    factor
}
