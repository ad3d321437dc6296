//! Benders cuts, as in the L-shaped method of Van Slyke and Wets: each scenario's second stage is solved at the
//! master's first stage, and its duals give a tangent of its cost, or a cut that keeps it feasible.
//!
//! With integer recourse the relaxation's tangent `t` is lifted to the true cost `Q` at a binary point `x̂` only:
//! `θ ≥ t(x) + (Q − t(x̂))·(1 − ‖x − x̂‖₁)`. That is the cut of Laporte and Louveaux, with `t` as its lower bound.

use std::ops::Range;

use rayon::prelude::*;
use robmod_backends::Column;
use robmod_backends::tolerances::{CANCELLATION, RELATIVE_FEASIBILITY};

use super::risk_cuts::aggregate;
use crate::algorithms::master::{Master, Separator, Verdict};
use crate::error::{ErrorKind, Result};
use crate::expr::{Expr, NONE};
use crate::options::Run;
use crate::passes::Lowered;
use crate::results::policy::{OWN, Replies, Reply, Stage, StageSolver, own_column, unbounded_stage};
use crate::structure::decomposition::Decomposition;
use crate::structure::scenario_stages::BATCH_COLUMNS;

/// The scenarios are shared out among this many solvers. Where the cost is a sum, each has its own estimate and cuts.
const GROUPS: usize = 16;

pub(in crate::algorithms) struct Benders<'a> {
    stages: &'a Decomposition,
    solvers: Vec<(Range<usize>, StageSolver)>,
    /// The scenarios that each estimate is for, and its column.
    groups: Vec<Range<usize>>,
    estimates: Vec<usize>,
    report: Option<usize>,
}

/// What is asked of each scenario.
#[derive(Clone, Copy, PartialEq)]
enum Query {
    /// A tangent of its relaxation's cost.
    Tangent,
    /// The same far along a ray.
    Asymptote,
    /// Its cost with integers, as a constant.
    Cost,
}

/// A tangent for each scenario, or else the cuts that some need to be feasible.
type Answers = std::result::Result<Vec<Expr>, Vec<Expr>>;

fn value(expr: &Expr, point: &[f64]) -> f64 {
    expr.value(&|term| point[term.var as usize])
}

/// The tangent at `point` of the stage's cost, or with `weight` zero of its violation.
fn tangent(stage: &Stage, weight: f64, reply: &Reply, query: Query, point: &[f64]) -> Expr {
    let lagrangian = stage.lagrangian(weight, &reply.duals);
    let (first, own) = lagrangian.terms.split_at(lagrangian.terms.partition_point(|term| term.var < OWN));
    let mut tangent = Expr::of_terms(first);
    tangent.constant = match query {
        // The duals come from other sides, so their value at the true ones is found anew.
        Query::Asymptote => {
            let leaning = |rate: f64, lower: f64, upper: f64| {
                Some(rate * if rate > 0.0 { lower } else { upper }).filter(|value| value.is_finite())
            };
            let rows = stage.rows.iter().zip(&reply.duals).filter_map(|(row, &dual)| leaning(dual, row.0, row.2));
            let column = |term| own_column(term).map(|column| stage.columns[column]);
            let bounds = own.iter().filter_map(|term| leaning(term.coef, column(term)?.lower, column(term)?.upper));
            lagrangian.constant + rows.chain(bounds).sum::<f64>()
        }
        Query::Tangent | Query::Cost => reply.value - value(&tangent, point),
    };
    tangent
}

/// Without the slopes that are only a solver's error, and with the same value at `point`.
fn cleaned(mut cut: Expr, point: &[f64]) -> Expr {
    let (before, least) = (value(&cut, point), 1e-3 * RELATIVE_FEASIBILITY * cut.unit());
    cut.terms.retain(|term| term.coef.abs() > least);
    cut.constant += before - value(&cut, point);
    cut
}

impl<'a> Benders<'a> {
    pub fn new(stages: &'a Decomposition, lowered: &mut Lowered) -> Self {
        let (count, program) = (stages.chances.len(), &mut lowered.program);
        let shares = |parts: usize| {
            (0..count).step_by(count.div_ceil(parts)).map(move |start| start..count.min(start + count.div_ceil(parts)))
        };
        let groups: Vec<_> = shares(if stages.is_separable() { GROUPS } else { 1 }).collect();
        let estimate = Column::FREE.with_cost(lowered.model.ir.sign());
        Benders {
            stages,
            solvers: shares(GROUPS).map(|scenarios| (scenarios, StageSolver::new(true))).collect(),
            estimates: groups.iter().map(|_| program.add_column(estimate)).collect(),
            groups,
            report: lowered.explanation.reports.len().checked_sub(1),
        }
    }

    fn ask(&mut self, query: Query, point: &[f64], run: Run<'_>) -> Result<Answers> {
        let stages = self.stages;
        let batch = if query == Query::Cost {
            1
        } else {
            (BATCH_COLUMNS * stages.chances.len()).div_ceil(stages.columns.max(1))
        };
        let of_group = |(scenarios, warm): &mut (Range<usize>, StageSolver)| {
            let (mut cold, mut tangents) = (StageSolver::new(query == Query::Asymptote), Vec::new());
            let solver = if query == Query::Tangent { warm } else { &mut cold };
            // Batches of one size let each solve start from the last.
            let size = scenarios.len().div_ceil(scenarios.len().div_ceil(batch));
            for start in scenarios.clone().step_by(size) {
                let built = (start..scenarios.end.min(start + size)).map(|scenario| (stages.stage)(scenario));
                let built = built.map(|stage| if query == Query::Cost { stage } else { stage.map(Stage::relaxed) });
                let built = built.collect::<Result<Vec<_>>>()?;
                let replies = match query {
                    Query::Asymptote => {
                        solver.solve(&built.iter().map(Stage::recession).collect::<Vec<_>>(), point, run)?
                    }
                    Query::Tangent | Query::Cost => solver.solve(&built, point, run)?,
                };
                match replies {
                    Replies::Costs(replies) if query == Query::Cost => tangents.push(replies[0].value.into()),
                    Replies::Costs(replies) => {
                        tangents.extend(
                            built.iter().zip(&replies).map(|(stage, reply)| tangent(stage, 1.0, reply, query, point)),
                        );
                    }
                    Replies::Shortfalls(found) => {
                        let worst = found.iter().max_by(|a, b| a.1.value.total_cmp(&b.1.value));
                        return Ok(Err(Vec::from_iter(
                            worst.map(|(at, reply)| tangent(&built[*at], 0.0, reply, query, point)),
                        )));
                    }
                    Replies::Unbounded => return Err(unbounded_stage()),
                }
            }
            Ok(Ok(tangents))
        };
        let answers = self.solvers.par_iter_mut().map(of_group).collect::<Result<Vec<Answers>>>()?;
        let cuts: Vec<Expr> = answers.iter().filter_map(|answer| answer.as_ref().err()).flatten().cloned().collect();
        Ok(if cuts.is_empty() { Ok(answers.into_iter().flatten().flatten().collect()) } else { Err(cuts) })
    }

    /// Adds the cuts that the estimates are short of, and raises those.
    fn raise(&self, master: &mut Master<'_>, cuts: &[Expr], point: &mut [f64]) -> Verdict {
        let mut verdict = Verdict::Holds;
        for (cut, &column) in cuts.iter().zip(&self.estimates) {
            let (value, size) = (value(cut, point), cut.magnitude(point));
            if value > point[column] + master.leniency * CANCELLATION * (0.1 * size + value.abs()) {
                master.cut(&(cleaned(cut.clone(), point) - Expr::var(column)));
                (verdict, point[column]) = (Verdict::Raised, value);
            }
        }
        verdict
    }

    /// How many of the binaries that second stages read differ from `point`.
    fn distance(&self, point: &[f64]) -> Expr {
        let mut distance = Expr::default();
        for &link in &self.stages.links {
            distance.push(link as u32, NONE, 1.0 - 2.0 * point[link]);
            distance.constant += point[link];
        }
        distance
    }
}

impl Separator for Benders<'_> {
    fn reports(&self) -> Vec<usize> {
        self.report.into_iter().collect()
    }

    fn estimates(&self) -> Option<(&[usize], &[usize])> {
        Some((&self.estimates, &self.stages.links))
    }

    fn separate(&mut self, master: &mut Master<'_>, point: &mut [f64]) -> Result<Verdict> {
        let (stages, run) = (self.stages, master.run);
        let tangents = match self.ask(Query::Tangent, point, run)? {
            Ok(tangents) => aggregate(stages, &tangents, &self.groups, &|expr| value(expr, point), run)?,
            Err(cuts) => {
                cuts.into_iter().for_each(|cut| master.cut(&cleaned(cut, point)));
                return Ok(Verdict::Broken);
            }
        };
        let verdict = self.raise(master, &tangents, point);
        if !stages.has_integers || master.is_relaxed {
            return Ok(verdict);
        }
        // The dear solves can wait while the relaxation alone shows that the point is no better than the incumbent.
        if master.incumbent.as_ref().is_some_and(|best| verdict == Verdict::Raised && master.cost(point) >= best.1) {
            return Ok(Verdict::Broken);
        }
        let nearness = 1.0 - self.distance(point);
        let Ok(costs) = self.ask(Query::Cost, point, run)? else {
            master.cut(&nearness);
            return Ok(Verdict::Broken);
        };
        let costs = aggregate(stages, &costs, &self.groups, &|expr| value(expr, point), run)?;
        let lift = |(tangent, cost): (Expr, &Expr)| {
            (value(cost, point) - value(&tangent, point)).max(0.0) * nearness.clone() + tangent
        };
        let lifted: Vec<Expr> = tangents.into_iter().zip(&costs).map(lift).map(Expr::normalized).collect();
        Ok(verdict.max(self.raise(master, &lifted, point)))
    }

    fn cut_ray(&mut self, master: &mut Master<'_>, ray: &[f64]) -> Result<()> {
        let growth = |expr: &Expr| value(expr, ray) - expr.constant;
        let tangents = match self.ask(Query::Asymptote, ray, master.run) {
            // No cut bounds such a stage, and the master goes on to ask whether the model is feasible.
            Err(error) if error.kind() == ErrorKind::Unbounded => return Ok(()),
            answers => answers?,
        };
        let cuts = match tangents {
            Err(cuts) => cuts,
            Ok(tangents) => {
                // Far along the ray, the growth decides which scenarios weigh most.
                let far = |expr: &Expr| expr.constant + growth(expr) / CANCELLATION;
                let cuts = aggregate(self.stages, &tangents, &self.groups, &far, master.run)?.into_iter();
                cuts.zip(&self.estimates).map(|(cut, &column)| cut - Expr::var(column)).collect()
            }
        };
        cuts.iter()
            .filter(|cut| growth(cut) > RELATIVE_FEASIBILITY * cut.magnitude(ray))
            .for_each(|cut| master.cut(cut));
        Ok(())
    }
}
