//! A mixture of fitted sets, apart from the data that it is fitted to.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Scenarios;
use crate::sets::{Mixture, Set};

/// A kind of set that [`Scenarios`] gives, by the method of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SetKind {
    /// [`Scenarios::interval`]
    Interval,
    /// [`Scenarios::budget`]
    Budget,
    /// [`Scenarios::hull`]
    Hull,
    /// [`Scenarios::ellipsoid`]
    Ellipsoid,
}

/// The weights, kinds and sizes of a [`Mixture`] of fitted sets.
///
/// ```
/// use robmod::learn::{Recipe, Scenarios, SetKind};
///
/// let recipe = Recipe::new([(0.5, SetKind::Hull, 1.0), (0.5, SetKind::Interval, 0.0)]);
/// assert_eq!(recipe.to_string(), "0.500 hull(1.000) + 0.500 interval(0.000)");
/// assert_eq!(recipe.fit(&Scenarios::new([[2], [6]])?).maximize([1])?, [5.0]);
/// # Ok::<(), robmod::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    parts: Vec<(f64, SetKind, f64)>,
}

impl Recipe {
    /// From parts, each a weight, a kind and a size.
    pub fn new(parts: impl IntoIterator<Item = (f64, SetKind, f64)>) -> Recipe {
        Recipe { parts: parts.into_iter().collect() }
    }

    /// Each part's weight, kind and size.
    pub fn parts(&self) -> &[(f64, SetKind, f64)] {
        &self.parts
    }

    /// The mixture on these scenarios.
    #[track_caller]
    pub fn fit(&self, scenarios: &Scenarios) -> Set {
        let mut parts = Vec::new();
        for &(weight, kind, size) in &self.parts {
            parts.push(match kind {
                SetKind::Interval => (weight, scenarios.interval(size)),
                SetKind::Budget => (weight, scenarios.budget(size)),
                SetKind::Hull => (weight, scenarios.hull(size)),
                SetKind::Ellipsoid => (weight, scenarios.ellipsoid(size)),
            });
        }
        Mixture(parts)
    }
}

impl fmt::Display for Recipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show =
            |(weight, kind, size): &(f64, SetKind, f64)| format!("{weight:.3} {kind:?}({size:.3})").to_lowercase();
        f.write_str(&self.parts.iter().map(show).collect::<Vec<_>>().join(" + "))
    }
}
