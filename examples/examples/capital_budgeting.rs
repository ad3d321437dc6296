//! Capital budgeting on generated data: invest now, or after the risk factors are known for 80% of the profit.
//!
//! `cargo run --release --example capital_budgeting -- [PROJECTS] [ROUNDS] [SEED]`
//!
//! The instances are drawn as in section 3.6.1 of Postek, "Distributionally and Integer Adjustable Robust Optimization".

use robmod::prelude::*;

const FACTORS: usize = 4;

/// A point drawn uniformly from the unit simplex.
fn loadings(random: &mut fastrand::Rng) -> Vec<f64> {
    let draws: Vec<f64> = (0..FACTORS).map(|_| -(1.0 - random.f64()).ln()).collect();
    draws.iter().map(|draw| draw / draws.iter().sum::<f64>()).collect()
}

/// The instance of this seed.
pub fn model(n: usize, seed: u64, method: via::Splitting) -> robmod::Result<Model> {
    let random = &mut fastrand::Rng::with_seed(seed);
    let nominal: Vec<f64> = (0..n).map(|_| 10.0 * random.f64()).collect();
    let (φ, ψ): (Vec<_>, Vec<_>) = (0..n).map(|_| (loadings(random), loadings(random))).unzip();
    let budget = nominal.iter().sum::<f64>() / 2.0;
    let m = robust_model! {
        uncertain ζ in Interval([-1; FACTORS], 1);
        var early[n]: binary;
        var late[n]: binary sees ζ via method;
        for i in 0..n { once[i]: early[i] + late[i] <= 1; }
        funds: sum(i in 0..n, (1 + dot(φ[i], ζ) / 2) * nominal[i] * (early[i] + late[i])) <= budget;
        maximize inf ζ: sum(i in 0..n, (1 + dot(ψ[i], ζ) / 2) * nominal[i] / 5 * (early[i] + 0.8 * late[i]));
    }?;
    Ok(Model::clone(&m))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let argument = |at: usize, default: usize| std::env::args().nth(at).map_or(Ok(default), |word| word.parse());
    let (n, rounds, seed) = (argument(1, 6)?, argument(2, 4)?, argument(3, 1)?);
    println!("{n} generated projects\nsplits  worst-case profit  no policy beats");
    let options = Options::new().gap(0.005).on_progress(|progress| {
        let [objective, bound] = [progress.objective, progress.bound].map(|value| value.unwrap_or(f64::NAN));
        println!("{:6} {objective:18.4} {bound:16.4}", progress.round - 1);
    });
    let m = model(n, seed as u64, via::Split(rounds))?;
    let s = m.solve_with(&options)?;
    println!("{} cells; {}\nearly: {:?}", s.policy().cell_count(), s.certify()?, s.values_of("early")?);
    for level in [-0.8, 0.0, 0.8] {
        println!(
            "late, with every factor at {level}: {:?}",
            s.policy().evaluate(&m.adaptive("late")?, [level; FACTORS])?
        );
    }
    Ok(())
}
