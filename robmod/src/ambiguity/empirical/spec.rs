//! How a family over scenarios is put together, checked and described.

use robmod_backends::{Program, derived::graft};
use serde::{Deserialize, Serialize};

use super::builder::ConicBuilder;
use super::cumulative::Test;
use super::divergence::Phi;
use super::transport;
use crate::data::{Shown, check};
use crate::error::Result;
use crate::expr::Expr;
use crate::sets::Set;

/// A family as it was asked for, and as it is stored.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Spec {
    Known(Vec<f64>),
    Near {
        distance: Distance,
        centre: Box<Spec>,
        radius: f64,
    },
    Own(Set),
    Intersection(Box<Spec>, Box<Spec>),
    /// `(1 − share) · nominal + share · member`.
    Shrunk {
        family: Box<Spec>,
        nominal: Vec<f64>,
        share: f64,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Distance {
    Divergence(Phi),
    Fit { test: Test, samples: Vec<f64> },
    Wasserstein { points: Vec<Vec<f64>> },
    Transport { costs: Vec<Vec<f64>> },
}

impl Distance {
    pub fn name(&self) -> &'static str {
        match self {
            Distance::Divergence(phi) => phi.name(),
            Distance::Fit { test, .. } => test.name(),
            Distance::Wasserstein { .. } => "Wasserstein",
            Distance::Transport { .. } => "Transport",
        }
    }

    /// A radius at which the family holds every distribution that it can. A larger one would only be a big-M.
    fn ample_radius(&self) -> f64 {
        let greatest = match self {
            Distance::Fit { test: Test::KolmogorovSmirnov | Test::Kuiper, .. } => 2.0,
            Distance::Fit { test: Test::CramerVonMises | Test::Watson, samples } => samples.len() as f64,
            Distance::Wasserstein { points } => {
                2.0 * points.iter().map(|point| transport::euclidean(point, &points[0])).fold(0.0, f64::max)
            }
            Distance::Transport { costs } => costs.iter().flatten().copied().fold(0.0, f64::max),
            _ => f64::INFINITY,
        };
        2.0 * greatest
    }

    fn check(&self, count: usize, radius: f64) -> Result<()> {
        check::size("radius", radius)?;
        match self {
            Distance::Divergence(phi) => phi.check(),
            Distance::Fit { test, samples } => {
                check::finite("samples", samples)?;
                check::length("samples", samples.len(), count)?;
                if radius == 0.0 { Ok(()) } else { test.check_reachable(count, radius) }
            }
            Distance::Wasserstein { points } => {
                check::length("points", points.len(), count)?;
                if check::rectangular("points", points)? == 1 { Ok(()) } else { transport::check_pairs(count) }
            }
            Distance::Transport { costs } => {
                check::length("costs", costs.len(), count)?;
                transport::check_costs(costs)
            }
        }
    }
}

/// Rounding of this size in the sum of the probabilities, as from `f32`, is divided out.
const SUM_TOLERANCE: f64 = 1e-6;

fn check_probabilities(probabilities: &[f64]) -> Result<usize> {
    check::sizes("probabilities", probabilities)?;
    let total: f64 = probabilities.iter().sum();
    if (total - 1.0).abs() > SUM_TOLERANCE {
        let cause = format!("the {} `probabilities` sum to {}", probabilities.len(), Shown(total));
        return Err(check::invalid(cause, "give one for each scenario, and divide them by their sum"));
    }
    Ok(probabilities.len())
}

pub(super) fn normalized(mut weights: Vec<f64>) -> Vec<f64> {
    weights.iter_mut().for_each(|weight| *weight = weight.max(0.0));
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / total).collect()
}

/// The description without a row that only repeats `Σ p = 1`.
fn without_total(description: &Program, count: usize) -> Program {
    let mut program = description.clone();
    for (at, row) in description.rows().enumerate() {
        let is_total = |value: f64| row.terms().eq((0..count).map(|column| (column, value)));
        if row.terms().next().is_some_and(|(_, value)| is_total(value) && row.lower <= value && value <= row.upper) {
            program.set_row_bounds(at, f64::NEG_INFINITY, f64::INFINITY);
        }
    }
    program
}

impl Spec {
    pub fn uniform(count: usize) -> Spec {
        Spec::Known(vec![1.0 / count as f64; count])
    }

    pub fn name(&self) -> &'static str {
        match self {
            Spec::Known(_) => "Known",
            Spec::Near { distance, .. } => distance.name(),
            Spec::Own(_) => "Probabilities",
            Spec::Intersection(..) => "intersection",
            Spec::Shrunk { family, .. } => family.name(),
        }
    }

    /// Checks the parameters, and returns the number of scenarios.
    pub fn check(&self) -> Result<usize> {
        match self {
            Spec::Known(probabilities) => check_probabilities(probabilities),
            Spec::Near { distance, centre, radius } => {
                let count = centre.check()?;
                distance.check(count, *radius).map(|()| count)
            }
            Spec::Own(set) => set.region()?.conic_description().and_then(|_| set.dim()),
            Spec::Intersection(left, right) => {
                let count = left.check()?;
                check::length(right.name(), right.check()?, count).map(|()| count)
            }
            Spec::Shrunk { family, nominal, share } => {
                check::nonnegative("share", &[*share])?;
                check::length("nominal", check_probabilities(nominal)?, family.check()?).map(|()| nominal.len())
            }
        }
    }

    /// The probabilities that the family was built round.
    pub fn reference(&self) -> Option<&[f64]> {
        match self {
            Spec::Known(probabilities) | Spec::Shrunk { nominal: probabilities, .. } => Some(probabilities),
            Spec::Near { centre: inner, .. } | Spec::Intersection(inner, _) => inner.reference(),
            Spec::Own(_) => None,
        }
    }

    /// The only member, if the parameters alone show that there is one.
    pub fn only(&self) -> Option<&[f64]> {
        match self {
            Spec::Known(probabilities) | Spec::Shrunk { nominal: probabilities, share: 0.0, .. } => Some(probabilities),
            Spec::Near { centre, radius, .. } if *radius == 0.0 || centre.reference()?.len() == 1 => centre.only(),
            Spec::Intersection(left, right) => left.only().filter(|&only| Some(only) == right.only()),
            _ => None,
        }
    }

    /// Whether the parameters alone show that no member gives this scenario any probability.
    pub fn rules_out(&self, scenario: usize) -> bool {
        match self {
            Spec::Known(probabilities) => probabilities[scenario] == 0.0,
            Spec::Near { distance, centre, radius } => {
                let keeps_zeros = matches!(distance, Distance::Divergence(phi) if phi.simplest().0.keeps_zeros());
                (keeps_zeros || *radius == 0.0) && centre.rules_out(scenario)
            }
            Spec::Own(_) => false,
            Spec::Intersection(left, right) => left.rules_out(scenario) || right.rules_out(scenario),
            Spec::Shrunk { family, nominal, share } => {
                nominal[scenario] == 0.0 && (*share == 0.0 || family.rules_out(scenario))
            }
        }
    }

    /// Whether the set may be empty, or miss its reference, though its parameters pass.
    pub fn needs_search(&self) -> bool {
        match self {
            Spec::Known(_) => false,
            Spec::Near { centre: inner, .. } | Spec::Shrunk { family: inner, .. } => inner.needs_search(),
            Spec::Own(_) | Spec::Intersection(..) => true,
        }
    }

    /// The weights of some member: numbers if there is only one, else new columns.
    fn member(&self, builder: &mut ConicBuilder, count: usize) -> Result<Vec<Expr>> {
        if let Some(only) = self.only() {
            return Ok(normalized(only.to_vec()).into_iter().map(|p| Expr::from(p * count as f64)).collect());
        }
        let mut weights = builder.simplex(count);
        self.describe(builder, &weights)?;
        // A solver's trace on an impossible scenario would let an outer layer give it any probability.
        (0..count).filter(|&at| self.rules_out(at)).for_each(|at| weights[at] = Expr::default());
        Ok(weights)
    }

    /// Holds the weights of a probability vector within the set.
    pub(super) fn describe(&self, builder: &mut ConicBuilder, weights: &[Expr]) -> Result<()> {
        let count = weights.len();
        let tie = |builder: &mut ConicBuilder, values: Vec<Expr>| {
            builder.balanced(weights.iter().zip(values).map(|(weight, value)| value - weight));
        };
        match self {
            Spec::Near { centre, radius: 0.0, .. } => centre.describe(builder, weights)?,
            Spec::Known(_) => {
                let only = self.member(builder, count)?;
                tie(builder, only);
            }
            &Spec::Near { ref distance, ref centre, radius } => {
                let (centre, radius) = (centre.member(builder, count)?, radius.min(distance.ample_radius()));
                match distance {
                    Distance::Divergence(phi) => builder.divergence(*phi, weights, &centre, radius),
                    Distance::Fit { test, samples } => builder.fit(*test, weights, &centre, samples, radius),
                    Distance::Wasserstein { points } => builder.wasserstein(weights, &centre, points, radius),
                    Distance::Transport { costs } => builder.flows(weights, &centre, |i, j| costs[i][j], radius),
                }
            }
            Spec::Own(set) => {
                let description = set.region()?.conic_description()?;
                let own = graft(&mut builder.0, &without_total(description, count), []);
                weights.iter().zip(own).for_each(|(weight, own)| builder.zero(count as f64 * Expr::var(own) - weight));
            }
            Spec::Intersection(left, right) => {
                left.describe(builder, weights)?;
                right.describe(builder, weights)?;
            }
            Spec::Shrunk { family, nominal, share } => {
                let member = family.member(builder, count)?.into_iter().zip(normalized(nominal.clone()));
                tie(builder, member.map(|(weight, p)| *share * weight + (1.0 - share) * p * count as f64).collect());
            }
        }
        Ok(())
    }
}
