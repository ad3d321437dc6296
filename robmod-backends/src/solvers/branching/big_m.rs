//! Big-Ms: coefficients of integer columns that dwarf the rest of their row.
//!
//! In `x ≤ M·y` a solver takes `y = 10⁻⁶` for zero and so lets `x` reach `10⁻⁶·M`. Its presolve and
//! its pruning round such a `y` too, and then discard feasible points.

use crate::propagation::{Bounds, Inequality, range};
use crate::solvers::sizes::largest;
use crate::{Column, Program};

/// From this multiple of its row's unit on, a coefficient is tightened.
pub(super) const LARGE: f64 = 1e4;
/// The distance from whole that solvers overlook.
const INTEGRALITY: f64 = 1e-6;

/// An inequality in which large integer terms switch the others on and off.
pub(super) struct BigM {
    pub large: Vec<(usize, f64)>,
    others: Vec<(usize, f64)>,
    side: f64,
    /// The size from which a coefficient counts as large.
    threshold: f64,
}

impl BigM {
    /// Splits the terms. Those are large that are `ratio` times the largest continuous coefficient.
    fn split(Inequality { terms, side }: &Inequality, program: &Program, ratio: f64) -> BigM {
        let threshold = match continuous_unit(terms, program) {
            0.0 => {
                ratio.min(1.0 / INTEGRALITY) * terms.iter().fold(f64::INFINITY, |least, term| least.min(term.1.abs()))
            }
            unit => ratio * unit,
        };
        let is_large = |term: &(usize, f64)| program.columns()[term.0].integer && term.1.abs() >= threshold;
        let (large, others) = terms.iter().copied().partition(is_large);
        BigM { large, others, side: *side, threshold }
    }

    /// The big-Ms of `program` from `ratio` on.
    pub fn all(program: &Program, ratio: f64) -> impl Iterator<Item = BigM> {
        let bounds: Bounds = program.columns().iter().map(Column::bounds).collect();
        let split = program.rows().flat_map(Inequality::of).map(move |row| BigM::split(&row, program, ratio));
        // A large cost or weight only ever takes room away, or never takes all of it.
        split.filter(move |row| {
            let (strict, loose) = row.room(&bounds);
            strict < row.threshold / 2.0 && loose >= row.threshold / 2.0 && strict < loose
        })
    }

    /// The least and the most that the large terms leave for the others.
    fn room(&self, bounds: &Bounds) -> (f64, f64) {
        let ranges = self.large.iter().map(|&term| range(term, bounds));
        ranges.fold((self.side, self.side), |(strict, loose), (least, most)| (strict - most, loose - least))
    }

    /// Guesses bounds on the other columns under which this is no longer a big-M.
    pub fn confine(&self, bounds: &mut Bounds) {
        for &(column, value) in &self.others {
            let reach = self.threshold / (4.0 * self.others.len() as f64 * value.abs());
            let (lower, upper) = &mut bounds[column];
            match value > 0.0 {
                true => *upper = upper.min(lower.max(0.0) + reach),
                false => *lower = lower.max(upper.min(0.0) - reach),
            }
        }
    }

    /// If the row is violated by at most `d` within `bounds`, one step of a column with `|a| ≥ d` makes it
    /// redundant, and so it does with `|a| = d`. Fixed columns move to the side.
    fn tighten(self, bounds: &Bounds) -> Inequality {
        let strict = self.room(bounds).0;
        let excess = self.others.iter().map(|&term| range(term, bounds).1).sum::<f64>() - strict;
        let cap = excess.max(self.threshold / LARGE);
        let (mut terms, mut side) = (self.others, if strict.is_finite() { strict } else { self.side });
        for (column, value) in self.large {
            let term = (column, value.clamp(-cap, cap));
            if strict.is_infinite() {
                terms.push(term);
            } else if bounds[column].0 < bounds[column].1 {
                side += range(term, bounds).1;
                terms.push(term);
            }
        }
        Inequality { terms, side }
    }
}

fn continuous_unit(terms: &[(usize, f64)], program: &Program) -> f64 {
    largest(terms.iter().filter(|term| !program.columns()[term.0].integer).map(|term| term.1))
}

/// The ratio from which a big-M can hide the smallest amount that the program asks of a continuous column.
pub(super) fn unsafe_ratio(program: &Program, inequalities: &[Inequality]) -> f64 {
    let bounds: Bounds = program.columns().iter().map(Column::bounds).collect();
    let continuous = program.columns().iter().filter(|column| !column.integer);
    let mut amounts: Vec<f64> = continuous.flat_map(|column| [column.lower, column.upper]).collect();
    for row in inequalities {
        let unit = continuous_unit(&row.terms, program);
        let integers = row.terms.iter().filter(|term| program.columns()[term.0].integer).map(|term| term.1);
        let sides = [row.side, BigM::split(row, program, LARGE).room(&bounds).0];
        amounts.extend(integers.chain(sides).map(|amount| amount / unit));
    }
    let least = amounts.into_iter().map(f64::abs).filter(|&amount| amount > 0.0).fold(f64::INFINITY, f64::min);
    (least / INTEGRALITY).clamp(LARGE, f64::MAX.sqrt())
}

/// The program with its integers within `bounds` and its large coefficients as small as `bounds` allow. It keeps
/// every feasible point within them, and gains none.
pub(super) fn tightened(program: &Program, bounds: &Bounds) -> Program {
    let mut tight = Program::new(program.sense());
    tight.set_offset(program.offset());
    for (&column, &(lower, upper)) in program.columns().iter().zip(bounds) {
        tight.add_column(if column.integer { Column { lower, upper, ..column } } else { column });
    }
    for row in program.rows() {
        let sides: Vec<BigM> = Inequality::of(row).map(|side| BigM::split(&side, program, LARGE)).collect();
        if sides.iter().all(|side| side.large.is_empty()) {
            tight.add_row(row.lower, row.upper, row.terms());
            continue;
        }
        for Inequality { terms, side } in sides.into_iter().map(|side| side.tighten(bounds)) {
            tight.add_row(f64::NEG_INFINITY, side, terms);
        }
    }
    for cone in program.cones() {
        tight.add_cone(cone.kind, cone.entries.clone());
    }
    tight
}
