//! Families over scenarios: sets of probability vectors.

use std::sync::Arc;

use super::StoredEmpirical;
use super::builder::ConicBuilder;
use super::divergence::Phi;
use super::spec::{Distance, Spec, normalized};
use super::transport::euclidean;
use crate::ambiguity::{Ambiguity, AmbiguitySet, Distributions, StoredAmbiguity, ToAmbiguity};
use crate::data::{Numbers, Sealed, check};
use crate::error::{Error, Place, Result};
use crate::sets::{ConicRepresentation, IntervalSet, Region};

/// A family of distributions over finitely many scenarios. In a model, `s ~ P` is then a scenario's index.
///
/// [`Solution::worst_case`](crate::Solution::worst_case) gives the worst probabilities as its outcome.
#[derive(Clone, Debug)]
#[must_use]
pub struct ScenarioFamily(pub(super) Result<Arc<Scenarios>>);

/// The centre of a family: probabilities, or another [`ScenarioFamily`]. The latter makes a set of
/// two layers, which holds whatever is near some member of the inner one.
///
/// ```
/// # use robmod::prelude::*;
/// let layered = Variation(Variation([0.5, 0.5], 0.2), 0.2);
/// assert!(layered.contains([0.7, 0.3])? && !layered.contains([0.71, 0.29])?);
/// # Ok::<(), robmod::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a reference distribution",
    label = "probabilities, or a family over scenarios, are needed here"
)]
pub trait Reference {
    /// The reference as a family. An error in plain probabilities is said to be about `name`.
    #[doc(hidden)]
    #[track_caller]
    fn to_family(&self, name: &str, _: Sealed) -> ScenarioFamily;
}

impl<T: Numbers> Reference for T {
    fn to_family(&self, name: &str, _: Sealed) -> ScenarioFamily {
        ScenarioFamily::build(name, || Ok(Spec::Known(self.to_numbers())))
    }
}

impl Reference for ScenarioFamily {
    fn to_family(&self, _: &str, _: Sealed) -> ScenarioFamily {
        self.clone()
    }
}

impl Reference for &ScenarioFamily {
    fn to_family(&self, _: &str, _: Sealed) -> ScenarioFamily {
        (*self).clone()
    }
}

impl ToAmbiguity for ScenarioFamily {
    fn to_ambiguity(&self) -> Ambiguity {
        Ambiguity(self.0.clone().map(|family| family as AmbiguitySet))
    }
}

impl ScenarioFamily {
    #[track_caller]
    pub(super) fn new(spec: Spec) -> ScenarioFamily {
        ScenarioFamily::build(spec.name(), || Ok(spec))
    }

    /// Runs a constructor, and marks its error with the family's name and the caller's line.
    #[track_caller]
    pub(super) fn build(name: &str, spec: impl FnOnce() -> Result<Spec>) -> ScenarioFamily {
        let place = Place::caller();
        let family = spec().and_then(|spec| Scenarios::new(spec, &place));
        ScenarioFamily(family.map(Arc::new).map_err(|error| error.about(name).at(&place)))
    }

    fn valid(&self) -> Result<&Scenarios> {
        self.0.as_deref().map_err(Clone::clone)
    }

    /// The distributions that are in both families.
    #[track_caller]
    pub fn intersect(&self, other: impl Reference) -> ScenarioFamily {
        let other = other.to_family("intersection", Sealed);
        ScenarioFamily::build("intersection", || {
            Ok(Spec::Intersection(self.valid()?.spec.clone().into(), other.valid()?.spec.clone().into()))
        })
    }

    /// Whether the family holds these probabilities, to a relative tolerance of 1e-7.
    pub fn contains(&self, probabilities: impl Numbers) -> Result<bool> {
        self.valid()?.contains(&probabilities.to_numbers())
    }

    /// The radius, such as the one that a [`Confidence`](super::Confidence) came to.
    pub fn radius(&self) -> Result<f64> {
        match &self.valid()?.spec {
            Spec::Near { radius, .. } => Ok(*radius),
            other => {
                let help = "ask a family that was built with one";
                Err(Error::unsupported("the family has no radius", help).about(other.name()))
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Scenarios {
    pub(super) spec: Spec,
    /// The members, each times the number of scenarios.
    pub weights: Region,
    pub nominal: Vec<f64>,
    /// Whether `nominal` is the only member.
    pub is_known: bool,
    place: Place,
}

impl Scenarios {
    pub(super) fn new(spec: Spec, place: &Place) -> Result<Scenarios> {
        let count = spec.check()?;
        let mut builder = ConicBuilder::default();
        let columns = builder.simplex(count);
        spec.describe(&mut builder, &columns)?;
        let shape = ConicRepresentation { dim: count, program: Box::new(builder.0) };
        let weights = Region::new(spec.name(), Some(place.clone()), shape);
        let nominal = normalized(spec.reference().unwrap_or_default().to_vec());
        let mut family = Scenarios { is_known: spec.only().is_some(), spec, weights, nominal, place: place.clone() };
        if family.spec.needs_search() && !family.contains(&family.nominal).unwrap_or(false) || count == 0 {
            family.nominal = normalized(family.weights.centre()?.to_vec());
        }
        Ok(family)
    }

    fn contains(&self, probabilities: &[f64]) -> Result<bool> {
        check::length("probabilities", probabilities.len(), self.weights.dim())?;
        self.weights.contains(&probabilities.iter().map(|p| p * probabilities.len() as f64).collect::<Vec<_>>())
    }

    /// The scenarios that are not ruled out, ascending. Terms for the others would leave a cone no interior.
    pub fn possible(&self) -> impl Iterator<Item = usize> {
        (0..self.nominal.len()).filter(|&scenario| !self.spec.rules_out(scenario))
    }

    /// The cost of each move and the radius, if the family is `nominal` moved along quadratically many flows.
    pub fn moves(&self) -> Option<(Vec<Vec<f64>>, f64)> {
        let Spec::Near { distance, centre, radius } = &self.spec else { return None };
        let costs = match distance {
            _ if centre.only().is_none() => return None,
            Distance::Transport { costs } => costs.clone(),
            Distance::Wasserstein { points } if points[0].len() != 1 => {
                points.iter().map(|from| points.iter().map(|to| euclidean(from, to)).collect()).collect()
            }
            _ => return None,
        };
        Some((costs, *radius))
    }

    /// The radius, if the family is a Kullback-Leibler ball round `nominal`.
    pub fn entropy_radius(&self) -> Option<f64> {
        let Spec::Near { distance: Distance::Divergence(Phi::KullbackLeibler), centre, radius } = &self.spec else {
            return None;
        };
        centre.only().map(|_| *radius)
    }

    /// The probabilities behind a solver's weights.
    pub fn probabilities(&self, weights: &[f64]) -> Vec<f64> {
        normalized(weights[..self.nominal.len()].to_vec())
    }
}

impl Distributions for Scenarios {
    fn name(&self) -> &str {
        self.spec.name()
    }

    fn support(&self) -> Region {
        self.weights.reshaped(IntervalSet::point(&[]))
    }

    fn mean(&self) -> Vec<f64> {
        Vec::new()
    }

    fn scenarios(&self) -> Option<usize> {
        Some(self.nominal.len())
    }

    fn shrunk(&self, share: f64) -> AmbiguitySet {
        let (family, nominal) = (self.spec.clone().into(), self.nominal.clone());
        let spec = if share == 0.0 { Spec::Known(nominal) } else { Spec::Shrunk { family, nominal, share } };
        // A share that makes no family leaves this one, which protects no less.
        Arc::new(Scenarios::new(spec, &self.place).unwrap_or_else(|_| self.clone()))
    }

    fn stored(&self) -> Result<StoredAmbiguity> {
        Ok(StoredAmbiguity::Empirical(StoredEmpirical::Scenarios(self.spec.clone())))
    }
}
