//! Reading MPS against HiGHS's reader, and a warm-started frontier against cold solves.
//!
//! `bench_file read FOLDER` needs highspy in the Python that `ROBMOD_PYTHON` names.
//! `bench_file frontier FOLDER [rhs|lhs] [NONZEROS]` takes the models of at most that size.
//! FOLDER holds NETLIB as `name.mps.gz`. Build with `--release --features highs`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use robmod::robustify::{Deviation, Entries, Goal, UncertainProgram, Uncertainty};
use robmod::solvers::{self, Settings};
use robmod::{Solver, Status, formats};
use robmod_examples::timing::{median, timed};

type Outcome = Result<(), Box<dyn Error>>;

const POINTS: usize = 20;
const READS: usize = 5;

/// Prints the median seconds that HiGHS takes to read the file named.
const HIGHS_READER: &str = "
import statistics, sys, time, highspy
def seconds(path: str) -> float:
    highs = highspy.Highs()
    highs.silent()
    start = time.perf_counter()
    status = highs.readModel(path)
    elapsed = time.perf_counter() - start
    assert status != highspy.HighsStatus.kError
    return elapsed
print(statistics.median(seconds(sys.argv[1]) for _ in range(int(sys.argv[2]))))
";

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().replace(".mps.gz", "")
}

fn summarize(what: &str, ratios: &[f64]) {
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let worst = ratios.iter().copied().fold(0.0, f64::max);
    println!("{what}: geometric mean {mean:.3}, worst {worst:.3}, over {} models", ratios.len());
}

/// Both read the same unpacked file, so that neither is timed on gzip.
fn read(paths: &[PathBuf]) -> Outcome {
    let python = env::var_os("ROBMOD_PYTHON").unwrap_or_else(|| "python3".into());
    let (plain, mut ratios) = (env::temp_dir().join(format!("bench_file_{}.mps", std::process::id())), Vec::new());
    for path in paths {
        let mut file = fs::File::open(path)?;
        if path.extension().is_some_and(|extension| extension == "gz") {
            io::copy(&mut flate2::read::MultiGzDecoder::new(file), &mut fs::File::create(&plain)?)?;
        } else {
            io::copy(&mut file, &mut fs::File::create(&plain)?)?;
        }
        let reply = Command::new(&python).args(["-c", HIGHS_READER]).arg(&plain).arg(READS.to_string()).output();
        let (model, ours) = median(READS, || formats::read(&plain));
        fs::remove_file(&plain)?;
        let (reply, _) = (reply?, model?);
        let theirs: f64 =
            String::from_utf8(reply.stdout)?.trim().parse().map_err(|_| String::from_utf8_lossy(&reply.stderr))?;
        println!("{:12} {:8.2} ms against {:8.2} ms", name_of(path), 1e3 * ours, 1e3 * theirs);
        ratios.push(ours / theirs);
    }
    summarize("time to read, over HiGHS's", &ratios);
    Ok(())
}

/// The whole frontier, with its building, its two ends, IOV and IECV, against the solver's time alone at its levels.
fn frontier(paths: &[PathBuf], entries: Entries, most_nonzeros: usize) -> Outcome {
    let (uncertainty, mut ratios) = (Uncertainty::new().with(entries), Vec::new());
    for path in paths {
        let file = formats::read(path)?;
        let (name, small) = (name_of(path), file.program.nonzeros() <= most_nonzeros);
        let Some(program) = UncertainProgram::new(file, &uncertainty).ok().filter(|_| small) else { continue };
        let (frontier, warm) = timed(|| program.frontier(POINTS));
        let frontier = frontier?;
        if frontier.points().len() < POINTS {
            println!("{name:12} left out: {} distinct points, {}", frontier.points().len(), frontier.status());
            continue;
        }
        let (mut cold, mut apart) = (0.0, 0f64);
        for point in frontier.points() {
            let counterpart = program.counterpart(&Goal::TotalViolation(point.violation() * (1.0 + 1e-9)))?.to_named();
            let (outcome, seconds) =
                timed(|| solvers::solve(&counterpart.program, &Solver::Auto, &Settings::default()));
            let optimum = Some(outcome?)
                .filter(|outcome| outcome.status == Status::Optimal)
                .and_then(|outcome| outcome.objective);
            apart = apart.max(optimum.map_or(f64::INFINITY, |optimum| (optimum / point.objective() - 1.0).abs()));
            cold += seconds;
        }
        println!("{name:12} {:8.1} ms against {:8.1} ms; optima {apart:.0e} apart", 1e3 * warm, 1e3 * cold);
        ratios.push(warm / cold);
    }
    summarize("time of a frontier, over 20 cold solves'", &ratios);
    Ok(())
}

fn main() -> Outcome {
    const USAGE: &str = "usage: bench_file read FOLDER | bench_file frontier FOLDER [rhs|lhs] [NONZEROS]";
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [part, folder, rest @ ..] = &arguments[..] else { return Err(USAGE.into()) };
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path())).collect::<Result<_, _>>()?;
    paths.retain(|path| path.to_string_lossy().ends_with(".mps.gz"));
    paths.sort();
    let (one_percent, size) = (Deviation::Relative(0.01), rest.get(1).map_or(Ok(25_000), |text| text.parse())?);
    match (part.as_str(), rest.first().map_or("rhs", String::as_str)) {
        ("read", _) => read(&paths),
        ("frontier", "rhs") => frontier(&paths, Entries::right_hand_sides(one_percent), size),
        ("frontier", "lhs") => frontier(&paths, Entries::coefficients(one_percent).beyond_decimals(2), size),
        _ => Err(USAGE.into()),
    }
}
