//! The same program in the units of a point near its optimum.
//!
//! A square of a large number puts columns of very different sizes into one program, and Clarabel
//! sees only the largest. Every factor here is a power of two, so the change is exact.

use crate::solvers::duality::Multipliers;
use crate::solvers::scaling::{largest, natural_sizes, normalizer};
use crate::{Affine, Column, Program};

/// Below this largest unit the columns are as good as they can be made.
const WORTHWHILE: f64 = 64.0;

pub(super) struct Rescaled {
    pub program: Program,
    /// An original column is this many of the new one.
    units: Vec<f64>,
    /// For each cone `‖rest‖² ≤ 4ab`, the `k` of its new factors `a / k` and `k b`; 1 for other cones.
    balances: Vec<f64>,
}

impl Rescaled {
    /// `None` if `estimate` is no guide to better units.
    pub fn new(original: &Program, estimate: &[f64]) -> Option<Rescaled> {
        estimate.iter().all(|value| value.is_finite()).then_some(())?;
        let sizes = natural_sizes(original, estimate);
        let units: Vec<f64> = sizes.into_iter().map(|size| 1.0 / normalizer(size.max(1.0))).collect();
        (largest(units.iter().copied()) >= WORTHWHILE).then_some(())?;
        let in_units = |(column, value): (usize, f64)| (column, value * units[column]);
        let scaled = |entry: &Affine| Affine::new(entry.terms.iter().copied().map(in_units), entry.constant);
        let mut program = Program::new(original.sense());
        program.set_offset(original.offset());
        for (column, unit) in original.columns().iter().zip(&units) {
            program.add_column(Column::new(column.lower / unit, column.upper / unit).with_cost(column.cost * unit));
        }
        for row in original.rows() {
            program.add_row(row.lower, row.upper, row.terms().map(in_units));
        }
        let mut balances = Vec::new();
        for cone in original.cones() {
            let mut entries: Vec<Affine> = cone.entries.iter().map(scaled).collect();
            balances.push(cone.factors().map_or(1.0, |factors| {
                let [a, b] = factors.each_ref().map(scaled);
                let size = |factor: &Affine| largest(factor.terms.iter().map(|term| term.1).chain([factor.constant]));
                let ratio = size(&b) / size(&a);
                let k = if ratio.is_normal() { normalizer(ratio.sqrt()) } else { 1.0 };
                (entries[0], entries[1]) = (a.mixed(1.0 / k, &b, k), a.mixed(1.0 / k, &b, -k));
                k
            }));
            program.add_cone(cone.kind, entries);
        }
        Some(Rescaled { program, units, balances })
    }

    pub fn original_point(&self, point: &[f64]) -> Vec<f64> {
        point.iter().zip(&self.units).map(|(value, unit)| value * unit).collect()
    }

    pub fn original_multipliers(&self, mut multipliers: Multipliers) -> Multipliers {
        for (z, &k) in multipliers.cones.iter_mut().zip(&self.balances).filter(|(_, k)| **k != 1.0) {
            let (on_a, on_b) = ((z[0] + z[1]) / k, (z[0] - z[1]) * k);
            (z[0], z[1]) = (0.5 * (on_a + on_b), 0.5 * (on_a - on_b));
        }
        multipliers
    }
}
