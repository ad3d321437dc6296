//! Questions about a set answered from its conic description alone.

use petgraph::unionfind::UnionFind;
use robmod_backends::solvers::{self, Settings, Solver, Status};
use robmod_backends::tolerances::MEMBERSHIP;
use robmod_backends::{Affine, Column, ConeKind, Program, Sense};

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

/// Adds `part` to `whole`. Its first columns become the columns `shared`; the others are new.
pub(crate) fn graft(whole: &mut Program, part: &Program, shared: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut places: Vec<usize> = shared.into_iter().collect();
    for (&place, column) in places.iter().zip(part.columns()) {
        let merged = &mut whole.columns_mut()[place];
        (merged.lower, merged.upper) = (merged.lower.max(column.lower), merged.upper.min(column.upper));
        merged.integer |= column.integer;
    }
    for column in &part.columns()[places.len()..] {
        places.push(whole.add_column(column.with_cost(0.0)));
    }
    for row in part.rows() {
        whole.add_row(row.lower, row.upper, row.terms().map(|(column, value)| (places[column], value)));
    }
    for cone in part.cones() {
        let moved = |entry: &Affine| {
            Affine::new(entry.terms.iter().map(|&(column, value)| (places[column], value)), entry.constant)
        };
        whole.add_cone(cone.kind, cone.entries.iter().map(moved).collect());
    }
    places
}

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

/// A label for each column, equal for columns that rows or cones tie together.
pub(crate) fn blocks(program: &Program) -> Vec<usize> {
    let mut ties = UnionFind::new(program.columns().len());
    let mut tie = |columns: &mut dyn Iterator<Item = usize>| {
        if let Some(first) = columns.next() {
            columns.for_each(|column| _ = ties.union(first, column));
        }
    };
    program.rows().for_each(|row| tie(&mut row.terms().map(|term| term.0)));
    for cone in program.cones() {
        tie(&mut cone.entries.iter().flat_map(|entry| &entry.terms).map(|term| term.0));
    }
    ties.into_labeling()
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

/// Bounds on every column that follow from the rows and second-order cones, one at a time.
pub(super) fn implied_bounds(program: &Program) -> Vec<(f64, f64)> {
    let mut bounds: Vec<_> = program.columns().iter().map(|column| (column.lower, column.upper)).collect();
    for _ in 0..4 {
        for row in program.rows() {
            tighten(&mut bounds, row.terms(), row.upper);
            tighten(&mut bounds, row.terms().map(|(column, value)| (column, -value)), -row.lower);
        }
        for cone in program.cones().iter().filter(|cone| cone.kind == ConeKind::SecondOrder) {
            let [head, tail @ ..] = &cone.entries[..] else { continue };
            for (entry, sign) in tail.iter().flat_map(|entry| [(entry, 1.0), (entry, -1.0)]) {
                let terms = entry.terms.iter().map(|&(column, value)| (column, sign * value));
                let less_head = head.terms.iter().map(|&(column, value)| (column, -value));
                tighten(&mut bounds, terms.chain(less_head), head.constant - sign * entry.constant);
            }
        }
    }
    bounds
}

/// From `Σ terms ≤ limit`: each term is at most the limit less the least of the others.
fn tighten(bounds: &mut [(f64, f64)], terms: impl Iterator<Item = (usize, f64)> + Clone, limit: f64) {
    let least = |(column, value): (usize, f64)| value * if value > 0.0 { bounds[column].0 } else { bounds[column].1 };
    let leasts: Vec<f64> = terms.clone().map(least).collect();
    let open = leasts.iter().filter(|least| least.is_infinite()).count();
    let total: f64 = leasts.iter().filter(|least| least.is_finite()).sum();
    for ((column, value), least) in terms.zip(leasts) {
        let others = match (open, least.is_finite()) {
            (0, _) => total - least,
            (1, false) => total,
            _ => continue,
        };
        let (lower, upper) = &mut bounds[column];
        let bound = (limit - others) / value;
        if value > 0.0 { *upper = upper.min(bound) } else { *lower = lower.max(bound) }
    }
}
