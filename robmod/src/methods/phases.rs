//! The phases of every cutting-plane method: the relaxation, the program itself, and a test of unboundedness.

use robmod_backends::solvers::Status;
use robmod_backends::{Column, Program};

use super::Ending;
use crate::error::Result;

pub(crate) trait Cutting {
    /// The master before any cut or change.
    fn original(&self) -> &Program;

    /// Gives the master the original's columns, changed.
    fn set_columns(&mut self, change: fn(Column) -> Column);

    /// Cuts until the master's point is feasible. `real` says that its columns are the original's, so its points count.
    fn converge(&mut self, real: bool) -> Result<Ending>;

    fn solve_in_phases(&mut self) -> Result<Ending> {
        if self.original().has_integers() {
            // Cuts for the relaxation are cheap, and save most of the integer solves.
            self.set_columns(|column| column.with_integer(false));
            let relaxed = self.converge(false)?.outcome;
            if let status @ (Status::Infeasible | Status::TimeLimit | Status::Cancelled) = relaxed.status {
                return Ok(Ending::stopped(relaxed, status));
            }
            self.set_columns(|column| column);
        }
        let ending = self.converge(true)?;
        if ending.outcome.status != Status::Unbounded {
            return Ok(ending);
        }
        // A ray that no cut removes makes the model unbounded only if it is feasible.
        self.set_columns(|column| column.with_cost(0.0));
        let feasible = self.converge(false)?.outcome;
        let status = feasible.status;
        Ok(if status == Status::Optimal { ending } else { Ending::stopped(feasible, status) })
    }
}
