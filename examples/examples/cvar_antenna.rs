//! An antenna array whose weights are built with errors, from section 2.7.3 of Postek,
//! "Distributionally and Integer Adjustable Robust Optimization". Each limit on the diagram holds
//! in CVaR, for every distribution within a variation distance of a sample of past errors.
//!
//! `cargo run --release --example cvar_antenna -- [ANGLES [SAMPLES [PLOT.svg]]]`. The errors are generated.

use std::error::Error;
use std::path::PathBuf;

use robmod::Plot;
use robmod::prelude::*;
use robmod::simulate::Stream;
use robmod_examples::models::antenna::{RINGS, diagrams};

const LEVEL: f64 = 0.1;

/// The factors by which the weights are off: an error common to all rings, and one for each.
fn factors(random: &mut Stream) -> Vec<f64> {
    let common = random.normal(0, 0.005);
    (0..RINGS).map(|_| 1.0 + common + random.normal(0, 0.0025)).collect()
}

fn strength(diagrams: &[f64], factors: &[f64], weights: &[f64]) -> f64 {
    (0..RINGS).map(|k| diagrams[k] * factors[k] * weights[k]).sum()
}

/// The limits on the diagram at an angle, given the side lobes' height.
fn limits(angle: f64, lobe: f64) -> (f64, f64) {
    match angle {
        ..=70.0 => (-lobe, lobe),
        ..77.0 => (-1.0, 1.0),
        _ => (0.9, 1.0),
    }
}

fn design(grid: &[(f64, Vec<f64>)], sample: &[Vec<f64>], radius: f64) -> robmod::Result<Solution> {
    let model = robust_model! {
        uncertain s ~ P in Variation(EquallyLikely(sample.len()), radius);
        var w[RINGS];
        var lobe;
        minimize lobe;
        for (angle, ring) in grid {
            for sign in [1.0, -1.0] {
                // The limits are affine in the lobes' height.
                let ((low, high), is_lobe) = (limits(*angle, 0.0), *angle <= 70.0);
                sup P: CVaR(LEVEL)[loss = sign * sum(k in 0..RINGS, ring[k] * sample[s][k] * w[k])]
                    <= is_lobe * lobe + (if sign > 0.0 { high } else { -low });
            }
        }
    }?;
    // Few dense columns and many rows suit an interior-point method.
    model.solve_with(&Options::new().solver(Solver::Clarabel))
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let count = |at: usize, default: usize| arguments.get(at).map_or(Ok(default), |given| given.parse());
    let (angles, samples) = (count(0, 91)?.max(2), count(1, 200)?);
    let output = arguments.get(2).map_or_else(|| std::env::temp_dir().join("cvar_antenna.svg"), PathBuf::from);
    let spaced = |count: usize| (0..count).map(move |i| 90.0 * i as f64 / (count - 1) as f64);
    let grid: Vec<_> = spaced(angles).map(|angle| (angle, diagrams(angle))).collect();
    let mut random = Stream::new(1);
    let [sample, fresh] = [samples, 5000].map(|count| (0..count).map(|_| factors(&mut random)).collect::<Vec<_>>());

    println!("{angles} angles, {samples} generated errors; the share of errors that break any limit");
    println!("radius  side lobes  in sample  out of sample  certified");
    let mut plot = Plot::new("Diagram of the array", "angle (degrees)", "strength");
    for radius in [0.0, 0.05, 0.1] {
        let solution = design(&grid, &sample, radius)?;
        let (weights, lobe) = (solution.values_of("w")?, solution.objective());
        let breaks = |factors: &&Vec<f64>| {
            grid.iter().any(|(angle, ring)| {
                let (low, high) = limits(*angle, lobe);
                !(low - 1e-7..=high + 1e-7).contains(&strength(ring, factors, &weights))
            })
        };
        let [seen, unseen] =
            [&sample, &fresh].map(|all| 100.0 * all.iter().filter(breaks).count() as f64 / all.len() as f64);
        println!("{radius:6.2}  {lobe:10.5}  {seen:8.1}%  {unseen:12.1}%  {}", solution.certify()?.holds());
        let curve = spaced(361).map(|angle| (angle, strength(&diagrams(angle), &[1.0; RINGS], &weights)));
        plot = plot.line(&format!("radius {radius}"), curve);
    }
    plot.write(&output)?;
    println!("wrote {}", output.display());
    Ok(())
}
