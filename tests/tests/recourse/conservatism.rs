//! The bound of `conservatism` is on the right side of the true optimum, for every kind of safe form.

use robmod::prelude::*;
use robmod::via::Method;
use robmod_examples::models::lot_sizing::{self, Adapts};
use robmod_examples::models::recourse::{location, lots};
use robmod_tests::*;

/// Checks `bound ≤ optimum ≤ achieved ≤ objective` for a cost, and returns how far the bound is below the optimum.
#[track_caller]
fn brackets(model: robmod::Result<impl Into<Model>>, optimum: f64) -> f64 {
    let solution = model.unwrap().into().solve().unwrap();
    let (found, slack) = (solution.conservatism().unwrap(), 1e-6 * optimum.abs().max(1.0));
    assert_eq!(solution.fidelity(), Fidelity::Safe);
    assert!(found.bound() <= optimum + slack && optimum <= found.achieved() + slack, "{found}, not {optimum}");
    assert!(found.achieved() <= solution.objective() + slack);
    (optimum - found.bound()) / optimum.abs()
}

#[test]
fn affine_rules_in_two_stages() {
    assert!(brackets(location(8, 3.0, &via::AffineRule), 286920.842) < 1e-4);
    assert!(brackets(lots(6, &via::AffineRule), 1145.605997) < 1e-3);
    let exact = lots(6, &via::Exact).unwrap().solve().unwrap().conservatism().unwrap();
    assert!(exact.gap() < 1e-6);
}

fn inventory(method: &Method, on_average: bool) -> robmod::Result<Model> {
    let m = robust_model! {
        uncertain d ~ P in MeanMAD([0, 0, 0], 40, 80, 20);
        var q[t in 0..3] in 0..=70 sees d[..t] via method;
        let stock[t in 0..3] = sum(k in 0..=t, q[k] - d[k]);
        let cost = sum(t in 0..3, q[t] + max(stock[t], -6 * stock[t]));
        if on_average { minimize sup P: E[cost]; } else { minimize sup d: cost; }
    }?;
    Ok(m.into())
}

#[test]
fn affine_rules_in_many_stages() {
    for on_average in [false, true] {
        let optimum = inventory(&via::Tree, on_average).unwrap().solve().unwrap().objective();
        assert!(brackets(inventory(&via::AffineRule, on_average), optimum) < 1e-6);
    }
}

#[test]
fn splitting_and_partitions() {
    let model = |method: Method| {
        robust_model! {
            uncertain z in Interval(0, 1);
            var route[2]: binary sees z via method;
            route[0] + route[1] == 1;
            minimize sup z: z[0] * route[0] + (1 - z[0]) * route[1];
        }
    };
    assert!(brackets(model(via::Partition().at(0, 0.8).into()), 0.5) <= 1.0);
    let split = lot_sizing::model(2, 1, Adapts::Split).unwrap().solve().unwrap();
    let found = split.conservatism().unwrap();
    assert!(split.bound().unwrap() <= found.bound() + 1e-6 && found.bound() <= found.achieved());
}

#[test]
fn a_sum_of_maxima() {
    let model = |method: Method| {
        robust_model! {
            var x[4] in -3..=3;
            minimize sup z in Budget(4, 2): sum(j in 0..4, abs(x[j] - (1 + j) * z[j] - 0.5 * z[(j + 1) % 4] - 1)) via method;
        }
    };
    assert!(brackets(model(via::AffineRule), model(via::Vertices).unwrap().solve().unwrap().objective()) < 1e-6);
}

#[test]
fn chances_and_quantiles_over_scenarios() {
    let demand = spread(10.0, 90.0, 3, 40);
    let mut sorted = demand.clone();
    sorted.sort_by(f64::total_cmp);
    let chance = robust_model! { var x; minimize x; sup P in EquallyLikely(40), s ~ P: Pr[demand[s] > x] <= 0.1; };
    let quantile =
        robust_model! { var x in 1..=2; minimize sup P in EquallyLikely(40), s ~ P: VaR(0.1)[loss = demand[s] * x]; };
    assert!(brackets(chance, sorted[35]) < 1e-6 && brackets(quantile, sorted[35]) < 1e-6);
}

/// With a deviation of 1 the only member is that of fair signs, so the true margin is a binomial quantile.
#[test]
fn chances_under_moments() {
    let margin = |n: usize| {
        robust_model! { var x; minimize x; sup P in MeanMAD(vec![-1; n], 0, 1, 1), z ~ P: Pr[sum(z) > x] <= 0.07 via Bernstein; }
    };
    assert!(brackets(margin(4), 2.0) < 1e-6);
    assert!(brackets(margin(10), 4.0) < 1.0);
    let joint = robust_model! {
        var x;
        minimize x;
        sup P in Gaussian([0, 0], [[1, 0], [0, 1]]), z ~ P: Pr[max(z[0], z[1]) > x] <= 0.19;
    };
    assert!(brackets(joint, 1.281552) < 0.35);
}

#[test]
fn a_worst_case_that_is_only_bounded_says_so() {
    let m = robust_model! {
        var x[30] in 1..=2;
        minimize sup d in Budget(30, 5).scaled(0.3).around(1): sum(j in 0..30, pow(d[j] * x[j], 3));
    };
    let found = m.unwrap().solve().unwrap().conservatism().unwrap();
    assert!(found.achieved() > 5.0 * 1.3f64.powi(3) + 25.0 && found.to_string().contains("or better"), "{found}");
}
