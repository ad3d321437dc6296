//! Methods for expectations and chance constraints.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Kind, Method};
use crate::data::{Number, Real, check};
use crate::error::Result;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Stochastic {
    Support,
    BallBox,
    Bernstein,
    LinearBernstein(Real),
    ExponentialPolynomial,
    CVaRBound,
    ScaledCVaRBound,
    Cantelli,
    Bonferroni(Box<Kind>),
    Convolution(Real),
    Aggregate(Option<MadBound>),
}

impl Stochastic {
    /// The error in the method's parameters, if there is one.
    pub fn check(&self) -> Result<()> {
        let within = |tolerance: f64, least: f64, most: f64| {
            if (least..=most).contains(&tolerance) {
                return Ok(());
            }
            let cause = format!("the tolerance of `{self}` is out of range");
            Err(check::invalid(cause, format!("give a value from {least} to {most}")))
        };
        match self {
            Stochastic::LinearBernstein(tolerance) => within(tolerance.0, 1e-7, 0.5),
            Stochastic::Convolution(tolerance) => within(tolerance.0, 1e-4, 0.1),
            Stochastic::Bonferroni(each) => match &**each {
                Kind::Stochastic(
                    Stochastic::Bonferroni(_) | Stochastic::ScaledCVaRBound | Stochastic::Aggregate(_),
                )
                | Kind::Robust(_)
                | Kind::Adaptation(_)
                | Kind::Combinatorial(_) => Err(check::invalid(
                    format!("`{self}` names no method for a single chance constraint"),
                    "give one such as `Bernstein` or `CVaRBound`",
                )),
                Kind::Stochastic(each) => each.check(),
            },
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Stochastic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stochastic::LinearBernstein(tolerance) => write!(f, "LinearBernstein({})", tolerance.0),
            Stochastic::Convolution(Real(CONVOLUTION_TOLERANCE)) => f.write_str("Convolution"),
            Stochastic::Convolution(tolerance) => write!(f, "ConvolutionWithin({})", tolerance.0),
            Stochastic::Bonferroni(each) => write!(f, "Bonferroni({})", Method((**each).clone())),
            Stochastic::Aggregate(None) => f.write_str("Aggregate"),
            Stochastic::Aggregate(Some(bound)) => write!(f, "AggregateBy(MadBound::{bound:?})"),
            _ => write!(f, "{self:?}"),
        }
    }
}

pub(crate) const CONVOLUTION_TOLERANCE: f64 = 1e-3;

/// A bound on the mean absolute deviation of `a·z`, for [`AggregateBy`]. The numbers are those of
/// Postek, "Distributionally and Integer Adjustable Robust Optimization".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum MadBound {
    /// `|a|·d`, under any dependence (4.31).
    Triangle,
    /// `√(aᵀΣa)`, for a family with a covariance (4.33).
    Covariance,
    /// The largest that any dependence reaches (4.36).
    AnyDependence,
    /// The largest that independent components reach (4.37).
    Independent,
}

/// Makes the event of a chance constraint impossible on the whole support. Safe.
pub const Support: Method = Method(Kind::Stochastic(Stochastic::Support));

/// Robustness over a ball cut by the support, `{z : ‖(z − μ)/σ‖₂ ≤ √(2 log 1/ε)}`, where `σ` bounds the
/// moment-generating functions. One second-order cone. Safe for independent components.
pub const BallBox: Method = Method(Kind::Stochastic(Stochastic::BallBox));

/// `w₀ + α Σ log sup E exp(wᵢzᵢ/α) + α log 1/ε ≤ 0` for some `α ≥ 0`, by exponential cones, or by chords within
/// [`Options::accuracy`](crate::Options::accuracy) for a linear target. Safe for independent components.
pub const Bernstein: Method = Method(Kind::Stochastic(Stochastic::Bernstein));

/// [`Bernstein`] by linear rows, with a safety margin at most `1 + tolerance` times as large.
pub fn LinearBernstein(tolerance: impl Number) -> Method {
    Method(Kind::Stochastic(Stochastic::LinearBernstein(Real(tolerance.to_f64()))))
}

/// [`Bernstein`] with `exp` replaced by a sum of complex exponentials that is close to `max(0, 1 + s)`.
/// Solved by cutting planes. Safe for independent components.
pub const ExponentialPolynomial: Method = Method(Kind::Stochastic(Stochastic::ExponentialPolynomial));

/// The worst-case CVaR of the excess is at most zero: the tightest bound by a convex function. Safe.
/// Independent components are enumerated, or, past the limit, handled by [`Convolution`].
pub const CVaRBound: Method = Method(Kind::Stochastic(Stochastic::CVaRBound));

/// [`CVaRBound`] on a joint event, with its rows rescaled between solves for as long as the objective improves. Safe.
pub const ScaledCVaRBound: Method = Method(Kind::Stochastic(Stochastic::ScaledCVaRBound));

/// `w₀ + w·μ + √((1 − ε)/ε · wᵀΣw) ≤ 0`. Exact for `MeanCovariance`, and safe for any other family with a variance.
pub const Cantelli: Method = Method(Kind::Stochastic(Stochastic::Cantelli));

/// Shares the level of a joint event equally among its rows, and treats each by the method `each`. Safe.
pub fn Bonferroni(each: impl Into<Method>) -> Method {
    Method(Kind::Stochastic(Stochastic::Bonferroni(Box::new(each.into().0))))
}

/// An expectation, or the [`CVaRBound`], of a sum of many independent components, by convolution on a grid and
/// cutting planes. Safe, and overstated by at most 0.1%.
pub const Convolution: Method = Method(Kind::Stochastic(Stochastic::Convolution(Real(CONVOLUTION_TOLERANCE))));

/// [`Convolution`] with a relative `tolerance` from 1e-4 to 0.1.
pub fn ConvolutionWithin(tolerance: impl Number) -> Method {
    Method(Kind::Stochastic(Stochastic::Convolution(Real(tolerance.to_f64()))))
}

/// Treats the sum `a·z` inside each term of an expectation as one component with three points, under the
/// tightest [`MadBound`] that the family allows. Safe.
pub const Aggregate: Method = Method(Kind::Stochastic(Stochastic::Aggregate(None)));

/// [`Aggregate`] under one bound.
pub fn AggregateBy(bound: MadBound) -> Method {
    Method(Kind::Stochastic(Stochastic::Aggregate(Some(bound))))
}
