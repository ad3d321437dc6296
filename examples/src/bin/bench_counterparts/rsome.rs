//! Beside RSOME. Its counterpart comes here as a file, so both programs meet the same solver.

use std::process::Command;

use robmod::{Plot, Solver, formats, solvers};
use robmod_examples::timing::{median, timed};

use crate::{Outcome, WORKLOADS};

pub fn run(plot: Option<&String>) -> Outcome {
    let python = std::env::var("ROBMOD_PYTHON").unwrap_or("python3".into());
    let file = std::env::temp_dir().join(format!("robmod-rsome-{}.mps", std::process::id()));
    let (mut builds, mut totals) = (Vec::new(), Vec::new());
    println!(
        "| Workload | Size | RSOME's size | Build | RSOME's build | Ratio | To optimum | RSOME to optimum | Ratio |"
    );
    for (at, (name, workload, size, _)) in WORKLOADS.into_iter().enumerate() {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/peers/rsome_counterparts.py");
        let output = Command::new(&python).args([script, name, &size.to_string()]).arg(&file).output()?;
        let figures: serde_json::Value =
            serde_json::from_slice(&output.stdout).map_err(|_| String::from_utf8_lossy(&output.stderr).into_owned())?;
        let (their_build, theirs) = (figures["build"].as_f64().ok_or("no build time")?, formats::read(&file)?.program);
        std::fs::remove_file(&file)?;
        let (outcome, their_solve) = timed(|| solvers::solve(&theirs, &Solver::Highs, &Default::default()));

        let (ours, build) = median(21, || workload(size)?.counterpart());
        let (solution, total) = median(3, || workload(size)?.solve());
        let (ours, optimum, their_optimum) =
            (ours?, solution?.objective(), outcome?.objective.ok_or("RSOME's program has no optimum")?);
        if (optimum.abs() - their_optimum.abs()).abs() > 1e-6 * optimum.abs() {
            return Err(format!("{name}: the optima {optimum} and {their_optimum} differ").into());
        }
        let their_total = their_build + their_solve;
        println!(
            "| `{name}({size})` | {} × {} | {} × {} | {:.1} ms | {their_build:.2} s | {:.0} | {total:.3} s | {their_total:.1} s | {:.0} |",
            ours.rows(),
            ours.columns(),
            theirs.rows().len(),
            theirs.columns().len(),
            1e3 * build,
            their_build / build,
            their_total / total,
        );
        builds.push((at as f64, their_build / build));
        totals.push((at as f64, their_total / total));
    }
    let names = WORKLOADS.map(|(name, _, size, _)| format!("{name}({size})"));
    let figure = Plot::new("Times faster than RSOME, on the same HiGHS", "workload", "RSOME's time / robmod's")
        .log_y()
        .categories(names);
    Ok(plot.map_or(Ok(()), |path| {
        figure.points("build and lower", builds).points("model to optimum", totals).write(path)
    })?)
}
