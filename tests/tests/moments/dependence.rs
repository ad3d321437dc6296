//! Any dependence, against a linear program over all joint laws on the ends and the means.

use robmod::prelude::*;
use robmod_tests::random::Random;
use robmod_tests::{assert_close, certified};
use via::MadBound;

use crate::oracles::{Moments, expected, inner, pinned};

#[test]
fn a_sum_of_violations_has_the_size_of_p14() -> robmod::Result<()> {
    let (rows, n) = (5, 4);
    let a = |i: usize, j: usize| 1.0 + ((3 * i + 5 * j) % 7) as f64;
    let family = MeanMAD(vec![-1.0; rows * n], 0, 1, 0.5).any_dependence();
    let m = robust_model! {
        var x[n] in 0..=10;
        maximize sum(j in 0..n, x[j]);
        for i in 0..rows { sum(j in 0..n, a(i, j) * x[j]) <= 10; }
        violation: sup P in &family, z ~ P:
            E[sum(i in 0..rows, max(0, sum(j in 0..n, a(i, j) * (1 + 0.1 * z[i * n + j]) * x[j]) - 10))] <= 0.1;
    }?;
    let counterpart = m.counterpart()?;
    assert_eq!((counterpart.rows(), counterpart.columns()), (2 * rows + 1, n + rows));
    let s = m.solve()?;
    assert_eq!(s.fidelity(), Fidelity::Exact);
    assert!(s.certify()?.holds());
    assert_close(s.worst_case("violation")?.value(), 0.0);
    Ok(())
}

#[test]
fn exact_forms_match_the_moment_problem() {
    let mut random = Random::new(1);
    for trial in 0..48 {
        let (moments, case) = (Moments::random(&mut random, 3, trial % 2 == 0), trial / 2 % 6);
        let (w, v, a) = (random.vector(3, -2.0, 2.0), random.vector(3, -2.0, 2.0), random.number(-2.0, 2.0));
        let (base, family) = (pinned(&w), moments.family().any_dependence());
        let m = robust_model! {
            extend base;
            use var x;
            uncertain z ~ P in &family;
            let y = a + dot(z, x);
            if case == 0 { minimize sup P: E[max(0, y)]; }
            else if case == 1 { minimize sup P: E[max(1 - y, 0.5 * y, 3 * y - 2)]; }
            else if case == 2 { minimize sup P: E[max(0, y, dot(v, z))]; }
            else if case == 3 { minimize sup P: E[abs(y)] + E[max(0, dot(v, z))]; }
            else if case == 4 { minimize sup P: E[abs(a + dot(v, z)) + square(1 + v[0] * z[0] + v[1] * z[1]) + abs(z[2] - x[0])]; }
            else if case == 5 { minimize sup P: E[square(y)]; }
        };
        let truth = moments.most_on_grid(1, |z| {
            let (y, other) = (a + inner(&w, z), inner(&v, z));
            match case {
                0 => y.max(0.0),
                1 => (1.0 - y).max(0.5 * y).max(3.0 * y - 2.0),
                2 => y.max(other).max(0.0),
                3 => y.abs() + other.max(0.0),
                4 => (a + other).abs() + (1.0 + inner(&v[..2], z)).powi(2) + (z[2] - w[0]).abs(),
                _ => y * y,
            }
        });
        let s = certified(&m.unwrap());
        assert_close(s.certify().unwrap().objective(), truth);
        if case == 5 && trial % 2 == 1 {
            assert!(s.fidelity() == Fidelity::Safe && s.objective() >= truth - 1e-6);
        } else {
            assert_eq!(s.fidelity(), Fidelity::Exact);
            assert_close(s.objective(), truth);
        }
    }
}

#[test]
fn a_norm_gets_a_safe_bound() {
    let moments = Moments::random(&mut Random::new(2), 2, false);
    let m = robust_model! {
        var x;
        minimize sup P in moments.family().any_dependence(), z ~ P: E[norm2(z[0] - x, z[1] + x)];
    }
    .unwrap();
    let s = certified(&m);
    let x = s.value(&m.x).unwrap();
    assert_eq!(s.fidelity(), Fidelity::Safe);
    assert!(s.objective() >= moments.most_on_grid(1, |z| (z[0] - x).hypot(z[1] + x)));
}

#[test]
fn each_aggregated_bound_is_three_points_with_its_own_deviation() {
    let (moments, a) = (Moments::random(&mut Random::new(3), 3, false), [1.0, -2.0, 0.7]);
    let centre = inner(&a, &moments.mean);
    let variances: Vec<f64> = moments.mad.iter().map(|mad| 1.1 * mad * mad).collect();
    let covariance: Vec<Vec<f64>> =
        (0..3).map(|i| (0..3).map(|j| f64::from(i == j) * variances[i]).collect()).collect();
    let deviation = |z: &[f64]| (inner(&a, z) - centre).abs();
    let top: f64 = (0..3).map(|j| (a[j] * moments.lower[j]).max(a[j] * moments.upper[j])).sum();
    let by_variance = inner(&a.map(|a| a * a), &variances).sqrt();
    let independent = expected(&moments.on_ends(), deviation);
    for (family, method, mad) in [
        (
            moments.family().any_dependence(),
            via::AggregateBy(MadBound::Triangle),
            inner(&a.map(f64::abs), &moments.mad),
        ),
        (
            moments.family().any_dependence(),
            via::AggregateBy(MadBound::AnyDependence),
            moments.most_on_grid(1, deviation),
        ),
        (moments.family().covariance(&covariance), via::AggregateBy(MadBound::Covariance), by_variance),
        (moments.family().covariance(&covariance), via::Aggregate, by_variance),
        (moments.family(), via::AggregateBy(MadBound::Independent), independent),
        (moments.family(), via::Aggregate, independent),
    ] {
        let m = robust_model! {
            var level in 0..=centre + 0.5 * (top - centre);
            minimize sup P in &family, z ~ P: E[max(0, dot(a, z) - level)] via method;
        };
        // The upper end has mass mad / 2(top − centre), and half of that distance is over the level.
        let s = certified(&m.unwrap());
        assert_close(s.objective(), mad / 4.0);
        assert_eq!(s.fidelity(), Fidelity::Safe);
    }
}

#[test]
fn aggregating_decisions_takes_the_largest_deviation() {
    let (base, mad) = (pinned(&[1.0, -2.0]), [0.2, 0.6]);
    let m = robust_model! {
        extend base;
        use var x;
        minimize sup P in MeanMAD(-1, 0, 1, mad).any_dependence(), z ~ P: E[max(0, dot(z, x) - 1)] via Aggregate;
    };
    assert_close(certified(&m.unwrap()).objective(), 0.6 / 2.0 * (3.0 - 1.0));
}

#[test]
fn the_extremal_coupling_reaches_the_bound() {
    let (moments, a) = (Moments::random(&mut Random::new(4), 3, false), [1.0, -2.0, 0.7]);
    let m = robust_model! {
        var t in 0..=1;
        minimize sup P in moments.family().any_dependence(), z ~ P: E[abs(dot(a, z) - t)];
    };
    let s = certified(&m.unwrap());
    let law = s.extremal_distribution("objective").unwrap();
    let samples = robmod::simulate::Samples::drawn(20_000, 1, move |random| law.draw(random));
    assert!(s.simulate(&samples).unwrap().confidence(0.999).unwrap().mean().contains(s.objective()));
}
