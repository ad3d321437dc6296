//! Many independent components.

use robmod::CancelToken;
use robmod::prelude::*;
use robmod_tests::random::Random;
use robmod_tests::{certified, certified_with, spread};

use crate::chance::knapsack;
use crate::oracles::Moments;

#[test]
fn expectations_are_within_the_tolerance_of_enumeration() {
    let mut random = Random::new(12);
    for trial in 0..8 {
        let n = if trial < 4 { 4 } else { 7 };
        let (moments, cost, case) = (Moments::random(&mut random, n, false), random.vector(n, 0.0, 0.2), trial % 4);
        let m = robust_model! {
            uncertain z ~ P in moments.family();
            var x[n] >= 0;
            var t in -5..=5;
            sum(j in 0..n, x[j]) == 3;
            let y = dot(z, x) - t;
            if case == 0 { minimize dot(cost, x) + 0.2 * abs(t) + (sup P: E[max(0, y)]); }
            else if case == 1 { minimize sup P: E[max(y, -4 * y)]; }
            else if case == 2 { minimize sup P: E[max(0, -y, 2 * y - 1)]; }
            else if case == 3 { minimize sup P: E[abs(y) + abs(z[0] + z[1] * x[1] + z[2] * x[2])]; }
        }
        .unwrap();
        let (exact, s) = (certified(&m).objective(), certified_with(&m, &Options::new().method(via::Convolution)));
        assert!(exact - 1e-7 <= s.objective() && s.objective() <= exact * 1.001 + 1e-7, "{} {exact}", s.objective());
        assert_eq!(s.explain().report("objective").unwrap().relative_error(), Some(1e-3));
    }
}

#[test]
fn unequal_weights_match_an_exact_convolution_of_whole_numbers() {
    let (n, level) = (128, 0.01);
    let (weights, mad): (Vec<usize>, _) = ((0..n).map(|j| 1 + (j * j + 3 * j) % 23).collect(), spread(0.1, 0.8, 43, n));
    let reach: usize = weights.iter().sum();
    let mut law = vec![0.0; 2 * reach + 1];
    law[reach] = 1.0;
    for (&weight, mad) in weights.iter().zip(&mad) {
        let at = |k: usize| law.get(k).copied().unwrap_or(0.0);
        law = (0..law.len())
            .map(|k| (1.0 - mad) * at(k) + mad / 2.0 * (at(k + weight) + at(k.wrapping_sub(weight))))
            .collect();
    }
    let beyond = |t: f64| law.iter().enumerate().map(|(k, p)| p * (k as f64 - reach as f64 - t).max(0.0)).sum::<f64>();
    let cvar = (0..600).map(|t| f64::from(t) + beyond(f64::from(t)) / level).fold(f64::INFINITY, f64::min);
    for (is_chance, exact) in [(true, cvar), (false, beyond(50.0))] {
        let m = robust_model! {
            uncertain z ~ P in MeanMAD(-1, 0, 1, &mad);
            var x[j in 0..n] >= weights[j];
            var t;
            minimize t;
            if is_chance { sup P: Pr[dot(z, x) > t] <= level via CVaRBound; } else { sup P: E[max(0, dot(z, x) - 50)] <= t; }
        };
        let found = certified(&m.unwrap()).objective();
        assert!(exact <= found && found <= 1.001 * exact, "{found} against {exact}");
    }
}

#[test]
fn it_beats_bernstein_on_many_components() {
    let m = knapsack(40, false);
    let [bernstein, convolved] =
        [via::Bernstein, via::Convolution].map(|method| certified_with(&m, &Options::new().method(method)));
    assert!(convolved.objective() > bernstein.objective() + 0.1);
}

#[test]
fn free_variables_and_sets_by_cuts_work() {
    let (gain, mad) = (spread(0.0, 0.1, 1, 6), spread(0.2, 0.6, 2, 6));
    let model = |scale: f64| {
        robust_model! {
            var x[6];
            maximize scale * dot(gain, x) - (sup P in MeanMAD(-1, 0, 1, &mad), z ~ P: E[max(0, dot(z, x) - 1)]);
        }
        .unwrap()
    };
    let options = Options::new().method(via::Convolution);
    let (exact, found) = (certified(&model(1.0)).objective(), certified_with(&model(1.0), &options).objective());
    assert!(found <= exact + 1e-7 && found >= exact - 1e-3 * exact.abs(), "{found} {exact}");
    assert_eq!(model(100.0).solve_with(&options).unwrap_err().kind(), ErrorKind::Unbounded);

    let base = knapsack(6, false);
    let m = robust_model! { extend base; use var x; forall u in Budget(6, 2): sum(j in 0..6, (1 + u[j]) * x[j]) <= 4.7 via Cuts; }.unwrap();
    let (exact, found) = (certified(&m).objective(), certified_with(&m, &options).objective());
    assert!(found <= exact + 1e-6 && found >= exact * 0.999);
}

#[test]
fn a_cancelled_run_is_never_called_optimal() {
    let token = CancelToken::new();
    let stop = token.clone();
    let options = Options::new().method(via::Convolution).cancel_on(&token).on_progress(move |_| stop.cancel());
    match knapsack(40, false).solve_with(&options) {
        Ok(s) => assert!(s.status() == Status::Cancelled && s.certify().unwrap().holds()),
        Err(error) => assert_eq!(error.kind(), ErrorKind::Cancelled),
    }
}
