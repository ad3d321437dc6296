//! The constructors of the families over scenarios.

use super::confidence::ToRadius;
use super::cumulative::Test;
use super::divergence::Phi;
use super::scenarios::{Reference, ScenarioFamily};
use super::spec::{Distance, Spec};
use crate::data::{Count, Matrix, Number, Numbers, Sealed, check};
use crate::error::Result;
use crate::sets::ToSet;

/// An example with one member of a family and one distribution outside it.
macro_rules! example {
    ($family:literal, $inside:literal, $outside:literal) => {
        concat!(
            "\n```\n# use robmod::prelude::*;\nlet family = ",
            $family,
            ";\nassert!(family.contains(",
            $inside,
            ")?);\nassert!(!family.contains(",
            $outside,
            ")?);\n# Ok::<(), robmod::Error>(())\n```"
        )
    };
}

/// `radius` takes the number of scenarios.
#[track_caller]
fn near(distance: Distance, centre: ScenarioFamily, radius: impl FnOnce(usize) -> Result<f64>) -> ScenarioFamily {
    ScenarioFamily::build(distance.name(), || {
        let centre = centre.0?;
        Ok(Spec::Near { distance, radius: radius(centre.nominal.len())?, centre: centre.spec.clone().into() })
    })
}

#[track_caller]
fn divergence(phi: Phi, reference: impl Reference, radius: impl ToRadius) -> ScenarioFamily {
    let centre = reference.to_family(phi.name(), Sealed);
    near(Distance::Divergence(phi), centre, |count| radius.to_radius().of_divergence(phi, count))
}

#[track_caller]
fn fit(test: Test, centre: ScenarioFamily, samples: Vec<f64>, radius: impl ToRadius) -> ScenarioFamily {
    near(Distance::Fit { test, samples }, centre, |count| radius.to_radius().of_test(test, count))
}

#[track_caller]
fn uniform_fit(test: Test, samples: impl Numbers, radius: impl ToRadius) -> ScenarioFamily {
    let samples = samples.to_numbers();
    let centre = ScenarioFamily::build(test.name(), || match samples.len() {
        0 => Err(check::invalid("`samples` is empty", "give one number for each scenario")),
        count => Ok(Spec::uniform(count)),
    });
    fit(test, centre, samples, radius)
}

/// One known distribution over scenarios.
#[doc = example!("Known([0.2, 0.8])", "[0.2, 0.8]", "[0.3, 0.7]")]
#[track_caller]
pub fn Known(probabilities: impl Numbers) -> ScenarioFamily {
    ScenarioFamily::new(Spec::Known(probabilities.to_numbers()))
}

/// `pₙ = 1/N` for each of `N` scenarios: the usual reference for observed data.
#[doc = example!("Variation(EquallyLikely(2), 0.25)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn EquallyLikely(scenarios: impl Count) -> ScenarioFamily {
    ScenarioFamily::build("EquallyLikely", || match check::dimension("scenarios", scenarios)? {
        0 => Err(check::invalid("`scenarios` is 0", "give at least 1")),
        count => Ok(Spec::uniform(count)),
    })
}

/// `Σ pₙ log(pₙ / qₙ) ≤ radius`, with `q` the reference. Where `qₙ = 0`, so is `pₙ`.
#[doc = example!("KullbackLeibler([0.5, 0.5], 0.03)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn KullbackLeibler(reference: impl Reference, radius: impl ToRadius) -> ScenarioFamily {
    divergence(Phi::KullbackLeibler, reference, radius)
}

/// `Σ qₙ log(qₙ / pₙ) ≤ radius`, with `q` the reference: the likelihood ratio.
#[doc = example!("Burg([0.5, 0.5], 0.03)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn Burg(reference: impl Reference, radius: impl ToRadius) -> ScenarioFamily {
    divergence(Phi::Burg, reference, radius)
}

/// `Σ (pₙ − qₙ)² / pₙ ≤ radius`, with `q` the reference.
#[doc = example!("ChiSquared([0.5, 0.5], 0.05)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn ChiSquared(reference: impl Reference, radius: impl ToRadius) -> ScenarioFamily {
    divergence(Phi::ChiSquared, reference, radius)
}

/// `Σ (pₙ − qₙ)² / qₙ ≤ radius`, with `q` the reference: the modified χ² distance. Where `qₙ = 0`, so is `pₙ`.
#[doc = example!("Pearson([0.5, 0.5], 0.05)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn Pearson(reference: impl Reference, radius: impl ToRadius) -> ScenarioFamily {
    divergence(Phi::Pearson, reference, radius)
}

/// `Σ (√pₙ − √qₙ)² ≤ radius`, with `q` the reference.
#[doc = example!("Hellinger([0.5, 0.5], 0.02)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn Hellinger(reference: impl Reference, radius: impl ToRadius) -> ScenarioFamily {
    divergence(Phi::Hellinger, reference, radius)
}

/// `Σ |pₙ − qₙ| ≤ radius`, with `q` the reference.
#[doc = example!("Variation([0.5, 0.5], 0.25)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn Variation(reference: impl Reference, radius: impl ToRadius) -> ScenarioFamily {
    divergence(Phi::Variation, reference, radius)
}

/// `Σ qₙ |pₙ / qₙ − 1|^θ ≤ radius`, with `q` the reference and `θ ≥ 1`.
#[doc = example!("ChiOrder([0.5, 0.5], 3, 0.02)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn ChiOrder(reference: impl Reference, theta: impl Number, radius: impl ToRadius) -> ScenarioFamily {
    divergence(Phi::ChiOrder(theta.to_f64()), reference, radius)
}

/// `(1 − Σ pₙ^θ qₙ^(1−θ)) / (θ (1 − θ)) ≤ radius`, with `q` the reference. It is [`Burg`] at `θ = 0` and
/// [`KullbackLeibler`] at `θ = 1`.
#[doc = example!("CressieRead([0.5, 0.5], 3, 0.03)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn CressieRead(reference: impl Reference, theta: impl Number, radius: impl ToRadius) -> ScenarioFamily {
    divergence(Phi::CressieRead(theta.to_f64()), reference, radius)
}

/// `maxₙ |Fₙ − Qₙ| ≤ radius`, where `Fₙ` is the probability of the scenarios with the `n` smallest
/// `samples`, and `Qₙ` that under the reference.
///
/// The samples, one number a scenario, need not be sorted. Equal ones count in the order given.
#[doc = example!("KolmogorovSmirnov([0.5, 0.5], [7, 3], 0.15)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn KolmogorovSmirnov(reference: impl Reference, samples: impl Numbers, radius: impl ToRadius) -> ScenarioFamily {
    let test = Test::KolmogorovSmirnov;
    fit(test, reference.to_family(test.name(), Sealed), samples.to_numbers(), radius)
}

/// `maxₙ (n/N − Fₙ) + maxₙ (Fₙ − n/N) ≤ radius`, with `Fₙ` as for [`KolmogorovSmirnov`].
#[doc = example!("Kuiper([3, 7], 0.15)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn Kuiper(samples: impl Numbers, radius: impl ToRadius) -> ScenarioFamily {
    uniform_fit(Test::Kuiper, samples, radius)
}

/// `1/12N + Σ (Fₙ − (2n − 1)/2N)² ≤ radius`, with `Fₙ` as for [`KolmogorovSmirnov`].
///
/// The statistic is not zero at the empirical distribution, but a radius of zero stands for that.
#[doc = example!("CramerVonMises([3, 7], 0.25)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn CramerVonMises(samples: impl Numbers, radius: impl ToRadius) -> ScenarioFamily {
    uniform_fit(Test::CramerVonMises, samples, radius)
}

/// The statistic of [`CramerVonMises`], less `N (Σ Fₙ / N − 1/2)²`, is at most `radius`.
///
/// The statistic is not zero at the empirical distribution, but a radius of zero stands for that.
#[doc = example!("Watson([3, 7], 0.05)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn Watson(samples: impl Numbers, radius: impl ToRadius) -> ScenarioFamily {
    uniform_fit(Test::Watson, samples, radius)
}

/// `−N − Σ (2n − 1)/N · (log Fₙ + log(1 − F_{N−n})) ≤ radius`, with `Fₙ` as for [`KolmogorovSmirnov`].
///
/// The statistic is not zero at the empirical distribution, but a radius of zero stands for that.
#[doc = example!("AndersonDarling([3, 7], 0.1)", "[0.9, 0.1]", "[0.99, 0.01]")]
#[track_caller]
pub fn AndersonDarling(samples: impl Numbers, radius: impl ToRadius) -> ScenarioFamily {
    uniform_fit(Test::AndersonDarling, samples, radius)
}

/// What the reference becomes when probability moves between the `points`, one a scenario, over a
/// mean Euclidean distance of at most `radius`.
///
/// The size is linear for points on a line, and else quadratic. For other costs see [`Transport`], and to
/// let probability leave the points, [`WassersteinBall`](super::WassersteinBall).
#[doc = example!("Wasserstein([0.5, 0.5], [3, 7], 0.5)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn Wasserstein(reference: impl Reference, points: impl Matrix, radius: impl Number) -> ScenarioFamily {
    near(Distance::Wasserstein { points: points.to_rows() }, reference.to_family("Wasserstein", Sealed), |_| {
        Ok(radius.to_f64())
    })
}

/// What the reference becomes under flows `K ≥ 0` with `Σ costs[from][to] · K[from][to] ≤ radius`. A radius
/// of zero moves nothing, even where that is free.
#[doc = example!("Transport([0.5, 0.5], [[0, 1], [4, 0]], 0.5)", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn Transport(reference: impl Reference, costs: impl Matrix, radius: impl Number) -> ScenarioFamily {
    near(Distance::Transport { costs: costs.to_rows() }, reference.to_family("Transport", Sealed), |_| {
        Ok(radius.to_f64())
    })
}

/// The probability vectors in a set of your own, which has a component for each scenario and a convex
/// description. `p ≥ 0` and `Σ p = 1` are added.
#[doc = example!("Probabilities(uncertainty_set! { var p[2]; p[0] <= 2 * p[1]; })", "[0.6, 0.4]", "[0.7, 0.3]")]
#[track_caller]
pub fn Probabilities(set: impl ToSet) -> ScenarioFamily {
    ScenarioFamily::new(Spec::Own(set.to_set()))
}
