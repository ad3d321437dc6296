//! What a running HiGHS and its caller share: the wish to stop, and the best that was found.

use std::ffi::{c_char, c_int, c_void};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use highs_sys::{HighsCallbackDataIn, HighsCallbackDataOut};

const SIMPLEX_INTERRUPT: c_int = 1;
const IPM_INTERRUPT: c_int = 2;
const IMPROVING_SOLUTION: c_int = 4;
const MIP_INTERRUPT: c_int = 6;
/// The callbacks that [`report`] serves.
pub(super) const CALLBACKS: [c_int; 4] = [SIMPLEX_INTERRUPT, IPM_INTERRUPT, IMPROVING_SOLUTION, MIP_INTERRUPT];

/// The incumbent and the bound of an integer search, in HiGHS's units.
#[derive(Clone, Default)]
pub(super) struct Progress {
    pub values: Option<Vec<f64>>,
    pub bound: Option<f64>,
}

pub(super) struct Watch {
    cancel: Arc<AtomicBool>,
    /// Whether the caller has left. It may then clear its flag for another solve.
    abandoned: AtomicBool,
    progress: Mutex<Progress>,
}

impl Watch {
    pub fn new(cancel: Arc<AtomicBool>) -> Self {
        Watch { cancel, abandoned: AtomicBool::new(false), progress: Mutex::default() }
    }

    /// Has the run stop at its next look, and returns what it has found.
    pub fn abandon(&self) -> Progress {
        self.abandoned.store(true, Ordering::Relaxed);
        self.progress().clone()
    }

    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// # Safety
///
/// `watch` points to a live [`Watch`], and the other pointers are HiGHS's own.
pub(super) unsafe extern "C" fn report(
    kind: c_int,
    _message: *const c_char,
    news: *const HighsCallbackDataOut,
    reply: *mut HighsCallbackDataIn,
    watch: *mut c_void,
) {
    let (watch, news, reply) = unsafe { (&*watch.cast::<Watch>(), news.as_ref(), reply.as_mut()) };
    match (kind, news) {
        (IMPROVING_SOLUTION, Some(news)) if !news.mip_solution.is_null() => {
            let values = unsafe { std::slice::from_raw_parts(news.mip_solution, news.mip_solution_size as usize) };
            watch.progress().values = Some(values.to_vec());
        }
        (MIP_INTERRUPT, Some(news)) => watch.progress().bound = Some(news.mip_dual_bound),
        _ => {}
    }
    if let Some(reply) = reply {
        let stop = watch.cancel.load(Ordering::Relaxed) || watch.abandoned.load(Ordering::Relaxed);
        reply.user_interrupt = c_int::from(stop && kind != IMPROVING_SOLUTION);
    }
}
