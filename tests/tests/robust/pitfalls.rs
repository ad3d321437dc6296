//! Faults that users have met in other libraries.

use robmod::prelude::*;
use robmod_tests::*;

#[test]
fn a_constraint_over_an_empty_set_does_not_vanish() {
    let m = robust_model! { var x; forall z in Polyhedron([[1], [-1]], [0, -1]): z * x <= 1; };
    assert_eq!(
        m.map(drop).map_err(|error| (error.kind(), error.subject().map(str::to_owned))),
        Err((ErrorKind::EmptySet, Some("Polyhedron".into())))
    );
}

#[test]
fn an_uncertain_equality_that_cannot_hold_is_named() {
    for forced_to_zero in [false, true] {
        let m = robust_model! {
            uncertain d in Interval([1, 1], [2, 2]);
            var x >= 1;
            var y;
            harmless: d[1] * y == 0;
            if forced_to_zero { balance: d[0] * x == 3; } else { balance: x == d[0]; }
        };
        let error = m.unwrap().solve().unwrap_err();
        assert_eq!((error.kind(), error.subject()), (ErrorKind::UncertainEquality, Some("balance")));
        assert!(error.help().unwrap().contains("sees") && error.help().unwrap().contains("inequality"));
    }
}

#[test]
fn the_worst_case_is_there_for_constraints_and_the_objective() {
    let m = robust_model! {
        var x[2] in 1..=2;
        minimize sup c in Interval([1, -3], [2, -1]): dot(c, x);
        load: forall w in Hull([[1, 0], [0, 2]]): dot(w, x) <= 5;
    };
    let solution = certified(&m.unwrap());
    let (objective, load) = (solution.worst_case("objective").unwrap(), solution.worst_case("load").unwrap());
    assert_eq!((objective.outcome(), load.outcome()), (&[2.0, -1.0][..], &[0.0, 2.0][..]));
    assert_close(objective.value(), 0.0);
    assert_close(load.value(), -1.0);
}

#[test]
fn a_decision_rule_is_never_read_as_a_number() {
    let m = robust_model! {
        uncertain d in Interval(10, 20);
        var q sees d;
        d <= q <= d;
    }
    .unwrap();
    let solution = certified(&m);
    assert!(solution.value(&m.q).is_err() && solution.values_of("q").is_err());
    assert_close(solution.policy().evaluate(&m.q, [12.5]).unwrap()[0], 12.5);
    assert_eq!(solution.policy().evaluate(&m.q, [21]).unwrap_err().kind(), ErrorKind::OutsideSupport);
}

#[test]
fn an_exponential_cone_is_exported_safely_or_not_at_all() {
    use robmod::program::{Affine, Column, ConeKind, Program};

    /// `exp(z₀) + exp(z₁) ≤ 2`, with `z ≥ −3`.
    #[derive(Clone, Debug)]
    struct Curved;
    impl UncertaintySet for Curved {
        fn dim(&self) -> usize {
            2
        }
        fn describe(&self) -> Option<Program> {
            let mut program = Program::default();
            (0..4).for_each(|_| _ = program.add_column(Column::new(-3.0, f64::INFINITY)));
            (0..2).for_each(|z| {
                _ = program.add_cone(
                    ConeKind::Exponential,
                    vec![Affine::column(z), Affine::new([], 1.0), Affine::column(z + 2)],
                )
            });
            program.add_row(f64::NEG_INFINITY, 2.0, [(2, 1.0), (3, 1.0)]);
            Some(program)
        }
    }
    let m = robust_model! {
        var x[2] in 1..=3;
        x[0] == 3 * x[1];
        minimize sup z in Curved: dot(z, x);
    }
    .unwrap();
    let (exact, linear) = (3.0 * 1.5f64.ln() + 0.5f64.ln(), Options::new().linear(true));
    assert_close(certified(&m).objective(), exact);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("curved.lp");
    assert!(m.counterpart().unwrap().write(&path).is_err() && !path.exists());
    m.counterpart_with(&linear).unwrap().write(&path).unwrap();
    assert!((0.0..1e-3).contains(&(certified_with(&m, &linear).objective() - exact + 1e-7)));
}

#[test]
fn cuts_and_duals_agree_when_a_row_has_a_constant() {
    let m = robust_model! {
        var x in 0..=10;
        maximize x + 7;
        forall z in Budget(2, 1.5): (2 + z[0]) * x + 3 * z[1] + 4 <= 20;
    }
    .unwrap();
    for options in [Options::new(), Options::new().method(via::Dual), Options::new().method(via::Cuts)] {
        assert_close(certified_with(&m, &options).objective(), 7.0 + 14.5 / 3.0);
    }
}

#[test]
fn a_master_that_starts_unbounded_needs_no_big_m() {
    let m = robust_model! {
        var x[2];
        maximize x[0] + 2 * x[1];
        forall z in Interval([-1e-6, -1e-6], 1e-6): dot(z, x) <= 1e3 via Cuts;
    };
    assert_close(certified(&m.unwrap()).objective(), 2e9);
}

#[test]
fn a_box_protects_a_variable_of_either_sign() {
    let m = robust_model! {
        var x in -10..=10;
        minimize x;
        forall a in Interval(-2, 1): a * x <= 4;
    };
    assert_close(certified(&m.unwrap()).objective(), -2.0);
}

#[test]
fn a_million_terms_do_not_overflow_the_stack() {
    let n = 1_000_000;
    let m = robust_model! { var x[n] >= 0; sum(j in 0..n, x[j]) <= 1; };
    assert_eq!(m.unwrap().counterpart().unwrap().nonzeros(), n);
}

#[test]
fn a_zero_coefficient_is_harmless_and_an_infeasible_solve_has_no_values() {
    let model = |limit: f64| {
        robust_model! { var x in 0..=1; var y in 0..=1; maximize x + 0 * y; 0 * x + y - y <= limit; }.unwrap()
    };
    assert_close(certified(&model(0.0)).objective(), 1.0);
    assert_eq!(model(-1.0).solve().unwrap_err().kind(), ErrorKind::Infeasible);
}

#[test]
fn huge_and_infinite_sides_are_never_called_infeasible() {
    let m = robust_model! {
        var x[2] >= 0;
        maximize sum(x);
        forall z in Ball(2, 1): sum(x) + dot(z, x) <= 1e8;
        x[0] <= f64::INFINITY;
    };
    match m.unwrap().solve_with(&Options::new().solver(Solver::Clarabel)) {
        Ok(solution) => assert_close(solution.objective(), 1e8 / (1.0 + 0.5f64.sqrt())),
        Err(error) => assert_eq!(error.kind(), ErrorKind::NumericalTrouble),
    }
}

#[test]
fn a_huge_point_does_not_pass_for_feasible() {
    // The rows contradict one another, but for the rounding in 1 − 3 · (1/3).
    let m = robust_model! {
        var d[4];
        d[0] - d[1] >= 0.2;
        d[0] >= d[2];
        d[0] >= d[3];
        d[0] - sum(d[1..]) / 3 <= 0.06;
    }
    .unwrap();
    for solver in [Solver::Auto, Solver::Microlp, Solver::Clarabel] {
        let kind = m.solve_with(&Options::new().solver(solver)).unwrap_err().kind();
        assert!(matches!(kind, ErrorKind::Infeasible | ErrorKind::NumericalTrouble));
    }
}
