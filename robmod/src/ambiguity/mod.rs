//! Ambiguity sets: families of distributions.
//!
//! Like a set, a family is an ordinary value whose bad parameters become the error of the model
//! that uses it.

#![allow(non_snake_case)]

pub(crate) mod empirical;
pub(crate) mod moments;

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

pub use empirical::*;
pub use moments::*;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::sets::Region;

/// Any family of distributions, with its particular type forgotten.
#[derive(Clone, Debug)]
#[must_use]
pub struct Ambiguity(pub(crate) Result<AmbiguitySet>);

/// A family of distributions, such as [`MeanMAD`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a family of distributions",
    label = "an ambiguity set such as `MeanMAD(..)` is needed here",
    note = "for the worst case over a set, drop the `~ P` and write `sup z in SET: ..`"
)]
pub trait ToAmbiguity {
    /// The family.
    #[track_caller]
    fn to_ambiguity(&self) -> Ambiguity;
}

impl ToAmbiguity for Ambiguity {
    fn to_ambiguity(&self) -> Ambiguity {
        self.clone()
    }
}

impl<T: ToAmbiguity> ToAmbiguity for &T {
    fn to_ambiguity(&self) -> Ambiguity {
        T::to_ambiguity(self)
    }
}

pub(crate) type AmbiguitySet = Arc<dyn Distributions>;

/// What a model needs to know of a family with valid parameters. Passes downcast for the rest.
pub(crate) trait Distributions: Any + Debug + Send + Sync {
    fn name(&self) -> &str;

    /// Where the random vector lies. A family over scenarios has no components.
    fn support(&self) -> Region;

    /// The nominal value of the random vector.
    fn mean(&self) -> Vec<f64>;

    /// The number of scenarios, for a family over scenarios.
    fn scenarios(&self) -> Option<usize> {
        None
    }

    /// The family shrunk towards its nominal member: itself at a `share` of 1, and at 0 all mass at
    /// the mean, or the reference probabilities.
    fn shrunk(&self, share: f64) -> AmbiguitySet;

    /// What to store, or why the family cannot be stored.
    fn stored(&self) -> Result<StoredAmbiguity>;
}

/// A family as it is stored: the arguments from which it is built, and so validated, again.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum StoredAmbiguity {
    Moments(moments::StoredMoments),
    Empirical(empirical::StoredEmpirical),
}

impl StoredAmbiguity {
    pub fn build(self) -> Result<AmbiguitySet> {
        match self {
            StoredAmbiguity::Moments(stored) => stored.build(),
            StoredAmbiguity::Empirical(stored) => stored.build(),
        }
    }
}

impl dyn Distributions {
    pub fn downcast<T: Distributions>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }
}
