//! What is refused, and what the refusal names.

use robmod::prelude::*;

use crate::refusal;

#[track_caller]
fn names(model: robmod::Result<impl Into<Model>>, kind: ErrorKind, words: &[&str]) {
    let error = refusal(model);
    assert!(
        error.kind() == kind && words.iter().all(|word| error.to_string().contains(word)),
        "{:?}: {error}",
        error.kind()
    );
}

#[test]
fn what_is_not_convex() {
    use ErrorKind::NotConvex;
    names(robust_model! { var x[2]; area: x[0] * x[1] <= 1; }, NotConvex, &["area", "x[0]"]);
    names(robust_model! { var x[2]; minimize quad_form(x, [[1, 2], [2, 1]]); }, NotConvex, &["x["]);
    names(robust_model! { var x; maximize x * x; }, NotConvex, &[]);
    names(robust_model! { var x; minimize sqrt(x); }, NotConvex, &[]);
    names(robust_model! { var x; minimize exp(-abs(x)); }, NotConvex, &[]);
    names(robust_model! { var x in 1..=2; maximize 1 / x; }, NotConvex, &[]);
    names(robust_model! { var x; var n: integer in 0..=3; minimize n * abs(x); }, NotConvex, &["no convex form"]);
    names(robust_model! { var x[2] in 1..=2; x[1] / x[0] <= 1; }, NotConvex, &["no convex form"]);
    names(robust_model! { var x in -1..=2; minimize x * x * x; }, NotConvex, &["may be negative"]);
    names(robust_model! { var x in -1..=2; minimize x * pow(x, 3); }, NotConvex, &["may be negative"]);
    names(robust_model! { var x[3] >= 0; square(x[0]) <= x[1] * x[2]; }, NotConvex, &["square(x) / y"]);
    names(robust_model! { var x in 0..=1; var on: binary; maximize on * square(x); }, NotConvex, &[]);
    names(robust_model! { var x; maximize log(1 + exp(x)); }, NotConvex, &[]);
    names(robust_model! { var x; minimize log(exp(x) - 1); }, NotConvex, &[]);
    names(robust_model! { var x; forall a in Interval(-1, 1): a * square(x) <= 1; }, NotConvex, &["a"]);
}

#[test]
fn a_missing_bound() {
    use ErrorKind::MissingBound;
    names(robust_model! { var make >= 0; var on: binary; on == 0 => make <= 0; }, MissingBound, &["make"]);
    names(robust_model! { var x in 0..=1; var far; any(x <= 0, far <= 1); }, MissingBound, &["far"]);
    names(robust_model! { var flow; var on: binary; minimize on * flow; }, MissingBound, &["flow"]);
    names(robust_model! { var fuel; var on: binary; minimize on * square(fuel); }, MissingBound, &["fuel"]);
    names(robust_model! { var q; minimize piecewise(q, [0, 1, 2], [0, 5, 6]); }, MissingBound, &["q"]);
    let chance = robust_model! { var free; sup P in EquallyLikely(4), s ~ P: Pr[[1, -1, 2, -2][s] * free > 1] <= 0.8 via Exact; };
    names(chance, MissingBound, &["free"]);
}

#[test]
fn wrong_shapes() {
    use ErrorKind::{InvalidParameter, LengthMismatch};
    names(robust_model! { var x in 0..=1; var y in 0..=1; x == 1 => y <= 0; }, InvalidParameter, &["binary"]);
    names(robust_model! { var X[2, 3]: symmetric; }, LengthMismatch, &["X"]);
    names(robust_model! { var x[2]; minimize quad_form(x, [[1]]); }, LengthMismatch, &["quad_form"]);
    names(robust_model! { var x in 0..=1; minimize piecewise(x, [1, 0], [0, 1]); }, InvalidParameter, &["piecewise"]);
    names(robust_model! { var x; forall (z, u) in Ball(2, 1): x >= z[0] + u[0]; }, LengthMismatch, &["block"]);
}

#[test]
fn a_set_is_called_by_its_variables() {
    let set = uncertainty_set! { var load in 0..=1; load >= 2; };
    names(robust_model! { var x; forall z in set: x >= z; }, ErrorKind::EmptySet, &["uncertainty_set(load)"]);
}
