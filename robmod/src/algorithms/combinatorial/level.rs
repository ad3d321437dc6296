//! From a value-at-risk level to the size of a set.

use crate::data::{Count, Number, check};
use crate::error::Result;

/// A level `α` of value at risk: the cost may exceed the objective with probability at most `α`.
///
/// It assumes independent costs, each with a known mean and within its deviation of that mean.
///
/// ```
/// use robmod::combinatorial::RiskLevel;
///
/// let level = RiskLevel::new(0.1)?;
/// assert!((level.radius() - 2.146).abs() < 1e-3);
/// assert!((level.as_published().budget(1475) - 88.1).abs() < 0.1);
/// # Ok::<(), robmod::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RiskLevel {
    alpha: f64,
    /// The bound is `exp(−rate·Ω²)`.
    rate: f64,
}

impl RiskLevel {
    /// The level, for `0 < α ≤ 1`, under Hoeffding's bound `exp(−Ω²/2)`.
    pub fn new(alpha: impl Number) -> Result<RiskLevel> {
        match alpha.to_f64() {
            alpha if alpha > 0.0 && alpha <= 1.0 => Ok(RiskLevel { alpha, rate: 0.5 }),
            alpha => Err(check::invalid(format!("`alpha` is {alpha}"), "give a probability above 0, such as 0.01")),
        }
    }

    /// The level under the looser `exp(−7Ω²/16)` of Bertsimas and Sim's Theorem 2.
    #[must_use]
    pub fn as_published(self) -> RiskLevel {
        RiskLevel { rate: 7.0 / 16.0, ..self }
    }

    /// The `Ω` of models A, B and D.
    pub fn radius(&self) -> f64 {
        (self.alpha.ln().abs() / self.rate).sqrt()
    }

    /// The `Γ = Ω√m` of model C, for solutions that hold at most `m` uncertain items.
    pub fn budget(&self, m: impl Count) -> f64 {
        self.radius() * (m.to_i64() as f64).sqrt()
    }
}
