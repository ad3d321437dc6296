//! Large, small and badly scaled numbers.

use fastrand::Rng;
use robmod_backends::solvers::{Solver, Status};
use robmod_backends::{Affine, Column, ConeKind, Program, Sense};

use crate::support::*;

#[test]
fn large_and_infinite_sides_are_solved() {
    let columns = [1.0, 2.0].map(|cost| Column::NONNEGATIVE.with_cost(cost));
    for side in [1e8, 1e12] {
        let rows: [(f64, &[f64], f64); 3] =
            [(side, &[1.0, 1.0], INF), (-INF, &[1.0], side / 4.0), (-INF, &[1.0, -1.0], INF)];
        for solver in all_solvers() {
            assert_optimum(&dense(Sense::Minimize, &columns, &rows), &solver, 1.75 * side);
        }
    }
}

#[test]
fn a_row_in_tiny_units_still_binds() {
    let columns = [Column::NONNEGATIVE.with_cost(1.0)];
    let program = dense(Sense::Maximize, &columns, &[(-INF, &[1e-11], 3e-11)]);
    for solver in all_solvers() {
        assert_optimum(&program, &solver, 3.0);
    }
}

#[test]
fn a_tiny_coefficient_on_a_large_column_is_kept() {
    let columns = [Column::new(1e10, 2e10), Column::NONNEGATIVE.with_cost(1.0)];
    let program = dense(Sense::Maximize, &columns, &[(-INF, &[1e-10, 1.0], 3.0)]);
    assert_optimum(&program, &Solver::Auto, 2.0);
    #[cfg(feature = "highs")]
    assert_optimum(&program, &Solver::Highs, 2.0);
}

#[test]
fn tiny_costs_still_steer() {
    let columns = [1e-10, 2e-10].map(|cost| Column::NONNEGATIVE.with_cost(cost));
    let program = dense(Sense::Maximize, &columns, &[(-INF, &[1.0, 1.0], 1.0)]);
    for solver in all_solvers() {
        assert_close(run(&program, &solver).values.unwrap()[1], 1.0, 1e-7);
    }
}

/// The same program with each row in other units, and its columns in units of `1/unit`.
fn rescaled(program: &Program, unit: f64, rng: &mut Rng) -> Program {
    let mut scaled = Program::new(program.sense());
    scaled.set_offset(unit * program.offset());
    for column in program.columns() {
        scaled.add_column(Column::new(unit * column.lower, unit * column.upper).with_cost(column.cost));
    }
    for row in program.rows() {
        let factor = 2f64.powi(rng.i32(-30..=15));
        let terms = row.terms().map(|(column, value)| (column, factor * value));
        let factor = if row.terms().len() == 0 { 1.0 } else { factor };
        scaled.add_row(factor * unit * row.lower, factor * unit * row.upper, terms);
    }
    scaled
}

#[test]
fn rescaling_gives_the_same_answer_or_admits_trouble() {
    let mut rng = Rng::with_seed(7);
    for round in 0..200 {
        let program = random_lp(&mut rng);
        let reference = run(&program, &Solver::Microlp);
        let unit = if round % 2 == 0 { 1.0 } else { 1e8 };
        let scaled = rescaled(&program, unit, &mut rng);
        for solver in all_solvers() {
            let outcome = run(&scaled, &solver);
            if matches!(outcome.status, Status::NumericalTrouble | Status::NearlyOptimal) {
                assert!(outcome.detail.is_some());
                assert!(!matches!(solver, Solver::Auto), "{outcome:?}\n{scaled:?}");
                continue;
            }
            assert_eq!(outcome.status, reference.status, "{solver}\n{scaled:?}");
            if let Some(optimum) = reference.objective {
                assert_close(outcome.objective.unwrap() / unit, optimum, 1e-7);
            }
        }
    }
}

#[test]
fn the_square_of_a_large_column_is_solved() {
    for least in [1e3, 1e5, 1e6] {
        // min t with x ≥ least and ‖(t − 1, 2x)‖ ≤ t + 1.
        let columns = [Column::NONNEGATIVE.with_cost(1.0), Column::FREE];
        let mut program = dense(Sense::Minimize, &columns, &[(least, &[0.0, 1.0], INF)]);
        let entries = [(0, 1.0, 1.0), (0, 1.0, -1.0), (1, 2.0, 0.0)];
        program.add_cone(
            ConeKind::SecondOrder,
            entries.map(|(at, weight, plus)| Affine::new([(at, weight)], plus)).into(),
        );
        assert_optimum(&program, &Solver::Clarabel, least * least);
    }
}
