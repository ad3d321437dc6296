//! Cutting planes and column generation: sets without a counterpart, limits, progress and cancelling.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use robmod::prelude::*;
use robmod::program::{Column, Program};
use robmod::{CancelToken, Expr, Progress};
use robmod_examples::workloads;
use robmod_tests::random::Random;
use robmod_tests::*;

/// The simplex, known by any of the three means that a user's set has.
#[derive(Clone, Debug)]
struct Simplex {
    described: bool,
    closed_form: bool,
}

impl UncertaintySet for Simplex {
    fn dim(&self) -> usize {
        3
    }

    fn describe(&self) -> Option<Program> {
        let mut program = Program::default();
        let columns = [(); 3].map(|()| (program.add_column(Column::NONNEGATIVE), 1.0));
        program.add_row(1.0, 1.0, columns);
        self.described.then_some(program)
    }

    fn maximize(&self, direction: &[f64]) -> Option<Vec<f64>> {
        let best = (0..3).max_by(|&a, &b| direction[a].total_cmp(&direction[b]))?;
        (!self.described).then(|| (0..3).map(|at| f64::from(at == best)).collect())
    }

    fn support(&self, direction: &[Expr]) -> Option<Expr> {
        self.closed_form.then(|| robmod::max(direction))
    }
}

#[test]
fn a_set_of_ones_own_works_by_oracle_description_or_closed_form() {
    for (described, closed_form, form) in
        [(false, false, "cutting planes"), (true, false, "conic dual"), (false, true, "the set's own closed form")]
    {
        let m = robust_model! {
            var x[3];
            maximize x[0] + 2 * x[1] + 3 * x[2];
            load: forall z in (Simplex { described, closed_form }): sum(j in 0..3, (j + 1) * z[j] * x[j]) <= 2;
        }
        .unwrap();
        let solution = certified(&m);
        assert_close(solution.objective(), 6.0);
        assert_eq!(solution.explain().report("load").unwrap().steps()[0].form(), form);
        assert_eq!(m.counterpart().is_ok(), described || closed_form);
        assert_eq!(m.to_json().is_ok(), described);
    }
}

#[test]
fn integer_uncertainty_matches_a_list_of_its_points() {
    for seed in 0..10 {
        let mut random = Random::new(seed);
        let (value, radius) = (random.vector(3, -1.0, 1.0), random.number(1.2, 2.6));
        let sets = [
            Ball(3, radius),
            Budget(3, radius),
            Interval([-radius; 3], radius),
            Ball(3, radius).norm(1).around([0.3, 0.0, -0.2]),
        ];
        let set = &sets[seed as usize % 4];
        let points = (0..125)
            .map(|code| [code % 5 - 2, code / 5 % 5 - 2, code / 25 - 2])
            .filter(|point| set.contains(point).unwrap());
        let optimum = |set: Set| {
            let m = robust_model! {
                var x[3] in -5..=5;
                maximize dot(value, x);
                forall z in set: dot(z, x) + 0.1 * z[0] <= 1;
            };
            certified(&m.unwrap()).objective()
        };
        assert_close(optimum(set.integer()), optimum(Hull(points.collect::<Vec<_>>())));
    }
}

#[test]
fn cuts_tell_unbounded_from_infeasible() {
    let status = |floor: f64| {
        let m = robust_model! {
            var x;
            var y in -1..=1;
            maximize x;
            forall z in Interval(-1, 1): z * y <= floor via Cuts;
        };
        m.unwrap().solve().unwrap_err().kind()
    };
    assert_eq!((status(1.0), status(-0.5)), (ErrorKind::Unbounded, ErrorKind::Infeasible));
}

fn watched(options: Options, stop_after: usize) -> (Options, Arc<Mutex<Vec<Progress>>>) {
    let (token, log) = (CancelToken::new(), Arc::new(Mutex::new(Vec::new())));
    let (stop, seen) = (token.clone(), log.clone());
    let options = options.cancel_on(&token).on_progress(move |progress| {
        seen.lock().unwrap().push(*progress);
        if progress.round == stop_after {
            stop.cancel();
        }
    });
    (options, log)
}

#[test]
fn a_stopped_run_gives_its_bounds_and_says_whether_its_point_is_robust() {
    let portfolio = workloads::portfolio(60).unwrap();
    let (options, log) = watched(Options::new().method(via::Cuts), 3);
    let (stopped, optimum) = (portfolio.solve_with(&options).unwrap(), certified(&portfolio).objective());
    assert_eq!((stopped.status(), log.lock().unwrap().len()), (Status::Cancelled, 3));
    assert!(stopped.is_robust() && stopped.certify().unwrap().holds());
    assert!(stopped.objective() < optimum && optimum < stopped.bound().unwrap());

    let rows = workloads::rows(20).unwrap();
    let stopped = rows.solve_with(&watched(Options::new().method(via::Cuts), 1).0).unwrap();
    assert!(!stopped.is_robust() && !stopped.certify().unwrap().holds());
    assert!(stopped.bound().unwrap() > certified(&rows).objective());

    let smooth = workloads::smooth_rows(5, 3, -1.0).unwrap();
    let stopped = smooth.solve_with(&watched(Options::new().method(via::Columns), 1).0).unwrap();
    assert!(stopped.status() == Status::Cancelled && stopped.is_robust() && stopped.certify().unwrap().holds());
}

#[test]
fn no_time_at_all_is_a_time_limit() {
    for method in [via::Dual, via::Cuts, via::Columns] {
        let ending = workloads::smooth_rows(5, 3, -1.0)
            .unwrap()
            .solve_with(&Options::new().method(method).time_limit(Duration::ZERO));
        assert_eq!(ending.unwrap_err().kind(), ErrorKind::TimeLimit);
    }
}

#[test]
fn column_generation_recovers_from_an_infeasible_start() {
    let m = robust_model! {
        var x[4] in -2..=2;
        x[0] + x[1] == 2;
        x[2] + x[3] == -2;
        forall δ in Smooth(grid(2), (1, 0.1)): dot(δ, x) <= 0.3 via Columns;
    };
    assert!(certified(&m.unwrap()).is_robust());
}

#[test]
fn an_ellipsoidal_model_runs_on_a_linear_solver() {
    let m = robust_model! {
        var x[5] in 0..=1;
        maximize sum(x);
        forall z in Ball(5, 1): sum(x) + dot(z, x) <= 3;
    }
    .unwrap();
    let (linear, exact) = (certified_with(&m, &Options::new().solver(Solver::Microlp)), 3.0 / (1.0 + 0.2f64.sqrt()));
    let error = linear.explain().reports()[0].relative_error().unwrap();
    assert!(linear.fidelity() == Fidelity::Safe && error <= 1e-4);
    assert!(exact / (1.0 + error) <= linear.objective() && linear.objective() <= exact + 1e-9);
}
