//! Cutting planes: solve with the outcomes found so far, then add the worst outcome of the solution.
//!
//! An unbounded master is cut along its ray, by the outcome under which the constraint grows fastest
//! along it, so no artificial bound is ever needed.

use robmod_backends::solvers::{Outcome, Session, Status};
use robmod_backends::{Column, Program};

use super::rays::improving_ray;
use super::{Cutting, Ending};
use crate::analysis::adversary::{Adversary, Outcomes, Peak};
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::counted;
use crate::expr::{Atom, Expr, NONE, Term};
use crate::options::Run;
use crate::passes::{Deferred, Lowered};
use crate::sets::Route;

/// A violation is cut off if it passes this, plus a share of the sizes of the terms. Both are inside `certify`'s.
const TOLERANCE: f64 = 3e-7;
const ROUNDING: f64 = 3e-9;
/// Past this many rounds the method is not converging.
const MAX_ROUNDS: usize = 100_000;

struct Cutter<'a> {
    lowered: &'a Lowered,
    run: Run<'a>,
    session: Session,
    adversary: Adversary<'a>,
    /// The cuts made for each deferred constraint.
    counts: Vec<usize>,
    rounds: usize,
    /// The best point known to meet every constraint, and its objective.
    incumbent: Option<(Vec<f64>, f64)>,
    bound: Option<f64>,
}

pub(super) fn solve(lowered: &mut Lowered, run: Run<'_>) -> Result<Ending> {
    let session = Session::new(lowered.program.clone(), &run.options.solver)?;
    let (adversary, counts) = (Adversary::new(&lowered.sources, Route::Fast, run), vec![0; lowered.deferred.len()]);
    let mut cutter = Cutter { lowered, run, session, adversary, counts, rounds: 0, incumbent: None, bound: None };
    let ending = cutter.solve()?;
    let (counts, rounds) = (cutter.counts, cutter.rounds);
    for (deferred, count) in lowered.deferred.iter().zip(counts) {
        lowered.explanation.reports[deferred.report]
            .note("cuts made", format!("{count} in {}", counted(rounds, "round")));
    }
    Ok(ending)
}

impl Cutter<'_> {
    fn solve(&mut self) -> Result<Ending> {
        let program = &self.lowered.program;
        let start: Vec<f64> = program.columns().iter().map(|column| 0f64.max(column.lower).min(column.upper)).collect();
        (0..self.counts.len()).for_each(|at| self.cut(at, &Outcomes::new(), &start));
        self.solve_in_phases()
    }
}

impl Cutting for Cutter<'_> {
    fn original(&self) -> &Program {
        &self.lowered.program
    }

    fn set_columns(&mut self, change: fn(Column) -> Column) {
        let columns = self.lowered.program.columns().iter().enumerate();
        columns.for_each(|(index, &column)| self.session.set_column(index, change(column)));
    }

    fn converge(&mut self, real: bool) -> Result<Ending> {
        let mut last: Option<Outcome> = None;
        loop {
            let outcome = self.session.solve(&self.run.settings())?;
            self.rounds += 1;
            let (status, stalled) = (outcome.status, last.as_ref().is_some_and(|last| last.values == outcome.values));
            let Some(point) = outcome.values.clone() else {
                match self.run.interrupted() {
                    None if status == Status::Unbounded && self.rounds < MAX_ROUNDS && self.cut_ray()? => continue,
                    None if matches!(status, Status::Unbounded | Status::Infeasible) => {
                        return Ok(Ending::stopped(outcome, status));
                    }
                    reason => return Ok(self.best_so_far(last.unwrap_or(outcome), reason.unwrap_or(status))),
                }
            };
            let sign = self.lowered.program.sense().sign();
            if real || self.session.program().columns().iter().any(|column| column.cost != 0.0) {
                self.bound =
                    self.bound.into_iter().chain(outcome.bound).max_by(|a, b| (sign * a).total_cmp(&(sign * b)));
            }
            // A point that the solver returns again has met its cuts as well as the solver can.
            let (violated, raised) = self.separate(&point, if stalled { 3.0 } else { 1.0 })?;
            if real && let Some(raised) = raised {
                self.offer(raised);
            }
            self.run.report(self.rounds, self.incumbent.as_ref().map(|best| best.1), self.bound);
            if !violated {
                return Ok(Ending { outcome, robust: true });
            } else if real && self.gap_is_closed() {
                return Ok(self.best_so_far(outcome, Status::Optimal));
            }
            let stuck = (stalled || self.rounds >= MAX_ROUNDS).then_some(Status::NumericalTrouble);
            if let Some(reason) = self.run.interrupted().or(stuck) {
                return Ok(self.best_so_far(outcome, reason));
            }
            last = Some(outcome);
        }
    }
}

impl Cutter<'_> {
    fn gap_is_closed(&self) -> bool {
        let gap = if self.lowered.program.has_integers() { self.run.options.gap } else { 1e-9 };
        self.incumbent
            .as_ref()
            .zip(self.bound)
            .is_some_and(|((_, best), bound)| (best - bound).abs() <= gap * best.abs())
    }

    /// The incumbent, or else the master's last point, which is not robust.
    fn best_so_far(&self, mut outcome: Outcome, status: Status) -> Ending {
        (outcome.status, outcome.bound, outcome.duals) = (status, self.bound, None);
        if let Some((point, objective)) = &self.incumbent {
            (outcome.values, outcome.objective) = (Some(point.clone()), Some(*objective));
        } else if status == Status::NumericalTrouble {
            outcome.detail.get_or_insert("cutting planes stalled; drop `via Cuts`, or rescale the data".into());
            return Ending::stopped(outcome, status);
        }
        Ending { outcome, robust: self.incumbent.is_some() }
    }

    /// Cuts off what `point` violates. Returns whether it did, and the point with each worst case at its true value.
    fn separate(&mut self, point: &[f64], leniency: f64) -> Result<(bool, Option<Vec<f64>>)> {
        let (mut violated, mut raised) = (false, point.to_vec());
        for (at, Deferred { excess, column, report }) in self.lowered.deferred.iter().enumerate() {
            let Some(peak) = self.worst_case(excess, &raised)? else { return Ok((true, None)) };
            let tolerance = leniency * (TOLERANCE + ROUNDING * excess.magnitude(point));
            if peak.value > tolerance {
                self.cut(at, &peak.outcomes, &raised);
            } else if peak.bound > tolerance && self.run.interrupted().is_none() {
                let error = Error::new(
                    ErrorKind::TooLarge,
                    "the search for the worst case is too large to finish",
                    "use `via AffineRule`, which is safe",
                );
                return Err(error.about(&self.lowered.explanation.reports[*report].name));
            }
            if peak.bound > tolerance {
                (violated, raised[*column]) = (true, raised[*column] + peak.bound);
            }
        }
        let meets = |row: robmod_backends::Row<'_>| {
            let slack = TOLERANCE * row.terms().fold(0.0, |most: f64, term| most.max(term.1.abs())).min(1.0);
            (row.lower - slack..=row.upper + slack).contains(&row.activity(&raised))
        };
        let program = &self.lowered.program;
        let moved = |term: &(usize, f64)| raised[term.0] != point[term.0];
        let in_cone = program.cones().iter().flat_map(|cone| &cone.entries).any(|entry| entry.terms.iter().any(moved));
        let feasible = !in_cone && program.rows().filter(|row| row.terms().any(|term| moved(&term))).all(meets);
        Ok((violated, feasible.then_some(raised)))
    }

    /// The worst case at `point`. If that is infinite, it adds the cut that the excess must not grow along the
    /// set's steepest endless direction.
    fn worst_case(&mut self, excess: &Expr, point: &[f64]) -> Result<Option<Peak>> {
        match self.adversary.maximize(&excess.at_vars(point)) {
            Err(error) if error.kind() == ErrorKind::UnboundedSet => {}
            found => return found.map(Some),
        }
        let growth = homogeneous(excess, |term| term.param);
        let mut along = Adversary::new(&self.lowered.sources.recession(), Route::Fast, self.run);
        let steepest = along.maximize(&growth.at_vars(point))?.outcomes;
        let rate = growth.at_params(|param| Some(along.param_at(param, &steepest)));
        let tangent = rate.tangent(&|term| point[term.var as usize]);
        self.session.add_row(f64::NEG_INFINITY, -tangent.constant, tangent.entries());
        Ok(None)
    }

    fn offer(&mut self, point: Vec<f64>) {
        let (objective, sign) = (self.lowered.program.objective(&point), self.lowered.program.sense().sign());
        if self.incumbent.as_ref().is_none_or(|best| sign * objective < sign * best.1) {
            self.incumbent = Some((point, objective));
        }
    }

    /// Adds the tangent at `point` of a deferred constraint under `outcomes`.
    fn cut(&mut self, at: usize, outcomes: &Outcomes, point: &[f64]) {
        let fixed = self.lowered.deferred[at].excess.at_params(|param| Some(self.adversary.param_at(param, outcomes)));
        let tangent = fixed.tangent(&|term| point[term.var as usize]);
        self.session.add_row(f64::NEG_INFINITY, -tangent.constant, tangent.entries());
        self.counts[at] += 1;
    }

    /// Cuts off an improving ray of the master, if any outcome does.
    fn cut_ray(&mut self) -> Result<bool> {
        let ray = improving_ray(self.session.program(), self.run)?;
        let mut cut_any = false;
        for (at, deferred) in self.lowered.deferred.iter().enumerate() {
            let Some(growth) = self.worst_case(&homogeneous(&deferred.excess, |term| term.var), &ray)? else {
                return Ok(true);
            };
            if growth.value > TOLERANCE {
                // Far enough along the ray, the tangent has the ray's own slope.
                let far = 1e6 * (1.0 + deferred.excess.magnitude(&[])) / growth.value.min(1.0);
                self.cut(at, &growth.outcomes, &ray.iter().map(|step| far * step).collect::<Vec<_>>());
                cut_any = true;
            }
        }
        Ok(cut_any)
    }
}

/// The expression without what stays fixed as one `factor` of its terms grows: its rate of growth along a ray.
fn homogeneous(expr: &Expr, factor: fn(&Term) -> u32) -> Expr {
    let growing: Vec<Term> = expr.terms.iter().filter(|term| factor(term) != NONE).copied().collect();
    let atom = |(weight, atom): &(f64, Atom)| {
        let children: Vec<Expr> = atom.children().iter().map(|child| homogeneous(child, factor)).collect();
        match atom {
            // A square outgrows any line, which a steep one stands in for.
            Atom::Square(_) => 1e6 * weight * crate::expr::abs(&children[0]),
            _ => *weight * atom.with_children(children),
        }
    };
    Expr::of_terms(&growing) + expr.atoms().iter().map(atom).sum::<Expr>()
}
