//! Decisions that adapt: splitting, given partitions, trees and the two-stage methods.

#![allow(non_snake_case)]

mod bad_input;
mod partitions;
mod policies;
mod scenarios;
mod splitting;
mod trees;
mod two_stage;

use robmod::prelude::*;
use robmod_examples::models::{capital_budgeting, lot_sizing, operating_rooms};
use robmod_tests::spread;

/// Every way to pick one entry from each list.
fn product<T: Clone>(lists: &[Vec<T>]) -> Vec<Vec<T>> {
    lists.iter().fold(vec![vec![]], |heads, list| {
        heads.iter().flat_map(|head| list.iter().map(|last| [&head[..], std::slice::from_ref(last)].concat())).collect()
    })
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The mean of `f` under independent components, each a list of `(value, probability)`.
fn mean_of(laws: &[Vec<(f64, f64)>], mut f: impl FnMut(&[f64]) -> f64) -> f64 {
    let weighted = |points: Vec<(f64, f64)>| {
        points.iter().map(|point| point.1).product::<f64>() * f(&points.iter().map(|point| point.0).collect::<Vec<_>>())
    };
    product(laws).into_iter().map(weighted).sum()
}

fn three_points(lo: f64, mean: f64, hi: f64, mad: f64) -> Vec<(f64, f64)> {
    let (down, up) = (mad / (2.0 * (mean - lo)), mad / (2.0 * (hi - mean)));
    vec![(lo, down), (mean, 1.0 - down - up), (hi, up)]
}

struct Inventory {
    lo: Vec<f64>,
    hi: Vec<f64>,
    cost: Vec<f64>,
    hold: Vec<f64>,
    short: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Aim {
    WorstCase,
    WorstMean,
    BestMean,
}

impl Inventory {
    const T: usize = 4;

    fn new() -> Inventory {
        let (T, lo) = (Inventory::T, spread(0.0, 20.0, 20, Inventory::T));
        let hi = lo.iter().zip(spread(40.0, 60.0, 21, T)).map(|(lo, width)| lo + width).collect();
        Inventory {
            lo,
            hi,
            cost: spread(1.0, 3.0, 22, T),
            hold: spread(0.5, 3.0, 23, T),
            short: spread(5.0, 5.0, 24, T),
        }
    }

    /// With no `rule` the orders see nothing.
    fn model(&self, aim: Aim, rule: Option<via::Method>) -> Model {
        let (T, Inventory { lo, hi, cost, hold, short }) = (Inventory::T, self);
        let (mean, mad): (Vec<f64>, Vec<f64>) = (0..T).map(|t| ((lo[t] + hi[t]) / 2.0, (hi[t] - lo[t]) / 4.0)).unzip();
        let (adapts, rule) = (rule.is_some(), rule.unwrap_or(via::Tree));
        let m = robust_model! {
            uncertain d ~ P in MeanMAD(lo, &mean, hi, &mad).beta(0.5);
            var q[t in 0..T] in 0..=70 sees d[..if adapts { t } else { 0 }] via rule;
            let stock[t in 0..T] = 20 + sum(k in 0..=t, q[k] - d[k]);
            let total = sum(t in 0..T, cost[t] * q[t] + max(hold[t] * stock[t], -short[t] * stock[t]));
            if aim == Aim::WorstCase { minimize sup d: total; }
            else if aim == Aim::WorstMean { minimize sup P: E[total]; }
            else { minimize inf P: E[total]; }
        };
        Model::clone(&m.unwrap())
    }

    fn total(&self, q: &[f64], d: &[f64]) -> f64 {
        let stock = |t: usize| 20.0 + (0..=t).map(|k| q[k] - d[k]).sum::<f64>();
        dot(&self.cost, q)
            + (0..Inventory::T).map(|t| (self.hold[t] * stock(t)).max(-self.short[t] * stock(t))).sum::<f64>()
    }
}
