//! What a caller may ask of a solve, and the clock that enforces it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Status;

/// The limits and wishes of one solve. Start from [`Settings::default`] and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The wall time allowed, retries and confirmations included.
    pub time_limit: Option<Duration>,
    /// The relative gap at which an integer program counts as solved; `1e-6` by default.
    pub gap: f64,
    /// Stops the solve once it is set to `true`.
    pub cancel: Option<Arc<AtomicBool>>,
    /// Whether a continuous program must come back with duals. [`Auto`](super::Solver::Auto) then
    /// picks a backend that has them, and a named solver that has none is an error.
    pub duals: bool,
    /// Asks HiGHS to solve a linear program by its interior-point method, with crossover.
    pub interior_point: bool,
    /// For an integer program with few integers and dear relaxations: HiGHS then solves fewer of those on the side.
    #[doc(hidden)]
    pub lean: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Settings { time_limit: None, gap: 1e-6, cancel: None, duals: false, interior_point: false, lean: false }
    }
}

/// Settings whose time limit has started to run, so that several solves can share it.
#[derive(Clone, Debug)]
pub(super) struct Clock {
    settings: Settings,
    deadline: Option<Instant>,
}

impl Clock {
    pub fn start(settings: &Settings) -> Self {
        let deadline = settings.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Clock { settings: settings.clone(), deadline }
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// The settings for a solve that starts now.
    pub fn settings(&self) -> Settings {
        Settings { time_limit: self.time_left(), ..self.settings.clone() }
    }

    pub fn can_expire(&self) -> bool {
        self.deadline.is_some() || self.settings.cancel.is_some()
    }

    /// The reason to stop, if there is one.
    pub fn expired(&self) -> Option<Status> {
        let cancel = self.settings.cancel.as_deref();
        if cancel.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            Some(Status::Cancelled)
        } else {
            (self.time_left() == Some(Duration::ZERO)).then_some(Status::TimeLimit)
        }
    }
}
