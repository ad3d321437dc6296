//! The law of one mean-MAD component that is worst or best for a two-stage or multi-stage cost.
//!
//! The optimal cost is convex in a component of the constraints and concave in a price of a later decision.
//! The three-point law makes a convex function's mean greatest and the two-point law makes it least.

use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::{Fidelity, Report};
use crate::expr::Side;
use crate::model::Source;
use crate::passes::moments::laws::{three_points, two_points};

#[derive(Clone, Debug)]
pub(super) struct Law {
    /// `(value, probability)`, ascending.
    pub points: Vec<(f64, f64)>,
    pub mean: f64,
    /// Whether the mean stands in for the two-point law of a price, because `β` is not known.
    pub by_jensen: bool,
}

pub(super) fn family(source: &Source) -> Result<&MeanMad> {
    let family = source.law.as_ref().and_then(|law| law.downcast::<MeanMad>());
    family.filter(|family| family.independent && family.covariance.is_none() && source.region.is_bounded()).ok_or_else(
        || {
            let cause = format!("`{}` does not have the independent, bounded components of `MeanMAD`", source.name);
            Error::new(
                ErrorKind::Unsupported,
                cause,
                "declare it with `MeanMAD(..)`, or drop the `via` for affine rules",
            )
        },
    )
}

pub(super) fn extremal(source: &Source, component: usize, side: Side, is_price: bool) -> Result<Law> {
    let family = family(source)?;
    let (marginal, beta) = (&family.marginals[component], family.beta.as_ref().map(|beta| beta[component]));
    let (points, by_jensen) = match beta {
        _ if marginal.mad == 0.0 || (side == Side::Sup) != is_price => (three_points(marginal), false),
        _ if !family.knows_mad => (vec![(marginal.mean, 1.0)], false),
        Some(beta) => (two_points(marginal, beta), false),
        None if is_price => (vec![(marginal.mean, 1.0)], true),
        None => {
            let cause = format!("the best case depends on `Pr[{} ≥ mean]`, which is not given", source.name);
            return Err(Error::new(ErrorKind::Unsupported, cause, "add `.beta(..)` to `MeanMAD(..)`"));
        }
    };
    Ok(Law { points, mean: marginal.mean, by_jensen })
}

pub(super) fn neither_convex_nor_concave(name: &str) -> Error {
    let cause = format!("`{name}` is the price of a decision that sees it and also enters a constraint or a maximum");
    Error::new(ErrorKind::Unsupported, cause, "give the price a component of its own, or use `via Split(rounds)`")
}

impl Law {
    pub fn record(&self, report: &mut Report) {
        report.assume("independent components");
        if self.by_jensen {
            report.note("price at its mean", "without `beta` the worst law of a price is not known");
            report.approximate(Fidelity::Safe, None);
        }
    }
}
