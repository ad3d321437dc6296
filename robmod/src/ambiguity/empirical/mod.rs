//! Families round an empirical distribution, and those given by bounds on expectations.

pub(crate) mod body;
pub(crate) mod builder;
mod confidence;
mod constructors;
mod cumulative;
pub(crate) mod delage_ye;
mod divergence;
pub(crate) mod expectations;
pub(crate) mod members;
pub(crate) mod piece_tree;
pub(crate) mod pieces;
pub(crate) mod scenarios;
mod spec;
mod transport;
pub(crate) mod wasserstein;

pub use confidence::{Confidence, Radius, ToRadius};
pub use constructors::{
    AndersonDarling, Burg, ChiOrder, ChiSquared, CramerVonMises, CressieRead, EquallyLikely, Hellinger, Known,
    KolmogorovSmirnov, Kuiper, KullbackLeibler, Pearson, Probabilities, Transport, Variation, Wasserstein, Watson,
};
pub use delage_ye::DelageYe;
pub use expectations::{Expectations, ExpectationsFamily, SupportedOn};
pub use scenarios::{Reference, ScenarioFamily};
use serde::{Deserialize, Serialize};
pub use wasserstein::{WassersteinBall, WassersteinFamily};

use super::{AmbiguitySet, ToAmbiguity};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Side;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum StoredEmpirical {
    Scenarios(spec::Spec),
    WassersteinBall(wasserstein::Spec),
    Expectations(expectations::Spec),
    DelageYe(delage_ye::Spec),
}

impl StoredEmpirical {
    pub fn build(self) -> Result<AmbiguitySet> {
        match self {
            StoredEmpirical::Scenarios(spec) => ScenarioFamily::new(spec).to_ambiguity().0,
            StoredEmpirical::WassersteinBall(spec) => WassersteinFamily::new(spec).to_ambiguity().0,
            StoredEmpirical::Expectations(spec) => ExpectationsFamily::new(spec).to_ambiguity().0,
            StoredEmpirical::DelageYe(spec) => spec.build(&crate::error::Place::NOWHERE),
        }
    }
}

/// The families whose worst case is found here.
#[derive(Clone, Copy)]
pub(crate) enum Empirical<'a> {
    Scenarios(&'a scenarios::Scenarios),
    Ball(&'a wasserstein::SampleBall),
    Bounded(&'a expectations::BoundedMeans),
    Moments(&'a delage_ye::NearMoments),
}

impl<'a> Empirical<'a> {
    pub fn of(law: &'a Option<AmbiguitySet>) -> Option<Self> {
        let law = law.as_ref()?;
        let vector = || law.downcast().map(Empirical::Ball).or_else(|| law.downcast().map(Empirical::Bounded));
        law.downcast().map(Empirical::Scenarios).or_else(vector).or_else(|| law.downcast().map(Empirical::Moments))
    }

    /// Whether the family has one member.
    pub fn is_known(self) -> bool {
        self.scenarios().is_some_and(|family| family.is_known)
    }

    /// Refuses the best case, unless it is the only one.
    pub fn check_side(self, side: Side) -> Result<()> {
        if side == Side::Sup || self.is_known() {
            return Ok(());
        }
        let help = "use `sup P` for a cost and `inf P` for a gain";
        Err(Error::new(ErrorKind::NotConvex, "the best case over this family is not convex in the decisions", help))
    }

    /// The family as one over scenarios. A ball of radius zero is its samples.
    pub fn scenarios(self) -> Option<&'a scenarios::Scenarios> {
        match self {
            Empirical::Scenarios(family) => Some(family),
            Empirical::Ball(ball) => ball.empirical.as_deref(),
            Empirical::Bounded(_) | Empirical::Moments(_) => None,
        }
    }
}
