//! Families given by a support and bounds on expectations.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::StoredEmpirical;
use super::piece_tree::Branching;
use crate::ambiguity::{Ambiguity, AmbiguitySet, Distributions, StoredAmbiguity, ToAmbiguity};
use crate::data::{Count, check};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::sets::{ConicRepresentation, Interval, Region, Set, ToSet};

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
    ExpectationsFamily::new(Spec::new(support.to_set(), means.to_set()))
}

/// Every distribution on a convex set: [`Expectations`] with no bound on the means.
#[track_caller]
pub fn SupportedOn(support: impl ToSet) -> ExpectationsFamily {
    ExpectationsFamily::new(Spec::on(support.to_set()))
}

/// The family that [`Expectations`] returns.
#[derive(Clone, Debug)]
#[must_use]
pub struct ExpectationsFamily(pub(super) Result<Arc<BoundedMeans>>);

impl ExpectationsFamily {
    #[track_caller]
    pub(super) fn new(spec: Spec) -> Self {
        let family = BoundedMeans::new(spec).map_err(|error| error.about(NAME));
        let place = Place::caller();
        ExpectationsFamily(family.map(Arc::new).map_err(|error| error.at(&place)))
    }

    #[track_caller]
    fn edit(&self, change: impl FnOnce(&mut Spec)) -> Self {
        let Ok(mut spec) = self.0.as_ref().map(|family| family.spec.clone()) else { return self.clone() };
        change(&mut spec);
        ExpectationsFamily::new(spec)
    }

    /// Leaves the last `count` components out of the random vector that a model sees.
    #[track_caller]
    pub fn auxiliary(&self, count: impl Count) -> Self {
        self.edit(|spec| spec.auxiliary = count.to_i64())
    }

    /// For the family of one scenario: joins the pool of this `name`. The mean of the vector, given that the scenario is
    /// in the pool, lies in `means`. All members of a pool name the same set.
    ///
    /// ```
    /// # use robmod::prelude::*;
    /// let ranges = [Interval(0, 40), Interval(20, 100)];
    /// let m = robust_model! {
    ///     uncertain s ~ P in Known([0.5, 0.5]);
    ///     uncertain d ~ Q in SupportedOn(ranges[s]).pooled("both", Interval(0, 30));
    ///     minimize sup P: E[max(0, d[0] - 50)];
    /// }?;
    /// assert!((m.solve()?.objective() - 12.5).abs() < 1e-6);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    #[track_caller]
    pub fn pooled(&self, name: &str, means: impl ToSet) -> Self {
        let pool = Pool { name: name.to_owned(), means: means.to_set(), members: None };
        self.edit(|spec| spec.pools.push(pool))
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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) pools: Vec<Pool>,
    /// A point of all the sets, if one is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) centre: Option<Vec<f64>>,
}

/// A bound on the mean over several scenarios.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Pool {
    pub name: String,
    pub means: Set,
    /// How many scenarios must be in it, if that is known.
    pub members: Option<usize>,
}

impl Spec {
    fn new(support: Set, means: Set) -> Spec {
        Spec { support, means, auxiliary: 0, pools: Vec::new(), centre: None }
    }

    pub(super) fn on(support: Set) -> Spec {
        let everything = Interval(vec![f64::NEG_INFINITY; support.dim().unwrap_or(0)], f64::INFINITY);
        Spec::new(support, everything)
    }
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
    pub pools: Vec<Pool>,
    /// Whether the centre is an allowed mean of every pool.
    pub is_centred: bool,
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
        let (both, pools) = (spec.support.intersect(&spec.means), spec.pools.clone());
        for pool in &pools {
            pool.means.region()?.conic_description()?;
            check::length(&pool.name, pool.means.dim()?, lifted.dim())?;
        }
        if hidden > 0 && !pools.is_empty() {
            return Err(check::invalid("a pooled family hides components", "name them as a block, as in `(z, u) ~ Q`"));
        }
        let centre_of = |set: &Set| Ok::<_, Error>(set.region()?.centre()?.to_vec());
        let in_pools = || centre_of(&pools.iter().fold(both.clone(), |all, pool| all.intersect(&pool.means))).ok();
        let pooled = spec.centre.clone().filter(|known| known.len() == lifted.dim()).or_else(in_pools);
        let is_centred = pooled.is_some();
        let centre = match pooled.map_or_else(|| centre_of(&both), Ok) {
            Err(error) if error.kind() == ErrorKind::EmptySet => {
                let cause = "the family is empty: no point of the support is an allowed mean";
                return Err(Error::new(ErrorKind::EmptySet, cause, "widen the support or the bounds on the means"));
            }
            centre => centre?,
        };
        let projected = || lifted.reshaped(ConicRepresentation { dim, program: Box::new(program.clone()) });
        let visible = if hidden == 0 { lifted.clone() } else { projected() };
        Ok(BoundedMeans { spec, lifted, means, visible, centre, pools, is_centred })
    }

    /// Only the means tie the factors of the support together, and those are priced.
    pub fn branching<'a>(&'a self, params: &'a Range<u32>) -> Branching<'a> {
        Branching { params, support: &self.lifted, separates: true, copies: self.lifted.dim() }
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
            0.0 => Interval(&rest, &rest),
            _ => set.scaled(share).around(&rest),
        };
        let mut spec =
            Spec { support: shrink(&self.spec.support), means: shrink(&self.spec.means), ..self.spec.clone() };
        spec.pools.retain(|_| share > 0.0 && self.is_centred);
        Arc::new(BoundedMeans::new(spec).unwrap_or_else(|_| self.clone()))
    }

    fn stored(&self) -> Result<StoredAmbiguity> {
        Ok(StoredAmbiguity::Empirical(StoredEmpirical::Expectations(self.spec.clone())))
    }
}
