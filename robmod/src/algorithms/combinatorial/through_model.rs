//! A model as its own oracle: each nominal problem is solved as a model.

use robmod_backends::Sense;
use robmod_backends::solvers::Status;

use super::search::{Optimum, Point, Reply, Search, Strategy, Task};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Atom, Expr, NONE};
use crate::model::Model;
use crate::options::{Options, Run};
use crate::reductions::{Reduced, Reduction};
use crate::results::explanation::{Explanation, Report};
use crate::results::solution::Solution;
use crate::structure::binary_costs::{BinaryCosts, General};
use crate::via::{Kind, Method};

/// The nominal problem at which a search ended, in place of the model with its worst case.
#[derive(Debug)]
struct Searched {
    objective: f64,
    bound: Option<f64>,
    report: Report,
}

impl Reduction for Searched {
    fn apply(&self, original: &Model) -> Model {
        original.clone()
    }

    fn objective(&self, _: f64) -> f64 {
        self.objective
    }

    fn bound(&self, _: f64) -> Option<f64> {
        self.bound
    }

    fn explanation(&self, mut nominal: Explanation) -> Explanation {
        nominal.reports.last_mut().into_iter().for_each(|objective| objective.absorb(&self.report));
        nominal
    }
}

/// The solution, and the number of nominal solves behind it. The model has an objective, and `costs` are its.
pub(crate) fn search(model: &Model, costs: &BinaryCosts, method: &Method, run: Run<'_>) -> Result<(Solution, usize)> {
    let (base, sign, mut report) = (without_deviations(model, costs)?, model.ir.sign(), Report::default());
    let (nominal, strategy) = (|task: &Task<'_>| solve_nominal(&base, costs, task, run), Strategy::of(Some(method))?);
    if costs.folded {
        report.note("box folded into the costs", "each coefficient has a known sign");
    }
    let search = Search::new(&nominal, strategy.unwrap_or(Strategy::Exact), sign, run);
    let Optimum { point, objective, bound, status, solves } =
        search.run((&vec![0.0; model.ir.var_count()], 0.0), &costs.deviations, &[], &mut report)?;
    let searched = Searched { objective: sign * objective, bound: bound.map(|bound| sign * bound), report };
    let nominal = point.solution.clone().ok_or_else(|| crate::error::unfinished(status))?;
    // Whether the search has a bound does not hang on whether its last nominal problem had one.
    Ok((Reduced::new(model, searched).invert(Solution { status, bound, ..nominal })?, solves))
}

/// The model that minimises the part of the cost that is left to the solver.
fn without_deviations(model: &Model, costs: &BinaryCosts) -> Result<Model> {
    let (mut reduced, mut cost) = (model.clone(), costs.plain.clone());
    let ir = reduced.edit();
    for General { region, terms } in &costs.general {
        let source = ir.sources.add(region.name(), region.clone(), None)?;
        let mut body = Expr::default();
        terms.iter().for_each(|term| body.push(term.var, source.params.start + term.param, term.coef));
        cost.push_atom(1.0, Atom::Sup(source.binding(), body));
    }
    if let Some(goal) = &mut ir.objective {
        (goal.sense, goal.expr, goal.label.method) = (Sense::Minimize, cost, None);
    }
    Ok(reduced)
}

fn solve_nominal(base: &Model, costs: &BinaryCosts, task: &Task<'_>, run: Run<'_>) -> Result<Reply> {
    let (mut model, mut linear) = (base.clone(), Expr::from(task.offset));
    task.costs.iter().zip(0..).for_each(|(&cost, var)| linear.push(var, NONE, cost));
    model.edit().objective.iter_mut().for_each(|goal| goal.expr = (goal.expr.clone() + &linear).normalized());
    let method = run.options.method.clone().filter(|method| !matches!(method.0, Kind::Combinatorial(_)));
    // The search's own gap comes on top of the solver's.
    let solution = match model.solve_with(&Options { method, ..run.inner().gap(0.25 * run.options.gap) }) {
        Err(error) if matches!(error.kind(), ErrorKind::TimeLimit | ErrorKind::Cancelled) => {
            return Ok(Reply { point: None, lower: Some(f64::NEG_INFINITY), stopped: error.status() });
        }
        solved => solved?,
    };
    let stopped = matches!(solution.status, Status::TimeLimit | Status::Cancelled).then_some(solution.status);
    let lower = solution.bound.or((solution.status != Status::Optimal).then_some(f64::NEG_INFINITY));
    let values = solution.policy.nominal_values();
    let (items, rest) = (costs.chosen(values), solution.objective - linear.value(&|term| values[term.var as usize]));
    Ok(Reply { point: solution.robust.then_some(Point { items, rest, solution: Some(solution) }), lower, stopped })
}

impl Solution {
    /// A bound on the probability that the cost turns out worse than [`objective`](Self::objective), whatever
    /// method gave the solution.
    ///
    /// The objective must be model A, B, C or D of [`combinatorial`](crate::combinatorial). The bound assumes that
    /// the components of the `Ball` or `Budget` are independent, in `[−1, 1]` and of mean 0. It is Hoeffding's,
    /// at this solution, and so at most `exp(−Ω²/2)`, or `exp(−Γ²/2m)` with `m` uncertain items chosen.
    pub fn exceedance_bound(&self) -> Result<f64> {
        if self.model.ir.is_adaptive() || !self.robust {
            let cause =
                "the bound covers neither adaptive variables nor a solve that stopped before it had a robust point";
            return Err(Error::unsupported(cause, "estimate the probability from scenarios"));
        }
        let costs = BinaryCosts::of_objective(&self.model.ir);
        costs.exceedance_bound(&costs.chosen(self.policy.nominal_values()))
    }
}
