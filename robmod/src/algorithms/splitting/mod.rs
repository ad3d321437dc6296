//! Iterative splitting of the uncertainty set (chapter 3 of Postek's thesis).
//!
//! Each round solves the robust program on the cells so far, bounds the best policy by a program on
//! finitely many scenarios, and cuts the cells that hold the objective back.

mod bound;
mod critical;
mod hyperplane;
mod partition;

use robmod_backends::solvers::Status;

use self::bound::Bound;
use self::critical::{CriticalScenario, Prober};
use self::partition::OnCells;
use crate::data::{Shown, check};
use crate::error::unfinished;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Run;
use crate::reductions::Reduced;
use crate::reductions::copies::{Copies, family_reports};
use crate::reductions::partition::problem::Problem;
use crate::results::explanation::counted;
use crate::results::policy::{Cells, MAX_CELLS};
use crate::results::solution::Solution;
use crate::via::{Critical, Splitting};

struct Splitter<'a> {
    problem: &'a Problem,
    how: &'a Splitting,
    run: Run<'a>,
    bound: Bound,
    best: Option<OnCells>,
    /// The best cost and the bound after each round.
    history: Vec<(Option<f64>, Option<f64>)>,
}

fn check_settings(how: &Splitting) -> Result<()> {
    check::dimension("rounds", how.rounds)?;
    check::dimension("lookahead", how.lookahead)?;
    check::size("gap", how.gap)?;
    if !(0.0..1.0).contains(&how.overlap) {
        Err(check::invalid(format!("`overlap` is {}", how.overlap), "give a share in [0, 1)"))
    } else if !(1..=MAX_CELLS as i64).contains(&how.max_cells) {
        Err(check::invalid(format!("`max_cells` is {}", how.max_cells), format!("give a count from 1 to {MAX_CELLS}")))
    } else {
        Ok(())
    }
}

pub(super) fn solve(problem: &Problem, how: &Splitting, run: Run<'_>) -> Result<Solution> {
    check_settings(how)?;
    let mut splitter = Splitter { problem, how, run, bound: Bound::new(problem), best: None, history: Vec::new() };
    let stopped = match splitter.rounds() {
        Ok(()) => None,
        Err(error) => match (run.interrupted(), &splitter.best) {
            (Some(status), Some(_)) => Some((status, error)),
            (None, Some(_)) if error.kind() == ErrorKind::NumericalTrouble => Some((Status::NumericalTrouble, error)),
            _ => return Err(error),
        },
    };
    splitter.finish(stopped)
}

impl Splitter<'_> {
    fn rounds(&mut self) -> Result<()> {
        let (mut cells, mut likely) = (Cells::whole(), Vec::new());
        for round in 0..=self.how.rounds as usize {
            let solved = match self.problem.solve_cells(&cells, &likely, self.run) {
                Err(error) if error.is_infeasibility() => self.problem.least_violation(&cells, self.run)?,
                solved => solved?,
            };
            if solved.cost.is_finite()
                && self.best.as_ref().is_none_or(|best| solved.cost <= best.cost + 1e-9 * best.cost.abs())
            {
                self.best = Some(solved.clone());
            }
            let critical = self.critical(&solved)?;
            match self.bound.tighten(self.problem, &critical, self.run) {
                Err(error) if error.is_infeasibility() && self.best.is_none() => return Err(error),
                // Without a new bound the last one stands.
                _ => {}
            }
            let signed = |cost: f64| self.problem.sign() * cost + 0.0;
            let state = (self.best.as_ref().map(|best| signed(best.cost)), self.bound.cost.map(signed));
            self.history.push(state);
            self.run.report(round + 1, state.0, state.1);
            if round == self.how.rounds as usize
                || self.gap().is_some_and(|gap| gap <= self.how.gap.max(self.run.options.gap))
            {
                break;
            } else if let Some(status) = self.run.interrupted() {
                return Err(unfinished(status));
            }
            let mut cuts = Vec::new();
            for (cell, scenarios) in &critical {
                if cells.len() + cuts.len() < self.how.max_cells as usize {
                    cuts.extend(
                        self.problem.cut(&solved, *cell, scenarios, self.how, self.run)?.map(|cut| (*cell, cut)),
                    );
                }
            }
            let Some(&(worst, _)) = cuts.first() else { break };
            let shift = cuts.iter().filter(|cut| cut.0 < worst).count();
            likely = vec![worst + shift, worst + shift + 1];
            cuts.sort_by_key(|cut| cut.0);
            cuts.into_iter().rev().for_each(|(cell, cut)| cells.split(cell, cut));
        }
        Ok(())
    }

    fn gap(&self) -> Option<f64> {
        let (cost, bound) = (self.best.as_ref()?.cost, self.bound.cost?);
        Some((cost - bound).max(0.0) / cost.abs().max(1.0))
    }

    /// The cells worth cutting, the worst first, each with its critical scenarios.
    fn critical(&self, solved: &OnCells) -> Result<Vec<(usize, Vec<CriticalScenario>)>> {
        let (problem, cells) = (self.problem, &solved.cells);
        let mut chosen: Vec<usize> = (0..cells.len()).collect();
        if let (Some(levels), Some(bound)) = (&solved.levels, self.bound.cost) {
            // A cell that is already nearer to the bound than to the objective can wait.
            let worst = levels.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            chosen.retain(|&cell| levels[cell] >= worst - 0.5 * (solved.cost - bound).max(0.0));
        }
        solved.levels.iter().for_each(|levels| chosen.sort_by(|&a, &b| levels[b].total_cmp(&levels[a])));
        let wants_duals = self.how.critical != Critical::AlmostActive && solved.cost.is_finite();
        let multipliers = if wants_duals { problem.multipliers(cells, self.run)? } else { None };
        let mut probers = Vec::new();
        for &cell in &chosen {
            let (mut prober, mut plan) = (Prober::new(problem, cells, cell, self.run)?, solved.plans[cell].clone());
            if let Some(multipliers) = &multipliers {
                prober.worst_of(&multipliers.rows[cell], &multipliers.plans[cell])?;
            }
            if let (Some(levels), Some((var, coef))) = (&solved.levels, problem.level) {
                plan.values[var] = levels[cell] / coef;
            }
            if self.how.critical != Critical::Duals || multipliers.is_none() {
                prober.almost_active(&plan)?;
            }
            probers.push(prober);
        }
        let (none_splits, shared) = (probers.iter().all(|prober| prober.found.len() < 2), problem.shared(cells));
        for (prober, &cell) in probers.iter_mut().zip(&chosen).filter(|_| none_splits || solved.levels.is_some()) {
            if prober.found.len() < 2 && solved.cost.is_finite() {
                prober.alternative(solved, cell, &shared[cell], self.how.overlap, self.run)?;
            }
            if prober.found.len() < 2 {
                prober.extremes(&solved.plans[cell])?;
            }
        }
        Ok(chosen
            .into_iter()
            .zip(probers)
            .map(|(cell, prober)| (cell, prober.found))
            .filter(|cell| !cell.1.is_empty())
            .collect())
    }

    fn finish(mut self, stopped: Option<(Status, Error)>) -> Result<Solution> {
        let gap = self.gap().map(|gap| if gap <= self.run.options.gap { 0.0 } else { gap });
        let rounds = counted(self.history.len().saturating_sub(1), "round");
        let Some(OnCells { cells, plans, cost, mut program, solution, .. }) = self.best.take() else {
            let help = "allow more rounds or cells; a continuous variable in an uncertain equality needs an affine rule, so drop its `via`";
            return Err(Error::new(
                ErrorKind::Infeasible,
                format!("no partition found in {rounds} has a feasible policy"),
                help,
            ));
        };
        let (model, sign) = (&self.problem.model, self.problem.sign());
        program.label(
            family_reports(model),
            "splitting",
            &format!("{} after {rounds}", counted(cells.len(), "cell")),
            gap,
        );
        let shown = |value: Option<f64>| value.map_or("none".into(), |value| Shown(value).to_string());
        for (round, &(objective, bound)) in self.history.iter().enumerate() {
            program.derived.reports[0].note(
                format!("after {}", counted(round, "round")),
                format!("objective {}, bound {}", shown(objective), shown(bound)),
            );
        }
        if let Some((_, error)) = &stopped {
            program.derived.reports[0].note("stopped early", error.to_string());
        }
        let (status, bound) = (stopped.map_or(solution.status, |stopped| stopped.0), self.bound.cost);
        let solution =
            Solution { status, bound: bound.map(|bound| sign * bound.min(cost)), duals: Vec::new(), ..solution };
        // The cells that were solved apart have their decisions in `plans`, and not in the last program.
        let policy = self.problem.policy(cells, plans)?;
        Reduced::new(model, Copies { derived: program.derived, read: Box::new(move |_| Ok(policy.clone())) })
            .invert(solution)
    }
}
