//! The L-shaped method over scenarios, against the same models written out.

use robmod::prelude::*;
use robmod_examples::models::recourse::{farmer, harvests};
use robmod_tests::*;

use crate::{forms, refusal};

#[track_caller]
fn agrees(model: &Model) -> Solution {
    let (whole, apart) = (certified(model), certified_with(model, &Options::new().method(via::LShaped)));
    assert!(forms(&apart).contains(&"L-shaped") && !forms(&whole).contains(&"L-shaped"), "{}", apart.explain());
    assert_within(apart.objective(), whole.objective(), 2e-6);
    apart
}

#[test]
fn every_monotone_measure_under_families_of_each_kind() {
    let (yields, known) = (harvests(24), EquallyLikely(24));
    let utility = || Utility::piecewise_linear([3.0, 0.5], [-4e5, -1e5]);
    let measures = [
        Mean(),
        CVaR(0.2),
        EVaR(0.3),
        LowerPartialMoment(1, 2.3e5),
        OptimizedCertaintyEquivalent(utility()),
        Shortfall(utility()),
        CertaintyEquivalent(Utility::exponential(2e-5)),
    ];
    for family in [known.clone(), KullbackLeibler(&known, 0.1), Variation(&known, 0.3)] {
        for measure in &measures {
            let model = farmer(&yields, &family, measure).unwrap();
            let (whole, apart) = (certified(&model), certified_with(&model, &Options::new().method(via::LShaped)));
            assert_within(apart.objective(), whole.objective(), 2e-6);
            assert!(forms(&apart).contains(&"L-shaped") || forms(&apart).contains(&"mean utility"), "{measure}");
        }
    }
}

/// Plants are sized, and goods are shipped at random costs and yields. There is no way out but enough capacity.
fn plants(count: usize, family: &ScenarioFamily, money: f64, goods: f64) -> Model {
    let table = |base: f64, scale: f64, stream: usize, n: usize| {
        (0..count).map(|s| spread(base, scale, stream + s, n)).collect::<Vec<_>>()
    };
    let (demand, route, kept) = (table(20.0, 60.0, 0, 4), table(1.0, 9.0, 100, 12), table(0.7, 0.3, 200, 12));
    let m = robust_model! {
        uncertain s ~ P in family;
        var size[3] >= 0;
        var ship[3, 4] >= 0 sees s;
        for i in 0..3 { sum(ship[i, ..]) <= size[i]; }
        for j in 0..4 { sum(i in 0..3, kept[s][4 * i + j] * ship[i, j]) == goods * demand[s][j]; }
        let built = money * dot([4, 5, 6], size);
        let shipped = money * (dot(route[s], ship) + max(0, sum(ship[0, ..]) - 50 * goods));
        maximize -(sup P: 0.6 * E[shipped] + 0.4 * CVaR(0.25)[loss = built + shipped]) - 0.6 * built;
    };
    m.unwrap().into()
}

#[test]
fn incomplete_recourse_with_random_coefficients_and_a_mixed_risk() {
    for family in [EquallyLikely(30), Pearson(EquallyLikely(30), 0.1)] {
        agrees(&plants(30, &family, 1.0, 1.0));
    }
}

#[test]
fn units_change_nothing() {
    let solve = |money, goods| {
        certified_with(&plants(12, &EquallyLikely(12), money, goods), &Options::new().method(via::LShaped)).objective()
    };
    for (money, goods) in [(1e-6, 1.0), (1e6, 1.0), (1.0, 1e-4), (1.0, 1e4)] {
        assert_within(solve(money, goods) / (money * goods), solve(1.0, 1.0), 2e-6);
    }
}

#[test]
fn a_first_stage_without_bounds_is_held_by_the_second() {
    let demand = spread(10.0, 80.0, 5, 20);
    let model = |price: f64| {
        robust_model! {
            uncertain s ~ P in EquallyLikely(20);
            var sold_ahead;
            var bought >= 0 sees s;
            bought >= sold_ahead - demand[s];
            maximize 2 * sold_ahead - (sup P: E[price * bought]);
        }
        .unwrap()
    };
    agrees(&model(5.0));
    assert_eq!(model(1.0).solve_with(&Options::new().method(via::LShaped)).unwrap_err().kind(), ErrorKind::Unbounded);
}

fn servers(measure: &Measure, may_refuse: bool) -> Model {
    let load: Vec<Vec<f64>> = (0..5).map(|s| spread(2.0, 7.0, 30 + s, 4)).collect();
    let (price, cost) = (spread(8.0, 6.0, 3, 3), spread(1.0, 5.0, 4, 12));
    let m = robust_model! {
        uncertain s ~ P in EquallyLikely(5);
        var open[3]: binary;
        var serve[3, 4]: binary sees s;
        var refused[4] in 0..=u8::from(may_refuse) sees s;
        for i in 0..3 { dot(load[s], serve[i, ..]) <= 13.5 * open[i]; }
        for j in 0..4 { sum(serve[.., j]) + refused[j] == 1; }
        minimize dot(price, open) + (sup P: measure[loss = dot(cost, serve) + 14 * sum(refused)]);
    };
    m.unwrap().into()
}

#[test]
fn integer_recourse_under_a_binary_first_stage() {
    for (measure, may_refuse) in [(Mean(), true), (Mean(), false), (CVaR(0.5), true)] {
        assert!(forms(&agrees(&servers(&measure, may_refuse))).contains(&"integer cuts"));
    }
}

#[test]
fn many_scenarios_are_decomposed_unasked() {
    let solution = certified(&farmer(&harvests(3400), &EquallyLikely(3400), &Mean()).unwrap());
    assert!(forms(&solution).contains(&"L-shaped"));
    // At given acres the best sales need no solver.
    let acres = solution.values_of("acres").unwrap();
    let profit = |acres: &[f64]| {
        let kinked = |amount: f64, below: f64, above: f64| (below * amount).min(above * amount);
        let sales = |yields: &[f64; 3]| {
            let [wheat, corn, beets] = [0, 1, 2].map(|crop| yields[crop] * acres[crop]);
            kinked(wheat - 200.0, 238.0, 170.0)
                + kinked(corn - 240.0, 210.0, 150.0)
                + 216_000.0
                + kinked(beets - 6000.0, 36.0, 10.0)
        };
        harvests(3400).iter().map(sales).sum::<f64>() / 3400.0 - 150.0 * acres[0] - 230.0 * acres[1] - 260.0 * acres[2]
    };
    assert_within(-solution.objective(), profit(&acres), 1e-7);
    for (from, to) in [(0, 1), (1, 0), (0, 2), (2, 0), (1, 2), (2, 1)] {
        let mut moved = acres.clone();
        (moved[from], moved[to]) = (moved[from] - 0.5, moved[to] + 0.5);
        assert!(profit(&moved) < profit(&acres));
    }
}

#[test]
fn samples_come_from_scenarios_and_from_a_normal_law() {
    let model = farmer(&harvests(400), &EquallyLikely(400), &Mean()).unwrap();
    let sampled = model.solve_with(&Options::new().method(via::SampleAverage(30, 1))).unwrap();
    let gap = sampled.certify().unwrap().objective() - model.solve().unwrap().objective();
    let estimate = sampled.sampled_gap(60, 20, 2).unwrap();
    assert_eq!(sampled.fidelity(), Fidelity::Sampled);
    assert!((-1e-2..=estimate.upper(0.99).unwrap()).contains(&gap), "{gap} {estimate:?}");
    // The best order is the quantile at two thirds of the total demand, which is N(100, 20²).
    let m = robust_model! {
        uncertain d ~ P in Gaussian([40, 60], [[100, 50], [50, 200]]);
        var order >= 0;
        var spot >= 0 sees d via SampleAverage(3000, 1);
        order + spot >= sum(d);
        minimize order + (sup P: E[3 * spot]);
    }
    .unwrap();
    let solution = m.solve().unwrap();
    assert!((solution.value(&m.order).unwrap() - 108.61).abs() < 1.5);
    assert!(solution.sampled_gap(300, 4, 2).unwrap().mean() < 0.5);
}

#[test]
fn what_does_not_decompose_is_refused_by_name_and_exported_whole() {
    let model = |measure: Measure, tied: bool| {
        robust_model! {
            uncertain s ~ P in EquallyLikely(3);
            var x in 0..=2;
            var y >= 0 sees s via LShaped;
            x + y >= [1, 2, 4][s];
            if tied { share: sup P: E[y] <= 1; }
            minimize x + (sup P: measure[loss = y]);
        }
    };
    assert_eq!(refusal(model(Mean(), true)).subject(), Some("share"));
    assert_eq!(refusal(model(Variance(), false)).subject(), Some("objective"));
    assert_eq!(model(Mean(), false).unwrap().counterpart().unwrap().columns(), 4);
}
