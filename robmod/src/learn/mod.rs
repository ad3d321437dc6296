//! Uncertainty sets learned from data.
//!
//! [`Scenarios`] is a table of observed outcomes, from memory or a CSV file. It gives a set of each
//! kind, with one parameter for its size. A [`Tuner`] searches for the mixture of kinds and sizes, a
//! [`Recipe`], whose decisions do best on other scenarios.
//!
//! ```
//! use robmod::{learn::Scenarios, prelude::*};
//!
//! let days = Scenarios::parse("ring road;centre\n20,5;14\n21,5;32\n21;11\n")?;
//! let m = robust_model! {
//!     var x[2]: binary;
//!     sum(x) == 1;
//!     minimize sup time in days.hull(1): dot(time, x);
//! }?;
//! assert_eq!(m.solve()?.values(&m.x), [1.0, 0.0]);
//! # Ok::<(), robmod::Error>(())
//! ```

mod csv;
mod recipe;
mod scenarios;
mod score;
mod sets;
mod tuner;

pub use self::csv::{CsvOptions, Decimal};
pub use recipe::{Recipe, SetKind};
pub use scenarios::Scenarios;
pub use score::Score;
pub use sets::{Coverage, smooth_from_moments};
pub use tuner::{Tuned, Tuner};
