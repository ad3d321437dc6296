//! Curves that a binary switches, quotients, and the logarithm of a sum of exponentials.

use robmod::prelude::*;
use robmod_tests::{assert_close, assert_within};

use crate::{exact, highest};

/// The least of a model's optima, over the settings of three binaries.
fn least_over_settings<M: Into<Model>>(model: impl Fn([f64; 3]) -> robmod::Result<M>) -> f64 {
    let optimum = |bits: usize| model([0, 1, 2].map(|at| (bits >> at & 1) as f64)).unwrap().into().solve().ok();
    (0..8).filter_map(optimum).map(|solution| solution.objective()).fold(f64::INFINITY, f64::min)
}

/// States a cost with variables `on`, and again with each setting of them as data.
macro_rules! agrees_with_each_setting {
    (|$on:ident, $p:ident, $z:ident, $i:ident| $($cost:tt)*) => {
        let stated = robust_model! {
            uncertain $z in Budget(3, 1.5).scaled(0.3).around(1);
            var $on[3]: binary;
            var $p[3] in 1..=8;
            sum($p) >= 12;
            sum($on) == 2;
            minimize sup $z: sum($i in 0..3, (1 + $i) * $z[$i] * $p[$i] + $($cost)*);
        };
        let fixed = |$on: [f64; 3]| robust_model! {
            uncertain $z in Budget(3, 1.5).scaled(0.3).around(1);
            var $p[3] in 1..=8;
            sum($p) >= 12;
            0 * $p[0] + sum($on) == 2;
            minimize sup $z: sum($i in 0..3, (1 + $i) * $z[$i] * $p[$i] + $($cost)*);
        };
        assert_within(exact(stated), least_over_settings(fixed), 1e-5);
    };
}

#[test]
fn a_binary_switches_a_curve() {
    agrees_with_each_setting!(|on, p, z, i| on[i] * (3 - i + 2 * p[i] + 0.4 * square(p[i])));
    agrees_with_each_setting!(|on, p, z, i| 0.5 * on[i] * p[i] * p[i]);
    agrees_with_each_setting!(|on, p, z, i| (1 - on[i]) * exp(0.4 * p[i]) - on[i] * 3 * log(p[i]));
    agrees_with_each_setting!(|on, p, z, i| (2 - on[i] + on[(i + 1) % 3]) * abs(p[i] - 3 - i));
    agrees_with_each_setting!(|on, p, z, i| on[i] * 9 / p[i]);
}

#[test]
fn a_binary_switches_an_uncertain_curve() {
    agrees_with_each_setting!(|on, p, z, i| on[i] * 5 * max(0, 4 * z[i] - p[i]));
    agrees_with_each_setting!(|on, p, z, i| z[i] * on[i] * square(p[i]));
    agrees_with_each_setting!(|on, p, z, i| z[i] * (1 - on[i]) * square(p[i] - 5));
}

#[test]
fn a_binary_switches_a_piecewise_curve() {
    agrees_with_each_setting!(|on, p, z, i| on[i] * piecewise(p[i], [0, 3, 8], [2, 4, 20]));
    agrees_with_each_setting!(|on, p, z, i| on[i] * piecewise(p[i], [0, 3, 8], [2, 14, 15]));
    agrees_with_each_setting!(|on, p, z, i| -on[i] * piecewise(p[i], [0, 3, 5, 8], [0, 14, 15, 30]));
}

#[test]
fn the_economic_order_quantity() {
    let m = robust_model! {
        var lot >= 0;
        minimize sup demand in Interval(800, 1200): 50 * demand / lot + 0.5 * 3 * lot;
    };
    assert_within(exact(m), f64::sqrt(2.0 * 50.0 * 1200.0 * 3.0), 1e-6);
}

#[test]
fn a_divisor_may_be_negative_or_uncertain() {
    assert_close(exact(robust_model! { var x in -4..=-1; maximize 8 / x; }), -2.0);
    let queue = robust_model! {
        var rate in 7..=20;
        forall arrivals in Interval(4, 6): 1 / (rate - arrivals) <= 0.25;
        minimize rate;
    };
    assert_close(exact(queue), 10.0);
}

#[test]
fn the_logistic_loss() {
    let (features, labels) = ([0.5, -1.0, 2.0, 0.3], [1.0, -1.0, 1.0, -1.0]);
    let m = robust_model! {
        var w;
        minimize sum(k in 0..4, sup noise in Interval(-0.2, 0.2): log(1 + 2 * exp(-labels[k] * (features[k] + noise) * w)));
    };
    let loss =
        |w: f64| (0..4).map(|k| (2.0 * f64::exp(0.2 * w.abs() - labels[k] * features[k] * w)).ln_1p()).sum::<f64>();
    assert_within(exact(m), -highest(-5.0, 5.0, 20_000, |w| -loss(w)), 1e-6);
}
