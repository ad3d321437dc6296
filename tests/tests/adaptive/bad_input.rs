//! Mistakes, and the way out that each error names.

use robmod::prelude::*;
use robmod::via::{AffineRule, ConvexRecourse, LShaped, Method, Partition, SampleAverage, Split, Tree};

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: robmod::Result<T>, kind: ErrorKind, words: &[&str]) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.place().is_some(), "{error:?}");
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
}

/// `y[t]` sees the components up to `t`, or with `at_once` all of them.
fn cover(n: usize, at_once: bool, whole: Method) -> Model {
    let m = robust_model! {
        uncertain z ~ P in MeanMAD(vec![0; n], 1, 2, 0.5);
        var y[t in 0..n]: integer in 0..=5 sees z[..if at_once { n } else { t + 1 }] via whole;
        for t in 0..n { y[t] >= z[t]; }
        minimize sup P: E[sum(t in 0..n, y[t])];
    };
    Model::clone(&m.unwrap())
}

#[test]
fn what_an_affine_rule_cannot_do_names_split() {
    assert_refused(cover(2, true, AffineRule).solve(), ErrorKind::Unsupported, &["`y`", "Split"]);
    for (own, other) in [(AffineRule, AffineRule), (AffineRule, Split(1).into()), (Tree, Tree), (LShaped, LShaped)] {
        let m = robust_model! {
            uncertain z ~ P in MeanMAD(1, 2, 3, 0.5);
            var y sees z via own;
            var w >= 0 sees z via other;
            z[0] * y >= 1;
            if other == LShaped { minimize sup P: E[y + w]; } else { minimize sup z: y + w; }
        };
        assert_refused(m.unwrap().solve(), ErrorKind::Unsupported, &["Split"]);
    }
}

#[test]
fn a_large_tree_is_refused_with_its_size() {
    assert_refused(cover(12, true, Tree).solve(), ErrorKind::TooLarge, &["531441", "LShaped", "SampleAverage"]);
    assert_refused(cover(400, true, Tree).counterpart(), ErrorKind::TooLarge, &["limit of 100000"]);
    let m = robust_model! {
        uncertain z ~ P in MeanMAD([0; 12], 1, 2, 0.5);
        var y sees z via LShaped;
        minimize sup P: E[abs(y)];
    };
    assert_refused(m.unwrap().solve(), ErrorKind::TooLarge, &["531441", "SampleAverage"]);
}

#[test]
fn methods_say_where_they_do_not_apply() {
    let unsupported = ErrorKind::Unsupported;
    assert_refused(cover(2, false, Tree).solve(), unsupported, &["two stages", "Split"]);
    assert_refused(cover(2, false, SampleAverage(9, 1)).solve(), unsupported, &["two stages"]);
    assert_refused(cover(2, true, LShaped).solve(), unsupported, &["continuous", "ConvexRecourse"]);
    assert_refused(cover(2, true, ConvexRecourse).solve(), unsupported, &["not simple"]);
    assert_refused(cover(2, true, Split(1).into()).solve(), unsupported, &["expectation", "averaged"]);
    assert_refused(cover(2, true, Tree).mean_range(), unsupported, &["beta"]);
    for method in [Split(1).into(), LShaped, SampleAverage(9, 1), ConvexRecourse] {
        assert_refused(cover(2, true, method).counterpart(), unsupported, &["no one counterpart"]);
    }
    let m = robust_model! {
        uncertain z in Ball(2, 1);
        var y sees z via Tree;
        y >= z[0];
    };
    assert_refused(m.unwrap().solve(), unsupported, &["Interval", "Split"]);
}

#[test]
fn bad_settings_are_named() {
    let invalid = ErrorKind::InvalidParameter;
    let many = (0..13).fold(Partition(), |cells, at| cells.at(at, 0.5));
    let cases: [(Method, _, _); 11] = [
        (Split(-1).into(), invalid, "rounds"),
        (Split(1).gap(f64::NAN).into(), ErrorKind::NotFinite, "gap"),
        (Split(1).overlap(1).into(), invalid, "overlap"),
        (Split(1).max_cells(0).into(), invalid, "max_cells"),
        (Split(1).lookahead(-2).into(), invalid, "lookahead"),
        (Partition().at(13, 0).into(), ErrorKind::IndexOutOfRange, "component 13"),
        (Partition().at_sum([1, 1], 0).into(), invalid, "each once"),
        (Partition().at(0, f64::INFINITY).into(), ErrorKind::NotFinite, "threshold"),
        (Partition().at(0, 0.5).weighted([1, 2, 3]).into(), ErrorKind::LengthMismatch, "2 are needed"),
        (Partition().at(0, 0.5).weighted([1, 0]).into(), invalid, "positive"),
        (many.into(), ErrorKind::TooLarge, "8192 cells"),
    ];
    for (method, kind, word) in cases {
        let m = robust_model! {
            uncertain z in Interval([0; 13], 1);
            var y sees z via method;
            y >= z[0];
            minimize sup z: y;
        };
        assert_refused(m.unwrap().solve(), kind, &["`y`", word]);
    }
    assert_refused(cover(2, true, SampleAverage(0, 1)).solve(), invalid, &["samples"]);
    let m = robust_model! {
        uncertain z in Interval(0, 1);
        var a sees z via Split(1);
        var b sees z via Tree;
        a + b >= z[0];
    };
    assert_refused(m.unwrap().solve(), invalid, &["`b`", "Split(1)"]);
}

#[test]
fn ties_are_not_broken_among_cells() {
    let m = robust_model! {
        uncertain z in Interval(0, 1);
        var high: binary sees z via Split(1);
        minimize sup z: z[0] * high + (1 - z[0]) * (1 - high);
    };
    let error = m.unwrap().solve().unwrap().pareto().unwrap_err();
    assert!(error.kind() == robmod::ErrorKind::Unsupported && error.to_string().contains("ties"), "{error}");
}
