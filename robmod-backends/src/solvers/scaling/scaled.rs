//! The same program in other units. The factors on columns and rows are powers of two, which change no digit.

use crate::solvers::duality::{Multipliers, objective_scale};
use crate::solvers::sizes::{largest, normalizer};
use crate::{Affine, Column, ConeKind, Program};

/// Errors in an objective under 1 are measured against 1, and an optimum is often a small share of the largest cost.
const LARGEST_COST: f64 = 16.0;

pub(in crate::solvers) struct Scaled {
    pub program: Program,
    /// A given column is this many of the new one.
    units: Vec<f64>,
    /// The factors on the rows and on the objective.
    rows: Vec<f64>,
    cost: f64,
    /// The factor on each cone, and the further ones on the `a` and `b` of `‖rest‖ ≤ aᵅ·b¹⁻ᵅ`.
    cones: Vec<(f64, [f64; 2])>,
}

impl Scaled {
    /// The program with each continuous column in a unit near its size, rows and cones near 1, and costs near [`LARGEST_COST`].
    pub fn new(given: &Program, sizes: impl IntoIterator<Item = f64>) -> Scaled {
        let columns = given.columns();
        let unit = |(column, size): (&Column, f64)| if column.integer { 1.0 } else { 1.0 / normalizer(size) };
        let units: Vec<f64> = columns.iter().zip(sizes).map(unit).collect();
        let in_units = |(column, value): (usize, f64)| (column, value * units[column]);
        let times = |factor: f64| move |(column, value): (usize, f64)| (column, factor * value);
        let costs = columns.iter().zip(&units).map(|(column, unit)| column.cost * unit);
        let cost = LARGEST_COST * normalizer(largest(costs));
        let mut program = Program::new(given.sense());
        program.set_offset(cost * given.offset());
        for (&column, unit) in columns.iter().zip(&units) {
            let (lower, upper) = (column.lower / unit, column.upper / unit);
            program.add_column(Column { lower, upper, cost: cost * column.cost * unit, ..column });
        }
        // A big-M says nothing of the unit of its row or cone.
        let continuous = |(column, value): (usize, f64)| if columns[column].integer { 0.0 } else { value };
        let mut rows = Vec::new();
        for row in given.rows() {
            let size = Some(largest(row.terms().map(in_units).map(continuous))).filter(|&size| size > 0.0);
            let factor = normalizer(size.unwrap_or_else(|| largest(row.terms().map(|term| term.1)).min(1.0)));
            program.add_row(factor * row.lower, factor * row.upper, row.terms().map(in_units).map(times(factor)));
            rows.push(factor);
        }
        let scaled = |entry: &Affine| Affine::new(entry.terms.iter().copied().map(in_units), entry.constant);
        let size = |entry: &Affine| largest(entry.terms.iter().map(|term| term.1).chain([entry.constant]));
        let mut cones = Vec::new();
        for cone in given.cones() {
            let mut entries: Vec<Affine> = cone.entries.iter().map(scaled).collect();
            let balance = cone.exponent().map_or([1.0; 2], |alpha| {
                let parts = cone.parts();
                let [a, b] = [0, 1].map(|at| scaled(&parts[at]));
                let k =
                    Some(size(&b) / size(&a)).filter(|ratio| ratio.is_normal()).map_or(1.0, |r| normalizer(r.sqrt()));
                let [on_a, on_b] = [alpha - 1.0, alpha].map(|power| k.powf(2.0 * power));
                (entries[0], entries[1]) = match cone.kind {
                    ConeKind::SecondOrder => (a.mixed(on_a, &b, on_b), a.mixed(on_a, &b, -on_b)),
                    _ => (a.mixed(on_a, &a, 0.0), b.mixed(on_b, &b, 0.0)),
                };
                [on_a, on_b]
            });
            let own = largest(
                entries.iter().flat_map(|entry| entry.terms.iter().copied().map(continuous).chain([entry.constant])),
            );
            let factor = normalizer(if own > 0.0 { own } else { largest(entries.iter().map(size)) });
            program.add_cone(cone.kind, entries.iter().map(|entry| entry.mixed(factor, entry, 0.0)).collect());
            cones.push((factor, balance));
        }
        Scaled { program, units, rows, cost, cones }
    }

    pub fn given_objective(&self, objective: f64) -> f64 {
        objective / self.cost
    }

    pub fn given_point(&self, point: &[f64]) -> Vec<f64> {
        point.iter().zip(&self.units).map(|(value, unit)| value * unit).collect()
    }

    pub fn given_duals(&self, duals: Vec<f64>) -> Vec<f64> {
        duals.iter().zip(&self.rows).map(|(dual, factor)| dual * factor / self.cost).collect()
    }

    pub fn given_multipliers(&self, Multipliers { rows, mut cones }: Multipliers) -> Multipliers {
        for ((z, &(factor, [on_a, on_b])), cone) in cones.iter_mut().zip(&self.cones).zip(self.program.cones()) {
            z.iter_mut().for_each(|value| *value *= factor / self.cost);
            match cone.kind {
                _ if on_a == 1.0 => {}
                ConeKind::SecondOrder => {
                    let (a, b) = ((z[0] + z[1]) * on_a, (z[0] - z[1]) * on_b);
                    (z[0], z[1]) = (0.5 * (a + b), 0.5 * (a - b));
                }
                _ => (z[0], z[1]) = (z[0] * on_a, z[1] * on_b),
            }
        }
        Multipliers { rows: self.given_duals(rows), cones }
    }

    /// How many times larger an error in the objective at the `scaled` point is to the given program.
    pub fn magnification(&self, given: &Program, scaled: &[f64]) -> f64 {
        objective_scale(&self.program, scaled) / self.cost / objective_scale(given, &self.given_point(scaled))
    }
}
