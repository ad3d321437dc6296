//! The robust choice of an oracle's items.

use std::sync::Arc;

use robmod_backends::solvers::Status;

use super::oracles::{Milp, Oracle};
use super::search::{Optimum, Point, Reply, Restriction, Search, Strategy, Task};
use super::through_model;
use crate::data::{Sealed, check};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, NONE};
use crate::model::{Model, Variables};
use crate::options::{Options, Run};
use crate::results::explanation::{Explanation, Fidelity, Report};
use crate::results::solution::Solution;
use crate::sets::{Set, ToSet};
use crate::structure::binary_costs::BinaryCosts;
use crate::structure::root_budget::has_constant;
use crate::verify::{Certificate, Certifier};

/// The oracle's solution whose worst cost over `costs` is least.
///
/// The set has a component for each item, and one more, a constant, if it is built
/// on a [`RootBudget`](super::RootBudget).
#[track_caller]
pub fn minimize(oracle: &(impl Oracle + ?Sized), costs: impl ToSet) -> Result<Choice> {
    minimize_with(oracle, costs, &Options::default())
}

/// As [`minimize`], with a time limit, a gap, progress or cancellation, or with
/// [`RootChords`](crate::via::RootChords) or [`LocalSearch`](crate::via::LocalSearch) as the method.
#[track_caller]
pub fn minimize_with(oracle: &(impl Oracle + ?Sized), costs: impl ToSet, options: &Options) -> Result<Choice> {
    options.check()?;
    let (run, set, count) = (Run::start(options), costs.to_set(), oracle.item_count());
    let (region, strategy) = (set.region()?, Strategy::of(options.method.as_ref())?.unwrap_or(Strategy::Exact));
    if region.dim() != count + 1 || !has_constant(region) {
        check::length("costs", region.dim(), count).map_err(|error| region.blame(error))?;
    }
    let structure = BinaryCosts::of_set(region, count);
    let mut report = Report::new("objective".into());
    let ending = match oracle.as_milp(Sealed) {
        Some(milp) => through_solver(milp, &set, run, &mut report)?,
        None => {
            let mut plain = vec![0.0; count];
            structure.plain.entries().for_each(|(item, cost)| plain[item] = cost);
            let nominal = |task: &Task<'_>| ask(oracle, task);
            let linear = (&plain[..], structure.plain.constant);
            Search::new(&nominal, strategy, 1.0, run).run(
                linear,
                &structure.deviations,
                &structure.general,
                &mut report,
            )?
        }
    };
    let Optimum { point, objective, bound, status, solves } = ending;
    let exceedance = structure.exceedance_bound(&point.items);
    Ok(Choice {
        items: point.items.clone(),
        count,
        objective,
        bound,
        status,
        solves,
        explanation: Explanation { reports: vec![report], passed_over: None },
        set,
        exceedance,
    })
}

/// The oracle's answer, once it is known to be well formed.
fn ask(oracle: &(impl Oracle + ?Sized), task: &Task<'_>) -> Result<Reply> {
    let Restriction { required, banned } = task.within;
    let answer = match banned[..] {
        [] => oracle.minimize(task.costs),
        _ => oracle.minimize_within(task.costs, required, banned),
    };
    let items = answer.map_err(|error| match error.downcast::<Error>() {
        Ok(error) => *error,
        Err(other) => Error::new(ErrorKind::Solver, format!("the oracle failed: {other}"), ""),
    })?;
    if let Some(items) = &items {
        let mut sorted = items.clone();
        sorted.sort_unstable();
        let holds = |item: &usize| sorted.binary_search(item).is_ok();
        let fault = if sorted.last().is_some_and(|&last| last >= task.costs.len()) {
            Some("an item out of range")
        } else if sorted.windows(2).any(|pair| pair[0] == pair[1]) {
            Some("an item twice")
        } else {
            (!required.iter().all(holds) || banned.iter().any(holds))
                .then_some("a solution that breaks its restriction")
        };
        if let Some(fault) = fault {
            return Err(Error::new(
                ErrorKind::Solver,
                format!("the oracle returned {fault}"),
                "see the contract of `Oracle`",
            ));
        }
    }
    Ok(Reply { point: items.map(|items| Point { items, ..Point::default() }), lower: None, stopped: None })
}

/// Gives the model the worst cost of the variables from `first` on as its objective.
fn minimize_worst_case(model: &mut Model, first: usize, count: usize, set: &Set) -> Result<()> {
    let costs = model.add_uncertain("cost", set)?;
    let mut body = Expr::default();
    for (at, param) in costs.source.params.clone().enumerate() {
        body.push(if at < count { (first + at) as u32 } else { NONE }, param, 1.0);
    }
    model.minimize(costs.sup(body))
}

fn through_solver(milp: &Milp, set: &Set, run: Run<'_>, report: &mut Report) -> Result<Optimum> {
    let (mut model, vars) = (milp.model.clone(), milp.vars.clone());
    minimize_worst_case(&mut model, vars.start, vars.len(), set)?;
    let method = run.options.method.as_ref().unwrap_or(&crate::via::NominalSolves);
    let (solution, solves) = through_model::search(&model, &BinaryCosts::of_objective(&model.ir), method, run)?;
    let values = &solution.policy.nominal_values()[vars];
    let items = (0..values.len()).filter(|&item| values[item] > 0.5).collect();
    *report = solution.explanation.reports.last().cloned().unwrap_or_default();
    if solution.fidelity() > report.fidelity {
        report.note("constraints approximated", "the oracle's model has a constraint with no exact form");
        report.approximate(solution.fidelity(), None);
    }
    let Solution { objective, bound, status, .. } = solution;
    Ok(Optimum { point: Arc::new(Point { items, ..Point::default() }), objective, bound, status, solves })
}

/// The items that [`minimize`] chose, and what is known of them.
#[derive(Clone, Debug)]
pub struct Choice {
    items: Vec<usize>,
    count: usize,
    objective: f64,
    bound: Option<f64>,
    status: Status,
    solves: usize,
    explanation: Explanation,
    set: Set,
    exceedance: Result<f64>,
}

impl Choice {
    /// The items, in the oracle's order: a path runs from its source.
    pub fn items(&self) -> &[usize] {
        &self.items
    }

    /// 1 for each item chosen, and 0 for the others.
    pub fn values(&self) -> Vec<f64> {
        let mut values = vec![0.0; self.count];
        self.items.iter().for_each(|&item| values[item] = 1.0);
        values
    }

    /// The worst cost of the items.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// A value that no solution's worst cost is below, where one is proven.
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// `Optimal` if the bound is within the gap, `NearlyOptimal` if an approximate method left it further
    /// off, or why the search was stopped.
    pub fn status(&self) -> Status {
        self.status
    }

    /// How often the oracle was called.
    pub fn nominal_solves(&self) -> usize {
        self.solves
    }

    /// Which searches were used.
    pub fn explain(&self) -> &Explanation {
        &self.explanation
    }

    /// Exact, unless an approximate method was asked for.
    pub fn fidelity(&self) -> Fidelity {
        self.explanation.fidelity()
    }

    /// A bound on the probability that the cost exceeds the objective, as
    /// [`Solution::exceedance_bound`](crate::Solution::exceedance_bound) gives it.
    pub fn exceedance_bound(&self) -> Result<f64> {
        self.exceedance.clone()
    }

    /// Solves the adversary afresh, in the primal, and checks that it cannot pass the objective.
    /// That the items form a solution is the oracle's word.
    pub fn certify(&self) -> Result<Certificate> {
        let mut model = Model::new();
        model.add_vars(Variables::new("x").over(0..self.count, 0, 1))?;
        minimize_worst_case(&mut model, 0, self.count, &self.set)?;
        Certifier::new(&model, &model.plan(self.values())?, &Options::default())?.certify(Some(self.objective))
    }
}
