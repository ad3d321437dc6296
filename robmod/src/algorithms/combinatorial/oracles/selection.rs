//! Choosing a fixed number of items.

use super::{Oracle, OracleResult, free_items};
use crate::data::{Count, check};
use crate::error::Result;

/// Exactly `chosen` of `n` items, in linear time. Costs may have any sign.
#[derive(Clone, Debug)]
pub struct Selection {
    n: usize,
    chosen: usize,
}

impl Selection {
    /// The problem of choosing `chosen` of `n` items.
    pub fn new(n: impl Count, chosen: impl Count) -> Result<Selection> {
        Ok(Selection { n: check::dimension("n", n)?, chosen: check::dimension("chosen", chosen)? })
    }
}

impl Oracle for Selection {
    fn item_count(&self) -> usize {
        self.n
    }

    fn minimize(&self, costs: &[f64]) -> OracleResult {
        self.minimize_within(costs, &[], &[])
    }

    fn minimize_within(&self, costs: &[f64], required: &[usize], banned: &[usize]) -> OracleResult {
        let free = free_items(self.n, costs, required, banned)?;
        let mut others: Vec<usize> = (0..self.n).filter(|&item| free[item]).collect();
        let Some(lacking) = self.chosen.checked_sub(required.len()).filter(|&lacking| lacking <= others.len()) else {
            return Ok(None);
        };
        if lacking < others.len() {
            others.select_nth_unstable_by(lacking, |&a, &b| costs[a].total_cmp(&costs[b]).then(a.cmp(&b)));
        }
        others[..lacking].sort_unstable();
        Ok(Some([required, &others[..lacking]].concat()))
    }
}
