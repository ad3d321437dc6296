//! Integers that do not fit in 32 bits.

use fastrand::Rng;
use robmod_backends::solvers::Status;
use robmod_backends::{Affine, Column, ConeKind, Program, Sense};

use crate::support::*;

const BINARY: Column = Column::new(0.0, 1.0).with_integer(true);
const WHOLE: Column = Column::FREE.with_integer(true);

/// Owning is cheaper than hiring, and takes three billion units in the direction of `sign`.
fn own_or_hire(units: Column, sign: f64) -> Program {
    let columns = [units.with_integer(true), BINARY.with_cost(3.0), BINARY.with_cost(5.0)];
    dense(Sense::Minimize, &columns, &[(0.0, &[sign, -3e9], INF), (1.0, &[0.0, 10.0, 1.0], INF)])
}

#[test]
fn an_optimum_beyond_32_bits_is_found() {
    for (units, sign) in [
        (Column::NONNEGATIVE, 1.0),
        (Column::FREE, 1.0),
        (Column::FREE, -1.0),
        (Column::new(0.0, 1e10), 1.0),
        (Column::new(-1e10, 0.0), -1.0),
    ] {
        let mut program = own_or_hire(units, sign);
        assert_best_of(&program, [3.0].into_iter());
        program.columns_mut()[2].upper = 0.0;
        assert_best_of(&program, [3.0].into_iter());
    }
    assert_best_of(&own_or_hire(Column::new(0.0, 2.9e9), 1.0), [5.0].into_iter());
}

#[test]
fn so_it_is_under_a_cone() {
    let mut program = own_or_hire(Column::NONNEGATIVE, 1.0);
    let radius = program.add_column(Column::FREE.with_cost(1.0));
    program.add_cone(ConeKind::SecondOrder, [radius, 1, 2].map(Affine::column).into());
    assert_best_of(&program, [4.0].into_iter());
}

#[test]
fn modest_coefficients_can_multiply_past_32_bits() {
    let columns = [BINARY.with_cost(-1.0), WHOLE, WHOLE, WHOLE];
    let rows: [(f64, &[f64], f64); 3] =
        [(0.0, &[-2e3, 1.0], INF), (0.0, &[0.0, -2e3, 1.0], INF), (0.0, &[0.0, 0.0, -2e3, 1.0], INF)];
    assert_best_of(&dense(Sense::Minimize, &columns, &rows), [-1.0].into_iter());
}

#[test]
fn shifted_programs_match_enumeration() {
    let mut rng = Rng::with_seed(11);
    for _ in 0..60 {
        let (mut near, width) = (Program::new(random_sense(&mut rng)), rng.usize(2..5));
        for _ in 0..width {
            near.add_column(Column::new(-1.0, 2.0).with_integer(true).with_cost(whole(&mut rng, -5, 5)));
        }
        for _ in 0..rng.usize(1..4) {
            let (lower, upper) = random_sides(&mut rng);
            near.add_row(lower, upper, random_terms(&mut rng, width));
        }
        let shifts: Vec<f64> =
            (0..width).map(|_| [0.0, 2147483647.0, -2147483648.0, 5e9, -3e10][rng.usize(..5)]).collect();
        let mut far = Program::new(near.sense());
        far.set_offset(-near.objective(&shifts));
        for (column, shift) in near.columns().iter().zip(&shifts) {
            far.add_column(Column::new(shift - 1.0, shift + 2.0).with_integer(true).with_cost(column.cost));
        }
        for row in near.rows() {
            far.add_row(row.lower + row.activity(&shifts), row.upper + row.activity(&shifts), row.terms());
        }
        let feasible = grid(width as u32, -1, 2).filter(|point| meets_rows(&near, point));
        let sign = near.sense().sign();
        let best = feasible.map(|point| near.objective(&point)).min_by(|a, b| (sign * a).total_cmp(&(sign * b)));
        for solver in integer_solvers() {
            let outcome = run(&far, &solver);
            // An objective that is the difference of huge terms may be called only nearly optimal.
            assert_eq!(outcome.objective, best, "{outcome:?}\n{far:?}");
            assert_eq!(outcome.status == Status::Infeasible, best.is_none(), "{outcome:?}\n{far:?}");
        }
    }
}

#[test]
fn a_far_side_is_neither_infeasible_nor_unbounded() {
    for sign in [1.0, -1.0] {
        let rows: [(f64, &[f64], f64); 1] = [(1e10 + 1.0, &[2.0 * sign], 2e10 + 1.0)];
        for (sense, optimum) in [(Sense::Minimize, 5e9 + 1.0), (Sense::Maximize, 1e10)] {
            assert_best_of(&dense(sense, &[WHOLE.with_cost(sign)], &rows), [optimum].into_iter());
        }
    }
}
