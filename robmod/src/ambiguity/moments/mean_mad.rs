//! Independent components with known support, mean and mean absolute deviation.

use std::sync::Arc;

use crate::ambiguity::{Ambiguity, Family, Law, Recipe, ToAmbiguity};
use crate::data::{Numbers, Shown, check};
use crate::error::{Place, Result};
use crate::sets::{IntervalSet, Region, Shape};

/// The distributions of independent components with `lower ≤ z ≤ upper`, `E z = mean` and
/// `E|z − mean| = mad`. One number stands for all components.
///
/// The worst case of a convex function is the law on `lower`, `mean` and `upper` of Ben-Tal and
/// Hochman, as used in Postek, "Distributionally and Integer Adjustable Robust Optimization".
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
    let place = Place::caller();
    let marginals = marginals([lower.to_numbers(), mean.to_numbers(), upper.to_numbers(), mad.to_numbers()]);
    let family = marginals.map_err(|error| error.about("MeanMAD").at(&place));
    MeanMadFamily(family.map(|marginals| Arc::new(MeanMad { marginals, beta: None, place })))
}

/// The family that [`MeanMAD`] returns.
#[derive(Clone, Debug)]
#[must_use]
pub struct MeanMadFamily(Result<Arc<MeanMad>>);

impl ToAmbiguity for MeanMadFamily {
    fn to_ambiguity(&self) -> Ambiguity {
        Ambiguity(self.0.clone().map(|family| family as Law))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct MeanMad {
    pub marginals: Vec<Marginal>,
    /// For each component, `Pr[z ≥ mean]`, if that is known.
    pub beta: Option<Vec<f64>>,
    place: Place,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Marginal {
    pub lower: f64,
    pub mean: f64,
    pub upper: f64,
    pub mad: f64,
}

impl Marginal {
    /// The deviation of the law on the two ends, which none exceeds.
    fn largest_mad(&self) -> f64 {
        let (below, above) = (self.mean - self.lower, self.upper - self.mean);
        if below + above > 0.0 { 2.0 * below * above / (below + above) } else { 0.0 }
    }
}

fn marginals(lists: [Vec<f64>; 4]) -> Result<Vec<Marginal>> {
    let dim = lists.iter().map(Vec::len).find(|&len| len != 1).unwrap_or(1);
    let mut full = Vec::new();
    for (name, list) in ["lower", "mean", "upper", "mad"].into_iter().zip(lists) {
        check::finite(name, &list)?;
        full.push(check::broadcast(name, list, dim)?);
    }
    check::nonnegative("mad", &full[3])?;
    let marginal = |i: usize| {
        let given @ Marginal { lower, mean, upper, mad } =
            Marginal { lower: full[0][i], mean: full[1][i], upper: full[2][i], mad: full[3][i] };
        if mean < lower || upper < mean {
            return Err(check::invalid(
                format!("`mean[{i}]` is {mean}, outside [{lower}, {upper}]"),
                "put each mean within its support",
            ));
        }
        let largest = given.largest_mad();
        if mad > largest * (1.0 + 1e-9) {
            let cause = format!(
                "`mad[{i}]` is {mad}, but on [{lower}, {upper}] with mean {mean} it is at most {}",
                Shown(largest)
            );
            return Err(check::invalid(cause, "lower the deviation or widen the support"));
        }
        Ok(Marginal { mad: mad.min(largest), ..given })
    };
    (0..dim).map(marginal).collect()
}

impl Family for MeanMad {
    fn name(&self) -> &str {
        "MeanMAD"
    }

    fn support(&self) -> Region {
        let bounds = self.marginals.iter().map(|marginal| (marginal.lower, marginal.upper));
        Region::new(self.name(), Some(self.place.clone()), Shape::Interval(IntervalSet::ordered(bounds.collect())))
    }

    fn mean(&self) -> Vec<f64> {
        self.marginals.iter().map(|marginal| marginal.mean).collect()
    }

    fn shrunk(&self, share: f64) -> Law {
        let shrink = |&Marginal { lower, mean, upper, mad }: &Marginal| Marginal {
            lower: mean + share * (lower - mean),
            mean,
            upper: mean + share * (upper - mean),
            mad: share * mad,
        };
        Arc::new(MeanMad { marginals: self.marginals.iter().map(shrink).collect(), ..self.clone() })
    }

    fn recipe(&self) -> Result<Recipe> {
        let list = |field: fn(&Marginal) -> f64| self.marginals.iter().map(field).collect();
        let (lower, upper, mad) = (list(|m| m.lower), list(|m| m.upper), list(|m| m.mad));
        Ok(Recipe::Moments(super::MomentsRecipe::MeanMad { lower, mean: self.mean(), upper, mad }))
    }
}
