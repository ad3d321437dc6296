//! Models in two stages, for the methods that solve the second stage exactly. All data but Zeng and Zhao's example,
//! the farmer's prices and a fleet read from a file is generated.

use robmod::prelude::*;
use robmod::via::Method;

use crate::generated::spread;

/// Sites with a cost to open, a cost for each unit of capacity and a limit; and customers with a demand that may rise.
#[derive(Clone, Debug)]
pub struct Network {
    /// The cost of opening each site.
    pub fixed: Vec<f64>,
    /// The cost of a unit of capacity at each.
    pub unit: Vec<f64>,
    /// The most capacity at each.
    pub limit: Vec<f64>,
    /// The cost of a unit from each site to each customer.
    pub route: Vec<Vec<f64>>,
    /// Each customer's least demand.
    pub demand: Vec<f64>,
    /// The most by which it rises.
    pub rise: Vec<f64>,
}

impl Network {
    /// `n` sites and customers, from formulas.
    pub fn generated(n: usize) -> Network {
        let each = |of: &dyn Fn(usize) -> usize| (0..n).map(|i| of(i) as f64).collect::<Vec<_>>();
        let demand = each(&|j| 10 + (19 * j * j + 173 * j + 71) % 491);
        Network {
            fixed: each(&|i| 100 + (37 * i * i + 211 * i + 53) % 900),
            unit: each(&|i| 10 + (7 * i * i + 29 * i + 3) % 91),
            limit: each(&|i| 200 + (131 * i + 217) % 501),
            route: (0..n)
                .map(|i| each(&|j| 1 + (97 * i + 61 * j + 43 * i * j + 11 * i * i + 29 * j * j) % 1000))
                .collect(),
            rise: demand
                .iter()
                .enumerate()
                .map(|(j, demand)| demand * (10 + 4 * ((7 * j + 3) % 11)) as f64 / 100.0)
                .collect(),
            demand,
        }
    }

    /// The location and transport model of Zeng and Zhao, with the shares of the rises in `shares`.
    pub fn model(&self, shares: &Set, method: &Method) -> robmod::Result<Model> {
        let (Network { fixed, unit, limit, route, demand, rise }, n) = (self, self.fixed.len());
        let m = robust_model! {
            uncertain g in shares;
            var open[n]: binary;
            var capacity[n] >= 0;
            var ship[n, n] >= 0 sees g via method;
            for i in 0..n {
                capacity[i] <= limit[i] * open[i];
                supply[i]: sum(ship[i, ..]) <= capacity[i];
            }
            for j in 0..n { served[j]: sum(ship[.., j]) >= demand[j] + rise[j] * g[j]; }
            minimize dot(fixed, open) + dot(unit, capacity) + (sup g: sum(i in 0..n, dot(route[i], ship[i, ..])));
        }?;
        Ok(m.into())
    }
}

/// The generated network, in which up to `budget` demands rise in full.
pub fn location(n: usize, budget: f64, method: &Method) -> robmod::Result<Model> {
    Network::generated(n).model(&Budget(n, budget).intersect(Interval(vec![0; n], 1)), method)
}

/// Shops are stocked, and goods are moved between them once the demand is known.
pub fn lots(n: usize, method: &Method) -> robmod::Result<Model> {
    let (east, north) = (spread(0.0, 10.0, 80, n), spread(0.0, 10.0, 81, n));
    let demands = uncertainty_set! { var d[n] in 0..=20; sum(d) <= 20 * (n as f64).sqrt(); };
    let m = robust_model! {
        uncertain d in demands;
        var stock[n] in 0..=20;
        var moved[n, n] >= 0 sees d via method;
        for i in 0..n { stock[i] + sum(moved[.., i]) - sum(moved[i, ..]) >= d[i]; }
        minimize 20 * sum(stock)
            + (sup d: sum(i in 0..n, j in 0..n, f64::hypot(east[i] - east[j], north[i] - north[j]) * moved[i, j]));
    }?;
    Ok(m.into())
}

/// The yields of wheat, corn and beets in `count` harvests, each within a fifth of its mean.
pub fn harvests(count: usize) -> Vec<[f64; 3]> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..count).map(|_| [2.5, 3.0, 20.0].map(|mean| mean * (0.8 + 0.4 * random.f64()))).collect()
}

/// The farmer of Birge and Louveaux, who makes the worst-case risk of the loss least.
pub fn farmer(yields: &[[f64; 3]], family: &ScenarioFamily, measure: &Measure) -> robmod::Result<Model> {
    let (planting, bought, sold) = ([150, 230, 260], [238, 210], [170, 150, 36, 10]);
    let m = robust_model! {
        uncertain s ~ P in family;
        var acres[3] >= 0;
        var buy[2] >= 0 sees s;
        var sell[k in 0..4] in 0..=(if k == 2 { 6000 } else { f64::INFINITY }) sees s;
        land: sum(acres) <= 500;
        wheat: yields[s][0] * acres[0] + buy[0] - sell[0] >= 200;
        corn: yields[s][1] * acres[1] + buy[1] - sell[1] >= 240;
        beets: sell[2] + sell[3] <= yields[s][2] * acres[2];
        minimize dot(planting, acres) + (sup P: measure[loss = dot(bought, buy) - dot(sold, sell)]);
    }?;
    Ok(m.into())
}

/// A day's unit commitment for `count` thermal units of a file in the format of the IEEE's unit commitment library.
/// In any three hours the load may miss its forecast by a tenth.
pub fn commitment(count: usize, day: &serde_json::Value) -> Option<robmod::Result<Model>> {
    const HOURS: usize = 24;
    let fleet: Vec<_> = day["thermal_generators"].as_object()?.values().collect();
    let read = |path: &dyn Fn(&serde_json::Value) -> Option<&serde_json::Value>| -> Option<Vec<f64>> {
        (0..count).map(|k| path(fleet[7 * k % fleet.len()])?.as_f64()).collect()
    };
    let [least, most] = [false, true].map(|last| {
        let end = move |unit: &serde_json::Value| {
            if last { unit["piecewise_production"].as_array().map_or(0, |all| all.len() - 1) } else { 0 }
        };
        Some((
            read(&|unit| unit["piecewise_production"][end(unit)].get("mw"))?,
            read(&|unit| unit["piecewise_production"][end(unit)].get("cost"))?,
        ))
    });
    let ((lo, cheapest), (hi, dearest)) = (least?, most?);
    let (ramp, start) = (read(&|unit| unit.get("ramp_up_limit"))?, read(&|unit| unit["startup"][0].get("cost"))?);
    let hours =
        |key: &str| Some(read(&|unit| unit.get(key))?.into_iter().map(|hours| hours as usize).collect::<Vec<_>>());
    let (up, down) = (hours("time_up_minimum")?, hours("time_down_minimum")?);
    let fuel: Vec<f64> = (0..count).map(|g| (dearest[g] - cheapest[g]) / (hi[g] - lo[g])).collect();
    let load: Vec<f64> =
        day["demand"].as_array()?.iter().take(HOURS).map(|load| load.as_f64()).collect::<Option<_>>()?;
    let scale = 0.75 * hi.iter().sum::<f64>() / load.iter().copied().fold(0.0, f64::max);
    let m = robust_model! {
        uncertain miss in Budget(HOURS, 3);
        var on[count, HOURS]: binary;
        var started[count, t in 1..HOURS] >= 0;
        var stopped[count, t in 1..HOURS] >= 0;
        var power[count, HOURS] sees miss via Exact;
        for g in 0..count, t in 0..HOURS { lo[g] * on[g, t] <= power[g, t] <= hi[g] * on[g, t]; }
        for g in 0..count, t in 1..HOURS {
            started[g, t] - stopped[g, t] == on[g, t] - on[g, t - 1];
            sum(k in 1..=t if k + up[g] > t, started[g, k]) <= on[g, t];
            sum(k in 1..=t if k + down[g] > t, stopped[g, k]) <= 1 - on[g, t];
            power[g, t] - power[g, t - 1] <= ramp[g] * on[g, t - 1] + lo[g] * started[g, t];
            power[g, t - 1] - power[g, t] <= ramp[g] * on[g, t] + lo[g] * stopped[g, t];
        }
        minimize sum(g in 0..count, (cheapest[g] - fuel[g] * lo[g]) * sum(on[g, ..]) + start[g] * sum(started[g, ..]))
            + (sup miss: sum(g in 0..count, fuel[g] * sum(power[g, ..]))
                + 1000 * sum(t in 0..HOURS, abs(sum(power[.., t]) - scale * load[t] * (1 + 0.1 * miss[t]))));
    };
    Some(m.map(Model::from))
}
