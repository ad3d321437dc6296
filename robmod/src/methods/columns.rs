//! Column generation: solve without the optional columns, then add those whose reduced cost is negative.
//!
//! For a smooth set these are the flows, and a flow `i → j` prices out exactly when the balance rows'
//! duals break `δᵢ − δⱼ ≤ γᵢⱼ`. Every point on the way is robust, since leaving flows out is conservative.

use robmod_backends::solvers::{Outcome, Session, Status};
use robmod_backends::{Affine, Program};

use super::Ending;
use crate::error::Result;
use crate::options::Run;
use crate::passes::Lowered;

const TOLERANCE: f64 = 1e-8;

/// A column that is not yet in the master.
struct Waiting {
    index: usize,
    entries: Vec<(usize, f64)>,
}

/// The program without the optional columns, the index in `full` of each column kept, and the others.
fn restrict(lowered: &Lowered) -> (Program, Vec<usize>, Vec<Waiting>) {
    let full = &lowered.program;
    let mut optional = vec![false; full.columns().len()];
    lowered.optional.iter().for_each(|range| optional[range.clone()].fill(true));
    full.cones()
        .iter()
        .flat_map(|cone| &cone.entries)
        .flat_map(|entry| &entry.terms)
        .for_each(|term| optional[term.0] = false);
    let (mut master, mut present, mut waiting) = (Program::new(full.sense()), Vec::new(), Vec::new());
    master.set_offset(full.offset());
    let mut places = Vec::new();
    for (index, &column) in full.columns().iter().enumerate() {
        places.push(if optional[index] { waiting.len() } else { master.add_column(column) });
        if optional[index] { waiting.push(Waiting { index, entries: Vec::new() }) } else { present.push(index) }
    }
    for (at, row) in full.rows().enumerate() {
        row.terms()
            .filter(|term| optional[term.0])
            .for_each(|(index, value)| waiting[places[index]].entries.push((at, value)));
        master.add_row(
            row.lower,
            row.upper,
            row.terms().filter(|term| !optional[term.0]).map(|(index, value)| (places[index], value)),
        );
    }
    for cone in full.cones() {
        let moved = |entry: &Affine| {
            Affine::new(entry.terms.iter().map(|&(index, value)| (places[index], value)), entry.constant)
        };
        master.add_cone(cone.kind, cone.entries.iter().map(moved).collect());
    }
    (master, present, waiting)
}

pub(super) fn solve(lowered: &Lowered, run: Run<'_>) -> Result<Ending> {
    let (full, (master, mut present, mut waiting)) = (&lowered.program, restrict(lowered));
    let mut session = Session::new(master, &run.options.solver)?;
    let mut best: Option<Outcome> = None;
    let mut round = 0;
    loop {
        round += 1;
        let mut settings = super::settings(lowered, run);
        settings.duals = true;
        let mut outcome = session.solve(&settings)?;
        outcome.values = outcome.values.map(|values| {
            let mut point = vec![0.0; full.columns().len()];
            present.iter().zip(values).for_each(|(&index, value)| point[index] = value);
            point
        });
        let improves = |column: &Waiting| match (&outcome.duals, outcome.status) {
            (Some(duals), _) => {
                let (cost, worth) =
                    (full.columns()[column.index].cost, column.entries.iter().map(|&(row, value)| duals[row] * value));
                let size = cost.abs() + worth.clone().map(f64::abs).sum::<f64>();
                full.sense().sign() * (cost - worth.sum::<f64>()) < -TOLERANCE * size
            }
            // Without duals nothing can be ruled out; a restricted master can be infeasible when the full one is not.
            (None, status) => status != Status::Unbounded,
        };
        let entering: Vec<Waiting> = waiting.extract_if(.., |column| improves(column)).collect();
        run.report(round, outcome.objective, outcome.bound.filter(|_| entering.is_empty()));
        if let Some(reason) = run.interrupted().filter(|_| !entering.is_empty() || outcome.status != Status::Optimal) {
            let mut outcome = best.filter(|_| outcome.values.is_none()).unwrap_or(outcome);
            (outcome.status, outcome.bound, outcome.duals) = (reason, None, None);
            return Ok(Ending { outcome, robust: true });
        } else if entering.is_empty() {
            return Ok(Ending { outcome, robust: true });
        }
        for Waiting { index, entries } in entering {
            session.add_column(full.columns()[index], entries);
            present.push(index);
        }
        best = Some(outcome).filter(|outcome| outcome.values.is_some()).or(best);
    }
}
