//! On seeded random models over every set and sign pattern, all exact routes agree and certify.

use robmod::prelude::*;
use robmod_tests::random::{Random, SET_KINDS};
use robmod_tests::*;

/// A feasible, bounded model whose rows touch random components through coefficients of random form.
fn random_model(seed: u64, integers: bool) -> Model {
    let mut random = Random::new(seed);
    let n = 2 + random.below(5);
    let set = random.set(seed as usize % SET_KINDS, n);
    let (pattern, odd) = (random.below(5), random.below(n));
    let bounds = |j: usize| match pattern {
        0 | 2 if pattern == 0 || j != odd => (0, 3),
        1 | 3 if pattern == 1 || j != odd => (-3, 0),
        _ => (-2, 2),
    };
    let (value, a) = (random.vector(n, -1.0, 1.0), random.matrix(4, n, -1.0, 1.0));
    let mut sparse = |density: f64| {
        (0..4)
            .map(|_| (0..n).map(|_| f64::from(random.0.f64() < density) * random.number(0.1, 1.0)).collect())
            .collect()
    };
    let [own, other, constant]: [Vec<Vec<f64>>; 3] =
        [sparse(0.8), sparse(if seed.is_multiple_of(4) { 0.3 } else { 0.0 }), sparse(0.1)];
    let model = robust_model! {
        var x[j in 0..n] in bounds(j).0..=bounds(j).1;
        var y[usize::from(integers)]: integer in -2..=2;
        uncertain z in set;
        let row[i in 0..4] = dot(a[i], x) + 0.3 * sum(y)
            + sum(j in 0..n, (own[i][j] * x[j] - other[i][j] * x[(j + 1) % n] + 0.05 * constant[i][j]) * z[j]);
        if seed % 2 == 0 { maximize dot(value, x) + (inf z: 0.2 * row[0]); } else { minimize dot(value, x) + (sup z: 0.2 * row[0]); }
        row[1] <= 1.5;
        row[2] >= -1;
        -2 <= row[3] <= 1;
    };
    model.unwrap().into()
}

#[test]
fn compact_form_dual_and_cuts_agree() {
    for seed in 0..12 * SET_KINDS as u64 {
        let model = random_model(seed, false);
        let compact = certified(&model);
        assert_eq!(compact.fidelity(), Fidelity::Exact);
        for method in [via::Dual, via::Cuts, via::Columns] {
            let other = certified_with(&model, &Options::new().method(method.clone())).objective();
            assert!(
                (other - compact.objective()).abs() < 1e-5,
                "seed {seed}, {method}: {other} against {}",
                compact.objective()
            );
        }
    }
}

#[test]
fn they_agree_with_integer_variables_too() {
    for seed in 0..2 * SET_KINDS as u64 {
        let model = random_model(seed, true);
        let compact = certified(&model).objective();
        for method in [via::Dual, via::Cuts] {
            assert_close(certified_with(&model, &Options::new().method(method)).objective(), compact);
        }
    }
}

#[test]
fn a_linear_counterpart_is_safe_and_close() {
    let mut approximated = 0;
    for seed in (0..3 * SET_KINDS as u64).filter(|seed| [3, 6, 7, 12, 16].contains(&(*seed as usize % SET_KINDS))) {
        let (model, options) = (random_model(seed, false), Options::new().linear(true).accuracy(1e-3));
        let (exact, safe) = (certified(&model).objective(), certified_with(&model, &options));
        let loss = (safe.objective() - exact) * if seed % 2 == 0 { -1.0 } else { 1.0 };
        assert!((-1e-6..2e-2).contains(&loss), "seed {seed}: {loss}");
        assert_eq!(model.counterpart_with(&options).unwrap().cones(), 0);
        let had_cones = model.counterpart().unwrap().cones() > 0;
        assert_eq!(safe.fidelity() == Fidelity::Safe, had_cones);
        approximated += usize::from(had_cones);
    }
    assert!(approximated >= 12);
}

#[test]
fn the_flow_oracle_matches_a_linear_program() {
    for seed in 0..150 {
        let mut random = Random::new(seed);
        let n = 2 + random.below(25);
        let (set, mut direction) = (random.smooth(n), random.vector(n, -1.0, 1.0));
        direction.iter_mut().filter(|_| random.below(4) == 0).for_each(|entry| *entry = 0.0);
        let outcome = set.maximize(&direction).unwrap();
        assert!(set.contains(&outcome).unwrap(), "seed {seed}");
        let m = robust_model! { minimize sup z in set: dot(direction, z) via Dual; }.unwrap();
        assert_within(outcome.iter().zip(&direction).map(|(z, c)| z * c).sum(), m.solve().unwrap().objective(), 1e-7);
    }
}

#[test]
fn certify_fails_once_a_binding_solution_is_pushed() {
    for seed in 0..2 * SET_KINDS as u64 {
        let mut random = Random::new(seed);
        let (set, value) = (random.set(seed as usize % SET_KINDS, 4), random.vector(4, 0.5, 1.0));
        let m = robust_model! {
            var x[4] >= 0;
            maximize dot(value, x);
            load: forall z in set: 5 * sum(x) + dot(z, x) <= 1;
        }
        .unwrap();
        let pushed: Vec<f64> = certified(&m).values(&m.x).iter().map(|x| 1.0001 * x).collect();
        let certificate = m.certify(&m.plan(pushed).unwrap()).unwrap();
        assert_eq!(certificate.failures()[0].name(), "load", "seed {seed}");
        assert_within(certificate.failures()[0].violation(), 1e-4, 1e-6);
        assert_eq!(certificate.ensure().unwrap_err().kind(), ErrorKind::NotCertified);
    }
}
