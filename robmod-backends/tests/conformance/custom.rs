//! Backends from outside, and what happens when they are wrong.

use robmod_backends::solvers::{
    Answer, Backend, Capabilities, Edits, Session, Settings, Solver, SolverError, Status, WarmState, solve,
};
use robmod_backends::{Column, Program, Sense};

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
