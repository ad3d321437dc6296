//! Nominal algorithms.

mod milp;
mod selection;
mod shortest_path;
mod spanning_tree;

pub use milp::Milp;
pub use selection::Selection;
pub use shortest_path::ShortestPath;
pub use spanning_tree::SpanningTree;

use crate::data::{Sealed, check};
use crate::error::{Error, ErrorKind, Result};

/// The items of a cheapest solution, `None` if there is no solution, or why the oracle cannot tell.
pub type OracleResult = Result<Option<Vec<usize>>, Box<dyn std::error::Error + Send + Sync>>;

/// An exact algorithm for a 0-1 problem with known costs. A solution is a list of distinct items, numbered from 0.
///
/// If the costs at the centre of the set are nonnegative, so are those of every call. Calls may come
/// from several threads.
///
/// ```
/// use robmod::combinatorial::{OracleResult, Oracle, minimize};
/// use robmod::prelude::*;
///
/// /// One of each pair of items.
/// struct Pairs(usize);
///
/// impl Oracle for Pairs {
///     fn item_count(&self) -> usize {
///         2 * self.0
///     }
///     fn minimize(&self, costs: &[f64]) -> OracleResult {
///         Ok(Some((0..self.0).map(|k| 2 * k + usize::from(costs[2 * k + 1] < costs[2 * k])).collect()))
///     }
/// }
///
/// let costs = Budget(4, 1).scaled([9, 1, 2, 1]).around([1, 2, 1, 3]);
/// assert_eq!(minimize(&Pairs(2), &costs)?.items(), [1, 2]);
/// # Ok::<(), robmod::Error>(())
/// ```
pub trait Oracle: Sync {
    /// The number of items.
    fn item_count(&self) -> usize;

    /// A solution of least total cost.
    fn minimize(&self, costs: &[f64]) -> OracleResult;

    /// The cheapest solution that holds every `required` item and no `banned` one. Only sets with no search
    /// of their own, such as hulls, need this.
    ///
    /// `required` is the start of an earlier answer, provided that each answer lists the required items
    /// first. Implement this only if no solution holds another, as is so for paths and trees.
    fn minimize_within(&self, _costs: &[f64], _required: &[usize], _banned: &[usize]) -> OracleResult {
        let cause = "this set needs branch and bound, and the oracle cannot require or ban items";
        Err(Error::unsupported(cause, "implement `minimize_within`, or use `Milp`").into())
    }

    /// A model's solver takes any set whole, so it needs no branching.
    #[doc(hidden)]
    fn as_milp(&self, _: Sealed) -> Option<&Milp> {
        None
    }
}

/// Checks a call, and says of each item whether it is neither required nor banned.
fn free_items(count: usize, costs: &[f64], required: &[usize], banned: &[usize]) -> Result<Vec<bool>> {
    check::length("costs", costs.len(), count)?;
    check::finite("costs", costs)?;
    let mut free = vec![true; count];
    for &item in required.iter().chain(banned) {
        let outside =
            || Error::new(ErrorKind::IndexOutOfRange, format!("there is no item {item}"), "number items from 0");
        *free.get_mut(item).ok_or_else(outside)? = false;
    }
    if let Some(item) = required.iter().find(|item| banned.contains(item)) {
        return Err(check::invalid(format!("item {item} is both required and banned"), "leave it out of one list"));
    }
    Ok(free)
}
