//! Section 5 of Bertsimas and Sim, "Robust Discrete Optimization and Downside Risk Measures", on a generated
//! graph of 300 nodes and 1,475 arcs: `cargo run --release --example downside_risk -- [OUTPUT_FOLDER] [SEED]`.

use std::path::PathBuf;

use fastrand::Rng;
use robmod::Plot;
use robmod::combinatorial::{Choice, RiskLevel, RootBudget, ShortestPath, SpanningTree, minimize, minimize_with};
use robmod::petgraph::graph::DiGraph;
use robmod::prelude::*;

const NODES: usize = 300;
const ARCS: usize = 1475;
const LEVELS: [f64; 4] = [0.1, 0.01, 0.001, 0.0001];
const DRAWS: usize = 1_000_000;
/// The probability that an arc is at its greatest cost.
const HIGH: f64 = 0.4;

/// Random points in a strip, from left to right, joined both ways by a shortest tree and then by the shortest other links.
fn network(random: &mut Rng) -> robmod::Result<DiGraph<(), ()>> {
    let mut points: Vec<(f64, f64)> = (0..NODES).map(|_| (4.0 * random.f64(), random.f64())).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let length = |&(i, j): &(u32, u32)| {
        let (a, b) = (points[i as usize], points[j as usize]);
        (a.0 - b.0).hypot(a.1 - b.1)
    };
    let mut links: Vec<(u32, u32)> = (0..NODES as u32).flat_map(|i| (0..i).map(move |j| (j, i))).collect();
    links.sort_by(|a, b| length(a).total_cmp(&length(b)));
    let lengths: Vec<f64> = links.iter().map(length).collect();
    let in_tree = minimize(&SpanningTree::new(DiGraph::<(), ()>::from_edges(&links))?, Interval(0, &lengths))?.values();
    let mut order: Vec<usize> = (0..links.len()).collect();
    order.sort_by_key(|&link| in_tree[link] == 0.0);
    Ok(DiGraph::from_edges(order.iter().flat_map(|&link| [links[link], (links[link].1, links[link].0)]).take(ARCS)))
}

/// Costs of the path, dearest first. Each arc is at `mean + deviation`, or as far below as keeps its mean.
fn simulate(path: &Choice, mean: &[f64], deviation: &[f64], seed: u64) -> Vec<f64> {
    let mut random = Rng::with_seed(seed);
    let mut cost =
        |&arc: &usize| mean[arc] + deviation[arc] * if random.f64() < HIGH { 1.0 } else { -HIGH / (1.0 - HIGH) };
    let mut costs: Vec<f64> = (0..DRAWS).map(|_| path.items().iter().map(&mut cost).sum()).collect();
    costs.sort_unstable_by(|a, b| b.total_cmp(a));
    costs
}

fn quantile(costs: &[f64], level: f64) -> f64 {
    costs[(level * DRAWS as f64) as usize]
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let output = arguments.next().map_or_else(std::env::temp_dir, PathBuf::from).join("downside_risk.svg");
    let seed = arguments.next().map_or(Ok(1), |seed| seed.parse())?;
    let mut random = Rng::with_seed(seed);
    let graph = network(&mut random)?;
    let [mean, deviation] = [10.0, 8.0].map(|most| (0..ARCS).map(|_| most * random.f64()).collect::<Vec<_>>());
    let route = ShortestPath::new(&graph, 0.into(), (NODES as u32 - 1).into())?;
    let around = |set: Set| set.scaled(&deviation).around(&mean);
    let (average, worst) =
        (minimize(&route, Interval(&mean, &mean))?, minimize(&route, around(Interval([-1; ARCS], 1)))?);
    println!(
        "generated: {} nodes, {} arcs; the nominal path has {}",
        graph.node_count(),
        graph.edge_count(),
        average.items().len()
    );
    let mut curves = vec![("average case".to_owned(), simulate(&average, &mean, &deviation, seed))];
    curves.push(("worst case".to_owned(), simulate(&worst, &mean, &deviation, seed)));

    let mut table = String::from(
        "\nthe quantile at level α of each path's simulated cost\n     α   model A   model D   average     worst\n",
    );
    for alpha in LEVELS {
        let level = RiskLevel::new(alpha)?.as_published();
        let ball = around(Ball(ARCS, level.radius()));
        let by = |method| minimize_with(&route, &ball, &Options::new().method(method));
        let (a, local, b) = (minimize(&route, &ball)?, by(via::LocalSearch)?, by(via::RootChords(0.1))?);
        let c = minimize(&route, around(Budget(ARCS, level.budget(ARCS))))?;
        let d = minimize(&route, RootBudget(&mean, &deviation, level.radius()))?;
        let [costs_a, costs_d] = [&a, &d].map(|path| simulate(path, &mean, &deviation, seed));
        println!("\nα = {alpha}: Ω = {:.2}, Γ = {:.0}", level.radius(), level.budget(ARCS));
        for (name, path, other, like) in [
            ("A", &a, &average, "the average case"),
            ("A, Frank-Wolfe only", &local, &a, "A"),
            ("B, ε = 0.1", &b, &a, "A"),
            ("C", &c, &worst, "the worst case"),
            ("D", &d, &worst, "the worst case"),
        ] {
            let (same, solves) =
                (if path.items() == other.items() { "the path of" } else { "not that of" }, path.nominal_solves());
            let (objective, bound) = (path.objective(), path.exceedance_bound()?);
            println!(
                "  {name:20} {objective:7.2}, passed with probability ≤ {bound:7.1e}; {solves:3} solves; {same} {like}"
            );
        }
        let row =
            [&costs_a, &costs_d, &curves[0].1, &curves[1].1].map(|costs| format!("{:10.2}", quantile(costs, alpha)));
        table += &format!("{alpha:6}{}\n", row.concat());
        if alpha == LEVELS[1] {
            curves.extend([(format!("model A, α = {alpha}"), costs_a), (format!("model D, α = {alpha}"), costs_d)]);
        }
    }
    print!("{table}");

    let mut plot =
        Plot::new("Simulated path costs on a generated graph", "probability of a greater cost", "cost").log_x();
    for (name, costs) in &curves {
        let levels = (2..=32).map(|step| 10f64.powf(-f64::from(step) / 8.0));
        plot = plot.line(name, levels.map(|level| (level, quantile(costs, level))));
    }
    plot.write(&output)?;
    println!("wrote {}", output.display());
    Ok(())
}
