//! Nominal solves against the counterpart.
//!
//! - `bench_combinatorial chicago GRAPH_CSV [SECONDS]`: models A and C on a road graph whose columns are arc,
//!   segment, from, to, and the longitude and latitude of each end. Deviations are generated. `SECONDS`
//!   limits each solve of a counterpart.
//! - `bench_combinatorial grid`: the number of nominal solves on a generated grid of 100,000 arcs.

use std::time::Duration;

use robmod::combinatorial::{RootBudget, ShortestPath, minimize};
use robmod::learn::Scenarios;
use robmod::petgraph::Direction::{Incoming, Outgoing};
use robmod::petgraph::graph::{DiGraph, NodeIndex};
use robmod::petgraph::visit::EdgeRef;
use robmod::prelude::*;
use robmod_examples::generated::grid;
use robmod_examples::timing::{median, timed};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const PAIRS: usize = 5;
/// The nominal path of a pair has at least this many arcs.
const FEWEST_ARCS: usize = 25;

fn flow_model(roads: &DiGraph<(), ()>, (from, to): (NodeIndex, NodeIndex), set: &Set) -> robmod::Result<Model> {
    let arcs = |node, way| roads.edges_directed(node, way).map(|arc| arc.id().index());
    let model = robust_model! {
        var x[roads.edge_count()]: binary;
        for i in 0..roads.node_count() {
            sum(a in arcs(NodeIndex::new(i), Outgoing), x[a]) - sum(a in arcs(NodeIndex::new(i), Incoming), x[a])
                == i32::from(i == from.index()) - i32::from(i == to.index());
        }
        minimize sup c in set: dot(c, x);
    };
    model.map(Model::from)
}

fn chicago(path: &str, limit: Duration) -> Result<()> {
    let table = Scenarios::read(path)?;
    let arcs: Vec<[f64; 8]> =
        table.rows().iter().map(|row| row[..].try_into()).collect::<std::result::Result<_, _>>()?;
    let roads = DiGraph::<(), ()>::from_edges(arcs.iter().map(|arc| (arc[2] as u32, arc[3] as u32)));
    let mut random = fastrand::Rng::with_seed(1);
    // Kilometres, and deviations of up to as much again.
    let mean: Vec<f64> = arcs.iter().map(|arc| (83.0 * (arc[4] - arc[6])).hypot(111.0 * (arc[5] - arc[7]))).collect();
    let deviation: Vec<f64> = mean.iter().map(|mean| mean * random.f64()).collect();
    let mut pairs = Vec::new();
    for _ in 0..1000 {
        let [from, to] = [(); 2].map(|()| NodeIndex::new(random.usize(..roads.node_count())));
        let path = minimize(&ShortestPath::new(&roads, from, to)?, Interval(0, &mean));
        pairs.extend(path.is_ok_and(|path| path.items().len() >= FEWEST_ARCS).then_some((from, to)));
    }
    println!(
        "{} arcs; timed from the graph and the set to the answer; `via` is the model under NominalSolves",
        arcs.len()
    );
    println!("model      pair   optimum  solves  oracle ms     via ms  counterpart ms    ratio  solver");
    for (name, set) in [("A, Ω = 3", Ball(arcs.len(), 3)), ("C, Γ = 5", Budget(arcs.len(), 5))] {
        let (set, mut totals) = (set.scaled(&deviation).around(&mean), (0.0, 0.0));
        for (at, &pair) in pairs.iter().take(PAIRS).enumerate() {
            let (choice, quick) = median(21, || minimize(&ShortestPath::new(&roads, pair.0, pair.1)?, &set));
            let (solution, slow) =
                timed(|| flow_model(&roads, pair, &set)?.solve_with(&Options::new().time_limit(limit)));
            let through_solver = Options::new().time_limit(limit).method(via::NominalSolves);
            let (nominal, middling) = timed(|| flow_model(&roads, pair, &set)?.solve_with(&through_solver));
            let choice = choice?;
            if (nominal?.objective() / choice.objective() - 1.0).abs() > 1e-5 {
                return Err(format!("{name}: the two oracles disagree").into());
            }
            let ending = match solution {
                Ok(solution) if solution.status() != Status::Optimal => {
                    format!("{}: {}", solution.solver(), solution.status())
                }
                Ok(solution) if (solution.objective() / choice.objective() - 1.0).abs() < 1e-5 => {
                    solution.solver().to_owned()
                }
                Ok(solution) => {
                    return Err(format!("{name}: {} against {}", choice.objective(), solution.objective()).into());
                }
                Err(error) => format!("{:?}", error.kind()),
            };
            let (optimum, solves, ratio) = (choice.objective(), choice.nominal_solves(), slow / quick);
            println!(
                "{name}   {at:4} {optimum:9.4} {solves:7} {:10.3} {:10.1} {:15.1} {ratio:8.0}  {ending}",
                1e3 * quick,
                1e3 * middling,
                1e3 * slow
            );
            totals = (totals.0 + quick, totals.1 + slow);
        }
        println!("{name}    all {:64.0}", totals.1 / totals.0);
    }
    Ok(())
}

fn large_grid() -> Result<()> {
    let roads = grid(225).into_edge_type::<robmod::petgraph::Directed>();
    let (m, mut random) = (roads.edge_count(), fastrand::Rng::with_seed(1));
    let [mean, deviation] = [10.0, 8.0].map(|most| (0..m).map(|_| most * random.f64()).collect::<Vec<_>>());
    let route = ShortestPath::new(&roads, NodeIndex::new(0), NodeIndex::new(roads.node_count() - 1))?;
    let around = |set: Set| set.scaled(&deviation).around(&mean);
    println!("{m} arcs; a twentieth of m + 1 is {}\nmodel          optimum  solves  seconds", (m + 1) / 20);
    for (model, size) in [('C', 5), ('C', 20), ('C', 100), ('C', 300), ('A', 3), ('D', 3)] {
        let set = || match model {
            'A' => around(Ball(m, size)),
            'C' => around(Budget(m, size)),
            _ => RootBudget(&mean, &deviation, size),
        };
        let name = format!("{model}, {} = {size}", if model == 'C' { 'Γ' } else { 'Ω' });
        let (choice, seconds) = timed(|| minimize(&route, set()));
        let choice = choice?;
        println!(
            "{name:12} {:9.3} {:7} {seconds:8.3}  {}",
            choice.objective(),
            choice.nominal_solves(),
            choice.status()
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["chicago", path] => chicago(path, Duration::from_secs(20)),
        ["chicago", path, seconds] => chicago(path, Duration::try_from_secs_f64(seconds.parse()?)?),
        ["grid"] => large_grid(),
        _ => Err("usage: bench_combinatorial chicago GRAPH_CSV [SECONDS] | grid".into()),
    }
}
