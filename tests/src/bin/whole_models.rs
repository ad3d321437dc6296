//! The long run of the model generator.
//!
//! Usage: `whole_models COUNT [FIRST_SEED]`. With a count of 1 it also prints the model.

use std::process::ExitCode;

use robmod_tests::whole::{Tally, Variant, check, generate};

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let numbers = std::env::args().skip(1).map(|argument| argument.parse()).collect::<Result<Vec<u64>, _>>()?;
    let (count, first) =
        (*numbers.first().ok_or("usage: whole_models COUNT [FIRST_SEED]")?, numbers.get(1).copied().unwrap_or(0));
    if count == 1 {
        println!("{}", generate(first, Variant::Plain)?);
    }
    let (mut tally, mut faults) = (Tally::default(), 0);
    for seed in first..first + count {
        let checked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(seed, &mut tally)));
        if let Err(fault) = checked.unwrap_or_else(|_| Err("it panicked".into())) {
            println!("seed {seed}: {fault}");
            faults += 1;
        }
    }
    let (failing, idle) = (tally.failing_routes(), tally.idle_routes());
    println!("{tally}{count} models, {faults} with a fault; routes that fail: {failing:?}; that never ran: {idle:?}");
    Ok(ExitCode::from(u8::from(faults + failing.len() + idle.len() > 0)))
}
