//! Rays along which a program's objective improves without end.

use robmod_backends::solvers;
use robmod_backends::{Affine, Column, Program};

use crate::error::{Error, ErrorKind, Result};
use crate::options::Run;

/// The directions in which the program's feasible set is endless, with no entry past `reach`.
pub(crate) fn recession(program: &Program, reach: f64) -> Program {
    let side = |side: f64, open: f64| if side.is_finite() { 0.0 } else { side.signum() * open };
    let mut rays = Program::new(program.sense());
    for column in program.columns() {
        rays.add_column(Column::new(side(column.lower, reach), side(column.upper, reach)).with_cost(column.cost));
    }
    for row in program.rows() {
        rays.add_row(side(row.lower, f64::INFINITY), side(row.upper, f64::INFINITY), row.terms());
    }
    for cone in program.cones() {
        rays.add_cone(
            cone.kind,
            cone.entries.iter().map(|entry| Affine::new(entry.terms.iter().copied(), 0.0)).collect(),
        );
    }
    rays
}

/// The best ray of an unbounded master, with no entry past 1.
pub(crate) fn improving_ray(master: &Program, run: Run<'_>) -> Result<Vec<f64>> {
    solvers::solve(&recession(master, 1.0), &run.options.solver, &run.settings())?.values.ok_or_else(no_ray)
}

pub(crate) fn no_ray() -> Error {
    let cause = "no ray of the unbounded master was found";
    Error::new(ErrorKind::NumericalTrouble, cause, "give the variables finite bounds")
}
