//! Safe polyhedral forms of cones: every point of the polyhedron is in the cone.

use std::f64::consts::FRAC_PI_2;

use robmod_backends::{Affine, Column, ConeKind};

use super::{Lowering, Purpose};
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::Fidelity;
use crate::expr::{Expr, NONE};

/// Exponential and power cones are followed while the logarithm of their ratio is within this of zero.
const LOG_RANGE: f64 = 12.0;

impl Lowering<'_> {
    /// Whether the counterpart must do without cones. With integers, a linear solver takes them by outer approximation.
    pub(super) fn is_linear(&self) -> bool {
        let by_outer_approximation = || self.ir.families.iter().any(|family| family.integer && family.layout.len() > 0);
        self.options.linear
            || (self.purpose == Purpose::Solve
                && !self.options.solver.capabilities().second_order
                && !by_outer_approximation())
    }

    /// Replaces the current statement's cones, if the counterpart must do without.
    pub(super) fn linearize_cones(&mut self) -> Result<()> {
        if self.out.program.cones().is_empty() || !self.is_linear() {
            return Ok(());
        }
        for cone in self.out.program.take_cones() {
            let entries: Vec<Expr> = cone.entries.iter().map(to_expr).collect();
            match (cone.kind, &entries[..]) {
                (ConeKind::SecondOrder, [head, tail @ ..]) => self.second_order(head, tail),
                (ConeKind::Exponential, [x, y, z]) => self.exponential(x, y, z),
                (ConeKind::Power(alpha), [x, y, z]) => self.power(alpha, x, y, z),
                _ => {
                    return Err(Error::new(
                        ErrorKind::Unsupported,
                        "a cone has no polyhedral form",
                        "use a conic solver, or write a .cbf file",
                    ));
                }
            }
        }
        Ok(())
    }

    /// Ben-Tal and Nemirovski, "On Polyhedral Approximations of the Second-Order Cone": a tree of
    /// plane norms, each scaled up by its own error so that it is never understated.
    fn second_order(&mut self, head: &Expr, tail: &[Expr]) {
        let depth = tail.len().next_power_of_two().ilog2() as i32;
        let error = |folds: i32| (FRAC_PI_2 / 2f64.powi(folds)).cos().powi(-depth) - 1.0;
        let folds = (1..30).find(|&folds| error(folds) <= self.options.accuracy).unwrap_or(30);
        self.report.note("polyhedron inside the cone", "the target has no second-order cones");
        self.report.approximate(Fidelity::Safe, Some(error(folds)));
        let mut sizes: Vec<Expr> = tail.iter().map(|entry| self.size_of(entry)).collect();
        while sizes.len() > 1 {
            let join = |pair: &[Expr]| if let [a, b] = pair { self.plane_norm(a, b, folds) } else { pair[0].clone() };
            sizes = sizes.chunks(2).map(join).collect();
        }
        self.row_at_most_zero("cone", sizes.pop().unwrap_or_default() - head);
    }

    /// A short expression that is at least `|entry|`.
    fn size_of(&mut self, entry: &Expr) -> Expr {
        let mut size = Expr::default();
        self.add_abs(&mut size, 1.0, &super::parts::with_constant(entry));
        self.shortened(size)
    }

    /// The expression, or a column equal to it if copying it into many rows would cost more.
    fn shortened(&mut self, linear: Expr) -> Expr {
        if linear.terms.len() <= 2 {
            return linear;
        }
        let column = self.variable("entry", Column::FREE);
        self.row("entry", 0.0, linear - &column, 0.0);
        column
    }

    /// Rotates `(a, b) ≥ 0` by half its sector and reflects it, until it lies within `θ` of the axis.
    fn plane_norm(&mut self, a: &Expr, b: &Expr, folds: i32) -> Expr {
        let (mut along, mut across, mut angle) = (a.clone(), b.clone(), FRAC_PI_2);
        for fold in 1..=folds {
            angle /= 2.0;
            let (sin, cos) = angle.sin_cos();
            let turned = cos * across.clone() - sin * along.clone();
            along = (cos * along + sin * across.clone()).normalized();
            if fold < folds {
                across = self.variable("fold", Column::NONNEGATIVE);
                self.row_at_most_zero("fold", turned.clone() - &across);
                self.row_at_most_zero("fold", -turned - &across);
            }
        }
        let length = self.variable("fold", Column::NONNEGATIVE);
        self.row_at_most_zero("fold", along / angle.cos() - &length);
        length
    }

    /// `y·exp(x/y) ≤ z` by the chords of `exp`, flat to the left of the grid and walled to its right.
    fn exponential(&mut self, x: &Expr, y: &Expr, z: &Expr) {
        let [x, y, z] = self.begin_chords([x, y, z]);
        // A chord over a step h lies at most exp(s)·h²/8 above the curve.
        let accuracy = self.options.accuracy;
        let before = |&s: &f64| (s > -LOG_RANGE).then(|| s - (8.0 * accuracy * (-s).exp().max(1.0)).sqrt().min(2.0));
        let grid: Vec<f64> = std::iter::successors(Some(LOG_RANGE), before).collect();
        for pair in grid.windows(2) {
            let slope = (pair[0].exp() - pair[1].exp()) / (pair[0] - pair[1]);
            let chord = slope * x.clone() + (pair[1].exp() - slope * pair[1]) * y.clone();
            self.row_at_most_zero("chord", (chord - &z) / slope.sqrt().max(1.0));
        }
        self.row_at_most_zero("chord", (-LOG_RANGE).exp() * y.clone() - z);
        self.row_at_most_zero("chord", x - LOG_RANGE * y.clone());
        self.row_at_most_zero("chord", -y);
    }

    /// `|z| ≤ x^α·y^(1−α)` by the chords of `s^α` from 0 on, flat to the right of the grid.
    fn power(&mut self, alpha: f64, x: &Expr, y: &Expr, z: &Expr) {
        let [x, y, _] = self.begin_chords([x, y, &Expr::default()]);
        let size = self.size_of(z);
        // A chord from s to s·exp(h) lies at most α(1 − α)·h²/8 below the curve, relatively.
        let steps = (2.0 * LOG_RANGE / (8.0 * self.options.accuracy / (alpha * (1.0 - alpha))).sqrt()).ceil();
        let grid = (0..=steps as usize).map(|k| (LOG_RANGE * (2.0 * k as f64 / steps - 1.0)).exp());
        let mut left = 0f64;
        for right in grid {
            let slope = (right.powf(alpha) - left.powf(alpha)) / (right - left);
            self.row_at_most_zero(
                "chord",
                size.clone() - slope * x.clone() - (left.powf(alpha) - slope * left) * y.clone(),
            );
            left = right;
        }
        self.row_at_most_zero("chord", size - left.powf(alpha) * y);
    }

    fn begin_chords(&mut self, entries: [&Expr; 3]) -> [Expr; 3] {
        self.report.note("chords inside the cone", "the target has no exponential or power cones");
        self.report.approximate(Fidelity::Safe, None);
        entries.map(|entry| self.shortened(entry.clone()))
    }
}

fn to_expr(affine: &Affine) -> Expr {
    let mut expr = Expr::from(affine.constant);
    affine.terms.iter().for_each(|&(column, value)| expr.push(column as u32, NONE, value));
    expr
}
