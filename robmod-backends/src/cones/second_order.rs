//! The second-order cone `t ≥ ‖e‖₂`, which is its own dual.
//!
//! For tangents, a cone with `n` entries `e` is split into `Σ πᵢ ≤ n·t` and `πᵢ ≥ n·eᵢ²/t`, whose tangents are
//! `πᵢ ≥ n·(2γ·eᵢ − γ²·t)`. Those combine freely, so `k` to each parabola do the work of `kⁿ` to the cone. The factor
//! `n` keeps the solver's tolerances on the `n` rows from adding up.

use std::f64::consts::FRAC_PI_2;

use super::{Combination, Measured, Polyhedron, Rules, rotated, sum};
use crate::{Affine, Column};

/// Below this slope `γ²` is too small a coefficient for a solver, and the tangent adds nothing.
const LEAST_SLOPE: f64 = 5e-5;

pub(super) struct SecondOrder;

impl Rules for SecondOrder {
    fn name(&self) -> &'static str {
        "second-order"
    }

    fn shape_fault(&self, count: usize) -> Option<String> {
        (count == 0).then(|| "no entries".to_owned())
    }

    fn write(&self, entries: &[String]) -> String {
        format!("norm2({}) <= {}", entries[1..].join(", "), entries[0])
    }

    fn contains(&self, entries: &[Measured]) -> bool {
        let slack = entries[1..].iter().fold(0.0, |most: f64, entry| most.max(entry.slack));
        norm(entries[1..].iter().map(|entry| entry.value)) <= entries[0].high() + slack
    }

    fn is_nonnegative(&self, _: usize) -> bool {
        false
    }

    fn dual_map(&self, count: usize) -> Vec<Combination> {
        (0..count).map(|entry| vec![(entry, 1.0)]).collect()
    }

    fn stays_dual(&self, _: &[f64]) -> bool {
        true
    }

    fn tangent_columns(&self, count: usize) -> usize {
        count - 1
    }

    fn first_tangents(&self, count: usize) -> Vec<Combination> {
        let n = count - 1;
        let total = (1..=n).map(|i| (n + i, -1.0)).chain([(0, n.max(1) as f64)]);
        let even = (n as f64).sqrt().recip();
        let slopes = &[1.0, -1.0, even, -even][..if n == 1 { 2 } else { 4 }];
        let tangents = (1..=n).flat_map(|i| slopes.iter().map(move |&slope| parabola(n, i, slope)));
        tangents.chain([total.collect()]).collect()
    }

    fn tangents_under(&self, dual: &[f64]) -> Vec<Combination> {
        parabolas(dual.get(1..).unwrap_or_default(), -1.0)
    }

    fn tangents_against(&self, point: &[f64]) -> Vec<Combination> {
        if norm(point[1..].iter().copied()) > point[0] { parabolas(&point[1..], 1.0) } else { Vec::new() }
    }

    fn polyhedron(&self, entries: &[Affine], accuracy: f64, target: &mut dyn Polyhedron) -> Option<f64> {
        if let Some(factors) = rotated::factors(entries) {
            let (length, _) = length_of(&entries[2..], 0.25 * accuracy, target);
            rotated::polyhedron(factors, &length, 0.5 * accuracy, target);
            return None;
        }
        let (length, error) = length_of(&entries[1..], accuracy, target);
        target.at_most_zero("cone", &[(1.0, &length), (-1.0, &entries[0])]);
        Some(error)
    }
}

/// A bound on the norm, and its relative error. It is the tree of plane norms in Ben-Tal and Nemirovski, "On Polyhedral
/// Approximations of the Second-Order Cone", each scaled up by its own error so that it is never understated.
fn length_of(entries: &[Affine], accuracy: f64, target: &mut dyn Polyhedron) -> (Affine, f64) {
    let depth = entries.len().next_power_of_two().ilog2() as i32;
    let error = |folds: i32| (FRAC_PI_2 / 2f64.powi(folds)).cos().powi(-depth) - 1.0;
    let folds = (1..30).find(|&folds| error(folds) <= accuracy).unwrap_or(30);
    let mut sizes: Vec<Affine> = entries.iter().map(|entry| target.short_size_of(entry)).collect();
    while sizes.len() > 1 {
        let join = |pair: &[Affine]| match pair {
            [a, b] => plane_norm(a, b, folds, target),
            _ => pair[0].clone(),
        };
        sizes = sizes.chunks(2).map(join).collect();
    }
    (sizes.pop().unwrap_or_default(), error(folds))
}

fn norm(vector: impl Iterator<Item = f64>) -> f64 {
    vector.map(|value| value * value).sum::<f64>().sqrt()
}

fn parabola(n: usize, i: usize, slope: f64) -> Combination {
    let weight = n as f64;
    vec![(n + i, 1.0), (i, -2.0 * weight * slope), (0, weight * slope * slope)]
}

/// The tangents at the boundary ray through `sign · direction`.
fn parabolas(direction: &[f64], sign: f64) -> Vec<Combination> {
    let length = norm(direction.iter().copied());
    let slopes = direction.iter().map(|value| sign * value / length).zip(1..);
    let steep = slopes.filter(|(slope, _)| slope.abs() >= LEAST_SLOPE);
    steep.map(|(slope, i)| parabola(direction.len(), i, slope)).collect()
}

/// Rotates `(a, b) ≥ 0` by half its sector and reflects it, until it lies within `θ` of the axis.
fn plane_norm(a: &Affine, b: &Affine, folds: i32, target: &mut dyn Polyhedron) -> Affine {
    let (mut along, mut across, mut angle) = (a.clone(), b.clone(), FRAC_PI_2);
    for fold in 1..=folds {
        angle /= 2.0;
        let (sin, cos) = angle.sin_cos();
        let turned = sum(&[(cos, &across), (-sin, &along)]);
        along = sum(&[(cos, &along), (sin, &across)]);
        if fold < folds {
            across = target.new_column("fold", Column::NONNEGATIVE);
            target.at_most_zero("fold", &[(1.0, &turned), (-1.0, &across)]);
            target.at_most_zero("fold", &[(-1.0, &turned), (-1.0, &across)]);
        }
    }
    let length = target.new_column("fold", Column::NONNEGATIVE);
    target.at_most_zero("fold", &[(angle.cos().recip(), &along), (-1.0, &length)]);
    length
}
