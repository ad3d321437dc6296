//! The Wasserstein ball and bounds on expectations.

use robmod::prelude::*;
use robmod_tests::{assert_close, certified};

use crate::{generated_returns, tight};

/// On a box, in the 1-norm, the worst distribution lies on points whose components are a sample's or an end.
#[test]
fn the_ball_agrees_with_transport_between_the_points_that_matter() {
    let (samples, ends) = ([[0.1, -0.05], [-0.08, 0.12], [0.03, 0.02]], [-0.15, 0.2]);
    let axis = |j: usize| samples.iter().map(move |sample| sample[j]).chain(ends);
    let points: Vec<[f64; 2]> = axis(0).flat_map(|a| axis(1).map(move |b| [a, b])).collect();
    let q: Vec<f64> = points.iter().map(|point| f64::from(samples.contains(point)) / 3.0).collect();
    let costs: Vec<Vec<f64>> =
        points.iter().map(|a| points.iter().map(|b| (a[0] - b[0]).abs() + (a[1] - b[1]).abs()).collect()).collect();
    let square = Polyhedron([[1, 0], [0, 1], [-1, 0], [0, -1]], [0.2, 0.2, 0.15, 0.15]);
    let utility = || Utility::piecewise_linear([3, 1, 0], [0.04, 0.0, 0.1]);
    for radius in [0.01, 0.15] {
        for measure in [
            Mean(),
            CVaR(0.4),
            MadMedian(),
            LowerPartialMoment(1, 0.02),
            OptimizedCertaintyEquivalent(utility()),
            Shortfall(utility()),
            CertaintyEquivalent(Utility::piecewise_linear([3, 1], [0.04, 0.0])),
        ] {
            let discrete = robust_model! {
                var w[2] in -1..=2;
                sum(w) == 1;
                minimize sup P in Transport(&q, &costs, radius), s ~ P: measure[reward = dot(points[s], w)];
            };
            let expected = tight(&discrete.unwrap()).objective();
            // The box has a form of its own; the polyhedron takes the general one.
            for support in [Interval([ends[0]; 2], ends[1]), square.clone()] {
                let model = robust_model! {
                    var w[2] in -1..=2;
                    sum(w) == 1;
                    minimize sup P in WassersteinBall(samples, radius).support(&support), z ~ P: measure[reward = dot(z, w)];
                };
                assert_close(tight(&model.unwrap()).objective(), expected);
            }
        }
    }
}

#[test]
fn without_a_support_cvar_grows_by_the_dual_norm() {
    let (returns, w) = (generated_returns(10, 3), [0.5, -0.2, 0.7]);
    let rewards: Vec<f64> = returns.iter().map(|row| (0..3).map(|j| row[j] * w[j]).sum()).collect();
    let empirical = crate::worst(&CVaR(0.2), &Known([0.1; 10]), &rewards);
    let lengths = [(1.0, 0.7), (2.0, 0.78f64.sqrt()), (1.5, 0.476f64.cbrt()), (f64::INFINITY, 1.4)];
    for (p, length) in lengths {
        let free = WassersteinBall(&returns, 0.01).norm(p);
        for ball in [free.support(Ball(3, 10)), free] {
            let model = robust_model! { minimize sup P in ball, z ~ P: CVaR(0.2)[reward = dot(z, w)]; };
            assert_close(tight(&model.unwrap()).objective(), empirical + 0.01 * length / 0.2);
        }
    }
}

#[test]
fn a_ball_of_radius_zero_takes_every_measure() {
    let samples = [0.3, -0.2, 0.1, -0.05];
    for measure in [EVaR(0.5), StdDev(), CVaR(0.5)] {
        let model = robust_model! { minimize sup P in WassersteinBall(samples, 0.1), z ~ P: measure[reward = z]; };
        let nominal = tight(&model.unwrap().nominal().unwrap()).objective();
        assert_close(nominal, crate::worst(&measure, &Known([0.25; 4]), &samples));
    }
}

#[test]
fn scarfs_newsvendor() {
    let (mean, deviation, cost, price) = (100.0, 20.0, 1.0, 5.0);
    let support = uncertainty_set! { var z[2]; square((z[0] - mean) / deviation) <= z[1]; };
    let family = Expectations(support, Interval([mean, 0.0], [mean, 1.0])).auxiliary(1);
    let model = robust_model! {
        var order >= 0;
        maximize (inf P in family, demand ~ P: E[price * min(order, demand)]) - cost * order;
    }
    .unwrap();
    let solution = tight(&model);
    assert_close(solution.objective(), (price - cost) * mean - deviation * f64::sqrt(cost * (price - cost)));
    assert!((solution.value(&model.order).unwrap() - 115.0).abs() < 1e-2);
    assert_close(tight(&model.nominal().unwrap()).objective(), 400.0);
    assert_close(tight(&model.shrunk(0.5).unwrap()).objective(), 380.0);
    let again: Model = serde_json::from_str(&serde_json::to_string(&*model).unwrap()).unwrap();
    assert_close(tight(&again).objective(), solution.objective());
}

/// A convex function's worst distribution lies on the vertices.
#[test]
fn bounds_on_means_agree_with_probabilities_on_the_vertices() {
    let corners = [[0.0, 0.0], [0.0, 3.0], [2.0, 0.0], [2.0, 3.0]];
    let on_corners = Probabilities(uncertainty_set! {
        var p[4];
        0.5 <= sum(s in 0..4, corners[s][0] * p[s]) <= 0.8;
        1 <= sum(s in 0..4, corners[s][1] * p[s]) <= 1.2;
    });
    let family = Expectations(Interval(0, [2, 3]), Interval([0.5, 1.0], [0.8, 1.2]));
    let model = robust_model! {
        var x[2] in 0..=3: integer;
        minimize 0.4 * sum(x) + (sup P in family, z ~ P:
            CVaR(0.7)[loss = max(0, z[0] + z[1] - x[0] - x[1])] + E[abs(z[0] - x[0]) + max(0, z[1] - x[1])]);
    };
    let discrete = robust_model! {
        var x[2] in 0..=3: integer;
        minimize 0.4 * sum(x) + (sup P in on_corners, s ~ P:
            CVaR(0.7)[loss = max(0, corners[s][0] + corners[s][1] - x[0] - x[1])]
                + E[abs(corners[s][0] - x[0]) + max(0, corners[s][1] - x[1])]);
    };
    assert_close(tight(&model.unwrap()).objective(), tight(&discrete.unwrap()).objective());
}

#[test]
fn chances_are_checked_against_markovs_bound() {
    let family = Expectations(Interval(0, f64::INFINITY), Interval(0, 2));
    let model = robust_model! { var t; minimize t; rare: sup P in family, z ~ P: Pr[z > t] <= 0.1; };
    let solution = certified(&model.unwrap());
    assert_close(solution.objective(), 20.0);
    assert_close(solution.worst_case("rare").unwrap().value(), 0.0);

    // Moving a tenth of the mass from 4 to 9 costs the whole radius.
    let ball = WassersteinBall([1, 2, 3, 4], 0.5);
    let model = robust_model! { minimize sup P in ball, z ~ P: VaR(0.1)[loss = z]; };
    assert_close(certified(&model.unwrap()).certify().unwrap().objective(), 9.0);
}

#[test]
fn the_ball_needs_one_row_and_one_column_a_sample() {
    let ball = WassersteinBall(generated_returns(400, 10), 0.01).support(Interval([-1; 10], 1));
    let model = robust_model! {
        var w[10] >= 0;
        sum(w) == 1;
        minimize sup P in ball, z ~ P: CVaR(0.2)[reward = dot(z, w)];
    }
    .unwrap();
    let counterpart = model.counterpart().unwrap();
    assert_eq!((counterpart.rows(), counterpart.columns(), counterpart.cones()), (411, 422, 0));
    let again: Model = serde_json::from_str(&serde_json::to_string(&*model).unwrap()).unwrap();
    assert_eq!(again.counterpart().unwrap().nonzeros(), counterpart.nonzeros());
}
