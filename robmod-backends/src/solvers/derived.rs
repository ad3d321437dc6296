//! Programs derived from a given one.

use crate::{Column, Program};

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

/// The same constraints with nothing to optimise.
pub(super) fn without_costs(mut program: Program) -> Program {
    program.set_offset(0.0);
    program.columns_mut().iter_mut().for_each(|column| column.cost = 0.0);
    program
}
