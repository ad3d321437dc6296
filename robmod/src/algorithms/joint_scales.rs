//! Better scales for the rows of joint chance constraints.
//!
//! A scaled row `φ(1 + δ) f(x)` is bilinear, and near `x₀` it is `φ (f(x) + δ f(x₀))`. Solving for `x` and a small `δ`
//! together proposes scales, which are kept if the model is better under them. Improving `φ` and `x` in turn, as Zymler,
//! Kuhn and Rustem do, often stops at once, for each solve makes the rows tie. The limit is a local optimum.

use super::{Lowerings, Solved};
use crate::error::Result;
use crate::passes::moments::Refinement;
use crate::passes::moments::refinement::Scale;
use crate::results::explanation::counted;

const MAX_ROUNDS: usize = 40;
/// A proposal that promises less than this share of the objective is the last.
const GAIN: f64 = 1e-5;
/// Scales further from 1 than this would make the program hard to solve accurately.
const RANGE: f64 = 1e5;

/// The best solve that is found, under this range of an unknown `β`.
pub(super) fn improve(lowerings: &mut Lowerings<'_>, beta: Option<(f64, f64)>) -> Result<Solved> {
    let (run, mut radius, mut rounds) = (lowerings.run, 1.0, 0);
    let mut attempt = |scales| lowerings.solve_once(Refinement { scales, beta, ..Refinement::default() });
    let settled = run.options.tie_break.iter().flat_map(|first| &first.scales);
    let mut best = attempt(settled.map(|&factor| Scale { factor, near: None }).collect())?;
    if best.lowered.refinement.rows.is_empty() {
        return Ok(best);
    }
    while let (Some(cost), Some(point)) = (best.cost(), &best.outcome.values) {
        rounds += 1;
        run.report(rounds, best.outcome.objective, None);
        let rows = &best.lowered.refinement.rows;
        let probe = attempt(
            rows.iter()
                .map(|row| Scale { factor: row.factor, near: Some((row.expr.at_vars(point), radius)) })
                .collect(),
        )?;
        let promised = probe.cost().map_or(0.0, |promise| cost - promise);
        let worthwhile = promised > GAIN * cost.abs() + 1e-9 && rounds <= MAX_ROUNDS;
        if let Some(changes) = probe.outcome.values.as_ref().filter(|_| worthwhile) {
            let scales = probe.lowered.refinement.rows.iter().map(|row| {
                let factor = row.factor * (1.0 + row.change.map_or(0.0, |column| changes[column]));
                Scale { factor: factor.clamp(RANGE.recip(), RANGE), near: None }
            });
            let next = attempt(scales.collect())?;
            let gained = next.cost().map_or(0.0, |next| cost - next);
            radius = if gained > 0.25 * promised { (2.0 * radius).min(4.0) } else { 0.25 * radius };
            best = if gained > 0.0 { next } else { best };
        }
        if let Some(reason) = run.interrupted() {
            (best.outcome.status, best.outcome.bound) = (reason, None);
        } else if !worthwhile {
            break;
        }
    }
    for row in &best.lowered.refinement.rows {
        let reason = format!("{} of linearising the scales and the decisions together", counted(rounds, "round"));
        best.lowered.explanation.reports[row.report].note("rows rescaled", reason);
    }
    Ok(best)
}
