//! A sum of components as one component: its support and mean are known, and its deviation is bounded.
//!
//! The three-point bound grows with the deviation, so any bound on that is safe.

use super::dependent::OfSum;
use super::gauge::{Gauge, Need, Shape};
use super::independent::scenario_count;
use super::laws::{Points, comonotone_sum, enumerated_sum, three_points};
use super::unsupported;
use crate::ambiguity::moments::mean_mad::{Marginal, MeanMad};
use crate::ambiguity::moments::shape::{RandomVector, numeric};
use crate::error::Result;
use crate::explanation::Fidelity;
use crate::expr::Expr;
use crate::passes::Lowering;
use crate::via::MadBound;

/// Up to this many scenarios the deviation of an independent sum is found exactly.
const FEW_SCENARIOS: f64 = 60_000.0;

impl Lowering<'_> {
    /// At least `sup E[term]`, for a term of several components.
    pub(super) fn aggregated(
        &mut self,
        z: RandomVector<'_>,
        family: &MeanMad,
        term: &Expr,
        bound: Option<MadBound>,
    ) -> Result<Expr> {
        let function = OfSum::of(z, term).ok_or_else(|| {
            unsupported("a term is not a maximum or square of one sum of components", "drop `via Aggregate`")
        })?;
        super::require_bounded(family, function.weights(), "Aggregate")?;
        self.report.approximate(Fidelity::Safe, None);
        let Some(weights) = numeric(function.weights()) else {
            return match bound {
                None | Some(MadBound::Triangle) => Ok(self.symmetric_levels(family, &function, true)),
                Some(_) => Err(unsupported("this bound needs a sum whose weights are numbers", "use `via Aggregate`")),
            };
        };
        let widest = comonotone_sum(family, &weights);
        let deviation = |law: &Points| law.iter().map(|(value, chance)| chance * value.abs()).sum::<f64>();
        let by_covariance = family.covariance.as_ref().map(|covariance| covariance.variance(&weights).sqrt());
        let (mad, reason) = match (bound, by_covariance) {
            (Some(MadBound::Triangle), _) => {
                let total = weights.iter().map(|&(j, weight)| weight.abs() * family.marginals[j].mad).sum();
                (total, "the triangle inequality bounds its deviation")
            }
            (Some(MadBound::Covariance), None) => {
                return Err(unsupported("the family has no covariance", "give it with `.covariance(..)`"));
            }
            (_, Some(sigma))
                if bound == Some(MadBound::Covariance) || (bound.is_none() && sigma < deviation(&widest)) =>
            {
                (sigma, "the covariance bounds its deviation")
            }
            (None | Some(MadBound::Independent), _) if family.independent => {
                self.assume_independence(family);
                let components: Vec<usize> = weights.iter().map(|entry| entry.0).collect();
                let mad = if scenario_count(family, &components) <= FEW_SCENARIOS {
                    deviation(&enumerated_sum(family, &weights))
                } else {
                    // E|y| = 2 E max(0, y). Where no grid fits in memory, the standard deviation still bounds it.
                    let arguments: Vec<f64> = weights.iter().map(|entry| entry.1).chain([0.0, 0.0]).collect();
                    let variance = |&(j, weight): &(usize, f64)| {
                        weight * weight * super::laws::largest_variance(&family.marginals[j])
                    };
                    match Gauge::new(Shape::Mean { slopes: vec![0.0, 1.0] }, family, function.weights(), 1e-3) {
                        Ok(gauge) => (1.0 + 1e-4) * 2.0 * gauge.read(&arguments, Need::Value).upper,
                        Err(_) => weights.iter().map(variance).sum::<f64>().sqrt(),
                    }
                };
                (mad, "independence bounds its deviation")
            }
            (Some(MadBound::Independent), _) => {
                return Err(super::not_independent("AggregateBy(MadBound::Independent)"));
            }
            _ => (deviation(&widest), "the worst dependence bounds its deviation"),
        };
        self.report.note("the sum as one component", reason);
        let end = |sign: f64| {
            let reach = |&(j, weight): &(usize, f64)| {
                (sign * weight * family.marginals[j].above()).max(-sign * weight * family.marginals[j].below())
            };
            sign * weights.iter().map(reach).sum::<f64>()
        };
        let sum = Marginal { lower: end(-1.0), mean: 0.0, upper: end(1.0), mad };
        let law = three_points(&Marginal { mad: mad.min(sum.largest_mad()), ..sum });
        Ok(law.into_iter().map(|(value, chance)| chance * function.at(value)).sum())
    }
}
