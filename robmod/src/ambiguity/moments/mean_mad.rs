//! Components with known support, mean and mean absolute deviation.

use std::sync::Arc;

use super::StoredMoments;
use super::covariance::Covariance;
use crate::ambiguity::{Ambiguity, AmbiguitySet, Distributions, StoredAmbiguity, ToAmbiguity};
use crate::data::{Matrix, Numbers, Real, Shown, check};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::sets::{IntervalSet, Region};

/// The distributions of independent components with `lower ≤ z ≤ upper`, `E z = mean` and
/// `E|z − mean| = mad`. One number stands for all components, and an end may be infinite.
///
/// The worst case of a convex function has mass `mad/2(mean − lower)` at `lower`, `mad/2(upper − mean)` at `upper`
/// and the rest at `mean`. The law is Ben-Tal and Hochman's, as used in Postek, "Distributionally and Integer
/// Adjustable Robust Optimization".
///
/// ```
/// # use robmod::prelude::*;
/// let m = robust_model! {
///     var order >= 0;
///     minimize order + 5 * (sup P in MeanMAD(0, 50, 100, 25), demand ~ P: E[max(0, demand - order)]);
/// }?;
/// assert!((m.solve()?.objective() - 100.0).abs() < 1e-6);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn MeanMAD(lower: impl Numbers, mean: impl Numbers, upper: impl Numbers, mad: impl Numbers) -> MeanMadFamily {
    MeanMadFamily::new(&lower, &mean, &upper, Some(&mad))
}

/// The distributions of independent components with `lower ≤ z ≤ upper` and `E z = mean`.
///
/// The worst case of a convex function is Edmundson and Madansky's law, with mass `(mean − lower)/(upper − lower)`
/// at `upper` and the rest at `lower`. The best is Jensen's, with all mass at the mean.
///
/// ```
/// # use robmod::prelude::*;
/// let m = robust_model! {
///     var order in 0..=60;
///     minimize sup P in MeanSupport(0, 50, 100), demand ~ P: E[max(0, demand - order)];
/// }?;
/// assert!((m.solve()?.objective() - 20.0).abs() < 1e-6);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn MeanSupport(lower: impl Numbers, mean: impl Numbers, upper: impl Numbers) -> MeanMadFamily {
    MeanMadFamily::new(&lower, &mean, &upper, None)
}

/// The family that [`MeanMAD`] and [`MeanSupport`] return.
#[derive(Clone, Debug)]
#[must_use]
pub struct MeanMadFamily(pub(crate) Result<Arc<MeanMad>>);

impl MeanMadFamily {
    #[track_caller]
    fn new(lower: &dyn Numbers, mean: &dyn Numbers, upper: &dyn Numbers, mad: Option<&dyn Numbers>) -> Self {
        let (place, knows_mad) = (Place::caller(), mad.is_some());
        let marginals = marginals(lower, mean, upper, mad).map_err(|error| error.about(name(knows_mad)).at(&place));
        MeanMadFamily(marginals.map(|marginals| {
            Arc::new(MeanMad {
                marginals,
                beta: None,
                independent: true,
                looks_dependent: false,
                knows_mad,
                covariance: None,
                place,
            })
        }))
    }

    fn change(&self, change: impl FnOnce(&mut MeanMad) -> Result<()>) -> Self {
        MeanMadFamily(self.0.clone().and_then(|mut family| {
            change(Arc::make_mut(&mut family)).map_err(|error| error.about(family.name()).at(&family.place))?;
            Ok(family)
        }))
    }

    /// Adds `Pr[z ≥ mean] = probabilities`. The best case of a convex function, `inf P: E[..]`, is then the law
    /// with mass `β` at `mean + mad/2β` and the rest at `mean − mad/2(1 − β)`.
    ///
    /// ```
    /// # use robmod::prelude::*;
    /// let m = robust_model! {
    ///     var order in 0..=60;
    ///     minimize inf P in MeanMAD(0, 50, 100, 25).beta(0.5), demand ~ P: E[max(0, demand - order)];
    /// }?;
    /// assert!((m.solve()?.objective() - 7.5).abs() < 1e-6);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    pub fn beta(&self, probabilities: impl Numbers) -> Self {
        self.change(|family| {
            if !family.knows_mad {
                return Err(check::invalid("`beta` is given without a deviation", "use `MeanMAD`"));
            }
            let mut beta = check::broadcast("beta", probabilities, family.marginals.len())?;
            check::finite("beta", &beta)?;
            for (i, (beta, marginal)) in beta.iter_mut().zip(&family.marginals).enumerate() {
                let (least, most) = marginal.beta_range();
                let inside = marginal.mad == 0.0 || (0.0 < *beta && *beta < 1.0);
                if !inside || *beta < least - 1e-9 || most + 1e-9 < *beta {
                    let (least, most) = (Shown(least), Shown(most));
                    let cause = format!("`beta[{i}]` is {beta}, but the other moments allow only {least} to {most}");
                    return Err(check::invalid(cause, "give a probability in that range, and neither 0 nor 1"));
                }
                *beta = beta.max(least).min(most);
            }
            family.beta = Some(beta);
            Ok(())
        })
    }

    /// Drops the assumption that the components are independent.
    ///
    /// ```
    /// # use robmod::prelude::*;
    /// let m = robust_model! {
    ///     var cover in 0..=1;
    ///     minimize sup P in MeanMAD([-1, -1], 0, 1, 0.5).any_dependence(), z ~ P: E[max(0, z[0] + z[1] - cover)];
    /// }?;
    /// assert!((m.solve()?.objective() - 0.25).abs() < 1e-6);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    pub fn any_dependence(&self) -> Self {
        self.change(|family| {
            family.independent = false;
            Ok(())
        })
    }

    /// Drops independence, and adds that the covariance is at most `covariance`, in the semidefinite order.
    /// [`Aggregate`](crate::via::Aggregate) and [`Cantelli`](crate::via::Cantelli) use it.
    ///
    /// ```
    /// # use robmod::prelude::*;
    /// let opposed = MeanMAD([-1, -1], 0, 1, 0.5).covariance([[0.5, -0.49], [-0.49, 0.5]]);
    /// let m = robust_model! {
    ///     var cover;
    ///     minimize cover;
    ///     (sup P in opposed, z ~ P: Pr[z[0] + z[1] > cover]) <= 0.1 via Cantelli;
    /// }?;
    /// assert!((m.solve()?.objective() - 3.0 * 0.02f64.sqrt()).abs() < 1e-6);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    pub fn covariance(&self, covariance: impl Matrix) -> Self {
        self.any_dependence().change(|family| {
            let covariance = Covariance::new(covariance.to_rows(), family.marginals.len())?;
            for (i, marginal) in family.marginals.iter().enumerate().filter(|_| family.knows_mad) {
                let (variance, mad) = (covariance.rows[i][i], marginal.mad);
                if variance < mad * mad * (1.0 - 1e-9) {
                    let cause = format!("`covariance[{i}][{i}]` is {variance}, below the square of `mad[{i}]`, {mad}");
                    return Err(check::invalid(cause, "no distribution has both: raise the variance"));
                }
            }
            family.covariance = Some(covariance);
            Ok(())
        })
    }
}

impl ToAmbiguity for MeanMadFamily {
    fn to_ambiguity(&self) -> Ambiguity {
        Ambiguity(self.0.clone().map(|family| family as AmbiguitySet))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct MeanMad {
    pub marginals: Vec<Marginal>,
    /// For each component, `Pr[z ≥ mean]`, if that is known.
    pub beta: Option<Vec<f64>>,
    pub independent: bool,
    /// Whether the samples that the moments come from speak against independence.
    pub looks_dependent: bool,
    /// If not, each marginal has the largest deviation that its support allows.
    pub knows_mad: bool,
    pub covariance: Option<Covariance>,
    place: Place,
}

/// One component. Its ends may be infinite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marginal {
    pub lower: f64,
    pub mean: f64,
    pub upper: f64,
    pub mad: f64,
}

impl Marginal {
    pub fn below(&self) -> f64 {
        self.mean - self.lower
    }

    pub fn above(&self) -> f64 {
        self.upper - self.mean
    }

    pub fn middle_beta(&self) -> f64 {
        let (low, high) = self.beta_range();
        0.5 * (low + high)
    }

    pub fn is_bounded(&self) -> bool {
        (self.upper - self.lower).is_finite()
    }

    /// The deviation of the law on the two ends, which none exceeds.
    pub fn largest_mad(&self) -> f64 {
        2.0 / (self.below().abs().recip() + self.above().abs().recip())
    }

    /// The least and the most that `Pr[z ≥ mean]` can be.
    pub fn beta_range(&self) -> (f64, f64) {
        if self.mad == 0.0 {
            return (0.0, 1.0);
        }
        let least = 0.5 * self.mad / self.above();
        (least, least.max(1.0 - 0.5 * self.mad / self.below()))
    }

    /// The marginal of `mean + factor · (z − mean)`, for a factor that is not negative.
    pub fn stretched(&self, factor: f64) -> Marginal {
        let end = |end: f64| if factor == 0.0 { self.mean } else { self.mean + factor * (end - self.mean) };
        Marginal { lower: end(self.lower), mean: self.mean, upper: end(self.upper), mad: factor * self.mad }
    }
}

fn marginals(
    lower: &dyn Numbers,
    mean: &dyn Numbers,
    upper: &dyn Numbers,
    mad: Option<&dyn Numbers>,
) -> Result<Vec<Marginal>> {
    let dim = check::common_length(&[lower, mean, upper, mad.unwrap_or(mean)]);
    let (lower, mean) = (check::broadcast("lower", lower, dim)?, check::broadcast("mean", mean, dim)?);
    let upper = check::broadcast("upper", upper, dim)?;
    let mad = mad.map(|mad| check::broadcast("mad", mad, dim)).transpose()?;
    check::not_nan("lower", &lower)?;
    check::finite("mean", &mean)?;
    check::not_nan("upper", &upper)?;
    mad.iter().try_for_each(|mad| check::sizes("mad", mad))?;
    let marginal = |i: usize| {
        let given @ Marginal { lower, mean, upper, .. } =
            Marginal { lower: lower[i], mean: mean[i], upper: upper[i], mad: 0.0 };
        if mean < lower || upper < mean {
            let cause = format!("`mean[{i}]` is {mean}, outside [{lower}, {upper}]");
            return Err(check::invalid(cause, "put each mean within its support"));
        }
        let largest = given.largest_mad();
        let mad = mad.as_ref().map_or(largest, |mad| mad[i]);
        if mad.is_infinite() {
            let cause = format!("component {i} has neither a finite end nor a deviation");
            return Err(check::invalid(cause, "bound it on one side, or use `MeanMAD`"));
        } else if mad > largest * (1.0 + 1e-9) {
            let largest = Shown(largest);
            let cause =
                format!("`mad[{i}]` is {mad}, but on [{lower}, {upper}] with mean {mean} it is at most {largest}");
            return Err(check::invalid(cause, "lower the deviation or widen the support"));
        }
        Ok(Marginal { mad: mad.min(largest), ..given })
    };
    (0..dim).map(marginal).collect()
}

fn name(knows_mad: bool) -> &'static str {
    if knows_mad { "MeanMAD" } else { "MeanSupport" }
}

impl Distributions for MeanMad {
    fn name(&self) -> &str {
        name(self.knows_mad)
    }

    fn support(&self) -> Region {
        let bounds = self.marginals.iter().map(|marginal| (marginal.lower, marginal.upper));
        Region::new(self.name(), Some(self.place.clone()), IntervalSet::ordered(bounds.collect()))
    }

    fn mean(&self) -> Vec<f64> {
        self.marginals.iter().map(|marginal| marginal.mean).collect()
    }

    fn shrunk(&self, share: f64) -> AmbiguitySet {
        let marginals = self.marginals.iter().map(|marginal| marginal.stretched(share)).collect();
        let covariance = self.covariance.as_ref().map(|covariance| covariance.shrunk(share));
        Arc::new(MeanMad { marginals, covariance, ..self.clone() })
    }

    fn stored(&self) -> Result<StoredAmbiguity> {
        let ends = |end: fn(&Marginal) -> f64| self.marginals.iter().map(end).map(Real).collect();
        Ok(StoredAmbiguity::Moments(StoredMoments::MeanMad {
            lower: ends(|marginal| marginal.lower),
            mean: self.mean(),
            upper: ends(|marginal| marginal.upper),
            mad: self.knows_mad.then(|| self.marginals.iter().map(|marginal| marginal.mad).collect()),
            beta: self.beta.clone(),
            any_dependence: !self.independent,
            looks_dependent: self.looks_dependent,
            covariance: self.covariance.as_ref().map(|covariance| covariance.rows.clone()),
        }))
    }
}

pub(crate) fn endless() -> Error {
    let cause = "a square of a component with an infinite end has no finite worst-case expectation";
    Error::new(ErrorKind::UnboundedSet, cause, "give the component finite ends")
}
