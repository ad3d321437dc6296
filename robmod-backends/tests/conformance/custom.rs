//! Backends from outside, and what happens when they are wrong.

use robmod_backends::solvers::{
    Answer, Backend, Capabilities, Edits, Session, Settings, Solver, SolverError, Status, WarmState, solve,
};
use robmod_backends::{Affine, Column, ConeKind, Program, Sense};

use crate::support::*;

/// Gives one answer to every program. Its warm state always ends in trouble.
#[derive(Debug)]
struct Stubborn(fn() -> Answer);

struct Stale;

impl Backend for Stubborn {
    fn name(&self) -> &str {
        "stubborn"
    }

    fn capabilities(&self) -> Capabilities {
        let mut capabilities = Capabilities::default();
        capabilities.integers = true;
        capabilities
    }

    fn solve(&self, _: &Program, _: &Settings) -> Result<Answer, SolverError> {
        Ok(self.0())
    }

    fn load(&self, _: &Program) -> Result<Option<Box<dyn WarmState>>, SolverError> {
        Ok(Some(Box::new(Stale)))
    }
}

impl WarmState for Stale {
    fn update(&mut self, _: &Program, _: &Edits) -> bool {
        true
    }

    fn solve(&mut self, _: &Program, _: &Settings) -> Result<Answer, SolverError> {
        Ok(Answer::new(Status::NumericalTrouble))
    }
}

fn optimal_at(values: &[f64]) -> Answer {
    let mut answer = Answer::new(Status::Optimal);
    answer.values = Some(values.to_vec());
    answer
}

/// Maximise `x ≥ 0` with `x ≤ 2` as a row.
fn capped() -> Program {
    dense(Sense::Maximize, &[Column::NONNEGATIVE.with_cost(1.0)], &[(-INF, &[1.0], 2.0)])
}

#[test]
fn false_claims_become_numerical_trouble() {
    let claims: [fn() -> Answer; 7] = [
        || optimal_at(&[2.001]),
        || optimal_at(&[-0.001]),
        || optimal_at(&[f64::NAN]),
        || optimal_at(&[]),
        || Answer::new(Status::Optimal),
        || Answer::new(Status::Infeasible),
        || Answer::new(Status::Unbounded),
    ];
    for claim in claims {
        for integer in [false, true] {
            let mut program = capped();
            program.columns_mut()[0].integer = integer;
            assert_no_optimum(&program, &Solver::custom(Stubborn(claim)), Status::NumericalTrouble);
        }
    }
}

#[test]
fn a_fractional_point_is_not_optimal() {
    let mut program = capped();
    program.columns_mut()[0].integer = true;
    let solver = Solver::custom(Stubborn(|| optimal_at(&[1.5])));
    assert_no_optimum(&program, &solver, Status::NumericalTrouble);
}

#[test]
fn an_unbounded_program_is_not_passed_off_as_optimal() {
    let mut program = capped();
    program.set_row_bounds(0, 1.0, INF);
    let solver = Solver::custom(Stubborn(|| optimal_at(&[1.0])));
    assert_no_optimum(&program, &solver, Status::Unbounded);
}

#[test]
fn no_bound_is_made_up_or_kept_against_the_point() {
    fn bounded(bound: f64) -> Answer {
        let mut answer = optimal_at(&[2.0]);
        answer.bound = Some(bound);
        answer
    }
    let claims: [(fn() -> Answer, _, _); 5] = [
        (|| optimal_at(&[2.0]), Status::Optimal, None),
        (|| bounded(2.0), Status::Optimal, Some(2.0)),
        (|| bounded(3.0), Status::NearlyOptimal, Some(3.0)),
        (|| bounded(INF), Status::NearlyOptimal, None),
        (|| bounded(1.0), Status::NearlyOptimal, None),
    ];
    for (claim, status, bound) in claims {
        for integer in [false, true] {
            let mut program = capped();
            program.columns_mut()[0].integer = integer;
            let outcome = run(&program, &Solver::custom(Stubborn(claim)));
            assert_eq!((outcome.status, outcome.bound), (status, bound), "{:?}", claim());
        }
    }
}

/// Passes on the status and the point of microlp, and no bound.
#[derive(Debug)]
struct Terse;

impl Backend for Terse {
    fn name(&self) -> &str {
        "terse"
    }

    fn capabilities(&self) -> Capabilities {
        Solver::Microlp.capabilities()
    }

    fn solve(&self, program: &Program, settings: &Settings) -> Result<Answer, SolverError> {
        let outcome = solve(program, &Solver::Microlp, settings)?;
        let mut answer = Answer::new(outcome.status);
        answer.values = outcome.values;
        Ok(answer)
    }
}

#[test]
fn a_backend_without_bounds_still_solves_big_ms_and_cones() {
    let columns = [Column::new(0.0, 1.0).with_integer(true).with_cost(100.0), Column::new(0.5, INF).with_cost(2.0)];
    let outcome = run(&dense(Sense::Minimize, &columns, &[(0.0, &[1e9, -1.0], INF)]), &Solver::custom(Terse));
    assert_eq!((outcome.status, outcome.objective, outcome.bound), (Status::Optimal, Some(101.0), None));

    let mut disc = dense(Sense::Maximize, &[Column::new(0.0, 9.0).with_integer(true).with_cost(1.0); 2], &[]);
    disc.add_cone(ConeKind::SecondOrder, vec![Affine::new([], 4.0), Affine::column(0), Affine::column(1)]);
    let outcome = run(&disc, &Solver::custom(Terse));
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(5.0)));
    assert_close(outcome.bound.unwrap(), 32f64.sqrt(), 1e-6);
}

#[test]
fn a_panic_becomes_an_error() {
    let solver = Solver::custom(Stubborn(|| panic!("singular basis")));
    let error = solve(&capped(), &solver, &Settings::default()).unwrap_err();
    assert_eq!(error.to_string(), "stubborn failed: it panicked: singular basis");
}

#[test]
fn warm_trouble_is_retried_cold() {
    let solver = Solver::custom(Stubborn(|| optimal_at(&[2.0])));
    let outcome = Session::new(capped(), &solver).unwrap().solve(&Settings::default()).unwrap();
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(2.0)));
}
