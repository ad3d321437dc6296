//! A bound on the best policy: the program on finitely many outcomes (sections 3.3.2 and 3.5.3 of Postek's thesis).
//!
//! Any list of outcomes gives a bound. In two stages with integers the list is kept short: an outcome joins it
//! only if the first stage that the others chose does worse there.

use super::critical::{CriticalScenario, differ, distance};
use super::partition;
use crate::error::{ErrorKind, Result};
use crate::options::Run;
use crate::reductions::partition::piecewise::{Cases, Variant};
use crate::reductions::partition::problem::Problem;
use crate::results::explanation::Fidelity;
use crate::results::policy::{AffinePolicy, Cells};

/// The pool starts from the set's vertices if it has at most this many.
const FEW_VERTICES: usize = 16;
/// It then takes this many scenarios from each of so many cells a round, the worst cells first.
const SCENARIOS_A_CELL: usize = 2;
const CELLS_A_ROUND: usize = 4;

pub(super) struct Bound {
    /// A cost that no policy beats.
    pub cost: Option<f64>,
    pool: Vec<Vec<f64>>,
    /// How many of the pool the bound has taken into account.
    settled: usize,
    /// Where the problem decomposes: those of the pool that are in the program, its plan, and how many it has met.
    joined: Vec<usize>,
    plan: Option<(AffinePolicy, usize)>,
}

impl Bound {
    pub fn new(problem: &Problem) -> Bound {
        let pool = problem.model.ir.sources.vertices(&problem.seen.params, FEW_VERTICES).unwrap_or_default();
        Bound { cost: None, pool, settled: 0, joined: vec![0], plan: None }
    }

    /// Adds the critical scenarios that lie farthest from those so far, and solves again if there are any.
    pub fn tighten(
        &mut self,
        problem: &Problem,
        critical: &[(usize, Vec<CriticalScenario>)],
        run: Run<'_>,
    ) -> Result<()> {
        for (_, found) in critical.iter().take(CELLS_A_ROUND) {
            for _ in 0..SCENARIOS_A_CELL {
                let is_new = |outcome: &&Vec<f64>| self.pool.iter().all(|known| differ(known, outcome, 0..known.len()));
                let far = |outcome: &[f64]| {
                    self.pool.iter().map(|known| distance(known, outcome, 0..known.len())).sum::<f64>()
                };
                let new = found.iter().map(|found| &found.outcome).filter(is_new);
                self.pool.extend(new.max_by(|a, b| far(a).total_cmp(&far(b))).cloned());
            }
        }
        if self.pool.is_empty() {
            self.pool.push(problem.centre.clone());
        }
        if std::mem::replace(&mut self.settled, self.pool.len()) == self.pool.len() {
            return Ok(());
        } else if !problem.decomposes() {
            return self.solve(problem, &self.pool.clone(), run).map(drop);
        }
        loop {
            let (plan, met) = match self.plan.take() {
                Some(known) => known,
                None => {
                    let outcomes: Vec<_> = self.joined.iter().map(|&at| self.pool[at].clone()).collect();
                    match self.solve(problem, &outcomes, run) {
                        Err(error) if error.kind() == ErrorKind::Unbounded => {
                            return self.solve(problem, &self.pool.clone(), run).map(drop);
                        }
                        plan => (plan?, 0),
                    }
                }
            };
            let Some(worst) = self.worst_unmet(problem, &plan, met, run)? else {
                self.plan = Some((plan, self.pool.len()));
                return Ok(());
            };
            self.joined.push(worst);
        }
    }

    fn solve(&mut self, problem: &Problem, outcomes: &[Vec<f64>], run: Run<'_>) -> Result<AffinePolicy> {
        let program = problem.piecewise(Cases::Scenarios(outcomes), Variant::default())?;
        let solution = partition::solve(&program, run)?;
        // A safe form is no relaxation, so it proves nothing.
        let found = solution.bound.filter(|_| solution.fidelity() == Fidelity::Exact);
        self.cost = self.cost.into_iter().chain(found.map(|bound| problem.sign() * bound)).reduce(f64::max);
        Ok(program.plans(solution.policy.nominal_values()).swap_remove(0))
    }

    /// Of the pool from `first` on, the outcome at which the plan's first stage falls farthest short of its level.
    fn worst_unmet(&self, problem: &Problem, plan: &AffinePolicy, first: usize, run: Run<'_>) -> Result<Option<usize>> {
        let level = problem.level.map_or(0.0, |(var, coef)| coef * plan.values[var]);
        let held = problem.shared(&Cells::whole()).swap_remove(0);
        let mut worst = (level + run.options.gap.max(1e-9) * level.abs(), None);
        for at in (first..self.pool.len()).filter(|at| !self.joined.contains(at)) {
            let variant = Variant { held: Some((plan, &held)), ..Variant::default() };
            let local = problem.piecewise(Cases::Scenarios(&self.pool[at..=at]), variant)?;
            let value = problem.best(&local, plan, &held, run)?.map_or(f64::INFINITY, |best| best.1);
            if value > worst.0 {
                worst = (value, Some(at));
            }
        }
        Ok(worst.1)
    }
}
