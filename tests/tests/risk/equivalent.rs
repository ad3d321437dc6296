//! A piecewise-linear certainty equivalent as the whole objective, against its form with binaries.

use std::sync::{Arc, Mutex};

use robmod::prelude::*;
use robmod::solvers::{Settings, solve};
use robmod_tests::assert_within;

use crate::pairs::{INTERCEPTS, SLOPES, families, portfolio};
use crate::{generated_returns, tight};

fn equivalent() -> Measure {
    CertaintyEquivalent(Utility::piecewise_linear(SLOPES, INTERCEPTS))
}

#[test]
fn the_mean_utility_has_the_optimum_of_the_binaries() {
    let returns = generated_returns(6, 3);
    for (name, family) in families(&returns) {
        let model = portfolio(&returns, &equivalent(), &family, None).unwrap();
        let (solution, exported) = (tight(&model), model.counterpart().unwrap());
        assert!(exported.program().has_integers() && solution.explain().to_string().contains("mean utility"), "{name}");
        let by_binaries = solve(exported.program(), &Solver::Auto, &Settings::default()).unwrap();
        assert_within(solution.objective(), by_binaries.objective.unwrap(), 1e-6);
    }
}

#[test]
fn objective_bound_and_duals_are_the_equivalents_own() {
    let (returns, measure) = (generated_returns(6, 3), equivalent());
    let family = Variation(EquallyLikely(6), 0.4);
    // These put the optimum on each of the utility's pieces.
    for cash in [-0.2, 0.0, 0.2] {
        let solved = |budget: f64| {
            let model = robust_model! {
                var w[3] >= 0;
                funds: sum(w) == budget;
                maximize 3 - 2 * (sup P in family, s ~ P: 1 + 5 * measure[reward = cash + dot(returns[s], w)]);
            };
            model.unwrap().solve_with(&Options::new().duals(true)).unwrap()
        };
        let solution = solved(1.0);
        assert_within(solution.certify().unwrap().objective(), solution.objective(), 1e-6);
        assert_within(solution.bound().unwrap(), solution.objective(), 1e-6);
        let slope = (solved(1.001).objective() - solution.objective()) / 0.001;
        assert_within(solution.dual("funds").unwrap(), slope, 1e-3);
        assert!(Solution::from_json(&solution.to_json().unwrap()).unwrap().certify().unwrap().holds());
    }
}

#[test]
fn progress_is_in_the_equivalents_units() {
    let returns = generated_returns(50, 2);
    let model = portfolio(&returns, &equivalent(), &Wasserstein(EquallyLikely(50), &returns, 0.01), None).unwrap();
    let bounds = Arc::new(Mutex::new(Vec::new()));
    let seen = bounds.clone();
    let options = Options::new().on_progress(move |progress| seen.lock().unwrap().extend(progress.bound));
    let objective = model.solve_with(&options).unwrap().objective();
    assert_within(*bounds.lock().unwrap().last().unwrap(), objective, 1e-6);
}
