//! Solving: one call of a solver, or a method that calls it many times.

mod columns;
mod cuts;
mod failure;
mod mean_utility;
mod phases;
pub(crate) mod rays;
mod warm;

use robmod_backends::solvers::{self, Outcome, Settings, Status};

pub(crate) use self::{failure::unfinished, mean_utility::MeanUtility, phases::Cutting, warm::Warm};
use crate::error::Result;
use crate::model::Model;
use crate::options::Run;
use crate::passes::{Lowered, Purpose, lower};
use crate::solution::Solution;

/// How a lowered program's solve ended.
pub(crate) struct Ending {
    pub outcome: Outcome,
    /// Whether the point also meets the deferred constraints.
    pub robust: bool,
}

impl Ending {
    /// An ending with the status given and nothing proven.
    pub fn stopped(mut outcome: Outcome, status: Status) -> Ending {
        (outcome.status, outcome.values, outcome.objective, outcome.duals) = (status, None, None, None);
        Ending { outcome, robust: false }
    }
}

/// From this many balance rows of flow duals on, or slopes of affine rules, an interior-point method beats simplex.
const MANY_FLOW_ROWS: usize = 1000;
const MANY_SLOPES: usize = 2000;

/// The settings for the next solve of a lowered program.
fn settings(lowered: &Lowered, run: Run<'_>) -> Settings {
    let mut settings = run.settings();
    let is_large = lowered.flow_rows >= MANY_FLOW_ROWS || lowered.rules.slopes().count() >= MANY_SLOPES;
    settings.interior_point = run.options.interior_point.unwrap_or(is_large && !lowered.program.has_integers());
    settings
}

/// Solves a lowered model by whichever method its form calls for.
pub(crate) fn run_lowered(lowered: &mut Lowered, run: Run<'_>) -> Result<Ending> {
    if !lowered.deferred.is_empty() {
        cuts::solve(lowered, run)
    } else if !lowered.optional.is_empty() {
        columns::solve(lowered, run)
    } else {
        Ok(Ending {
            outcome: solvers::solve(&lowered.program, &run.options.solver, &settings(lowered, run))?,
            robust: true,
        })
    }
}

/// Lowers and solves a model whose adaptive variables, if any, follow affine rules.
pub(crate) fn solve_lowered(model: &Model, run: Run<'_>) -> Result<Solution> {
    let mut lowered = lower(model, run.options, Purpose::Solve)?;
    let ending = run_lowered(&mut lowered, run)?;
    conclude(lowered, ending, run)
}

/// The solution, or the error, that a lowered model's solve comes to.
pub(crate) fn conclude(lowered: Lowered, Ending { outcome, robust }: Ending, run: Run<'_>) -> Result<Solution> {
    let (Some(values), Some(objective)) = (&outcome.values, outcome.objective) else {
        return Err(failure::explain(&lowered, &outcome, run));
    };
    let duals = outcome.duals.as_ref().map_or_else(Vec::new, |duals| lowered.duals(duals));
    Ok(Solution {
        model: lowered.model.clone(),
        policy: lowered.policy(values),
        status: outcome.status,
        objective: objective + 0.0,
        bound: outcome.bound,
        robust,
        duals,
        explanation: lowered.explanation,
        solver: outcome.solver,
        enumeration_limit: run.options.enumeration_limit,
    })
}
