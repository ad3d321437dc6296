//! Polyhedra.

use super::description::{self, ConicRepresentation};
use super::set::Set;
use crate::data::{Matrix, Numbers, check};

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
        Ok(ConicRepresentation { dim, program: Box::new(program) })
    })
}
