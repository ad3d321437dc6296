//! Worst-case expectations and probabilities under families given by moments, at fixed decisions.

mod coupling;
mod law;
mod sum;

use super::adversary::{Adversary, Estimate};
use crate::ambiguity::moments::shape::{Moments, RandomVector, with_means_joined};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Random, Side, Statistic};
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
        let (body, mut lowers) = (with_means_joined(body, source.index), Vec::new());
        let upper = body.map_statistics(source.index, &mut |weight, statistic, random| {
            let bracket = match (statistic, random) {
                (Statistic::Mean, Random::Function(inner)) => self.mean(z, side, &(weight * inner.clone()))?,
                (Statistic::Probability, Random::Function(excess)) => {
                    Bracket::exact((weight * f64::from(self.maximize(excess)?.bound > 1e-7)).into())
                }
                _ => return Err(unsupported("only expectations and probabilities can be checked for this family")),
            };
            lowers.push(bracket.lower);
            Ok(bracket.upper)
        })?;
        let mut lowers = lowers.into_iter();
        let lower =
            body.map_statistics(source.index, &mut |_, _, _| Ok::<_, Error>(lowers.next().unwrap_or_default()))?;
        let slack = self.maximize(&upper)?.value - self.maximize(&lower)?.value;
        Ok(Estimate { upper, slack: slack.max(0.0) })
    }

    fn mean(&mut self, z: RandomVector<'_>, side: Side, convex: &Expr) -> Result<Bracket> {
        let (affine, terms) = z.terms(&z.settled(convex));
        let mut total = Bracket::exact(z.at_mean(&affine));
        let Moments::Mad(family) = z.moments else { return Err(unsupported("the family cannot be checked")) };
        if side == Side::Sup && !family.independent {
            total += self.worst_coupled(z, family, terms)?;
            return Ok(total);
        }
        for term in terms {
            let law = |j: usize| match (side, &family.beta) {
                (Side::Sup, _) => Ok((z.param(j), law::on_ends(&family.marginals[j]))),
                (Side::Inf, Some(beta)) => Ok((z.param(j), law::on_sides(&family.marginals[j], beta[j]))),
                _ if !family.knows_mad => Ok((z.param(j), vec![(family.marginals[j].mean, 1.0)])),
                _ => Err(unsupported("the best case needs `beta`")),
            };
            let laws = z.components(&term).into_iter().map(law).collect::<Result<Vec<_>>>()?;
            if law::outcome_count(laws.iter().map(|law| &law.1)) > self.run.options.enumeration_limit.max(3) as f64 {
                return Err(Error::new(
                    ErrorKind::TooLarge,
                    "too many scenarios",
                    "raise `Options::enumeration_limit`",
                ));
            }
            total += Bracket::exact(law::conditioned(term, &laws));
        }
        Ok(total)
    }
}
