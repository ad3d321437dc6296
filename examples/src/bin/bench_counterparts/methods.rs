//! The exact methods against one another, which is what the default's rule rests on.

use std::time::Duration;

use robmod::prelude::*;
use robmod_examples::timing::timed;
use robmod_examples::workloads;

use crate::Outcome;

/// The seconds to the optimum, or `None` if `limit` seconds were not enough.
fn seconds(model: &Model, options: Options, limit: f64) -> robmod::Result<Option<f64>> {
    match timed(|| model.solve_with(&options.time_limit(Duration::from_secs_f64(limit)))) {
        (Ok(solution), seconds) => Ok((solution.status() == Status::Optimal).then_some(seconds)),
        (Err(error), _) if error.kind() == ErrorKind::TimeLimit => Ok(None),
        (Err(error), _) => Err(error),
    }
}

fn shown(seconds: Option<f64>, limit: f64) -> String {
    seconds.map_or(format!("over {limit:.0} s"), |seconds| format!("{seconds:.3} s"))
}

pub fn run() -> Outcome {
    const LIMIT: f64 = 10.0;
    let mut models = vec![
        ("`portfolio(1000)`".to_owned(), workloads::portfolio(1000)?),
        ("`rows(500)`".to_owned(), workloads::rows(500)?),
    ];
    for (side, count) in [(5, 5), (10, 5), (10, 20), (20, 20)] {
        models
            .push((format!("mixed signs, {side} × {side}, {count} rows"), workloads::smooth_rows(side, count, -1.0)?));
    }
    println!("| Model | Default | `Dual` | `Cuts` | `Columns` |");
    for (name, model) in models {
        print!("| {name} |");
        for options in [
            Options::new(),
            Options::new().method(via::Dual),
            Options::new().method(via::Cuts),
            Options::new().method(via::Columns),
        ] {
            print!(" {} |", shown(seconds(&model, options, LIMIT)?, LIMIT));
        }
        println!();
    }
    Ok(())
}

/// The plain dual is stopped once it has taken twelve times as long as the default.
pub fn large_smooth() -> Outcome {
    let model = workloads::smooth_rows(50, 20, -1.0)?;
    let default = seconds(&model, Options::new(), 300.0)?.ok_or("the default method ran out of time")?;
    let dual = seconds(&model, Options::new().method(via::Dual), 12.0 * default)?;
    let interior = seconds(&model, Options::new().method(via::Dual).interior_point(true), 12.0 * default)?;
    println!("mixed signs, 50 × 50, 20 rows: default {default:.2} s, plain dual {}", shown(dual, 12.0 * default));
    println!("plain dual by the interior-point method {}", shown(interior, 12.0 * default));
    Ok(())
}
