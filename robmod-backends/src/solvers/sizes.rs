//! The sizes of a program's numbers, and the powers of two that bring them near 1.

use super::screen::HUGE_BOUND;
use crate::{Affine, Cone, Program, Row};

/// Rows and objectives whose coefficients are all below this are scaled up.
const SMALL: f64 = 0.125;

pub(super) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| most.max(value.abs()))
}

pub(super) fn largest_cost(program: &Program) -> f64 {
    largest(program.columns().iter().map(|column| column.cost))
}

/// The power of two that takes `size` into `[1, 2)`; 1 for zero.
pub(super) fn normalizer(size: f64) -> f64 {
    if size > 0.0 { (-size.log2().floor()).clamp(-900.0, 900.0).exp2() } else { 1.0 }
}

fn lift(size: f64) -> f64 {
    if size < SMALL { normalizer(size) } else { 1.0 }
}

/// The factor that turns the objective into one to minimise, with costs that are not all small.
pub(super) fn cost_factor(program: &Program) -> f64 {
    program.sense().sign() * lift(largest_cost(program))
}

/// The factor that gives a row coefficients that are not all small.
pub(super) fn row_factor(row: &Row) -> f64 {
    within_sides(row, lift(largest(row.values.iter().copied())))
}

pub(super) fn largest_side(row: &Row) -> f64 {
    largest([row.lower, row.upper].into_iter().filter(|side| side.is_finite()))
}

/// Lowers `factor` until the row's finite sides stay finite to a solver.
pub(super) fn within_sides(row: &Row, factor: f64) -> f64 {
    let side = largest_side(row);
    if side * factor < HUGE_BOUND { factor } else { normalizer(2.0 * side / HUGE_BOUND) }
}

/// For each column, the size at which it would weigh as much as the other terms of a constraint do at `point`.
///
/// A constraint with a constant has a scale of its own and caps the size; so do the bounds and the point's largest value.
pub(super) fn natural_sizes(program: &Program, point: &[f64]) -> Vec<f64> {
    /// How many constraints away a size is carried, to columns that are idle at the point.
    const REACH: usize = 6;
    let rows = program.rows().map(|row| Affine { terms: row.terms().collect(), constant: largest_side(&row) });
    let functions: Vec<Affine> = rows.chain(program.cones().iter().flat_map(Cone::parts)).collect();
    let most = largest(point.iter().copied());
    let mut caps: Vec<f64> =
        program.columns().iter().map(|column| largest([column.lower, column.upper]).min(most)).collect();
    let mut sizes = vec![0f64; point.len()];
    for Affine { terms, constant } in &functions {
        let weight = constant.abs() + terms.iter().map(|&(column, value)| (value * point[column]).abs()).sum::<f64>();
        for &(column, value) in terms {
            sizes[column] = sizes[column].max(weight / value.abs());
            if *constant != 0.0 {
                caps[column] = caps[column].min(weight / value.abs());
            }
        }
    }
    sizes.iter_mut().zip(&caps).for_each(|(size, cap)| *size = size.min(*cap));
    for _ in 0..REACH {
        if !carry_to_idle(&functions, &caps, &mut sizes) {
            break;
        }
    }
    sizes
}

/// Gives idle columns the size that their neighbours imply. Returns whether there were any.
fn carry_to_idle(functions: &[Affine], caps: &[f64], sizes: &mut [f64]) -> bool {
    /// A column is idle if it is below this share of what a neighbour's size would make it.
    const IDLE: f64 = 1e-5;
    let mut changed = false;
    for Affine { terms, .. } in functions {
        let heaviest = largest(terms.iter().map(|&(column, value)| value * sizes[column]));
        for &(column, value) in terms {
            let carried = (heaviest / value.abs()).min(caps[column]);
            if sizes[column] < IDLE * carried {
                (sizes[column], changed) = (carried, true);
            }
        }
    }
    changed
}
