//! Local search: Algorithm 1 and Theorem 7 of Bertsimas and Sim, for any sum of terms.
//!
//! Each term lies under an affine function that touches it at the current solution, so minimising
//! those functions cannot make the solution worse.

use super::{Found, Search, Task};
use crate::error::Result;

impl Search<'_> {
    /// The better of the descents from the nominal costs and from the steepest ones.
    pub(super) fn local(&self, task: Task<'_>) -> Result<Found> {
        let linearised = |items: &[usize]| {
            let mut costs = task.costs.to_vec();
            task.terms.iter().for_each(|term| term.add_majorant(items, &mut costs));
            self.ask(Task { costs: &costs, terms: &[], ..task })
        };
        let nominal = self.ask(Task { terms: &[], ..task })?;
        let mut found = Found { lower: nominal.lower, ..Found::NOTHING };
        let mut start = nominal.best;
        for from_steepest in [false, true] {
            if from_steepest && found.best.is_some() && !task.terms.is_empty() {
                start = linearised(&[])?.best;
            }
            let mut last = f64::INFINITY;
            while let Some(point) = start.take() {
                let value = task.value(&point);
                // The second descent ends where it meets the first.
                if value >= last || value == found.value {
                    break;
                }
                last = value;
                found.offer(&point, value);
                self.publish(&task, &found);
                start = if task.terms.is_empty() { None } else { linearised(&point.items)?.best };
            }
        }
        Ok(found)
    }
}
