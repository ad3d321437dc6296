//! Sums of many maxima over a Wasserstein ball and under bounds on means.

use robmod::prelude::*;
use robmod_tests::{assert_close, certified, spread};

use crate::tight;

fn demands(samples: usize, items: usize) -> Vec<Vec<f64>> {
    spread(20.0, 80.0, 7, samples * items).chunks(items).map(<[f64]>::to_vec).collect()
}

/// Each item's unsold stock and unmet demand, under a mean and a CVaR.
fn newsvendor(family: impl robmod::ambiguity::ToAmbiguity, items: usize, tail: f64) -> Model {
    let m = robust_model! {
        uncertain d ~ P in &family;
        var order[items] >= 0;
        sum(order) <= 45 * items;
        let loss = sum(j in 0..items, order[j] - (2 + j) * min(order[j], d[j]) + 0.3 * d[j]);
        minimize sup P: E[loss] + tail * CVaR(0.4)[loss = loss];
    };
    m.unwrap().into()
}

/// In a box and the 1-norm, the worst distribution lies on points whose components are a sample's or an end.
#[test]
fn independent_items_agree_with_transport_between_the_points_that_matter() {
    let samples = demands(2, 3);
    let axis = |j: usize| [0.0, samples[0][j], samples[1][j], 100.0];
    let points: Vec<Vec<f64>> = (0..64).map(|at| (0..3).map(|j| axis(j)[at >> (2 * j) & 3]).collect()).collect();
    let q: Vec<f64> = points.iter().map(|point| f64::from(samples.contains(point)) / 2.0).collect();
    let distance = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>();
    let costs: Vec<Vec<f64>> = points.iter().map(|a| points.iter().map(|b| distance(a, b)).collect()).collect();
    for (radius, tail) in [(5.0, 0.0), (5.0, 0.5), (40.0, 0.0), (25.0, 0.2)] {
        let discrete = robust_model! {
            uncertain s ~ P in Transport(&q, &costs, radius);
            var order[3] >= 0;
            sum(order) <= 135;
            let loss = sum(j in 0..3, order[j] - (2 + j) * min(order[j], points[s][j]) + 0.3 * points[s][j]);
            minimize sup P: E[loss] + tail * CVaR(0.4)[loss = loss];
        };
        let expected = tight(&discrete.unwrap()).objective();
        let cube = Interval([0; 3], 100);
        // A product of intervals is the same set, and takes the general form and the certificate's program.
        for support in [Interval(0, 100).product(Ball(2, 50).norm(f64::INFINITY).around(50)), cube] {
            let solution = tight(&newsvendor(WassersteinBall(&samples, radius).support(support), 3, tail));
            assert_eq!(solution.fidelity(), Fidelity::Exact);
            assert_close(solution.objective(), expected);
            assert_close(solution.worst_case("objective").unwrap().value(), expected);
        }
    }
}

#[test]
fn without_a_support_the_mean_grows_by_the_steepest_slope() {
    let (samples, weights) = (demands(30, 25), spread(1.0, 3.0, 3, 25));
    let loss = |sample: &Vec<f64>| sample.iter().zip(&weights).map(|(d, w)| w * (d - 50.0).max(0.0)).sum::<f64>();
    let (mean, steepest) = (samples.iter().map(loss).sum::<f64>() / 30.0, weights.iter().copied().fold(0.0, f64::max));
    let euclidean = weights.iter().map(|w| w * w).sum::<f64>().sqrt();
    for (p, slope) in [(1.0, steepest), (2.0, euclidean), (f64::INFINITY, weights.iter().sum())] {
        let m = robust_model! {
            minimize sup P in WassersteinBall(&samples, 2).norm(p), d ~ P: E[sum(j in 0..25, weights[j] * max(0, d[j] - 50))];
        };
        let solution = tight(&m.unwrap());
        assert_eq!(solution.fidelity(), Fidelity::Exact);
        assert_close(solution.objective(), mean + 2.0 * slope);
    }
}

#[test]
fn the_certificate_of_many_samples_reaches_the_optimum() {
    for support in
        [Interval([0; 6], 100), Interval([0; 6], f64::INFINITY), Interval([f64::NEG_INFINITY; 6], f64::INFINITY)]
    {
        let solution = tight(&newsvendor(WassersteinBall(demands(40, 6), 30).support(support), 6, 0.5));
        assert_close(solution.worst_case("objective").unwrap().value(), solution.objective());
    }
}

#[test]
fn the_size_is_linear_in_the_items() {
    let rows = |items: usize| {
        let ball = WassersteinBall(demands(40, items), 5).support(Interval(vec![0; items], 100));
        newsvendor(ball, items, 0.5).counterpart().unwrap().rows()
    };
    assert!(rows(40) <= 2 * rows(20));
}

/// With known means on a box, each item's worst distribution sits on its two ends.
#[test]
fn known_means_agree_with_two_points_for_each_item() {
    let means = spread(30.0, 70.0, 5, 30);
    let by_hand = robust_model! {
        var order[30] in 0..=100;
        sum(order) <= 45 * 30;
        minimize sum(j in 0..30, order[j] - (2 + j) * means[j] / 100 * order[j] + 0.3 * means[j]);
    };
    let solution = tight(&newsvendor(Expectations(Interval([0; 30], 100), Interval(&means, &means)), 30, 0.0));
    assert_eq!(solution.fidelity(), Fidelity::Exact);
    assert_close(solution.objective(), certified(&by_hand.unwrap()).objective());
}

/// The stock of each period depends on all earlier demand, so the terms share components.
#[test]
fn terms_that_share_components_are_safe_past_the_limit() {
    let ball = WassersteinBall(demands(3, 7), 10).support(Interval([0; 7], 100));
    let bounded = Expectations(Interval([0; 7], 100), Interval([40; 7], 55));
    let families: [&dyn robmod::ambiguity::ToAmbiguity; 3] = [&ball, &ball.norm(2), &bounded];
    for family in families {
        let m = robust_model! {
            uncertain d ~ P in family.to_ambiguity();
            var order[7] >= 0;
            let stock[t in 0..7] = sum(k in 0..=t, order[k] - d[k]);
            minimize sup P: E[sum(t in 0..7, max(stock[t], -3 * stock[t]))];
        }
        .unwrap();
        let (best, few) = (tight(&m), Options::new().enumeration_limit(20));
        let safe = m.solve_with(&few).unwrap();
        assert_eq!((best.fidelity(), safe.fidelity()), (Fidelity::Exact, Fidelity::Safe));
        let (truth, bound) = (m.certify(safe.policy()).unwrap(), m.certify_with(safe.policy(), &few).unwrap());
        let ascending = [best.objective(), truth.objective(), bound.objective(), safe.objective()];
        assert!(ascending.is_sorted_by(|a, b| *a <= b + 1e-6 * b), "{ascending:?}");
        let each_alone = robust_model! {
            uncertain d ~ P in family.to_ambiguity();
            var order[7] >= 0;
            let stock[t in 0..7] = sum(k in 0..=t, order[k] - d[k]);
            minimize sum(t in 0..7, sup P: E[max(stock[t], -3 * stock[t])]);
        };
        assert_close(safe.objective(), tight(&each_alone.unwrap()).objective());
    }
}

#[test]
fn a_chance_of_many_shortages_certifies() {
    let ball = WassersteinBall(demands(20, 20), 1).support(Interval([0; 20], 100));
    let m = robust_model! {
        uncertain d ~ P in ball;
        var order[20] >= 0;
        minimize sum(order);
        rare: sup P: Pr[sum(j in 0..20, max(0, d[j] - order[j])) > 100] <= 0.2;
    }
    .unwrap();
    let orders = certified(&m).values(&m.order);
    let smaller = m.plan(orders.iter().map(|order| 0.8 * order).collect::<Vec<_>>()).unwrap();
    assert!(!m.certify(&smaller).unwrap().holds());
}
