//! Rays along which a program's objective improves without end.

use robmod_backends::{Program, solvers};

use crate::error::{Error, ErrorKind, Result};
use crate::options::Run;
use crate::sets::recession;

/// The best ray of an unbounded master, with no entry past 1.
pub(crate) fn improving_ray(master: &Program, run: Run<'_>) -> Result<Vec<f64>> {
    solvers::solve(&recession(master, 1.0), &run.options.solver, &run.settings())?.values.ok_or_else(no_ray)
}

pub(crate) fn no_ray() -> Error {
    let cause = "no ray of the unbounded master was found";
    Error::new(ErrorKind::NumericalTrouble, cause, "give the variables finite bounds")
}
