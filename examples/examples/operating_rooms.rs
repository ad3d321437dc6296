//! Which operating rooms to open and what to put in them, when only the mean and spread of each duration are known.
//!
//! `cargo run --release --features highs --example operating_rooms -- [SURGERIES] [SEED]`
//!
//! The model is in `src/models/operating_rooms.rs`.

use robmod_examples::models::operating_rooms::{model, surgeries};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let argument = |at: usize, default: usize| std::env::args().nth(at).map_or(Ok(default), |word| word.parse());
    let (n, seed) = (argument(1, 8)?, argument(2, 1)?);
    let range = model(&surgeries(n, seed as u64), n)?.mean_range()?;
    let s = range.worst();
    println!("{n} generated surgeries, longest first: worst-case mean cost {:.4}; {}", s.objective(), s.certify()?);
    for (room, row) in s.values_of("put")?.chunks(n).enumerate().filter(|(_, row)| row.contains(&1.0)) {
        println!("room {room}: {:?}", (0..n).filter(|&j| row[j] == 1.0).collect::<Vec<_>>());
    }
    println!("knowing the distributions would save at most {:.4}", range.value_of_information());
    Ok(())
}
