//! Capital budgeting on generated data: invest now, or after the risk factors are known for 80% of the profit.
//!
//! `cargo run --release --example capital_budgeting -- [PROJECTS] [ROUNDS] [SEED]`
//!
//! The model is in `src/models/capital_budgeting.rs`.

use robmod::prelude::*;
use robmod_examples::models::capital_budgeting::{FACTORS, model};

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
