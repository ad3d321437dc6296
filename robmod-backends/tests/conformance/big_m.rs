//! Generated models with big-Ms, against enumeration and against the same models with a tight M.

use fastrand::Rng;
use robmod_backends::solvers::{Session, Settings, Solver, Status};
use robmod_backends::{Affine, Column, ConeKind, Program, Sense};

use crate::support::*;

const BIG_MS: [f64; 6] = [1e4, 1e5, 1e6, 1e7, 1e8, 1e9];

/// Builds a model of some size with some M. Its binaries come first.
type Family = fn(&mut Rng, usize, f64) -> Program;

fn with_binaries(count: usize, mut cost: impl FnMut() -> f64) -> Program {
    let columns: Vec<_> = (0..count).map(|_| Column::new(0.0, 1.0).with_integer(true).with_cost(cost())).collect();
    dense(Sense::Minimize, &columns, &[])
}

/// Adds a flow that is zero unless `switch` is on.
fn add_flow(program: &mut Program, cost: f64, switch: usize, m: f64) -> usize {
    let flow = program.add_column(Column::NONNEGATIVE.with_cost(cost));
    program.add_row(-INF, 0.0, [(flow, 1.0), (switch, -m)]);
    flow
}

/// An amount from 1/16 to 5, which is exact beside any M.
fn amount(rng: &mut Rng) -> f64 {
    whole(rng, 1, 80) / 16.0
}

fn fixed_charge(rng: &mut Rng, n: usize, m: f64) -> Program {
    let mut program = with_binaries(n, || whole(rng, 20, 150));
    let flows: Vec<_> = (0..n).map(|i| add_flow(&mut program, whole(rng, 1, 20), i, m)).collect();
    for _ in 0..3 {
        let yields: Vec<_> = flows.iter().map(|&flow| (flow, whole(rng, -1, 4).max(0.0))).collect();
        program.add_row(amount(rng), INF, yields);
    }
    program
}

/// Each site ships to each of five customers, whose demands are in the given units.
fn facilities(rng: &mut Rng, n: usize, m: f64, units: [f64; 5]) -> Program {
    let mut program = with_binaries(n, || whole(rng, 20, 150));
    for unit in units {
        let mut cost = || if unit == 1.0 { whole(rng, 1, 60) } else { 0.0 };
        let flows: Vec<_> = (0..n).map(|_| program.add_column(Column::NONNEGATIVE.with_cost(cost()))).collect();
        program.add_row(unit * amount(rng), INF, flows.into_iter().map(|flow| (flow, 1.0)));
    }
    for site in 0..n {
        program.add_row(-INF, 0.0, (1..=5).map(|customer| (customer * n + site, 1.0)).chain([(site, -m)]));
    }
    program
}

fn facility_location(rng: &mut Rng, n: usize, m: f64) -> Program {
    facilities(rng, n, m, [1.0; 5])
}

/// One customer needs up to 1.25 M, so no smaller M will do. Shipping to it is free, so that the others still count.
fn one_huge_customer(rng: &mut Rng, n: usize, m: f64) -> Program {
    facilities(rng, n, m, [1.0, 1.0, 1.0, 1.0, m / 4.0])
}

fn lot_sizing(rng: &mut Rng, n: usize, m: f64) -> Program {
    let mut program = with_binaries(n, || whole(rng, 5, 30));
    let mut carried = None;
    for period in 0..n {
        let made = add_flow(&mut program, 0.0, period, m);
        let stock = program.add_column(Column::NONNEGATIVE.with_cost(whole(rng, 2, 6)));
        let demand = amount(rng);
        program.add_row(demand, demand, [(made, 1.0), (stock, -1.0)].into_iter().chain(carried));
        carried = Some((stock, 1.0));
    }
    program
}

/// Jobs on one machine, with a binary for each pair. Some have deadlines, which may not be met.
fn either_or(rng: &mut Rng, jobs: usize, m: f64) -> Program {
    let pairs: Vec<_> = (0..jobs).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
    let mut program = with_binaries(pairs.len(), || 0.0);
    let mut job = |_| {
        let release = amount(rng) * jobs as f64 / 2.0;
        let latest = if rng.u8(..3) == 0 { release + amount(rng) } else { INF };
        (program.add_column(Column::new(release, latest).with_cost(whole(rng, 1, 5))), amount(rng))
    };
    let jobs: Vec<(usize, f64)> = (0..jobs).map(&mut job).collect();
    for (order, (i, j)) in pairs.into_iter().enumerate() {
        let ((first, first_time), (second, second_time)) = (jobs[i], jobs[j]);
        program.add_row(-INF, m - first_time, [(first, 1.0), (second, -1.0), (order, m)]);
        program.add_row(second_time, INF, [(first, 1.0), (second, -1.0), (order, m)]);
    }
    program
}

/// Flow is free of charge and can circulate, so nothing bounds it.
fn network_design(rng: &mut Rng, arcs: usize, m: f64) -> Program {
    let nodes = 2 + arcs / 3;
    let mut program = with_binaries(arcs, || whole(rng, 5, 50));
    let mut balances = vec![Vec::new(); nodes];
    for arc in 0..arcs {
        let (flow, from) = (add_flow(&mut program, 0.0, arc, m), arc % nodes);
        balances[from].push((flow, -1.0));
        balances[(from + if arc < nodes { 1 } else { rng.usize(1..nodes) }) % nodes].push((flow, 1.0));
    }
    for terms in balances.into_iter().skip(1) {
        let demand = amount(rng);
        program.add_row(demand, demand, terms);
    }
    program
}

/// The flows also pay for their norm.
fn with_a_cone(rng: &mut Rng, n: usize, m: f64) -> Program {
    let mut program = fixed_charge(rng, n, m);
    let radius = program.add_column(Column::FREE.with_cost(40.0));
    program.add_cone(ConeKind::SecondOrder, [radius].into_iter().chain(n..2 * n).map(Affine::column).collect());
    program
}

/// The M is the radius of a cone.
fn switched_cones(rng: &mut Rng, n: usize, m: f64) -> Program {
    let mut program = with_binaries(n, || whole(rng, 20, 150));
    for site in 0..n {
        let flows =
            [(); 2].map(|()| Affine::column(program.add_column(Column::NONNEGATIVE.with_cost(whole(rng, 1, 40)))));
        program.add_cone(ConeKind::SecondOrder, [Affine::new([(site, m)], 0.0)].into_iter().chain(flows).collect());
    }
    for product in 0..2 {
        program.add_row(amount(rng), INF, (0..n).map(|site| (n + 2 * site + product, 1.0)));
    }
    program
}

/// The optimum for each value of the binaries, which are substituted so that no solver sees an M on a column.
fn enumerate(program: &Program) -> Vec<f64> {
    let n = program.columns().iter().filter(|column| column.integer).count();
    let optimum = |switches: Vec<f64>| {
        let mut rest = dense(program.sense(), &program.columns()[n..], &[]);
        rest.set_offset(program.objective(&switches));
        let split = |terms: Vec<(usize, f64)>| {
            let constant: f64 = terms.iter().filter(|term| term.0 < n).map(|&(j, a)| a * switches[j]).sum();
            Affine::new(terms.into_iter().filter(|term| term.0 >= n).map(|(j, a)| (j - n, a)), constant)
        };
        for row in program.rows() {
            let row_part = split(row.terms().collect());
            rest.add_row(row.lower - row_part.constant, row.upper - row_part.constant, row_part.terms);
        }
        for cone in program.cones() {
            rest.add_cone(cone.kind, cone.entries.iter().map(|entry| split(entry.terms.clone())).collect());
        }
        let outcome = run(&rest, &Solver::Auto);
        assert!(matches!(outcome.status, Status::Optimal | Status::Infeasible), "{outcome:?}");
        outcome.objective
    };
    grid(n as u32, 0, 1).filter_map(optimum).collect()
}

fn matches_enumeration(family: Family, size: usize, seeds: u64) {
    for (seed, m) in (0..seeds).zip(BIG_MS.into_iter().cycle()) {
        let program = family(&mut Rng::with_seed(seed), size, m);
        assert_best_of(&program, enumerate(&program).into_iter());
    }
}

/// No amount in these models passes 1,000, so any larger M has the optimum of that one.
fn matches_a_tight_m(family: Family, size: usize, seeds: u64) {
    for seed in 0..seeds {
        let model = |m| family(&mut Rng::with_seed(seed), size, m);
        let tight = run(&model(1e3), &Solver::Auto);
        assert!(matches!(tight.status, Status::Optimal | Status::Infeasible), "{tight:?}");
        BIG_MS[2..].iter().step_by(3).for_each(|&m| assert_best_of(&model(m), tight.objective.into_iter()));
    }
}

#[test]
fn fixed_charges() {
    matches_enumeration(fixed_charge, 5, 12);
}

#[test]
fn facilities_to_open() {
    matches_enumeration(facility_location, 5, 12);
}

#[test]
fn large_and_small_demands_together() {
    matches_enumeration(one_huge_customer, 5, 12);
}

#[test]
fn a_branch_with_fixed_binaries_is_not_called_infeasible() {
    // HiGHS's integer presolve loses the optimum here once the last site is closed.
    let mut program = one_huge_customer(&mut Rng::with_seed(111), 5, 1e9);
    for (row, demand) in [3.625, 2.5625, 3.6875, 0.5625, 703125000.0].into_iter().enumerate() {
        program.set_row_bounds(row, 1.1 * demand, INF);
    }
    assert_best_of(&program, enumerate(&program).into_iter());
}

#[test]
fn lot_sizes() {
    matches_enumeration(lot_sizing, 6, 12);
}

#[test]
fn disjunctive_schedules() {
    matches_enumeration(either_or, 4, 12);
}

#[test]
fn flows_that_nothing_bounds() {
    matches_enumeration(network_design, 7, 12);
}

#[test]
fn beside_a_cone() {
    matches_enumeration(with_a_cone, 4, 12);
}

#[test]
fn inside_a_cone() {
    matches_a_tight_m(switched_cones, 4, 4);
}

#[test]
fn many_binaries() {
    matches_a_tight_m(fixed_charge, 60, 1);
    matches_a_tight_m(facility_location, 40, 1);
    matches_a_tight_m(either_or, 9, 1);
}

#[test]
fn a_session_follows_a_growing_demand() {
    for solver in integer_solvers() {
        let mut program = with_binaries(2, || 100.0);
        program.columns_mut()[1].cost = 130.0;
        let flows = [(add_flow(&mut program, 2.0, 0, 1e9), 1.0), (add_flow(&mut program, 1.0, 1, 1e9), 1.0)];
        let demand = program.add_row(0.0, INF, flows);
        let mut session = Session::new(program, &solver).unwrap();
        for (least, cost) in [(0.5, 101.0), (40.0, 170.0), (5e8, 5e8 + 130.0), (1.5e9, 2e9 + 230.0), (0.0, 0.0)] {
            session.set_row_bounds(demand, least, INF);
            let outcome = session.solve(&Settings::default()).unwrap();
            assert_eq!(outcome.status, Status::Optimal, "{outcome:?}");
            assert_close(outcome.objective.unwrap(), cost, 1e-6);
        }
    }
}

#[test]
fn a_leak_makes_no_program_feasible_or_bounded() {
    let mut closed = with_binaries(2, || 1.0);
    let flows = [0, 1].map(|site| add_flow(&mut closed, 0.0, site, 1e9));
    flows.into_iter().for_each(|flow| _ = closed.add_row(0.5, INF, [(flow, 1.0)]));
    let mut open = closed.clone();
    closed.add_row(-INF, 1.5, [(0, 1.0), (1, 1.0)]);
    open.add_column(Column::NONNEGATIVE.with_cost(-1.0));
    for solver in integer_solvers() {
        assert_no_optimum(&closed, &solver, Status::Infeasible);
        assert_no_optimum(&open, &solver, Status::Unbounded);
    }
}
