//! Mixed-integer linear programs.

use fastrand::Rng;
use robmod_backends::solvers::{Settings, Solver, Status, solve};
use robmod_backends::{Column, Sense};

use crate::support::*;

const COUNT: Column = Column::NONNEGATIVE.with_integer(true);

#[test]
fn random_programs_match_enumeration() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..100 {
        let mut program = random_lp(&mut rng);
        for column in program.columns_mut() {
            *column = Column::new(-1.5, 2.25).with_cost(column.cost).with_integer(true);
        }
        let points = grid(program.columns().len() as u32, -1, 2);
        let feasible = points.filter(|point| meets_rows(&program, point));
        assert_best_of(&program, feasible.map(|point| program.objective(&point)));
    }
}

#[test]
fn mixed_program_has_whole_values_and_no_duals() {
    let columns = [Column::FREE.with_integer(true).with_cost(3.0), Column::NONNEGATIVE.with_cost(1.0)];
    let program = dense(Sense::Maximize, &columns, &[(-INF, &[2.0, 1.0], 7.5)]);
    for solver in integer_solvers() {
        let outcome = assert_optimum(&program, &solver, 10.5);
        assert_eq!(outcome.values.unwrap()[0], 3.0);
        assert_eq!(outcome.duals, None);
    }
}

#[test]
fn unbounded_is_told_from_infeasible() {
    let small = Column::new(0.0, 5.0).with_integer(true);
    let unbounded = dense(Sense::Maximize, &[COUNT.with_cost(1.0), COUNT], &[(0.0, &[1.0, -2.0], 1.0)]);
    let columns = [small, small, Column::NONNEGATIVE.with_cost(1.0)];
    let odd = dense(Sense::Maximize, &columns, &[(1.0, &[2.0, -2.0], 1.0)]);
    let between = dense(Sense::Minimize, &[Column::new(0.2, 0.8).with_integer(true)], &[]);
    for solver in integer_solvers() {
        assert_no_optimum(&unbounded, &solver, Status::Unbounded);
        assert_no_optimum(&odd, &solver, Status::Infeasible);
        assert_no_optimum(&between, &solver, Status::Infeasible);
    }
}

#[test]
fn big_m_does_not_leak() {
    let open = Column::new(0.0, 1.0).with_integer(true).with_cost(100.0);
    let columns = [Column::new(0.0, 1.0).with_cost(-101.0), open];
    let program = dense(Sense::Minimize, &columns, &[(-INF, &[1.0, -1e6], 0.0)]);
    for solver in integer_solvers() {
        assert_eq!(assert_optimum(&program, &solver, -1.0).values.unwrap()[1], 1.0);
    }
}

#[test]
fn a_loose_gap_is_covered_by_the_bound() {
    let mut rng = Rng::with_seed(3);
    let weights: Vec<f64> = (0..14).map(|_| whole(&mut rng, 20, 60)).collect();
    let item = |weight: &f64| Column::new(0.0, 1.0).with_integer(true).with_cost(weight + 9.0);
    let columns: Vec<Column> = weights.iter().map(item).collect();
    let mut program = dense(Sense::Maximize, &columns, &[(-INF, &weights, 251.0)]);
    program.set_offset(-200.0);
    let feasible = grid(14, 0, 1).filter(|point| meets_rows(&program, point));
    let best = feasible.map(|point| program.objective(&point)).fold(-INF, f64::max);
    let mut settings = Settings::default();
    settings.gap = 0.1;
    for solver in integer_solvers() {
        let outcome = solve(&program, &solver, &settings).unwrap();
        assert_eq!(outcome.status, Status::Optimal, "{outcome:?}");
        assert!(outcome.bound.unwrap() >= best - 1e-9, "{outcome:?}");
        assert!(outcome.objective.unwrap() * 1.1 >= best, "{outcome:?}");
    }
}

#[test]
fn an_endless_search_is_given_up() {
    let endless = dense(Sense::Minimize, &[COUNT, COUNT], &[(1.0, &[2.0, -2.0], 1.0)]);
    let status = run(&endless, &Solver::Microlp).status;
    assert!(matches!(status, Status::Infeasible | Status::NumericalTrouble), "{status}");
}

#[test]
fn parallel_ranged_rows_keep_their_optimum() {
    // CBC's preprocessing answers 0 here.
    let columns = [-2.0, -1.0].map(|cost| Column::new(-1.0, 2.0).with_integer(true).with_cost(cost));
    let rows: [(f64, &[f64], f64); 3] =
        [(-1.0, &[-3.0, -3.0], 4.0), (-INF, &[-3.0, -3.0], 2.0), (-INF, &[3.0, -3.0], 7.0)];
    for solver in integer_solvers() {
        assert_optimum(&dense(Sense::Maximize, &columns, &rows), &solver, 1.0);
    }
}
