//! Better scales for the rows of joint chance constraints.
//!
//! A scaled row `φ(1 + δ) f(x)` is bilinear, and near `x₀` it is `φ (f(x) + δ f(x₀))`. Solving for `x` and a small `δ`
//! together proposes scales, which are kept if the model is better under them. Improving `φ` and `x` in turn, as Zymler,
//! Kuhn and Rustem do, often stops at once, for each solve makes the rows tie. The limit is a local optimum.

use super::Attempt;
use crate::error::Result;
use crate::explanation::counted;
use crate::options::Run;
use crate::passes::moments::Refining;
use crate::passes::moments::refining::Scale;

const MAX_ROUNDS: usize = 40;
/// A proposal that promises less than this share of the objective is the last.
const GAIN: f64 = 1e-5;
/// Scales further from 1 than this would make the program hard to solve accurately.
const RANGE: f64 = 1e5;

pub(super) fn improve(mut best: Attempt, run: Run<'_>) -> Result<Attempt> {
    let (model, mut radius, mut rounds) = (best.lowered.model.clone(), 1.0, 0);
    let attempt = |scales| Attempt::new(&model, Refining { scales, ..Refining::default() }, run);
    while let (Some(cost), Some(point)) = (best.cost(), &best.ending.outcome.values) {
        rounds += 1;
        run.report(rounds, best.ending.outcome.objective, None);
        let rows = &best.lowered.refining.rows;
        let probe = attempt(
            rows.iter()
                .map(|row| Scale { factor: row.factor, near: Some((row.expr.at_vars(point), radius)) })
                .collect(),
        )?;
        let promised = probe.cost().map_or(0.0, |promise| cost - promise);
        let worthwhile = promised > GAIN * cost.abs() + 1e-9 && rounds <= MAX_ROUNDS;
        if let Some(changes) = probe.ending.outcome.values.as_ref().filter(|_| worthwhile) {
            let scales = probe.lowered.refining.rows.iter().map(|row| {
                let factor = row.factor * (1.0 + row.change.map_or(0.0, |column| changes[column]));
                Scale { factor: factor.clamp(RANGE.recip(), RANGE), near: None }
            });
            let next = attempt(scales.collect())?;
            let gained = next.cost().map_or(0.0, |next| cost - next);
            radius = if gained > 0.25 * promised { (2.0 * radius).min(4.0) } else { 0.25 * radius };
            best = if gained > 0.0 { next } else { best };
        }
        if let Some(reason) = run.interrupted() {
            (best.ending.outcome.status, best.ending.outcome.bound) = (reason, None);
        } else if !worthwhile {
            break;
        }
    }
    for row in &best.lowered.refining.rows {
        let reason = format!("{} of linearising the scales and the decisions together", counted(rounds, "round"));
        best.lowered.explanation.reports[row.report].note("rows rescaled", reason);
    }
    Ok(best)
}
