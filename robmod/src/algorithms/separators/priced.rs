//! Priced columns: they are held at zero until their reduced cost is negative.
//!
//! For a smooth set these are the flows, and a flow `i → j` prices out exactly when the balance rows'
//! duals break `δᵢ − δⱼ ≤ γᵢⱼ`. Every point on the way is robust, since leaving flows out is conservative.

use std::ops::Range;

use robmod_backends::solvers::{Outcome, Status};
use robmod_backends::tolerances::CANCELLATION;
use robmod_backends::{Column, Program};

use crate::algorithms::master::{Master, Separator};

pub(super) struct Priced {
    waiting: Vec<usize>,
}

impl Priced {
    /// Cones have no duals to price by, so a column in one does not wait.
    pub fn new(runs: Vec<Range<usize>>, program: &Program) -> Priced {
        let entries = program.cones().iter().flat_map(|cone| &cone.entries);
        let in_cones: rustc_hash::FxHashSet<usize> =
            entries.flat_map(|entry| &entry.terms).map(|term| term.0).collect();
        Priced { waiting: runs.into_iter().flatten().filter(|column| !in_cones.contains(column)).collect() }
    }
}

impl Separator for Priced {
    fn reports(&self) -> Vec<usize> {
        Vec::new()
    }

    fn start(&mut self, master: &mut Master<'_>) {
        self.waiting.iter().for_each(|&column| master.session.set_column(column, Column::new(0.0, 0.0)));
    }

    fn price(&mut self, master: &mut Master<'_>, outcome: &Outcome) -> bool {
        // A later phase starts from all the columns.
        if master.phase > 0 {
            return false;
        }
        let (columns, sign) = (master.original.columns(), master.original.sense().sign());
        // For each column, its reduced cost and the sizes of that cost's terms.
        let mut reduced: Vec<(f64, f64)> = columns.iter().map(|column| (column.cost, column.cost.abs())).collect();
        for (row, dual) in master.session.program().rows().zip(outcome.duals.iter().flatten()) {
            for (column, worth) in row.terms().map(|(column, value)| (column, dual * value)) {
                reduced[column] = (reduced[column].0 - worth, reduced[column].1 + worth.abs());
            }
        }
        let improves = |column: &mut usize| match outcome.duals {
            Some(_) => sign * reduced[*column].0 < -CANCELLATION * reduced[*column].1,
            // Without duals nothing can be ruled out; a restricted master can be infeasible when the full one is not.
            None => outcome.status != Status::Unbounded,
        };
        let entering: Vec<usize> = self.waiting.extract_if(.., improves).collect();
        entering.iter().for_each(|&column| master.session.set_column(column, columns[column]));
        !entering.is_empty()
    }

    fn restricts(&self) -> bool {
        true
    }
}
