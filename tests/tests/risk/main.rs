//! Risk measures over families round an empirical distribution.

mod bad_input;
mod brute_force;
mod combined;
mod equivalent;
mod many;
mod moments;
mod portfolios;
mod reference;
mod sets;
mod sums;
mod units;
mod vectors;

use robmod::prelude::*;
use robmod_examples::{french, pairs};
use robmod_tests::{assert_within, certified, spread};

/// The worst-case risk of fixed rewards. Unless the form is only safe, the certificate must find the same.
#[track_caller]
fn worst(measure: &Measure, family: &ScenarioFamily, rewards: &[f64]) -> f64 {
    let model = robust_model! { minimize sup P in family, s ~ P: measure[reward = rewards[s]]; }.unwrap();
    tight(&model).objective()
}

/// A certified solution whose objective, if exact, is the one that the adversary finds.
#[track_caller]
fn tight(model: &Model) -> Solution {
    let solution = certified(model);
    if solution.fidelity() == Fidelity::Exact {
        assert_within(solution.certify().unwrap().objective(), solution.objective(), 1e-6);
    }
    solution
}

fn generated_returns(scenarios: usize, assets: usize) -> Vec<Vec<f64>> {
    spread(-0.1, 0.25, 51, scenarios * assets).chunks(assets).map(<[f64]>::to_vec).collect()
}
