//! What the families over scenarios hold.

use robmod::prelude::*;
use robmod_tests::{assert_close, assert_within, spread};

use crate::{generated_returns, pairs, tight, worst};

const X: [f64; 4] = [0.3, -0.2, 0.1, -0.05];
const Q: [f64; 4] = [0.25; 4];

#[test]
fn a_radius_of_zero_gives_the_nominal_answer() {
    for family in [
        KullbackLeibler(Q, 0),
        Burg(Q, 0),
        ChiSquared(Q, 0),
        Pearson(Q, 0),
        Hellinger(Q, 0),
        ChiOrder(Q, 3, 0),
        CressieRead(Q, 0.3, 0),
        Variation(Q, 0),
        KolmogorovSmirnov(Q, X, 0),
        Wasserstein(Q, X, 0),
        Kuiper(X, 0),
        CramerVonMises(X, 0),
        Watson(X, 0),
        AndersonDarling(X, 0),
        Burg(Pearson(Q, 0), 0),
        Burg(Q, 0.1).intersect(Q),
    ] {
        assert_close(worst(&CVaR(0.5), &family, &X), 0.125);
    }
    assert_close(worst(&Mean(), &Burg(Variation(Q, 0.2), 0), &X), worst(&Mean(), &Variation(Q, 0.2), &X));
    assert_close(worst(&StdDev(), &Burg([1], 0.5), &[3.0]), 0.0);
}

#[test]
fn a_scenario_of_probability_zero_enters_only_where_the_divergence_lets_it() {
    let (q, lose) = ([1.0, 0.0], |family: ScenarioFamily| worst(&Mean(), &family, &[0.0, -1.0]));
    for family in [KullbackLeibler(q, 0.1), Pearson(q, 0.1), ChiOrder(q, 3, 0.1), CressieRead(q, 3, 0.1), Known(q)] {
        assert_close(worst(&EVaR(0.1), &family, &[0.0, -1.0]), 0.0);
        assert_close(lose(family), 0.0);
    }
    assert_close(lose(Burg(q, 0.1)), 1.0 - (-0.1f64).exp());
    assert_close(lose(ChiSquared(q, 0.1)), 0.1 / 1.1);
    assert_close(lose(Hellinger(q, 0.1)), 1.0 - 0.95 * 0.95);
    assert_close(lose(Variation(q, 0.1)), 0.05);
    assert_close(lose(CressieRead(q, 0.25, 0.1)), 1.0 - (1.0 - 0.1 * 0.25 * 0.75f64).powi(4));
    assert_close(lose(CressieRead(q, -2, 0.1)), 1.0 - 1.6f64.powf(-0.5));
}

#[test]
fn evar_is_the_mean_over_a_second_layer() {
    for inner in [Pearson(Q, 0.05), Variation(Q, 0.1), Known(Q)] {
        let layered = KullbackLeibler(&inner, -(0.6f64).ln());
        assert_close(worst(&Mean(), &layered, &X), worst(&EVaR(0.6), &inner, &X));
    }
}

#[test]
fn flows_agree_with_the_form_on_a_line_and_go_the_right_way() {
    let x = spread(-0.1, 0.3, 50, 8);
    let costs: Vec<Vec<f64>> = x.iter().map(|a| x.iter().map(|b| (a - b).abs()).collect()).collect();
    let q = [0.3, 0.0, 0.1, 0.1, 0.2, 0.05, 0.05, 0.2];
    assert_close(worst(&StdDev(), &Transport(q, costs, 0.01), &x), worst(&StdDev(), &Wasserstein(q, &x, 0.01), &x));
    assert_close(worst(&Mean(), &Transport([0.5, 0.5], [[0, 1], [4, 0]], 0.2), &[0.0, -1.0]), 0.7);
}

#[test]
fn the_worst_probabilities_are_read_from_the_solution() {
    let model = robust_model! { maximize inf P in Variation(Q, 0.2), s ~ P: E[X[s]]; }.unwrap();
    let found = tight(&model).worst_case("objective").unwrap();
    found.outcome().iter().zip([0.15, 0.35, 0.25, 0.25]).for_each(|(&p, expected)| assert_close(p, expected));
    assert_eq!(found.outcomes().map(|(name, _)| name).collect::<Vec<_>>(), ["s"]);

    let family = KullbackLeibler(Q, 0.05);
    let model = robust_model! { minimize sup P in family, s ~ P: EVaR(0.6)[reward = X[s]]; }.unwrap();
    let solution = tight(&model);
    let found = solution.worst_case("objective").unwrap();
    assert_close(found.outcome().iter().map(|p| p * (4.0 * p).ln()).sum(), 0.05);
    assert_close(worst(&EVaR(0.6), &Known(found.outcome()), &X), solution.objective());
}

#[test]
fn radii_from_tests_match_the_tables() {
    let (q, x) = ([0.1; 10], spread(0.0, 1.0, 1, 10));
    let (sure, radius) = (Confidence(0.95, 10), |family: ScenarioFamily| family.radius().unwrap());
    // χ² with 9 degrees of freedom has its 95% point at 16.919.
    for (family, curvature) in [
        (KullbackLeibler(q, sure), 1.0),
        (Burg(q, sure), 1.0),
        (ChiSquared(q, sure), 2.0),
        (Pearson(q, sure), 2.0),
        (Hellinger(q, sure), 0.5),
        (ChiOrder(q, 2, sure), 2.0),
        (CressieRead(q, 0.5, sure), 1.0),
        (CressieRead(q, 3, sure), 1.0),
    ] {
        assert_within(radius(family), curvature * 16.919 / 20.0, 1e-4);
    }
    assert_within(radius(KolmogorovSmirnov(q, &x, sure)) * 10f64.sqrt(), 1.358, 1e-3);
    assert_within(radius(Kuiper(&x, sure)) * 10f64.sqrt(), 1.747, 1e-3);
    assert_within(radius(CramerVonMises(&x, sure)), 0.461, 1e-3);
    assert_within(radius(CramerVonMises(&x, Confidence(0.99, 10))), 0.743, 1e-3);
    assert_within(radius(Watson(&x, sure)), 0.187, 1e-3);
    assert_within(radius(AndersonDarling(&x, sure)), 2.492, 1e-3);
    assert_within(radius(AndersonDarling(&x, Confidence(0.9, 10))), 1.933, 1e-3);
}

#[test]
fn the_variation_radius_covers_the_truth_as_often_as_promised() {
    let (mut random, radius) = (fastrand::Rng::with_seed(3), Variation(Q, Confidence(0.8, 50)).radius().unwrap());
    let mut distance = || {
        let mut counts = [0.0f64; 4];
        (0..50).for_each(|_| counts[random.usize(..4)] += 0.02);
        counts.iter().map(|share| (share - 0.25).abs()).sum::<f64>()
    };
    assert!((0..500).filter(|_| distance() <= radius).count() >= 400 && radius < 0.5);
}

#[test]
fn models_shrink_to_the_nominal_one_and_survive_storage() {
    let returns = generated_returns(5, 2);
    let nominal = tight(&pairs::portfolio(&returns, &CVaR(0.7), &Known([0.2; 5]), None).unwrap()).objective();
    for ((name, family), (_, measure)) in pairs::families(&returns).into_iter().zip(pairs::measures()) {
        let model = pairs::portfolio(&returns, &CVaR(0.7), &family, None).unwrap();
        let [none, half, full] = [0.0, 0.5, 1.0].map(|share| tight(&model.shrunk(share).unwrap()).objective());
        assert_close(none, nominal);
        assert!(name == "Known" || (none + 1e-5 < half && half <= full + 1e-7), "{name}: {none}, {half}, {full}");

        let model = pairs::portfolio(&returns, &measure, &family, None).unwrap().shrunk(0.9).unwrap();
        let again: Model = serde_json::from_str(&serde_json::to_string(&model).unwrap()).unwrap();
        assert_eq!(again.counterpart().unwrap().to_string(), model.counterpart().unwrap().to_string());
    }
}

#[test]
fn risks_scale_with_the_losses() {
    let (family, q) = (KullbackLeibler(Q, 0.05), Known(Q));
    for (measure, degree) in [(CVaR(0.6), 1), (EVaR(0.6), 1), (StdDev(), 1), (Variance(), 2)] {
        for (family, scale) in [(&family, 1e4), (&family, 1e-2), (&q, 1e4), (&q, 1e-2)] {
            let scaled = worst(&measure, family, &X.map(|x| scale * x)) / f64::powi(scale, degree);
            assert_within(scaled, worst(&measure, family, &X), 1e-4);
        }
    }
}

#[test]
fn a_limit_just_below_the_worst_case_is_infeasible_where_equalities_could_repeat() {
    let (q, x) = ([1.0 / 3.0; 3], [0.02, -0.08, 0.12]);
    let own = Probabilities(uncertainty_set! { var p[3] in 0.2..=0.5; sum(p) == 1; });
    for family in [own, Burg(q, 0.1).intersect(q), Transport(q, [[0, 3, 7], [3, 0, 5], [7, 5, 0]], 0.1)] {
        let limit = worst(&Mean(), &family, &x) - 1e-4;
        let model = robust_model! { sup P in family, s ~ P: E[-x[s]] <= limit; }.unwrap();
        assert_eq!(model.solve().unwrap_err().kind(), ErrorKind::Infeasible);
    }
}

#[test]
fn many_moves_are_added_as_cuts_and_agree_with_the_form_on_a_line() {
    let (returns, q) = (generated_returns(50, 3), [0.02; 50]);
    let line: Vec<f64> = returns.iter().map(|row| row[0]).collect();
    let in_a_plane: Vec<[f64; 2]> = line.iter().map(|x| [0.6 * x, 0.8 * x]).collect();
    for measure in [CVaR(0.3), EVaR(0.5), StdDev()] {
        let [direct, by_cuts] = [Wasserstein(q, &line, 0.001), Wasserstein(q, &in_a_plane, 0.001)]
            .map(|family| tight(&pairs::portfolio(&returns, &measure, &family, None).unwrap()));
        assert!(by_cuts.explain().to_string().contains("cutting planes"));
        assert_close(by_cuts.objective(), direct.objective());
    }
}
