//! Cones as polyhedra, from the inside: every point of the polyhedron is in the cone.

use robmod_backends::cones::{self, Polyhedron};
use robmod_backends::{Affine, Column};

use super::lowering::{Lowering, Role};
use super::parts::with_constant;
use crate::expr::{Expr, NONE};
use crate::results::explanation::Fidelity;

impl Lowering<'_> {
    /// Replaces the current statement's cones, if the counterpart must do without.
    pub(super) fn linearize_cones(&mut self) {
        if self.out.program.cones().is_empty() || !self.plan.is_linear() {
            return;
        }
        for cone in self.out.program.take_cones() {
            let rules = cones::rules(cone.kind);
            self.report.note("polyhedron inside the cone", format!("the target has no {} cones", rules.name()));
            let error = rules.polyhedron(&cone.entries, self.plan.options.accuracy, self);
            self.report.approximate(Fidelity::Safe, error);
        }
    }
}

impl Polyhedron for Lowering<'_> {
    fn new_column(&mut self, role: Role, column: Column) -> Affine {
        Affine::column(self.column(role, column))
    }

    fn new_row(&mut self, role: Role, lower: f64, linear: &Affine) {
        self.row_of(role, lower - linear.constant, 0.0 - linear.constant, linear.terms.iter().copied());
    }

    fn size_of(&mut self, entry: &Affine) -> Affine {
        let (mut expr, mut size) = (Expr::from(entry.constant), Expr::default());
        entry.terms.iter().for_each(|&(column, value)| expr.push(column as u32, NONE, value));
        self.add_abs(&mut size, 1.0, &with_constant(&expr));
        size.normalize();
        Affine::new(size.entries(), size.constant)
    }
}
