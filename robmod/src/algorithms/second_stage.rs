//! An expected second-stage cost over a list of scenarios, added to the first stage's program.

use std::collections::BTreeMap;

use robmod_backends::{Column, Program};

use super::Lowerings;
use super::master::Separator;
use super::separators::benders::Benders;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, NONE};
use crate::options::{Options, Run};
use crate::passes::Lowered;
use crate::plan::Plan;
use crate::results::policy::Recourse;
use crate::results::solution::Solution;
use crate::structure::two_stage::{TwoStage, Weighted};

/// The scenarios are shared out among this many estimates of their cost, each with its own cuts.
const ESTIMATES: usize = 16;

/// Solves the plan's model, which is the first stage.
pub(super) fn solve(
    plan: &Plan,
    stages: &TwoStage,
    scenarios: &[Weighted],
    by_cuts: bool,
    run: Run<'_>,
) -> Result<Solution> {
    let (recourse, sign) = (&stages.recourse, plan.model.ir.sign());
    let complete = |Lowered { program, explanation, .. }: &mut Lowered| -> Result<Option<Box<dyn Separator>>> {
        if !by_cuts {
            for (outcome, chance) in scenarios {
                let cost = sign * chance * add_copy(recourse, program, outcome);
                program.set_offset(program.offset() + cost.constant);
                cost.entries().for_each(|(column, cost)| program.columns_mut()[column].cost += cost);
            }
            return Ok(None);
        }
        let mut groups = Vec::new();
        for group in scenarios.chunks(scenarios.len().div_ceil(ESTIMATES)) {
            let estimate = program.add_column(Column::FREE.with_cost(sign));
            let excess = jensen_bound(stages, program, group) - Expr::var(estimate);
            program.add_row(f64::NEG_INFINITY, -excess.constant, excess.entries());
            groups.push((group, estimate));
        }
        Ok(Some(Box::new(Benders { recourse, groups, report: explanation.reports.len() - 1 })))
    };
    // The first stage alone cannot say why both are infeasible.
    let options = Options { explains_failure: false, ..run.options.clone() };
    Lowerings { plan, run: run.under(&options), warm: None, complete: &complete, margins: Default::default() }
        .solve()
        .map_err(|error| {
            let cause = "no first stage is feasible and leaves a second stage at every scenario";
            let help = "check the first-stage constraints, and give the second stage a costly way out";
            if error.kind() == ErrorKind::Infeasible { Error::new(ErrorKind::Infeasible, cause, help) } else { error }
        })
}

/// Adds a copy of the second stage at `outcome` to the program, and returns its cost.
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

/// A lower bound on a group's share of the expected cost: at each of its prices, one copy of the second stage at
/// the mean of the other components.
fn jensen_bound(TwoStage { recourse, prices, .. }: &TwoStage, program: &mut Program, group: &[Weighted]) -> Expr {
    let mut sums = BTreeMap::<Vec<u64>, Weighted>::new();
    for (outcome, chance) in group.iter().filter(|scenario| scenario.1 > 0.0) {
        let key = outcome.iter().zip(prices).filter(|entry| *entry.1).map(|entry| entry.0.to_bits()).collect();
        let (sum, total) = sums.entry(key).or_insert_with(|| (vec![0.0; outcome.len()], 0.0));
        sum.iter_mut().zip(outcome).for_each(|(sum, value)| *sum += chance * value);
        *total += chance;
    }
    let share = |(sum, total): Weighted| {
        total * add_copy(recourse, program, &sum.iter().map(|sum| sum / total).collect::<Vec<_>>())
    };
    sums.into_values().map(share).sum()
}
