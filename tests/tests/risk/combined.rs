//! Several statistics under one distribution, chance constraints, and losses that are not affine.

use robmod::prelude::*;
use robmod_tests::{assert_close, certified};

use crate::tight;

const A: [f64; 2] = [1.0, 0.0];
const B: [f64; 2] = [0.0, 1.0];

/// The first scenario has a probability from 0.3 to 0.7.
fn coin() -> ScenarioFamily {
    Variation([0.5, 0.5], 0.4)
}

fn value(model: &Model) -> (f64, Fidelity) {
    let solution = tight(model);
    ((solution.objective() * 1e6).round() / 1e6, solution.fidelity())
}

#[test]
fn a_sum_of_statistics_meets_one_worst_case() {
    // p + (1 − p)/0.8 is greatest at p = 0.3. Apart, the two would come to 0.7 + 0.875.
    let model = robust_model! { minimize sup P in coin(), s ~ P: E[A[s]] + CVaR(0.8)[loss = B[s]]; };
    assert_eq!(value(&model.unwrap()), (1.175, Fidelity::Exact));
    // p(1 − p) − 0.2p is greatest at p = 0.4.
    let model = robust_model! { minimize sup P in coin(), s ~ P: Variance()[loss = A[s]] - 0.2 * E[A[s]]; };
    assert_eq!(value(&model.unwrap()), (0.16, Fidelity::Exact));
}

#[test]
fn maxima_and_absolute_values_of_statistics_are_exact() {
    let model = robust_model! { minimize sup P in coin(), s ~ P: E[A[s]] + max(2 * E[B[s]], 0.9); }.unwrap();
    assert_eq!(value(&model), (1.7, Fidelity::Exact));
    assert_close(tight(&model).worst_case("objective").unwrap().outcome()[0], 0.3);
    let model = robust_model! { var t; minimize sup P in coin(), s ~ P: abs(E[A[s] - t]); };
    assert_eq!(value(&model.unwrap()), (0.2, Fidelity::Exact));
    let model = robust_model! { minimize sup P in coin(), s ~ P: square(E[A[s]] - 0.9); };
    assert_eq!(value(&model.unwrap()), (0.36, Fidelity::Exact));
}

#[test]
fn what_minimax_does_not_cover_is_labelled_safe() {
    let neutral = Shortfall(Utility::piecewise_linear(1, 0));
    let model = robust_model! { minimize sup P in coin(), s ~ P: E[A[s]] + neutral[loss = B[s]]; }.unwrap();
    assert_eq!(value(&model), (1.4, Fidelity::Safe));
    assert_close(certified(&model).worst_case("objective").unwrap().value(), 1.0);
    let model = robust_model! { minimize sup P in coin(), s ~ P: square(E[A[s]]) + square(E[B[s]]); };
    assert_eq!(value(&model.unwrap()), (0.98, Fidelity::Safe));
}

#[test]
fn one_distribution_takes_nested_means_and_either_side() {
    let x = [1.0, 2.0, 6.0];
    let model = robust_model! { minimize inf P in Known([0.5, 0.25, 0.25]), s ~ P: E[abs(x[s] - E[x[s]])]; };
    assert_eq!(value(&model.unwrap()), (1.75, Fidelity::Exact));
}

#[test]
fn a_loss_may_be_convex_or_hold_a_worst_case_of_its_own() {
    let demand = [10.0, 30.0];
    let model = robust_model! {
        var order >= 0;
        minimize sup P in coin(), s ~ P: E[max(order - demand[s], 3 * (demand[s] - order))];
    };
    assert_eq!(value(&model.unwrap()), (14.0, Fidelity::Exact));
    let model = robust_model! {
        var x in 1..=2;
        minimize sup P in coin(), s ~ P: CVaR(0.8)[loss = (sup z in Interval(0, 2): A[s] * z * x)];
    };
    assert_eq!(value(&model.unwrap()), (1.75, Fidelity::Exact));
}

#[test]
fn parameters_of_another_source_get_a_safe_form() {
    let model = robust_model! {
        var t;
        minimize t;
        forall z in Interval(0, 1): (sup P in coin(), s ~ P: E[A[s] * z + B[s] * (1 - z)]) <= t;
    };
    assert_eq!(value(&model.unwrap()), (1.0, Fidelity::Safe));
}

#[test]
fn a_chance_constraint_gets_its_cvar_bound_and_is_checked_as_a_chance() {
    let (load, family) = ([1.0, 2.0, 3.0, 4.0, 10.0], Variation([0.2; 5], 0.1));
    let model = robust_model! {
        var capacity;
        minimize capacity;
        enough: sup P in family, s ~ P: Pr[load[s] > capacity] <= 0.5;
    };
    let solution = certified(&model.unwrap());
    assert_close(solution.objective(), (0.25 * 10.0 + 0.2 * 4.0 + 0.05 * 3.0) / 0.5);
    assert_eq!(solution.fidelity(), Fidelity::Safe);
    assert_close(solution.worst_case("enough").unwrap().value(), 0.25 - 0.5);

    let model = robust_model! { var t; minimize t; inf P in family, s ~ P: Pr[load[s] <= t] >= 1; };
    assert_close(certified(&model.unwrap()).objective(), 10.0);

    let model = robust_model! { minimize sup P in family, s ~ P: VaR(0.42)[loss = load[s]]; };
    assert_close(certified(&model.unwrap()).certify().unwrap().objective(), 4.0);
}

#[test]
fn the_nominal_decision_fails_the_certificate() {
    let returns = crate::generated_returns(8, 3);
    let family = KullbackLeibler([0.125; 8], 0.05);
    for (name, measure) in crate::pairs::measures().into_iter().filter(|(name, _)| !name.starts_with("VaR")) {
        let nominal = crate::pairs::portfolio(&returns, &measure, &Known([0.125; 8]), None).unwrap().solve().unwrap();
        let limit = nominal.objective();
        let model = crate::pairs::portfolio(&returns, &measure, &family, Some(limit + 1e-6)).unwrap();
        let trusting = model.nominal().unwrap().solve().unwrap();
        let certificate = model.certify(trusting.policy()).unwrap();
        assert_eq!(certificate.failures()[0].verdict(), robmod::Verdict::Violated, "{name}");
    }
}
