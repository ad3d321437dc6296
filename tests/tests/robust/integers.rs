//! Big-Ms, and integers past 32 bits.

use robmod::prelude::*;
use robmod_tests::{assert_within, certified};

const BIG_MS: [f64; 4] = [1e4, 1e6, 1e7, 1e9];

#[test]
fn a_fixed_charge_is_paid_under_any_big_m() {
    for big in BIG_MS {
        let m = robust_model! {
            var open[2]: binary;
            var make[2] >= 0;
            for i in 0..2 { make[i] <= big * open[i]; }
            forall d in Interval(0.45, 0.55): sum(make) >= d;
            minimize 100 * open[0] + 130 * open[1] + sum(make);
        };
        assert_within(certified(&m.unwrap().into()).objective(), 100.55, 1e-6);
    }
}

#[test]
fn so_it_is_with_uncertain_yields() {
    for big in BIG_MS {
        let m = robust_model! {
            var open[2]: binary;
            var make[2] >= 0;
            for i in 0..2 { make[i] <= big * open[i]; }
            forall z in Ball(2, 0.5): sum(i in 0..2, (1 + z[i]) * make[i]) >= 1;
            minimize 100 * open[0] + 130 * open[1] + sum(make);
        };
        // One site alone may lose half its yield.
        assert_within(certified(&m.unwrap().into()).objective(), 102.0, 1e-6);
    }
}

#[test]
fn so_it_is_when_the_amounts_adapt() {
    for big in BIG_MS {
        let m = robust_model! {
            uncertain d in Interval(0.45, 0.55);
            var open[2]: binary;
            var make[2] >= 0 sees d;
            for i in 0..2 { make[i] <= big * open[i]; }
            sum(make) >= d;
            minimize sup d: 100 * open[0] + 130 * open[1] + sum(make);
        };
        assert_within(certified(&m.unwrap().into()).objective(), 100.55, 1e-6);
    }
}

#[test]
fn an_integer_goes_past_32_bits() {
    let m = robust_model! {
        var units: integer >= 0;
        var own: binary;
        var hire: binary;
        units >= 3e9 * own;
        10 * own + hire >= 1;
        minimize 3 * own + 5 * hire;
    };
    assert_within(certified(&m.unwrap().into()).objective(), 3.0, 1e-6);
}

/// Two of nine detectors may fail, and each of 30 zones is watched by three of them.
#[test]
fn few_whole_points_serve_as_vertices() {
    let near = |zone: usize| [zone % 9, (2 * zone + 1) % 9, (zone / 3 + 4) % 9];
    let m = robust_model! {
        var place[9]: binary;
        sum(place) <= 5;
        maximize inf down in Budget(9, 2).intersect(Interval([0; 9], 1)).integer():
            sum(zone in 0..30, (1 + zone) * min(1, sum(j in near(zone), place[j] * (1 - down[j]))));
    }
    .unwrap();
    let watched = |working: usize| (0..30).filter(move |&zone| near(zone).iter().any(|j| working >> j & 1 == 1));
    let worst = |placed: usize| {
        let failures = (0..512usize).filter(|down| down.count_ones() <= 2);
        failures.map(|down| watched(placed & !down).map(|zone| 1 + zone).sum::<usize>()).min()
    };
    let best = (0..512usize).filter(|placed| placed.count_ones() <= 5).filter_map(worst).max().unwrap();
    assert_eq!(m.counterpart().unwrap().fidelity(), Fidelity::Exact);
    robmod_tests::assert_close(certified(&m).objective(), best as f64);
}
