//! Numbers as model files spell them.

use std::fmt;

use super::FormatError;
use super::error::quoted;

/// Solvers take a bound of this size as none at all.
const UNBOUNDED: f64 = 1e20;

/// Any number but NaN, also with Fortran's exponent as in `1.0D3`.
pub(super) fn parse(text: &str) -> Result<f64, FormatError> {
    text.parse::<f64>()
        .or_else(|_| text.replace(['d', 'D'], "e").parse())
        .ok()
        .filter(|value| !value.is_nan())
        .ok_or_else(|| {
            FormatError::malformed(format!("{} is not a number; write it like 1234.5 or 1.2e3", quoted(text)))
        })
}

pub(super) fn parse_finite(text: &str) -> Result<f64, FormatError> {
    let value = parse(text)?;
    if value.is_infinite() {
        let message = format!("{} is infinite, which only a bound may be", quoted(text));
        return Err(FormatError::malformed(message));
    }
    Ok(value)
}

/// The two sides of a row or column, with those that stand for infinity made infinite.
pub(super) fn widen(lower: f64, upper: f64) -> (f64, f64) {
    (
        if lower <= -UNBOUNDED { f64::NEG_INFINITY } else { lower },
        if upper >= UNBOUNDED { f64::INFINITY } else { upper },
    )
}

/// Whether each side is a number or the infinity that leaves it open.
pub(super) fn are_sides(lower: f64, upper: f64) -> bool {
    lower < f64::INFINITY && upper > f64::NEG_INFINITY
}

/// [`widen`] for sides from a file.
pub(super) fn sides(lower: f64, upper: f64) -> Result<(f64, f64), FormatError> {
    if !are_sides(lower, upper) {
        return Err(FormatError::malformed("no value is at least +infinity or at most -infinity; check the sign"));
    }
    Ok(widen(lower, upper))
}

/// Displays the fewest digits that read back as the same number.
pub(super) struct Exact(pub(super) f64);

impl fmt::Display for Exact {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Exact(value) = *self;
        if value == 0.0 {
            out.write_str("0")
        } else if (1e-4..1e15).contains(&value.abs()) {
            write!(out, "{value}")
        } else {
            write!(out, "{value:e}")
        }
    }
}
