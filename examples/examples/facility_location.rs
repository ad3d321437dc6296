//! Robust facility location: which depots to open when demand in a few towns may surge. The data are made up.

use robmod::prelude::*;

fn main() -> robmod::Result<()> {
    let sites = ["North", "Harbour", "Airport", "South"];
    let (rent, capacity) = ([400, 520, 450, 300], [90, 140, 110, 60]);
    let site_at: [(f64, f64); 4] = [(2.0, 9.0), (1.0, 4.0), (7.0, 6.0), (6.0, 1.0)];
    let town_at = [(1.0, 8.0), (3.0, 5.0), (8.0, 8.0), (8.0, 3.0), (4.0, 1.0), (5.0, 6.0)];
    let (demand, surge) = ([30, 45, 25, 35, 20, 40], [10, 20, 10, 15, 10, 15]);
    let distance = |i: usize, j: usize| (site_at[i].0 - town_at[j].0).hypot(site_at[i].1 - town_at[j].1);
    let (n, towns) = (sites.len(), town_at.len());

    let depots = |budget: f64| {
        robust_model! {
            uncertain d in Budget(towns, budget).scaled(surge).around(demand);
            var open[n]: binary;
            var serve[n, towns]: binary;
            for j in 0..towns { assigned[j]: sum(serve[.., j]) == 1; }
            for i in 0..n { room[i]: dot(d, serve[i, ..]) <= capacity[i] * open[i]; }
            minimize dot(rent, open) + sup d: sum(i in 0..n, j in 0..towns, distance(i, j) * d[j] * serve[i, j]);
        }
    };
    let m = depots(2.0)?;
    let s = m.solve()?;
    let certificate = s.certify()?.ensure()?;

    println!("Worst-case cost {:.2}; {certificate}", s.objective());
    let serve = s.values(&m.serve);
    for (i, site) in sites.iter().enumerate() {
        if s.value(m.open.at(i))? > 0.5 {
            let served: Vec<_> = (0..towns).filter(|&j| serve[i * towns + j] > 0.5).collect();
            let worst = s.worst_case(&format!("room[{i}]"))?;
            let load: f64 = served.iter().map(|&j| worst.outcome()[j]).sum();
            println!("{site:8} serves towns {served:?}, at most {load:.0} of {} pallets", capacity[i]);
        }
    }
    println!("Costliest demand {:.0?}", s.worst_case("objective")?.outcome());
    println!("\n{}", robmod::sweep("surges", [0.0, 1.0, 2.0, 6.0], depots)?);
    Ok(())
}
