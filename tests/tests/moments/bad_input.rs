//! What is refused, and what survives being stored.

use robmod::ambiguity::{Ambiguity, ToAmbiguity};
use robmod::prelude::*;
use via::{MadBound, Method};

use crate::oracles::refused;

fn chance(family: impl ToAmbiguity, method: Method) -> robmod::Result<Model> {
    let m = robust_model! {
        var x[2] in 0..=1;
        maximize x[0] + x[1];
        load: sup P in &family, z ~ P: Pr[dot(z, x) > 1] <= 0.2 via method;
    };
    m.map(|m| Model::clone(&m))
}

fn mean(family: impl ToAmbiguity, method: Method) -> robmod::Result<Solution> {
    robust_model! { var t; minimize sup P in &family, z ~ P: E[abs(z[0] + z[1] - t)] via method; }?.solve()
}

#[test]
fn impossible_moments_are_named() {
    let (family, inf) = (|| MeanMAD([-1, -1], 0, 1, 0.5), f64::INFINITY);
    let cases: [(Ambiguity, &str); 8] = [
        (family().beta(0.1).to_ambiguity(), "beta[0]"),
        (MeanMAD([0, 0], 1, inf, 1).beta(0).to_ambiguity(), "beta[0]"),
        (MeanSupport([0, 0], 1, 2).beta(0.5).to_ambiguity(), "without a deviation"),
        (MeanSupport([-inf; 2], 0, inf).to_ambiguity(), "neither a finite end"),
        (MeanMAD([0, 0], 1, inf, 2.5).to_ambiguity(), "mad[0]"),
        (family().covariance([[0.1, 0.0], [0.0, 1.0]]).to_ambiguity(), "below the square"),
        (Gaussian([0, 0], [[1, 2], [2, 1]]), "semidefinite"),
        (MeanCovariance([0, 0], [[1, 0], [1, 1]]), "symmetric"),
    ];
    for (family, mentions) in cases {
        refused(chance(family, via::CVaRBound), ErrorKind::InvalidParameter, mentions);
    }
    refused(chance(family().beta([0.5; 3]), via::CVaRBound), ErrorKind::LengthMismatch, "beta");
}

#[test]
fn a_method_whose_assumption_fails_is_refused() {
    let family = || MeanMAD([-1, -1], 0, 1, 0.5);
    for method in [
        via::Bernstein,
        via::LinearBernstein(0.01),
        via::BallBox,
        via::ExponentialPolynomial,
        via::Convolution,
        via::Cantelli,
    ] {
        refused(
            chance(family().any_dependence(), method.clone()).unwrap().solve(),
            ErrorKind::Unsupported,
            "independent",
        );
        refused(
            chance(MeanMAD([-1, -1], 0, f64::INFINITY, 0.5), method).unwrap().solve(),
            ErrorKind::Unsupported,
            "bounded",
        );
    }
    let second = MeanCovariance([0, 0], [[1, 0], [0, 1]]);
    refused(chance(second, via::Bernstein).unwrap().solve(), ErrorKind::Unsupported, "independent");
    refused(mean(family().any_dependence(), via::Convolution), ErrorKind::Unsupported, "independent");
    refused(
        mean(family().any_dependence(), via::AggregateBy(MadBound::Independent)),
        ErrorKind::Unsupported,
        "independent",
    );
    refused(mean(family(), via::AggregateBy(MadBound::Covariance)), ErrorKind::Unsupported, "no covariance");
    refused(mean(family(), via::Bernstein), ErrorKind::Unsupported, "does not apply");
    refused(chance(family(), via::Convolution).unwrap().counterpart(), ErrorKind::Unsupported, "cutting planes");
    for method in [via::LinearBernstein(0), via::ConvolutionWithin(1e-9), via::Bonferroni(via::Cuts)] {
        refused(chance(family(), method).unwrap().solve(), ErrorKind::InvalidParameter, "load");
    }
}

#[test]
fn what_has_no_answer_says_why() {
    let m =
        robust_model! { var t; minimize inf P in MeanMAD(-1, 0, 1, 0.5).covariance([[0.3]]), z ~ P: E[abs(z - t)]; };
    refused(m.unwrap().solve(), ErrorKind::Unsupported, "covariance");
    let m = robust_model! { var t; minimize inf P in MeanMAD([-1, -1], 0, 1, 0.5), z ~ P: E[abs(z[0] + z[1] - t)]; };
    refused(m.unwrap().solve(), ErrorKind::Unsupported, ".beta(..)");
    let m = robust_model! { var t; minimize sup P in MeanMAD(0, 1, f64::INFINITY, 1), z ~ P: E[square(z - t)]; };
    refused(m.unwrap().solve(), ErrorKind::UnboundedSet, "infinite end");
    let m = robust_model! { var x; sup P in Gaussian([0], [[1]]), z ~ P: Pr[z * x > 1] <= 0.7; };
    refused(m.unwrap().solve(), ErrorKind::NotConvex, "one half");
    let m = robust_model! { var x[5000] in 0..=1; sup P in MeanMAD([-1; 5000], 0, 1, 0.5), z ~ P: Pr[dot(z, x) > 1] <= 0.1 via Convolution; };
    refused(m.unwrap().solve(), ErrorKind::TooLarge, "Bernstein");
    let s = chance(MeanMAD([-1, -1], 0, 1, 0.5), via::CVaRBound).unwrap().solve().unwrap();
    refused(s.expectation("load"), ErrorKind::Unsupported, "chance constraint");
    refused(s.best_on_average(), ErrorKind::Unsupported, "no worst case");
}

#[test]
fn families_and_methods_survive_storage() {
    let family = || MeanMAD([-1, -1], 0, 1, 0.5);
    for (family, method) in [
        (family().beta(0.4).to_ambiguity(), via::Bonferroni(via::LinearBernstein(0.01))),
        (MeanMAD([-1, -1], 0, f64::INFINITY, 0.5).any_dependence().to_ambiguity(), via::CVaRBound),
        (MeanSupport([-1, -2], 0, 1).to_ambiguity(), via::BallBox),
        (family().covariance([[0.3, 0.1], [0.1, 0.3]]).to_ambiguity(), via::Cantelli),
        (Gaussian([0, 0], [[1, 0], [0, 2]]), via::CVaRBound),
        (MeanCovariance([0, 0], [[1, 0], [0, 2]]), via::CVaRBound),
    ] {
        let m = chance(family, method).unwrap();
        let loaded = Model::from_json(&m.to_json().unwrap()).unwrap();
        assert_eq!(loaded.counterpart().unwrap().to_string(), m.counterpart().unwrap().to_string());
        robmod_tests::certified(&loaded);
    }
}

#[test]
fn a_square_of_an_endless_component_is_not_certified() {
    let family = MeanMAD(0, 1, f64::INFINITY, 1e-6);
    for family in [family.any_dependence(), family] {
        let m = robust_model! { var x; (sup P in &family, z ~ P: E[square(z[0] - x)]) <= 1; }.unwrap();
        assert_eq!(m.certify(&m.plan([1.0]).unwrap()).unwrap().failures()[0].violation(), f64::INFINITY);
    }
}
