//! The entry to solving: which family of methods takes a model.

use crate::error::Result;
use crate::model::Model;
use crate::options::{Options, Run};
use crate::solution::Solution;
use crate::{adaptive, combinatorial, methods, refinement};

impl Model {
    /// Solves the model under the default options.
    pub fn solve(&self) -> Result<Solution> {
        self.solve_with(&Options::default())
    }

    /// Solves the model. An infeasible or unbounded one is an error of that [`kind`](crate::Error::kind).
    pub fn solve_with(&self, options: &Options) -> Result<Solution> {
        solve(self, Run::start(options))
    }
}

pub(crate) fn solve(model: &Model, run: Run<'_>) -> Result<Solution> {
    solve_or(model, run, methods::solve_lowered)
}

/// The solution by a special method if the model calls for one, and otherwise by `plain`.
pub(crate) fn solve_or(
    model: &Model,
    run: Run<'_>,
    plain: impl FnOnce(&Model, Run<'_>) -> Result<Solution>,
) -> Result<Solution> {
    run.options.check()?;
    model.ir.check_size(&run.options.limits)?;
    for method in [combinatorial::solve, adaptive::solve] {
        if let Some(solution) = method(model, run)? {
            return Ok(solution);
        }
    }
    let lowered = |model: &Model, run: Run<'_>| refinement::solve(model, run)?.map_or_else(|| plain(model, run), Ok);
    match methods::MeanUtility::of(model) {
        Some(utility) => utility.solve(model, run, lowered),
        None => lowered(model, run),
    }
}
