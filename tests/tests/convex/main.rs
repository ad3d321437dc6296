//! Convex functions, worst cases of norms, matrices, logic, and families that differ by event.

mod bad_input;
mod events;
mod functions;
mod logic;
mod matrices;
mod norms;
mod products;
mod rsome;

use robmod::prelude::*;
use robmod_tests::{assert_within, certified};

/// The optimum of a model whose forms are all exact. It must certify, and be the same after a trip through JSON.
#[track_caller]
fn exact(model: robmod::Result<impl Into<Model>>) -> f64 {
    let solution = solved(model);
    assert_eq!(solution.fidelity(), Fidelity::Exact, "{}", solution.explain());
    solution.objective()
}

/// The same for any fidelity.
#[track_caller]
fn solved(model: robmod::Result<impl Into<Model>>) -> Solution {
    let model = model.unwrap_or_else(|error| panic!("{error}")).into();
    let (solution, stored) = (certified(&model), Model::from_json(&model.to_json().unwrap()).unwrap());
    assert_eq!(stored.to_string(), model.to_string());
    assert_within(stored.solve().unwrap().objective(), solution.objective(), 1e-7);
    solution
}

/// The error of a model that must be refused.
#[track_caller]
fn refusal(model: robmod::Result<impl Into<Model>>) -> robmod::Error {
    model.and_then(|model| model.into().solve()).expect_err("the model must be refused")
}

/// The greatest value of `f` at `steps + 1` points of an interval.
fn highest(lower: f64, upper: f64, steps: usize, f: impl Fn(f64) -> f64) -> f64 {
    (0..=steps).map(|k| f(lower + (upper - lower) * k as f64 / steps as f64)).fold(f64::NEG_INFINITY, f64::max)
}
