//! Flood protection on generated data: raise dikes in steps, or widen the river once, as the sea level becomes known.
//!
//! `cargo run --release --example flood_protection`
//!
//! The highest rise is worst for every constraint, so no split improves the worst case. As in chapter 6 of Postek,
//! "Distributionally and Integer Adjustable Robust Optimization", the cells are given and their costs averaged.

use robmod::prelude::*;
use robmod_examples::generated::spread;

fn main() -> robmod::Result<()> {
    // Three eras of 25 years; in each the sea rises by 20 cm, give or take half. A step is 20 cm of dike.
    let (eras, segments, rise) = (3, 2, 20.0);
    let (reserve, felt) = (spread(0.0, 15.0, 70, segments), spread(0.7, 0.6, 71, segments));
    let (step_cost, relief) = (spread(8.0, 6.0, 72, segments), spread(20.0, 15.0, 73, segments));
    let discount: Vec<f64> = (0..eras).map(|era| 0.98_f64.powi(25 * era as i32)).collect();
    let partitions = [
        ("one plan", via::Partition()),
        ("by each era's rise", via::Partition().at(0, rise).at(1, rise)),
        ("by the rise so far", via::Partition().at(0, rise).at_sum(0..2, 2.0 * rise)),
    ];
    println!("{segments} generated dike segments");
    for (name, partition) in partitions {
        let cells = partition.averaged();
        let m = robust_model! {
            uncertain r in Interval(vec![0.5 * rise; eras], 1.5 * rise);
            var steps[t in 0..eras, _s in 0..segments]: integer in 0..=3 sees r[..t] via cells;
            var widen[t in 0..eras]: binary sees r[..t] via cells;
            once: sum(t in 0..eras, widen[t]) <= 1;
            for t in 0..eras { for s in 0..segments {
                safe[t, s]: reserve[s] + sum(k in 0..=t, 20 * steps[k, s] + relief[s] * widen[k] - felt[s] * r[k]) >= 0;
            } }
            minimize sup r: sum(t in 0..eras, discount[t] * (30 * widen[t] + sum(s in 0..segments, step_cost[s] * steps[t, s])));
        }?;
        let s = m.solve()?;
        let worst = s.worst_case("objective")?.value();
        println!("{name}: average cost {:.2}, worst {worst:.2}; {}", s.objective(), s.certify()?);
        for outcome in [[12, 12, 12], [28, 28, 28]] {
            let (steps, widen) = (s.policy().evaluate(&m.steps, outcome)?, s.policy().evaluate(&m.widen, outcome)?);
            println!("  rises {outcome:?}: steps {steps:?}, widen {widen:?}");
        }
    }
    Ok(())
}
