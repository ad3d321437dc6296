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
        options.check()?;
        let run = Run::start(options);
        for method in [combinatorial::solve, adaptive::solve, refinement::solve] {
            if let Some(solution) = method(self, run)? {
                return Ok(solution);
            }
        }
        methods::solve_lowered(self, run)
    }
}
