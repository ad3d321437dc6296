//! Every pair on three scenarios, against a search along the set's boundary that uses only the
//! definitions: no cone, no dual and no solver.

use std::f64::consts::TAU;

use robmod::prelude::*;

use crate::pairs::{self, INTERCEPTS, SLOPES};

type Point = [f64; 3];
const Q: Point = [1.0 / 3.0; 3];
const RETURNS: [[f64; 2]; 3] = [[0.05, -0.01], [-0.12, -0.04], [0.03, 0.21]];
/// The mean of each row, and the scenarios in its order.
const X: Point = [0.02, -0.08, 0.12];
const ORDER: [usize; 3] = [1, 0, 2];

fn divergence(p: Point, q: Point, phi: impl Fn(f64) -> f64) -> f64 {
    (0..3).map(|s| q[s] * phi(p[s] / q[s])).sum()
}

/// Between three points, the one that differs in sign from the others trades with each directly.
fn transport(p: Point, distance: impl Fn(usize, usize) -> f64) -> f64 {
    let hub = (0..3).max_by(|&a, &b| (p[a] - Q[a]).abs().total_cmp(&(p[b] - Q[b]).abs())).unwrap();
    (0..3).map(|s| (p[s] - Q[s]).abs() * distance(s, hub)).sum()
}

fn is_member(family: &str, p: Point) -> bool {
    let f = [p[ORDER[0]], p[ORDER[0]] + p[ORDER[1]], 1.0];
    let gaps = [f[0] - 1.0 / 3.0, f[1] - 2.0 / 3.0];
    let squares = 1.0 / 36.0 + (0..3).map(|n| (f[n] - (2 * n + 1) as f64 / 6.0).powi(2)).sum::<f64>();
    let of = |phi: &dyn Fn(f64) -> f64| divergence(p, Q, phi);
    let (variation, pearson) = (of(&|t| (t - 1.0).abs()), of(&|t| (t - 1.0).powi(2)));
    let hellinger = of(&|t| (t.sqrt() - 1.0).powi(2));
    p.iter().all(|&chance| chance > 0.0)
        && match family {
            "Known" => false,
            "Variation" => variation <= 0.2,
            "KolmogorovSmirnov" => gaps.iter().all(|gap| gap.abs() <= 0.1),
            "Kuiper" => gaps[0].max(gaps[1]).max(0.0) - gaps[0].min(gaps[1]).min(0.0) <= 0.15,
            "Wasserstein, line" => transport(p, |a, b| (X[a] - X[b]).abs()) <= 0.01,
            "Wasserstein" => {
                transport(p, |a, b| (RETURNS[a][0] - RETURNS[b][0]).hypot(RETURNS[a][1] - RETURNS[b][1])) <= 0.01
            }
            "Probabilities, box" => p.iter().all(|chance| (0.5..=1.5).contains(&(3.0 * chance))),
            "ChiSquared" => of(&|t| (t - 1.0).powi(2) / t) <= 0.1,
            "Pearson" => pearson <= 0.1,
            "Hellinger" => hellinger <= 0.02,
            "CramerVonMises" => squares <= 0.15,
            "Watson" => squares - 3.0 * (f.iter().sum::<f64>() / 3.0 - 0.5).powi(2) <= 0.05,
            // √p lies on a sphere, where the angles of the two layers add.
            "Hellinger, two layers" => (1.0 - hellinger / 2.0).acos() <= 2.0 * 0.995f64.acos(),
            "Pearson ∩ Variation" => pearson <= 0.05 && variation <= 0.2,
            "KullbackLeibler" => of(&|t| t * t.ln() - t + 1.0) <= 0.05,
            "Burg" => of(&|t| t - 1.0 - t.ln()) <= 0.05,
            "AndersonDarling" => {
                let top = [1.0 - f[1], 1.0 - f[0], 1.0];
                -3.0 - (0..3).map(|n| (2 * n + 1) as f64 / 3.0 * (f[n].ln() + top[n].ln())).sum::<f64>() <= 0.5
            }
            "ChiOrder" => of(&|t| (t - 1.0).abs().powi(3)) <= 0.05,
            "CressieRead" => of(&|t| (2.0 / 3.0 + t / 3.0 - t.cbrt()) * 4.5) <= 0.05,
            other => panic!("no definition of {other}"),
        }
}

/// Where a condition that holds at `low` stops holding.
fn edge(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..36 {
        let middle = 0.5 * (low + high);
        if holds(middle) { low = middle } else { high = middle }
    }
    low
}

fn least(low: f64, high: f64, function: impl Fn(f64) -> f64) -> f64 {
    function(edge(low, high, |at| function(at + 1e-7) < function(at)))
}

fn risk(measure: &str, p: Point) -> f64 {
    let mean_of = |term: &dyn Fn(f64) -> f64| p[0] * term(X[0]) + p[1] * term(X[1]) + p[2] * term(X[2]);
    let piecewise = |t: f64| (0..3).map(|k| SLOPES[k] * t + INTERCEPTS[k]).fold(f64::INFINITY, f64::min);
    let exponential = |t: f64| (1.0 - (-5.0 * t).exp()) / 5.0;
    let u: &dyn Fn(f64) -> f64 = if measure.ends_with("piecewise") { &piecewise } else { &exponential };
    let mean = mean_of(&|x| x);
    let variance = mean_of(&|x| (x - mean).powi(2));
    let quantile = |level: f64| X[ORDER[usize::from(p[1] < level) + usize::from(p[1] + p[0] < level)]];
    match measure.split(',').next().unwrap() {
        "Mean" => -mean,
        "MadMedian" => mean_of(&|x| (x - quantile(0.5)).abs()),
        "LPM 1" => mean_of(&|x| (0.05 - x).max(0.0)),
        "LPM 2" => mean_of(&|x| (0.05 - x).max(0.0).powi(2)),
        "CVaR" | "VaR" => mean_of(&|x| (quantile(0.3) - x).max(0.0)) / 0.3 - quantile(0.3),
        "Variance" => variance,
        "VarianceLessMean" => variance - 0.5 * mean,
        "StdDev" => variance.sqrt(),
        "StdDevLessMean" => variance.sqrt() - 0.5 * mean,
        "Sharpe" => 0.2 * variance.sqrt() - mean,
        "EVaR" | "VaRByEVaR" => 0.08 + least(1e-9, 2.0, |t| t * (mean_of(&|x| ((-x - 0.08) / t).exp()) / 0.5).ln()),
        "CE" => -edge(-1.0, 1.0, |sure| u(sure) <= mean_of(u)),
        "Shortfall" => edge(-1.0, 1.0, |cash| mean_of(&|x| u(x + cash)) < 0.0),
        "OCE" => least(-1.0, 1.0, |cash| -cash - mean_of(&|x| u(x - cash))),
        other => panic!("no definition of {other}"),
    }
}

fn boundary(family: &str, angle: f64) -> Point {
    let (sin, cos) = angle.sin_cos();
    let at = |length: f64| [Q[0] + length * cos, Q[1] + length * sin, Q[2] - length * (cos + sin)];
    at(edge(0.0, 1.0, |length| is_member(family, at(length))))
}

#[test]
fn every_pair_agrees_with_its_definitions() {
    const ANGLES: usize = 48;
    let step = TAU / ANGLES as f64;
    for (family_name, family) in pairs::families(&RETURNS.map(Vec::from)) {
        let outline: Vec<Point> = (0..ANGLES).map(|at| boundary(family_name, at as f64 * step)).collect();
        for (measure_name, measure) in pairs::measures() {
            let values: Vec<f64> = outline.iter().map(|&p| risk(measure_name, p)).collect();
            let best = (0..ANGLES).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap();
            let (mut angle, mut expected, mut reach) = (best as f64 * step, values[best], step);
            for _ in 0..16 {
                reach /= 2.0;
                for trial in [angle - reach, angle + reach] {
                    let value = risk(measure_name, boundary(family_name, trial));
                    if value > expected {
                        (angle, expected) = (trial, value);
                    }
                }
            }
            if measure_name == "CE, piecewise" {
                // Under a fixed limit it has another form.
                let bounded = |limit: f64| {
                    robust_model! { sup P in family, s ~ P: measure[reward = X[s]] <= limit; }.unwrap().solve()
                };
                assert_eq!(bounded(expected - 1e-4).unwrap_err().kind(), ErrorKind::Infeasible, "{family_name}");
                assert!(bounded(expected + 1e-4).unwrap().certify().unwrap().holds(), "{family_name}");
            }
            let found = crate::worst(&measure, &family, &X);
            assert!((found - expected).abs() < 1e-6, "{measure_name} over {family_name}: {found}, not {expected}");
        }
    }
}

#[test]
fn cressie_read_has_the_right_boundary_at_every_order() {
    let (q, rewards) = ([0.2, 0.5, 0.3], X);
    for theta in [-2.0, -1.0, 0.25, 0.5, 1.5, 2.0, 4.0] {
        let family = CressieRead(q, theta, 0.03);
        let model = robust_model! { maximize inf P in family, s ~ P: E[rewards[s]]; }.unwrap();
        let p = crate::tight(&model).worst_case("objective").unwrap().outcome().try_into().unwrap();
        let distance = divergence(p, q, |t| (1.0 - theta + theta * t - t.powf(theta)) / (theta * (1.0 - theta)));
        assert!((distance - 0.03).abs() < 1e-6, "θ = {theta}: {distance}");
    }
}
