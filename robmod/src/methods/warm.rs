//! Solves a run of similar models in one session, by editing the last program into the next.

use robmod_backends::Program;
use robmod_backends::solvers::Session;

use super::{Ending, conclude, run_lowered};
use crate::error::Result;
use crate::model::Model;
use crate::options::Run;
use crate::passes::{Purpose, lower};
use crate::solution::Solution;

#[derive(Default)]
pub(crate) struct Warm {
    session: Option<Session>,
    /// For each row of the last program, its row in the session.
    places: Vec<usize>,
}

impl Warm {
    pub fn solve(&mut self, model: &Model, run: Run<'_>) -> Result<Solution> {
        let mut lowered = lower(model, run.options, Purpose::Solve)?;
        let can_edit = lowered.deferred.is_empty() && lowered.optional.is_empty() && lowered.program.cones().is_empty();
        let ending = if can_edit {
            let mut outcome = self.session_for(&lowered.program, run)?.solve(&super::settings(&lowered, run))?;
            outcome.duals = outcome.duals.map(|duals| self.places.iter().map(|&place| duals[place]).collect());
            // A session cannot change its constant.
            let shift =
                lowered.program.offset() - self.session.as_ref().map_or(0.0, |session| session.program().offset());
            [&mut outcome.objective, &mut outcome.bound].into_iter().flatten().for_each(|value| *value += shift);
            Ending { outcome, robust: true }
        } else {
            run_lowered(&mut lowered, run)?
        };
        conclude(lowered, ending, run)
    }

    fn session_for(&mut self, next: &Program, run: Run<'_>) -> Result<&mut Session> {
        let shape = |program: &Program| (program.sense(), program.rows().len(), program.columns().len());
        // With integers the constant would change what a relative gap means.
        let fits = |session: &Session| {
            shape(session.program()) == shape(next)
                && (session.program().offset() == next.offset() || !next.has_integers())
        };
        let Some(mut session) = self.session.take().filter(fits) else {
            self.places = (0..next.rows().len()).collect();
            return Ok(self.session.insert(Session::new(next.clone(), &run.options.solver)?));
        };
        for (index, &column) in next.columns().iter().enumerate() {
            if session.program().columns()[index] != column {
                session.set_column(index, column);
            }
        }
        let mut changed = Vec::new();
        for (index, (row, &place)) in next.rows().zip(&self.places).enumerate() {
            let old = session.program().row(place);
            if !old.terms().eq(row.terms()) {
                changed.push(index);
            } else if old != row {
                session.set_row_bounds(place, row.lower, row.upper);
            }
        }
        let mut removed: Vec<usize> = changed.iter().map(|&index| self.places[index]).collect();
        removed.sort_unstable();
        session.remove_rows(&removed);
        self.places.iter_mut().for_each(|place| *place -= removed.partition_point(|gone| gone < place));
        for index in changed {
            let row = next.row(index);
            self.places[index] = session.add_row(row.lower, row.upper, row.terms());
        }
        Ok(self.session.insert(session))
    }
}
