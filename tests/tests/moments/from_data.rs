//! Estimates from samples, and simulation.

use robmod::CancelToken;
use robmod::prelude::*;
use robmod::simulate::{Samples, Stream};
use robmod_tests::{assert_close, certified};

use crate::oracles::refused;

fn exponential(random: &mut Stream) -> f64 {
    -(1.0 - random.uniform(0, 1)).ln()
}

#[test]
fn standard_errors_match_the_spread_of_repeated_estimates() {
    let mut random = Stream::new(1);
    let mut fit = || MeanMadFit::new((0..400).map(|_| [exponential(&mut random)]).collect::<Vec<_>>()).unwrap();
    let fits: Vec<MeanMadFit> = (0..300).map(|_| fit()).collect();
    let e = std::f64::consts::E;
    type Field = fn(&MeanMadFit) -> &[f64];
    let fields: [(Field, Field, f64); 3] = [
        (MeanMadFit::mean, MeanMadFit::mean_error, 1.0),
        (MeanMadFit::mad, MeanMadFit::mad_error, 2.0 / e),
        (MeanMadFit::beta, MeanMadFit::beta_error, 1.0 / e),
    ];
    for (estimate, error, truth) in fields {
        let spread = (fits.iter().map(|fit| (estimate(fit)[0] - truth).powi(2)).sum::<f64>() / 300.0).sqrt();
        let claimed = fits.iter().map(|fit| error(fit)[0]).sum::<f64>() / 300.0;
        assert!((claimed / spread - 1.0).abs() < 0.12, "{claimed} against {spread}");
    }
}

#[test]
fn dependence_draws_a_warning_even_without_correlation() {
    let mut random = Stream::new(2);
    let mut row = || {
        let [a, b, c] = [(); 3].map(|()| random.normal(0, 1));
        vec![a, b, a * a + c, 7.0]
    };
    let rows: Vec<Vec<f64>> = (0..500).map(|_| row()).collect();
    let fit = MeanMadFit::new(&rows).unwrap();
    assert_eq!(fit.dependent_pairs(), [(0, 2)]);
    assert!(fit.to_string().contains("warning: components 0 and 2"));
    let m = robust_model! { var t; minimize sup P in fit.family(), z ~ P: E[abs(sum(z) - t)]; }.unwrap();
    assert!(certified(&m).explain().to_string().contains("their samples look dependent"));
    let wide = robust_model! { minimize sup P in fit.family_on(-100, 100), z ~ P: E[z[2]]; }.unwrap();
    assert_close(certified(&wide).objective(), rows.iter().map(|row| row[2]).sum::<f64>() / 500.0);
    refused(
        robust_model! { minimize sup P in fit.family_on(0, 9), z ~ P: E[z[0]]; },
        ErrorKind::InvalidParameter,
        "run from",
    );
    refused(MeanMadFit::new([[1.0]]), ErrorKind::InvalidParameter, "two or more");
    refused(MeanMadFit::new([[1.0], [f64::NAN]]), ErrorKind::NotFinite, "samples[1]");
}

fn stock() -> Solution {
    let m = robust_model! {
        uncertain d ~ P in MeanMAD(0, 5, 10, 2);
        var q in 0..=10 sees d;
        var spare >= 0;
        minimize spare + (sup P: E[2 * q]);
        met: q == d[0];
        spare >= 1;
        small: sup P: Pr[q > 8 + spare] <= 0.3;
    };
    certified(&m.unwrap())
}

#[test]
fn held_out_data_gives_exact_counts() {
    let simulation = stock().simulate(&Samples::given([[1.0], [4.0], [9.5], [12.0]])).unwrap();
    simulation
        .objectives()
        .iter()
        .zip([3.0, 9.0, 20.0, 25.0])
        .for_each(|(&found, expected)| assert_close(found, expected));
    assert_close(simulation.quantile(0.5).unwrap().value(), 9.0);
    // Student's quantile for three degrees of freedom is 3.182446.
    assert_close(simulation.mean().upper(), 14.25 + 3.182446 * (302.75f64 / 3.0 / 4.0).sqrt());
    let rate = |name: &str| simulation.violation_rate_of(name).unwrap().value();
    assert_eq!([rate("met"), rate("small"), rate("q"), simulation.violation_rate().value()], [0.0, 0.5, 0.25, 0.5]);
    assert!(simulation.plot().to_svg().unwrap().contains("4 samples"));
}

#[test]
fn intervals_cover_as_often_as_they_say() {
    let (s, mut covered) = (stock(), [0; 3]);
    for seed in 0..200 {
        let simulation = s.simulate(&Samples::drawn(200, seed, |random| vec![random.uniform(0, 10)])).unwrap();
        covered[0] += usize::from(simulation.mean().contains(11));
        covered[1] += usize::from(simulation.quantile(0.8).unwrap().contains(17));
        covered[2] += usize::from(simulation.violation_rate().contains(0.1));
    }
    assert!(covered.iter().all(|count| (182..200).contains(count)), "{covered:?}");
}

#[test]
fn a_seed_fixes_the_result_and_bad_samples_are_errors() {
    let s = stock();
    let run = |seed: u64| s.simulate(&Samples::drawn(10_000, seed, |random| vec![random.uniform(0, 10)])).unwrap();
    assert!(run(1) == run(1) && run(1) != run(2));
    refused(s.simulate(&Samples::given([[1, 2], [3, 4]])), ErrorKind::LengthMismatch, "1 for `d`");
    refused(s.simulate(&Samples::given([[1.0], [f64::NAN]])), ErrorKind::NotFinite, "sample 1");
    refused(s.simulate(&Samples::drawn(-1, 0, |_| vec![0.0])), ErrorKind::InvalidParameter, "number of samples");
    refused(run(1).quantile(1), ErrorKind::InvalidParameter, "level");
    refused(run(1).violation_rate_of("objective"), ErrorKind::UnknownName, "`met`");
    let token = CancelToken::new();
    token.cancel();
    let stopped =
        s.policy().model().simulate_with(s.policy(), &Samples::given([[1], [2]]), &Options::new().cancel_on(&token));
    refused(stopped, ErrorKind::Cancelled, "stopped");
}

#[test]
fn a_tree_policy_is_simulated_too() {
    let m = robust_model! {
        uncertain d ~ P in MeanMAD([0, 0], 4, 10, 2);
        var q[t in 0..2] in 0..=6 sees d[..t] via Tree;
        minimize sup P: E[sum(t in 0..2, abs(sum(k in 0..=t, q[k] - d[k])))];
    };
    let s = m.unwrap().solve().unwrap();
    let law = move |random: &mut Stream| match random.uniform(0, 12) {
        ..3.0 => 0.0,
        10.0.. => 10.0,
        _ => 4.0,
    };
    let simulation = s.simulate(&Samples::drawn(20_000, 5, move |random| vec![law(random), law(random)])).unwrap();
    assert!(simulation.confidence(0.999).unwrap().mean().contains(s.objective()));
}
