//! Questions about a set answered from its conic description alone.

use robmod_backends::solvers::{self, Settings, Solver, Status};
use robmod_backends::tolerances::MEMBERSHIP;
use robmod_backends::{Column, Program, Sense};

use super::geometry::{Direction, Geometry, empty, unbounded};
use crate::error::{Error, ErrorKind, Result};

/// The first `dim` columns of a program's feasible points. Its costs are zero.
#[derive(Debug)]
pub(crate) struct ConicRepresentation {
    pub dim: usize,
    pub program: Box<Program>,
}

impl Geometry for ConicRepresentation {
    fn dim(&self) -> usize {
        self.dim
    }

    fn describe(&self) -> Option<Program> {
        Some(Program::clone(&self.program))
    }

    /// Tries the outcome with every auxiliary column at zero, which often spares a solve.
    fn contains(&self, outcome: &[f64]) -> Option<Result<bool>> {
        let mut point = outcome.to_vec();
        point.resize(self.program.columns().len(), 0.0);
        let fits = |(column, x): (&Column, &f64)| {
            (column.lower..=column.upper).contains(x) && (!column.integer || x.fract() == 0.0)
        };
        let inside = self.program.cones().is_empty()
            && self.program.columns().iter().zip(&point).all(fits)
            && self.program.rows().all(|row| (row.lower..=row.upper).contains(&row.activity(&point)));
        inside.then_some(Ok(true))
    }
}

/// A description with these columns and nothing else yet.
pub(super) fn with_columns(bounds: impl IntoIterator<Item = (f64, f64)>) -> Program {
    let mut program = Program::new(Sense::Maximize);
    for (lower, upper) in bounds {
        program.add_column(Column::new(lower, upper));
    }
    program
}

pub(super) fn with_free_columns(count: usize) -> Program {
    with_columns(std::iter::repeat_n((f64::NEG_INFINITY, f64::INFINITY), count))
}

fn solve(program: &Program, solver: &Solver, dim: usize) -> Result<Vec<f64>> {
    let mut settings = Settings::default();
    settings.gap = 1e-9;
    let outcome = solvers::solve_preferring(program, solver, &settings)?;
    match (outcome.status, outcome.values) {
        (Status::Optimal | Status::NearlyOptimal, Some(values)) => Ok(values[..dim].to_vec()),
        (Status::Infeasible, _) => Err(empty("no outcome meets all of its conditions")),
        (Status::Unbounded, _) => Err(unbounded()),
        (status, _) => {
            let cause = format!("optimising over the set ended in {status}");
            Err(Error::new(ErrorKind::NumericalTrouble, cause, "rescale the set so that its numbers are nearer 1"))
        }
    }
}

pub(super) fn maximize(description: &Program, dim: usize, direction: &Direction, solver: &Solver) -> Result<Vec<f64>> {
    let mut program = description.clone();
    program.set_sense(Sense::Maximize);
    // The maximiser does not depend on the length, and solvers' tolerances do.
    let length = direction.iter().fold(f64::MIN_POSITIVE, |length, entry| length.max(entry.1.abs()));
    for &(component, value) in direction {
        program.columns_mut()[component].cost = value / length;
    }
    let found = solve(&program, solver, dim);
    if !found.as_ref().is_err_and(|error| error.kind() == ErrorKind::NumericalTrouble) || program.cones().is_empty() {
        return found;
    }
    // Over a paraboloid a function can grow without end and along no ray, which no solver can prove. It then
    // gains more from each larger box than from the one before.
    let size = inner_point(description, dim)?.iter().fold(1.0, |size: f64, value| size.max(value.abs()));
    let value_within = |reach: f64| {
        let mut boxed = program.clone();
        for column in &mut boxed.columns_mut()[..dim] {
            (column.lower, column.upper) = (column.lower.max(-reach * size), column.upper.min(reach * size));
        }
        let outcome = solve(&boxed, solver, dim).ok()?;
        Some(direction.iter().map(|&(component, value)| value * outcome[component]).sum::<f64>())
    };
    match [1.0, 1e2, 1e4].map(value_within) {
        [Some(near), Some(middle), Some(far)] if far - middle > 0.5 * (middle - near) && far > middle => {
            Err(unbounded())
        }
        _ => found,
    }
}

/// A member, near the analytic centre where an interior-point solver can find that.
pub(super) fn inner_point(description: &Program, dim: usize) -> Result<Vec<f64>> {
    let central = (!description.has_integers()).then(|| solve(description, &Solver::Clarabel, dim).ok());
    central.flatten().map_or_else(|| solve(description, &Solver::Auto, dim), Ok)
}

pub(super) fn contains(description: &Program, outcome: &[f64]) -> Result<bool> {
    let mut program = description.clone();
    for (column, value) in program.columns_mut().iter_mut().zip(outcome) {
        let slack = MEMBERSHIP * value.abs().max(1.0);
        (column.lower, column.upper) = (column.lower.max(value - slack), column.upper.min(value + slack));
    }
    match solve(&program, &Solver::Auto, 0) {
        Err(error) if error.kind() == ErrorKind::EmptySet => Ok(false),
        found => found.map(|_| true),
    }
}
