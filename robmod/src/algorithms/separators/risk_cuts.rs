//! From a tangent of each scenario's cost to tangents of their risk. The worst probabilities and the measure's weights
//! are found at the costs in hand; any others would give a valid cut too, since the risk is a supremum over them.

use std::ops::Range;

use crate::ambiguity::empirical::body::Summand;
use crate::error::Result;
use crate::expr::Expr;
use crate::options::Run;
use crate::risk::form::RiskForm;
use crate::risk::tangent::most_tilted;
use crate::structure::decomposition::{Decomposition, Measured};
use crate::verify::adversary::Adversary;

/// For each of `groups`, its share of a tangent of the risk. `read` gives the value of an affine expression.
pub(super) fn aggregate(
    stages: &Decomposition,
    costs: &[Expr],
    groups: &[Range<usize>],
    read: &dyn Fn(&Expr) -> f64,
    run: Run<'_>,
) -> Result<Vec<Expr>> {
    let (values, mut sums) = (costs.iter().map(read).collect::<Vec<_>>(), vec![Expr::default(); groups.len()]);
    for measures in &stages.risks {
        let losses_of = |measured: &Measured| -> Vec<f64> {
            let offset = |scenario: usize| measured.offsets.get(scenario).map_or(0.0, read);
            values.iter().enumerate().map(|(scenario, value)| measured.ratio * value + offset(scenario)).collect()
        };
        let losses: Vec<Vec<f64>> = measures.iter().map(losses_of).collect();
        let chances =
            match (&stages.family, stages.family.as_ref().and_then(|family| family.entropy_radius()), &measures[..]) {
                (None, ..) => stages.chances.clone(),
                (_, Some(radius), [Measured { form: RiskForm::Mean, .. }]) => {
                    most_tilted(&stages.chances, &losses[0], radius)
                }
                (Some(family), ..) => {
                    let summand = |(measured, losses): (&Measured, &Vec<f64>)| Summand {
                        weight: measured.weight,
                        form: measured.form.clone(),
                        losses: losses.iter().map(|&loss| loss.into()).collect(),
                    };
                    Adversary::by_oracles(&Default::default(), run)
                        .worst_member(family, measures.iter().zip(&losses).map(summand).collect())?
                }
            };
        for (measured, losses) in measures.iter().zip(&losses) {
            let Some(tangent) = measured.form.tangent(&chances, losses) else { continue };
            sums[0].constant += measured.weight * tangent.constant;
            for (group, sum) in groups.iter().zip(&mut sums) {
                for scenario in group.clone().filter(|&scenario| tangent.weights[scenario] > 0.0) {
                    measured.add_loss(measured.weight * tangent.weights[scenario], scenario, &costs[scenario], sum);
                }
            }
        }
    }
    Ok(sums.into_iter().map(Expr::normalized).collect())
}
