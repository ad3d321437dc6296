//! Linear programs.

use fastrand::Rng;
use robmod_backends::solvers::{Settings, Solver, Status, solve};
use robmod_backends::{Column, Program, Sense};

use crate::support::*;

/// The optimum is `(2, 6)`, where the last two rows bind.
fn workshop(sense: Sense) -> Program {
    let columns = [3.0, 5.0].map(|gain| Column::NONNEGATIVE.with_cost(-sense.sign() * gain));
    let rows: [(f64, &[f64], f64); 3] =
        [(-INF, &[1.0, 0.0], 4.0), (1.0, &[0.0, 2.0], 12.0), (-18.0, &[-3.0, -2.0], INF)];
    dense(sense, &columns, &rows)
}

#[test]
fn both_senses_with_ranges_and_a_constant() {
    for solver in all_solvers() {
        for (sense, optimum) in [(Sense::Maximize, 43.0), (Sense::Minimize, -29.0)] {
            let mut program = workshop(sense);
            program.set_offset(7.0);
            let values = assert_optimum(&program, &solver, optimum).values.unwrap();
            assert_close(values[0], 2.0, 1e-7);
            assert_close(values[1], 6.0, 1e-7);
        }
    }
}

#[test]
fn duals_are_derivatives_in_the_programs_sense() {
    for solver in all_solvers().iter().filter(|solver| solver.capabilities().duals) {
        for (sense, interior_point) in [(Sense::Maximize, false), (Sense::Minimize, true)] {
            let mut settings = Settings::default();
            (settings.duals, settings.interior_point) = (true, interior_point);
            let mut program = workshop(sense);
            program.add_row(-INF, INF, [(0, 1.0)]);
            let z = program.add_column(Column::FREE.with_cost(2.0));
            program.add_row(0.01, 0.01, [(z, 0.001)]);
            let duals = solve(&program, solver, &settings).unwrap().duals.unwrap();
            let gain = -sense.sign();
            assert_eq!(duals.len(), 5);
            for (found, expected) in duals.into_iter().zip([0.0, 1.5 * gain, -gain, 0.0, 2000.0]) {
                assert_close(found, expected, 1e-7);
            }
        }
    }
}

#[test]
fn infeasible_has_no_values_even_with_an_improving_ray() {
    let columns = [Column::FREE, Column::FREE, Column::NONNEGATIVE.with_cost(1.0)];
    for sense in [Sense::Minimize, Sense::Maximize] {
        let program = dense(sense, &columns, &[(2.0, &[1.0, 1.0], INF), (-INF, &[1.0, 1.0], 1.0)]);
        for solver in all_solvers() {
            assert_no_optimum(&program, &solver, Status::Infeasible);
        }
    }
}

#[test]
fn unbounded() {
    let columns = [Column::NONNEGATIVE.with_cost(1.0), Column::FREE];
    let program = dense(Sense::Maximize, &columns, &[(1.0, &[1.0, -2.0], 3.0)]);
    for solver in all_solvers() {
        assert_no_optimum(&program, &solver, Status::Unbounded);
    }
}

#[test]
fn zero_coefficients_and_empty_or_free_rows_change_nothing() {
    let mut program = workshop(Sense::Maximize);
    program.add_row(-1.0, 0.0, [(0, 0.0), (1, 1.0), (1, -1.0)]);
    program.add_row(-INF, INF, [(0, 1.0)]);
    program.add_column(Column::FREE);
    for solver in all_solvers() {
        assert_optimum(&program, &solver, 36.0);
    }
}

#[test]
fn bounds_alone_decide_some_programs() {
    let bounded = Column::new(-1.0, 2.5).with_cost(2.0);
    for solver in all_solvers() {
        let mut program = Program::new(Sense::Maximize);
        program.set_offset(4.0);
        assert_optimum(&program, &solver, 4.0);
        program.add_column(bounded);
        assert_optimum(&program, &solver, 9.0);
        program.add_column(Column::FREE.with_cost(1.0));
        assert_no_optimum(&program, &solver, Status::Unbounded);
        for program in [
            dense(Sense::Minimize, &[Column::new(1.0, 0.0)], &[]),
            dense(Sense::Minimize, &[bounded], &[(1.0, &[1.0], 0.0)]),
            dense(Sense::Minimize, &[], &[(1.0, &[], INF)]),
        ] {
            assert_no_optimum(&program, &solver, Status::Infeasible);
        }
    }
}

#[test]
fn backends_agree_on_random_programs() {
    let mut rng = Rng::with_seed(1);
    let mut statuses = Vec::new();
    for _ in 0..300 {
        let program = random_lp(&mut rng);
        let reference = run(&program, &Solver::Microlp);
        statuses.push(reference.status);
        for solver in all_solvers() {
            match reference.objective {
                Some(optimum) => drop(assert_optimum(&program, &solver, optimum)),
                None => assert_no_optimum(&program, &solver, reference.status),
            }
        }
    }
    statuses.sort_by_key(Status::to_string);
    statuses.dedup();
    assert_eq!(statuses, [Status::Infeasible, Status::Optimal, Status::Unbounded]);
}
