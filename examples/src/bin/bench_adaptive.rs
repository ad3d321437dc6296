//! Splitting and the L-shaped method beside the experiments of Postek's thesis.
//!
//! `cargo run --release --features highs --bin bench_adaptive -- [capital|bisector|lots|rooms|events] [INSTANCES]`

use std::time::Duration;

use robmod::Result;
use robmod::prelude::*;
use robmod::via::Hyperplane;
use robmod_examples::generated::spread;
use robmod_examples::models::lot_sizing::{self, Adapts};
use robmod_examples::models::{capital_budgeting, operating_rooms};
use robmod_examples::timing::timed;

/// The thesis's gap: the distance between the bounds over their midpoint, in percent.
fn gap(s: &Solution) -> f64 {
    s.bound().map_or(f64::NAN, |bound| 200.0 * (bound - s.objective()).abs() / (bound + s.objective()))
}

fn capital(instances: u64, hyperplane: Hyperplane) -> Result<()> {
    println!(
        "capital budgeting, 10 projects, 8 rounds or a gap of 5% or 15 s, {hyperplane:?}\nseed  improvement   gap  cells  seconds"
    );
    let (options, mut sums) = (Options::new().gap(0.005).time_limit(Duration::from_secs(15)), [0.0; 3]);
    for seed in 1..=instances {
        let fixed = capital_budgeting::model(10, seed, via::Split(0))?.solve()?;
        let model = capital_budgeting::model(10, seed, via::Split(8).gap(0.05).hyperplane(hyperplane))?;
        let (s, seconds) = timed(|| model.solve_with(&options));
        let s = s?;
        assert!(s.certify()?.holds());
        let row = [100.0 * (s.objective() / fixed.objective() - 1.0), gap(&s), seconds];
        println!("{seed:4} {:11.1}% {:4.1}% {:6} {seconds:8.1}", row[0], row[1], s.policy().cell_count());
        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += value / instances as f64);
    }
    println!("mean {:11.1}% {:4.1}% {:15.1}    Table 3.2: 93.8% and 27.7%", sums[0], sums[1], sums[2]);
    Ok(())
}

fn lots(instances: u64) -> Result<()> {
    println!("lot sizing, 2 lots, 4 rounds: improvement on the fixed plan and final gap in %, Table 3.4 in brackets");
    println!(
        "{:>2} {:>13} {:>13} {:>13} {:>13} {:>13} seconds",
        "T", "affine", "split", "both", "gap, split", "gap, both"
    );
    let printed = [
        (2, [0.0, 11.39, 11.38, 15.49, 15.51]),
        (4, [31.64, 28.07, 42.32, 57.34, 34.04]),
        (6, [43.77, 30.29, 54.94, 87.51, 47.39]),
        (8, [48.91, 26.32, 61.01, 107.17, 54.68]),
        (10, [52.09, 22.43, 64.21, 121.02, 61.85]),
    ];
    let options = Options::new().gap(0.001).time_limit(Duration::from_secs(10));
    for (periods, printed) in printed {
        let (mut costs, mut gaps, mut seconds, mut stopped) = ([0.0; 4], [0.0; 4], 0.0, 0);
        for seed in 1..=instances {
            for (at, adapts) in
                [Adapts::Nothing, Adapts::Affine, Adapts::Split, Adapts::SplitAndAffine].into_iter().enumerate()
            {
                let (s, took) = timed(|| lot_sizing::model(periods, seed, adapts)?.solve_with(&options));
                let s = s?;
                (costs[at], gaps[at], seconds) =
                    (costs[at] + s.objective(), gaps[at] + gap(&s) / instances as f64, seconds + took);
                stopped += usize::from(s.status() == Status::TimeLimit);
            }
        }
        let gain = |at: usize| 100.0 * (1.0 - costs[at] / costs[0]);
        let ours = [gain(1), gain(2), gain(3), gaps[2], gaps[3]];
        let cells: String =
            ours.iter().zip(printed).map(|(ours, theirs)| format!(" {ours:5.1} ({theirs:5.1})")).collect();
        println!("{periods:2}{cells} {:7.1}   {stopped} stopped at 10 s", seconds / instances as f64);
    }
    Ok(())
}

fn rooms(instances: u64) -> Result<()> {
    /// The sample average is stopped once it has taken this many times as long as the exact solve.
    const PATIENCE: f64 = 3.0;
    println!(
        "operating rooms, 15 surgeries and rooms\nseed     exact  seconds   1,000 samples: true cost  seconds  ratio"
    );
    for seed in 1..=instances {
        let model = operating_rooms::model(&operating_rooms::surgeries(15, seed), 15)?;
        let (exact, seconds) = timed(|| model.solve());
        let exact = exact?;
        assert!(exact.status() == Status::Optimal && exact.fidelity() == Fidelity::Exact);
        let options = Options::new()
            .method(via::SampleAverage(1000, seed))
            .time_limit(Duration::from_secs_f64(PATIENCE * seconds));
        let (sampled, took) = timed(|| model.solve_with(&options));
        let (cost, status) = match sampled {
            Err(error) if error.kind() == ErrorKind::TimeLimit => (f64::NAN, Status::TimeLimit),
            Err(error) => return Err(error),
            // A search stopped early may have put more in one room than a certificate enumerates.
            Ok(s) => (s.certify().map_or(f64::NAN, |certificate| certificate.objective()), s.status()),
        };
        println!(
            "{seed:4} {:9.5} {seconds:8.1} {cost:26.5} {took:8.1} {:6.1}  {status}",
            exact.objective(),
            took / seconds
        );
    }
    Ok(())
}

/// Parcels of uncertain weight go into vans. With `kinds` below their number, some have the same law.
fn vans(parcels: usize, kinds: usize, sizes: &[f64], seed: u64) -> Result<Model> {
    let means = spread(20.0, 60.0, seed as usize, kinds);
    let [lo, mean, hi, mad] =
        [0.4, 1.0, 2.2, 0.25].map(|share| (0..parcels).map(|j| share * means[j % kinds]).collect::<Vec<_>>());
    let (vans, room) = (sizes.len(), 1.05 * mean.iter().sum::<f64>() / sizes.iter().sum::<f64>());
    let m = robust_model! {
        var put[vans, parcels]: binary;
        for j in 0..parcels { sum(put[.., j]) == 1; }
        minimize sup P in MeanMAD(&lo, &mean, &hi, &mad), z ~ P:
            E[sum(i in 0..vans, max(0, dot(z, put[i, ..]) - room * sizes[i]))];
    }?;
    Ok(m.into())
}

/// Orders of a few kinds are accepted for one machine, whose overtime is dear.
fn orders(count: usize, kinds: usize, seed: u64) -> Result<Model> {
    let (hours, margin) = (spread(2.0, 6.0, seed as usize, kinds), spread(1.0, 0.05, 50 + seed as usize, count));
    let [lo, mean, hi, mad] =
        [0.5, 1.0, 2.0, 0.2].map(|share| (0..count).map(|j| share * hours[j % kinds]).collect::<Vec<_>>());
    let m = robust_model! {
        var accept[count]: binary;
        maximize sum(j in 0..count, margin[j] * mean[j] * accept[j])
            - 3 * (sup P in MeanMAD(&lo, &mean, &hi, &mad), z ~ P: E[max(0, dot(z, accept) - 2.5 * count)]);
    }?;
    Ok(m.into())
}

/// Cuts on simple recourse, on models with and without equal terms and equal components.
fn events(instances: u64) -> Result<()> {
    for seed in 1..=instances {
        for (name, model) in [
            ("operating rooms, 11 surgeries", operating_rooms::model(&operating_rooms::surgeries(11, seed), 11)?),
            ("3 equal vans, 6 parcels of 6 kinds", vans(6, 6, &[1.0; 3], seed)?),
            ("3 unequal vans, 7 parcels of 2 kinds", vans(7, 2, &[1.0, 1.4, 1.9], seed)?),
            ("1 machine, 10 orders of 3 kinds", orders(10, 3, seed)?),
        ] {
            let (s, seconds) = timed(|| model.solve_with(&Options::new().time_limit(Duration::from_secs(10))));
            let s = s?;
            let steps = s.explain().reports().iter().flat_map(|report| report.steps());
            let cuts: String = steps.filter(|step| step.form() == "cuts made").map(|step| step.reason()).collect();
            println!("{name:40} {:10.5} {seconds:6.2} s  {}; cuts: {cuts}", s.objective(), s.status());
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let part = std::env::args().nth(1);
    let instances: Option<u64> = std::env::args().nth(2).map(|word| word.parse()).transpose()?;
    type Part = (&'static str, fn(u64) -> Result<()>, u64);
    let parts: [Part; 5] = [
        ("capital", |count| capital(count, Hyperplane::Slopes), 8),
        ("bisector", |count| capital(count, Hyperplane::Bisector), 2),
        ("lots", lots, 1),
        ("rooms", rooms, 2),
        ("events", events, 2),
    ];
    let chosen: Vec<_> = parts.iter().filter(|entry| part.as_ref().is_none_or(|part| part == entry.0)).collect();
    if chosen.is_empty() {
        return Err("name one of capital, bisector, lots, rooms and events".into());
    }
    Ok(chosen.into_iter().try_for_each(|(_, run, default)| run(instances.unwrap_or(*default)))?)
}
