//! Worst-case expectations and probabilities under families given by moments, at fixed decisions.

mod coupling;
mod covariance;
mod grid;
mod law;
mod probability;
mod product;
mod range;
mod sum;

pub(crate) use range::on_average;
pub use range::{ExpectationRange, ExtremalDistribution};

use super::adversary::{Adversary, Estimate};
use crate::ambiguity::moments::shape::{Moments, RandomVector, with_means_joined};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Atom, Expr, Random, Side, Statistic};
use crate::model::Source;

/// Functions of any other parameters between which the true one lies.
#[derive(Clone, Debug, Default)]
struct Bracket {
    lower: Expr,
    upper: Expr,
}

impl Bracket {
    fn exact(value: Expr) -> Bracket {
        Bracket { lower: value.clone(), upper: value }
    }
}

impl std::ops::AddAssign for Bracket {
    fn add_assign(&mut self, other: Bracket) {
        self.lower += other.lower;
        self.upper += other.upper;
    }
}

fn unsupported(cause: &str) -> Error {
    Error::new(ErrorKind::Unsupported, cause, "check the decision with `simulate`")
}

impl Adversary<'_> {
    pub(super) fn over_moments(&mut self, source: &Source, side: Side, body: &Expr) -> Result<Estimate> {
        let z = source.law.as_deref().and_then(|family| RandomVector::new(&source.params, family));
        let z = z.ok_or_else(|| unsupported("the family is not given by moments"))?;
        let one_extreme = match z.moments {
            Moments::Mad(family) => family.independent && (side == Side::Sup || family.beta.is_some()),
            Moments::Second(family) => family.gaussian,
        };
        let (body, mut lowers) = (with_means_joined(body, source.index), Vec::new());
        let upper = body.map_statistics(source.index, &mut |weight, statistic, random| {
            let mut bracket = match (statistic, random) {
                (Statistic::Mean, Random::Function(inner)) => self.mean(z, side, &(weight * inner.clone()))?,
                (Statistic::Probability, Random::Function(excess)) if side.times(weight) == Side::Sup => {
                    let (least, most) = self.worst_chance(z, excess)?;
                    Bracket {
                        lower: (weight * least).min(weight * most).into(),
                        upper: (weight * least).max(weight * most).into(),
                    }
                }
                _ => {
                    return Err(unsupported(
                        "only expectations and worst-case probabilities are known for this family",
                    ));
                }
            };
            // The distribution that reaches the first statistic's worst case may do nothing for the others.
            if let (false, false, Side::Sup, Statistic::Mean, Random::Function(inner)) =
                (one_extreme, lowers.is_empty(), side, statistic, random)
            {
                bracket.lower = z.at_mean(&(weight * inner.clone()));
            }
            lowers.push(bracket.lower);
            Ok(bracket.upper)
        })?;
        let mut lowers = lowers.into_iter();
        let lower =
            body.map_statistics(source.index, &mut |_, _, _| Ok::<_, Error>(lowers.next().unwrap_or_default()))?;
        // Statistics of an enclosing family are not numbers yet, and bound nothing here.
        let is_open = upper.any_atom(&|atom| matches!(atom, Atom::Statistic(..)));
        let slack = if is_open { 0.0 } else { self.maximize(&upper)?.value - self.maximize(&lower)?.value };
        Ok(Estimate { upper, slack: slack.max(0.0) })
    }

    fn mean(&mut self, z: RandomVector<'_>, side: Side, convex: &Expr) -> Result<Bracket> {
        let (affine, terms) = z.terms(&z.settled(convex));
        let mut total = Bracket::exact(z.at_mean(&affine));
        match (z.moments, side) {
            (Moments::Second(family), _) => {
                total += covariance::mean(z, family, side, &terms, self.run.options.enumeration_limit)?
            }
            (Moments::Mad(family), Side::Inf) => total += self.best_mean(z, family, terms)?,
            (Moments::Mad(family), Side::Sup) if !family.independent => {
                total += self.worst_coupled(z, family, terms)?
            }
            (Moments::Mad(family), Side::Sup) => {
                for term in &terms {
                    total += self.worst_product(z, family, term)?;
                }
            }
        }
        Ok(total)
    }
}
