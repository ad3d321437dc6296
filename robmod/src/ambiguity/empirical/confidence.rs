//! Radii from test statistics.

use std::f64::consts::{LN_2, PI};

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::cumulative::Test;
use super::divergence::Phi;
use crate::data::{Count, Number, check};
use crate::error::Result;

/// The size of a family over scenarios: a number, or a [`Confidence`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Radius(Size);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Size {
    Given(f64),
    Tested { level: f64, observations: i64 },
}

/// A number or a [`Confidence`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a radius",
    label = "a number or `Confidence(..)` is needed here"
)]
pub trait ToRadius {
    /// The radius.
    fn to_radius(&self) -> Radius;
}

impl<T: Number> ToRadius for T {
    fn to_radius(&self) -> Radius {
        Radius(Size::Given(self.to_f64()))
    }
}

impl ToRadius for Radius {
    fn to_radius(&self) -> Radius {
        *self
    }
}

impl ToRadius for &Radius {
    fn to_radius(&self) -> Radius {
        **self
    }
}

/// The radius at which a family's test, on this many independent observations, keeps the true
/// distribution with probability `level`.
///
/// For a φ-divergence on `N` scenarios it is `φ″(1) · χ²(N − 1, level) / (2 · observations)`, which
/// holds in the limit of many observations. So do the quantiles for [`Kuiper`](super::Kuiper),
/// [`CramerVonMises`](super::CramerVonMises), [`Watson`](super::Watson) and
/// [`AndersonDarling`](super::AndersonDarling). The radii of [`Variation`](super::Variation) and
/// [`KolmogorovSmirnov`](super::KolmogorovSmirnov) hold for any number of observations.
///
/// ```
/// # use robmod::prelude::*;
/// let family = Pearson([0.2, 0.3, 0.5], Confidence(0.95, 100));
/// assert!((family.radius()? - 0.05991).abs() < 1e-5);
/// # Ok::<(), robmod::Error>(())
/// ```
pub fn Confidence(level: impl Number, observations: impl Count) -> Radius {
    Radius(Size::Tested { level: level.to_f64(), observations: observations.to_i64() })
}

impl Radius {
    /// `tested` takes the chance of a miss and the number of observations.
    fn resolve(self, tested: impl FnOnce(f64, f64) -> Result<f64>) -> Result<f64> {
        match self.0 {
            Size::Given(radius) => Ok(radius),
            Size::Tested { level, .. } if !(level > 0.0 && level < 1.0) => {
                Err(check::invalid(format!("the confidence `level` is {level}"), "give a level between 0 and 1"))
            }
            Size::Tested { observations: count @ ..1, .. } => {
                Err(check::invalid(format!("`observations` is {count}"), "give at least 1"))
            }
            Size::Tested { level, observations } => tested(1.0 - level, observations as f64),
        }
    }

    pub(super) fn of_divergence(self, phi: Phi, scenarios: usize) -> Result<f64> {
        self.resolve(|miss, observations| {
            let (phi, factor) = phi.simplest();
            let curvature = match phi {
                Phi::KullbackLeibler | Phi::Burg | Phi::CressieRead(_) => 1.0,
                Phi::ChiSquared | Phi::Pearson => 2.0,
                Phi::Hellinger => 0.5,
                // Hoeffding's inequality on each of the 2^N events.
                Phi::Variation => return Ok((2.0 * (scenarios as f64 * LN_2 - miss.ln()) / observations).sqrt()),
                Phi::ChiOrder(theta) => {
                    let cause = format!("no test statistic gives the radius for θ = {theta}");
                    return Err(check::invalid(cause, "give the radius as a number"));
                }
            };
            let law = ChiSquared::new(scenarios as f64 - 1.0);
            Ok(law.map_or(0.0, |law| quantile(|x| law.sf(x), miss)) * curvature / (2.0 * observations * factor))
        })
    }

    pub(super) fn of_test(self, test: Test, samples: usize) -> Result<f64> {
        self.resolve(|miss, observations| {
            // The quadratic statistics are written for as many observations as there are samples.
            let share = samples as f64 / observations;
            let series = |term: &dyn Fn(f64) -> f64| 2.0 * (1..=200).map(|k| term(k.into())).sum::<f64>();
            Ok(match test {
                // The inequality of Dvoretzky, Kiefer and Wolfowitz.
                Test::KolmogorovSmirnov => ((2.0 / miss).ln() / (2.0 * observations)).sqrt(),
                Test::Kuiper => {
                    let tail = |x: f64| series(&|k| (4.0 * (k * x).powi(2) - 1.0) * (-2.0 * (k * x).powi(2)).exp());
                    quantile(tail, miss) / observations.sqrt()
                }
                Test::Watson => {
                    share * quantile(|x| series(&|k| -(PI * k).cos() * (-2.0 * (k * PI).powi(2) * x).exp()), miss)
                }
                Test::CramerVonMises => {
                    share * quantile(|x| smirnov(x, |k| (k * PI).powi(2), |u| u.sqrt().sin() / u.sqrt()), miss)
                }
                Test::AndersonDarling => {
                    let determinant = |u: f64| -(0.5 * PI * (1.0 + 4.0 * u).sqrt()).cos() / (PI * u);
                    share * quantile(|x| smirnov(x, |k| k * (k + 1.0), determinant), miss)
                }
            })
        })
    }
}

/// The `x > 0` at which a falling `tail` reaches `miss`.
fn quantile(tail: impl Fn(f64) -> f64, miss: f64) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    while tail(high) > miss {
        high *= 2.0;
    }
    for _ in 0..50 {
        let middle = 0.5 * (low + high);
        if tail(middle) > miss { low = middle } else { high = middle }
    }
    high
}

/// `Pr[Σ χₖ² / root(k) > x]` by Smirnov's formula, where `determinant(u) = Π (1 − u / root(k))`:
/// `(1/π) Σ ± ∫ exp(−xu/2) / (u √(−determinant(u))) du` between alternate roots.
fn smirnov(x: f64, root: impl Fn(f64) -> f64, determinant: impl Fn(f64) -> f64) -> f64 {
    const NODES: i32 = 64;
    let integral = |k: i32| {
        let (from, to) = (root(f64::from(2 * k - 1)), root(f64::from(2 * k)));
        // A cosine substitution removes the poles at both ends.
        let node = |j: i32| {
            let (sin, cos) = (PI * (f64::from(j) + 0.5) / f64::from(NODES)).sin_cos();
            let u = 0.5 * (from + to - (to - from) * cos);
            0.5 * (to - from) * sin * (-0.5 * x * u).exp() / (u * (-determinant(u)).sqrt())
        };
        (0..NODES).map(node).sum::<f64>() / f64::from(NODES)
    };
    (1..=40).map(|k| if k % 2 == 1 { integral(k) } else { -integral(k) }).sum()
}
