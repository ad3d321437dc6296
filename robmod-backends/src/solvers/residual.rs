//! Whether a point, or a direction, meets a program's constraints.

use super::sizes::largest;
use crate::cones::{Measured, rules};
use crate::tolerances::{FEASIBILITY, INTEGRALITY, PROOF, RELATIVE_FEASIBILITY};
use crate::{Affine, Column, Cone, Program};

/// The same for integer terms, which carry round-off only.
const RELATIVE_INTEGER: f64 = 1e-14;
/// That further violation is at most this share of the program's largest side or bound. A point
/// far larger than the data can seem to meet rows that contradict one another.
const CEILING: f64 = 1e-4;
/// Shares of a certificate's largest entry below which entries are tried as zero. Interior-point
/// methods leave noise where the exact certificate has none.
pub(super) const NOISE_LEVELS: [f64; 6] = [0.0, 1e-13, 1e-10, 1e-8, 1e-6, 1e-4];

/// Whether `point` has a finite value for each column, and its integers are whole to a solver's eye.
pub(super) fn is_nearly_whole(program: &Program, point: &[f64]) -> bool {
    let is_fit =
        |(column, x): (&Column, &f64)| x.is_finite() && (!column.integer || (x - x.round()).abs() <= INTEGRALITY);
    point.len() == program.columns().len() && program.columns().iter().zip(point).all(is_fit)
}

/// Rounds the integers and returns the point if it then passes; else says what it violates.
pub(super) fn accept(program: &Program, point: &[f64]) -> Result<Vec<f64>, String> {
    // Huge bounds usually stand for none, so they say nothing of the data's size.
    let bounds = program.columns().iter().flat_map(|column| [column.lower, column.upper]).filter(|end| end.abs() < 1e8);
    let sides = program.rows().flat_map(|row| [row.lower, row.upper]).filter(|side| side.is_finite());
    accept_within(program, point, &[], CEILING * largest(sides.chain(bounds)).max(1.0))
}

/// The same, with no row violated by more than `ceiling`. A column counts as at least its entry of `sizes`, if it has one.
pub(super) fn accept_within(program: &Program, point: &[f64], sizes: &[f64], ceiling: f64) -> Result<Vec<f64>, String> {
    let columns = program.columns();
    if point.len() != columns.len() {
        return Err(format!("has {} values for {} columns", point.len(), columns.len()));
    }
    let mut rounded = Vec::with_capacity(point.len());
    let mut clamped = Vec::with_capacity(point.len());
    for (index, (column, &raw)) in columns.iter().zip(point).enumerate() {
        let value = if column.integer { raw.round() } else { raw } + 0.0;
        if (value - raw).abs() > INTEGRALITY {
            return Err(format!("is fractional in column {index}"));
        }
        let (lower, upper) = column.bounds();
        let slack =
            if column.integer { 0.0 } else { FEASIBILITY + RELATIVE_FEASIBILITY * size_of(index, point, sizes) };
        if !(value.is_finite() && Measured { value, slack }.within(lower, upper)) {
            return Err(format!("violates the bounds of column {index}"));
        }
        rounded.push(value);
        clamped.push(value.max(lower).min(upper));
    }
    // A point exactly within its bounds is nicer, but large coefficients magnify the move.
    match check_constraints(program, &clamped, sizes, ceiling) {
        Ok(()) => Ok(clamped),
        Err(_) => check_constraints(program, &rounded, sizes, ceiling).map(|()| rounded),
    }
}

fn size_of(column: usize, point: &[f64], sizes: &[f64]) -> f64 {
    sizes.get(column).map_or(point[column].abs(), |size| size.max(point[column].abs()))
}

fn check_constraints(program: &Program, point: &[f64], sizes: &[f64], ceiling: f64) -> Result<(), String> {
    for (index, row) in program.rows().enumerate() {
        let mut activity = measure(program, row.terms(), 0.0, point, sizes);
        if activity.slack * f64::EPSILON / RELATIVE_FEASIBILITY > ceiling {
            return Err(format!("is too large for row {index} to be checked"));
        }
        activity.slack = activity.slack.min(ceiling);
        if !activity.within(row.lower, row.upper) {
            let excess = (row.lower - activity.value).max(activity.value - row.upper);
            return Err(format!("violates row {index} by {excess:.1e}"));
        }
    }
    let measured = |entry: &Affine| measure(program, entry.terms.iter().copied(), entry.constant, point, sizes);
    match program.cones().iter().position(|cone| !is_in_cone(cone, measured)) {
        Some(index) => Err(format!("violates cone {index}")),
        None => Ok(()),
    }
}

/// Whether `lower ≤ Σ terms ≤ upper` holds at `point`, within tolerance.
pub(super) fn meets_row(program: &Program, row: &crate::Row, point: &[f64]) -> bool {
    measure(program, row.terms(), 0.0, point, &[]).within(row.lower, row.upper)
}

/// Whether the cone holds at `point`, within tolerance.
pub(super) fn meets_cone(program: &Program, cone: &Cone, point: &[f64]) -> bool {
    is_in_cone(cone, |entry| measure(program, entry.terms.iter().copied(), entry.constant, point, &[]))
}

/// Whether the cone holds for entries that are read, with the error forgiven in each, by `measured`.
pub(super) fn is_in_cone(cone: &Cone, measured: impl Fn(&Affine) -> Measured) -> bool {
    let mut entries: Vec<Measured> = cone.entries.iter().map(&measured).collect();
    if let Some(factors) = cone.factors() {
        let [a, b] = factors.each_ref().map(&measured).map(|factor| factor.value + factor.slack);
        let radius = if a >= 0.0 && b >= 0.0 { 2.0 * (a * b).sqrt() } else { f64::NEG_INFINITY };
        entries.splice(..2, [Measured { value: radius, slack: 0.0 }]);
    }
    rules(cone.kind).contains(&entries)
}

fn measure(
    program: &Program,
    terms: impl Iterator<Item = (usize, f64)>,
    constant: f64,
    point: &[f64],
    sizes: &[f64],
) -> Measured {
    let (mut value, mut slack, mut unit) = (constant, RELATIVE_FEASIBILITY * constant.abs(), constant.abs());
    for (column, coefficient) in terms {
        value += coefficient * point[column];
        slack += match program.columns()[column].integer {
            true => RELATIVE_INTEGER * (coefficient * point[column]).abs(),
            false => RELATIVE_FEASIBILITY * coefficient.abs() * size_of(column, point, sizes),
        };
        unit = unit.max(coefficient.abs());
    }
    // A row written in tiny units is held to a tolerance in those units.
    let unit = if unit == 0.0 { 1.0 } else { unit.min(1.0) };
    Measured { value, slack: slack + FEASIBILITY * unit }
}

/// The sides that a direction must respect to stay between `lower` and `upper` for ever.
fn recession(lower: f64, upper: f64) -> (f64, f64) {
    let side = |side: f64| if side.is_finite() { 0.0 } else { side };
    (side(lower), side(upper))
}

/// Whether the objective improves along `direction` while no constraint ever stops it.
pub(super) fn is_improving_ray(program: &Program, direction: &[f64]) -> bool {
    if direction.len() != program.columns().len() || direction.iter().any(|d| !d.is_finite()) {
        return false;
    }
    let size = largest(direction.iter().copied());
    NOISE_LEVELS.iter().any(|level| {
        let cleaned = program.columns().iter().zip(direction).map(|(column, &step)| {
            let (lower, upper) = recession(column.lower, column.upper);
            if step.abs() < level * size { 0.0 } else { step.max(lower).min(upper) }
        });
        is_exact_ray(program, &cleaned.collect::<Vec<_>>())
    })
}

fn is_exact_ray(program: &Program, ray: &[f64]) -> bool {
    let along = |terms: &mut dyn Iterator<Item = (usize, f64)>| {
        let products = terms.map(|(column, coefficient)| coefficient * ray[column]);
        let (value, size) = products.fold((0.0, 0.0), |(sum, size), p| (sum + p, size + p.abs()));
        Measured { value, slack: PROOF * size }
    };
    let gain = along(&mut program.columns().iter().map(|column| column.cost).enumerate());
    program.sense().sign() * gain.value < -10.0 * gain.slack
        && program.rows().all(|row| {
            let (lower, upper) = recession(row.lower, row.upper);
            along(&mut row.terms()).within(lower, upper)
        })
        && program.cones().iter().all(|cone| is_in_cone(cone, |entry| along(&mut entry.terms.iter().copied())))
}
