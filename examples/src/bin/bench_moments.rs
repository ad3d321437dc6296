//! Mean-MAD models at scale, on generated data.
//!
//! Usage: `bench_moments [bernstein] [enumeration] [convolution] [table]`. With no argument, all are run.

use std::time::Duration;

use robmod::prelude::*;
use robmod::solvers::{self, Settings};
use robmod_examples::generated::spread;
use robmod_examples::timing::{median, timed};

/// The most value whose uncertain weight passes the capacity with probability at most 1%.
fn knapsack(n: usize) -> robmod::Result<Model> {
    let (value, weight) = (spread(1.0, 1.0, 40, n), spread(1.0, 1.0, 41, n));
    let (swing, mad) = (spread(0.2, 0.6, 42, n), spread(0.1, 0.6, 43, n));
    let m = robust_model! {
        var x[n] in 0..=1;
        maximize dot(value, x);
        sup P in MeanMAD(-1, 0, 1, &mad), z ~ P: Pr[sum(j in 0..n, (weight[j] + swing[j] * z[j]) * x[j]) > n] <= 0.01;
    }?;
    Ok(Model::clone(&m))
}

/// One unit bought from suppliers with uncertain yields, at least cost and expected shortage. Most are used.
fn sourcing(n: usize) -> robmod::Result<Model> {
    let (cost, swing, mad) = (spread(1.0, 0.02, 40, n), spread(0.2, 0.6, 42, n), spread(0.1, 0.6, 43, n));
    let m = robust_model! {
        var x[n] >= 0;
        minimize dot(cost, x)
            + 10 * (sup P in MeanMAD(-1, 0, 1, &mad), z ~ P: E[max(0, 1 - sum(j in 0..n, (1 + swing[j] * z[j]) * x[j]))]);
    }?;
    Ok(Model::clone(&m))
}

fn bernstein() -> robmod::Result<()> {
    println!("Building Bernstein's bound as an LP, to within 1%");
    println!(
        "{:>10} {:>9} {:>9} {:>16} {:>18}",
        "components", "rows", "seconds", "rows a component", "time a component"
    );
    let (options, mut first) = (Options::new().method(via::LinearBernstein(0.01)), None);
    for n in [100, 1000, 10_000] {
        let (counterpart, seconds) = median(5, || knapsack(n)?.counterpart_with(&options));
        let (rows, each) = (counterpart?.rows(), seconds / n as f64);
        println!(
            "{n:>10} {rows:>9} {seconds:>9.4} {:>16.1} {:>17.2}x",
            rows as f64 / n as f64,
            each / *first.get_or_insert(each)
        );
    }
    Ok(())
}

fn enumeration() -> Result<(), Box<dyn std::error::Error>> {
    const LIMIT: Duration = Duration::from_secs(30);
    println!("Convolution against the LP of all scenarios, stopped after {LIMIT:?}, and against the default method");
    for n in [8, 12] {
        let (model, options) = (sourcing(n)?, Options::new().enumeration_limit(1_000_000));
        let (convolved, fast) = median(5, || model.solve_with(&Options::new().method(via::Convolution)));
        println!("{n} components, convolution: {:.6} in {fast:.4} s", convolved?.objective());
        let (counterpart, building) = timed(|| model.counterpart_with(&options));
        let (counterpart, mut settings) = (counterpart?, Settings::default());
        settings.time_limit = Some(LIMIT);
        let (outcome, solving) = timed(|| solvers::solve(counterpart.program(), &Solver::Auto, &settings));
        let (outcome, rows, slow) = (outcome?, counterpart.rows(), building + solving);
        let optimum = outcome.objective.filter(|_| outcome.status == Status::Optimal);
        let optimum = optimum.map_or_else(|| "unfinished".into(), |optimum| format!("{optimum:.6}"));
        println!("  LP of {rows} rows: {optimum} in {slow:.2} s, {building:.2} s of it to build; {:.0}x", slow / fast);
        let (default, seconds) = timed(|| model.solve_with(&options));
        println!("  default: {:.6} in {seconds:.2} s; {:.0}x", default?.objective(), seconds / fast);
    }
    Ok(())
}

fn convolution() -> robmod::Result<()> {
    println!("128 components of unequal weight");
    let (knapsack, sourcing) = (knapsack(128)?, sourcing(128)?);
    for (name, model, method) in [
        ("knapsack", &knapsack, via::Support),
        ("knapsack", &knapsack, via::BallBox),
        ("knapsack", &knapsack, via::Bernstein),
        ("knapsack", &knapsack, via::ExponentialPolynomial),
        ("knapsack", &knapsack, via::Convolution),
        ("sourcing", &sourcing, via::Aggregate),
        ("sourcing", &sourcing, via::Convolution),
    ] {
        let (solution, seconds) = timed(|| model.solve_with(&Options::new().method(method.clone())));
        let (solution, method) = (solution?, method.to_string());
        let (certificate, checking) = timed(|| solution.certify());
        let steps = solution.explain().reports().iter().flat_map(|report| report.steps());
        let cuts: String =
            steps.filter(|step| step.form() == "cuts made").map(|step| format!("; cuts: {}", step.reason())).collect();
        let (objective, status, holds) = (solution.objective(), solution.status(), certificate?.holds());
        println!(
            "{name} {method:<22} {objective:>10.5} {status:?} in {seconds:.3} s; holds: {holds} in {checking:.3} s{cuts}"
        );
    }
    Ok(())
}

fn table() -> robmod::Result<()> {
    println!("The margin for a sum of 128 components, at levels 0.1, 0.01 and 0.001, with deviation 1 and then 0.5");
    for method in [via::BallBox, via::Bernstein, via::ExponentialPolynomial, via::CVaRBound] {
        print!("{:<22}", method.to_string());
        for (mad, level) in [1.0, 0.5].into_iter().flat_map(|mad| [0.1, 0.01, 0.001].map(|level| (mad, level))) {
            let m = robust_model! {
                var margin;
                minimize margin;
                sup P in MeanMAD([-1; 128], 0, 1, mad), z ~ P: Pr[sum(z) > margin] <= level via method.clone();
            }?;
            print!(" {:.3}", m.solve()?.objective());
        }
        println!();
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let asked: Vec<String> = std::env::args().skip(1).collect();
    let all = ["bernstein", "enumeration", "convolution", "table"].map(String::from);
    for part in if asked.is_empty() { &all[..] } else { &asked } {
        match part.as_str() {
            "bernstein" => bernstein()?,
            "enumeration" => enumeration()?,
            "convolution" => convolution()?,
            "table" => table()?,
            _ => return Err(format!("there is no part `{part}`; choose from {}", all.join(", ")).into()),
        }
    }
    Ok(())
}
