//! What the passes, the solvers and the checks need to know of a cone. Each cone has a file.

mod exponential;
mod power;
mod rotated;
mod second_order;
mod semidefinite;

pub use semidefinite::matrix_inequality;
pub(crate) use semidefinite::{order_of, triangle};

use crate::{Affine, Column, Cone, ConeKind};

/// `Σ weight · entry`, as pairs of an entry's position and its weight.
pub type Combination = Vec<(usize, f64)>;

/// Tangents are taken where the logarithm of a cone's ratio is within this of zero, which bounds their spread.
const TANGENT_RANGE: f64 = 18.0;
/// The same for chords.
const CHORD_RANGE: f64 = 12.0;

pub trait Rules {
    fn name(&self) -> &'static str;

    /// What is wrong with a cone of `count` entries, as in "the cone has …".
    fn shape_fault(&self, count: usize) -> Option<String>;

    /// The constraint as text.
    fn write(&self, entries: &[String]) -> String;

    /// Whether moving each entry by at most its slack can bring the vector into the cone.
    fn contains(&self, entries: &[Measured]) -> bool;

    /// Whether a dualizer may take the sign of this entry for granted.
    fn is_nonnegative(&self, entry: usize) -> bool;

    /// The linear map that takes the dual cone onto the cone itself.
    fn dual_map(&self, count: usize) -> Vec<Combination>;

    /// Whether a vector of the dual cone is still in it, now that its smallest entries are zero.
    fn stays_dual(&self, cleaned: &[f64]) -> bool;

    /// How many nonnegative columns the tangents use besides the `count` entries. They are numbered after those.
    fn tangent_columns(&self, _count: usize) -> usize {
        0
    }

    /// The tangents to start from. A tangent is a combination that is nonnegative on the cone.
    fn first_tangents(&self, count: usize) -> Vec<Combination>;

    /// Tangents that imply `dualᵀ · entries ≥ 0`, for a vector of the dual cone.
    fn tangents_under(&self, dual: &[f64]) -> Vec<Combination>;

    /// The tangents that are most likely to cut off `point`.
    fn tangents_against(&self, point: &[f64]) -> Vec<Combination>;

    /// Writes a polyhedron that lies inside the cone, and returns its relative error if that is known.
    fn polyhedron(&self, entries: &[Affine], accuracy: f64, target: &mut dyn Polyhedron) -> Option<f64>;
}

pub fn rules(kind: ConeKind) -> Box<dyn Rules> {
    match kind {
        ConeKind::SecondOrder => Box::new(second_order::SecondOrder),
        ConeKind::Exponential => Box::new(exponential::Exponential),
        ConeKind::Power(alpha) => Box::new(power::Power(alpha)),
        ConeKind::Semidefinite => Box::new(semidefinite::Semidefinite),
    }
}

/// A cone as a dualizer takes it.
pub struct ForDual {
    /// The functions that get a multiplier each, with whether the cone keeps them nonnegative.
    pub entries: Vec<(Affine, bool)>,
    /// The entries of the cone that the multipliers must lie in.
    pub map: Vec<Combination>,
}

/// In `‖rest‖² ≤ 4ab` it is `a` and `b` that get multipliers, which so keep their digits when they differ in size.
pub fn for_dual(cone: &Cone) -> ForDual {
    let rules = rules(cone.kind);
    let signed = cone.entries.iter().enumerate().map(|(at, entry)| (entry.clone(), rules.is_nonnegative(at)));
    let mut dual = ForDual { entries: signed.collect(), map: rules.dual_map(cone.entries.len()) };
    if let Some(factors) = cone.factors() {
        dual.entries.splice(..2, factors.map(|factor| (factor, true)));
        dual.map.splice(..2, [0.5, -0.5].map(|weight| vec![(0, 0.5), (1, weight)]));
    }
    dual
}

/// How far the entries must move to reach the cone, rounded up to a power of ten.
pub fn violation(cone: &Cone, point: &[f64]) -> f64 {
    let (rules, values) = (rules(cone.kind), cone.entries.iter().map(|entry| entry.value(point)).collect::<Vec<_>>());
    let reaches =
        |&slack: &f64| rules.contains(&values.iter().map(|&value| Measured { value, slack }).collect::<Vec<_>>());
    std::iter::once(0.0).chain((-14..0).map(|digits| 10f64.powi(digits))).find(reaches).unwrap_or(1.0)
}

/// A linear function's value, and the error that is forgiven in it.
#[derive(Clone, Copy)]
pub struct Measured {
    pub(crate) value: f64,
    pub(crate) slack: f64,
}

impl Measured {
    fn high(self) -> f64 {
        self.value + self.slack
    }

    pub(crate) fn within(self, lower: f64, upper: f64) -> bool {
        self.high() >= lower && self.value - self.slack <= upper
    }
}

/// Where a polyhedron is written. A role becomes part of a name.
pub trait Polyhedron {
    fn new_column(&mut self, role: &'static str, column: Column) -> Affine;

    /// Adds `lower ≤ linear ≤ 0`.
    fn new_row(&mut self, role: &'static str, lower: f64, linear: &Affine);

    /// A function that is at least `|entry|`, and can be made equal to it.
    fn size_of(&mut self, entry: &Affine) -> Affine;
}

impl dyn Polyhedron + '_ {
    fn at_most_zero(&mut self, role: &'static str, parts: &[(f64, &Affine)]) {
        self.new_row(role, f64::NEG_INFINITY, &sum(parts));
    }

    /// The function, or a column equal to it if copying it into many rows would cost more.
    fn shortened(&mut self, linear: &Affine) -> Affine {
        if linear.terms.len() <= 2 {
            return linear.clone();
        }
        let column = self.new_column("entry", Column::FREE);
        self.new_row("entry", 0.0, &linear.mixed(1.0, &column, -1.0));
        column
    }

    fn short_size_of(&mut self, entry: &Affine) -> Affine {
        let size = self.size_of(entry);
        self.shortened(&size)
    }
}

/// `Σ weight · part`, without the terms that cancel but for rounding.
fn sum(parts: &[(f64, &Affine)]) -> Affine {
    let terms = parts.iter().flat_map(|(weight, part)| part.terms.iter().map(move |term| (term.0, weight * term.1)));
    let sizes = Affine::new(terms.clone().map(|(column, value)| (column, value.abs())), 0.0).terms;
    let mut total = Affine::new(terms, parts.iter().map(|(weight, part)| weight * part.constant).sum());
    let size = |column: usize| sizes[sizes.partition_point(|size| size.0 < column)].1;
    total.terms.retain(|&(column, value)| value.abs() > 8.0 * f64::EPSILON * size(column));
    total
}

/// How far `point` lies beyond a tangent.
pub(crate) fn depth(tangent: &Combination, point: &[f64]) -> f64 {
    let length = tangent.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt();
    -tangent.iter().map(|&(entry, weight)| weight * point[entry]).sum::<f64>() / length
}

fn deepest(tangents: [Combination; 3], point: &[f64]) -> Vec<Combination> {
    Vec::from_iter(tangents.into_iter().max_by(|a, b| depth(a, point).total_cmp(&depth(b, point))))
}

fn unless_three(count: usize) -> Option<String> {
    (count != 3).then(|| format!("{count} entries instead of 3"))
}
