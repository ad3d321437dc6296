//! Ordering under uncertain demand, after sections 4.3.3 and 4.3.4 of Postek, "Distributionally and Integer
//! Adjustable Robust Optimization". Costs and demands are generated.
//!
//! Usage: `inventory [FOLDER]`. The histogram goes to the folder, or else to the temporary one.

use std::path::PathBuf;

use robmod::prelude::*;
use robmod::simulate::{Samples, Stream};
use robmod_examples::generated::spread;

const PERIODS: usize = 5;

fn main() -> robmod::Result<()> {
    let (low, high) = (spread(0.0, 20.0, 20, PERIODS), spread(60.0, 60.0, 21, PERIODS));
    let (cost, hold, short) =
        (spread(1.0, 3.0, 22, PERIODS), spread(0.5, 3.0, 23, PERIODS), spread(5.0, 5.0, 24, PERIODS));
    let ends: Vec<(f64, f64)> = low.iter().copied().zip(high.iter().copied()).collect();
    let demand =
        move |random: &mut Stream| ends.iter().map(|&(low, high)| random.uniform(low, high)).collect::<Vec<_>>();

    let mut random = Stream::new(1);
    let fit = MeanMadFit::new((0..2000).map(|_| demand(&mut random)).collect::<Vec<_>>())?;
    println!("Demand in each period, from 2000 generated seasons:\n{fit}");

    let solve = |on_average: bool| {
        let m = robust_model! {
            uncertain d ~ P in fit.family_on(&low, &high);
            var q[t in 0..PERIODS] in 0..=70 sees d[..t];
            let stock[t in 0..PERIODS] = 20 + sum(k in 0..=t, q[k] - d[k]);
            let total = sum(t in 0..PERIODS, cost[t] * q[t] + max(hold[t] * stock[t], -short[t] * stock[t]));
            if on_average { minimize sup P: E[total]; } else { minimize sup d: total; }
        };
        m?.solve()
    };
    let (robust, average) = (solve(false)?, solve(true)?);
    let new_seasons = Samples::drawn(20_000, 2, demand);
    println!("{:<34} {:>9}  {:<16} simulated mean", "policy", "objective", "expected cost");
    for (name, solution) in [
        ("least worst case", &robust),
        ("least worst case, best on average", &robust.best_on_average()?),
        ("least worst-case expectation", &average),
    ] {
        let (range, mean) = (solution.expectation("objective")?, solution.simulate(&new_seasons)?.mean());
        let range = format!("{:.1} to {:.1}", range.lower(), range.upper());
        println!("{name:<34} {:>9.1}  {range:<16} {mean}", solution.objective());
    }

    let simulation = average.simulate(&new_seasons)?;
    let path = std::env::args().nth(1).map_or_else(std::env::temp_dir, PathBuf::from).join("inventory.svg");
    simulation.plot().write(&path)?;
    println!("\nThe last policy: {simulation}\nwrote {}", path.display());
    Ok(())
}
