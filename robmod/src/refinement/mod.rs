//! Expectations and chance constraints whose form is refined over several solves.

mod average;
mod best_case;
mod cuts;
mod scaling;
mod surrogate;

use robmod_backends::solvers::Status;

use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::error::Result;
use crate::methods::{Ending, conclude, run_lowered};
use crate::model::Model;
use crate::options::Run;
use crate::passes::moments::Refining;
use crate::passes::{Lowered, Purpose, lower_refining};
use crate::solution::Solution;

/// The solution by one of this module's methods, if the model may call for one.
pub(crate) fn solve(model: &Model, run: Run<'_>) -> Result<Option<Solution>> {
    if !model.ir.sources.iter().any(|source| source.law.as_ref().is_some_and(|law| law.downcast::<MeanMad>().is_some()))
    {
        return Ok(None);
    }
    let first = Attempt::new(model, Refining::default(), run)?;
    let last = if first.lowered.refining.unknown_beta.is_some() {
        best_case::search(first, run)?
    } else if !first.lowered.refining.rows.is_empty() {
        scaling::improve(first, run)?
    } else {
        first
    };
    conclude(last.lowered, last.ending, run).map(Some)
}

/// One lowering of the model, solved.
struct Attempt {
    lowered: Lowered,
    ending: Ending,
}

impl Attempt {
    fn new(model: &Model, choices: Refining, run: Run<'_>) -> Result<Attempt> {
        let mut lowered = lower_refining(model, run.options, Purpose::Solve, Refining { enabled: true, ..choices })?;
        let solve = if lowered.refining.floors.is_empty() { run_lowered } else { cuts::solve };
        Ok(Attempt { ending: solve(&mut lowered, run)?, lowered })
    }

    fn status(&self) -> Status {
        self.ending.outcome.status
    }

    /// The objective as something to minimise, if the solve was finished.
    fn cost(&self) -> Option<f64> {
        let objective =
            self.ending.outcome.objective.filter(|_| self.status() == Status::Optimal && self.ending.robust);
        objective.map(|objective| self.lowered.program.sense().sign() * objective)
    }
}
