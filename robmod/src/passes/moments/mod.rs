//! Expectations and chance constraints under families given by moments.

mod aggregate;
mod bernstein;
mod chance;
mod chords;
mod convolution;
mod dependent;
mod floors;
pub(crate) mod gauge;
mod independent;
mod joint;
pub(crate) mod laws;
mod polynomial;
pub(crate) mod refining;
mod second_moments;

use std::fmt::Display;

use independent::{needs_beta, scenario_count};
pub(crate) use refining::Refining;
use robmod_backends::Column;

use super::Lowering;
use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::ambiguity::moments::shape::{Moments, RandomVector, Weights, with_means_joined};
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::Fidelity;
use crate::expr::{Expr, Random, Side, Statistic};
use crate::model::Source;
use crate::via::Kind;
use crate::via::stochastic::{CONVOLUTION_TOLERANCE, Stochastic};

fn not_independent(method: impl Display) -> Error {
    let cause = format!("`via {method}` needs independent components, and this family allows dependence");
    unsupported(cause, "drop the `via` and a method that holds is chosen")
}

fn require_bounded(family: &MeanMad, weights: &Weights, method: impl Display) -> Result<()> {
    weights.iter().find(|entry| !family.marginals[entry.0].is_bounded()).map_or(Ok(()), |(component, _)| {
        let cause = format!("`via {method}` needs a bounded support, and component {component} has an infinite end");
        Err(unsupported(cause, "drop the `via` and a method that holds is chosen"))
    })
}

fn unsupported(cause: impl Into<String>, help: &str) -> Error {
    Error::new(ErrorKind::Unsupported, cause, help)
}

fn random_vector(source: &Source) -> Result<RandomVector<'_>> {
    source.random_vector().ok_or_else(|| unsupported("the family is not given by moments", "use one such as `MeanMAD`"))
}

impl Lowering<'_> {
    pub(super) fn over_moments(&mut self, source: &Source, side: Side, body: &Expr) -> Result<Expr> {
        let (z, mut curved) = (random_vector(source)?, 0);
        let searched_before = self.out.refining.unknown_beta.take();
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
        // The search is over one number, but each best case has its own `β`, and so has each outcome around it.
        let varies = || bound.atoms().iter().any(|(_, atom)| !atom.free_params().is_empty());
        let searched = &mut self.out.refining.unknown_beta;
        if searched.is_some() && (searched_before.is_some() || varies()) {
            return Err(needs_beta());
        }
        *searched = searched.or(searched_before);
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
    fn mean_of_terms(&mut self, z: RandomVector<'_>, side: Side, mut terms: Vec<Expr>) -> Result<Expr> {
        let family = match (z.moments, side) {
            (Moments::Second(family), _) => return self.mean_from_covariance(z, family, side, &terms),
            (Moments::Mad(family), Side::Inf) => return terms.iter().map(|term| self.best_case(z, family, term)).sum(),
            (Moments::Mad(family), Side::Sup) => family,
        };
        let method =
            self.stochastic(|method| matches!(method, Stochastic::Aggregate(_) | Stochastic::Convolution(_)))?;
        let mut total = Expr::default();
        let tolerance = match method {
            Some(Stochastic::Aggregate(bound)) => {
                for term in terms.extract_if(.., |term| z.components(term).len() > 1) {
                    total += self.aggregated(z, family, &term, bound)?;
                }
                None
            }
            Some(method) if !family.independent => return Err(not_independent(method)),
            Some(Stochastic::Convolution(tolerance)) => Some(tolerance.0),
            _ => None,
        };
        if !family.independent && !terms.is_empty() {
            return Ok(total + self.worst_dependent(z, family, terms)?);
        }
        // Unasked, convolution takes over from enumeration where all the terms together would pass the limit.
        let counts: Vec<f64> = terms.iter().map(|term| scenario_count(family, &z.components(term))).collect();
        let copies = |(term, count): (&Expr, &f64)| count * (term.size() as f64 / 100.0).max(1.0);
        let curved = terms.iter().zip(&counts).filter(|(term, count)| **count > 3.0 && z.square(term).is_none());
        let too_many =
            self.out.refining.enabled && curved.map(copies).sum::<f64>() > self.options.enumeration_limit as f64;
        for (term, count) in terms.iter().zip(counts) {
            let wanted = z.square(term).is_none() && count > if tolerance.is_some() { 3.0 } else { 27.0 };
            if wanted && (too_many || tolerance.is_some()) {
                let ridge = z.ridge(term).filter(|_| !z.has_others(term));
                match ridge.filter(|ridge| require_bounded(family, &ridge.weights, "").is_ok()) {
                    Some(ridge) => {
                        total += self.convolved_mean(family, ridge, tolerance.unwrap_or(CONVOLUTION_TOLERANCE))?;
                        continue;
                    }
                    None if tolerance.is_some() => {
                        let cause =
                            "a term is not a maximum of one sum of bounded components, and of no other parameters";
                        return Err(unsupported(cause, "drop `via Convolution`"));
                    }
                    None => {}
                }
            }
            total += self.worst_independent(z, family, term)?;
        }
        Ok(total)
    }

    /// The method asked for, if it is one of this module's that `applies`.
    fn stochastic(&mut self, applies: impl Fn(&Stochastic) -> bool) -> Result<Option<Stochastic>> {
        let method = self.claim(|kind| match kind {
            Kind::Stochastic(method) if applies(method) => Some(method.clone()),
            _ => None,
        });
        method.iter().try_for_each(Stochastic::check)?;
        Ok(method)
    }

    /// A linear expression, or a column equal to it if it has more than `most` terms and is to be copied.
    fn short(&mut self, linear: Expr, most: usize) -> Expr {
        let linear = linear.normalized();
        if linear.terms.len() <= most {
            return linear;
        }
        let column = self.variable("entry", Column::FREE);
        self.row("entry", 0.0, linear - &column, 0.0);
        column
    }
}
