//! The first stage as a program, and the loop that cuts an expected cost into it.

use std::ops::Range;
use std::sync::Arc;

use robmod_backends::solvers::{self, Outcome, Session, Status};
use robmod_backends::{Column, Program, Sense};

use crate::adaptive::derived::family_reports;
use crate::adaptive::request::{inner_options, plain};
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::{Explanation, Report, counted};
use crate::expr::Expr;
use crate::methods::unfinished;
use crate::model::{Goal, Model};
use crate::options::Run;
use crate::passes::{Purpose, lower};
use crate::policy::{Form, Policy, Seen};
use crate::solution::Solution;

/// The rounds spent on the continuous relaxation, whose cuts are cheap, and the gap that ends them sooner.
const RELAXED_ROUNDS: usize = 20;
const RELAXED_GAP: f64 = 1e-3;
/// After this many rounds close to the tolerance, what is left is the solver's own error.
const NEAR_ROUNDS: usize = 500;
const MAX_ROUNDS: usize = 100_000;

/// A program to minimise whose first columns are the model's variables. The adaptive ones among them are idle.
#[derive(Clone)]
pub(super) struct Master {
    model: Model,
    pub program: Program,
    pub explanation: Explanation,
}

/// What an oracle says of a first stage.
pub(super) struct Evaluation {
    /// The expected cost that the estimates stand for; `None` if some outcome has no recourse.
    pub cost: Option<f64>,
    /// Linear expressions that must be at most zero.
    pub cuts: Vec<Expr>,
}

pub(super) struct Finish {
    pub point: Vec<f64>,
    pub cost: f64,
    pub bound: Option<f64>,
    pub status: Status,
    solver: String,
}

impl Master {
    /// The constraints without adaptive variables, and `cost`.
    pub fn new(model: &Model, seen: &Seen, cost: Expr, run: Run<'_>) -> Result<Master> {
        let mut first = model.clone();
        let ir = first.edit();
        for family in ir.families.iter_mut().filter(|family| family.is_adaptive()) {
            Arc::make_mut(family).sees.clear();
        }
        for constraint in &mut ir.constraints {
            constraint.label = plain(&constraint.label);
            if seen.adapts(&constraint.expr) {
                (constraint.lower, constraint.expr, constraint.upper) =
                    (f64::NEG_INFINITY, Expr::default(), f64::INFINITY);
            }
        }
        ir.objective = ir.objective.take().map(|goal| Goal {
            label: plain(&goal.label),
            sense: Sense::Minimize,
            expr: cost.normalized(),
        });
        let mut lowered = lower(&first, &inner_options(run), Purpose::Export)?;
        for var in (0..model.ir.var_count()).filter(|&var| seen.stage(var) > 0) {
            lowered.program.columns_mut()[var] = Column::new(0.0, 0.0);
        }
        let families = model.ir.families.iter().filter(|family| family.is_adaptive()).map(|family| {
            let mut report = Report::new(family.name.as_str().into());
            report.note("second stage", "the policy solves it when the outcome is known");
            report
        });
        let explanation = Explanation { reports: families.chain(lowered.explanation.reports).collect() };
        Ok(Master { model: model.clone(), program: lowered.program, explanation })
    }

    /// The objective's report.
    pub fn report(&mut self) -> &mut Report {
        &mut self.explanation.reports[family_reports(&self.model) + self.model.ir.constraints.len()]
    }

    pub fn add_cost(&mut self, weight: f64, linear: &Expr) {
        self.program.set_offset(self.program.offset() + weight * linear.constant);
        linear.entries().for_each(|(column, cost)| self.program.columns_mut()[column].cost += weight * cost);
    }

    pub fn solve(&self, run: Run<'_>) -> Result<Finish> {
        let outcome = solvers::solve(&self.program, &run.options.solver, &run.settings())?;
        match outcome {
            Outcome { values: Some(point), objective: Some(cost), bound, status, solver, .. } => {
                Ok(Finish { point, cost, bound, status, solver })
            }
            _ => Err(no_point(outcome.status)),
        }
    }

    /// The L-shaped loop. The columns `estimates` cost 1 each, and the oracle's cuts keep their sum below the expected cost.
    pub fn cut(
        &mut self,
        estimates: Range<usize>,
        run: Run<'_>,
        oracle: &mut dyn FnMut(&[f64], bool) -> Result<Evaluation>,
    ) -> Result<Finish> {
        let mut session = Session::new(self.program.clone(), &run.options.solver)?;
        let integers: Vec<usize> =
            (0..self.program.columns().len()).filter(|&at| self.program.columns()[at].integer).collect();
        let (mut relaxed, mut best, mut bound, mut last) = (!integers.is_empty(), None::<Finish>, None::<f64>, None);
        integers.iter().for_each(|&at| session.set_column(at, self.program.columns()[at].with_integer(false)));
        let tolerance =
            |cost: f64| run.options.gap.clamp(1e-9, if integers.is_empty() { 1e-7 } else { 1.0 }) * cost.abs().max(1.0);
        let (mut rounds, mut cuts, mut near) = (0, 0, 0);
        let status = loop {
            rounds += 1;
            let outcome = session.solve(&run.settings())?;
            bound = bound.into_iter().chain(outcome.bound).reduce(f64::max);
            let (Some(point), Some(estimate)) = (outcome.values, outcome.objective) else {
                if outcome.status == Status::Unbounded {
                    let cause = "the first stage is unbounded before its expected cost is known";
                    return Err(Error::new(
                        ErrorKind::Unsupported,
                        cause,
                        "give the first-stage variables finite bounds",
                    ));
                }
                break outcome.status;
            };
            let answer = match oracle(&point, relaxed) {
                Err(error) => break run.interrupted().ok_or(error)?,
                Ok(answer) => answer,
            };
            let cost = answer.cost.map(|cost| estimate - point[estimates.clone()].iter().sum::<f64>() + cost);
            let stalled = last.replace(point.clone()).as_ref() == Some(&point);
            if let Some(cost) = cost.filter(|&cost| !relaxed && best.as_ref().is_none_or(|best| cost < best.cost)) {
                best = Some(Finish { point, cost, bound, status: outcome.status, solver: outcome.solver });
            }
            let sign = self.sign();
            run.report(rounds, best.as_ref().map(|best| sign * best.cost), bound.map(|bound| sign * bound));
            let excess = best.as_ref().map(|best| (best.cost - estimate) / tolerance(best.cost));
            let is_near = excess.is_some_and(|excess| excess <= 100.0);
            near += usize::from(is_near);
            if excess.is_some_and(|excess| excess <= 1.0) {
                break outcome.status;
            } else if let Some(status) = run.interrupted() {
                break status;
            } else if is_near && (stalled || (integers.is_empty() && near > NEAR_ROUNDS)) {
                break Status::NearlyOptimal;
            } else if !relaxed && (stalled || rounds >= MAX_ROUNDS) {
                break Status::NumericalTrouble;
            }
            cuts += answer.cuts.len();
            for cut in answer.cuts {
                session.add_row(f64::NEG_INFINITY, -cut.constant, cut.entries());
            }
            if relaxed
                && (rounds >= RELAXED_ROUNDS || cost.is_some_and(|cost| cost - estimate <= RELAXED_GAP * cost.abs()))
            {
                (relaxed, last) = (false, None);
                integers.iter().for_each(|&at| session.set_column(at, self.program.columns()[at]));
            }
        };
        self.report().note("cuts made", format!("{cuts} in {}", counted(rounds, "round")));
        let best = best.ok_or_else(|| no_point(status))?;
        let status = if status == Status::Infeasible { Status::NumericalTrouble } else { status };
        Ok(Finish { bound: bound.map(|bound| bound.min(best.cost)), status, ..best })
    }

    pub fn sign(&self) -> f64 {
        self.model.ir.sign()
    }

    pub fn solution(self, finish: Finish, form: Form, run: Run<'_>) -> Result<Solution> {
        let (sign, values) = (self.sign(), finish.point[..self.model.ir.var_count()].iter().map(|value| value + 0.0));
        Ok(Solution {
            policy: Policy::adapting(&self.model, values.collect(), form)?,
            model: self.model,
            status: finish.status,
            objective: sign * finish.cost + 0.0,
            bound: finish.bound.map(|bound| sign * bound + 0.0),
            robust: true,
            duals: Vec::new(),
            explanation: self.explanation,
            solver: finish.solver,
            enumeration_limit: run.options.enumeration_limit,
        })
    }
}

fn no_point(status: Status) -> Error {
    match status {
        Status::Infeasible => {
            let help = "check the first-stage constraints, and give the second stage a costly way out";
            Error::new(
                ErrorKind::Infeasible,
                "no first stage is feasible and leaves a second stage at every scenario",
                help,
            )
        }
        Status::Unbounded => Error::new(
            ErrorKind::Unbounded,
            "the model is unbounded",
            "variables are free unless stated: check their bounds",
        ),
        _ => unfinished(status),
    }
}
