//! A conic description of probability vectors, as it is put together.
//!
//! Its columns are *weights*: probabilities times the number of scenarios. They are near 1 however
//! many scenarios there are, and so are the multipliers of the dual, which exponential cones need.

use robmod_backends::{Affine, Column, ConeKind, Program};

use crate::expr::Expr;

#[derive(Default)]
pub(crate) struct ConicBuilder(pub Program);

impl ConicBuilder {
    pub fn column(&mut self, column: Column) -> Expr {
        Expr::var(self.0.add_column(column))
    }

    /// The weights of a new probability vector.
    pub fn simplex(&mut self, count: usize) -> Vec<Expr> {
        let weights: Vec<Expr> = (0..count).map(|_| self.column(Column::NONNEGATIVE)).collect();
        self.zero(crate::expr::sum(&weights) - count as f64);
        weights
    }

    pub fn zero(&mut self, affine: Expr) {
        self.0.add_row(-affine.constant, -affine.constant, affine.entries());
    }

    /// Makes zero each of some differences that are known to sum to zero. The first gets no row: a
    /// redundant equality leaves the dual a flat ray, which rounding tilts and a solver then follows.
    pub fn balanced(&mut self, differences: impl IntoIterator<Item = Expr>) {
        differences.into_iter().skip(1).for_each(|difference| self.zero(difference));
    }

    pub fn at_most(&mut self, affine: Expr, limit: f64) {
        self.0.add_row(f64::NEG_INFINITY, limit - affine.constant, affine.entries());
    }

    pub fn cone(&mut self, kind: ConeKind, entries: impl IntoIterator<Item = Expr>) {
        self.0.add_cone(kind, entries.into_iter().map(|entry| Affine::new(entry.entries(), entry.constant)).collect());
    }

    /// `‖entries‖₂ ≤ limit`.
    pub fn ball(&mut self, entries: impl IntoIterator<Item = Expr>, limit: f64) {
        self.cone(ConeKind::SecondOrder, std::iter::once(limit.into()).chain(entries));
    }

    /// `root² ≤ a · b`, with `a, b ≥ 0`.
    pub fn product_above(&mut self, root: Expr, a: &Expr, b: &Expr) {
        self.cone(ConeKind::SecondOrder, [a.clone() + b, a.clone() - b, 2.0 * root]);
    }
}
