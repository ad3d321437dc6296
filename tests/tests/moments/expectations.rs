//! Worst and best expectations under independence.

use robmod::prelude::*;
use robmod_tests::random::Random;
use robmod_tests::{assert_close, assert_within, certified, spread};

use crate::oracles::{Law, Moments, expected, inner, pinned};

fn two_points(moments: &Moments, j: usize, beta: f64) -> Law {
    let (mean, mad) = (moments.mean[j], moments.mad[j]);
    vec![(mean - mad / 2.0 / (1.0 - beta), 1.0 - beta), (mean + mad / 2.0 / beta, beta)]
}

#[test]
fn convex_and_concave_terms_match_enumeration() {
    let mut random = Random::new(5);
    for trial in 0..16 {
        let (moments, w, case) = (Moments::random(&mut random, 3, false), random.vector(3, -2.0, 2.0), trial % 4);
        let beta: Vec<f64> = moments.on_ends().iter().map(|law| law[2].1 + 0.3 * law[1].1).collect();
        let (base, family) = (pinned(&w), moments.family().beta(&beta));
        let m = robust_model! {
            extend base;
            use var x;
            uncertain z ~ P in &family;
            let f = max(0, dot(z, x)) + square(1 + dot(z, x)) + norm2(z[0] - x[0], z[1] * x[2]) + z[2] * x[1];
            if case == 0 { minimize sup P: E[f]; }
            else if case == 1 { minimize inf P: E[f]; }
            else if case == 2 { maximize inf P: E[-f]; }
            else if case == 3 { maximize sup P: E[-f]; }
        };
        let f = |z: &[f64]| {
            inner(&w, z).max(0.0) + (1.0 + inner(&w, z)).powi(2) + (z[0] - w[0]).hypot(z[1] * w[2]) + z[2] * w[1]
        };
        let best: Vec<Law> = (0..3).map(|j| two_points(&moments, j, beta[j])).collect();
        let (least, most) = (expected(&best, f), expected(&moments.on_ends(), f));
        let s = certified(&m.unwrap());
        assert_eq!(s.fidelity(), Fidelity::Exact);
        assert_close(s.objective(), [most, least, -most, -least][case]);
        let range = s.expectation("objective").unwrap();
        assert_close(range.lower(), if case < 2 { least } else { -most });
        assert_close(range.upper(), if case < 2 { most } else { -least });
        assert_close(expected(s.extremal_distribution("objective").unwrap().marginals(), f), [most, least][case % 2]);
        assert!(expected(&moments.random_members(&mut random), f) <= most + 1e-9);
    }
}

#[test]
fn the_interval_without_beta_holds_every_member() {
    let mut random = Random::new(6);
    let (moments, w) = (Moments::random(&mut random, 3, false), [1.0, -0.4, 0.8]);
    let m = robust_model! { var t; minimize sup P in moments.family(), z ~ P: E[square(dot(w, z) - t)]; }.unwrap();
    let s = certified(&m);
    let (t, range) = (s.value(&m.t).unwrap(), s.expectation("objective").unwrap());
    assert!(range.lower() > 0.01, "it is tighter than Jensen's bound");
    for _ in 0..200 {
        let mean = expected(&moments.random_members(&mut random), |z| (inner(&w, z) - t).powi(2));
        assert!(range.lower() <= mean && mean <= range.upper() + 1e-9);
    }
}

#[test]
fn one_component_without_beta_matches_a_search_over_all_laws() {
    let moments = Moments { lower: vec![0.0], mean: vec![4.0], upper: vec![10.0], mad: vec![2.0] };
    let m = robust_model! {
        var order in 0..=10;
        minimize inf P in moments.family(), d ~ P: E[0.3 * order + max(order - d, 3 * (d - order)) + 0.1 * square(d - order)];
    }
    .unwrap();
    let s = m.solve_with(&Options::new().accuracy(1e-3)).unwrap();
    assert!(s.certify().unwrap().holds() && s.gap().unwrap() <= 1e-3);
    let cost = |order: f64, d: f64| 0.3 * order + (order - d).max(3.0 * (d - order)) + 0.1 * (d - order).powi(2);
    let best = |order: f64| -moments.most_on_grid(45, |z| -cost(order, z[0]));
    let on_grid = (0..=75).map(|k| best(f64::from(k) / 7.5)).fold(f64::INFINITY, f64::min);
    assert!(s.bound().unwrap() <= on_grid);
    assert_within(s.objective(), on_grid, 1e-3);
}

#[test]
fn an_unknown_deviation_gives_edmundson_madansky_and_jensen() {
    let m = robust_model! {
        var t in 0..=1;
        minimize sup P in MeanSupport([0, 1], [1, 2], [4, 3]), z ~ P: E[square(z[0] + z[1] + t)];
    };
    let range = certified(&m.unwrap()).expectation("objective").unwrap();
    let ends = [vec![(0.0, 0.75), (4.0, 0.25)], vec![(1.0, 0.5), (3.0, 0.5)]];
    assert_close(range.upper(), expected(&ends, |z| (z[0] + z[1]).powi(2)));
    assert_close(range.lower(), 9.0);
}

#[test]
fn infinite_ends_are_the_limit_of_far_ones() {
    for dependent in [false, true] {
        let value = |far: f64| {
            let family = MeanMAD([0.0, -far], [2, 1], far, [1.0, 0.5]);
            let m = robust_model! {
                uncertain z ~ P in if dependent { family.clone().any_dependence() } else { family.clone() };
                var t;
                var share in 0.2..=1;
                minimize t + (sup P: E[3 * max(0, z[0] + share * z[1] - t) + abs(z[1] - share)]);
            };
            certified(&m.unwrap()).objective()
        };
        assert_within(value(f64::INFINITY), value(1e5), 1e-4);
    }
}

#[test]
fn separable_terms_and_squares_stay_linear_in_size() {
    let n = 300;
    let m = robust_model! {
        uncertain z ~ P in MeanMAD(vec![0.0; n], 1, 3, 0.5);
        var x[n];
        minimize sup P: E[sum(j in 0..n, abs(x[j] - z[j])) + square(dot(z, x) - 200)];
    };
    let counterpart = m.unwrap().counterpart().unwrap();
    assert!(
        counterpart.fidelity() == Fidelity::Exact && counterpart.rows() <= 3 * n && counterpart.columns() <= 4 * n + 1
    );
}

#[test]
fn inventory_matches_the_reference_and_improves_on_average() {
    let T = 4;
    let lo = spread(0.0, 20.0, 20, T);
    let hi: Vec<f64> = lo.iter().zip(spread(40.0, 60.0, 21, T)).map(|(lo, width)| lo + width).collect();
    let (mean, mad): (Vec<f64>, Vec<f64>) = (0..T).map(|t| ((lo[t] + hi[t]) / 2.0, (hi[t] - lo[t]) / 4.0)).unzip();
    let (cost, hold, short) = (spread(1.0, 3.0, 22, T), spread(0.5, 3.0, 23, T), spread(5.0, 5.0, 24, T));
    let solve = |adapts: bool, aim: &str| {
        let m = robust_model! {
            uncertain d ~ P in MeanMAD(&lo, &mean, &hi, &mad).beta(0.5);
            var q[t in 0..T] in 0..=70 sees d[..if adapts { t } else { 0 }];
            let stock[t in 0..T] = 20 + sum(k in 0..=t, q[k] - d[k]);
            let total = sum(t in 0..T, cost[t] * q[t] + max(hold[t] * stock[t], -short[t] * stock[t]));
            if aim == "sup" { minimize sup P: E[total]; }
            else if aim == "inf" { minimize inf P: E[total]; }
            else if aim == "worst" { minimize sup d: total; }
        };
        certified(&m.unwrap())
    };
    assert_close(solve(false, "sup").objective(), 687.514235);
    assert_close(solve(true, "sup").objective(), 571.198061);
    assert_close(solve(false, "inf").objective(), 558.4102172);
    assert_close(solve(false, "worst").objective(), 1277.2320504);
    let first = solve(true, "worst");
    let second = first.best_on_average().unwrap();
    assert!(second.certify().unwrap().holds());
    assert_close(second.certify().unwrap().objective(), 743.1699633);
    let [before, after] = [first, second].map(|s| s.expectation("objective").unwrap().upper());
    assert!(571.198061 < after && after <= before + 1e-6, "{before} {after}");
}

#[test]
fn the_best_on_average_is_chosen_among_ties() {
    for (mean, share) in [([0.2, 0.7], 1.0), ([0.7, 0.2], 0.0)] {
        let m = robust_model! {
            uncertain z ~ P in MeanMAD(0, mean, 1, 0.1);
            var x in 0..=1;
            maximize inf z: -(x * z[0] + (1 - x) * z[1]);
        }
        .unwrap();
        let s = m.solve().unwrap().best_on_average().unwrap();
        assert_close(s.value(&m.x).unwrap(), share);
        assert_close(s.objective(), -1.0);
        assert_close(s.expectation("objective").unwrap().lower(), -0.2);
    }
}

#[test]
fn other_uncertain_vectors_may_be_inside() {
    let moments = Moments::random(&mut Random::new(7), 2, true);
    for dependent in [false, true] {
        let family = if dependent { moments.family().any_dependence() } else { moments.family() };
        let m = robust_model! {
            var t;
            minimize t;
            forall u in Interval(0, 1): (sup P in &family, z ~ P: E[abs(z[0] + z[1] + u[0])]) <= t;
        };
        let f = |u: f64| move |z: &[f64]| (z[0] + z[1] + u).abs();
        let truth = [0.0, 1.0]
            .map(|u| if dependent { moments.most_on_grid(1, f(u)) } else { expected(&moments.on_ends(), f(u)) });
        assert_close(certified(&m.unwrap()).objective(), truth[0].max(truth[1]));
    }
}
