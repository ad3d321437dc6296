//! Expectations and chance constraints under families given by moments.

mod dependent;
mod independent;
pub(crate) mod laws;
mod refining;

pub(crate) use refining::Refining;

use super::Lowering;
use crate::ambiguity::moments::shape::{Moments, RandomVector, with_means_joined};
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::Fidelity;
use crate::expr::{Expr, Random, Side, Statistic};
use crate::model::Source;

fn unsupported(cause: impl Into<String>, help: &str) -> Error {
    Error::new(ErrorKind::Unsupported, cause, help)
}

fn random_vector(source: &Source) -> Result<RandomVector<'_>> {
    let z = source.law.as_deref().and_then(|family| RandomVector::new(&source.params, family));
    z.ok_or_else(|| unsupported("the family is not given by moments", "use one such as `MeanMAD`"))
}

impl Lowering<'_> {
    pub(super) fn over_moments(&mut self, source: &Source, side: Side, body: &Expr) -> Result<Expr> {
        let (z, mut curved) = (random_vector(source)?, 0);
        let bound =
            with_means_joined(body, source.index).map_statistics(source.index, &mut |weight, statistic, random| {
                let (Statistic::Mean, Random::Function(inner)) = (statistic, random) else {
                    return Err(unsupported(
                        "only expectations are known for this family",
                        "use `E[..]` of a convex cost",
                    ));
                };
                let (affine, terms) = z.terms(&z.settled(&(weight * inner.clone())));
                curved += usize::from(!terms.is_empty());
                self.report.note("affine part at the mean", "its expectation is the same for the whole family");
                Ok(z.at_mean(&affine) + self.mean_of_terms(z, side, terms)?)
            })?;
        let one_extreme = match z.moments {
            Moments::Mad(family) => family.independent,
            Moments::Second(family) => family.gaussian,
        };
        if curved > 1 && side == Side::Sup && !one_extreme {
            self.report.note("each expectation apart", "no one distribution need be the worst for them all");
            self.report.approximate(Fidelity::Safe, None);
        }
        Ok(bound)
    }

    /// The `side` of `E[Σ terms]`, for convex terms that are not affine in the random vector.
    fn mean_of_terms(&mut self, z: RandomVector<'_>, side: Side, terms: Vec<Expr>) -> Result<Expr> {
        match (z.moments, side) {
            _ if terms.is_empty() => Ok(Expr::default()),
            (Moments::Second(_), _) => Err(unsupported("only affine expectations are known for this family", "")),
            (Moments::Mad(family), Side::Inf) => terms.iter().map(|term| self.best_case(z, family, term)).sum(),
            (Moments::Mad(family), Side::Sup) if !family.independent => self.worst_dependent(z, family, terms),
            (Moments::Mad(family), Side::Sup) => terms.iter().map(|term| self.worst_independent(z, family, term)).sum(),
        }
    }

    /// `Pr[event > 0] ≤ level`, by making the event impossible on the whole support.
    pub(super) fn chance_under_moments(&mut self, _: &Source, event: &Random, _: f64) -> Result<Expr> {
        self.report.note("robust over the support", "no violation is possible");
        self.report.approximate(crate::explanation::Fidelity::Safe, None);
        Ok(match event {
            Random::Function(excess) => excess.clone(),
            Random::Scenarios(excesses) => crate::expr::max(excesses),
        })
    }
}
