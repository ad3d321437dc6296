//! Discrete members of a mean-MAD family, found from the moment equations and not from the formulas that solving uses.

use nalgebra::{Matrix2, Vector2};

use crate::ambiguity::moments::mean_mad::{Marginal, MeanMad};
use crate::data::Shown;
use crate::error::{Error, ErrorKind, Result};
use crate::model::Source;
use crate::results::policy::nodes;

/// `(value, probability)`.
pub(super) type Points = Vec<(f64, f64)>;

pub(super) struct Component {
    marginal: Marginal,
    beta: Option<f64>,
    knows_mad: bool,
}

pub(super) fn uncheckable(what: &str) -> Error {
    Error::unsupported(format!("this policy cannot be checked against {what}"), "simulate it")
}

impl Component {
    pub fn of(source: &Source, param: u32) -> Result<Component> {
        let family = source
            .ambiguity
            .as_ref()
            .and_then(|law| law.downcast::<MeanMad>())
            .filter(|family| family.independent && family.covariance.is_none() && source.region.is_bounded());
        let (family, at) =
            (family.ok_or_else(|| uncheckable("a family other than independent `MeanMAD`"))?, source.component(param));
        Ok(Component {
            marginal: family.marginals[at],
            beta: family.beta.as_ref().map(|beta| beta[at]),
            knows_mad: family.knows_mad,
        })
    }

    pub fn mean(&self) -> f64 {
        self.marginal.mean
    }

    /// The weights `(a, b)` with `b · above − a · below = 0` and `b · above + a · below = mad`.
    fn balance(&self, below: f64, above: f64) -> Option<Vector2<f64>> {
        Matrix2::new(-below, above, below, above).lu().solve(&Vector2::new(0.0, self.marginal.mad))
    }

    /// The law on the ends and the mean.
    pub fn spread(&self) -> Points {
        let Marginal { lower, mean, upper, .. } = self.marginal;
        let ends = self.balance(mean - lower, upper - mean).unwrap_or_default();
        [(lower, ends.x), (mean, 1.0 - ends.sum()), (upper, ends.y)]
            .into_iter()
            .filter(|point| point.1 > 1e-15)
            .collect()
    }

    /// The law on the means below and above the mean, if `β` is known.
    pub fn gathered(&self) -> Option<Points> {
        if self.marginal.mad == 0.0 || !self.knows_mad {
            return Some(vec![(self.mean(), 1.0)]);
        }
        let (beta, distances) = (self.beta?, self.balance(1.0 - self.beta?, self.beta?)?);
        Some(vec![(self.mean() - distances.x, 1.0 - beta), (self.mean() + distances.y, beta)])
    }
}

/// Every combination of one point from each list, with its probability, if there are at most `limit`.
pub(super) fn combinations(lists: &[Points], limit: usize) -> Result<impl Iterator<Item = (Vec<f64>, f64)>> {
    let count: f64 = lists.iter().map(|points| points.len() as f64).product();
    if count > limit.max(3) as f64 {
        let cause = format!("checking would take {} scenarios", Shown(count));
        return Err(Error::new(ErrorKind::TooLarge, cause, "raise `Options::enumeration_limit`"));
    }
    Ok(nodes(lists.iter().map(Vec::len).collect()).map(move |node| {
        let picked: Points = lists.iter().zip(node).map(|(points, at)| points[at]).collect();
        (picked.iter().map(|point| point.0).collect(), picked.iter().map(|point| point.1).product())
    }))
}
