//! A mean and a covariance.

use robmod::prelude::*;
use robmod::simulate::Samples;
use robmod_tests::{assert_close, assert_within, certified};

use crate::oracles::pinned;

const MEAN: [f64; 2] = [1.0, -2.0];
/// The covariance of `(2a, a + b)` for standard normal `a` and `b`.
const COVARIANCE: [[f64; 2]; 2] = [[4.0, 2.0], [2.0, 2.0]];

fn normal_samples() -> Samples {
    Samples::drawn(40_000, 3, |random| {
        let (a, b) = (random.normal(0, 1), random.normal(0, 1));
        vec![MEAN[0] + 2.0 * a, MEAN[1] + a + b]
    })
}

#[test]
fn a_normal_chance_and_expectation_match_simulation() {
    let m = robust_model! {
        uncertain z ~ P in Gaussian(MEAN, COVARIANCE);
        var x[2] in -3..=3;
        var t;
        x[0] - x[1] == 2;
        minimize t + (sup P: E[max(dot(z, x), -2 * dot(z, x)) + 0.1 * square(z[0] - x[0])]);
        late: sup P: Pr[dot(z, x) > t] <= 0.05;
    };
    let s = certified(&m.unwrap());
    let simulation = s.simulate(&normal_samples()).unwrap().confidence(0.999).unwrap();
    assert!(simulation.violation_rate_of("late").unwrap().contains(0.05) && simulation.mean().contains(s.objective()));
    assert_within(s.certify().unwrap().objective(), s.objective(), 1e-4);
    assert_eq!(s.explain().report("late").unwrap().fidelity(), Fidelity::Exact);
}

/// The largest `E f(y)` over laws on a fine grid with this mean and variance.
fn most(mean: f64, variance: f64, f: impl Fn(f64) -> f64) -> f64 {
    let y: Vec<f64> = (-400..=400).map(|k| mean + 0.02 * f64::from(k)).collect();
    let m = robust_model! {
        var p[801] >= 0;
        maximize sum(k in 0..801, f(y[k]) * p[k]);
        sum(k in 0..801, p[k]) == 1;
        dot(y, p) == mean;
        sum(k in 0..801, f64::powi(y[k] - mean, 2) * p[k]) == variance;
    };
    m.unwrap().solve().unwrap().objective()
}

#[test]
fn cantelli_and_scarf_match_the_moment_problem() {
    let (base, mean, variance) = (pinned(&[1.0, -1.0]), 3.0, 2.0);
    let m = robust_model! {
        extend base;
        use var x;
        var t;
        minimize t;
        sup P in MeanCovariance(MEAN, COVARIANCE), z ~ P: Pr[dot(z, x) > t] <= 0.2;
    };
    let s = certified(&m.unwrap());
    assert_eq!(s.fidelity(), Fidelity::Exact);
    assert_within(most(mean, variance, |y| f64::from(y > s.objective())), 0.2, 3e-3);
    let m = robust_model! {
        extend base;
        use var x;
        minimize sup P in MeanCovariance(MEAN, COVARIANCE), z ~ P: E[max(4 - dot(z, x), 3 * (dot(z, x) - 4))];
    };
    let s = certified(&m.unwrap());
    assert_within(s.objective(), most(mean, variance, |y| (4.0 - y).max(3.0 * (y - 4.0))), 1e-4);
    assert_close(s.expectation("objective").unwrap().lower(), 1.0);
}

#[test]
fn a_singular_covariance_and_joint_events_work() {
    let m = robust_model! {
        var t[2];
        minimize t[0] + t[1];
        sup P in MeanCovariance([0, 0], [[1, 1], [1, 1]]), z ~ P: Pr[any(i in 0..2, z[i] + z[0] > t[i])] <= 0.2;
    };
    let s = certified(&m.unwrap());
    assert_close(s.objective(), 2.0 * 2.0 * 3.0);
    assert_eq!(s.fidelity(), Fidelity::Safe);
}
