//! Polyhedra, and any other set that is nothing but its description.

use robmod_backends::{Column, Program};

use super::{Geometry, Set, Shape, description};
use crate::data::{Matrix, Numbers, check};
use crate::error::Result;

/// `{ z : matrix · z ≤ rhs }`.
///
/// ```
/// # use robmod::prelude::*;
/// let triangle = Polyhedron([[-1, 0], [0, -1], [1, 1]], [0, 0, 1]);
/// assert!(triangle.contains([0.5, 0.5])? && !triangle.contains([0.6, 0.6])?);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn Polyhedron(matrix: impl Matrix, rhs: impl Numbers) -> Set {
    Set::build("Polyhedron", || {
        let rows = matrix.to_rows();
        let rhs = check::broadcast("rhs", rhs, rows.len())?;
        let dim = check::rectangular("matrix", &rows)?;
        check::finite("rhs", &rhs)?;
        let mut program = description::with_free_columns(dim);
        for (row, rhs) in rows.iter().zip(rhs) {
            let terms: Vec<_> = row.iter().copied().enumerate().filter(|term| term.1 != 0.0).collect();
            if let [(only, value)] = terms[..] {
                let column = &mut program.columns_mut()[only];
                if value > 0.0 {
                    column.upper = column.upper.min(rhs / value)
                } else {
                    column.lower = column.lower.max(rhs / value)
                }
            } else {
                program.add_row(f64::NEG_INFINITY, rhs, terms);
            }
        }
        Ok(Shape::Described(Described { dim, program: Box::new(program) }))
    })
}

/// The first `dim` columns of a program's feasible points. Its costs are zero.
#[derive(Debug)]
pub(crate) struct Described {
    pub dim: usize,
    pub program: Box<Program>,
}

impl Geometry for Described {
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
