//! The L-shaped method, sample averages and integer recourse.

use robmod::prelude::*;
use robmod::via::{ConvexRecourse, LShaped, Method, SampleAverage, Tree};
use robmod_tests::random::Random;
use robmod_tests::*;

use crate::{dot, mean_of, operating_rooms, product, three_points};

#[test]
fn theatres() {
    let kinds: Vec<usize> = uniform(30, 10).into_iter().map(|u| (4.0 * u) as usize).collect();
    let s = certified(&operating_rooms::model(&kinds, 5).unwrap());
    assert_close(s.objective(), 3.6753447);
    assert_eq!(s.fidelity(), Fidelity::Exact);
    assert!(s.explain().to_string().contains("L-shaped"));
}

#[test]
#[cfg(feature = "highs")]
fn theatres_without_rows_against_symmetry() {
    let kinds: Vec<usize> = uniform(30, 10).iter().map(|u| (4.0 * u) as usize).collect();
    let m = operating_rooms::symmetric_model(&kinds, 4);
    assert_close(certified(&m.unwrap()).objective(), 3.6753447);
}

#[test]
fn simple_recourse_matches_enumeration() {
    for seed in 0..8 {
        let (n, random) = (3 + seed as usize % 4, &mut Random::new(seed));
        let (lo, hi, mad) = (random.vector(n, -2.0, -1.0), random.vector(n, 1.0, 3.0), random.vector(n, 0.0, 0.9));
        let (value, load) = (random.vector(n, 0.5, 2.0), random.matrix(2, n, -1.0, 2.0));
        let m = robust_model! {
            var x[n]: integer in -1..=1;
            maximize dot(value, x) - (sup P in MeanMAD(&lo, 0, &hi, &mad), z ~ P: E[
                2 * max(1, sum(j in 0..n, (load[0][j] + z[j]) * x[j])) + abs(z[0] + sum(j in 1..n, load[1][j] * z[j] * x[j]))
            ]) via LShaped;
        };
        let laws: Vec<_> = (0..n).map(|j| three_points(lo[j], 0.0, hi[j], mad[j])).collect();
        let scenarios: Vec<(Vec<f64>, f64)> = product(&laws)
            .iter()
            .map(|points| (points.iter().map(|p| p.0).collect(), points.iter().map(|p| p.1).product()))
            .collect();
        let gain = |x: Vec<f64>| {
            let loss = |z: &[f64]| {
                2.0 * (dot(&load[0], &x) + dot(z, &x)).max(1.0)
                    + (z[0] + (1..n).map(|j| load[1][j] * z[j] * x[j]).sum::<f64>()).abs()
            };
            dot(&value, &x) - scenarios.iter().map(|(z, chance)| chance * loss(z)).sum::<f64>()
        };
        let best = product(&vec![vec![-1.0, 0.0, 1.0]; n]).into_iter().map(gain).fold(f64::NEG_INFINITY, f64::max);
        assert_close(certified(&m.unwrap()).objective(), best);
    }
}

#[test]
fn sixteen_components_are_exact_by_default() {
    let n = 16;
    let m = robust_model! {
        var stock in 0..=100;
        minimize stock + 4 * (sup P in MeanMAD(vec![0; n], 1, 2, 0.5), d ~ P: E[max(0, sum(j in 0..n, d[j]) - stock)]);
    };
    // Each component is the number of heads in two tosses, so the sum is binomial.
    let chance = |k: u32| (0..k).map(|i| f64::from(32 - i) / f64::from(i + 1)).product::<f64>() / 2f64.powi(32);
    let cost =
        |stock: u32| f64::from(stock) + 4.0 * (stock..=32).map(|k| chance(k) * f64::from(k - stock)).sum::<f64>();
    let s = m.unwrap().solve().unwrap();
    assert_eq!((s.status(), s.fidelity()), (Status::Optimal, Fidelity::Exact));
    assert_within(s.objective(), (0..=32).map(cost).fold(f64::INFINITY, f64::min), 1e-7);
}

/// Plants are sized now and ship later. Demand must be met, so small plants leave no recourse.
fn plants(seed: u64, method: Method) -> Model {
    let random = &mut Random::new(seed);
    let (build, ship) = (random.vector(2, 1.0, 3.0), random.matrix(2, 3, 0.5, 6.0));
    let m = robust_model! {
        uncertain z ~ P in MeanMAD([1, 1, 0], [3, 2, 1], [6, 5, 4], [1.0, 0.8, 0.6]);
        var size[2] in 0..=30;
        var flow[2, 3] >= 0 sees z via method;
        for i in 0..2 { sum(j in 0..3, flow[i, j]) <= (1 - 0.05 * z[i]) * size[i]; }
        for j in 0..3 { flow[0, j] + flow[1, j] == z[j]; }
        minimize dot(build, size) + (sup P: E[sum(i in 0..2, sum(j in 0..3, ship[i][j] * flow[i, j])) + max(0, flow[0, 0] - 2)]);
    };
    Model::clone(&m.unwrap())
}

#[test]
fn feasibility_cuts_reach_the_optimum_of_the_tree() {
    for seed in 0..3 {
        let m = plants(seed, LShaped);
        let s = certified(&m);
        assert_close(s.objective(), certified(&plants(seed, Tree)).objective());
        let flow = s.policy().evaluate(&m.adaptive("flow").unwrap(), [5.5, 4.9, 0.3]).unwrap();
        assert_close(flow[1] + flow[4], 4.9);
    }
}

#[test]
fn a_sample_is_labelled_and_can_miss_the_worst_outcome() {
    let s = plants(1, SampleAverage(3, 5)).solve().unwrap();
    assert!(s.fidelity() == Fidelity::Sampled && !s.is_robust() && !s.certify().unwrap().holds());
    assert_eq!(s.objective(), plants(1, SampleAverage(3, 5)).solve().unwrap().objective());
    assert_within(
        plants(1, SampleAverage(20_000, 5)).solve().unwrap().objective(),
        certified(&plants(1, Tree)).objective(),
        0.01,
    );
}

#[test]
fn the_sampled_interval_covers_the_true_gap() {
    let m = robust_model! {
        var stock in 0..=20;
        minimize stock + 4 * (sup P in MeanMAD([0; 3], [1, 2, 3], 7, 1), d ~ P: E[max(0, d[0] + d[1] + d[2] - stock)]);
    }
    .unwrap();
    let (best, mut covered, mut poor) = (certified(&m).objective(), 0, 0);
    for seed in 0..20 {
        let s = m.solve_with(&Options::new().method(SampleAverage(4, seed))).unwrap();
        let (gap, estimate) = (s.certify().unwrap().objective() - best, s.sampled_gap(1000, 8, 100 + seed).unwrap());
        covered += usize::from(gap <= estimate.upper(0.95).unwrap() + 1e-9);
        poor += usize::from(gap > 0.2);
        assert!(estimate.upper(0.95).unwrap() <= 1.5 * gap + 0.3);
    }
    assert!(covered >= 17 && poor >= 5, "{covered} {poor}");
}

#[test]
fn integer_recourse_is_labelled_truthfully() {
    let overtime = |method: Method| {
        robust_model! {
            uncertain work ~ P in MeanMAD(0, 2, 4, 1);
            var staff in 0..=4;
            var hours: integer >= 0 sees work via method;
            staff + hours >= work[0];
            minimize sup P: E[staff + 3 * hours];
        }
        .unwrap()
    };
    // The worst mean at a given staffing, over the family's members on one point below the mean, the mean and one above.
    let worst = |staff: f64| {
        let steps = || (1..=200).map(|k| f64::from(k) / 100.0);
        let laws = steps().flat_map(|below| steps().map(move |above| three_points(2.0 - below, 2.0, 2.0 + above, 1.0)));
        let cost =
            |law: Vec<(f64, f64)>| mean_of(&[law], |work| staff + 3.0 * (work[0] - staff - 1e-9).ceil().max(0.0));
        laws.filter(|law| law[1].1 >= 0.0).map(cost).fold(0.0, f64::max)
    };
    let m = overtime(Tree);
    let s = m.solve().unwrap();
    assert!(s.fidelity() == Fidelity::Optimistic && !s.is_robust() && !s.certify().unwrap().holds());
    assert_close(s.objective(), 3.5);
    assert!(worst(s.value(&m.staff).unwrap()) > 4.5);
    assert_eq!(s.policy().evaluate(&m.hours, [2.3]).unwrap(), [1.0]);

    let s = certified(&overtime(ConvexRecourse));
    let optimum = (0..=8).map(|k| worst(f64::from(k) / 2.0)).fold(f64::INFINITY, f64::min);
    assert_eq!(s.fidelity(), Fidelity::Safe);
    assert_close(s.objective() - s.bound().unwrap(), 3.0);
    assert!(s.bound().unwrap() <= optimum && worst(s.value_of("staff").unwrap()) <= s.objective());
}
