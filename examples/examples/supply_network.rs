//! Shipments from plants through hubs to shops, keyed by name, so that each shop runs short in at most one
//! week in ten. The data are made up.

use robmod::prelude::*;
use std::collections::HashMap;

fn table<T, const N: usize>(rows: [(&str, T); N]) -> HashMap<String, T> {
    rows.into_iter().map(|(name, row)| (name.to_string(), row)).collect()
}

fn main() -> robmod::Result<()> {
    let supply = table([("mill", 150.0), ("works", 170.0)]);
    let throughput = table([("east hub", 160.0), ("west hub", 180.0)]);
    // The mean and standard deviation of a week's demand.
    let demand = table([("centre", (80.0, 10.0)), ("quay", (50.0, 8.0)), ("uptown", (60.0, 12.0))]);
    let freight: HashMap<(String, String), f64> = [
        ("mill", "east hub", 2.0),
        ("mill", "west hub", 4.0),
        ("works", "east hub", 5.0),
        ("works", "west hub", 3.0),
        ("east hub", "centre", 2.0),
        ("east hub", "quay", 1.0),
        ("west hub", "centre", 3.0),
        ("west hub", "uptown", 2.0),
    ]
    .into_iter()
    .map(|(from, to, cost)| ((from.to_string(), to.to_string()), cost))
    .collect();

    let m = robust_model! {
        var ship[(from, to) in freight.keys()] >= 0;
        minimize sum((lane, cost) in &freight, cost * ship[lane]);
        for (plant, most) in &supply {
            output[plant]: sum((from, to) in freight.keys() if from == plant, ship[from, to]) <= most;
        }
        for hub in throughput.keys() {
            let inflow = sum((from, to) in freight.keys() if to == hub, ship[from, to]);
            balance[hub]: inflow == sum((from, to) in freight.keys() if from == hub, ship[from, to]);
            handling[hub]: inflow <= throughput[hub];
        }
        for (shop, (mean, deviation)) in &demand {
            let delivered = sum((from, to) in freight.keys() if to == shop, ship[from, to]);
            service[shop]: sup P in MeanCovariance([mean], [[deviation * deviation]]), d ~ P: Pr[d > delivered] <= 0.1;
        }
    }?;
    let s = m.solve_with(&Options::new().duals(true))?;
    let certificate = s.certify()?.ensure()?;

    println!("Freight costs {:.2} a week; {certificate}", s.objective());
    let mut lanes: Vec<_> = freight.keys().collect();
    lanes.sort();
    for lane @ (from, to) in lanes {
        println!("  {from:>8} -> {to:8} {:6.1}", s.value(m.ship.at(lane))?);
    }
    println!("One more unit from the mill changes the cost by {:.2}", s.dual("output[mill]")?);
    Ok(())
}
