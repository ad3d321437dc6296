//! A bakery's morning order for three products that share an oven: the best expected profit under every
//! distribution near its sales history, with a floor on the profit of bad days. The data are made up.

use robmod::prelude::*;
use robmod::simulate::Stream;

fn main() -> robmod::Result<()> {
    let products = ["loaves", "rolls", "cakes"];
    let (cost, price, salvage) = ([1.2, 0.3, 4.0], [3.0, 0.8, 9.0], [0.3, 0.0, 0.5]);
    let (oven_minutes, typical) = ([2.0, 0.5, 6.0], [80.0, 200.0, 25.0]);
    let (n, days) = (products.len(), 30);
    let floor = 165.0;
    let mut random = Stream::new(7);
    let history: Vec<[f64; 3]> = (0..days).map(|_| typical.map(|mean| mean * random.uniform(0.4, 1.6))).collect();

    let m = robust_model! {
        uncertain day ~ P in Variation(EquallyLikely(days), 0.1);
        var bake[n] >= 0;
        let profit = sum(p in 0..n,
            (salvage[p] - cost[p]) * bake[p] + (price[p] - salvage[p]) * min(bake[p], history[day][p]));
        maximize inf P: E[profit];
        oven: dot(oven_minutes, bake) <= 260;
        bad_days: sup P: CVaR(0.2)[reward = profit] <= -floor;
    }?;
    let s = m.solve_with(&Options::new().duals(true))?;
    let certificate = s.certify()?.ensure()?;

    println!("Expected profit at least {:.2}; {certificate}", s.objective());
    for (product, amount) in products.iter().zip(s.values(&m.bake)) {
        println!("  bake {amount:5.1} {product}");
    }
    // The value of a constraint is its left side less its right.
    let bad_days = floor - s.worst_case("bad_days")?.value();
    println!("The worst fifth of days earns at least {bad_days:.2} on average");
    println!("One more oven minute is worth {:.3}", s.dual("oven")?);
    Ok(())
}
