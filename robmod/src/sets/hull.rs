//! Convex hulls of scenarios.

use robmod_backends::{Column, Program};

use super::description;
use super::geometry::{Direction, Geometry, Route, empty};
use super::set::Set;
use crate::data::{Matrix, check};
use crate::error::Result;

/// The convex hull of `scenarios`, one a row: `{ Σ λₖ·scenarios[k] : λ ≥ 0, Σ λₖ = 1 }`.
///
/// ```
/// # use robmod::prelude::*;
/// let days = Hull([[1, 5], [4, 1], [2, 2]]);
/// assert_eq!(days.maximize([1, 1])?, [1.0, 5.0]);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn Hull(scenarios: impl Matrix) -> Set {
    Set::build("Hull", || {
        let points = scenarios.to_rows();
        check::rectangular("scenarios", &points)?;
        if points.is_empty() { Err(empty("there are no scenarios")) } else { Ok(HullSet { points }) }
    })
}

#[derive(Debug)]
pub(crate) struct HullSet {
    pub points: Vec<Vec<f64>>,
}

impl Geometry for HullSet {
    fn dim(&self) -> usize {
        self.points[0].len()
    }

    fn describe(&self) -> Option<Program> {
        let mut program = description::with_free_columns(self.dim());
        let weights: Vec<usize> = self.points.iter().map(|_| program.add_column(Column::NONNEGATIVE)).collect();
        for component in 0..self.dim() {
            let mixture = weights.iter().zip(&self.points).map(|(&weight, point)| (weight, -point[component]));
            program.add_row(0.0, 0.0, std::iter::once((component, 1.0)).chain(mixture));
        }
        program.add_row(1.0, 1.0, weights.iter().map(|&weight| (weight, 1.0)));
        Some(program)
    }

    /// Trying every scenario is already the primal problem, so both routes take it.
    fn oracle(&self, direction: &Direction, _: Route) -> Option<Result<Vec<f64>>> {
        let value = |point: &[f64]| direction.iter().map(|&(component, value)| value * point[component]).sum::<f64>();
        let best = self.points.iter().map(|point| (value(point), point)).max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Ok(best.1.clone()))
    }

    fn range(&self, component: usize) -> Option<(f64, f64)> {
        let values = self.points.iter().map(|point| (point[component], point[component]));
        values.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    fn is_bounded(&self) -> bool {
        true
    }

    fn centre(&self) -> Option<Result<Vec<f64>>> {
        let mean = |component| self.points.iter().map(|point| point[component]).sum::<f64>() / self.points.len() as f64;
        Some(Ok((0..self.dim()).map(mean).collect()))
    }

    fn vertices(&self, components: &[usize], limit: usize) -> Option<Vec<Vec<f64>>> {
        let restrict = |point: &Vec<f64>| components.iter().map(|&component| point[component]).collect();
        (self.points.len() <= limit).then(|| self.points.iter().map(restrict).collect())
    }

    fn has_inner_centre(&self) -> bool {
        true
    }
}
