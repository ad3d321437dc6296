//! Searches over nominal problems.
//!
//! Each search removes one term of the cost, by replacing it with linear functions, and hands what is left
//! to the next. The last is the oracle. Every search returns a solution and a proven bound, and depends on
//! nothing but its arguments, so the result is the same on any number of threads.

mod branch;
mod breakpoints;
mod local;
mod root;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use robmod_backends::solvers::Status;

use crate::data::check;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Run;
use crate::results::explanation::{Fidelity, Report, counted};
use crate::results::solution::Solution;
use crate::structure::binary_costs::General;
use crate::structure::deviation::{Allowance, Deviation, total};
use crate::via::{Kind, Method, combinatorial::Combinatorial};

/// A nominal solve that takes longer than this is worth a thread.
const SLOW: Duration = Duration::from_micros(200);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Strategy {
    Exact,
    Chords(f64),
    Local,
}

impl Strategy {
    /// The strategy that a method asks for, if it is one of this module's.
    pub fn of(method: Option<&Method>) -> Result<Option<Strategy>> {
        let Some(Method(Kind::Combinatorial(method))) = method else { return Ok(None) };
        Ok(Some(match method {
            Combinatorial::NominalSolves => Strategy::Exact,
            Combinatorial::LocalSearch => Strategy::Local,
            Combinatorial::RootChords(epsilon) if (1e-8..=1e3).contains(&epsilon.0) => Strategy::Chords(epsilon.0),
            Combinatorial::RootChords(epsilon) => {
                return Err(check::invalid(format!("`epsilon` is {}", epsilon.0), "give a value from 1e-8 to 1000")
                    .about("RootChords"));
            }
        }))
    }
}

/// A solution of a nominal problem.
#[derive(Debug, Default)]
pub(super) struct Point {
    pub items: Vec<usize>,
    /// For a model: the cost that its solver sees to, and the solution.
    pub rest: f64,
    pub solution: Option<Solution>,
}

/// Items that a solution must hold, and must not.
#[derive(Clone, Debug, Default)]
pub(super) struct Restriction {
    pub required: Vec<usize>,
    pub banned: Vec<usize>,
}

/// To minimise `offset + costs·x + Σ terms`.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub costs: &'a [f64],
    pub offset: f64,
    terms: &'a [Deviation],
    pub within: &'a Restriction,
    /// The search may stop once it has proven that nothing is below this.
    cutoff: f64,
    /// Whether this is the whole problem.
    whole: bool,
}

impl Task<'_> {
    fn value(&self, point: &Point) -> f64 {
        let deviation: f64 = self.terms.iter().map(|term| term.value(&point.items)).sum();
        self.offset + point.rest + total(self.costs, &point.items) + deviation
    }
}

/// The best solution of a task so far, with its value, and a value that none is below.
#[derive(Clone, Debug)]
pub(super) struct Found {
    best: Option<Arc<Point>>,
    value: f64,
    lower: f64,
}

impl Found {
    const NOTHING: Found = Found { best: None, value: f64::INFINITY, lower: f64::NEG_INFINITY };
    const INFEASIBLE: Found = Found { lower: f64::INFINITY, ..Found::NOTHING };

    /// Keeps the point if it is the best so far.
    fn offer(&mut self, point: &Arc<Point>, value: f64) {
        if value < self.value || self.best.is_none() {
            (self.best, self.value) = (Some(point.clone()), value);
        }
    }
}

/// What one nominal solve gave.
pub(super) struct Reply {
    pub point: Option<Point>,
    /// A bound on the task, where the point is not known to reach it.
    pub lower: Option<f64>,
    pub stopped: Option<Status>,
}

pub(super) type Nominal<'a> = dyn Fn(&Task<'_>) -> Result<Reply> + Sync + 'a;

/// How a whole search ended.
pub(super) struct Optimum {
    pub point: Arc<Point>,
    pub objective: f64,
    pub bound: Option<f64>,
    pub status: Status,
    pub solves: usize,
}

pub(super) struct Search<'a> {
    nominal: &'a Nominal<'a>,
    strategy: Strategy,
    run: Run<'a>,
    /// −1 if the cost is an objective to maximise, negated.
    sign: f64,
    solves: AtomicUsize,
    slow: AtomicBool,
    /// What an interrupted search returns: the state of the outermost search with its rounds, or else any point.
    state: Mutex<(Found, usize)>,
    any_point: OnceLock<Arc<Point>>,
}

impl<'a> Search<'a> {
    pub fn new(nominal: &'a Nominal<'a>, strategy: Strategy, sign: f64, run: Run<'a>) -> Self {
        let (solves, slow, any_point) = Default::default();
        Search { nominal, strategy, run, sign, solves, slow, state: Mutex::new((Found::NOTHING, 0)), any_point }
    }

    /// Minimises `offset + costs·x + Σ terms + Σ general`, and records how in `report`.
    pub fn run(
        &self,
        (costs, offset): (&[f64], f64),
        terms: &[Deviation],
        general: &[General],
        report: &mut Report,
    ) -> Result<Optimum> {
        let task = Task { costs, offset, terms, within: &Restriction::default(), cutoff: f64::INFINITY, whole: true };
        let (found, stopped) = match self.whole(task, general) {
            Ok(found) => (found, None),
            Err(error) => {
                let status = match error.kind() {
                    ErrorKind::TimeLimit => Status::TimeLimit,
                    ErrorKind::Cancelled => Status::Cancelled,
                    _ => return Err(error),
                };
                let mut found = self.state.lock().unwrap_or_else(PoisonError::into_inner).0.clone();
                let point = self.any_point.get().ok_or(error)?;
                found.offer(
                    point,
                    task.value(point) + branch::worst_case(general, &point.items, costs.len(), self.run)?,
                );
                (found, Some(status))
            }
        };
        let Found { best: Some(point), value: objective, lower } = found else {
            return Err(Error::new(ErrorKind::Infeasible, "the nominal problem has no solution", "check its data"));
        };
        check::finite("the worst-case cost", &[objective])?;
        let closed = objective - lower <= (self.run.options.gap + 1e-12) * objective.abs().max(1.0);
        let status = stopped.unwrap_or(if closed { Status::Optimal } else { Status::NearlyOptimal });
        let solves = self.solves.load(Ordering::Relaxed);
        self.describe(terms, general, report);
        report.note(counted(solves, "nominal solve"), "each replaces the worst case by linear costs");
        Ok(Optimum { point, objective, bound: lower.is_finite().then(|| lower.min(objective)), status, solves })
    }

    fn whole(&self, task: Task<'_>, general: &[General]) -> Result<Found> {
        match (self.strategy, task.terms) {
            (Strategy::Local, _) if !general.is_empty() => Err(Error::unsupported(
                "`LocalSearch` needs boxes, budgets, and balls with one deviation for each item",
                "drop the method, and branch and bound is used",
            )),
            _ if !general.is_empty() => self.branch(task, general),
            (Strategy::Local, _) => self.local(task),
            (_, [Deviation::Budgeted(_), ..]) => {
                let start = self.local(task)?;
                let mut found = self.solve(Task { cutoff: start.value, ..task })?;
                start.best.iter().for_each(|point| found.offer(point, start.value));
                Ok(found)
            }
            _ => self.solve(task),
        }
    }

    fn solve(&self, task: Task<'_>) -> Result<Found> {
        match task.terms {
            [] => self.ask(task),
            [Deviation::Budgeted(term), ..] => self.breakpoints(task, term),
            [Deviation::Root(root), terms @ ..] => match self.strategy {
                Strategy::Chords(epsilon) => self.chords(Task { terms, ..task }, root, epsilon),
                _ => self.root(Task { terms, ..task }, root, root.radius),
            },
        }
    }

    fn ask(&self, task: Task<'_>) -> Result<Found> {
        self.run.interrupted().map_or(Ok(()), |status| Err(interruption(status)))?;
        check::finite("the nominal costs", task.costs)?;
        let started = Instant::now();
        let Reply { point, lower, stopped } = (self.nominal)(&task)?;
        self.slow.store(started.elapsed() > SLOW, Ordering::Relaxed);
        self.solves.fetch_add(1, Ordering::Relaxed);
        let found = point.map(Arc::new).map_or(Found::INFEASIBLE, |point| {
            self.any_point.get_or_init(|| point.clone());
            let value = task.value(&point);
            Found { best: Some(point), value, lower: lower.map_or(value, |lower| lower.min(value)) }
        });
        stopped.map_or(Ok(found), |status| Err(interruption(status)))
    }

    /// `work` on each of `jobs`, in parallel if that pays.
    fn each<T: Sync>(&self, jobs: &[T], work: impl Fn(&T) -> Result<Found> + Sync + Send) -> Result<Vec<Found>> {
        if self.slow.load(Ordering::Relaxed) {
            jobs.par_iter().map(work).collect()
        } else {
            jobs.iter().map(work).collect()
        }
    }

    /// A bound from here up leaves nothing to find.
    fn enough(&self, task: &Task<'_>, found: &Found) -> f64 {
        let target = found.value.min(task.cutoff);
        if target.is_finite() { target - (0.25 * self.run.options.gap + 1e-13) * target.abs() } else { target }
    }

    /// Ends a round of the outermost search.
    fn publish(&self, task: &Task<'_>, found: &Found) {
        let (true, Some(point)) = (task.whole, &found.best) else { return };
        let mut guard = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let (state, rounds) = &mut *guard;
        state.offer(point, found.value);
        (state.lower, *rounds) = (state.lower.max(found.lower).min(state.value), *rounds + 1);
        self.run.report(
            *rounds,
            Some(self.sign * state.value),
            state.lower.is_finite().then_some(self.sign * state.lower),
        );
    }

    fn describe(&self, terms: &[Deviation], general: &[General], report: &mut Report) {
        if !general.is_empty() {
            report.note("branch and bound", "each member of the set gives a nominal problem that bounds the optimum");
        }
        for term in terms {
            match (self.strategy, term) {
                (Strategy::Local, _) => {
                    report.note("local search", "it was asked for");
                    report.approximate(Fidelity::Safe, None);
                }
                (Strategy::Chords(epsilon), Deviation::Root(_)) => {
                    report.note("chords of the square root", "they were asked for");
                    report.approximate(Fidelity::Safe, Some(epsilon));
                }
                (_, Deviation::Root(root)) if root.equal => {
                    report.note("search over counts", "equal deviations leave one tangent for each count of items");
                }
                (_, Deviation::Root(_)) => {
                    report.note("Frank-Wolfe and interval search", "at 0-1 points a ball's worst case is concave");
                }
                (_, Deviation::Budgeted(term)) => match term.allowance {
                    Allowance::Fixed(_) => {
                        report.note("breakpoint search", "a budget's best price is one of the deviations")
                    }
                    Allowance::Growing(_) => {
                        report
                            .note("search over breakpoints and counts", "the budget is concave in the count of items");
                    }
                },
            }
        }
    }
}

fn interruption(status: Status) -> Error {
    Error::stopped(status, format!("the search was stopped ({status}) before any point was found"))
}
