//! Random programs against enumeration, and against the adversary's own linear program.

use robmod::program::{Column, NamedProgram, Program};
use robmod::robustify::Deviation::Relative;
use robmod::robustify::{Entries, Goal, Scaling, UncertainProgram, Uncertainty, Violation};
use robmod::solvers::{self, Settings};
use robmod::{Sense, Solver};
use robmod_tests::assert_close;

const SHARE: f64 = 0.2;
const COLUMNS: usize = 3;
const OPEN: f64 = f64::INFINITY;

/// Rows of every kind that zero meets with room, over columns of either sign.
fn random_file(seed: u64) -> NamedProgram {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut number = move || (0.5 + random.f64()) * if random.bool() { 1.0 } else { -1.0 };
    let mut program = Program::new(if seed.is_multiple_of(2) { Sense::Minimize } else { Sense::Maximize });
    program.set_offset(number());
    for (at, lower) in [-9.0, 0.0, -9.0].into_iter().enumerate() {
        program.add_column(Column::new(lower, 9.0).with_cost(number()).with_integer(at == 0 && seed.is_multiple_of(3)));
    }
    for (lower, upper) in [(-OPEN, 2.0), (-3.0, OPEN), (-4.0, 2.5)] {
        program.add_row(lower, upper, (0..COLUMNS).map(|column| (column, number())));
    }
    let names = |stem: &str| (0..3).map(|at| format!("{stem}{at}")).collect();
    NamedProgram::new(program, names("x"), names("r"))
}

fn in_rows() -> Uncertainty {
    Uncertainty::new().with(Entries::right_hand_sides(Relative(SHARE))).with(Entries::coefficients(Relative(SHARE)))
}

/// `{−1, 0, 1}ⁿ`.
fn grid(n: usize) -> impl Iterator<Item = Vec<f64>> {
    (0..3usize.pow(n as u32))
        .map(move |code| (0..n as u32).map(|at| (code / 3usize.pow(at) % 3) as f64 - 1.0).collect())
}

fn optimum(program: &Program) -> f64 {
    solvers::solve(program, &Solver::Auto, &Settings::default()).unwrap().objective.unwrap()
}

/// Every row, and the objective, once for each grid point with at most `budget` moved entries.
fn enumerated(file: &Program, budget: f64) -> f64 {
    let within = |z: &Vec<f64>| z.iter().map(|z| z.abs()).sum::<f64>() <= budget;
    let mut program = Program::new(file.sense());
    program.set_offset(file.offset());
    file.columns().iter().for_each(|column| _ = program.add_column(column.with_cost(0.0)));
    let (worst, sign) = (program.add_column(Column::FREE.with_cost(1.0)), file.sense().sign());
    for z in grid(COLUMNS + 1).filter(within) {
        let moved = |value: f64, at: usize| value * (1.0 + SHARE * z[at]);
        for row in file.rows() {
            let terms = row.terms().map(|(column, value)| (column, moved(value, column)));
            program.add_row(moved(row.lower, COLUMNS), moved(row.upper, COLUMNS), terms);
        }
        let costs = file.columns().iter().enumerate().map(|(at, column)| (at, sign * moved(column.cost, at)));
        program.add_row(-OPEN, 0.0, costs.chain([(worst, -sign)]));
    }
    optimum(&program)
}

#[test]
fn robust_optima_match_enumeration() {
    for seed in 0..12 {
        let (file, everything) = (random_file(seed), in_rows().with(Entries::costs(Relative(SHARE))));
        for (uncertainty, budget) in
            [(everything.clone(), 4.0), (everything.clone().budget(1), 1.0), (everything.budget(2), 2.0)]
        {
            let program = UncertainProgram::new(file.clone(), &uncertainty).unwrap();
            let decision = program.solve(&Goal::Robust).unwrap();
            assert_close(decision.objective(), enumerated(&file.program, budget));
            assert!(decision.certificate().holds() && program.check(decision.values()).unwrap().holds());
        }
    }
}

#[test]
fn a_ball_has_its_known_optimum() {
    // At x = y = t the row reads 2t + 2 · 0.2 · √2 · t ≤ 10.
    let file = crate::read("Maximize\n x + y\nSubject To\n x + y <= 10\nEnd\n");
    let ball = Uncertainty::new().with(Entries::coefficients(Relative(SHARE))).ball(2);
    let program = UncertainProgram::new(file, &ball).unwrap();
    assert_close(program.solve(&Goal::Robust).unwrap().objective(), 10.0 / (1.0 + 0.2 * 2f64.sqrt()));
    let slack = program.measured_by(Violation::worst_case()).unwrap().solve(&Goal::TotalViolation(0.1)).unwrap();
    assert_close(slack.objective(), 11.0 / (1.0 + 0.2 * 2f64.sqrt()));
    assert_close(slack.violation().unwrap(), 0.1);
}

/// The greatest expected violation of each side of each row, over all joint laws on the grid.
fn adversary(file: &Program, values: &[f64], mad: f64) -> Vec<f64> {
    let points: Vec<_> = grid(COLUMNS + 1).collect();
    let sides = file.rows().flat_map(|row| [(row, -1.0, row.lower), (row, 1.0, row.upper)]);
    let worst = |(row, sign, side): (robmod::program::Row<'_>, f64, f64)| {
        let mut laws = Program::new(Sense::Maximize);
        for z in &points {
            let activity: f64 = row.terms().map(|(at, value)| value * (1.0 + SHARE * z[at]) * values[at]).sum();
            let excess = sign * (activity - side * (1.0 + SHARE * z[COLUMNS]));
            laws.add_column(Column::NONNEGATIVE.with_cost(excess.max(0.0)));
        }
        laws.add_row(1.0, 1.0, (0..points.len()).map(|at| (at, 1.0)));
        for component in 0..=COLUMNS {
            laws.add_row(0.0, 0.0, points.iter().map(|z| z[component]).enumerate());
            laws.add_row(mad, mad, points.iter().map(|z| z[component].abs()).enumerate());
        }
        optimum(&laws)
    };
    sides.filter(|side| side.2.is_finite()).map(worst).collect()
}

#[test]
fn limits_on_expected_violation_are_met_and_used_up() {
    const MAD: f64 = 0.3;
    for (seed, nominal_feasibility) in [1, 2, 4, 5, 7, 8].into_iter().flat_map(|seed| [(seed, true), (seed, false)]) {
        let file = random_file(seed);
        let measure =
            Violation::expected_with_mad(MAD).scaling(Scaling::Unscaled).nominal_feasibility(nominal_feasibility);
        let program = UncertainProgram::new(file.clone(), &in_rows()).unwrap().measured_by(measure).unwrap();
        let most = program.solve(&Goal::LeastViolationWithin(0.0)).unwrap().violation().unwrap();
        // Without the nominal rows, a large limit also violates them.
        let limit = most * if nominal_feasibility { 0.5 } else { 3.0 };
        assert!(limit > 1e-3, "seed {seed}");

        let total = program.solve(&Goal::TotalViolation(limit)).unwrap();
        assert!(total.certificate().holds());
        assert_close(adversary(&file.program, total.values(), MAD).iter().sum(), limit);
        assert_close(total.violation().unwrap(), limit);
        let back = program.solve(&Goal::LeastViolationAt(total.objective())).unwrap();
        assert_close(back.violation().unwrap(), limit);

        let each = program.solve(&Goal::RowViolation(limit / 4.0)).unwrap();
        assert_close(adversary(&file.program, each.values(), MAD).into_iter().fold(0.0, f64::max), limit / 4.0);
        assert!(file.program.sense().sign() * (each.objective() - total.objective()) > -1e-7);
    }
}
