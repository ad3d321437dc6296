//! How a model is lowered and solved, and how a long run is watched and stopped.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use robmod_backends::Program;
use robmod_backends::solvers::{Outcome, Settings, Solver, Status, solve_preferring};

use crate::data::{Number, check};
use crate::error::Result;
use crate::limits::Limits;
use crate::via::Method;

/// Options for [`Model::solve_with`](crate::Model::solve_with) and
/// [`Model::counterpart_with`](crate::Model::counterpart_with).
///
/// ```
/// # use robmod::prelude::*;
/// let options = Options::new().solver(Solver::Microlp).time_limit(std::time::Duration::from_secs(60));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) solver: Solver,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) gap: f64,
    pub(crate) method: Option<Method>,
    pub(crate) duals: bool,
    pub(crate) interior_point: Option<bool>,
    pub(crate) linear: bool,
    pub(crate) accuracy: f64,
    pub(crate) enumeration_limit: usize,
    pub(crate) limits: Limits,
    pub(crate) cancel: Option<CancelToken>,
    pub(crate) watcher: Option<Watcher>,
    /// Whether further solves may look for the cause of an infeasibility.
    pub(crate) explains_failure: bool,
    /// Whether only the bound is wanted, so that worst outcomes are sought but not proven.
    pub(crate) relaxes: bool,
    /// In a solve that breaks ties, what the first solve settled on. Its objective is then the last constraint.
    pub(crate) tie_break: Option<Settled>,
}

/// What the searches around a solve settled on: the scales of the rows of joint events, and an unknown `β`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settled {
    pub scales: Vec<f64>,
    pub beta: Option<f64>,
}

#[derive(Clone)]
pub(crate) struct Watcher(Arc<dyn Fn(&Progress) + Send + Sync>);

impl Watcher {
    pub fn call(&self, progress: &Progress) {
        self.0(progress);
    }
}

impl fmt::Debug for Watcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Fn(&Progress)")
    }
}

impl Default for Options {
    fn default() -> Self {
        Options {
            solver: Solver::Auto,
            time_limit: None,
            gap: 1e-6,
            method: None,
            duals: false,
            interior_point: None,
            linear: false,
            accuracy: 1e-4,
            enumeration_limit: 100_000,
            limits: Limits::DEFAULT,
            cancel: None,
            watcher: None,
            explains_failure: true,
            relaxes: false,
            tie_break: None,
        }
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Options::default()
    }

    /// The solver. By default it is chosen by the program's class and size.
    pub fn solver(self, solver: Solver) -> Self {
        Options { solver, ..self }
    }

    /// The time allowed for the whole solve. By default there is no limit.
    pub fn time_limit(self, limit: Duration) -> Self {
        Options { time_limit: Some(limit), ..self }
    }

    /// The relative gap at which a model with integers counts as solved. The default is 1e-6.
    pub fn gap(self, gap: impl Number) -> Self {
        Options { gap: gap.to_f64(), ..self }
    }

    /// The method for every statement that it applies to and that has no `via` of its own. If it applies to none,
    /// the explanation and [`Model::warnings_with`](crate::Model::warnings_with) say so.
    pub fn method(self, method: impl Into<Method>) -> Self {
        Options { method: Some(method.into()), ..self }
    }

    /// Whether to insist on a solver that gives dual values. By default they are there if the chosen one has them.
    pub fn duals(self, duals: bool) -> Self {
        Options { duals, ..self }
    }

    /// Whether HiGHS solves an LP by its interior-point method and not by simplex. By default it does so for the
    /// flow duals of large smooth sets, and for large affine rules.
    pub fn interior_point(self, interior_point: bool) -> Self {
        Options { interior_point: Some(interior_point), ..self }
    }

    /// Whether to replace every cone by a polyhedron inside it, so that the counterpart is an LP or MILP.
    pub fn linear(self, linear: bool) -> Self {
        Options { linear, ..self }
    }

    /// The relative error allowed in a safe approximation, such as a cone's polyhedron. The default is 1e-4.
    pub fn accuracy(self, accuracy: impl Number) -> Self {
        Options { accuracy: accuracy.to_f64(), ..self }
    }

    /// The most scenarios or vertices that one statement may enumerate. The default is 100,000.
    pub fn enumeration_limit(self, enumeration_limit: usize) -> Self {
        Options { enumeration_limit, ..self }
    }

    /// The most columns that a counterpart may have. The default is 20 million.
    pub fn column_limit(self, columns: usize) -> Self {
        Options { limits: Limits { columns, ..self.limits }, ..self }
    }

    /// The most slopes, or pairs of a variable and a parameter that it sees, in a model. The default is 10 million.
    pub fn slope_limit(self, slopes: usize) -> Self {
        Options { limits: Limits { slopes, ..self.limits }, ..self }
    }

    /// The most nonzeros that a counterpart may have in its rows and cones. The default is 100 million.
    pub fn nonzero_limit(self, nonzeros: usize) -> Self {
        Options { limits: Limits { nonzeros, ..self.limits }, ..self }
    }

    /// A token by which another thread, or the progress callback, can stop the solve.
    pub fn cancel_on(self, token: &CancelToken) -> Self {
        Options { cancel: Some(token.clone()), ..self }
    }

    /// A function to call after each round of an iterative method.
    pub fn on_progress(self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Options { watcher: Some(Watcher(Arc::new(callback))), ..self }
    }

    /// What a solution keeps, for the checks and solves that start from it.
    pub(crate) fn lasting(&self) -> Options {
        Options { time_limit: None, cancel: None, watcher: None, tie_break: None, ..self.clone() }
    }

    pub(crate) fn check(&self) -> Result<()> {
        check::nonnegative("gap", &[self.gap])?;
        if (1e-9..=0.5).contains(&self.accuracy) {
            return Ok(());
        }
        Err(check::invalid(format!("`accuracy` is {}", self.accuracy), "give a value from 1e-9 to 0.5"))
    }
}

/// Stops the solves that were given it by [`Options::cancel_on`]. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not yet cancelled.
    pub fn new() -> Self {
        CancelToken::default()
    }

    /// Asks the solves to stop and return what they have.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The state of an iterative method after one round.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The rounds done, from 1.
    pub round: usize,
    /// The objective of the best robust point so far.
    pub objective: Option<f64>,
    /// A value that the optimum cannot beat.
    pub bound: Option<f64>,
    /// The time since the solve began.
    pub elapsed: Duration,
}

/// One solve in progress: its options and its clock.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub options: &'a Options,
    started: Instant,
}

impl<'a> Run<'a> {
    pub fn start(options: &'a Options) -> Self {
        Run { options, started: Instant::now() }
    }

    /// The same run under other options.
    pub fn under<'b>(&self, options: &'b Options) -> Run<'b> {
        Run { options, started: self.started }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.options.time_limit.map(|limit| limit.saturating_sub(self.elapsed()))
    }

    /// Options for a solve on the way: the time that is left, no duals, and no reports of its own.
    pub fn inner(&self) -> Options {
        Options { time_limit: self.remaining(), watcher: None, duals: false, ..self.options.clone() }
    }

    /// Settings for the next call of a solver, with the time that is left.
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.time_limit = self.remaining();
        settings.gap = self.options.gap;
        settings.interior_point = self.options.interior_point == Some(true);
        settings.duals = self.options.duals;
        settings.cancel = self.options.cancel.as_ref().map(|token| token.0.clone());
        settings
    }

    /// Solves a program on the way, with the user's solver if that can take it.
    pub fn solve(&self, program: &Program) -> Result<Outcome> {
        Ok(solve_preferring(program, &self.options.solver, &self.settings())?)
    }

    pub fn may_stop(&self) -> bool {
        self.options.time_limit.is_some() || self.options.cancel.is_some()
    }

    /// Why the run must stop now, if it must.
    pub fn interrupted(&self) -> Option<Status> {
        if self.options.cancel.as_ref().is_some_and(CancelToken::is_cancelled) {
            Some(Status::Cancelled)
        } else {
            (self.remaining() == Some(Duration::ZERO)).then_some(Status::TimeLimit)
        }
    }

    pub fn report(&self, round: usize, objective: Option<f64>, bound: Option<f64>) {
        if let Some(watcher) = &self.options.watcher {
            watcher.call(&Progress { round, objective, bound, elapsed: self.elapsed() });
        }
    }
}
