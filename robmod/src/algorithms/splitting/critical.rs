//! Critical scenarios: the outcomes that a split must separate if the objective is to improve.

use super::partition::{self, OnCells};
use crate::error::Result;
use crate::expr::{Atom, Expr, Term, p_norm};
use crate::options::Run;
use crate::reductions::partition::piecewise::{Cases, Variant};
use crate::reductions::partition::problem::{Problem, Row};
use crate::results::policy::{AffinePolicy, Cells};
use crate::verify::adversary::Adversary;
use robmod_backends::solvers::Solver;

/// A row is active if its slack is at most this share of its terms.
const ACTIVE: f64 = 1e-6;

/// The outcome in a cell that is worst for a row, and the row's slope there, of length 1.
#[derive(Clone)]
pub(super) struct CriticalScenario {
    pub outcome: Vec<f64>,
    pub slope: Vec<f64>,
}

/// Finds worst outcomes within one cell.
pub(super) struct Prober<'a> {
    problem: &'a Problem,
    adversary: Adversary<'a>,
    source: usize,
    pub found: Vec<CriticalScenario>,
}

pub(super) fn distance(a: &[f64], b: &[f64], positions: impl IntoIterator<Item = usize>) -> f64 {
    positions.into_iter().map(|at| (a[at] - b[at]).powi(2)).sum::<f64>().sqrt()
}

/// Whether two outcomes differ at `positions` by more than a solver's error.
pub(super) fn differ(a: &[f64], b: &[f64], positions: impl IntoIterator<Item = usize>) -> bool {
    positions.into_iter().any(|at| (a[at] - b[at]).abs() > 1e-6 * a[at].abs().max(b[at].abs()).max(1e-2))
}

/// Each finite side of a row as an excess that must be at most zero.
fn excesses(row: &Row) -> impl Iterator<Item = Expr> {
    let sides = [(1.0, row.upper), (-1.0, row.lower)].into_iter().filter(|side| side.1.is_finite());
    sides.map(|(sign, side)| sign * (row.expr.clone() - side))
}

impl<'a> Prober<'a> {
    pub fn new(problem: &'a Problem, cells: &Cells, cell: usize, run: Run<'a>) -> Result<Self> {
        let mut adversary = Adversary::by_oracles(&problem.model.ir.sources, run);
        let region = cells.region(&problem.seen, &cells.paths[cell])?;
        let source = adversary.sources.add(&problem.seen.sources[0].name, region, None)?.index;
        Ok(Prober { problem, adversary, source, found: Vec::new() })
    }

    /// The greatest `excess` under `plan`, and where. `None` if the outcome does not matter.
    fn worst_case(&mut self, excess: &Expr, plan: &AffinePolicy) -> Result<Option<(f64, CriticalScenario)>> {
        let (seen, source) = (&self.problem.seen, self.adversary.sources[self.source].clone());
        let fixed = plan.substitute(excess);
        let felt = seen.touched(&fixed, true);
        if felt.is_empty() {
            return Ok(None);
        }
        let mut maximum = self.adversary.maximize(&seen.moved(&fixed, source.params.start))?;
        let Some(outcome) = maximum.outcomes.remove(&self.source) else { return Ok(None) };
        // What the row does not feel would sit at some vertex, and pull the cut towards it for no reason.
        let mut central = source.region.centre()?.to_vec();
        felt.iter().for_each(|&at| central[at] = outcome[at]);
        let is_member = felt.len() < outcome.len() && source.region.contains(&central)?;
        let read = |term: &Term| {
            seen.position(term.param)
                .map_or_else(|| self.adversary.param_at(term.param, &maximum.outcomes), |at| outcome[at])
        };
        let mut slope = vec![0.0; outcome.len()];
        if !fixed.any_atom(&|atom| matches!(atom, Atom::Sup(..) | Atom::Ambiguous(..))) {
            let tangent = fixed.tangent(&read);
            tangent
                .terms
                .iter()
                .filter_map(|term| Some((seen.position(term.param)?, term.coef)))
                .for_each(|(at, coef)| slope[at] = coef);
        }
        let length = p_norm(2.0, slope.iter().copied()).max(f64::MIN_POSITIVE);
        slope.iter_mut().for_each(|entry| *entry /= length);
        Ok(Some((maximum.value, CriticalScenario { outcome: if is_member { central } else { outcome }, slope })))
    }

    fn keep(&mut self, scenario: CriticalScenario) {
        if self.found.iter().all(|known| differ(&known.outcome, &scenario.outcome, 0..scenario.outcome.len())) {
            self.found.push(scenario);
        }
    }

    fn adaptive_rows(&self) -> impl Iterator<Item = &'a Row> + use<'a> {
        let problem = self.problem;
        problem.rows.iter().filter(|row| problem.seen.adapts(&row.expr))
    }

    /// The worst outcome of each row that is active, or that one step of an adaptive integer would break.
    pub fn almost_active(&mut self, plan: &AffinePolicy) -> Result<()> {
        let (problem, seen) = (self.problem, &self.problem.seen);
        for excess in self.adaptive_rows().flat_map(excesses) {
            let Some((value, scenario)) = self.worst_case(&excess, plan)? else { continue };
            let there = excess.at_outcome(&seen.params, &scenario.outcome);
            let steps = there.entries().filter(|&(var, _)| seen.stage(var) > 0 && problem.is_integer(var));
            let step = steps.map(|entry| entry.1.abs()).fold(0.0, f64::max);
            if -value <= step + ACTIVE * (there.magnitude(&plan.values) + there.constant.abs()) {
                self.keep(scenario);
            }
        }
        Ok(())
    }

    /// The worst outcome of each of `rows`, on its worse side.
    pub fn worst_of(&mut self, rows: &[usize], plan: &AffinePolicy) -> Result<()> {
        for &row in rows {
            let maxima = excesses(&self.problem.rows[row])
                .map(|excess| self.worst_case(&excess, plan))
                .collect::<Result<Vec<_>>>()?;
            let worst = maxima.iter().flatten().map(|maximum| maximum.0).fold(f64::NEG_INFINITY, f64::max);
            let binding =
                maxima.into_iter().flatten().filter(|maximum| maximum.0 >= worst - ACTIVE * worst.abs().max(1.0));
            binding.for_each(|maximum| self.keep(maximum.1));
        }
        Ok(())
    }

    /// A second scenario, after section 3.6.3 of Postek's thesis: the worst outcome of the best decision that
    /// keeps at most `overlap` of this one's binary choices.
    pub fn alternative(
        &mut self,
        solved: &OnCells,
        cell: usize,
        held: &[bool],
        overlap: f64,
        run: Run<'_>,
    ) -> Result<()> {
        let (problem, plan) = (self.problem, &solved.plans[cell]);
        let is_binary = |var: usize| {
            let (family, entry) = problem.model.ir.locate(var);
            family.integer && family.column(entry).lower == 0.0 && family.column(entry).upper == 1.0
        };
        let is_chosen =
            |&var: &usize| !held[var] && problem.seen.stage(var) > 0 && is_binary(var) && plan.values[var] > 0.5;
        let chosen: Vec<usize> = (0..problem.affine.len()).filter(is_chosen).collect();
        let (Some(row), false) = (self.adaptive_rows().next(), chosen.is_empty()) else { return Ok(()) };
        let mut local = problem.local(&solved.cells, vec![solved.cells.paths[cell].clone()], plan, held)?;
        let kept = local.in_case(&chosen.iter().map(|&var| Expr::var(var)).sum(), 0);
        local.derived.require(
            row.report,
            &row.label,
            ("other", ""),
            (0.0, kept, (overlap * chosen.len() as f64).floor()),
        );
        match problem.best(&local, plan, held, run)? {
            Some((other, _)) => self.almost_active(&other),
            None => Ok(()),
        }
    }

    /// The last resort: the outcomes that are worst and best for each row, at these decisions and at all ones.
    pub fn extremes(&mut self, plan: &AffinePolicy) -> Result<()> {
        let ones = AffinePolicy { values: vec![1.0; plan.values.len()], ..AffinePolicy::default() };
        for plan in [plan, &ones] {
            for excess in self.adaptive_rows().flat_map(excesses) {
                let Some((_, worst)) = self.worst_case(&excess, plan)? else { continue };
                let slope: Vec<f64> = worst.slope.iter().map(|entry| -entry).collect();
                let direction: Vec<_> = slope.iter().copied().enumerate().filter(|entry| entry.1 != 0.0).collect();
                self.keep(worst);
                // An unbounded set has no best outcome.
                if let Ok(outcome) =
                    self.adversary.sources[self.source].region.maximize(&direction, self.adversary.route)
                {
                    self.keep(CriticalScenario { outcome, slope });
                }
            }
            if self.found.len() > 1 {
                break;
            }
        }
        Ok(())
    }
}

/// A point of the continuous relaxation, and for each cell the rows that have a multiplier there.
pub(super) struct Multipliers {
    pub plans: Vec<AffinePolicy>,
    pub rows: Vec<Vec<usize>>,
}

impl Problem {
    /// `None` if the relaxation gives no duals.
    pub(super) fn multipliers(&self, cells: &Cells, run: Run<'_>) -> Result<Option<Multipliers>> {
        let program = self.piecewise(Cases::Cells(cells), Variant { relaxed: true, ..Variant::default() })?;
        let can = run.options.solver.capabilities();
        let solver = if can.duals && can.second_order { run.options.solver.clone() } else { Solver::Auto };
        let options = run.inner().solver(solver).duals(true);
        let Ok(solution) = program.derived.model.solve_with(&options) else { return Ok(None) };
        let size = |constraint: usize| solution.duals.get(constraint).copied().flatten().map_or(0.0, f64::abs);
        let largest = program.rows.iter().map(|row| size(row.0)).fold(0.0, f64::max);
        let mut rows = vec![Vec::new(); cells.len()];
        program.rows.iter().filter(|row| size(row.0) > 1e-5 * largest).for_each(|&(_, row, cell)| rows[cell].push(row));
        Ok(Some(Multipliers { plans: program.plans(solution.policy.nominal_values()), rows }))
    }

    /// For a partition without a feasible policy, the one whose largest violation is least.
    pub(super) fn least_violation(&self, cells: &Cells, run: Run<'_>) -> Result<OnCells> {
        let program = self.piecewise(Cases::Cells(cells), Variant { elastic: true, ..Variant::default() })?;
        let solution = partition::solve(&program, run)?;
        let plans = program.plans(solution.policy.nominal_values());
        Ok(OnCells { cells: cells.clone(), plans, levels: None, cost: f64::INFINITY, program, solution })
    }
}
