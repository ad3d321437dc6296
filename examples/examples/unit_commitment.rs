//! Unit commitment with ramping: units are committed a day ahead, and their dispatch follows the load
//! seen so far. The data are made up.

use robmod::prelude::*;

struct Unit {
    name: &'static str,
    least: f64,
    most: f64,
    ramp: f64,
    fuel: f64,
    idle: f64,
    start: f64,
}

fn main() -> robmod::Result<()> {
    let units = [
        Unit { name: "steam", least: 80.0, most: 200.0, ramp: 40.0, fuel: 20.0, idle: 300.0, start: 900.0 },
        Unit { name: "gas", least: 30.0, most: 120.0, ramp: 70.0, fuel: 35.0, idle: 150.0, start: 300.0 },
        Unit { name: "peaker", least: 5.0, most: 60.0, ramp: 60.0, fuel: 70.0, idle: 50.0, start: 60.0 },
    ];
    let (forecast, error) = ([150.0, 220.0, 310.0, 240.0], [10.0, 15.0, 25.0, 20.0]);
    let (n, periods) = (units.len(), forecast.len());

    let m = robust_model! {
        uncertain load in Budget(periods, 2).scaled(error).around(forecast);
        var on[n, periods]: binary;
        var started[n, periods] in 0..=1;
        var power[g in 0..n, t in 0..periods] >= 0 sees load[..=t];
        for t in 0..periods { balance[t]: sum(power[.., t]) == load[t]; }
        for (g, unit) in units.iter().enumerate(), t in 0..periods {
            output[g, t]: unit.least * on[g, t] <= power[g, t] <= unit.most * on[g, t];
            started[g, t] >= on[g, t] - if t > 0 { on[g, t - 1] } else { 0 };
            if t > 0 { ramp[g, t]: abs(power[g, t] - power[g, t - 1]) <= unit.ramp; }
        }
        minimize sup load: sum((g, unit) in units.iter().enumerate(), t in 0..periods,
            unit.idle * on[g, t] + unit.start * started[g, t] + unit.fuel * power[g, t]);
    }?;
    let s = m.solve()?;
    let certificate = s.certify()?.ensure()?;

    println!("Worst-case cost {:.0}; {certificate}", s.objective());
    let worst = s.worst_case("objective")?;
    for (title, load) in [("forecast", &forecast[..]), ("costliest", worst.outcome())] {
        println!("Dispatch in MW at the {title} load {load:.0?}");
        for (g, unit) in units.iter().enumerate() {
            print!("  {:8}", unit.name);
            for t in 0..periods {
                let on = s.value(m.on.at((g, t)))? > 0.5;
                let power = s.policy().value(m.power.at((g, t)), load)?;
                print!("{:>7}", if on { format!("{power:.1}") } else { "off".into() });
            }
            println!();
        }
    }
    Ok(())
}
