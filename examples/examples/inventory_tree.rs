//! Multi-stage inventory on generated data: a fixed plan, affine rules and a scenario tree, and the Pareto stripe.
//!
//! `cargo run --release --example inventory_tree -- [STRIPE.svg]`

use robmod::prelude::*;
use robmod_examples::generated::spread;

fn main() -> robmod::Result<()> {
    let n = 4;
    let lo = spread(0.0, 20.0, 20, n);
    let hi: Vec<f64> = lo.iter().zip(spread(40.0, 60.0, 21, n)).map(|(lo, width)| lo + width).collect();
    let (mean, mad): (Vec<f64>, Vec<f64>) = (0..n).map(|t| ((lo[t] + hi[t]) / 2.0, (hi[t] - lo[t]) / 4.0)).unzip();
    let (cost, hold, short) = (spread(1.0, 3.0, 22, n), spread(0.5, 3.0, 23, n), spread(5.0, 5.0, 24, n));
    let inventory = |delay: usize, rule: via::Method| {
        robust_model! {
            uncertain d ~ P in MeanMAD(&lo, &mean, &hi, &mad).beta(0.5);
            var q[t in 0..n] in 0..=70 sees d[..t.saturating_sub(delay)] via rule;
            let stock[t in 0..n] = 20 + sum(k in 0..=t, q[k] - d[k]);
            minimize sup P: E[sum(t in 0..n, cost[t] * q[t] + max(hold[t] * stock[t], -short[t] * stock[t]))];
        }
    };
    println!("{n} periods of generated demand\npolicy         worst mean  best mean");
    for (name, delay, rule) in
        [("fixed plan", n, via::Tree), ("affine rules", 0, via::AffineRule), ("tree", 0, via::Tree)]
    {
        let range = inventory(delay, rule)?.mean_range()?;
        println!("{name:14} {:10.2} {:10.2}", range.worst().objective(), range.best().objective());
    }

    let m = inventory(0, via::Tree)?;
    let s = m.solve()?;
    let demand: Vec<f64> = (0..n).map(|t| 0.3 * lo[t] + 0.7 * hi[t]).collect();
    println!("{}\nat demand {demand:.1?} the orders are {:.1?}", s.certify()?, s.policy().evaluate(&m.q, &demand)?);

    let path = std::env::args().nth(1).map_or_else(|| std::env::temp_dir().join("stripe.svg"), Into::into);
    m.pareto_stripe(12)?.plot().write(&path)?;
    println!("the Pareto stripe is in {}", path.display());
    Ok(())
}
