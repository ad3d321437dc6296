//! Each mistake is an error that names its cause and its line.

use ErrorKind::*;
use robmod::Error;
use robmod::ambiguity::ToAmbiguity;
use robmod::prelude::*;

const Q: [f64; 2] = [0.5, 0.5];

#[track_caller]
fn assert_names(error: Error, kind: ErrorKind, words: &str) {
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(words), "{error}");
    assert!(
        error.help().is_some() && error.place().is_some_and(|place| place.file().ends_with("bad_input.rs")),
        "{error}"
    );
}

#[track_caller]
fn refused(family: impl ToAmbiguity, kind: ErrorKind, words: &str) {
    assert_names(Model::new().add_distribution("s", &family).unwrap_err(), kind, words);
}

#[test]
fn families_over_scenarios() {
    refused(Burg([1.2, -0.2], 0.1), InvalidParameter, "`Burg`: `probabilities[1]` is -0.2");
    refused(Pearson([0.5, 0.6], 0.1), InvalidParameter, "sum to 1.1");
    refused(Known([0.0; 0]), InvalidParameter, "the 0 `probabilities`");
    refused(Known([f64::NAN, 1.0]), NotFinite, "probabilities[0]");
    refused(Hellinger(Q, -1), InvalidParameter, "`radius` is -1");
    refused(Hellinger(Q, f64::INFINITY), NotFinite, "radius");
    refused(ChiOrder(Q, 0.5, 1), InvalidParameter, "theta");
    refused(CressieRead(Q, f64::NAN, 1), NotFinite, "theta");
    refused(ChiOrder(Q, 3, Confidence(0.9, 10)), InvalidParameter, "no test statistic");
    refused(Burg(Q, Confidence(1, 10)), InvalidParameter, "`level` is 1");
    refused(Burg(Q, Confidence(0.9, 0)), InvalidParameter, "`observations` is 0");
    refused(CramerVonMises([1, 2], 0.05), EmptySet, "at least 0.104");
    refused(Watson([1, 2], 0.01), EmptySet, "`Watson`");
    refused(Kuiper([0.0; 0], 0.1), InvalidParameter, "`samples` is empty");
    refused(AndersonDarling([1.0, f64::NAN], 1), NotFinite, "samples[1]");
    refused(KolmogorovSmirnov(Q, [1, 2, 3], 0.1), LengthMismatch, "samples");
    refused(Wasserstein(Q, [vec![1, 2], vec![1]], 0.1), LengthMismatch, "points[1]");
    refused(Wasserstein(vec![1.0 / 3000.0; 3000], vec![[0, 0]; 3000], 0.1), TooLarge, "WassersteinBall");
    refused(Transport(Q, [[0, -1], [1, 0]], 0.1), InvalidParameter, "costs[0][1]");
    refused(Transport(Q, [[0, 1], [1, 2]], 0.1), InvalidParameter, "costs[1][1]");
    refused(Variation([0.9, 0.1], 0.1).intersect(Variation(Q, 0.1)), EmptySet, "intersection");
    refused(Known(Q).intersect([1.0]), LengthMismatch, "1 entries");
    refused(Probabilities(Interval([0.6, 0.6], 1)), EmptySet, "`Probabilities`");
    refused(Probabilities(Interval([0, 0], 1).integer()), Unsupported, "convex");
    refused(Burg(Pearson(Q, -1), 0.1), InvalidParameter, "`Pearson`");
}

#[test]
fn families_of_a_vector() {
    refused(WassersteinBall([[0.0; 2]; 0], 1), InvalidParameter, "`samples` is empty");
    refused(WassersteinBall([1, 2], -1), InvalidParameter, "radius");
    refused(WassersteinBall([1, 2], 1).norm(0.5), InvalidParameter, "`p` is 0.5");
    refused(WassersteinBall([1, 5], 1).support(Interval(0, 3)), InvalidParameter, "`samples[1]` is outside");
    refused(WassersteinBall([1, 2], 1).support(Ball(2, 9)), LengthMismatch, "support");
    refused(Expectations(Interval(0, 1), Interval(2, 3)), EmptySet, "`Expectations`");
    refused(Expectations(Ball(2, 1), Interval(0, 1)), LengthMismatch, "means");
    refused(Expectations(Interval(0, 1), Interval(0, 1)).auxiliary(1), InvalidParameter, "auxiliary");
}

#[test]
fn measures() {
    let utility = |slopes: &[f64], intercept: f64| Utility::piecewise_linear(slopes, intercept);
    for (measure, kind, words) in [
        (CVaR(0), InvalidParameter, "`CVaR`: `tail` is 0"),
        (EVaR(1), InvalidParameter, "`EVaR`: `tail` is 1"),
        (VaR(f64::NAN), InvalidParameter, "`VaR`: `tail` is NaN"),
        (Sharpe(-1), InvalidParameter, "ratio"),
        (StdDevLessMean(f64::INFINITY), NotFinite, "weight"),
        (LowerPartialMoment(3, 0), InvalidParameter, "`order` is 3"),
        (Shortfall(Utility::exponential(-1)), InvalidParameter, "aversion"),
        (Shortfall(utility(&[1.0, 0.0], -1.0)), InvalidParameter, "never reaches zero"),
        (Shortfall(utility(&[], 0.0)), InvalidParameter, "never rises"),
        (CertaintyEquivalent(utility(&[1.0, 0.0], 0.0)), InvalidParameter, "no inverse"),
        (OptimizedCertaintyEquivalent(utility(&[3.0, 2.0], 0.0)), InvalidParameter, "one side of 1"),
        (OptimizedCertaintyEquivalent(utility(&[3.0, -2.0], 0.0)), InvalidParameter, "slopes[1]"),
    ] {
        let model = robust_model! { minimize sup P in Known(Q), s ~ P: measure[loss = Q[s]]; };
        assert_names(model.unwrap_err(), kind, words);
    }
}

#[test]
fn models_that_have_no_convex_form() {
    let (coin, ball) = (Variation(Q, 0.1), WassersteinBall([1, 2], 0.1));
    let model = robust_model! { var x in 0..=1; minimize inf P in coin, s ~ P: E[Q[s] * x]; }.unwrap();
    assert_names(model.solve().unwrap_err(), NotConvex, "best case");
    let model = robust_model! { var x; minimize sup P in coin, s ~ P: Variance()[loss = abs(Q[s] - x)]; };
    assert_eq!(model.unwrap_err().kind(), NotConvex);
    let model = robust_model! { var x; minimize sup P in coin, s ~ P: E[abs(Q[s] * x - E[Q[s] * x])]; }.unwrap();
    assert_names(model.solve().unwrap_err(), Unsupported, "taken of another");
    let equivalent = CertaintyEquivalent(Utility::piecewise_linear([2, 1], 0));
    let model = robust_model! { var x; minimize sup P in coin, s ~ P: equivalent[loss = Q[s] - x]; }.unwrap();
    assert_names(model.counterpart().unwrap_err(), NotConvex, "bound it, alone, by a number");
    assert_eq!(model.solve().unwrap_err().kind(), robmod::ErrorKind::Unbounded);
    let model = robust_model! { minimize sup P in ball, z ~ P: Variance()[loss = z]; }.unwrap();
    assert_names(model.solve().unwrap_err(), Unsupported, "piecewise-linear");
    let model = robust_model! { minimize sup P in ball, z ~ P: EVaR(0.1)[loss = z]; }.unwrap();
    assert_names(model.solve().unwrap_err(), Unsupported, "family over scenarios");
    let near = DelageYe([0], [[1]], 0.1, 1.5);
    let model = robust_model! { minimize sup P in near, z ~ P: E[sum(k in 0..40, abs(z - k))]; }.unwrap();
    assert_names(model.solve().unwrap_err(), TooLarge, "pieces");
}

#[test]
fn a_stored_model_is_checked_again() {
    let model = robust_model! { minimize sup P in Burg(Q, 0.125), s ~ P: CVaR(0.375)[loss = Q[s]]; }.unwrap();
    let stored = serde_json::to_string(&*model).unwrap();
    for (number, words) in [("0.125", "radius"), ("0.375", "tail")] {
        let error = serde_json::from_str::<Model>(&stored.replace(number, "-1.0")).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}
