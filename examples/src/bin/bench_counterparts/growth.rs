//! Time and peak heap of building and lowering, at two sizes.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};

use robmod_examples::timing::median;

use crate::{Outcome, WORKLOADS, Workload};

/// The system allocator, with a count of live bytes that is kept only while it is wanted.
struct Counting;

static COUNTING: AtomicBool = AtomicBool::new(false);
static LIVE: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(bytes: isize) {
    if COUNTING.load(Relaxed) {
        PEAK.fetch_max(LIVE.fetch_add(bytes, Relaxed) + bytes, Relaxed);
    }
}

// SAFETY: every call goes to `System` with its arguments unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { System.dealloc(pointer, layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        unsafe { System.realloc(pointer, layout, size) }
    }
}

/// Nonzeros, seconds, peak bytes, and the bytes of the matrix in compressed rows.
fn measure(workload: Workload, size: usize) -> robmod::Result<[f64; 4]> {
    let seconds = median(21, || workload(size)?.counterpart()).1;
    [&LIVE, &PEAK].map(|counter| counter.store(0, Relaxed));
    COUNTING.store(true, Relaxed);
    let counterpart = workload(size)?.counterpart()?;
    COUNTING.store(false, Relaxed);
    Ok([
        counterpart.nonzeros() as f64,
        seconds,
        PEAK.load(Relaxed) as f64,
        (12 * counterpart.nonzeros() + 8 * counterpart.rows()) as f64,
    ])
}

pub fn run() -> Outcome {
    println!("| Workload | Nonzeros grow | Time grows | Memory grows | Peak heap | Peak / matrix |");
    for (name, workload, small, large) in WORKLOADS {
        let (before, after) = (measure(workload, small)?, measure(workload, large)?);
        let [nonzeros, time, memory] = [0, 1, 2].map(|at| after[at] / before[at]);
        println!(
            "| `{name}`, {small} to {large} | {nonzeros:.1} | {time:.1} | {memory:.1} | {:.1} MB | {:.1} |",
            after[2] / 1e6,
            after[2] / after[3]
        );
    }
    Ok(())
}
