//! Losses far from 1, against closed forms.

use robmod::prelude::*;
use robmod::solvers::Status;
use robmod_tests::{assert_within, certified};

const Q: [f64; 3] = [0.2, 0.3, 0.5];
const UNITS: [f64; 7] = [1e-6, 1e-4, 1e-2, 1.0, 1e4, 1e5, 1e6];

/// Under `Q` the mean is 1.6 units, the variance 6.84 and the mean squared positive part 8.2.
fn losses(unit: f64) -> [f64; 3] {
    [unit, -2.0 * unit, 4.0 * unit]
}

#[track_caller]
fn optimum(model: &Model) -> f64 {
    let solution = certified(model);
    assert_eq!(solution.status(), Status::Optimal);
    solution.objective()
}

#[test]
fn a_bound_on_a_square_binds_in_every_unit() {
    // The variation moves 0.1 between two scenarios, and Pearson adds √(radius · variance of the squares).
    let cases = [
        (LowerPartialMoment(2, 0), Variation(Q, 0.2), 9.8),
        (LowerPartialMoment(2, 0), Pearson(Q, 0.1), 8.2 + 6.096f64.sqrt()),
        (Variance(), Variation(Q, 0.2), 8.01),
        (Variance(), Known(Q), 6.84),
    ];
    for (unit, (measure, family, at_one)) in
        UNITS.into_iter().flat_map(|unit| cases.iter().map(move |case| (unit, case)))
    {
        let loss = losses(unit);
        let model = robust_model! {
            var w in 0..=1;
            maximize w;
            sup P in family, s ~ P: measure[loss = loss[s] * w] <= at_one / 4 * unit * unit;
        };
        assert_within(optimum(&model.unwrap()), 0.5, 1e-6);
    }
}

#[test]
fn a_least_variance_is_found_in_every_unit() {
    for unit in UNITS {
        let loss = losses(unit);
        let model =
            robust_model! { var w in 1..=2; minimize sup P in Known(Q), s ~ P: Variance()[loss = loss[s] * w]; };
        assert_within(optimum(&model.unwrap()) / (unit * unit), 6.84, 1e-6);
    }
}

#[test]
fn multipliers_that_are_idle_at_a_poor_point_do_not_make_it_optimal() {
    let family = Probabilities(Interval([0.0875, 0.025, 0.5, 0.1875], [0.2875, 0.225, 0.6, 0.2875]));
    let (level, slope) = ([-2.0, 1.4, 1.9, 1.0], [2.6, 2.6, -0.6, 0.3]);
    let model = robust_model! {
        var w in 0..=1;
        minimize sup P in family, s ~ P: LowerPartialMoment(2, 5e5)[loss = 1e6 * (level[s] + slope[s] * w)];
    };
    // Up to w = 0.156 the worst probabilities are 0.0875, 0.125, 0.6 and 0.1875, and the risk is this quadratic.
    let (constant, linear, square) = (4.329125, -0.32425, 1.077875);
    assert_within(optimum(&model.unwrap()) / 1e12, constant - linear * linear / (4.0 * square), 1e-6);
}

#[test]
fn a_plain_square_is_minimised_in_every_unit() {
    for unit in UNITS {
        let model = robust_model! { var w in 0..=1; minimize square(unit * w) + square(unit * (w - 1)); };
        assert_within(optimum(&model.unwrap()) / (unit * unit), 0.5, 1e-6);
    }
}

#[test]
fn a_portfolio_in_money_is_the_one_in_shares() {
    let returns = crate::generated_returns(20, 4);
    for family in [EquallyLikely(20), Variation(EquallyLikely(20), 0.1), Pearson(EquallyLikely(20), 0.1)] {
        let least = |wealth: f64| {
            let model = robust_model! {
                var held[4] >= 0;
                sum(held) == wealth;
                minimize sup P in family, s ~ P: Variance()[reward = 0.1 * dot(returns[s], held)];
            };
            1e4 * optimum(&model.unwrap()) / (wealth * wealth)
        };
        [1e2, 1e4, 1e6].into_iter().for_each(|wealth| assert_within(least(wealth), least(1.0), 1e-6));
    }
}

#[test]
fn every_measure_scales_with_small_losses() {
    let measures = |unit: f64| {
        let utility = || Utility::piecewise_linear([2.0, 0.5], [0.0, 0.3 * unit]);
        [
            (Mean(), 1),
            (CVaR(0.6), 1),
            (EVaR(0.8), 1),
            (StdDevLessMean(0.5), 1),
            (VarianceLessMean(2.0 * unit), 2),
            (LowerPartialMoment(1, unit), 1),
            (LowerPartialMoment(2, unit), 2),
            (Shortfall(utility()), 1),
            (CertaintyEquivalent(utility()), 1),
            (OptimizedCertaintyEquivalent(utility()), 1),
            (Shortfall(Utility::exponential(0.4 / unit)), 1),
        ]
    };
    let worst = |measure: &Measure, unit: f64| crate::worst(measure, &Pearson(Q, 0.1), &losses(-unit));
    for ((plain, degree), (small, _)) in measures(1.0).iter().zip(&measures(1e-6)) {
        assert_within(worst(small, 1e-6) / 1e-6f64.powi(*degree), worst(plain, 1.0), 1e-6);
    }
}

#[test]
fn a_certificate_sees_a_violation_in_every_unit() {
    for unit in UNITS {
        let loss = losses(unit);
        let model = robust_model! {
            uncertain s ~ P in Variation(Q, 0.2);
            var w in 0..=1;
            sup P: CVaR(0.3)[loss = loss[s] * w] <= 3.99 * unit;
            sup P: Variance()[loss = loss[s] * w] <= 8 * unit * unit;
        }
        .unwrap();
        let failures = |w: f64| model.certify(&model.plan([w]).unwrap()).unwrap().failures().len();
        assert_eq!((failures(1.0), failures(0.99)), (2, 0), "{unit}");
    }
}

#[test]
fn a_huge_radius_lets_no_infeasible_integer_through() {
    for (unit, family) in [
        (1.0, Hellinger(Q, 1e7)),
        (1.0, KullbackLeibler(Q, 1e7)),
        (1e-3, KullbackLeibler(Q, 1e4)),
        (1e-3, Kuiper([1, 2, 3], 1e7)),
    ] {
        let loss = losses(unit);
        let model = robust_model! {
            var n: integer in 0..=4;
            maximize n;
            sup P in family, s ~ P: E[loss[s] * n] <= 15 * unit;
        };
        assert_eq!(optimum(&model.unwrap()), 3.0);
    }
}

#[test]
fn a_huge_outer_layer_keeps_an_impossible_scenario_out() {
    let family = KullbackLeibler(Pearson([0.0, 0.5, 0.5], 0.01), 1e4);
    assert_within(crate::worst(&Mean(), &family, &[-9.0, -2.0, 1.0]), 2.0, 1e-6);
}

#[test]
fn an_infinite_worst_case_is_not_called_infeasible() {
    let family = Expectations(uncertainty_set! { var _free[1]; }, Interval(0, 1));
    let error = robust_model! { minimize sup P in family, z ~ P: E[abs(z)]; }.unwrap().solve().unwrap_err();
    assert_eq!((error.kind(), error.subject()), (ErrorKind::UnboundedSet, Some("objective")));
}
