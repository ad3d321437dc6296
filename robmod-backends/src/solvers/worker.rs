//! Keeping to a time limit with solvers that look at the clock too seldom.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::SolverError;
use super::backend::guarded;
use super::settings::Clock;
use crate::Program;

/// From this many nonzeros on, a solver can noticeably overrun a time limit.
const LARGE_NONZEROS: usize = 10_000;
/// How often the clock is read while a thread works, and how long that is awaited after expiry.
const PATIENCE: Duration = Duration::from_millis(50);
/// As much as a main thread has, which is what solvers are tested on.
const STACK_BYTES: usize = 8 << 20;

/// Does `work`, or returns `None` if the clock expires well before it is done.
///
/// One factorization of a large program may take minutes and cannot be interrupted. So the work
/// goes to a thread that the caller stops waiting for. `work` must watch the clock itself, so that
/// the thread ends at its next look.
pub(super) fn until_expiry<T: Send + 'static>(
    solver: &'static str,
    program: &Program,
    clock: &Clock,
    work: impl FnOnce() -> Result<T, SolverError> + Send + 'static,
) -> Result<Option<T>, SolverError> {
    let entries = program.cones().iter().flat_map(|cone| &cone.entries);
    let nonzeros = program.nonzeros() + entries.map(|entry| entry.terms.len()).sum::<usize>();
    if nonzeros < LARGE_NONZEROS || !clock.can_expire() {
        return work().map(Some);
    }
    on_thread(solver, clock, work)
}

/// The same on a thread, whatever the size of the work.
pub(super) fn on_thread<T: Send + 'static>(
    solver: &'static str,
    clock: &Clock,
    work: impl FnOnce() -> Result<T, SolverError> + Send + 'static,
) -> Result<Option<T>, SolverError> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || _ = sender.send(guarded(solver, work)))
        .map_err(|error| SolverError::failure(solver, error))?;
    loop {
        let last_wait = clock.expired().is_some();
        match receiver.recv_timeout(PATIENCE) {
            Ok(result) => return result.map(Some),
            Err(RecvTimeoutError::Timeout) if !last_wait => {}
            Err(_) => return Ok(None),
        }
    }
}
