//! Sets without bounds: their endless directions constrain the decisions.

use robmod::prelude::*;
use robmod_tests::*;

const OPEN: f64 = f64::INFINITY;

fn cone() -> Set {
    uncertainty_set! { var z[2]; abs(z[0]) <= z[1]; }
}

#[test]
fn a_cone_constrains_the_decisions_by_every_method() {
    for method in [None, Some(via::Dual), Some(via::Cuts)] {
        let m = robust_model! { var x >= 1; var k >= 0; minimize k; forall z in cone(): x * z[0] <= k * z[1]; };
        let options = method.into_iter().fold(Options::new(), Options::method);
        assert_close(certified_with(&m.unwrap(), &options).objective(), 1.0);
    }
}

#[test]
fn sets_built_from_unbounded_ones() {
    let half = Interval(0, OPEN);
    // In each, `z[0]` is endless upwards and `z[1]` reaches 3.
    for set in [
        half.product(Interval(1, 3)),
        half.product(Budget(2, 1).integer().scaled(3)),
        half.product(Hull([[1], [3]])),
        Interval([0, 0], [OPEN, 3.0]).integer(),
        Interval([0, 0], [OPEN, 1.0]).image([[2, 1], [0, 3]], [0, 0]),
        Polyhedron([[-1, 0], [0, 1], [0, -1]], [0, 3, 0]),
        Polyhedron([[-1, 0], [0, 2], [0, -1]], [0, 7, 0]).integer(),
    ] {
        let m = robust_model! {
            var x[2] in -5..=5;
            maximize sum(x);
            forall z in set: (x[0] - 1) * z[0] + x[1] * z[1] <= 6;
        };
        assert_close(certified(&m.unwrap()).objective(), 1.0 + 2.0);
    }
}

#[test]
fn rules_follow_an_endless_outcome() {
    let m =
        robust_model! { uncertain d in Interval(0, OPEN); var y sees d; y >= d; minimize sup d: y - d + 1; }.unwrap();
    let solution = certified(&m);
    assert_close(solution.objective(), 1.0);
    assert_close(solution.policy().evaluate(&m.y, [1000]).unwrap()[0], 1000.0);
    assert_close(solution.worst_case("objective").unwrap().value(), 1.0);

    let lifted = uncertainty_set! { var z[2]; square(z[0]) <= z[1]; };
    let scarf = Expectations(&lifted, Interval([0, 0], [0, 4]));
    let m = robust_model! { uncertain z ~ P in scarf; var y sees z; y >= 0; y >= z[0]; minimize sup P: E[y]; };
    assert_close(certified(&m.unwrap()).objective(), 1.0);

    let m =
        robust_model! { uncertain d ~ P in WassersteinBall([1, 3], 0.5); var y sees d; y >= d; minimize sup P: E[y]; };
    assert_close(certified(&m.unwrap()).objective(), 2.5);
}

/// `Σ |x[j] z[j]| ≤ k Σ z[j]` on the orthant asks for `k ≥ max |x[j]|`.
#[test]
fn sums_of_maxima() {
    for (n, method) in [(3, None), (3, Some(via::Cuts)), (3, Some(via::AffineRule)), (3, Some(via::QuadraticRule))] {
        let orthant = uncertainty_set! { var z[n] >= 0; sum(z) >= 1; };
        let m = robust_model! {
            var x[j in 0..n] >= 1 + j;
            var k;
            minimize k;
            forall z in orthant: sum(j in 0..n, abs(x[j] * z[j])) <= k * sum(z);
        };
        let options = method.into_iter().fold(Options::new(), Options::method);
        assert_close(certified_with(&m.unwrap(), &options).objective(), n as f64);
    }
}

/// Appointments under means and second moments, with rules in the lifted components. RSOME gives the optimum.
#[test]
fn rules_in_lifted_moments() {
    for unit in [1.0, 1.0 / 60.0, 60.0] {
        let (mean, variance) =
            ([30.0, 40.0, 50.0].map(|m| m * unit), [16.0, 36.0, 64.0, 150.0].map(|v| v * unit * unit));
        let support = uncertainty_set! {
            var z[7];
            for j in 0..3 { z[j] >= 0; square(z[j] - mean[j]) <= z[3 + j]; }
            square(sum(j in 0..3, z[j] - mean[j])) <= z[6];
        };
        let means = Interval([&mean[..], &[0.0; 4]].concat(), [&mean[..], &variance].concat());
        let m = robust_model! {
            uncertain z ~ P in Expectations(support, means);
            var slot[3] >= 0;
            var wait[4] >= 0 sees z;
            sum(slot) <= 126 * unit;
            for j in 0..3 { wait[j + 1] - wait[j] + slot[j] >= z[j]; }
            minimize sup P: E[sum(wait[..3]) + 2 * wait[3]];
        };
        assert_close(certified(&m.unwrap()).objective() / unit, 17.282466);
    }
}

/// Long, Sim and Zhou's robust satisficing on generated returns. RSOME gives the optimum.
#[test]
fn satisficing() {
    let (count, n) = (12, 4);
    let sample = |s: usize, j: usize| (j + 1) as f64 * (0.03 + 0.04 * (1.7 * s as f64 + 2.3 * j as f64).sin());
    let near = |s: usize| uncertainty_set! { var z[n + 1]; norm1(j in 0..n, z[j] - sample(s, j)) <= z[n]; };
    let m = robust_model! {
        var x[n] >= 0;
        var level;
        var k[2];
        sum(x) == 1;
        minimize k[0] + 10 * k[1];
        sum(s in 0..count, (inf z in near(s): dot(z[..n], x) + k[0] * z[n])) / count >= 0.085;
        level + sum(s in 0..count, (sup z in near(s): 4 * max(0, -dot(z[..n], x) - level) - k[1] * z[n])) / count <= 0.1;
    };
    assert_close(certified(&m.unwrap()).objective(), 12.382630);
}

#[test]
fn a_decision_that_an_endless_direction_breaks_fails_its_certificate() {
    for unit in [1e-6, 1.0, 1e6] {
        let m = robust_model! { var x; var k; row: forall z in cone(): unit * (x * z[0] - k * z[1]) <= unit; }.unwrap();
        assert!(m.certify(&m.plan([1, 1]).unwrap()).unwrap().holds());
        assert!(m.certify(&m.plan([1.0, 1.0 - 1e-10]).unwrap()).unwrap().holds());
        let short = m.plan([1.0, 1.0 - 1e-4]).unwrap();
        assert!(!m.certify(&short).unwrap().holds());
        assert_eq!(m.worst_case(&short, "row").unwrap().value(), OPEN);
    }
}

#[test]
fn only_a_model_that_the_endless_directions_make_infeasible_is_blamed_on_the_set() {
    let solve = |most_k: f64, side: f64| {
        let m = robust_model! {
            var x >= 1;
            var k in 0..=most_k;
            harmless: forall z in Interval(0, OPEN): -k * z <= 1;
            row: forall z in cone(): x * z[0] - k * z[1] <= side;
        };
        m.unwrap().solve().unwrap_err()
    };
    let error = solve(0.5, 0.0);
    assert!(error.kind() == ErrorKind::UnboundedSet && error.to_string().contains("`row`"), "{error}");
    assert_eq!(solve(2.0, -1.0).kind(), ErrorKind::Infeasible);
    let m = robust_model! { var x; var k; x >= 1; x <= 0; forall z in cone(): x * z[0] <= k * z[1]; };
    assert_eq!(m.unwrap().solve().unwrap_err().kind(), ErrorKind::Infeasible);
    let m = robust_model! { uncertain d in Interval(0, OPEN); var y in 0..=100 sees d; y >= d; };
    assert_eq!(m.unwrap().solve().unwrap_err().kind(), ErrorKind::UnboundedSet);
    let m = robust_model! { var t; forall z in cone(): z[0] <= t; };
    assert_eq!(m.unwrap().counterpart().unwrap_err().kind(), ErrorKind::UnboundedSet);
}
