//! Robust 0-1 problems by repeated nominal solves.
//!
//! When only the costs of a 0-1 problem are uncertain, `min over x of sup over c of c·x` takes a few
//! calls of the nominal algorithm, an [`Oracle`]. The set decides the search:
//!
//! | Set | Search |
//! |---|---|
//! | `Interval` | One solve |
//! | `Ball(n, Ω).scaled(σ).around(c)`, model A | Frank-Wolfe from both ends, then an interval search |
//! | The same under [`RootChords`](crate::via::RootChords), model B | One solve for each chord |
//! | `Budget(n, Γ).scaled(σ).around(c)`, model C | Breakpoints, with pruning |
//! | [`RootBudget`], model D | Local search, then breakpoints and counts |
//! | A [`Mixture`](crate::sets::Mixture) of these | Their searches, nested |
//! | Any other | Branch and bound |
//!
//! The models are those of Bertsimas and Sim, "Robust Discrete Optimization and Downside Risk Measures".
//! In the macro, [`via NominalSolves`](crate::via::NominalSolves) makes the model's own solver the oracle.
//!
//! ```
//! use robmod::combinatorial::{RiskLevel, ShortestPath, minimize};
//! use robmod::{petgraph::graph::DiGraph, prelude::*};
//!
//! let roads = DiGraph::<(), ()>::from_edges([(0, 2), (0, 1), (1, 2)]);
//! let route = ShortestPath::new(&roads, 0.into(), 2.into())?;
//! let times = Ball(3, RiskLevel::new(0.05)?.radius()).scaled([5, 1, 1]).around([10, 6, 6]);
//! let best = minimize(&route, &times)?;
//! assert_eq!(best.items(), [1, 2]);
//! assert!(best.certify()?.holds() && best.exceedance_bound()? < 0.0501);
//! # Ok::<(), robmod::Error>(())
//! ```

mod choice;
mod level;
mod oracles;
mod search;
pub(super) mod through_model;

pub use choice::{Choice, minimize, minimize_with};
pub use level::RiskLevel;
pub use oracles::{Milp, Oracle, OracleResult, Selection, ShortestPath, SpanningTree};

pub use crate::structure::root_budget::RootBudget;
