//! Solving on a fixed partition, so that each cell's own decisions are the best for that cell.
//!
//! In two stages only the cells that decide the first stage enter one program. The others are solved one by
//! one with it held, and join that program if they turn out worse. The optimum is the same.

use robmod_backends::solvers::Status;

use crate::error::{ErrorKind, Result, unfinished};
use crate::options::Run;
use crate::reductions::partition::piecewise::{Cases, Piecewise, Variant};
use crate::reductions::partition::problem::Problem;
use crate::results::policy::{AffinePolicy, Cells, Path};
use crate::results::solution::Solution;

/// A policy on a partition.
#[derive(Clone)]
pub(super) struct OnCells {
    pub cells: Cells,
    pub plans: Vec<AffinePolicy>,
    /// Each cell's own level times its coefficient, if the problem has a level.
    pub levels: Option<Vec<f64>>,
    pub cost: f64,
    /// The last program that decided the first stage, and its solution.
    pub program: Piecewise,
    pub solution: Solution,
}

pub(super) fn solve(program: &Piecewise, run: Run<'_>) -> Result<Solution> {
    let solution = program.derived.model.solve_with(&run.inner())?;
    if solution.robust { Ok(solution) } else { Err(unfinished(solution.status)) }
}

fn only(cells: &Cells, paths: Vec<Path>) -> Cells {
    Cells { cuts: cells.cuts.clone(), paths, weights: None }
}

impl Problem {
    pub fn sign(&self) -> f64 {
        self.model.ir.sign()
    }

    /// Whether cases are independent once the first stage is held, and hard enough to solve apart.
    pub fn decomposes(&self) -> bool {
        let is_hard = (0..self.affine.len()).any(|var| self.is_integer(var) && self.seen.stage(var) > 0);
        is_hard && self.level.is_some() && self.seen.stages.len() == 2
    }

    /// For each cell, whether each variable is shared with another cell or is of the first stage. The level is not.
    pub fn shared(&self, cells: &Cells) -> Vec<Vec<bool>> {
        let classes: Vec<_> = self.seen.stages.iter().map(|positions| cells.classes(positions)).collect();
        let of_cell = |cell: usize| {
            let company = |classes: &Vec<usize>| classes.iter().filter(|&&class| class == classes[cell]).count() > 1;
            let stages: Vec<bool> =
                classes.iter().enumerate().map(|(stage, classes)| stage == 0 || company(classes)).collect();
            let is_level = |var: usize| self.level.is_some_and(|level| level.0 == var);
            (0..self.var_count()).map(|var| stages[self.seen.stage(var)] && !is_level(var)).collect()
        };
        (0..cells.len()).map(of_cell).collect()
    }

    /// The program for some cells alone, with the variables in `held` as they are in `plan`.
    pub fn local(&self, cells: &Cells, paths: Vec<Path>, plan: &AffinePolicy, held: &[bool]) -> Result<Piecewise> {
        self.piecewise(Cases::Cells(&only(cells, paths)), Variant { held: Some((plan, held)), ..Variant::default() })
    }

    /// The best plan of a local program's first cell, and its level; `None` if it has none.
    pub fn best(
        &self,
        local: &Piecewise,
        plan: &AffinePolicy,
        held: &[bool],
        run: Run<'_>,
    ) -> Result<Option<(AffinePolicy, f64)>> {
        let solution = match solve(local, run) {
            // Held decisions are feasible only to a tolerance, which a solver may trip over.
            Err(error)
                if error.is_infeasibility()
                    || matches!(error.kind(), ErrorKind::Unbounded | ErrorKind::NumericalTrouble) =>
            {
                return Ok(None);
            }
            solved => solved?,
        };
        let (own, mut plan) = (local.plans(solution.policy.nominal_values()).swap_remove(0), plan.clone());
        for var in (0..held.len()).filter(|&var| !held[var]) {
            plan.values[var] = own.values[var];
            plan.rules.extend(own.rules.get(&var).map(|rule| (var, rule.clone())));
        }
        Ok(Some((plan, solution.objective)))
    }

    /// `likely` are the cells expected to decide the first stage.
    pub(super) fn solve_cells(&self, cells: &Cells, likely: &[usize], run: Run<'_>) -> Result<OnCells> {
        let all: Vec<usize> = (0..cells.len()).collect();
        let decomposes = self.decomposes() && !likely.is_empty();
        let (mut joined, shared) = (if decomposes { likely.to_vec() } else { all.clone() }, self.shared(cells));
        loop {
            joined.sort_unstable();
            let part = only(cells, joined.iter().map(|&cell| cells.paths[cell].clone()).collect());
            let program = self.piecewise(Cases::Cells(&part), Variant::default())?;
            let solution = match solve(&program, run) {
                Err(error) if error.kind() == ErrorKind::Unbounded && joined.len() < all.len() => {
                    joined = all.clone();
                    continue;
                }
                solved => solved?,
            };
            let (found, cost) = (program.plans(solution.policy.nominal_values()), self.sign() * solution.objective);
            let mut solved = OnCells { cells: cells.clone(), plans: found, levels: None, cost, program, solution };
            let Some((var, coef)) = self.level else { return Ok(solved) };
            let level = coef * solved.plans[0].values[var];
            let (mut plans, mut levels, mut worse) = (Vec::new(), Vec::new(), Vec::new());
            for (cell, held) in shared.iter().enumerate() {
                let own = joined.binary_search(&cell).ok();
                let start = &solved.plans[own.unwrap_or(0)];
                let local = self.local(cells, vec![cells.paths[cell].clone()], start, held)?;
                let best = match self.best(&local, start, held, run) {
                    Err(_) if joined.len() == all.len() && run.interrupted().is_some() => return Ok(solved),
                    best => best?,
                };
                let (mut plan, value) = match best {
                    Some((plan, value)) if value <= level + 1e-9 * level.abs() => (plan, value),
                    best => {
                        worse.extend(own.is_none().then(|| (cell, best.map_or(f64::INFINITY, |best| best.1))));
                        (start.clone(), level)
                    }
                };
                plan.values[var] = solved.plans[0].values[var];
                plans.push(plan);
                levels.push(value);
            }
            if worse.is_empty() {
                (solved.plans, solved.levels) = (plans, Some(levels));
                return Ok(solved);
            } else if !matches!(solved.solution.status, Status::Optimal | Status::NearlyOptimal) {
                return Err(unfinished(solved.solution.status));
            }
            worse.sort_by(|a, b| b.1.total_cmp(&a.1));
            joined.push(worse[0].0);
        }
    }
}
