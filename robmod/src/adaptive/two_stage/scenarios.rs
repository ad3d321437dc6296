//! Two stages over a list of scenarios: all in one program, or one small program each by the L-shaped method.

use rayon::prelude::*;
use robmod_backends::solvers::{self, Outcome, Solver, Status};
use robmod_backends::{Column, Program};

use super::master::{Evaluation, Finish, Master};
use crate::adaptive::laws::{self, Law};
use crate::data::Shown;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, NONE};
use crate::model::{Model, Namer};
use crate::options::Run;
use crate::passes::moments::laws::Points;
use crate::policy::{Form, Recourse, Seen, nodes, second_stage_failed};

/// An outcome and its probability.
pub(super) type Scenario = (Vec<f64>, f64);

/// The scenarios are shared out among this many estimates of their cost, each with its own cuts.
const ESTIMATES: usize = 16;

pub(super) struct TwoStage {
    pub master: Master,
    pub recourse: Recourse,
    pub laws: Vec<Law>,
    /// Whether each component is the price of a second-stage decision.
    prices: Vec<bool>,
}

impl TwoStage {
    pub fn of(model: &Model, run: Run<'_>) -> Result<TwoStage> {
        let seen = Seen::of(&model.ir);
        let recourse = Recourse::of(&model.ir, &seen)?;
        let (source, mut laws, mut prices) = (&recourse.expectation.source, Vec::new(), Vec::new());
        for (component, param) in source.params.clone().enumerate() {
            let is_price = recourse.is_price(param);
            if is_price && recourse.rows.iter().any(|row| row.1.any_term(&|term| term.param == param)) {
                return Err(laws::neither_convex_nor_concave(&Namer(&model.ir).param(param)));
            }
            laws.push(laws::extremal(source, component, recourse.expectation.side, is_price)?);
            prices.push(is_price);
        }
        if !recourse.is_fixed() {
            let cause = "a second-stage decision has an uncertain coefficient in a constraint or a maximum";
            return Err(Error::new(ErrorKind::Unsupported, cause, "use `via Split(rounds)`, which allows that"));
        }
        let mut master = Master::new(model, &seen, recourse.expectation.rest.clone(), run)?;
        laws.iter().for_each(|law| law.record(master.report()));
        Ok(TwoStage { master, recourse, laws, prices })
    }

    pub fn form(&self) -> Form {
        if self.recourse.variables.is_empty() { Form::Affine } else { Form::Recourse(Box::new(self.recourse.clone())) }
    }

    /// The extremal law's scenarios; then, if they lack them, the support's vertices, where recourse must exist too.
    pub fn tree(&self, limit: usize) -> Result<Vec<Scenario>> {
        let (region, mut grids) = (&self.recourse.expectation.source.region, vec![Vec::new(), Vec::new()]);
        for (component, (law, &is_price)) in self.laws.iter().zip(&self.prices).enumerate() {
            let (lower, upper) = if is_price { (law.points[0].0, law.points[0].0) } else { region.range(component)? };
            grids[0].push(law.points.clone());
            grids[1].push([(lower, 0.0), (upper, 0.0)][..1 + usize::from(lower < upper)].to_vec());
        }
        let has_ends =
            |(points, ends): (&Points, &Points)| ends.iter().all(|end| points.iter().any(|point| point.0 == end.0));
        if self.recourse.variables.is_empty() || grids[0].iter().zip(&grids[1]).all(has_ends) {
            grids.pop();
        }
        let count: f64 = grids.iter().map(|grid| grid.iter().map(|points| points.len() as f64).product::<f64>()).sum();
        if count > limit as f64 {
            let cause = format!("each round would solve {} scenarios, past the limit of {limit}", Shown(count));
            let help = "use `via SampleAverage(samples, seed)`, drop the `via` for affine rules, or raise `Options::enumeration_limit`";
            return Err(Error::new(ErrorKind::TooLarge, cause, help));
        }
        let scenarios = grids.iter().flat_map(|grid| {
            nodes(grid.iter().map(Vec::len).collect()).map(|node| {
                let points = node.into_iter().zip(grid.iter()).map(|(branch, points)| points[branch]);
                (points.clone().map(|point| point.0).collect(), points.map(|point| point.1).product())
            })
        });
        Ok(scenarios.collect())
    }

    /// Adds a copy of the second stage at `outcome` to the master, and returns its cost.
    fn add_copy(recourse: &Recourse, program: &mut Program, outcome: &[f64]) -> Expr {
        let first = program.columns().len();
        recourse.columns.iter().for_each(|&column| _ = program.add_column(column));
        let placed = |expr: &Expr| {
            expr.map_terms(&mut |term, _, out| {
                let var = recourse.column(term.var).map_or(term.var, |column| (first + column) as u32);
                out.push(var, NONE, term.coef * recourse.read(term.param, outcome));
            })
        };
        for (lower, row, upper) in &recourse.rows {
            let row = placed(row);
            program.add_row(lower - row.constant, upper - row.constant, row.entries());
        }
        placed(&recourse.cost)
    }

    /// The master with a copy of the second stage for each scenario.
    pub fn extensive(&self, recourse: &Recourse, scenarios: &[Scenario]) -> Master {
        let mut master = self.master.clone();
        for (outcome, chance) in scenarios {
            let cost = TwoStage::add_copy(recourse, &mut master.program, outcome);
            master.add_cost(*chance, &cost);
        }
        master
    }

    pub fn l_shaped(&mut self, recourse: &Recourse, scenarios: &[Scenario], run: Run<'_>) -> Result<Finish> {
        let groups: Vec<&[Scenario]> = scenarios.chunks(scenarios.len().div_ceil(ESTIMATES)).collect();
        let program = &mut self.master.program;
        let first = program.columns().len();
        groups.iter().for_each(|_| _ = program.add_column(Column::FREE.with_cost(1.0)));
        for (at, group) in groups.iter().enumerate() {
            let floor = floor(recourse, program, group, &self.prices) - Expr::var(first + at);
            program.add_row(f64::NEG_INFINITY, -floor.constant, floor.entries());
        }
        self.master
            .report()
            .note("L-shaped", format!("{} scenarios are solved one by one and cut in", scenarios.len()));
        let solver = if run.options.solver.capabilities().duals { &run.options.solver } else { &Solver::Auto };
        self.master.cut(first..first + groups.len(), run, &mut |point, _| {
            let subproblems = Subproblems { recourse, first: &point[..recourse.offset], solver, run };
            let tangents =
                groups.par_iter().map(|group| subproblems.mean_tangent(group)).collect::<Result<Vec<_>>>()?;
            let value = |tangent: &Expr| tangent.value(&|term| point[term.var as usize]);
            let cost = tangents.iter().map(|(tangent, feasible)| feasible.then(|| value(tangent))).sum();
            let cut = |(at, (tangent, feasible))| if feasible { tangent - Expr::var(first + at) } else { tangent };
            Ok(Evaluation { cost, cuts: tangents.into_iter().enumerate().map(cut).collect() })
        })
    }
}

/// A lower bound on a group's share of the expected cost, by Jensen: at each of its prices, one copy of the
/// second stage at the mean of the other components.
fn floor(recourse: &Recourse, program: &mut Program, group: &[Scenario], prices: &[bool]) -> Expr {
    let mut sums = std::collections::BTreeMap::<Vec<u64>, Scenario>::new();
    for (outcome, chance) in group.iter().filter(|scenario| scenario.1 > 0.0) {
        let key = outcome.iter().zip(prices).filter(|entry| *entry.1).map(|entry| entry.0.to_bits()).collect();
        let (sum, total) = sums.entry(key).or_insert_with(|| (vec![0.0; outcome.len()], 0.0));
        sum.iter_mut().zip(outcome).for_each(|(sum, value)| *sum += chance * value);
        *total += chance;
    }
    let share = |(sum, total): Scenario| {
        total * TwoStage::add_copy(recourse, program, &sum.iter().map(|sum| sum / total).collect::<Vec<_>>())
    };
    sums.into_values().map(share).sum()
}

struct Subproblems<'a> {
    recourse: &'a Recourse,
    first: &'a [f64],
    solver: &'a Solver,
    run: Run<'a>,
}

impl Subproblems<'_> {
    /// The tangent of the group's share of the expected cost and `true`, or a feasibility cut and `false`.
    fn mean_tangent(&self, group: &[Scenario]) -> Result<(Expr, bool)> {
        let mut total = Expr::default();
        for (outcome, chance) in group {
            let program = self.recourse.program(self.first, outcome);
            let ended = self.solve(&program)?;
            if ended.status == Status::Infeasible {
                return Ok((self.tangent(&self.solve(&elastic(&program))?, outcome, &Expr::default())?, false));
            }
            total.add_scaled(*chance, &self.tangent(&ended, outcome, &self.recourse.cost)?);
            total.normalize();
        }
        Ok((total, true))
    }

    fn solve(&self, program: &Program) -> Result<Outcome> {
        let mut settings = self.run.settings();
        settings.duals = true;
        Ok(solvers::solve(program, self.solver, &settings)?)
    }

    /// The optimum moves with the first stage by its own cost, less each row's dual times its part in that row.
    fn tangent(&self, ended: &Outcome, outcome: &[f64], cost: &Expr) -> Result<Expr> {
        let duals = ended.duals.as_deref().or(self.recourse.rows.is_empty().then_some(&[]));
        let (Status::Optimal | Status::NearlyOptimal, Some(value), Some(duals)) =
            (ended.status, ended.objective, duals)
        else {
            return Err(second_stage_failed(ended.status, outcome));
        };
        let (recourse, mut tangent) = (self.recourse, Expr::from(value));
        for (weight, expr) in recourse.rows.iter().zip(duals).map(|(row, dual)| (-dual, &row.1)).chain([(1.0, cost)]) {
            for term in expr.terms.iter().filter(|term| (term.var as usize) < recourse.offset) {
                let slope = weight * term.coef * recourse.read(term.param, outcome);
                tangent.push(term.var, NONE, slope);
                tangent.constant -= slope * self.first[term.var as usize];
            }
        }
        Ok(tangent.normalized())
    }
}

/// The least total violation of the program's rows.
fn elastic(program: &Program) -> Program {
    let mut elastic = Program::default();
    program.columns().iter().for_each(|column| _ = elastic.add_column(column.with_cost(0.0)));
    for row in program.rows() {
        let slacks = [1.0, -1.0].map(|sign| (elastic.add_column(Column::NONNEGATIVE.with_cost(1.0)), sign));
        elastic.add_row(row.lower, row.upper, row.terms().chain(slacks));
    }
    elastic
}
