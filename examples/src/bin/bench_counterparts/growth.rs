//! Time and peak heap of building and lowering, at two sizes.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::Command;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};

use robmod_examples::timing::timed;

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
fn measure(name: &str, workload: Workload, size: usize) -> Result<[f64; 4], Box<dyn std::error::Error>> {
    // Each run is a new process: within one, only the small size would find its memory mapped and cached already.
    let mut runs = Vec::new();
    for _ in 0..21 {
        let output = Command::new(std::env::current_exe()?).args(["once", name, &size.to_string()]).output()?;
        runs.push(String::from_utf8(output.stdout)?.trim().parse::<f64>()?);
    }
    runs.sort_by(f64::total_cmp);
    let seconds = runs[runs.len() / 2];
    LIVE.store(0, Relaxed);
    PEAK.store(0, Relaxed);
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

/// Prints the seconds of one build.
pub fn once(name: &str, size: usize) -> Outcome {
    let workload = WORKLOADS.iter().find(|workload| workload.0 == name).ok_or("no such workload")?.1;
    let (built, seconds) = timed(|| workload(size)?.counterpart());
    Ok(built.map(|_| println!("{seconds}"))?)
}

pub fn run() -> Outcome {
    println!("| Workload | Nonzeros grow | Time grows | Memory grows | Peak heap | Peak / matrix |");
    for (name, workload, small, large) in WORKLOADS {
        let (before, after) = (measure(name, workload, small)?, measure(name, workload, large)?);
        let [nonzeros, time, memory] = [0, 1, 2].map(|at| after[at] / before[at]);
        println!(
            "| `{name}`, {small} to {large} | {nonzeros:.1} | {time:.1} | {memory:.1} | {:.1} MB | {:.1} |",
            after[2] / 1e6,
            after[2] / after[3]
        );
    }
    Ok(())
}
