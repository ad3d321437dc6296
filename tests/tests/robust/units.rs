//! A statement means the same in every unit.

use robmod::prelude::*;
use robmod_tests::{assert_within, certified};

const BASE: [f64; 3] = [1.0, 2.0, 1.5];
const SPREAD: [f64; 3] = [0.9, 0.2, 0.5];

/// Checks that the optimum is in the unit to the power `degree`.
#[track_caller]
fn scales<M: Into<Model>>(degree: i32, model: impl Fn(f64) -> robmod::Result<M>) {
    let optimum = |unit: f64| certified(&model(unit).unwrap().into()).objective() / unit.powi(degree);
    [1e-6, 1e-4, 1e-2, 1e3, 1e6].into_iter().for_each(|unit| assert_within(optimum(unit), optimum(1.0), 1e-6));
}

#[test]
fn robust_rows_with_integers() {
    for set in [Budget(3, 1.5), Ball(3, 1.5), Budget(3, 1.5).intersect(Ball(3, 1))] {
        scales(0, |unit| {
            robust_model! {
                var x[3]: integer in 0..=9;
                maximize sum(x);
                forall z in set: sum(j in 0..3, unit * (BASE[j] + SPREAD[j] * z[j]) * x[j]) <= 12 * unit;
            }
        });
    }
}

#[test]
fn squares() {
    scales(2, |unit| robust_model! { var x[3]; sum(x) == 1; minimize sum(j in 0..3, square(unit * BASE[j] * x[j])); });
    scales(2, |unit| robust_model! { var x in unit..=2 * unit; minimize square(x); });
    scales(0, |unit| {
        robust_model! {
            var x[3] >= 0;
            maximize sum(x);
            sum(j in 0..3, square(unit * BASE[j] * x[j])) + unit * unit * x[0] <= unit * unit;
        }
    });
}

#[test]
fn statistics_under_moments() {
    scales(2, |unit| {
        robust_model! { var x in 1..=2; minimize sup P in MeanMAD(0, 4, 10, 2), z ~ P: Variance()[loss = unit * z * x]; }
    });
    scales(0, |unit| {
        robust_model! {
            var x[3] in 0..=1;
            maximize sum(x);
            sup P in MeanMAD([-1; 3], [0; 3], [1; 3], [0.3; 3]), z ~ P:
                Pr[sum(j in 0..3, unit * (BASE[j] + SPREAD[j] * z[j]) * x[j]) > 2 * unit] <= 0.3 via Bernstein;
        }
    });
}

#[test]
fn a_dual_value_is_in_the_unit_of_its_row() {
    for unit in [1.0, 1e-6] {
        // x ≤ limit / (1.5 unit).
        let model = robust_model! {
            var x >= 0;
            maximize x;
            load: forall z in Interval(0, 0.5): unit * (1 + z) * x <= 3 * unit;
        };
        let solution = model.unwrap().solve_with(&Options::new().duals(true)).unwrap();
        assert_within(unit * solution.dual("load").unwrap(), 1.0 / 1.5, 1e-6);
    }
}

#[test]
fn checks_see_a_violation_in_a_tiny_unit() {
    let model = robust_model! {
        uncertain z ~ P in MeanMAD(0, 1, 2, 1);
        var x;
        always: 1e-8 * z * x <= 1e-8;
        mostly: sup P: Pr[1e-8 * z * x > 1e-8] <= 0.1;
    }
    .unwrap();
    let plan = model.plan([1]).unwrap();
    assert_eq!(model.certify(&plan).unwrap().failures().len(), 2);
    let samples = robmod::simulate::Samples::given([[0.0], [2.0]]);
    assert_eq!(model.simulate(&plan, &samples).unwrap().violation_rate().value(), 0.5);
}

/// Two reservoirs in a row water an orchard and three crops. `unit` is a million cubic metres.
#[cfg(feature = "highs")]
fn irrigation(unit: f64) -> robmod::Result<Model> {
    let n = 16usize;
    let mean: Vec<f64> =
        (0..n).map(|t| unit * [42.0, 25.0, 6.0, 14.0][t % 4] * (1.0 + 0.1 * (t as f64).sin())).collect();
    let swing: Vec<f64> = mean.iter().map(|mean| 0.45 * mean).collect();
    let thirst = [[12.0, 26.0, 0.0, 4.0], [0.0, 22.0, 52.0, 3.0], [3.0, 18.0, 29.0, 15.0]];
    let trees = [5.0, 25.0, 42.0, 12.0];
    let m = robust_model! {
        uncertain inflow in Budget(n, 4.5).scaled(swing).around(mean);
        var orchard in 0..=3000;
        var area[y in 0..4, c in 0..3] in 0..=4000 sees inflow[..4 * y];
        var release[t in 0..n] >= 0 sees inflow[..=t];
        var canal[t in 0..n] in 0..=(40.0 * unit) sees inflow[..=t];
        var river[t in 0..n] >= 2.0 * unit sees inflow[..=t];
        var pump[t in 0..n] in 0..=(4.0 * unit) sees inflow[..=t];
        for t in 0..n {
            let upper = sum(k in 0..=t, f64::powi(0.97, (t - k) as i32) * (0.8 * inflow[k] - release[k]));
            5 * unit <= 30 * unit * f64::powi(0.97, t as i32 + 1) + upper <= 55 * unit;
            -8 * unit <= sum(k in 0..=t, 0.2 * inflow[k] + release[k] - canal[k] - river[k]) <= 10 * unit;
            0.85 * canal[t] + pump[t] >= 1e-4 * unit * (trees[t % 4] * orchard + sum(c in 0..3, thirst[c][t % 4] * area[t / 4, c]));
        }
        for y in 0..4 { orchard + sum(area[y, ..]) <= 11000; }
        aquifer: sum(pump) <= 20 * unit;
        maximize inf inflow: 9200 * orchard + sum(y in 0..4, dot([900, 1900, 1650], area[y, ..])) - (14e4 * sum(pump) + 1e4 * sum(canal)) / unit;
    }?;
    Ok(m.into())
}

#[test]
#[cfg(feature = "highs")]
fn highs_tries_other_units_before_a_slower_solver_is_asked() {
    let [plain, huge] = [1.0, 1e7].map(|unit| certified(&irrigation(unit).unwrap()));
    assert_eq!(huge.solver(), "highs");
    assert_within(huge.objective(), plain.objective(), 1e-6);
    assert_within(1e7 * huge.dual("aquifer").unwrap(), plain.dual("aquifer").unwrap(), 1e-6);
}

#[test]
fn the_polyhedron_for_a_square_is_close_in_every_unit() {
    for size in [1e-3, 1.0, 1e3, 1e6, 1e9] {
        let m = robust_model! {
            var x[2] >= 0;
            maximize x[0] + 2 * x[1] - (square(x[0]) + square(x[1])) / size;
        };
        let found = robmod_tests::certified_with(&m.unwrap(), &Options::new().linear(true)).objective() / size;
        assert!((1.25 * (1.0 - 1e-4)..=1.25).contains(&found), "{found} at {size}");
    }
}
