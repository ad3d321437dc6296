//! Sets fitted to scenarios and moments.

use robmod::learn::{Coverage, Scenarios, smooth_from_moments};
use robmod::petgraph::graph::UnGraph;
use robmod::prelude::*;
use robmod_tests::{random::Random, *};

#[test]
fn worst_cases_follow_from_the_scenarios() {
    let mut random = Random::new(5);
    let (rows, x) = (random.matrix(20, 4, -2.0, 9.0), random.vector(4, 0.0, 2.0));
    let table = Scenarios::new(&rows).unwrap();
    let cost = |row: &[f64]| row.iter().zip(&x).map(|(c, x)| c * x).sum::<f64>();
    let worst = |set: Set| cost(&set.maximize(&x).unwrap());
    let costs: Vec<f64> = rows.iter().map(|row| cost(row)).collect();
    let mean = costs.iter().sum::<f64>() / 20.0;
    let deviation = (costs.iter().map(|cost| (cost - mean).powi(2)).sum::<f64>() / 19.0).sqrt();
    let top: Vec<f64> = (0..4).map(|j| rows.iter().map(|row| row[j]).fold(f64::MIN, f64::max)).collect();
    assert_close(worst(table.interval(0.3)), 0.7 * mean + 0.3 * cost(&top));
    assert_close(worst(table.hull(0.3)), 0.7 * mean + 0.3 * costs.iter().copied().fold(f64::MIN, f64::max));
    assert_close(worst(table.ellipsoid(1.7)), mean + 1.7 * deviation);
    assert_close(worst(table.budget(0)), mean);
    assert_close(worst(table.budget(4)), cost(&top));
    assert!(rows.iter().all(|row| table.interval(1).contains(row).unwrap() && table.hull(1).contains(row).unwrap()));
    for set in [table.interval(-1), table.hull(-1), table.ellipsoid(-1), table.budget(-1)] {
        let error = set.dim().unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidParameter && error.place().unwrap().file().ends_with("fitting.rs"));
    }
}

#[test]
fn the_coverage_rule_gives_the_tabulated_quantile_and_covers_a_sample() {
    let (road, mean) = (UnGraph::<(), ()>::from_edges([(0, 1), (1, 2)]), [0.0, 1.0, 3.0]);
    // A random walk: each node is the one before it plus a standard normal step.
    let covariance = [[1, 1, 1], [1, 2, 2], [1, 2, 3]];
    let fit = |coverage| smooth_from_moments(&road, mean, covariance, coverage);
    assert_close(fit(Coverage::Gaussian(0.25)).maximize([1, 0, 0]).unwrap()[0], 1.959964);
    assert_close(fit(Coverage::AnyDistribution(0.2)).maximize([1, 0, 0]).unwrap()[0], 5.0);
    let steep = fit(Coverage::Deviations(1.0)).maximize([0, -1, 1]).unwrap();
    assert_close(steep[2] - steep[1], 3.0);
    let (set, mut random) = (fit(Coverage::Gaussian(0.25)), fastrand::Rng::with_seed(1));
    let mut normal = || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos();
    let mut draw = || {
        let [a, b, c] = [(); 3].map(|()| normal());
        [a, 1.0 + a + b, 3.0 + a + b + c]
    };
    let outside = (0..4000).filter(|_| !set.contains(draw()).unwrap()).count();
    assert!((200..1000).contains(&outside), "{outside}");
    assert_eq!(fit(Coverage::Gaussian(1.5)).dim().unwrap_err().kind(), ErrorKind::InvalidParameter);
    let impossible = smooth_from_moments(&road, mean, [[1, 5, 0], [5, 1, 0], [0, 0, 1]], Coverage::Deviations(1.0));
    assert!(impossible.dim().unwrap_err().to_string().contains("correlation"));
}

#[test]
fn a_split_parts_the_scenarios_by_its_seed() {
    let table = Scenarios::new((0..10).map(|k| [k]).collect::<Vec<_>>()).unwrap();
    let parts = |seed| table.split(0.7, seed).map(|(a, b)| (a.rows().concat(), b.rows().concat())).unwrap();
    let (first, second) = parts(1);
    assert_eq!((first.len(), second.len()), (7, 3));
    assert!((0..10).all(|k| first.contains(&f64::from(k)) != second.contains(&f64::from(k))));
    assert!(parts(1) == (first, second) && parts(1) != parts(2));
    assert_eq!(table.split(1, 1).unwrap_err().kind(), ErrorKind::InvalidParameter);
    assert_eq!(table.select(5..11).unwrap_err().kind(), ErrorKind::IndexOutOfRange);
    assert_close(table.score([1], 0.25).unwrap().cvar, (9.0 + 8.0 + 0.5 * 7.0) / 2.5);
}
