//! Norm balls.

use robmod_backends::{Affine, Column, ConeKind, Program};

use super::budget::{self, BudgetSet};
use super::description;
use super::geometry::{AnyGeometry, Direction, Geometry, Route, within};
use super::set::Set;
use crate::data::{Count, Number, check};
use crate::error::Result;
use crate::expr::p_norm;

/// The ball `{ z ∈ ℝⁿ : ‖z‖₂ ≤ radius }`. [`Set::norm`] chooses another norm.
///
/// ```
/// # use robmod::prelude::*;
/// assert_eq!(Ball(2, 10).maximize([3, 4])?, [6.0, 8.0]);
/// assert_eq!(Ball(2, 10).norm(1).maximize([3, 4])?, [0.0, 10.0]);
/// assert_eq!(Ball(2, 10).norm(f64::INFINITY).maximize([3, 4])?, [10.0, 10.0]);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn Ball(n: impl Count, radius: impl Number) -> Set {
    Set::build("Ball", || BallSet::new(check::dimension("n", n)?, radius.to_f64()))
}

impl Set {
    /// A [`Ball`] measured in the p-norm, for `1 ≤ p ≤ ∞`.
    #[track_caller]
    pub fn norm(&self, p: impl Number) -> Set {
        self.derive(|region| match region.downcast::<BallSet>() {
            Some(ball) => ball.with_norm(p.to_f64()),
            None => {
                Err(check::invalid("only a plain `Ball` has a norm", "call `.norm(p)` directly on `Ball(n, radius)`"))
            }
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BallSet {
    pub dim: usize,
    pub radius: f64,
    pub p: f64,
}

impl BallSet {
    pub fn new(dim: usize, radius: f64) -> Result<Self> {
        check::size("radius", radius)?;
        Ok(BallSet { dim, radius, p: 2.0 })
    }

    pub fn with_norm(&self, p: f64) -> Result<Self> {
        check::not_nan("p", &[p])?;
        if p < 1.0 {
            return Err(check::invalid(format!("`p` is {p}"), "give p ≥ 1; below that the ball is not convex"));
        }
        Ok(BallSet { p, ..*self })
    }

    /// The `q` with `1/p + 1/q = 1`.
    pub fn dual_norm(&self) -> f64 {
        if self.p.is_infinite() { 1.0 } else { self.p / (self.p - 1.0) }
    }
}

impl Geometry for BallSet {
    fn dim(&self) -> usize {
        self.dim
    }

    fn describe(&self) -> Option<Program> {
        if self.p.is_infinite() || self.radius == 0.0 {
            return Some(description::with_columns(vec![(-self.radius, self.radius); self.dim]));
        }
        let mut program = description::with_free_columns(self.dim);
        let radius = || Affine::new([], self.radius);
        if self.p == 1.0 {
            budget::limit_total(&mut program, self.dim, f64::INFINITY, self.radius);
        } else if self.p == 2.0 {
            let entries = std::iter::once(radius()).chain((0..self.dim).map(Affine::column));
            program.add_cone(ConeKind::SecondOrder, entries.collect());
        } else {
            // |zᵢ| ≤ sᵢ^(1/p) · radius^(1 − 1/p), with Σ sᵢ ≤ radius.
            for component in 0..self.dim {
                let share = Affine::column(program.add_column(Column::FREE));
                program.add_cone(ConeKind::Power(1.0 / self.p), vec![share, radius(), Affine::column(component)]);
            }
            program.add_row(f64::NEG_INFINITY, self.radius, (self.dim..2 * self.dim).map(|share| (share, 1.0)));
        }
        Some(program)
    }

    /// The case of equality in Hölder's inequality.
    fn oracle(&self, direction: &Direction, route: Route) -> Option<Result<Vec<f64>>> {
        route.by_oracle.then(|| {
            let q = self.dual_norm();
            let length = p_norm(q, direction.iter().map(|entry| entry.1));
            let mut outcome = vec![0.0; self.dim];
            let moved = direction.iter().filter(|entry| entry.1 != 0.0 && (q.is_finite() || entry.1.abs() == length));
            for &(component, value) in moved.take(if q.is_finite() { usize::MAX } else { 1 }) {
                outcome[component] = (self.radius * (value.abs() / length).powf(q - 1.0)).copysign(value);
            }
            Ok(outcome)
        })
    }

    fn range(&self, _: usize) -> Option<(f64, f64)> {
        Some((-self.radius, self.radius))
    }

    fn is_bounded(&self) -> bool {
        true
    }

    fn centre(&self) -> Option<Result<Vec<f64>>> {
        Some(Ok(vec![0.0; self.dim]))
    }

    fn contains(&self, outcome: &[f64]) -> Option<Result<bool>> {
        Some(Ok(within(p_norm(self.p, outcome.iter().copied()), 0.0, self.radius)))
    }

    fn vertices(&self, components: &[usize], limit: usize) -> Option<Vec<Vec<f64>>> {
        let budget = match self.p {
            _ if self.radius == 0.0 => 0.0,
            1.0 | f64::INFINITY => self.p,
            _ => return None,
        };
        let mut vertices = BudgetSet::new(self.dim, budget).vertices(components, limit)?;
        vertices.iter_mut().flatten().for_each(|value| *value *= self.radius);
        Some(vertices)
    }

    fn restrict(&self, components: &[usize]) -> Option<AnyGeometry> {
        Some(BallSet { dim: components.len(), ..*self }.into())
    }

    fn factor_of(&self, component: usize) -> usize {
        if self.p.is_infinite() { component } else { 0 }
    }

    fn keeps_zeroing(&self) -> bool {
        true
    }

    fn has_inner_centre(&self) -> bool {
        true
    }
}
