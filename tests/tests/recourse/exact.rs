//! `via Exact` over a set, against published and independently computed optima.

use std::sync::{Arc, Mutex};

use robmod::prelude::*;
use robmod::simulate::Samples;
use robmod::via::Method;
use robmod::{CancelToken, Policy};
use robmod_examples::models::recourse::{Network, location, lots};
use robmod_tests::*;

use crate::refusal;

#[track_caller]
fn optimum(model: robmod::Result<impl Into<Model>>) -> f64 {
    let solution = certified(&model.unwrap().into());
    assert_eq!(solution.fidelity(), Fidelity::Exact);
    solution.objective()
}

#[test]
fn the_example_of_zeng_and_zhao() {
    let network = Network {
        fixed: vec![400.0, 414.0, 326.0],
        unit: vec![18.0, 25.0, 20.0],
        limit: vec![800.0; 3],
        route: vec![vec![22.0, 33.0, 24.0], vec![33.0, 23.0, 30.0], vec![20.0, 25.0, 27.0]],
        demand: vec![206.0, 274.0, 220.0],
        rise: vec![40.0; 3],
    };
    let shares = uncertainty_set! { var g[3] in 0..=1; sum(g) <= 1.8; g[0] + g[1] <= 1.2; };
    assert_within(optimum(network.model(&shares, &via::Exact)), 33680.0, 1e-6);
}

#[test]
fn generated_locations_and_lots() {
    assert_within(optimum(location(8, 3.0, &via::Exact)), 286920.842, 1e-6);
    assert_within(optimum(location(10, 3.0, &via::Exact)), 356750.387, 1e-6);
    assert_within(optimum(lots(6, &via::Exact)), 1145.605997, 1e-6);
    assert_within(optimum(lots(8, &via::Exact)), 1320.935116, 1e-6);
}

#[test]
#[cfg(feature = "highs")]
fn twenty_locations() {
    assert_within(optimum(location(20, 6.0, &via::Exact)), 753925.957, 1e-6);
}

#[test]
#[cfg(feature = "highs")]
#[ignore = "needs ROBMOD_DATA"]
fn ten_units_are_committed() {
    let day =
        serde_json::from_slice(&std::fs::read(data("unit_commitment/rts_gmlc_2020-07-06.json")).unwrap()).unwrap();
    let solution = certified_with(
        &robmod_examples::models::recourse::commitment(10, &day).unwrap().unwrap(),
        &Options::new().gap(1e-3),
    );
    assert!(
        solution.objective() >= 232_325.0 && solution.bound().unwrap() <= 232_442.0 && solution.gap().unwrap() <= 1e-3
    );
}

#[test]
fn every_unit_gives_the_same_plan() {
    for (money, goods) in [(1e-6, 1.0), (1e6, 1.0), (1.0, 1e-4), (1.0, 1e4), (1e3, 1e3)] {
        let mut network = Network::generated(8);
        let scaled = |values: &mut Vec<f64>, unit: f64| values.iter_mut().for_each(|value| *value *= unit);
        scaled(&mut network.fixed, money * goods);
        network.route.iter_mut().chain([&mut network.unit]).for_each(|costs| scaled(costs, money));
        [&mut network.limit, &mut network.demand, &mut network.rise]
            .into_iter()
            .for_each(|amounts| scaled(amounts, goods));
        let model = network.model(&uncertainty_set! { var g[8] in 0..=1; sum(g) <= 3; }, &via::Exact);
        assert_within(optimum(model) / (money * goods), 286920.842, 1e-6);
    }
}

fn newsvendor(family: &WassersteinFamily, method: &Method) -> robmod::Result<Model> {
    let m = robust_model! {
        uncertain d ~ P in family;
        var order >= 0;
        var spot >= 0 sees d via method;
        order + spot >= d[0];
        minimize order + (sup P: E[3 * spot]);
    }?;
    Ok(m.into())
}

#[test]
fn a_wasserstein_newsvendor() {
    let ball = WassersteinBall([20, 40, 60, 80], 1).support(Interval(0, 100));
    assert_close(optimum(newsvendor(&ball, &via::Exact)), 78.0);
    assert_close(certified(&newsvendor(&ball, &via::AffineRule).unwrap()).objective(), 100.0);
}

/// Simple recourse is a sum of maxima, which has a closed form that shares nothing with the search.
#[test]
fn a_wasserstein_ball_in_four_dimensions_matches_its_dual() {
    let samples: Vec<Vec<f64>> = (0..5).map(|sample| spread(10.0, 60.0, 7 + sample, 4)).collect();
    let ball = WassersteinBall(&samples, 6).support(Interval([0; 4], 100));
    let waiting = robust_model! {
        uncertain d ~ P in ball;
        var stock[4] >= 0;
        var short[4] >= 0 sees d via Exact;
        sum(stock) <= 170;
        for j in 0..4 { stock[j] + short[j] >= d[j]; }
        minimize sum(stock) + (sup P: E[sum(j in 0..4, (2 + j) * short[j])]);
    };
    let closed = robust_model! {
        var stock[4] >= 0;
        sum(stock) <= 170;
        minimize sum(stock) + (sup P in ball, d ~ P: E[sum(j in 0..4, (2 + j) * max(0, d[j] - stock[j]))]);
    };
    assert_close(optimum(waiting), optimum(closed));
}

#[test]
fn integer_recourse_and_uncertain_prices_over_finitely_many_outcomes() {
    let outcomes = uncertainty_set! { var z[2]: integer in 0..=3; z[0] + 2 * z[1] <= 5; };
    let model = robust_model! {
        uncertain z in outcomes;
        var own: integer in 0..=10;
        var hired: integer >= 0 sees z via Exact;
        own + 3 * hired >= 4 + z[0] + z[1];
        minimize 2 * own + (sup z: (2 + z[1]) * hired);
    };
    let points = (0..4).flat_map(|a| (0..4).map(move |b| (a, b))).filter(|(a, b)| a + 2 * b <= 5);
    let worst = |own: i32| points.clone().map(|(a, b)| (2 + b) * (((4 + a + b - own).max(0) + 2) / 3)).max().unwrap();
    assert_close(optimum(model), (0..=10).map(|own| 2 * own + worst(own)).min().unwrap().into());
}

#[test]
fn other_variables_keep_their_rules() {
    let m = robust_model! {
        uncertain d in Hull([[1, 0], [-1, 0], [0, 1], [0, -1]]);
        var ruled[2] sees d;
        var exact[2] sees d via Exact;
        var follows sees d[0];
        for i in 0..2 { ruled[i] >= abs(d[i]); exact[i] >= abs(d[i] + follows); }
        minimize sup d: sum(ruled) + sum(exact);
    }
    .unwrap();
    let solution = certified(&m);
    assert_close(solution.objective(), 3.0);
    assert_eq!(solution.fidelity(), Fidelity::Safe);
    let at = |vars| solution.policy().evaluate(vars, [0.5, -0.25]).unwrap();
    assert_close(at(&m.exact)[1], (at(&m.follows)[0] - 0.25).abs());
}

#[test]
fn the_policy_is_stored_simulated_and_checked_against_a_larger_set() {
    let model = location(8, 3.0, &via::Exact).unwrap();
    let solution = model.solve().unwrap();
    let policy: Policy = serde_json::from_str(&serde_json::to_string(solution.policy()).unwrap()).unwrap();
    let worst = model.worst_case(&policy, "objective").unwrap();
    assert_within(worst.value(), 286920.842, 1e-6);
    let simulation = model.simulate(&policy, &Samples::given([worst.outcome(), worst.outcome()])).unwrap();
    assert_within(simulation.mean().value(), worst.value(), 1e-6);
    assert_eq!(simulation.violation_rate().value(), 0.0);
    assert!(solution.nominal_objective().unwrap() < solution.objective());
    assert!(!location(8, 8.0, &via::Exact).unwrap().certify(&policy).unwrap().failures().is_empty());
}

#[test]
fn a_stopped_search_returns_a_proven_plan_and_reports_each_round() {
    let (token, rounds) = (CancelToken::new(), Arc::new(Mutex::new(Vec::new())));
    let (stop, seen) = (token.clone(), rounds.clone());
    let options = Options::new().cancel_on(&token).on_progress(move |progress| {
        seen.lock().unwrap().push(progress.round);
        progress.objective.into_iter().for_each(|_| stop.cancel());
    });
    let solution = lots(8, &via::Exact).unwrap().solve_with(&options).unwrap();
    assert_eq!(solution.status(), Status::Cancelled);
    assert!(solution.bound().unwrap() <= 1320.9352 && 1320.9351 <= solution.objective());
    assert!(solution.is_robust() && solution.certify().unwrap().holds());
    let rounds = rounds.lock().unwrap();
    assert!(rounds.iter().copied().eq(1..=rounds.len()));
}

#[test]
fn models_outside_the_class_are_refused_with_a_way_out() {
    let over = |set: Set, whole: bool, seen: usize| {
        robust_model! {
            uncertain d in set;
            var y >= 0 sees d[..seen] via Exact;
            var n: integer in 0..=9 sees d[..(if whole { 2 } else { 0 })] via Exact;
            y + n >= d[0] + d[1];
            minimize sup d: y + 0.9 * n;
        }
    };
    for (model, reason) in [
        (over(Ball(2, 1), false, 2), "round"),
        (over(Interval([0, 0], f64::INFINITY), false, 2), "unbounded"),
        (over(Budget(2, 1), true, 2), "finitely many"),
        (over(Budget(2, 1), false, 1), "two stages"),
    ] {
        let error = refusal(model);
        assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}");
        assert!(error.to_string().contains(reason) && error.help().unwrap().contains("via"), "{error}");
        assert!(error.subject().is_some() && error.place().is_some(), "{error}");
    }
    let chance = robust_model! {
        var x;
        minimize x;
        rare: sup P in MeanMAD([-1; 3], 0, 1, 0.5), z ~ P: Pr[sum(z) > x] <= 0.1 via Exact;
    };
    assert_eq!(refusal(chance).subject(), Some("rare"));
    assert_eq!(location(3, 1.0, &via::Exact).unwrap().counterpart().unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn a_second_stage_that_cannot_always_exist_is_diagnosed() {
    let m = robust_model! {
        uncertain d in Budget(6, 2);
        var stock in 0..=1.5;
        var sent[6] >= 0 sees d via Exact;
        room: sum(sent) <= stock;
        for j in 0..6 { need[j]: sent[j] >= d[j]; }
    }
    .unwrap();
    assert_eq!(m.solve().unwrap_err().kind(), ErrorKind::Infeasible);
    let diagnosis = m.diagnose().unwrap();
    assert_eq!(diagnosis.conflict().len(), 3);
    assert!((diagnosis.largest_share().unwrap() - 0.75).abs() < 1e-3);
}
