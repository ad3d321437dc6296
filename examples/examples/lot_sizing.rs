//! Lot sizing on generated data: cheap orders arrive a period late, dear fixed lots at once.
//!
//! `cargo run --release --example lot_sizing -- [PERIODS] [SEED]`
//!
//! The model is in `src/models/lot_sizing.rs`.

use robmod::prelude::*;
use robmod_examples::models::lot_sizing::{Adapts, model};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let argument = |at: usize, default: usize| std::env::args().nth(at).map_or(Ok(default), |word| word.parse());
    let (periods, seed) = (argument(1, 4)?, argument(2, 1)?);
    println!("{periods} periods of generated demand");
    for adapts in [Adapts::Nothing, Adapts::Affine, Adapts::Split, Adapts::SplitAndAffine] {
        let s = model(periods, seed as u64, adapts)?.solve_with(&Options::new().gap(0.001))?;
        let (name, cells) = (format!("{adapts:?}"), s.policy().cell_count());
        println!("{name:15} worst-case cost {:8.1} on {cells:2} cells; {}", s.objective(), s.certify()?);
    }
    Ok(())
}
