//! What multipliers prove: optimality of a point, or infeasibility of a program.
//!
//! With the objective turned into one to minimise, row multipliers `y` and cone multipliers `z`
//! in the dual cones leave the reduced costs `r = c − Aᵀy − Gᵀz`. Every feasible `x` then has
//! `cᵀx ≥ Σ yᵢ·sideᵢ + Σ rⱼ·boundⱼ − zᵀh`, where a positive multiplier takes the lower side and
//! `Gx + h` are the cones' entries.

use super::Status;
use super::residual::NOISE_LEVELS;
use super::sizes::{largest, largest_cost, natural_sizes};
use crate::cones::rules;
use crate::tolerances::{NEAR_OPTIMALITY, OPTIMALITY, PROOF};
use crate::{Affine, Program};

/// The share of a hidden gain that counts as error: it is an estimate, and a generous one.
const HIDDEN_SHARE: f64 = 0.1;

/// Multipliers for the program as one to minimise.
#[derive(Clone, Debug, Default)]
pub(super) struct Multipliers {
    /// One for each linear row.
    pub rows: Vec<f64>,
    /// For each cone, a vector in its dual cone.
    pub cones: Vec<Vec<f64>>,
}

/// A sum, and the sum of its terms' magnitudes.
#[derive(Clone, Copy, Default)]
struct Sum {
    value: f64,
    size: f64,
}

impl Sum {
    fn add(&mut self, term: f64) {
        self.value += term;
        self.size += term.abs();
    }
}

fn binding(multiplier: f64, lower: f64, upper: f64) -> f64 {
    if multiplier > 0.0 { lower } else { upper }
}

/// The size against which errors in an objective value are measured.
pub(super) fn objective_scale(program: &Program, point: &[f64]) -> f64 {
    let mut linear = Sum::default();
    for (column, value) in program.columns().iter().zip(point) {
        linear.add(column.cost * value);
    }
    let value = linear.value.abs().min((linear.value + program.offset()).abs());
    let cost = largest_cost(program);
    let unit = if cost == 0.0 { 1.0 } else { cost.min(1.0) };
    // The floors serve an optimum near zero, by small values or by cancellation.
    value.max(unit).max(1e-4 * linear.size)
}

/// The status that a relative error from [`Multipliers::error_at`] deserves.
pub(super) fn grade(error: f64) -> Status {
    if error <= OPTIMALITY {
        Status::Optimal
    } else if error <= NEAR_OPTIMALITY {
        Status::NearlyOptimal
    } else {
        Status::NumericalTrouble
    }
}

impl Multipliers {
    /// The rows' multipliers, less those that lean on an infinite side.
    fn usable_rows<'a>(&'a self, program: &'a Program) -> impl Iterator<Item = (crate::Row<'a>, f64, f64)> {
        program.rows().zip(&self.rows).filter_map(|(row, &y)| {
            let side = binding(y, row.lower, row.upper);
            (y != 0.0 && side.is_finite()).then_some((row, y, side))
        })
    }

    fn reduced_costs(&self, program: &Program, cost_weight: f64) -> Vec<Sum> {
        let mut reduced = vec![Sum::default(); program.columns().len()];
        for (sum, column) in reduced.iter_mut().zip(program.columns()) {
            sum.add(cost_weight * column.cost);
        }
        for (row, y, _) in self.usable_rows(program) {
            row.terms().for_each(|(column, value)| reduced[column].add(-y * value));
        }
        for (cone, z) in program.cones().iter().zip(&self.cones) {
            let mut charge = |entry: &Affine, z: f64| {
                entry.terms.iter().for_each(|&(column, value)| reduced[column].add(-z * value));
            };
            // What is left of `z₀ + z₁` is a multiplier in its own right, and not round-off.
            let charged = cone.factors().map_or(0, |[a, b]| {
                charge(&a, z[0] + z[1]);
                charge(&b, z[0] - z[1]);
                2
            });
            cone.entries.iter().zip(z).skip(charged).for_each(|(entry, &z)| charge(entry, z));
        }
        reduced
    }

    /// How far from optimal the feasible `point` may be, relative to [`objective_scale`]: the
    /// complementarity gap, the dual infeasibility or the hidden gain, whichever is worst.
    pub fn error_at(&self, program: &Program, point: &[f64]) -> f64 {
        let mut gap = 0.0;
        for (row, y, side) in self.usable_rows(program) {
            gap += (y * (row.activity(point) - side)).abs();
        }
        for (cone, z) in program.cones().iter().zip(&self.cones) {
            let products = cone.entries.iter().zip(z).map(|(entry, z)| z * entry.value(point));
            gap += products.sum::<f64>().abs();
        }
        let cost_floor = 0.1 * largest_cost(program);
        let reduced = self.reduced_costs(program, program.sense().sign());
        let mut infeasibility = 0f64;
        for ((column, r), &x) in program.columns().iter().zip(&reduced).zip(point) {
            let distance = (x - binding(r.value, column.lower, column.upper)).abs();
            let reach = 1.0 + x.abs();
            let share = r.value.abs() / (r.size + cost_floor);
            // A reduced cost that points at a far or absent bound should be zero. If it is noise,
            // it is charged only over the column's own size.
            if distance.is_infinite() || (distance > reach && share <= 0.1 * OPTIMALITY) {
                infeasibility = infeasibility.max(share);
                gap += r.value.abs() * x.abs();
            } else {
                gap += r.value.abs() * distance;
            }
        }
        let error = gap / objective_scale(program, point);
        // Dual infeasibility hides an error of unknown size, so it is soon held against the point.
        if infeasibility > OPTIMALITY {
            infeasibility *= 100.0;
        }
        if error.is_nan() {
            f64::INFINITY
        } else {
            error.max(infeasibility).max(self.hidden_gain(program, &reduced, point))
        }
    }

    /// What moving one column over its [`natural_sizes`] would gain, relative to [`objective_scale`]. A reduced
    /// cost that passes for noise beside the costs is none on a column that could be large.
    fn hidden_gain(&self, program: &Program, reduced: &[Sum], point: &[f64]) -> f64 {
        let (scale, most) = (objective_scale(program, point), largest(point.iter().copied()));
        let gain = |size: &dyn Fn(usize) -> f64| {
            let columns = program.columns().iter().zip(reduced).zip(point).enumerate();
            let gains = columns.map(|(at, ((column, r), x))| {
                r.value * size(at).min((x - binding(r.value, column.lower, column.upper)).abs())
            });
            HIDDEN_SHARE * largest(gains) / scale
        };
        // No size is larger than the point's largest value, and that test is far cheaper.
        if gain(&|_| most) <= 0.01 * OPTIMALITY {
            return 0.0;
        }
        let sizes = natural_sizes(program, point);
        gain(&|at| sizes[at])
    }

    /// Whether these are a Farkas certificate: with `c = 0` the inequality reads `0 ≥ positive`.
    pub fn prove_infeasible(&self, program: &Program) -> bool {
        let size = largest(self.rows.iter().chain(self.cones.iter().flatten()).copied());
        NOISE_LEVELS.iter().any(|level| self.without_noise(program, level * size).is_farkas(program))
    }

    fn without_noise(&self, program: &Program, noise: f64) -> Multipliers {
        let clean = |&value: &f64| if value.abs() < noise { 0.0 } else { value };
        let cones = program.cones().iter().zip(&self.cones).map(|(cone, z)| {
            let cleaned: Vec<f64> = z.iter().map(clean).collect();
            if rules(cone.kind).stays_dual(&cleaned) { cleaned } else { z.clone() }
        });
        Multipliers { rows: self.rows.iter().map(clean).collect(), cones: cones.collect() }
    }

    fn is_farkas(&self, program: &Program) -> bool {
        let mut total = Sum::default();
        self.usable_rows(program).for_each(|(_, y, side)| total.add(y * side));
        for (cone, z) in program.cones().iter().zip(&self.cones) {
            cone.entries.iter().zip(z).for_each(|(entry, z)| total.add(-z * entry.constant));
        }
        for (column, r) in program.columns().iter().zip(self.reduced_costs(program, 0.0)) {
            if r.value.is_nan() || r.value.abs() > PROOF * r.size {
                total.add(r.value * binding(r.value, column.lower, column.upper));
            }
        }
        total.value > 10.0 * PROOF * total.size
    }
}
