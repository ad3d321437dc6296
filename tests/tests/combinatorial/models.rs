//! The methods on models written in the macro.

use robmod::combinatorial::*;
use robmod::prelude::*;
use robmod_tests::{random::Random, *};

use crate::support::{Case, Kind, least, subsets, total};

/// A maximum, with a robust constraint, a continuous variable and a constant.
#[test]
fn a_knapsack_against_brute_force() {
    let n = 7;
    for seed in 0..32 {
        let mut random = Random::new(seed);
        let case = Case::new([Kind::A, Kind::EqualA, Kind::C, Kind::D][seed as usize % 4], n, 0.0, &mut random);
        let (weight, set) = (random.vector(n, 1.0, 4.0), case.set_with_constant());
        let m = robust_model! {
            var extra in 0..=3;
            var x[n]: binary;
            forall z in Budget(n, 1): sum(j in 0..n, (weight[j] + z[j]) * x[j]) <= 8 + extra;
            maximize 5 + 14 * sum(x) - 2 * extra - (sup c in set: dot(c[..n], x) + c[n]);
        }
        .unwrap();
        let loss = |items: &[usize]| match (total(&weight, items) + items.len().min(1) as f64 - 8.0).max(0.0) {
            extra if extra > 3.0 => f64::INFINITY,
            extra => case.value(items) + 2.0 * extra - 14.0 * items.len() as f64 - 5.0,
        };
        let optimum = -least(&(0..=n).flat_map(|size| subsets(n, size)).collect::<Vec<_>>(), loss);
        let solution = certified_with(&m, &Options::new().method(via::NominalSolves));
        assert_close(solution.objective(), optimum);
        assert_close(solution.bound().unwrap(), optimum);
        assert!(solution.explain().to_string().contains("nominal solve"));
        if case.kind == Kind::D {
            assert_close(certified(&m).objective(), optimum);
        }
    }
}

#[test]
fn the_root_budget_is_model_d_at_every_point() {
    for seed in 0..8 {
        let case = Case::new(Kind::D, 5, -3.0, &mut Random::new(seed));
        let set = case.set();
        assert_eq!(set.maximize([0; 6]).unwrap(), [&case.mean[..], &[0.0]].concat());
        for items in (0..=5).flat_map(|size| subsets(5, size)) {
            let direction: Vec<f64> = (0..6).map(|j| f64::from(j == 5 || items.contains(&j))).collect();
            let worst = set.maximize(&direction).unwrap();
            assert_within(total(&worst, &items) + worst[5], case.value(&items), 1e-6);
        }
    }
}

#[test]
fn every_way_to_write_model_a() {
    let (n, cost, dev) = (16, spread(0.0, 10.0, 5, 16), spread(0.0, 8.0, 6, 16));
    let diagonal = |i: usize| (0..n).map(|j| if i == j { dev[i] * dev[i] } else { 0.0 }).collect();
    let covariance: Vec<Vec<f64>> = (0..n).map(diagonal).collect();
    for way in 0..3 {
        let m = robust_model! {
            var x[n]: binary;
            sum(x) == 6;
            if way == 0 {
                minimize sup z in Ball(n, 2): sum(j in 0..n, (cost[j] + dev[j] * z[j]) * x[j]) via NominalSolves;
            } else if way == 1 {
                minimize sup c in Ellipsoid(&cost, &covariance, 2): dot(c, x) via NominalSolves;
            } else {
                minimize dot(cost, x) + 2 * norm2(j in 0..n, dev[j] * x[j]) via NominalSolves;
            }
        }
        .unwrap();
        let solution = certified(&m);
        assert_close(solution.objective(), 26.04696);
        assert_close(solution.exceedance_bound().unwrap(), (-2f64).exp());
        assert!(solution.explain().to_string().contains("Frank-Wolfe"));
    }
}

#[test]
fn a_stored_model_keeps_its_method_and_its_search() {
    let set = RootBudget(spread(0.0, 10.0, 5, 16), spread(0.0, 8.0, 6, 16), 2);
    let m = robust_model! {
        var x[16]: binary;
        sum(x) == 6;
        minimize sup c in set: dot(c[..16], x) + c[16] via RootChords(0.1);
    }
    .unwrap();
    let loaded: Model = serde_json::from_str(&serde_json::to_string(&*m).unwrap()).unwrap();
    let solution = certified(&loaded);
    assert_close(solution.objective(), 26.8616407);
    assert!(solution.explain().to_string().contains("breakpoints and counts"));
}

#[test]
fn a_method_that_does_not_apply_is_refused_by_via_and_passed_over_as_an_option() {
    let model = |asked: bool| {
        robust_model! {
            var x[2] in 0..=1;
            sum(x) == 1;
            if asked { minimize sup c in Ball(2, 1): dot(c, x) via NominalSolves; } else { minimize sup c in Ball(2, 1): dot(c, x); }
        }
        .unwrap()
    };
    let error = model(true).solve().unwrap_err();
    assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains("binary"), "{error}");
    let solution = certified_with(&model(false), &Options::new().method(via::NominalSolves));
    assert_close(solution.objective(), 0.5f64.sqrt());
    assert_eq!(solution.exceedance_bound().unwrap_err().kind(), ErrorKind::Unsupported);
}

/// Here a component multiplies two variables, or a variable meets two components of one budget.
#[test]
fn coupled_terms_stay_with_the_solver() {
    let m = robust_model! {
        var x[4]: binary;
        sum(x) == 2;
        minimize dot([1, 2, 3, 4], x)
            + (sup a in Budget(2, 1): a[0] * (5 * x[0] - 4 * x[1]) + a[1] * x[2])
            + (sup b in Budget(3, 1.5): (3 * b[0] + 2 * b[1]) * x[0] + b[2] * x[3])
            + (sup c in Interval([-2, -1], [1, 3]): c[0] * (x[1] - x[2]) + c[1] * (1 - x[3]))
            + (sup d in Ball(4, 1).norm(1): dot(d, x));
    }
    .unwrap();
    assert_close(certified_with(&m, &Options::new().method(via::NominalSolves)).objective(), certified(&m).objective());
}

#[test]
fn infeasible_and_unbounded_models_say_so() {
    for (count, kind) in [(3, ErrorKind::Infeasible), (1, ErrorKind::Unbounded)] {
        let m = robust_model! {
            var x[2]: binary;
            var free;
            sum(x) == count;
            minimize free + (sup c in Budget(2, 1): dot(c, x)) via NominalSolves;
        }
        .unwrap();
        assert_eq!(m.solve().unwrap_err().kind(), kind);
    }
}
