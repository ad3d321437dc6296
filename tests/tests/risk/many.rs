//! Many samples: the solve by cuts against the program written out, and the quick certificate against both.

use robmod::prelude::*;
use robmod_examples::models::portfolio::{Doubt, least_cvar, returns};
use robmod_tests::*;

#[track_caller]
fn assert_routes_agree(model: &Model, by_cuts: bool) {
    let (default, written_out) = (certified(model), certified_with(model, &Options::new().duals(true)));
    assert_eq!(default.explain().to_string().contains("the samples are many"), by_cuts);
    assert!(!written_out.explain().to_string().contains("the samples are many"));
    let expected = written_out.objective();
    let reached = default.worst_case("objective").unwrap().value();
    for found in [default.objective(), default.certify().unwrap().objective(), reached] {
        assert!((found - expected).abs() <= 1e-5 * expected.abs(), "found {found}, expected {expected}");
    }
}

#[test]
fn portfolios_in_any_unit() {
    for doubt in [Doubt::None, Doubt::Wasserstein, Doubt::KullbackLeibler] {
        for unit in [1.0, 1e6] {
            let samples: Vec<Vec<f64>> =
                returns(3, 700).iter().map(|row| row.iter().map(|r| unit * r).collect()).collect();
            assert_routes_agree(&least_cvar(&samples, doubt).unwrap(), true);
        }
    }
}

#[test]
fn a_limit_on_the_risk_of_free_positions_keeps_its_dual() {
    let samples = returns(3, 700);
    let m = robust_model! {
        uncertain s ~ P in EquallyLikely(700);
        var w[3];
        maximize inf P: E[dot(samples[s], w)];
        risk: (sup P: CVaR(0.1)[reward = dot(samples[s], w)]) <= 2;
    }
    .unwrap();
    assert_routes_agree(&m, true);
    // The optimum is proportional to the limit.
    let solution = m.solve().unwrap();
    assert_within(solution.dual("risk").unwrap(), solution.objective() / 2.0, 1e-4);
}

#[test]
fn samples_that_move_in_a_box_or_between_scenarios() {
    let samples = returns(2, 200);
    let free = WassersteinBall(&samples, 0.01);
    for ball in [
        free.support(Interval([-0.25, f64::NEG_INFINITY], [0.3, 0.4])),
        free.support(Interval([-0.2; 2], 0.3)),
        free.norm(2),
    ] {
        let model = robust_model! {
            var w[2] >= -1;
            sum(w) == 1;
            minimize sup P in ball, r ~ P: E[abs(dot(r, w) - 0.02)] + CVaR(0.2)[loss = abs(dot(r, w) - 0.02)];
        };
        assert_routes_agree(&model.unwrap(), false);
    }
    let model = robust_model! {
        var w[2] >= 0;
        sum(w) == 1;
        minimize sup P in Wasserstein(EquallyLikely(200), samples, 0.01), s ~ P: CVaR(0.2)[reward = dot(samples[s], w)];
    };
    assert_routes_agree(&model.unwrap(), false);
}

#[test]
fn a_safe_answer_for_too_many_pieces_is_certified() {
    let model = robust_model! {
        var order[26] in 0..=30;
        minimize sum(order) + (sup w in Ball(26, 8): sum(t in 0..26, abs(sum(k in 0..=t, order[k] - 10 - w[k]))));
    };
    assert_eq!(certified(&model.unwrap()).fidelity(), Fidelity::Safe);
}

#[test]
fn a_chance_over_many_samples_is_that_of_the_program_over_few() {
    let few = returns(2, 100);
    let chance = |samples: &[Vec<f64>], kind: usize| {
        let free = WassersteinBall(samples, 0.003);
        let ball = [free.support(Interval([-0.2; 2], 0.3)), free.norm(2), free][kind].clone();
        let m = robust_model! {
            var w[2];
            risk: sup P in ball, r ~ P: Pr[abs(dot(r, w) - 0.01) > 0.09] <= 0.5;
        }
        .unwrap();
        m.worst_case(&m.plan([1.5, -0.5]).unwrap(), "risk").unwrap().value()
    };
    for kind in 0..3 {
        assert!(chance(&few, kind) > -0.49);
        assert_within(chance(&[&few[..], &few].concat(), kind), chance(&few, kind), 1e-5);
    }
}

/// At the best threshold every distribution gives the same mean, and only some of them are the worst.
#[test]
fn tied_losses_have_their_worst_distribution() {
    for tied in [17, 24] {
        let losses: Vec<f64> = (0..500).map(|s| if s < tied { 2.0 } else { 1.0 }).collect();
        let uniform = [1.0 / 500.0; 500];
        for family in [KullbackLeibler(uniform, 0.05), Wasserstein(uniform, &losses, 0.05)] {
            let m = robust_model! { minimize sup P in family, s ~ P: CVaR(0.05)[loss = losses[s]]; };
            let worst = certified(&m.unwrap()).worst_case("objective").unwrap();
            assert_close(worst.value(), 2.0);
            assert!(worst.outcome()[..tied].iter().sum::<f64>() >= 0.05 - 1e-6);
        }
    }
}

#[test]
fn losses_with_kinks_of_their_own() {
    let (samples, known) = (returns(4, 500), EquallyLikely(500));
    for (family, unit) in [(known.clone(), 1e4), (KullbackLeibler(known, 0.01), 1.0)] {
        let m = robust_model! {
            uncertain s ~ P in family;
            var hedge[4] in -1..=1;
            let open[j in 0..4] = unit * (samples[s][j] - 0.1 * hedge[j]);
            let cost = sum(j in 0..4, abs(open[j]) + max(0, 3 * open[j], abs(open[j]) - 0.05 * unit));
            (sup P: CVaR(0.2)[loss = cost]) <= 9 * unit;
            minimize sup P: E[cost] + CVaR(0.1)[loss = cost];
        };
        assert_routes_agree(&m.unwrap(), true);
    }
}

#[test]
fn a_newsvendor_on_many_days_orders_a_quantile_of_each_item() {
    let demand: Vec<Vec<f64>> =
        returns(5, 1001).iter().map(|day| day.iter().map(|r| 1e3 * r.exp()).collect()).collect();
    let m = robust_model! {
        uncertain s ~ P in EquallyLikely(1001);
        var order[5] >= 0;
        maximize inf P: E[sum(j in 0..5, 4 * min(order[j], demand[s][j]) - order[j])];
    }
    .unwrap();
    let solution = certified(&m);
    assert!(solution.explain().to_string().contains("the samples are many"));
    let best_profit = |j: usize| {
        let mut own: Vec<f64> = demand.iter().map(|day| day[j]).collect();
        own.sort_by(f64::total_cmp);
        4.0 * own.iter().map(|sold| sold.min(own[750])).sum::<f64>() / 1001.0 - own[750]
    };
    assert_within(solution.objective(), (0..5).map(best_profit).sum(), 1e-6);
}
