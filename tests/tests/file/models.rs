//! The models of Roos and den Hertog.

use robmod::prelude::*;
use robmod::program::{Column, NamedProgram, Program};
use robmod::robustify::Deviation::Relative;
use robmod::robustify::{Entries, Goal, Scaling, UncertainProgram, Uncertainty, Violation};
use robmod_tests::{assert_close, certified, spread};

use crate::{DEPOTS, by_a_tenth, read, sides};

/// Minimise `c·x` with `Ax ≥ b`, for a 6 × 4 matrix.
fn covering(lower: f64) -> ([Vec<f64>; 3], NamedProgram) {
    let (a, b, c) = (spread(0.2, 1.0, 60, 24), spread(5.0, 5.0, 61, 6), spread(1.0, 1.0, 62, 4));
    let mut program = Program::default();
    c.iter().for_each(|&cost| _ = program.add_column(Column::new(lower, f64::INFINITY).with_cost(cost)));
    a.chunks(4).zip(&b).for_each(|(row, &b)| _ = program.add_row(b, f64::INFINITY, row.iter().copied().enumerate()));
    let names = |stem: &str, count: usize| (0..count).map(|at| format!("{stem}{at}")).collect();
    ([a, b, c], NamedProgram::new(program, names("x", 4), names("r", 6)))
}

fn size(program: &Program) -> [usize; 3] {
    [program.rows().len(), program.columns().len(), program.nonzeros()]
}

#[test]
fn right_hand_sides_match_the_reference_and_the_macro() {
    let ([a, b, c], file) = covering(0.0);
    let measure = Violation::expected_with_mad(0.1).scaling(Scaling::Unscaled);
    let program = UncertainProgram::new(file, &sides(0.5)).unwrap().measured_by(measure).unwrap();
    let goal = Goal::TotalViolation(0.1);
    for (goal, expected) in [(&Goal::Nominal, 23.0698562), (&Goal::Robust, 34.6047843), (&goal, 32.7119701)] {
        let decision = program.solve(goal).unwrap();
        assert_close(decision.objective(), expected);
        assert!(decision.certificate().holds() && decision.fidelity() == Fidelity::Exact);
    }
    let m = robust_model! {
        var x[4] >= 0;
        minimize dot(c, x);
        let lack[i in 0..6] = b[i] - dot(a[4 * i..4 * i + 4], x);
        for i in 0..6 { lack[i] <= 0; }
        sup P in MeanMAD([-0.5; 6], 0, 0.5, 0.05), z ~ P: E[sum(i in 0..6, max(0, lack[i] + b[i] * z[i]))] <= 0.1;
    }
    .unwrap();
    let found = size(program.counterpart(&goal).unwrap().program());
    assert_eq!(found, size(m.counterpart().unwrap().program()));
    assert_eq!(found[..2], [6 + 6 + 1, 4 + 6]);
}

#[test]
fn coefficients_match_the_macro_at_linear_size() {
    // A column of unknown sign takes one more row and column, however many rows it is in.
    for (lower, unsigned) in [(0.0, 0), (-1.0, 4)] {
        let ([a, b, c], file) = covering(lower);
        let program =
            UncertainProgram::new(file, &Uncertainty::new().with(Entries::coefficients(Relative(0.1)))).unwrap();
        let m = robust_model! {
            var x[4] >= lower;
            minimize dot(c, x);
            for i in 0..6 { dot(a[4 * i..4 * i + 4], x) >= b[i]; }
            sup P in MeanMAD([-1; 24], 0, 1, 0.5).any_dependence(), z ~ P: E[sum(i in 0..6,
                max(0, b[i] - sum(j in 0..4, a[4 * i + j] * (1 + 0.1 * z[4 * i + j]) * x[j])) / b[i])] <= 0.01;
        }
        .unwrap();
        let goal = Goal::TotalViolation(0.01);
        assert_close(program.solve(&goal).unwrap().objective(), certified(&m).objective());
        let found = size(program.counterpart(&goal).unwrap().program());
        assert_eq!(found, size(m.counterpart().unwrap().program()));
        assert_eq!(found[..2], [6 + 6 + 1 + unsigned, 4 + 6 + unsigned]);
    }
}

#[test]
fn each_goal_has_its_optimum_worked_by_hand() {
    // A unit short of 11 counts 0.25 / 10 in expectation, and saves 2 in the north or 3 in the south.
    let (expected, slack) = (Violation::expected(), Violation::worst_case());
    for (measure, goal, objective, violation) in [
        (expected, Goal::TotalViolation(0.0), 55.0, 0.0),
        (expected, Goal::TotalViolation(0.025), 52.0, 0.025),
        (expected, Goal::RowViolation(0.0125), 52.5, 0.025),
        (expected, Goal::RowViolations(vec![0.025, 0.0]), 53.0, 0.025),
        (expected, Goal::LeastViolationAt(51.0), 51.0, 0.0375),
        (expected, Goal::LeastViolationAt(99.0), 55.0, 0.0),
        (expected, Goal::LeastViolationWithin(0.02), 51.0, 0.0375),
        (expected, Goal::LeastViolation, 55.0, 0.0),
        (expected.scaling(Scaling::LargestCoefficient), Goal::TotalViolation(0.25), 52.0, 0.25),
        (expected, Goal::TotalViolation(0.125), 50.0, 0.05),
        // Below 10 a unit counts 0.75 / 10.
        (expected.nominal_feasibility(false), Goal::TotalViolation(0.125), 47.0, 0.125),
        (slack, Goal::TotalViolation(0.1), 52.0, 0.1),
        (slack.nominal_feasibility(false), Goal::TotalViolation(0.2), 49.0, 0.2),
    ] {
        let decision = by_a_tenth(DEPOTS).measured_by(measure).unwrap().solve(&goal).unwrap();
        assert_close(decision.objective(), objective);
        assert_close(100.0 * decision.violation().unwrap(), 100.0 * violation);
        assert!(decision.certificate().holds(), "{goal:?}");
    }
}

#[test]
fn the_most_robust_nominal_optimum_is_inside_the_optimal_face() {
    let program = by_a_tenth("Maximize\n x + y\nSubject To\n x <= 10\n y <= 10\n x + y + s = 18\nEnd\n");
    let decision = program.solve(&Goal::LeastViolationWithin(0.0)).unwrap();
    decision.values()[..2].iter().for_each(|&value| assert_close(value, 9.0));
}

#[test]
fn a_tiny_side_beside_large_coefficients_is_protected() {
    // The deviation, divided by the largest coefficient, is far below a solver's tolerance.
    let program = by_a_tenth("Minimize\n x + y\nSubject To\n 50000 x + 70000 y >= 0.0001\nEnd\n");
    for goal in [Goal::LeastViolation, Goal::TotalViolation(0.0)] {
        let decision = program.solve(&goal).unwrap();
        assert!(decision.status() == Status::Optimal && decision.violation().unwrap() < 1e-6, "{decision}");
    }
}

#[test]
fn names_survive_in_the_counterpart() {
    let text = "Minimize\n cost: 2 n + 3 y\nSubject To\n violation: n + y >= 10\n band: 1 <= y <= 8\n band.lower: n <= 7\nGeneral\n n\nEnd\n";
    let program = by_a_tenth(text);
    let robust = program.counterpart(&Goal::Robust).unwrap().to_named();
    assert_eq!(robust.row_names, ["violation", "band.lower_", "band.upper", "band.lower"]);
    assert_eq!((&*robust.objective_name, &robust.column_names[..]), ("cost", &["y".to_owned(), "n".to_owned()][..]));
    assert!(
        program
            .counterpart(&Goal::TotalViolation(0.01))
            .unwrap()
            .to_named()
            .row_names
            .contains(&"violation_".to_owned())
    );
    let decision = program.solve(&Goal::Robust).unwrap();
    assert_eq!((decision.names(), decision.values()[0]), (&["n".to_owned(), "y".to_owned()][..], 6.0));
}

#[test]
fn impossible_requests_are_typed_errors() {
    let kind = |program: UncertainProgram, goal| program.solve(&goal).unwrap_err().kind();
    let with = |uncertainty| UncertainProgram::new(read(DEPOTS), &uncertainty).unwrap();
    assert_eq!(kind(by_a_tenth(DEPOTS), Goal::TotalViolation(-1.0)), ErrorKind::InvalidParameter);
    assert_eq!(kind(by_a_tenth(DEPOTS), Goal::LeastViolationAt(f64::NAN)), ErrorKind::NotFinite);
    assert_eq!(kind(by_a_tenth(DEPOTS), Goal::LeastViolationAt(49.0)), ErrorKind::Infeasible);
    assert_eq!(kind(by_a_tenth(DEPOTS), Goal::RowViolations(vec![0.0; 3])), ErrorKind::LengthMismatch);
    assert_eq!(kind(with(sides(0.1).budget(1)), Goal::LeastViolation), ErrorKind::Unsupported);
    let costs = Uncertainty::new().with(Entries::costs(Relative(0.1)));
    assert_eq!(kind(with(costs), Goal::LeastViolation), ErrorKind::InvalidParameter);
    assert_eq!(kind(by_a_tenth(&DEPOTS.replace("Minimize", "Maximize")), Goal::LeastViolation), ErrorKind::Unbounded);
    assert!(by_a_tenth(DEPOTS).measured_by(Violation::expected_with_mad(1.5)).is_err());
    let crossed = read(&DEPOTS.replace("End", "Bounds\n 5 <= x <= 4\nEnd"));
    assert_eq!(UncertainProgram::certain(crossed).unwrap_err().kind(), ErrorKind::Infeasible);
}
