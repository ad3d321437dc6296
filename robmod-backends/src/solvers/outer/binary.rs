//! Stronger cuts for a second-order cone over binary columns.
//!
//! If each entry holds at most one column, a binary one, then `x² = x` turns the cone into
//! `t ≥ √(σ + Σ wⱼ·xⱼ)`. With `w ≥ 0` that is a submodular function of the columns at one. For any
//! order of the columns, with partial sums `Sₖ = σ + w₁ + … + wₖ`, it is therefore at least
//! `√σ + Σ (√Sₖ − √Sₖ₋₁)·xₖ`. These inequalities describe the convex hull, and the order of
//! decreasing `x` gives the one that a point violates most.

use crate::solvers::Session;
use crate::{Affine, Cone, ConeKind, Program};

/// The relative violation below which a cut is not worth a dense row.
const LEAST_VIOLATION: f64 = 1e-6;

/// The constraint `radius ≥ √(base + Σ weight·x[column])`.
pub(super) struct BinaryNorm {
    radius: Affine,
    base: f64,
    weights: Vec<(usize, f64)>,
}

impl BinaryNorm {
    /// The cone in this form, if it has it.
    pub fn of(cone: &Cone, program: &Program) -> Option<Self> {
        let (radius, rest) = cone.entries.split_first()?;
        if cone.kind != ConeKind::SecondOrder {
            return None;
        }
        let (mut base, mut weights) = (0.0, Vec::new());
        for entry in rest {
            base += entry.constant.powi(2);
            match entry.terms[..] {
                [] => {}
                [(index, slope)] => {
                    let column = &program.columns()[index];
                    let (lower, upper) = column.bounds();
                    let weight = slope * (slope + 2.0 * entry.constant);
                    (column.integer && lower >= 0.0 && upper <= 1.0 && weight >= 0.0).then_some(())?;
                    weights.push((index, weight));
                }
                _ => return None,
            }
        }
        Some(BinaryNorm { radius: radius.clone(), base, weights })
    }

    /// Adds the cut that `point` violates most. Returns whether there was one.
    pub fn separate(&mut self, point: &[f64], master: &mut Session) -> bool {
        // Ties go to the heavier column, whose step is then not understated by lighter ones.
        self.weights.sort_by(|a, b| point[b.0].total_cmp(&point[a.0]).then(b.1.total_cmp(&a.1)));
        let mut terms = self.radius.terms.clone();
        let (mut sum, mut least) = (self.base, self.base.sqrt());
        for &(column, weight) in &self.weights {
            let step = (sum + weight).sqrt() - sum.sqrt();
            sum += weight;
            least += step * point[column];
            terms.push((column, -step));
        }
        let violated = least - self.radius.value(point) > LEAST_VIOLATION * sum.sqrt();
        if violated {
            master.add_row(self.base.sqrt() - self.radius.constant, f64::INFINITY, terms);
        }
        violated
    }
}
