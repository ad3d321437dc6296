//! Why a model is infeasible or unbounded.

use robmod::prelude::*;
use robmod_tests::random::{Random, SET_KINDS};
use robmod_tests::*;

#[test]
fn a_conflict_has_its_outcomes_and_the_share_that_can_be_met() {
    let m = robust_model! {
        var make[2] >= 0;
        var other;
        bystander: other <= 3;
        hours: forall time in Interval([0.9, 0.9], [1.1, 1.1]): dot(time, make) <= 100;
        forall demand in Interval([30, 40], [50, 60]) { for p in 0..2 { served[p]: make[p] >= demand[p]; } }
    };
    let diagnosis = m.unwrap().diagnose().unwrap();
    assert!(diagnosis.status() == Status::Infeasible && diagnosis.nominal_feasible());
    assert_eq!(
        diagnosis.conflict().iter().map(|member| member.name()).collect::<Vec<_>>(),
        ["hours", "served[0]", "served[1]"]
    );
    let worst = diagnosis.conflict()[0].worst_case().unwrap();
    assert_eq!(worst.outcome(), [1.1, 1.1]);
    assert_close(worst.value(), 21.0);
    // (1 + 0.1 s)(90 + 20 s) = 100.
    assert_within(diagnosis.largest_share().unwrap(), (921f64.sqrt() - 29.0) / 4.0, 1e-4);
    assert!(diagnosis.to_string().contains("hours (tests/tests/robust/diagnosis.rs:"), "{diagnosis}");
}

#[test]
fn conflicts_are_irreducible_on_random_models() {
    let mut infeasible = 0;
    for seed in 0..2 * SET_KINDS as u64 {
        let mut random = Random::new(seed);
        let (set, a, b) =
            (random.set(seed as usize % SET_KINDS, 2), random.matrix(8, 2, -1.0, 1.0), random.vector(8, -0.1, 1.0));
        let with = |rows: &[usize]| {
            let model = robust_model! {
                var x[2] in -5..=5;
                forall z in set { for &i in rows { row[i]: dot(a[i], x) + 0.2 * z[0] * x[1] + 0.6 * z[i % 2] <= b[i]; } }
            };
            Model::from(model.unwrap())
        };
        let diagnosis = with(&[0, 1, 2, 3, 4, 5, 6, 7]).diagnose().unwrap();
        let rows: Vec<usize> = diagnosis.conflict().iter().map(|member| member.name()[4..5].parse().unwrap()).collect();
        let solves = |rows: &[usize]| {
            if diagnosis.nominal_feasible() { with(rows).solve() } else { with(rows).nominal().unwrap().solve() }
                .is_ok()
        };
        assert_eq!(solves(&rows), diagnosis.status() == Status::Optimal, "seed {seed}");
        for dropped in 0..rows.len() {
            assert!(solves(&[&rows[..dropped], &rows[dropped + 1..]].concat()), "seed {seed}");
            assert!(diagnosis.conflict()[dropped].worst_case().unwrap().value() > 0.0, "seed {seed}");
        }
        infeasible += usize::from(diagnosis.largest_share().is_some());
    }
    assert!(infeasible >= 5);
}

#[test]
fn a_nominal_conflict_is_called_that() {
    let diagnosis = robust_model! { var x: integer; odd: 2 * x == 1; forall z in Ball(1, 1): x >= z - 9; }
        .unwrap()
        .diagnose()
        .unwrap();
    assert!(!diagnosis.nominal_feasible() && diagnosis.largest_share().is_none());
    assert_eq!((diagnosis.conflict().len(), diagnosis.conflict()[0].name()), (1, "odd"));
}

#[test]
fn an_unbounded_model_names_only_the_variables_that_run_away() {
    for set in [Budget(2, 1), Ball(2, 1.2).integer()] {
        let m = robust_model! {
            var sell >= 0;
            var buy >= 0;
            var idle in -1..=1;
            var spare >= 0;
            maximize 3 * sell - buy - spare;
            forall z in set: (1.5 + 0.5 * z[0]) * sell + z[1] <= buy + idle;
        };
        let diagnosis = m.unwrap().diagnose().unwrap();
        assert_eq!(diagnosis.runaways().iter().map(|runaway| runaway.name()).collect::<Vec<_>>(), ["sell", "buy"]);
        assert_close(diagnosis.runaways()[0].rate(), 0.5);
    }
}

#[test]
fn badly_scaled_data_draws_a_warning() {
    let m = robust_model! {
        var x[2] in 0..=1;
        maximize sum(x);
        fine: 1000 * x[0] + x[1] <= 5;
        wide: 1e7 * x[0] + 1e-4 * x[1] <= 1;
    };
    assert_eq!(
        m.unwrap().diagnose().unwrap().warnings().iter().map(|warning| warning.name()).collect::<Vec<_>>(),
        ["wide"]
    );
}

#[test]
fn a_miss_is_the_least_there_is_or_is_not_given() {
    let miss = |model: &Model| model.diagnose().unwrap().conflict()[1].worst_case().map(|worst| worst.value());
    let feed = |need: f64| {
        let m = robust_model! {
            var x in 0..=5;
            silo: x <= 1;
            protein: sup P in Gaussian([200], [[100]]), a ~ P: Pr[a[0] * x < need] <= 0.05;
        };
        miss(&m.unwrap())
    };
    // Φ(−1.6) = 0.054799.
    assert!((feed(184.0).unwrap() - 0.004799).abs() < 1e-4, "{:?}", feed(184.0));
    // No level above a half is convex.
    assert_eq!(feed(210.0), None);
    let m = robust_model! {
        var x[2] in 0..=10;
        room: sum(x) <= 4;
        batch: any(x[0] >= 7, x[1] >= 5);
    };
    assert_eq!(miss(&m.unwrap()), None);
}
