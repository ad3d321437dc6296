//! The law of one mean-MAD component that is worst or best for a two-stage or multi-stage cost.
//!
//! The optimal cost is convex in a component of the constraints and concave in a price of a later decision.
//! The three-point law makes a convex function's mean greatest and the two-point law makes it least.

use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::error::{Error, Result};
use crate::expr::Side;
use crate::model::Source;
use crate::results::explanation::{Fidelity, Report};
use crate::structure::laws::{three_points, two_points};

#[derive(Clone, Debug)]
pub(crate) struct ExtremalLaw {
    /// `(value, probability)`, ascending.
    pub points: Vec<(f64, f64)>,
    pub mean: f64,
    /// Whether the mean stands in for the two-point law of a price, because `β` is not known.
    pub by_jensen: bool,
}

fn family(source: &Source) -> Result<&MeanMad> {
    let family = source.ambiguity.as_ref().and_then(|law| law.downcast::<MeanMad>());
    family.filter(|family| family.independent && family.covariance.is_none() && source.region.is_bounded()).ok_or_else(
        || {
            let cause = format!("`{}` does not have the independent, bounded components of `MeanMAD`", source.name);
            Error::unsupported(cause, "declare it with `MeanMAD(..)`, or drop the `via` for affine rules")
        },
    )
}

pub(crate) fn extremal(source: &Source, component: usize, side: Side, is_price: bool) -> Result<ExtremalLaw> {
    of_component(family(source)?, component, side, is_price).ok_or_else(|| {
        let cause = format!("the best case depends on `Pr[{} ≥ mean]`, which is not given", source.name);
        Error::unsupported(cause, "add `.beta(..)` to `MeanMAD(..)`")
    })
}

/// `None` if the law depends on a `β` that is not known.
pub(crate) fn of_component(family: &MeanMad, component: usize, side: Side, is_price: bool) -> Option<ExtremalLaw> {
    let (marginal, beta) = (&family.marginals[component], family.beta.as_ref().map(|beta| beta[component]));
    let (points, by_jensen) = match beta {
        _ if marginal.mad == 0.0 || (side == Side::Sup) != is_price => (three_points(marginal), false),
        _ if !family.knows_mad => (vec![(marginal.mean, 1.0)], false),
        Some(beta) => (two_points(marginal, beta), false),
        None if is_price => (vec![(marginal.mean, 1.0)], true),
        None => return None,
    };
    Some(ExtremalLaw { points, mean: marginal.mean, by_jensen })
}

pub(crate) fn neither_convex_nor_concave(name: &str) -> Error {
    let cause = format!("`{name}` is the price of a decision that sees it and also enters a constraint or a maximum");
    Error::unsupported(cause, "give the price a component of its own, or use `via Split(rounds)`")
}

impl ExtremalLaw {
    pub fn record(&self, report: &mut Report) {
        report.assume("independent components");
        if self.by_jensen {
            report.note("price at its mean", "without `beta` the worst law of a price is not known");
            report.approximate(Fidelity::Safe, None);
        }
    }
}
