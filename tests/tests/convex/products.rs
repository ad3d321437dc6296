//! Products with curves, quotients, and the logarithm of a sum of exponentials.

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
        var rate >= 0;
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

fn square(x: f64) -> f64 {
    x * x
}

#[allow(non_upper_case_globals)]
mod on_numbers {
    pub const pow: fn(f64, f64) -> f64 = f64::powf;
    pub const log: fn(f64) -> f64 = f64::ln;
    pub const sqrt: fn(f64) -> f64 = f64::sqrt;
    pub const max: fn(f64, f64) -> f64 = f64::max;
    pub const min: fn(f64, f64) -> f64 = f64::min;
    pub const abs: fn(f64) -> f64 = f64::abs;
}
use on_numbers::*;

/// Minimises a function of one variable as it is written, and on a grid.
macro_rules! agrees_with_a_grid {
    ($x:ident in $lower:literal..=$upper:literal: $($cost:tt)*) => {
        let stated = robust_model! { var $x in $lower..=$upper; minimize $($cost)*; };
        assert_within(exact(stated), -highest($lower, $upper, 100_000, |$x| -($($cost)*)), 1e-6);
    };
}

#[test]
fn a_decision_multiplies_a_power_of_itself() {
    agrees_with_a_grid!(x in 0.0..=9.0: 2.0 * x * (1.0 + 0.15 * pow(x / 3.0, 4.0)) - 7.0 * x);
    agrees_with_a_grid!(x in 0.0..=9.0: x * x * x - 5.0 * x);
    agrees_with_a_grid!(x in 0.0..=9.0: (x + 2.0) * square(x) + x * sqrt(x) - 9.0 * x);
    agrees_with_a_grid!(x in 0.001..=9.0: x * log(x / 4.0));
    agrees_with_a_grid!(x in 0.0..=9.0: x / (10.0 - x) - 0.5 * x);
    agrees_with_a_grid!(x in 0.1..=9.0: (square(x - 4.0) + 2.0 * x + 1.0) / x);
}

/// By Cauchy and Schwarz, the least `Σ load² / size` within a total size is `(Σ load)² / total`.
#[test]
fn a_square_over_a_decision() {
    let apart = robust_model! {
        uncertain load in Interval([-4, 1, 0], [2, 3, 0]);
        var size[3] >= 0;
        sum(size) <= 10;
        minimize sup load: sum(i in 0..3, square(load[i]) / size[i]);
    };
    assert_within(exact(apart), 4.9, 1e-6);
    let shared = robust_model! {
        uncertain z in Budget(2, 1);
        var flow[2] >= 0;
        var size[2] >= 1;
        sum(size) <= 10;
        sum(flow) == 6;
        minimize sup z: sum(i in 0..2, flow[i] * flow[i] / (size[i] + z[i]));
    };
    let worst = |flow: f64, size: f64| {
        let cost = |a: f64, b: f64| flow * flow / (size - a) + (6.0 - flow).powi(2) / (10.0 - size - b);
        cost(1.0, 0.0).max(cost(0.0, 1.0))
    };
    assert_within(
        exact(shared),
        -highest(1.01, 8.99, 798, |size| highest(0.0, 6.0, 600, |flow| -worst(flow, size))),
        1e-5,
    );
}

/// Two roads with the Bureau of Public Roads' travel time, whose fifth powers reach 1e29.
#[test]
fn powers_solve_in_any_unit() {
    let cost = |unit: f64| {
        let (capacity, time) = ([4.0 * unit, 6.0 * unit], [1.0, 2.0]);
        let m = robust_model! {
            var f[2] >= 0;
            sum(f) == 7 * unit;
            minimize sup z in Budget(2, 1).scaled(0.3).around(time):
                sum(i in 0..2, z[i] * f[i] + z[i] * 0.15 * pow(f[i], 5) / capacity[i].powi(4));
        };
        exact(m) / unit
    };
    let worst = |f: f64| {
        let [a, b] =
            [(f, 4.0), (7.0 - f, 6.0)].map(|(f, capacity): (f64, f64)| f * (1.0 + 0.15 * (f / capacity).powi(4)));
        a + 2.0 * b + 0.3 * a.max(b)
    };
    for unit in [1e-3, 1.0, 1e2, 1e3, 1e4, 1e5] {
        assert_within(cost(unit), -highest(0.0, 7.0, 100_000, |f| -worst(f)), 1e-6);
    }
}

#[test]
fn maxima_with_one_kink_add_up() {
    agrees_with_a_grid!(x in 0.0..=10.0: 2.0 * x - 5.0 * min(x, 4.0) - max(0.0, x - 4.0));
    agrees_with_a_grid!(x in 0.0..=10.0: abs(8.0 - 2.0 * x) - 3.0 * max(4.0 - x, 0.0) + 0.1 * abs(x - 1.0));
    let newsvendor = robust_model! {
        var order >= 0;
        maximize inf P in WassersteinBall([20, 40, 60, 80], 5).support(Interval(0, 100)), d ~ P:
            E[5 * min(order, d) + 1 * max(0, order - d) - 2 * order];
    };
    // At an order of 60 the samples earn 20, 100, 180 and 180, and each unit of the radius costs 4.
    assert_close(exact(newsvendor), 120.0 - 4.0 * 5.0);
    let apart = robust_model! { var x; minimize 2 * abs(x - 1) - max(0, x - 2); };
    assert_eq!(apart.unwrap_err().kind(), ErrorKind::NotConvex);
}

#[test]
fn a_convex_piecewise_cost_is_a_maximum_to_every_method() {
    for method in [via::Tree, via::LShaped] {
        let cost = |is_piecewise: bool| {
            robust_model! {
                uncertain d ~ P in MeanMAD(0, 200, 400, 80);
                var base >= 0;
                var p in 0..=400 sees d via method;
                base + p >= d;
                minimize 12 * base + (sup P: E[if is_piecewise { piecewise(p, [0, 100, 400], [0, 2000, 11000]) } else { max(20 * p, 30 * p - 1000) }]);
            }
        };
        assert_close(exact(cost(true)), exact(cost(false)));
    }
    let of_the_outcome = robust_model! {
        minimize sup P in MeanMAD(0, 200, 400, 80), d ~ P: E[piecewise(d[0], [0, 100, 400], [0, 2000, 11000])];
    };
    assert_close(exact(of_the_outcome), 0.6 * 5000.0 + 0.2 * 11000.0);
}
