//! Best cases in which several expectations, or several families, meet.

use robmod::prelude::*;
use robmod_tests::{assert_close, assert_within, certified};

use crate::oracles::refused;

#[test]
fn a_square_of_decisions_leaves_the_best_case_at_the_mean() {
    let m = robust_model! {
        var x in 0..=1;
        minimize inf P in MeanCovariance([0.0], [[1.0]]), z ~ P: E[max(z[0], square(x))];
    };
    assert_close(certified(&m.unwrap()).objective(), 0.0);
}

#[test]
fn expectations_under_one_inf_share_a_distribution() {
    // Either tail alone can be emptied. Both are least at `β = 1/2`, with mass on 25 and 75.
    let tails = |objective: bool| {
        robust_model! {
            var t in 0..=10;
            uncertain z ~ P in MeanMAD(0, 50, 100, 25);
            if objective { minimize inf P: max(E[max(0, z[0] - 70)], E[max(0, 30 - z[0])]); }
            else { tails: (inf P: max(E[max(0, z[0] - 70)], E[max(0, 30 - z[0])])) <= t; }
        }
        .unwrap()
    };
    let m = tails(false);
    let certificate = m.certify(&m.plan([1.0]).unwrap()).unwrap();
    assert!(!certificate.holds());
    assert_close(certificate.checks()[0].violation(), 1.5);
    assert!(m.certify(&m.plan([2.501]).unwrap()).unwrap().holds());
    let s = certified(&tails(true));
    assert_within(s.objective(), 2.5, 1e-3);
    assert_within(s.extremal_distribution("objective").unwrap().marginals()[0][1].0, 75.0, 1e-6);
}

#[test]
fn beta_is_not_shared_between_best_cases() {
    let family = MeanMAD(0, 50, 100, 25);
    let two = robust_model! {
        uncertain z ~ P in &family;
        minimize (inf P: E[max(0, z[0] - 70)]) + (inf P: E[max(0, 30 - z[0])]);
    };
    refused(two.unwrap().solve(), ErrorKind::Unsupported, ".beta(..)");
    let one_for_each_outcome = robust_model! {
        uncertain z ~ P in &family;
        minimize sup w in Interval([-1.0], [1.0]): inf P: E[max(0, z[0] - 90 + 20 * w[0], 10 - z[0] - 20 * w[0])];
    };
    refused(one_for_each_outcome.unwrap().solve(), ErrorKind::Unsupported, ".beta(..)");
}

#[test]
fn the_range_of_nested_families_holds_their_best_case() {
    let m = robust_model! {
        minimize sup P in MeanMAD(0, 50, 100, 25), w ~ P:
            E[sup Q in MeanMAD(-1, 0, 1, 0.5), z ~ Q: E[max(0, w[0] + z[0] - 70)]];
    };
    // With mass 0.7 on 67.9 and `z` at most 1, the maximum is never positive.
    let range = certified(&m.unwrap()).expectation("objective").unwrap();
    assert!(range.lower() <= 1e-9, "{range}");
    assert_close(range.upper(), 7.5);
}
