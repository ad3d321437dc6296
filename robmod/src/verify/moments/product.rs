//! Expectations under independent mean-MAD components, and best cases, at fixed decisions.

use super::Bracket;
use super::best_beta::kindest_beta;
use super::coupling::widest_sum;
use super::grid::Between;
use super::law::{DiscreteLaw, conditioned, on_ends, on_sides, outcome_count, summed, weighted};
use super::sum::{Curve, OfSum};
use crate::ambiguity::moments::mean_mad::{Marginal, MeanMad};
use crate::ambiguity::moments::random_vector::RandomVector;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::verify::adversary::Adversary;

/// A sum of this many outcomes is listed whatever the limit is, as that takes no time.
pub(super) const FEW_OUTCOMES: usize = 60_000;

/// A two-point law that is narrower than the best case for every `β`.
fn narrowest(marginal: &Marginal) -> DiscreteLaw {
    let (low, high) = marginal.beta_range();
    let mad = marginal.mad / (1.0 + high - low);
    on_sides(&Marginal { mad, ..*marginal }, high / (1.0 + high - low))
}

impl Adversary<'_> {
    pub(super) fn worst_product(&self, z: RandomVector<'_>, family: &MeanMad, term: &Expr) -> Result<Bracket> {
        self.product_mean(z, family, term, |j| on_ends(&family.marginals[j]), true)
    }

    pub(super) fn best_mean(&self, z: RandomVector<'_>, family: &MeanMad, terms: Vec<Expr>) -> Result<Bracket> {
        let mut total = Bracket::default();
        for group in z.groups(terms) {
            let whole: Expr = group.iter().cloned().sum();
            if !family.knows_mad {
                total += Bracket::exact(z.at_mean(&whole));
                continue;
            } else if family.covariance.is_some() {
                // No member is known, so only the worst case bounds the best from above.
                total += Bracket { lower: z.at_mean(&whole), ..self.worst_coupled(z, family, group)? };
                continue;
            }
            let searched = match (&z.components(&whole)[..], &family.beta) {
                (&[only], None) => kindest_beta(z, family, only, &whole),
                _ => None,
            };
            let known = |j: usize| family.beta.as_ref().map(|beta| beta[j]).or(searched);
            for term in &group {
                let member =
                    |j: usize| on_sides(&family.marginals[j], known(j).unwrap_or(family.marginals[j].middle_beta()));
                let mut bracket = self.product_mean(z, family, term, member, false)?;
                if !family.independent && z.components(term).len() > 1 {
                    bracket.lower = z.at_mean(term);
                } else if family.beta.is_none() && searched.is_none() {
                    bracket.lower =
                        self.product_mean(z, family, term, |j| narrowest(&family.marginals[j]), false)?.lower;
                }
                total += bracket;
            }
        }
        Ok(total)
    }

    /// `E[term]` under the product of each component's `law`, which reaches the support's ends if `on_support`.
    fn product_mean(
        &self,
        z: RandomVector<'_>,
        family: &MeanMad,
        term: &Expr,
        law: impl Fn(usize) -> DiscreteLaw,
        on_support: bool,
    ) -> Result<Bracket> {
        let limit = self.run.options.enumeration_limit.max(FEW_OUTCOMES) as f64;
        if let Some(function) = OfSum::of(z, term) {
            let part = |&(j, weight): &(usize, f64)| weighted(&law(j), family.marginals[j].mean, weight);
            let parts: Vec<DiscreteLaw> = function.weights.iter().map(part).collect();
            let bounded = !on_support || function.weights.iter().all(|entry| family.marginals[entry.0].is_bounded());
            if matches!(function.curve, Curve::Square(..)) {
                // Variances add up, as if the parts' points were those of one law.
                return Ok(Bracket::exact(function.mean(&parts.concat())));
            } else if outcome_count(&parts) <= limit {
                return Ok(Bracket::exact(function.mean(&summed(&parts))));
            }
            let widest = function.mean(&widest_sum(family, &function.weights));
            let Some(ceiling) = widest.as_constant().filter(|_| bounded) else {
                return Ok(Bracket { lower: z.at_mean(term), upper: widest });
            };
            let floor = z.at_mean(term).constant;
            // A value near zero by cancellation is judged by how far it is above the value at the mean.
            let between = Between::refined(&parts, |law| {
                let mean = function.mean(law).constant;
                if floor < 0.0 { mean - floor } else { mean }
            });
            let upper = function.mean(&between.wider).constant.min(ceiling);
            return Ok(Bracket { lower: function.mean(&between.narrower), upper: upper.into() });
        }
        let laws: Vec<_> = z.components(term).into_iter().map(|j| (z.param(j), law(j))).collect();
        let count = outcome_count(laws.iter().map(|law| &law.1));
        if count > limit {
            let cause = format!("checking would take {} scenarios", crate::data::Shown(count));
            return Err(Error::new(ErrorKind::TooLarge, cause, "raise `Options::enumeration_limit`"));
        }
        Ok(Bracket::exact(conditioned(term.clone(), &laws)))
    }
}
