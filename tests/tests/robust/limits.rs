//! Models past the limits on size are refused before they are written out.

use robmod::prelude::*;
use robmod_tests::*;

#[track_caller]
fn too_large<T>(result: robmod::Result<T>, option: &str) {
    let error = result.err().expect("an error");
    assert!(error.kind() == ErrorKind::TooLarge && error.to_string().contains(option), "{error}");
}

#[test]
fn billions_of_variables() {
    let (n, m) = (3_000_000_000_usize, 100_000);
    too_large(Model::new().add_vars(Variables::new("x").over(0..n, 0, 1)), "column_limit");
    too_large(robust_model! { var x[n]; }, "column_limit");
    too_large(robust_model! { var x[m, m]: binary; }, "column_limit");
    too_large(robust_model! { var x[i in 0..m, j in 0..m, k in 0..2] >= i + j + k; }, "column_limit");
    too_large(robust_model! { var x; let y[i in 0..n] = i * x; }, "column_limit");
    too_large(robust_model! { var x; max(i in 0..n, i * x) <= 1; }, "column_limit");
    too_large(robust_model! { var x[m]; sum(i in 0..m, j in 0..m, x[i] - x[j]) <= 1; }, "nonzero_limit");
    too_large(robust_model! { var x[m]; for i in 0..m, j in 0..m { x[i] - x[j] <= 1; } }, "nonzero_limit");
    too_large(robust_model! { uncertain s ~ P in EquallyLikely(m); var x[m] sees s; }, "column_limit");
    too_large(robust_model! { uncertain z in Budget(n, 1); }, "size");
}

#[test]
fn billions_of_slopes() {
    let n = 100_000;
    for whole in [true, false] {
        let m = robust_model! {
            uncertain d in Budget(n, 3);
            var y[t in 0..n] >= 0 sees d[..if whole { n } else { t }];
            minimize sup d: sum(y);
        }
        .unwrap();
        too_large(m.solve(), "slope_limit");
        too_large(m.counterpart(), "slope_limit");
        too_large(m.solve_with(&Options::new().method(via::Split(1))), "slope_limit");
    }
}

#[test]
fn rules_that_would_fill_billions_of_nonzeros() {
    let n = 2000;
    let m = robust_model! {
        uncertain d in Budget(n, 3);
        var y[n] sees d;
        for i in 0..100 { sum(y) >= d[i]; }
    };
    too_large(m.unwrap().solve(), "nonzero_limit");
}

#[test]
fn the_options_change_each_limit() {
    let m = robust_model! {
        uncertain d in Ball(5, 1);
        var y[4] sees d;
        for i in 0..4 { y[i] >= d[i]; }
        minimize sup d: sum(y);
    }
    .unwrap();
    too_large(m.solve_with(&Options::new().column_limit(3)), "column_limit");
    too_large(m.solve_with(&Options::new().column_limit(23)), "column_limit");
    too_large(m.solve_with(&Options::new().slope_limit(19)), "slope_limit");
    too_large(m.solve_with(&Options::new().nonzero_limit(30)), "nonzero_limit");
    assert_close(m.solve_with(&Options::new().column_limit(30).slope_limit(20)).unwrap().objective(), 2.0);

    let small = Model::with_limits(&Options::new().column_limit(10).nonzero_limit(100));
    too_large(robust_model! { extend small; var x[11]; }, "with_limits");
    too_large(robust_model! { extend small; var x[10]; for i in 0..10 { sum(x) >= i; } }, "with_limits");
    assert!(robust_model! { extend small; var x[10]; sum(x) >= 1; }.is_ok());
}

#[test]
fn long_loops_that_add_little_are_not_refused() {
    let small = Model::with_limits(&Options::new().column_limit(120).nonzero_limit(2000));
    let width = |i: usize| if i == 0 { 50 } else { 0 };
    let m = robust_model! {
        extend small;
        var x[i in 0..50, j in 0..50 if i == j] in 0..=1;
        var y[i in 0..50, j in 0..width(i)] in 0..=1;
        for i in 0..50, j in 0..50 { if i == j { x[i, j] + y[0, j] <= 1; } }
        maximize sum(i in 0..50, j in 0..50, if i == j { x[i, j] } else { 0 }) + sum(_i in 0..50, _j in 0..50, 1);
    };
    assert_close(m.unwrap().solve().unwrap().objective(), 2550.0);
    too_large(robust_model! { extend small; var x[i in 0..50, j in 0..50 if i < j]; }, "column_limit");
    too_large(robust_model! { extend small; var x[i in 0..50, j in 0..i]; }, "column_limit");
}
