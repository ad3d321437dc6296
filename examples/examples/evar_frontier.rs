//! The frontier of worst-case mean return against worst-case EVaR, from section 2.7.2 of Postek,
//! "Distributionally and Integer Adjustable Robust Optimization".
//!
//! `cargo run --release --example evar_frontier -- FOLDER [PLOT.svg]`, where the folder holds
//! `6_Portfolios_2x3.CSV` and `F-F_Research_Data_Factors.CSV` from Kenneth French's data library.

use std::error::Error;
use std::path::PathBuf;

use robmod::Plot;
use robmod::prelude::*;
use robmod_examples::french;

const LEVEL: f64 = 0.05;
const RADIUS: f64 = 0.005;

/// The portfolio of greatest worst-case mean return whose worst-case EVaR is at most `limit`.
fn best(returns: &[Vec<f64>], family: &ScenarioFamily, limit: f64) -> Result<Solution, Box<dyn Error>> {
    let model = robust_model! {
        var w[returns[0].len()] >= 0;
        sum(w) == 1;
        maximize inf P in family, s ~ P: E[dot(returns[s], w)];
        risk: sup P in family, s ~ P: EVaR(LEVEL)[reward = dot(returns[s], w)] <= limit;
    }?;
    let solution = model.solve()?;
    let certificate = solution.certify()?;
    if certificate.holds() { Ok(solution) } else { Err(format!("at EVaR {limit}: {certificate}").into()) }
}

fn worst_risk(measure: Measure, family: &ScenarioFamily, rewards: &[f64]) -> robmod::Result<f64> {
    Ok(robust_model! { minimize sup P in family, s ~ P: measure[reward = rewards[s]]; }?.solve()?.objective())
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1).map(PathBuf::from);
    let folder = arguments.next().ok_or("usage: evar_frontier FOLDER [PLOT.svg]")?;
    let output = arguments.next().unwrap_or_else(|| std::env::temp_dir().join("evar_frontier.svg"));
    let (names, returns) = french::assets(&folder)?;
    let history = vec![1.0 / returns.len() as f64; returns.len()];
    let (nominal, robust) = (Known(&history), Pearson(&history, RADIUS));

    let mut plot = Plot::new("Efficient frontiers, 1984 to 2014", "EVaR at 5% (% a month)", "mean return (% a month)");
    for (name, family) in [("worst case", &robust), ("nominal", &nominal)] {
        println!("{name}\n  EVaR limit  mean return  holdings");
        let mut frontier = Vec::new();
        for percent in 0..=25 {
            let solution = best(&returns, family, f64::from(percent) / 100.0)?;
            let held = names.iter().zip(solution.values_of("w")?).filter(|(_, weight)| *weight > 1e-4);
            let held: Vec<String> = held.map(|(name, weight)| format!("{name} {weight:.3}")).collect();
            println!("  {percent:9}%  {:10.4}%  {}", 100.0 * solution.objective(), held.join(", "));
            frontier.push((f64::from(percent), 100.0 * solution.objective()));
        }
        plot = plot.line(name, frontier);
    }

    let mut alone = Vec::new();
    for asset in 0..names.len() - 1 {
        let rewards: Vec<f64> = returns.iter().map(|month| month[asset]).collect();
        let (risk, loss) = (worst_risk(EVaR(LEVEL), &robust, &rewards)?, worst_risk(Mean(), &robust, &rewards)?);
        println!("{:>10} alone: worst-case EVaR {:.2}%, mean {:.4}%", names[asset], 100.0 * risk, -100.0 * loss);
        alone.push((100.0 * risk, -100.0 * loss));
    }
    plot.points("single assets, worst case", alone).write(&output)?;
    println!("wrote {}", output.display());
    Ok(())
}
