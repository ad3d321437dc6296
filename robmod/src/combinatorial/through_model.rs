//! A model as its own oracle: each nominal problem goes to its solver.

use robmod_backends::Sense;
use robmod_backends::solvers::Status;

use super::search::{Ending, Point, Reply, Search, Strategy, Task};
use super::structure::{General, Structure};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Atom, Expr};
use crate::methods::{run_lowered, solve_lowered};
use crate::model::Model;
use crate::options::Run;
use crate::passes::{Lowered, Purpose, lower};
use crate::policy::Policy;
use crate::solution::Solution;

/// The solution by one of this module's methods, if the model calls for one.
pub(crate) fn solve(model: &Model, run: Run<'_>) -> Result<Option<Solution>> {
    let Some(goal) = &model.ir.objective else { return Ok(None) };
    let asked = goal.label.method.as_ref();
    let strategy = Strategy::of(asked.or(run.options.method.as_ref())).map_err(|error| goal.label.blame(error))?;
    let Some(strategy) = strategy else { return Ok(None) };
    let structure = (!model.ir.is_adaptive()).then(|| Structure::of_objective(&model.ir));
    let applies =
        |structure: &Structure| !structure.deviations.is_empty() || (structure.folded && !structure.has_remainder());
    match (structure.filter(applies), asked) {
        (Some(structure), _) => Ok(Some(search(model, &structure, strategy, run)?.0)),
        (None, Some(method)) if goal.expr.any_atom(&|_| true) => Err(goal.label.blame(Error::new(
            ErrorKind::Unsupported,
            format!(
                "`via {method}` needs an `Interval`, `Budget`, `Ball` or `RootBudget` in which each parameter \
                 multiplies one binary variable, in a model with no adaptive variable"
            ),
            "drop the `via` and a method is chosen",
        ))),
        (None, _) => Ok(None),
    }
}

/// The solution, and the number of nominal solves behind it. The model has an objective, and `structure` is its.
pub(super) fn search(
    model: &Model,
    structure: &Structure,
    strategy: Strategy,
    run: Run<'_>,
) -> Result<(Solution, usize)> {
    let reduced = without_deviations(model, structure)?;
    let lowered = lower(&reduced, run.options, Purpose::Solve)?;
    let solver = std::sync::OnceLock::new();
    let nominal = |task: &Task<'_>| {
        let (reply, name) = solve_nominal(&lowered, structure, task, run)?;
        solver.get_or_init(|| name);
        Ok(reply)
    };
    let sign = model.ir.sign();
    let mut explanation = lowered.explanation.clone();
    let mut report = explanation.reports.pop().unwrap_or_default();
    if structure.folded {
        report.note("box folded into the costs", "each coefficient has a known sign");
    }
    let costs = vec![0.0; model.ir.var_count()];
    let Ending { point, objective, bound, status, solves } =
        Search::new(&nominal, strategy, sign, run).run((&costs, 0.0), &structure.deviations, &[], &mut report)?;
    explanation.reports.push(report);
    let solution = Solution {
        model: model.clone(),
        policy: Policy::new(model, point.values.clone(), Default::default()),
        status,
        objective: sign * objective + 0.0,
        bound: bound.map(|bound| sign * bound + 0.0),
        robust: true,
        duals: Vec::new(),
        explanation,
        solver: solver.into_inner().unwrap_or_default(),
        enumeration_limit: run.options.enumeration_limit,
    };
    Ok((solution, solves))
}

/// The model that minimises the part of the cost that is left to the solver.
fn without_deviations(model: &Model, structure: &Structure) -> Result<Model> {
    let (mut reduced, mut cost) = (model.clone(), structure.plain.clone());
    let ir = reduced.edit();
    for General { region, terms } in &structure.general {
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

fn solve_nominal(base: &Lowered, structure: &Structure, task: &Task<'_>, run: Run<'_>) -> Result<(Reply, String)> {
    let mut lowered = base.clone();
    lowered.program.set_offset(base.program.offset() + task.offset);
    lowered.program.columns_mut().iter_mut().zip(task.costs).for_each(|(column, cost)| column.cost += cost);
    // The search's own gap comes on top of the solver's.
    let options = run.inner().gap(0.25 * run.options.gap);
    let ending = run_lowered(&mut lowered, Run::start(&options))?;
    let outcome = ending.outcome;
    let stopped = matches!(outcome.status, Status::TimeLimit | Status::Cancelled).then_some(outcome.status);
    let point = outcome.values.filter(|_| ending.robust).map(|mut values| {
        let rest = base.program.objective(&values[..base.program.columns().len()]);
        values.truncate(task.costs.len());
        let items = (0..values.len()).filter(|&var| structure.is_binary(var) && values[var] > 0.5).collect();
        Point { items, rest, values }
    });
    if point.is_none() && stopped.is_none() {
        // An infeasible or unbounded model is so under any costs of its binaries, and the usual route says why.
        let cause = format!("a nominal problem ended in {}", outcome.status);
        let trouble = Error::new(ErrorKind::NumericalTrouble, cause, "rescale the deviations, or drop the method");
        return Err(solve_lowered(&base.model, run).err().unwrap_or(trouble));
    }
    let lower = outcome.bound.or((outcome.status != Status::Optimal).then_some(f64::NEG_INFINITY));
    Ok((Reply { point, lower, stopped }, outcome.solver))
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
            return Err(Error::new(ErrorKind::Unsupported, cause, "estimate the probability from scenarios"));
        }
        let (structure, values) = (Structure::of_objective(&self.model.ir), self.policy.nominal_values());
        let items: Vec<usize> =
            (0..values.len()).filter(|&var| structure.is_binary(var) && values[var] > 0.5).collect();
        structure.exceedance_bound(&items)
    }
}
