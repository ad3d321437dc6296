//! The budgeted set of Bertsimas and Sim, "The Price of Robustness".

use robmod_backends::{Column, Program};

use super::description;
use super::geometry::{AnyGeometry, Direction, Geometry, Route, within};
use super::set::Set;
use crate::data::{Count, Number, check};
use crate::error::Result;

/// `{ z ∈ ℝⁿ : |zᵢ| ≤ 1, Σ |zᵢ| ≤ budget }`: at most `budget` components deviate in full.
/// The budget may be fractional.
///
/// ```
/// # use robmod::prelude::*;
/// assert_eq!(Budget(3, 1.5).maximize([1, -3, 2])?, [0.0, -1.0, 0.5]);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn Budget(n: impl Count, budget: impl Number) -> Set {
    Set::build("Budget", || {
        check::nonnegative("budget", &[budget.to_f64()])?;
        Ok(BudgetSet::new(check::dimension("n", n)?, budget.to_f64()))
    })
}

#[derive(Debug)]
pub(crate) struct BudgetSet {
    dim: usize,
    pub budget: f64,
}

impl BudgetSet {
    pub fn new(dim: usize, budget: f64) -> Self {
        BudgetSet { dim, budget: budget.min(dim as f64) }
    }
}

/// Adds `Σ |zᵢ| ≤ total` on the first `dim` columns, through `|zᵢ| ≤ uᵢ ≤ each`.
pub(super) fn limit_total(program: &mut Program, dim: usize, each: f64, total: f64) {
    for component in 0..dim {
        let size = program.add_column(Column::new(f64::NEG_INFINITY, each));
        program.add_row(f64::NEG_INFINITY, 0.0, [(component, 1.0), (size, -1.0)]);
        program.add_row(f64::NEG_INFINITY, 0.0, [(component, -1.0), (size, -1.0)]);
    }
    program.add_row(f64::NEG_INFINITY, total, (dim..2 * dim).map(|size| (size, 1.0)));
}

impl Geometry for BudgetSet {
    fn dim(&self) -> usize {
        self.dim
    }

    fn describe(&self) -> Option<Program> {
        let mut program = description::with_free_columns(self.dim);
        limit_total(&mut program, self.dim, 1.0, self.budget);
        Some(program)
    }

    /// Selects the largest entries in linear time.
    fn oracle(&self, direction: &Direction, route: Route) -> Option<Result<Vec<f64>>> {
        route.by_oracle.then(|| {
            let (mut largest, whole) = (direction.to_vec(), self.budget as usize);
            if whole < largest.len() {
                largest.select_nth_unstable_by(whole, |a, b| b.1.abs().total_cmp(&a.1.abs()).then(a.0.cmp(&b.0)));
            }
            let mut outcome = vec![0.0; self.dim];
            for (rank, &(component, value)) in largest.iter().enumerate().take(whole + 1) {
                outcome[component] = (self.budget - rank as f64).min(1.0).copysign(value) + 0.0;
            }
            Ok(outcome)
        })
    }

    fn range(&self, _: usize) -> Option<(f64, f64)> {
        Some((-self.budget.min(1.0), self.budget.min(1.0)))
    }

    fn is_bounded(&self) -> bool {
        true
    }

    fn centre(&self) -> Option<Result<Vec<f64>>> {
        Some(Ok(vec![0.0; self.dim]))
    }

    fn contains(&self, outcome: &[f64]) -> Option<Result<bool>> {
        let total = outcome.iter().map(|value| value.abs()).sum();
        Some(Ok(within(total, 0.0, self.budget) && outcome.iter().all(|&value| within(value, -1.0, 1.0))))
    }

    /// `⌊budget⌋` components at ±1, and one more at ± the fraction.
    fn vertices(&self, components: &[usize], limit: usize) -> Option<Vec<Vec<f64>>> {
        let dim = components.len();
        let budget = self.budget.min(dim as f64);
        let (whole, fraction) = (budget as usize, budget.fract());
        let choices: f64 = (0..whole).map(|taken| 2.0 * (dim - taken) as f64 / (taken + 1) as f64).product();
        if (choices * if fraction > 0.0 { 2.0 * (dim - whole) as f64 } else { 1.0 }).round() > limit as f64 {
            return None;
        }
        let with = |vertex: &Vec<f64>, at: usize, size: f64| {
            [size, -size].map(|value| {
                let mut vertex = vertex.clone();
                vertex[at] = value;
                vertex
            })
        };
        let mut vertices = vec![vec![0.0; dim]];
        for left in (0..whole).rev() {
            let after = |vertex: &Vec<f64>| vertex.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1);
            vertices = vertices
                .iter()
                .flat_map(|vertex| (after(vertex)..dim - left).flat_map(|at| with(vertex, at, 1.0)))
                .collect();
        }
        if fraction > 0.0 {
            let free = |vertex: &Vec<f64>| (0..dim).filter(|&at| vertex[at] == 0.0).collect::<Vec<_>>();
            vertices = vertices
                .iter()
                .flat_map(|vertex| free(vertex).into_iter().flat_map(|at| with(vertex, at, fraction)))
                .collect();
        }
        Some(vertices)
    }

    fn restrict(&self, components: &[usize]) -> Option<AnyGeometry> {
        Some(BudgetSet::new(components.len(), self.budget).into())
    }

    fn keeps_zeroing(&self) -> bool {
        true
    }

    fn has_inner_centre(&self) -> bool {
        true
    }
}
