//! Which column to branch on.

use crate::Program;
use crate::propagation::{Bounds, LARGEST_WHOLE};
use crate::solvers::residual::meets_row;

/// The point with its integers rounded.
pub(super) fn rounded(program: &Program, point: &[f64]) -> Vec<f64> {
    program.columns().iter().zip(point).map(|(column, &x)| if column.integer { x.round() } else { x }).collect()
}

/// The candidate whose rounding breaks a row most, or else moves the objective most.
pub(super) fn offender(
    program: &Program,
    bounds: &Bounds,
    point: &[f64],
    is_candidate: &dyn Fn(usize) -> bool,
) -> Option<usize> {
    let whole = rounded(program, point);
    let is_free = |&(j, _): &(usize, f64)| {
        is_candidate(j) && program.columns()[j].integer && bounds[j].0 < bounds[j].1 && point[j].abs() < LARGEST_WHOLE
    };
    let shift = |(j, value): (usize, f64), least: f64| (j, value.abs() * (point[j] - whole[j]).abs().max(least));
    let by_size = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
    let broken = program.rows().filter(|row| !meets_row(program, row, &whole)).filter_map(|row| {
        // A solver that scales the row can break it with the column exactly whole.
        let (column, _) = row.terms().filter(is_free).map(|term| shift(term, f64::EPSILON)).max_by(by_size)?;
        let activity = row.activity(&whole);
        Some((column, (row.lower - activity).max(activity - row.upper)))
    });
    let costs = program.columns().iter().map(|column| column.cost).enumerate();
    let noise = 1e-12 * program.objective(point).abs();
    let costly = costs.filter(is_free).map(|term| shift(term, 0.0)).filter(|term| term.1 > noise);
    broken.max_by(by_size).or_else(|| costly.max_by(by_size)).map(|(column, _)| column)
}
