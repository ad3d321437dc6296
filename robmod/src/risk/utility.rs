//! Utility functions.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::data::{Number, Numbers};

/// A concave function `u` of a reward that never falls.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Utility(pub(super) Curve);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Curve {
    Exponential(f64),
    PiecewiseLinear { slopes: Vec<f64>, intercepts: Vec<f64> },
}

impl Utility {
    /// `u(t) = (1 − exp(−aversion · t)) / aversion`. Its certainty equivalent, shortfall risk and
    /// optimized certainty equivalent all equal `log E exp(aversion · L) / aversion`.
    pub fn exponential(aversion: impl Number) -> Utility {
        Utility(Curve::Exponential(aversion.to_f64()))
    }

    /// `u(t) = minₖ (slopes[k] · t + intercepts[k])`. One intercept stands for all.
    pub fn piecewise_linear(slopes: impl Numbers, intercepts: impl Numbers) -> Utility {
        let slopes = slopes.to_numbers();
        let intercepts = intercepts.to_numbers().repeat(if intercepts.is_single() { slopes.len() } else { 1 });
        Utility(Curve::PiecewiseLinear { slopes, intercepts })
    }
}

impl fmt::Display for Utility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Curve::Exponential(aversion) => write!(f, "Utility::exponential({aversion})"),
            Curve::PiecewiseLinear { slopes, intercepts } => {
                write!(f, "Utility::piecewise_linear({slopes:?}, {intercepts:?})")
            }
        }
    }
}
