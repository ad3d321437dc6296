//! A distribution on few outcomes that stands for a family in a relaxation.

use crate::ambiguity::empirical::Empirical;
use crate::ambiguity::moments::mean_mad::Marginal;
use crate::ambiguity::moments::random_vector::Moments;
use crate::expr::Side;
use crate::model::Source;
use crate::structure::laws::{Points, each_outcome, three_points};

/// So many components of a mean-MAD vector vary, and the others rest at their means.
const VARIED: usize = 5;

pub(super) struct Witness {
    /// Outcomes, which are empty for a scenario index, and their probabilities.
    pub points: Vec<(Vec<f64>, f64)>,
    /// Whether some components are at their means. By Jensen's inequality it then serves only convex functions.
    pub is_coarse: bool,
    /// The share of a point's probability that an event keeps, in some member, if it is convex and happens there.
    pub kept: f64,
}

impl Witness {
    /// `found` is the adversary's word on the source, and `weights` say how much each component matters.
    pub fn of(source: &Source, side: Side, found: Option<&Vec<f64>>, weights: &[f64]) -> Witness {
        let member = |points| Witness { points, is_coarse: false, kept: 1.0 };
        let mean = source.ambiguity.as_ref().map_or_else(Vec::new, |family| family.mean());
        match (Empirical::of(&source.ambiguity), source.random_vector().map(|vector| vector.moments)) {
            (Some(Empirical::Scenarios(family)), _) => {
                member(found.unwrap_or(&family.nominal).iter().map(|&chance| (Vec::new(), chance)).collect())
            }
            (Some(Empirical::Ball(ball)), _) => member(
                ball.spec.samples.iter().map(|sample| (sample.clone(), 1.0 / ball.spec.samples.len() as f64)).collect(),
            ),
            (_, Some(Moments::Mad(family))) if side == Side::Sup && family.covariance.is_none() => {
                let matters = |at: &usize| weights[*at] * family.marginals[*at].mad > 0.0;
                let mut order: Vec<usize> = (0..mean.len()).filter(matters).collect();
                order.sort_by(|&a, &b| {
                    (weights[b] * family.marginals[b].mad).total_cmp(&(weights[a] * family.marginals[a].mad))
                });
                let mut laws: Vec<Points> = mean.iter().map(|&mean| vec![(mean, 1.0)]).collect();
                let varied: Vec<usize> =
                    order.iter().copied().filter(|&at| family.marginals[at].is_bounded()).take(VARIED).collect();
                varied.iter().for_each(|&at| laws[at] = three_points(&family.marginals[at]));
                let mut points = Vec::new();
                each_outcome(&laws, |outcome, chance| points.push((outcome.to_vec(), chance)));
                // If the others can be symmetric, they leave a convex function as high at least half of the time.
                let can_be_symmetric = |marginal: &Marginal| {
                    family.beta.is_none() && marginal.mad <= marginal.below().min(marginal.above())
                };
                let resting: Vec<&Marginal> =
                    order.iter().filter(|at| !varied.contains(at)).map(|&at| &family.marginals[at]).collect();
                let kept = if resting.is_empty() {
                    1.0
                } else {
                    0.5 * f64::from(resting.iter().all(|of| can_be_symmetric(of)))
                };
                Witness { points, is_coarse: !resting.is_empty(), kept }
            }
            _ => Witness { points: vec![(mean, 1.0)], is_coarse: true, kept: 0.0 },
        }
    }
}
