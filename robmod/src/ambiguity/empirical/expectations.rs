//! Families given by a support and bounds on expectations.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::StoredEmpirical;
use crate::ambiguity::{Ambiguity, AmbiguitySet, Distributions, StoredAmbiguity, ToAmbiguity};
use crate::data::{Count, check};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::sets::{ConicRepresentation, Region, Set, ToSet};

/// The distributions with `z ∈ support` and `E z ∈ means`, as in Wiesemann, Kuhn and Sim,
/// "Distributionally Robust Convex Optimization". Both sets are convex, and may be unbounded.
///
/// To bound the mean of a convex function `g(z)`, add a last component `u ≥ g(z)` to the support,
/// bound its mean, and hide it with [`auxiliary`](ExpectationsFamily::auxiliary). The family takes
/// expectations of piecewise-linear terms, and the measures made of those, such as CVaR.
///
/// ```
/// # use robmod::prelude::*;
/// // Mean 0 and variance at most 4.
/// let support = uncertainty_set! { var z[2]; square(z[0]) <= z[1]; };
/// let family = Expectations(support, Interval([0, 0], [0, 4])).auxiliary(1);
/// let m = robust_model! { minimize sup P in family, z ~ P: E[max(0, z)]; }?;
/// assert!((m.solve()?.objective() - 1.0).abs() < 1e-6);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn Expectations(support: impl ToSet, means: impl ToSet) -> ExpectationsFamily {
    ExpectationsFamily::new(Spec { support: support.to_set(), means: means.to_set(), auxiliary: 0 })
}

/// The family that [`Expectations`] returns.
#[derive(Clone, Debug)]
#[must_use]
pub struct ExpectationsFamily(Result<Arc<BoundedMeans>>);

impl ExpectationsFamily {
    #[track_caller]
    pub(super) fn new(spec: Spec) -> Self {
        let family = BoundedMeans::new(spec).map_err(|error| error.about(NAME));
        let place = Place::caller();
        ExpectationsFamily(family.map(Arc::new).map_err(|error| error.at(&place)))
    }

    /// Leaves the last `count` components out of the random vector that a model sees.
    #[track_caller]
    pub fn auxiliary(&self, count: impl Count) -> Self {
        match &self.0 {
            Ok(family) => ExpectationsFamily::new(Spec { auxiliary: count.to_i64(), ..family.spec.clone() }),
            Err(_) => self.clone(),
        }
    }
}

impl ToAmbiguity for ExpectationsFamily {
    fn to_ambiguity(&self) -> Ambiguity {
        Ambiguity(self.0.clone().map(|family| family as AmbiguitySet))
    }
}

const NAME: &str = "Expectations";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Spec {
    support: Set,
    means: Set,
    auxiliary: i64,
}

#[derive(Clone, Debug)]
pub(crate) struct BoundedMeans {
    spec: Spec,
    /// The support, with the auxiliary components.
    pub lifted: Region,
    pub means: Region,
    visible: Region,
    /// A point of both sets.
    centre: Vec<f64>,
}

impl BoundedMeans {
    fn new(spec: Spec) -> Result<BoundedMeans> {
        let (lifted, means) = (spec.support.region()?.clone(), spec.means.region()?.clone());
        check::length("means", means.dim(), lifted.dim())?;
        let program = means.conic_description().and(lifted.conic_description())?;
        let hidden = check::dimension("auxiliary", spec.auxiliary)?;
        let dim = lifted.dim().checked_sub(hidden).filter(|&dim| dim > 0).ok_or_else(|| {
            let cause = format!("`auxiliary` is {hidden}, of {} components", lifted.dim());
            check::invalid(cause, "leave at least one for the random vector")
        })?;
        // The mean of a distribution on a convex set is in the set, so the family is empty unless the sets meet.
        let centre = match spec.support.intersect(&spec.means).region().and_then(|both| Ok(both.centre()?.to_vec())) {
            Err(error) if error.kind() == ErrorKind::EmptySet => {
                let cause = "the family is empty: no point of the support is an allowed mean";
                return Err(Error::new(ErrorKind::EmptySet, cause, "widen the support or the bounds on the means"));
            }
            centre => centre?,
        };
        let projected = || lifted.reshaped(ConicRepresentation { dim, program: Box::new(program.clone()) });
        let visible = if hidden == 0 { lifted.clone() } else { projected() };
        Ok(BoundedMeans { spec, lifted, means, visible, centre })
    }
}

impl Distributions for BoundedMeans {
    fn name(&self) -> &str {
        NAME
    }

    fn support(&self) -> Region {
        self.visible.clone()
    }

    fn mean(&self) -> Vec<f64> {
        self.centre[..self.visible.dim()].to_vec()
    }

    fn shrunk(&self, share: f64) -> AmbiguitySet {
        let rest: Vec<f64> = self.centre.iter().map(|value| (1.0 - share) * value).collect();
        let shrink = |set: &Set| match share {
            0.0 => crate::sets::Interval(&rest, &rest),
            _ => set.scaled(share).around(&rest),
        };
        let spec = Spec { support: shrink(&self.spec.support), means: shrink(&self.spec.means), ..self.spec };
        Arc::new(BoundedMeans::new(spec).unwrap_or_else(|_| self.clone()))
    }

    fn stored(&self) -> Result<StoredAmbiguity> {
        Ok(StoredAmbiguity::Empirical(StoredEmpirical::Expectations(self.spec.clone())))
    }
}
