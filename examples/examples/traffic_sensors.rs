//! Fits a `Smooth` set to highway speed sensors, then solves and certifies a model over it.
//!
//! `cargo run --release --example traffic_sensors -- FOLDER`, where the folder holds the METR-LA files
//! `los_speed.csv` (a reading a row, under a header of sensor numbers) and `los_adj.csv` (proximities).
//!
//! The model weighs a quarter of the sensors so that they estimate the mean speed of all. Its error is a
//! sum of differences between sensors, which the links of a smooth set bound and a box does not.

use std::path::PathBuf;

use robmod::learn::{Coverage, CsvOptions, Scenarios};
use robmod::petgraph::graph::UnGraph;
use robmod::prelude::*;

/// One sensor in this many is kept.
const STRIDE: usize = 4;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: traffic_sensors FOLDER")?);
    let speeds = Scenarios::read_with(folder.join("los_speed.csv"), &CsvOptions::new().header(true))?;
    let proximity = Scenarios::read(folder.join("los_adj.csv"))?;
    let n = speeds.dim();
    if (proximity.rows().len(), proximity.dim()) != (n, n) {
        return Err(format!("los_adj.csv must have {n} rows and columns, one for each sensor").into());
    }
    let mut roads = UnGraph::<(), ()>::default();
    let sensors: Vec<_> = (0..n).map(|_| roads.add_node(())).collect();
    for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))).filter(|&(i, j)| proximity.rows()[i][j] > 0.0) {
        roads.add_edge(sensors[i], sensors[j], ());
    }
    let readings = speeds.rows().len();
    let (past, future) = (speeds.select(0..readings * 3 / 4)?, speeds.select(readings * 3 / 4..readings)?);
    println!("{n} sensors, {} links; fitted to {} readings", roads.edge_count(), past.rows().len());

    let coverage = Coverage::Gaussian(0.05);
    let smooth = past.smooth(&roads, coverage);
    let mut unlinked = roads.clone();
    unlinked.clear_edges();
    for (name, set) in [("smooth", smooth), ("no links", past.smooth(&unlinked, coverage))] {
        let m = robust_model! {
            var weight[i in 0..n if i % STRIDE == 0] >= 0;
            var offset;
            var error;
            sum(weight) == 1;
            minimize error;
            forall speed in set {
                let miss = offset + sum(i in 0..n if i % STRIDE == 0, weight[i] * speed[i]) - sum(speed) / n;
                over: miss <= error;
                under: -miss <= error;
            }
        }?;
        let solution = m.solve()?;
        let certificate = solution.certify()?;
        let (weight, offset) = (solution.values(&m.weight), solution.value(&m.offset)?);
        let miss = |speed: &Vec<f64>| {
            let estimate: f64 = speed.iter().step_by(STRIDE).zip(&weight).map(|(speed, weight)| speed * weight).sum();
            (offset + estimate - speed.iter().sum::<f64>() / n as f64).abs()
        };
        let inside = future.rows().iter().filter(|speed| set.contains(speed).is_ok_and(|inside| inside)).count();
        println!(
            "\n{name}: the estimate is within {:.2} mph of the mean speed ({})",
            solution.objective(),
            solution.status()
        );
        println!("  certificate {certificate}");
        println!(
            "  of {} later readings, {inside} lie in the set; the largest error is {:.2} mph",
            future.rows().len(),
            future.rows().iter().map(miss).fold(0.0, f64::max)
        );
        if !certificate.holds() {
            return Err("the solution does not certify".into());
        }
    }
    Ok(())
}
