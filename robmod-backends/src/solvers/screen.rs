//! What is settled before a solver is called: bad input, crossed bounds, programs without rows.

use super::{Outcome, Settings, SolverError, Status};
use crate::{Column, Cone, Program, Row, cones};

/// HiGHS and Clarabel read bounds and costs from here on as infinite.
pub(super) const HUGE_BOUND: f64 = 1e20;
/// HiGHS refuses coefficients from here on.
const HUGE_COEFFICIENT: f64 = 1e15;
/// How far round-off may have moved the side of an empty row.
const ROUND_OFF: f64 = 1e-9;
/// The solver named by outcomes that needed none.
const INSPECTION: &str = "inspection";

/// Refuses what no solver can be trusted with.
pub(super) fn validate(program: &Program, settings: &Settings) -> Result<(), SolverError> {
    if !(settings.gap.is_finite() && settings.gap >= 0.0) {
        let message = format!("the gap is {}; it must be finite and not negative", settings.gap);
        return Err(SolverError::InvalidSettings(message));
    }
    let invalid =
        |part: &str, index: usize, fault: String| SolverError::InvalidProgram(format!("{part} {index} has {fault}"));
    let width = program.columns().len();
    if !program.offset().is_finite() {
        let message = format!("the objective's constant is {}", program.offset());
        return Err(SolverError::InvalidProgram(message));
    }
    for (index, column) in program.columns().iter().enumerate() {
        check_sides(column.lower, column.upper)
            .and_then(|()| check_size("cost", column.cost, HUGE_BOUND))
            .map_err(|fault| invalid("column", index, fault))?;
    }
    for (index, row) in program.rows().enumerate() {
        check_sides(row.lower, row.upper)
            .and_then(|()| check_terms(row.terms(), width))
            .map_err(|fault| invalid("row", index, fault))?;
    }
    for (index, cone) in program.cones().iter().enumerate() {
        check_cone(cone, width).map_err(|fault| invalid("cone", index, fault))?;
    }
    Ok(())
}

fn check_size(what: &str, value: f64, limit: f64) -> Result<(), String> {
    if value.abs() < limit {
        Ok(())
    } else if value.is_finite() {
        Err(format!("a {what} of {value:e}, which solvers take for infinite; keep it below {limit:e}"))
    } else {
        Err(format!("a {what} of {value}"))
    }
}

fn check_sides(lower: f64, upper: f64) -> Result<(), String> {
    let mut sides = [lower, upper].into_iter().filter(|side| !side.is_infinite());
    sides.try_for_each(|side| check_size("bound", side, HUGE_BOUND))
}

fn check_terms(mut terms: impl Iterator<Item = (usize, f64)>, width: usize) -> Result<(), String> {
    terms.try_for_each(|(column, value)| {
        if column >= width {
            return Err(format!("a term in column {column}, but there are {width} columns"));
        }
        check_size("coefficient", value, HUGE_COEFFICIENT)
    })
}

fn check_cone(cone: &Cone, width: usize) -> Result<(), String> {
    cones::rules(cone.kind).shape_fault(cone.entries.len()).map_or(Ok(()), Err)?;
    cone.entries.iter().try_for_each(|entry| {
        check_size("constant", entry.constant, HUGE_BOUND)?;
        check_terms(entry.terms.iter().copied(), width)
    })
}

/// Whether a row that passed [`settle`] restricts anything.
pub(super) fn restricts(row: &Row) -> bool {
    !row.columns.is_empty() && (row.lower.is_finite() || row.upper.is_finite())
}

/// The outcome, if bounds alone decide it.
pub(super) fn settle(program: &Program) -> Option<Outcome> {
    let crossed = |(lower, upper): (f64, f64)| lower > upper || lower == f64::INFINITY || upper == f64::NEG_INFINITY;
    let impossible = |row: Row| {
        let excludes_zero = row.lower > ROUND_OFF || row.upper < -ROUND_OFF;
        crossed((row.lower, row.upper)) || (row.columns.is_empty() && excludes_zero)
    };
    let infeasible = |detail| Some(Outcome::bare(Status::Infeasible, INSPECTION).because(detail));
    if let Some(index) = program.columns().iter().map(Column::bounds).position(crossed) {
        return infeasible(format!("no value lies within the bounds of column {index}"));
    }
    if let Some(index) = program.rows().position(impossible) {
        return infeasible(format!("no point lies between the sides of row {index}"));
    }
    let only_bounds = program.cones().is_empty() && !program.rows().any(|row| restricts(&row));
    only_bounds.then(|| solve_box(program))
}

/// Where a column would go if there were no rows.
fn best_value(column: &Column, sign: f64) -> f64 {
    let (lower, upper) = column.bounds();
    match sign * column.cost {
        cost if cost > 0.0 => lower,
        cost if cost < 0.0 => upper,
        _ => 0f64.max(lower).min(upper),
    }
}

/// Whether the bounds alone leave room for the objective to improve without end.
pub(super) fn objective_is_open(program: &Program) -> bool {
    let sign = program.sense().sign();
    program.columns().iter().any(|column| best_value(column, sign).is_infinite())
}

fn solve_box(program: &Program) -> Outcome {
    if objective_is_open(program) {
        return Outcome::bare(Status::Unbounded, INSPECTION);
    }
    let sign = program.sense().sign();
    let values: Vec<f64> = program.columns().iter().map(|column| best_value(column, sign)).collect();
    let objective = Some(program.objective(&values));
    Outcome {
        values: Some(values),
        objective,
        bound: objective,
        duals: (!program.has_integers()).then(|| vec![0.0; program.rows().len()]),
        ..Outcome::bare(Status::Optimal, INSPECTION)
    }
}
