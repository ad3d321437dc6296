//! Worst-case expectations and probabilities under families given by moments, at fixed decisions.

use nalgebra::{Matrix3, Vector3};

use super::adversary::{Adversary, Estimate};
use crate::ambiguity::moments::mean_mad::{Marginal, MeanMad};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Random, Side, Statistic};
use crate::model::Source;

/// The one law on the ends and the mean that has the given total, mean and deviation.
fn extremal_law(&Marginal { lower, mean, upper, mad }: &Marginal) -> Vec<(f64, f64)> {
    let (below, above) = (mean - lower, upper - mean);
    let moments = Matrix3::new(1.0, 1.0, 1.0, -below, 0.0, above, below, 0.0, above);
    let chances = moments.lu().solve(&Vector3::new(1.0, 0.0, mad)).unwrap_or(Vector3::y());
    [lower, mean, upper].into_iter().zip(chances.iter().copied()).filter(|point| point.1 > 1e-15).collect()
}

/// `E[term]`, by conditioning on one parameter after another.
fn conditioned(term: Expr, laws: &[(u32, Vec<(f64, f64)>)]) -> Expr {
    let [(param, law), rest @ ..] = laws else { return term };
    law.iter().map(|&(value, chance)| chance * conditioned(term.at_outcome(&[*param], &[value]), rest)).sum()
}

impl Adversary<'_> {
    pub(super) fn over_moments(&mut self, source: &Source, side: Side, body: &Expr) -> Result<Estimate> {
        let family = source.law.as_ref().and_then(|law| law.downcast::<MeanMad>());
        let upper = body.map_statistics(source.index, &mut |weight, statistic, random| match (
            family, side, statistic, random,
        ) {
            (Some(family), Side::Sup, Statistic::Mean, Random::Function(inner)) => {
                self.worst_mean(source, family, &(weight * inner.clone()))
            }
            (_, _, Statistic::Probability, Random::Function(excess)) => {
                Ok((weight * f64::from(self.maximize(excess)?.bound > 1e-7)).into())
            }
            _ => Err(Error::new(
                ErrorKind::Unsupported,
                "only the worst-case expectation can be checked for this family",
                "",
            )),
        })?;
        Ok(Estimate { upper, slack: 0.0 })
    }

    fn worst_mean(&self, source: &Source, family: &MeanMad, convex: &Expr) -> Result<Expr> {
        let affine = convex.terms.iter().map(|term| Expr::of_terms(&[*term]));
        let mut total = Expr::from(convex.constant);
        for term in affine.chain(convex.atoms().iter().map(|(weight, atom)| *weight * Expr::from(atom.clone()))) {
            let law = |param: u32| (param, extremal_law(&family.marginals[source.component(param)]));
            let laws: Vec<_> = term.free_params_in(&source.params).into_iter().map(law).collect();
            let count: f64 = laws.iter().map(|law| law.1.len() as f64).product();
            if count > self.run.options.enumeration_limit.max(3) as f64 {
                return Err(Error::new(
                    ErrorKind::TooLarge,
                    format!("checking would take {count} scenarios"),
                    "raise `Options::enumeration_limit`",
                ));
            }
            total += conditioned(term, &laws);
        }
        Ok(total)
    }
}
