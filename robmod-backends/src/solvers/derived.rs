//! Programs derived from a given one.

use super::sizes::largest;
use crate::{Affine, Column, Program, Sense};

/// The continuous program left when the integers are fixed at the rounded `point`.
pub(super) fn with_integers_fixed(program: &Program, point: &[f64]) -> Program {
    let mut fixed = program.clone();
    for (column, value) in fixed.columns_mut().iter_mut().zip(point) {
        if column.integer {
            let (lower, upper) = column.bounds();
            let value = value.round().max(lower).min(upper);
            *column = Column::new(value, value).with_cost(column.cost);
        }
    }
    fixed
}

/// The continuous relaxation.
pub(super) fn relaxed(program: &Program) -> Program {
    let mut relaxed = program.clone();
    for column in relaxed.columns_mut() {
        (column.lower, column.upper) = column.bounds();
        column.integer = false;
    }
    relaxed
}

/// The same program in the columns `x − origin`.
pub(super) fn translated(program: &Program, origin: &[f64]) -> Program {
    let mut moved = program.clone();
    moved.set_offset(program.objective(origin));
    for (column, shift) in moved.columns_mut().iter_mut().zip(origin) {
        (column.lower, column.upper) = (column.lower - shift, column.upper - shift);
    }
    for (index, row) in program.rows().enumerate() {
        let shift = row.activity(origin);
        moved.set_row_bounds(index, row.lower - shift, row.upper - shift);
    }
    for cone in moved.take_cones() {
        let entries = cone.entries.into_iter().map(|entry| Affine { constant: entry.value(origin), ..entry });
        moved.add_cone(cone.kind, entries.collect());
    }
    moved
}

/// The same constraints with nothing to optimise.
pub(super) fn without_costs(mut program: Program) -> Program {
    program.set_offset(0.0);
    program.columns_mut().iter_mut().for_each(|column| column.cost = 0.0);
    program
}

/// The least `t ≥ 0` by which the rows, each in the unit of its largest number, must give way to leave a point.
pub(super) fn with_slack(program: &Program) -> Program {
    let mut loose = Program::new(Sense::Minimize);
    program.columns().iter().for_each(|column| _ = loose.add_column(column.with_cost(0.0)));
    let slack = loose.add_column(Column::NONNEGATIVE.with_cost(1.0));
    for row in program.rows() {
        for (sign, side) in [(1.0, row.upper), (-1.0, row.lower)].into_iter().filter(|side| side.1.is_finite()) {
            let unit = largest(row.terms().map(|term| term.1).chain([side]));
            let terms = row.terms().map(|(column, value)| (column, sign * value));
            loose.add_row(f64::NEG_INFINITY, sign * side, terms.chain([(slack, -unit)]));
        }
    }
    program.cones().iter().for_each(|cone| _ = loose.add_cone(cone.kind, cone.entries.clone()));
    loose
}
