//! Tables 4.7 and 4.8 of Postek, "Distributionally and Integer Adjustable Robust Optimization".

use robmod::prelude::*;
use robmod_examples::models::antenna;
use robmod_tests::certified;
use via::Method;

fn assert_row(method: &Method, row: [f64; 6], fits: impl Fn(f64, f64) -> bool) {
    let cases = [1.0, 0.5].into_iter().flat_map(|mad| [0.1, 0.01, 0.001].map(|level| (mad, level)));
    for ((mad, level), expected) in cases.zip(row) {
        let m = robust_model! {
            var x0;
            maximize x0;
            sup P in MeanMAD([-1; 128], 0, 1, mad), z ~ P: Pr[x0 + sum(z) > 0] <= level via method.clone();
        }
        .unwrap();
        let found = -if level == 0.01 && mad == 0.5 { certified(&m) } else { m.solve().unwrap() }.objective();
        assert!(fits(found, expected), "{method} at {mad}, {level}: {found} against {expected}");
    }
}

#[test]
fn table_4_7() {
    let same = |found: f64, expected: f64| (found - expected).abs() < 6e-4;
    assert_row(&via::BallBox, [24.279, 34.335, 42.052, 17.168, 24.279, 29.735], same);
    assert_row(&via::Bernstein, [24.206, 34.128, 41.669, 17.142, 24.206, 29.601], same);
    assert_row(&via::ExponentialPolynomial, [20.43, 30.55, 38.34, 14.48, 21.69, 27.25], |found, printed| {
        found < printed
    });
    assert_row(&via::CVaRBound, [19.813, 29.992, 37.863, 14.025, 21.293, 26.853], |found, exact| {
        exact - 6e-4 < found && found < exact * (1.0 + 1e-4)
    });
}

#[test]
#[ignore = "takes long in a debug build"]
fn table_4_8() {
    for (error, expected) in [(0.001, 0.05922), (0.01, 0.08201), (0.05, 0.32731)] {
        let found = antenna::design(400, error, 0.001).unwrap().solve().unwrap().objective();
        assert!((found - expected).abs() < 1e-5, "{found} against {expected}");
    }
}
