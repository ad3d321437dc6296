//! Bound propagation: `Σ aⱼxⱼ ≤ b` gives `aₖxₖ ≤ b − Σ min aⱼxⱼ`, summed over `j ≠ k`.

use crate::tolerances::FEASIBILITY;
use crate::{ConeKind, Program, Row};

/// The lower and upper bound of each column.
pub(crate) type Bounds = Vec<(f64, f64)>;

/// The most passes over the rows. Bounds can creep for ever.
const MOST_PASSES: usize = 20;
/// Each inequality is widened by this share of its terms, for round-off.
const ROUND_OFF: f64 = 1e-12;
/// Whole numbers are exact up to here, and bounds beyond say nothing of use.
pub(crate) const LARGEST_WHOLE: f64 = 1e15;

/// `Σ terms ≤ side`.
pub(crate) struct Inequality {
    pub terms: Vec<(usize, f64)>,
    pub side: f64,
}

impl Inequality {
    /// One for each finite side of the row.
    pub fn of(row: Row<'_>) -> impl Iterator<Item = Inequality> {
        let sides = [(1.0, row.upper), (-1.0, -row.lower)].into_iter().filter(|(_, side)| side.is_finite());
        sides.map(move |(sign, side)| Inequality { terms: row.terms().map(|(j, a)| (j, sign * a)).collect(), side })
    }

    /// Says that the objective, as one to minimise, is at most `cost`.
    pub fn cutoff(program: &Program, cost: f64) -> Inequality {
        let sign = program.sense().sign();
        let costs = program.columns().iter().map(|column| sign * column.cost).enumerate();
        let side = cost - sign * program.offset() + ROUND_OFF * cost.abs();
        Inequality { terms: costs.filter(|term| term.1 != 0.0).collect(), side }
    }

    /// Returns whether a bound moved noticeably, or `None` if no point is left.
    fn narrow(&self, program: &Program, bounds: &mut Bounds, round_off: f64) -> Option<bool> {
        let (mut room, mut open, mut moved) = (self.side + round_off * self.side.abs(), 0, false);
        for &term in &self.terms {
            match range(term, bounds).0 {
                f64::NEG_INFINITY => open += 1,
                least => room += round_off * least.abs() - least,
            }
        }
        for &(column, value) in &self.terms {
            let most = match (open, range((column, value), bounds).0) {
                (0, least) => room + least,
                (1, f64::NEG_INFINITY) => room,
                _ => continue,
            };
            // A bound on ±x, with the sign of the coefficient.
            let limit = match program.columns()[column].integer {
                true => ((most + FEASIBILITY * value.abs().min(1.0)) / value.abs()).floor(),
                false => most / value.abs(),
            };
            let (low, high) = range((column, value.signum()), bounds);
            if limit < low - FEASIBILITY / value.abs().clamp(FEASIBILITY.sqrt(), 1.0) {
                return None;
            } else if limit < high && limit.abs() < LARGEST_WHOLE {
                let limit = limit.max(low);
                moved |= high - limit > 1e-3 * limit.abs();
                bounds[column] = if value > 0.0 { (low, limit) } else { (0.0 - limit, 0.0 - low) };
            }
        }
        Some(moved)
    }
}

/// The least and the greatest value of a term.
pub(crate) fn range((column, value): (usize, f64), bounds: &Bounds) -> (f64, f64) {
    let (lower, upper) = bounds[column];
    if value > 0.0 { (value * lower, value * upper) } else { (value * upper, value * lower) }
}

/// Narrows `bounds` around the points that meet the `inequalities`. `None` if there are none.
pub(crate) fn propagate(program: &Program, inequalities: &[Inequality], bounds: Bounds) -> Option<Bounds> {
    narrowed(program, inequalities, bounds, ROUND_OFF)
}

/// Bounds on every column that follow from the rows and second-order cones. They are not widened, so a zero stays one.
/// `None` if they leave no point.
pub fn implied_bounds(program: &Program) -> Option<Vec<(f64, f64)>> {
    let mut inequalities: Vec<Inequality> = program.rows().flat_map(Inequality::of).collect();
    for cone in program.cones().iter().filter(|cone| cone.kind == ConeKind::SecondOrder) {
        let [head, tail @ ..] = &cone.entries[..] else { continue };
        let excesses = tail.iter().flat_map(|entry| [1.0, -1.0].map(|sign| entry.mixed(sign, head, -1.0)));
        inequalities.extend(excesses.map(|excess| Inequality { terms: excess.terms, side: -excess.constant }));
    }
    narrowed(program, &inequalities, program.columns().iter().map(|column| column.bounds()).collect(), 0.0)
}

fn narrowed(program: &Program, inequalities: &[Inequality], mut bounds: Bounds, round_off: f64) -> Option<Bounds> {
    for _ in 0..MOST_PASSES {
        let mut moved = false;
        // There and back, so that a chain of rows is followed in either direction.
        for inequality in inequalities.iter().chain(inequalities.iter().rev()) {
            moved |= inequality.narrow(program, &mut bounds, round_off)?;
        }
        if !moved {
            break;
        }
    }
    Some(bounds)
}
