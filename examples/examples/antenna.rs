//! Antenna design under implementation error, after section 4.5.5 of Postek, "Distributionally and Integer
//! Adjustable Robust Optimization". The errors that it simulates are generated.
//!
//! Usage: `antenna [ANGLES] [FOLDER]`. The plot goes to the folder, or else to the temporary one.

use std::path::PathBuf;

use robmod::Plot;
use robmod::simulate::Samples;
use robmod_examples::models::antenna::{RINGS, design, diagrams};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let angles: usize = std::env::args().nth(1).map_or(Ok(400), |count| count.parse())?.max(2);
    let folder = std::env::args().nth(2).map_or_else(std::env::temp_dir, PathBuf::from);
    // Uniform errors on [−1, 1] have the deviation 0.5 that the model assumes.
    let errors = Samples::drawn(2000, 1, |random| (0..RINGS).map(|_| random.uniform(-1, 1)).collect());
    let mut plot = Plot::new("Diagram of the array", "angle in degrees", "amplitude");
    println!("error  sidelobe  certified  share of samples that break some bound");
    for error in [0.001, 0.01, 0.05] {
        let solution = design(angles, error, 0.001)?.solve()?;
        let (holds, broken) = (solution.certify()?.holds(), solution.simulate(&errors)?.violation_rate());
        println!("{error:<6} {:<9.5} {holds:<10} {broken}", solution.objective());
        let weights = solution.values_of("x")?;
        let amplitude =
            |angle: f64| (angle, diagrams(angle).iter().zip(&weights).map(|(ring, weight)| ring * weight).sum());
        plot = plot.line(&format!("error {error}"), (0..=360).map(|step| amplitude(f64::from(step) / 4.0)));
    }
    let path = folder.join("antenna.svg");
    plot.write(&path)?;
    println!("wrote {}", path.display());
    Ok(())
}
