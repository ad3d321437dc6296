//! Each measure under one distribution, from its definition.

use super::search::{first_within, minimizer};
use super::{Bracket, CHANCE, EVENT};
use crate::error::Result;
use crate::risk::form::RiskForm;

/// The least loss that counts as positive.
pub(super) fn least_positive(losses: &[f64]) -> f64 {
    EVENT * (losses.iter().map(|loss| loss.abs()).sum::<f64>() / losses.len() as f64).max(1.0)
}

pub(super) fn risk(form: &RiskForm, probabilities: &[f64], losses: &[f64]) -> Result<f64> {
    let mut atoms: Vec<(f64, f64)> = losses.iter().copied().zip(probabilities.iter().copied()).collect();
    atoms.retain(|atom| atom.1 > 0.0);
    atoms.sort_by(|a, b| b.0.total_cmp(&a.0));
    let expect = |term: &dyn Fn(f64) -> f64| atoms.iter().map(|&(loss, chance)| chance * term(loss)).sum::<f64>();
    let (mean, top) = (expect(&|loss| loss), atoms.first().map_or(0.0, |atom| atom.0));
    let variance = expect(&|loss| (loss - mean).powi(2));
    let width = Some(top - atoms.last().map_or(0.0, |atom| atom.0)).filter(|&width| width > 0.0).unwrap_or(1.0);
    let entropic = |scale: f64| top + scale * expect(&|loss| ((loss - top) / scale).exp()).ln();
    Ok(match *form {
        RiskForm::Mean => mean,
        RiskForm::Variance { mean: weight } => variance + weight * mean,
        RiskForm::Deviation { spread, mean: weight } => spread * variance.sqrt() + weight * mean,
        RiskForm::Partial { squared, target } => expect(&|loss| (loss + target).max(0.0).powi(1 + i32::from(squared))),
        RiskForm::Optimized { lead, ref penalty } => {
            let at = |threshold: f64| lead * threshold + expect(&|loss| penalty.at(loss - threshold));
            // Rounding must not draw the search along a flat ray.
            at(minimizer(mean, width, |threshold| Ok(at(threshold) + 1e-12 * (threshold - mean).abs()))?)
        }
        RiskForm::Entropic { aversion } => entropic(1.0 / aversion),
        RiskForm::EntropicTail { level } => {
            let at = |log_scale: f64| {
                let scale = width * log_scale.clamp(-40.0, 40.0).exp();
                entropic(scale) - scale * level.ln()
            };
            at(minimizer(0.0, 1.0, |log_scale| Ok(at(log_scale)))?)
        }
        RiskForm::Shortfall(ref penalty) => {
            let mean_penalty = |cash: f64| Ok(Bracket::exactly(expect(&|loss| penalty.at(loss - cash))));
            first_within(0.0, (mean, width), 48, mean_penalty)?.bound
        }
        RiskForm::Equivalent(ref penalty) => penalty.inverse(expect(&|loss| penalty.at(loss))),
        RiskForm::Quantile { level, .. } => {
            let mut above = 0.0;
            let passes = |atom: &&(f64, f64)| {
                above += atom.1;
                above > level + CHANCE
            };
            atoms.iter().find(passes).or(atoms.last()).map_or(0.0, |atom| atom.0)
        }
        RiskForm::Chance => {
            let positive = least_positive(losses);
            expect(&|loss| f64::from(loss > positive))
        }
    })
}
