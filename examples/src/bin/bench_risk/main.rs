//! Benchmarks of risk measures over ambiguity sets.
//!
//! - `bench_risk rsome PYTHON`: the time to build a Wasserstein CVaR portfolio, against RSOME in that Python.
//! - `bench_risk sizes`: how counterparts grow with the samples.
//! - `bench_risk pairs FOLDER [FILTER..]`: solves and certifies each pair on 360 months of Kenneth French's
//!   data. A filter picks the pairs whose "family / measure" contains it, or with a leading `-` drops them.
//! - `bench_risk units PYTHON COUNT`: random models in seven units each, against cvxpy in that Python.
//!
//! All but `pairs` use generated data.

mod units;

use std::error::Error;
use std::process::{Command, Stdio};

use robmod::prelude::*;
use robmod_examples::generated::spread;
use robmod_examples::timing::{median, timed};
use robmod_examples::{french, pairs};

type Outcome = Result<(), Box<dyn Error>>;

const ASSETS: usize = 10;
const LEVEL: f64 = 0.2;
const RADIUS: f64 = 0.01;
const TIME_LIMIT: std::time::Duration = std::time::Duration::from_secs(30);

fn generated(samples: usize) -> Vec<Vec<f64>> {
    spread(-0.1, 0.22, 70, samples * ASSETS).chunks(ASSETS).map(<[f64]>::to_vec).collect()
}

fn wasserstein_portfolio(returns: &[Vec<f64>]) -> robmod::Result<Model> {
    let ball = WassersteinBall(returns, RADIUS).support(Interval([-1.0; ASSETS], f64::INFINITY));
    let model = robust_model! {
        var w[ASSETS] >= 0;
        sum(w) == 1;
        minimize sup P in ball, z ~ P: CVaR(LEVEL)[reward = dot(z, w)];
    }?;
    Ok(model.into())
}

fn against_rsome(python: &str) -> Outcome {
    let returns = generated(400);
    let (counterpart, ours) = median(21, || wasserstein_portfolio(&returns)?.counterpart());
    let (counterpart, optimum) = (counterpart?, wasserstein_portfolio(&returns)?.solve()?.objective());
    println!("robmod: {} x {} in {ours:.5} s, optimum {optimum:.7}", counterpart.rows(), counterpart.columns());
    let mut child = Command::new(python)
        .args(["-c", include_str!("rsome_wasserstein.py"), &LEVEL.to_string(), &RADIUS.to_string()])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    serde_json::to_writer(child.stdin.take().ok_or("Python has no input")?, &returns)?;
    let printed = String::from_utf8(child.wait_with_output()?.stdout)?;
    let numbers = printed.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
    let [theirs, rows, columns, their_optimum] = numbers[..] else { return Err("RSOME gave no result".into()) };
    println!("RSOME:  {rows} x {columns} in {theirs:.2} s, optimum {their_optimum:.7}");
    println!("robmod builds {:.0} times faster", theirs / ours);
    if (optimum - their_optimum).abs() < 1e-6 { Ok(()) } else { Err("the optima differ".into()) }
}

fn sizes() -> Outcome {
    let models = |samples: usize| -> robmod::Result<Vec<(&str, Model)>> {
        let returns = generated(samples);
        let mut models = vec![("WassersteinBall", wasserstein_portfolio(&returns)?)];
        for (name, family) in pairs::families(&returns) {
            models.push((name, pairs::portfolio(&returns, &CVaR(LEVEL), &family, None)?));
        }
        Ok(models)
    };
    println!(
        "CVaR, {ASSETS} assets, 400 samples\n{:24}{:>8}{:>9}{:>7}  growth from 200",
        "", "rows", "columns", "cones"
    );
    for ((name, half), (_, full)) in models(200)?.into_iter().zip(models(400)?) {
        let (half, full) = (half.counterpart()?, full.counterpart()?);
        let growth = full.nonzeros() as f64 / half.nonzeros() as f64;
        println!("{name:24}{:8}{:9}{:7}  {growth:.2} x the nonzeros", full.rows(), full.columns(), full.cones());
    }
    Ok(())
}

fn every_pair(folder: &str, filters: &[&str]) -> Outcome {
    let (_, mut returns) = french::assets(folder.as_ref())?;
    // With the Treasury bill among the assets, nearly every measure would hold only that.
    returns.iter_mut().for_each(|month| _ = month.pop());
    let (mut count, mut failures) = (0, 0);
    for (family_name, family) in pairs::families(&returns) {
        let mut seconds = Vec::new();
        for (measure_name, measure) in pairs::measures() {
            let name = format!("{family_name} / {measure_name}");
            if !filters
                .iter()
                .all(|filter| filter.strip_prefix('-').map_or(name.contains(filter), |out| !name.contains(out)))
            {
                continue;
            }
            let model = pairs::portfolio(&returns, &measure, &family, None);
            let (solution, time) = timed(|| model?.solve_with(&Options::new().time_limit(TIME_LIMIT)));
            match solution.and_then(|solution| Ok((solution.status(), solution.certify()?))) {
                Ok((Status::Optimal, certificate)) if certificate.holds() => {}
                Ok((status, certificate)) => {
                    (failures, _) = (failures + 1, println!("  {name}: {status}, {certificate}"))
                }
                Err(error) => (failures, _) = (failures + 1, println!("  {name}: {error}")),
            }
            seconds.push(time);
        }
        seconds.sort_by(f64::total_cmp);
        count += seconds.len();
        if let Some(slowest) = seconds.last() {
            println!("{family_name:24} median {:.3} s, slowest {slowest:.3} s", seconds[seconds.len() / 2]);
        }
    }
    println!("{} of {count} pairs are optimal and certified", count - failures);
    if failures == 0 { Ok(()) } else { Err("some pairs failed".into()) }
}

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["rsome", python] => against_rsome(python),
        ["sizes"] => sizes(),
        ["units", python, count] => units::run(python, count.parse()?),
        ["pairs", folder, ref filters @ ..] => every_pair(folder, filters),
        _ => Err("usage: bench_risk rsome PYTHON | sizes | units PYTHON COUNT | pairs FOLDER [FILTER..]".into()),
    }
}
