//! Risk measures: what makes a number of a random loss.

use crate::data::{Number, check};
use crate::error::Result;

/// A risk measure, written in a model as `CVaR(0.3)[loss = ..]` or `CVaR(0.3)[reward = ..]`.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Measure {
    level: f64,
}

impl Measure {
    /// The error in the measure's parameters, if there is one.
    pub(crate) fn check(&self) -> Result<()> {
        if self.level > 0.0 && self.level < 1.0 {
            return Ok(());
        }
        Err(check::invalid(format!("`level` is {}", self.level), "give a level between 0 and 1").about("CVaR"))
    }

    /// Whether a larger loss never lowers the risk, so that the loss may be convex and not just affine.
    pub(crate) fn is_monotone(&self) -> bool {
        true
    }
}

impl std::fmt::Display for Measure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "CVaR({})", self.level)
    }
}

/// The mean of the worst `level` of the outcomes.
#[allow(non_snake_case)]
pub fn CVaR(level: impl Number) -> Measure {
    Measure { level: level.to_f64() }
}
