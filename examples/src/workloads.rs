//! The benchmark workloads, on generated data, written as a user would write them.

#![allow(non_snake_case)]

use std::f64::consts::PI;

use robmod::Result;
use robmod::prelude::*;

use crate::generated::{grid, spread, uniform};

/// The portfolio of Bertsimas and Sim, "The Price of Robustness", with `n` assets.
pub fn portfolio(n: usize) -> Result<Model> {
    let size = n as f64;
    let mean: Vec<f64> = (1..=n).map(|i| 1.15 + i as f64 * 0.05 / size).collect();
    let risk: Vec<f64> = (1..=n).map(|i| 0.05 / (3.0 * size) * (2.0 * i as f64 * size * (size + 1.0)).sqrt()).collect();
    let model = robust_model! {
        var x[n] >= 0;
        sum(x) == 1;
        maximize inf z in Budget(n, 5): sum(i in 0..n, (mean[i] + risk[i] * z[i]) * x[i]);
    }?;
    Ok(model.into())
}

/// Three factories over `T` periods with affine rules, after Ben-Tal, Goryashko, Guslitzer and Nemirovski.
pub fn production(T: usize) -> Result<Model> {
    let season: Vec<f64> = (0..T).map(|t| 1.0 + 0.5 * (PI * t as f64 / 12.0).sin()).collect();
    let price = [1.0, 1.5, 2.0];
    let (low, high): (Vec<f64>, Vec<f64>) = season.iter().map(|level| (800.0 * level, 1200.0 * level)).unzip();
    let model = robust_model! {
        uncertain d in Interval(low, high);
        var p[3, t in 0..T] in 0..=567 sees d[..t];
        minimize sup d: sum(i in 0..3, t in 0..T, price[i] * season[t] * p[i, t]);
        for i in 0..3 { capacity[i]: sum(p[i, ..]) <= 13600 * T / 24; }
        for t in 0..T { stock[t]: 500 <= 500 + sum(p[.., ..=t]) - sum(d[..=t]) <= 2000; }
    }?;
    Ok(model.into())
}

/// `count` sparse rows, each with its own budgeted set.
pub fn rows(count: usize) -> Result<Model> {
    let (n, k) = (2 * count, 10);
    let (a, value) = (spread(1.0, 1.0, 70, count * k), spread(1.0, 1.0, 71, n));
    let model = robust_model! {
        var x[n] in 0..=1;
        maximize dot(value, x);
        for i in 0..count {
            forall z in Budget(k, 3): sum(j in 0..k, a[i * k + j] * (1 + 0.1 * z[j]) * x[(2 * i + 7 * j) % n]) <= 5;
        }
    }?;
    Ok(model.into())
}

/// The smooth set on a grid that the workloads and reference cases share.
pub fn smooth_set(side: usize) -> Set {
    let (graph, n) = (grid(side), side * side);
    Smooth(&graph, (spread(0.2, 0.6, 3, n), spread(0.1, 0.3, 1, graph.edge_count()))).around(spread(1.0, 0.1, 2, n))
}

/// `count` dense rows over a smooth set on a grid, with variables in `[lower, 1]`.
pub fn smooth_rows(side: usize, count: usize, lower: f64) -> Result<Model> {
    let n = side * side;
    let (value, w) = (spread(0.5, 1.0, 4, n), uniform(72, count * n));
    let model = robust_model! {
        var x[n] in lower..=1;
        maximize dot(value, x);
        forall d in smooth_set(side) {
            for i in 0..count { sum(j in 0..n, w[i * n + j] * d[j] * x[j]) <= n / 10; }
        }
    }?;
    Ok(model.into())
}

/// Fifty dense rows over a smooth set on a grid, with nonnegative variables.
pub fn smooth(side: usize) -> Result<Model> {
    smooth_rows(side, 50, 0.0)
}
