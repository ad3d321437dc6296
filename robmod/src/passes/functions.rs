//! Exponentials, powers, means and matrix functions: a column `t`, and cones that hold it above the function.

use robmod_backends::{Column, ConeKind};

use super::Lowering;
use crate::error::Result;
use crate::expr::compound::triangle;
use crate::expr::{Convex, Expr, Trend, sum};
use crate::results::explanation::Fidelity;

impl Lowering<'_> {
    pub(super) fn above_function(&mut self, function: Convex, arguments: Vec<Expr>) -> Result<Expr> {
        // A function that falls has concave arguments, and any column below one will do.
        let sign = if function.trend() == Trend::Falls { -1.0 } else { 1.0 };
        let x = arguments.into_iter().map(|argument| Ok(sign * self.linear(sign * argument)?));
        let x = x.collect::<Result<Vec<Expr>>>()?;
        let (name, one) = (function.written().0, || Expr::from(1.0));
        self.report.note(format!("cones for `{name}`"), "they hold a column at its value");
        match function {
            Convex::NegGeoMean => {
                x.iter().filter(|_| x.len() == 1).for_each(|only| self.row_at_most_zero("domain", -only.clone()));
                return Ok(-self.below_geometric_mean(&x));
            }
            Convex::NegLogDet => return self.above_log_det(&x),
            _ => {}
        }
        let t = self.variable(name, Column::FREE);
        match function {
            Convex::Exp => self.cone(ConeKind::Exponential, [sum(x), one(), t.clone()]),
            Convex::NegLog => self.cone(ConeKind::Exponential, [-t.clone(), one(), sum(x)]),
            Convex::XLogX => self.cone(ConeKind::Exponential, [-t.clone(), sum(x), one()]),
            Convex::Power(p @ 1.0..) => {
                let x = sum(x).normalized();
                if function.has_domain() && self.proven_range(&x).0 < 0.0 {
                    self.row_at_most_zero("domain", -x.clone());
                }
                self.power_cone(p.recip(), t.clone(), one(), x)
            }
            Convex::Power(p @ 0.0..) => self.power_cone(p, sum(x), one(), t.clone()),
            Convex::Power(p) => self.power_cone((1.0 - p).recip(), t.clone(), sum(x), one()),
            Convex::QuadOverLin => self.power_cone(0.5, t.clone(), x[1].clone(), x[0].clone()),
            // Σ exp(xᵢ − t) ≤ 1.
            Convex::LogSumExp => {
                let shares = x.into_iter().map(|x| self.above_function(Convex::Exp, vec![x - &t]));
                let total = sum(shares.collect::<Result<Vec<_>>>()?);
                self.row_at_most_zero("shares", total - 1.0)
            }
            Convex::MaxEigenvalue | Convex::NegGeoMean | Convex::NegLogDet => self.bound_eigenvalues(&x, &t),
        }
        Ok(t)
    }

    /// `|c| ≤ aᵅ·b¹⁻ᵅ`.
    fn power_cone(&mut self, alpha: f64, a: Expr, b: Expr, c: Expr) {
        if alpha == 0.5 {
            if self.plan.is_linear() {
                // What a polyhedron loses of the cone says little of the product `a·b`.
                self.report.approximate(Fidelity::Safe, None);
            }
            self.cone(ConeKind::SecondOrder, [a.clone() + &b, a - b, 2.0 * c]);
        } else {
            self.cone(ConeKind::Power(alpha), [a, b, c]);
        }
    }

    /// The mean of the two halves' means.
    fn below_geometric_mean(&mut self, x: &[Expr]) -> Expr {
        if let [only] = x {
            return only.clone();
        }
        let (left, right) = x.split_at(x.len().next_power_of_two() / 2);
        let (a, b) = (self.below_geometric_mean(left), self.below_geometric_mean(right));
        let mean = self.variable("geo_mean", Column::NONNEGATIVE);
        self.power_cone(left.len() as f64 / x.len() as f64, a, b, mean.clone());
        mean
    }

    /// Keeps a matrix, given row by row, symmetric, and returns its order.
    fn require_symmetry(&mut self, matrix: &[Expr]) -> usize {
        let n = matrix.len().isqrt();
        for (i, j) in triangle(n) {
            let skew = (matrix[i * n + j].clone() - &matrix[j * n + i]).normalized();
            if self.proven_range(&skew) != (0.0, 0.0) {
                self.row("symmetry", 0.0, skew, 0.0);
            }
        }
        n
    }

    /// `bound · I − matrix` is semidefinite.
    pub(super) fn bound_eigenvalues(&mut self, matrix: &[Expr], bound: &Expr) {
        let n = self.require_symmetry(matrix);
        self.semidefinite(n, |i, j| f64::from(i == j) * bound.clone() - &matrix[i * n + j]);
    }

    /// `det A` is the largest `Π Zᵢᵢ` for a triangular `Z` with `[A, Z; Zᵀ, diag Z]` semidefinite.
    fn above_log_det(&mut self, matrix: &[Expr]) -> Result<Expr> {
        let n = self.require_symmetry(matrix);
        let z = self.lower_triangle("factor", n);
        self.semidefinite(2 * n, |i, j| match (i.checked_sub(n), j.checked_sub(n)) {
            (None, _) => matrix[i * n + j].clone(),
            (Some(column), None) => z[j].get(column).cloned().unwrap_or_default(),
            (Some(i), Some(j)) => f64::from(i == j) * z[i][i].clone(),
        });
        (0..n).map(|i| self.above_function(Convex::NegLog, vec![z[i][i].clone()])).sum()
    }

    /// New columns for the rows of a lower triangle.
    pub(super) fn lower_triangle(&mut self, role: super::Role, order: usize) -> Vec<Vec<Expr>> {
        (0..order).map(|i| (0..=i).map(|_| self.variable(role, Column::FREE)).collect()).collect()
    }
}
