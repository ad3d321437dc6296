//! The one way to a solution: plan, solve the reduced model, and map its solution back.

use robmod_backends::solvers::WarmStart;

use crate::algorithms;
use crate::error::{Result, unfinished};
use crate::model::Model;
use crate::options::{Options, Run};
use crate::plan::{Plan, Purpose};
use crate::results::solution::Solution;

impl Model {
    /// Solves the model under the default options.
    pub fn solve(&self) -> Result<Solution> {
        self.solve_with(&Options::default())
    }

    /// Solves the model. An infeasible or unbounded one is an error of that [`kind`](crate::Error::kind).
    pub fn solve_with(&self, options: &Options) -> Result<Solution> {
        self.solve_in(Run::start(options))
    }

    /// Solves on the clock of a run that is under way. Algorithms solve their inner models by this.
    pub(crate) fn solve_in(&self, run: Run<'_>) -> Result<Solution> {
        self.solve_from(None, run)
    }

    pub(crate) fn solve_from(&self, warm: Option<&mut WarmStart>, run: Run<'_>) -> Result<Solution> {
        let plan = Plan::new(self, run.options, Purpose::Solve)?;
        let solution = algorithms::solve(&plan, warm, run.under(&plan.options)).map_err(|error| plan.blame(error))?;
        let solution = plan.reductions.iter().rev().try_fold(solution, |solution, reduced| reduced.invert(solution))?;
        Ok(Solution { options: run.options.lasting(), ..solution })
    }

    /// Whether some point meets the constraints.
    pub(crate) fn is_feasible(&self, run: Run<'_>) -> Result<bool> {
        let mut constraints = self.clone();
        constraints.edit().objective = None;
        match constraints.solve_with(&Options { explains_failure: false, ..run.inner() }) {
            Ok(solution) if solution.robust => Ok(true),
            Ok(solution) => Err(unfinished(solution.status)),
            Err(error) if error.is_infeasibility() => Ok(false),
            Err(error) => Err(error),
        }
    }
}
