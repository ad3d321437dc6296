//! How a decision fares on scenarios.

use super::Scenarios;
use crate::data::{Number, Numbers, check};
use crate::error::Result;

/// Three summaries of a decision's costs over scenarios.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The mean cost.
    pub mean: f64,
    /// The greatest cost.
    pub max: f64,
    /// The mean cost over the worst `tail` share of the scenarios.
    pub cvar: f64,
}

pub(super) fn check_tail(tail: f64) -> Result<()> {
    if tail > 0.0 && tail <= 1.0 {
        return Ok(());
    }
    Err(check::invalid(format!("`tail` is {tail}"), "give a share above 0 and at most 1, such as 0.05"))
}

impl Scenarios {
    /// The score of the costs `scenario · decision`. A scenario on the edge of the tail counts in part.
    ///
    /// ```
    /// let days = robmod::learn::Scenarios::new([[1, 0], [2, 9], [3, 0], [6, 9]])?;
    /// let score = days.score([1, 0], 0.5)?;
    /// assert_eq!((score.mean, score.max, score.cvar), (3.0, 6.0, 4.5));
    /// # Ok::<(), robmod::Error>(())
    /// ```
    pub fn score(&self, decision: impl Numbers, tail: impl Number) -> Result<Score> {
        let (decision, tail) = (decision.to_numbers(), tail.to_f64());
        check::length("decision", decision.len(), self.dim())?;
        check::finite("decision", &decision)?;
        check_tail(tail)?;
        let used: Vec<(usize, f64)> = decision.into_iter().enumerate().filter(|entry| entry.1 != 0.0).collect();
        let cost = |row: &Vec<f64>| used.iter().map(|&(j, amount)| amount * row[j]).sum();
        let mut costs: Vec<f64> = self.rows().iter().map(cost).collect();
        costs.sort_unstable_by(|a, b| b.total_cmp(a));
        let (count, worst) = (costs.len() as f64, tail * costs.len() as f64);
        let in_tail: f64 =
            costs.iter().enumerate().map(|(rank, cost)| (worst - rank as f64).clamp(0.0, 1.0) * cost).sum();
        Ok(Score { mean: costs.iter().sum::<f64>() / count, max: costs[0], cvar: in_tail / worst })
    }
}
