//! A sum of components as one component: its support and mean are known, and its deviation is bounded.
//!
//! The three-point bound grows with the deviation, so any bound on that is safe.

use super::oracle::{ConvexOracle, Functional, Need};
use crate::ambiguity::moments::mean_mad::{Marginal, MeanMad};
use crate::ambiguity::moments::random_vector::{OfSum, numeric};
use crate::expr::Expr;
use crate::passes::Lowering;
use crate::plan::thresholds::AGGREGATED_SCENARIOS;
use crate::results::explanation::Fidelity;
use crate::structure::laws::{Points, comonotone_sum, enumerated_sum, largest_variance, scenario_count, three_points};
use crate::via::MadBound;

impl Lowering<'_> {
    /// At least `sup E[function]`, for a function of several components.
    pub(super) fn aggregated(&mut self, family: &MeanMad, function: &OfSum, bound: Option<MadBound>) -> Expr {
        self.report.approximate(Fidelity::Safe, None);
        let Some(weights) = numeric(function.weights()) else { return self.symmetric_levels(family, function, true) };
        let widest = comonotone_sum(family, &weights);
        let deviation = |law: &Points| law.iter().map(|(value, chance)| chance * value.abs()).sum::<f64>();
        let by_covariance = family.covariance.as_ref().map(|covariance| covariance.variance(&weights).sqrt());
        let (mad, reason) = match (bound, by_covariance) {
            (Some(MadBound::Triangle), _) => {
                let total = weights.iter().map(|&(j, weight)| weight.abs() * family.marginals[j].mad).sum();
                (total, "the triangle inequality bounds its deviation")
            }
            (_, Some(sigma))
                if bound == Some(MadBound::Covariance) || (bound.is_none() && sigma < deviation(&widest)) =>
            {
                (sigma, "the covariance bounds its deviation")
            }
            (None | Some(MadBound::Independent), _) if family.independent => {
                self.assume_independence(family);
                let components: Vec<usize> = weights.iter().map(|entry| entry.0).collect();
                let mad = if scenario_count(family, &components) <= AGGREGATED_SCENARIOS {
                    deviation(&enumerated_sum(family, &weights))
                } else {
                    // E|y| = 2 E max(0, y). Where no grid fits in memory, the standard deviation still bounds it.
                    let arguments: Vec<f64> = weights.iter().map(|entry| entry.1).chain([0.0, 0.0]).collect();
                    let variance =
                        |&(j, weight): &(usize, f64)| weight * weight * largest_variance(&family.marginals[j]);
                    match ConvexOracle::new(
                        Functional::Mean { slopes: vec![0.0, 1.0] },
                        family,
                        function.weights(),
                        1e-3,
                    ) {
                        Ok(oracle) => (1.0 + 1e-4) * 2.0 * oracle.read(&arguments, Need::Value).upper,
                        Err(_) => weights.iter().map(variance).sum::<f64>().sqrt(),
                    }
                };
                (mad, "independence bounds its deviation")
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
        law.into_iter().map(|(value, chance)| chance * function.at(value)).sum()
    }
}
