//! Cones, with and without integers.

use fastrand::Rng;
use robmod_backends::solvers::{Solver, Status};
use robmod_backends::{Affine, Column, ConeKind, Program, Sense};

use crate::support::*;

fn constant(value: f64) -> Affine {
    Affine::new([], value)
}

/// Maximise `3x + 4y` over the disc of this radius.
fn disc(radius: f64) -> Program {
    let mut program = dense(Sense::Maximize, &[3.0, 4.0].map(|c| Column::FREE.with_cost(c)), &[]);
    program.add_cone(ConeKind::SecondOrder, vec![constant(radius), Affine::column(0), Affine::column(1)]);
    program
}

#[test]
fn each_cone_has_its_closed_form() {
    let columns = [Column::FREE, Column::FREE, Column::FREE.with_cost(1.0)];
    let [x, y, z] = [0, 1, 2].map(Affine::column);
    let mut logarithm = dense(Sense::Maximize, &columns, &[(-INF, &[1.0], 5.0)]);
    logarithm.add_cone(ConeKind::Exponential, vec![z.clone(), constant(1.0), x.clone()]);
    let mut mean = dense(Sense::Maximize, &columns, &[(-INF, &[1.0, 1.0], 10.0)]);
    mean.add_cone(ConeKind::Power(0.3), vec![x, y, z]);
    for solver in [Solver::Auto, Solver::Clarabel] {
        assert_optimum(&disc(2.0), &solver, 10.0);
        assert_optimum(&disc(1e8), &solver, 5e8);
        assert_optimum(&mean, &solver, 3f64.powf(0.3) * 7f64.powf(0.7));
        let duals = assert_optimum(&logarithm, &solver, 5f64.ln()).duals.unwrap();
        assert_close(duals[0], 0.2, 1e-4);
    }
}

#[test]
fn infeasible_and_unbounded_cones() {
    let mut apart = disc(1.0);
    apart.add_row(2.0, INF, [(0, 1.0), (1, 1.0)]);
    let mut open = dense(Sense::Maximize, &[Column::FREE, Column::FREE.with_cost(1.0)], &[]);
    open.add_cone(ConeKind::SecondOrder, vec![Affine::column(0), Affine::column(1), constant(1.0)]);
    for integer in [false, true] {
        apart.columns_mut()[1].integer = integer;
        open.columns_mut()[1].integer = integer;
        assert_no_optimum(&apart, &Solver::Auto, Status::Infeasible);
        assert_no_optimum(&open, &Solver::Auto, Status::Unbounded);
    }
}

#[test]
fn a_master_unbounded_before_its_first_tangent_is_solved() {
    let mut program = disc(1000.5);
    program.columns_mut()[0].integer = true;
    let height = |x: f64| (1000.5f64.powi(2) - x * x).sqrt();
    assert_best_of(&program, (0..=1000).map(f64::from).map(|x| 3.0 * x + 4.0 * height(x)));
}

#[test]
fn a_ball_between_the_integers_is_infeasible() {
    // Each of the 2¹² corners needs a tangent of its own unless the cone is split.
    let mut program = dense(Sense::Minimize, &[Column::new(0.0, 1.0).with_integer(true); 12], &[]);
    let offsets = (0..12).map(|j| Affine::new([(j, 1.0)], -0.5));
    program.add_cone(ConeKind::SecondOrder, [constant(11f64.sqrt() / 2.0)].into_iter().chain(offsets).collect());
    for solver in [Solver::Auto, Solver::Microlp] {
        assert_no_optimum(&program, &solver, Status::Infeasible);
    }
}

/// Four integers in `0..=2` under one row, and a last free column that costs `cost`.
fn integers_and_a_level(rng: &mut Rng, sense: Sense, cost: f64) -> Program {
    let mut program = Program::new(sense);
    for _ in 0..4 {
        program.add_column(Column::new(0.0, 2.0).with_integer(true).with_cost(6.0 * rng.f64() - 3.0));
    }
    program.add_column(Column::FREE.with_cost(cost));
    let (lower, upper) = random_sides(rng);
    program.add_row(lower, upper, random_terms(rng, 4));
    program
}

fn random_affine(rng: &mut Rng) -> Affine {
    Affine::new((0..4).map(|j| (j, 2.0 * rng.f64() - 1.0)).collect::<Vec<_>>(), rng.f64())
}

/// `level` gives the last column's best value for the integers, if they are feasible.
fn assert_matches_enumeration(program: &Program, level: impl Fn(&[f64]) -> Option<f64>) {
    let points = grid(4, 0, 2).filter(|point| meets_rows(program, point));
    let objective = |x: Vec<f64>| Some(program.objective(&[&x[..], &[level(&x)?]].concat()));
    assert_best_of(program, points.filter_map(objective));
}

#[test]
fn integer_second_order_programs_match_enumeration() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..12 {
        let mut program = integers_and_a_level(&mut rng, Sense::Minimize, 2.0);
        let [risk, load] = [(); 2].map(|()| [(); 3].map(|()| random_affine(&mut rng)));
        program.add_cone(ConeKind::SecondOrder, [&[Affine::column(4)], &risk[..]].concat());
        program.add_cone(ConeKind::SecondOrder, [&[constant(1.5)], &load[..]].concat());
        assert_matches_enumeration(&program, |x| {
            let norm = |entries: &[Affine]| entries.iter().map(|e| e.value(x)).fold(0.0, f64::hypot);
            (norm(&load) <= 1.5).then(|| norm(&risk))
        });
    }
}

#[test]
fn integer_exponential_programs_match_enumeration() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..12 {
        let mut program = integers_and_a_level(&mut rng, Sense::Maximize, -1.0);
        let exponent = random_affine(&mut rng);
        program.add_cone(ConeKind::Exponential, vec![exponent.clone(), constant(1.0), Affine::column(4)]);
        assert_matches_enumeration(&program, |x| Some(exponent.value(x).exp()));
    }
}

#[test]
fn integer_power_programs_match_enumeration() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..12 {
        let mut program = integers_and_a_level(&mut rng, Sense::Maximize, 4.0);
        let (a, b, alpha) = (random_affine(&mut rng), random_affine(&mut rng), 0.1 + 0.8 * rng.f64());
        program.add_cone(ConeKind::Power(alpha), vec![a.clone(), b.clone(), Affine::column(4)]);
        assert_matches_enumeration(&program, |x| {
            let (a, b) = (a.value(x), b.value(x));
            (a >= 0.0 && b >= 0.0).then(|| a.powf(alpha) * b.powf(1.0 - alpha))
        });
    }
}

#[test]
fn norms_of_binary_columns_match_enumeration() {
    let mut rng = Rng::with_seed(9);
    for round in 0..12 {
        let mut program = Program::new(Sense::Minimize);
        let mut entries = vec![Affine::new([(8, 2.0)], 1.0), constant(rng.f64())];
        for j in 0..8 {
            program.add_column(Column::new(0.0, 1.0).with_integer(true).with_cost(-rng.f64()));
            let shift = if round % 3 == 0 { rng.f64() - 0.2 } else { 0.0 };
            entries.push(Affine::new([(j, 0.1 + rng.f64())], shift));
        }
        program.add_column(Column::FREE.with_cost(3.0));
        program.add_row(2.0, 7.0, (0..8).map(|j| (j, 1.0 + f64::from(j as u8 % 3))));
        program.add_cone(ConeKind::SecondOrder, entries.clone());
        let objective = |x: Vec<f64>| {
            let norm = entries[1..].iter().map(|e| e.value(&x)).fold(0.0, f64::hypot);
            program.objective(&[&x[..], &[(norm - 1.0) / 2.0]].concat())
        };
        assert_best_of(&program, grid(8, 0, 1).filter(|x| meets_rows(&program, x)).map(objective));
    }
}
