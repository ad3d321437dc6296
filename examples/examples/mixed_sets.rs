//! Pure against mixed uncertainty sets on the travel times of downtown Los Angeles, after Dokka, Goerigk and Roy.
//!
//! `cargo run --release --example mixed_sets -- FOLDER [OUTPUT_FOLDER] [SEED]`, where the folder holds `arcs.csv`
//! (column, from, to) and `times.csv` (a scenario a row, an arc a column).
//!
//! The scenarios are split three ways. Sets are fitted to the first part, their kinds, sizes and weights
//! are tuned on the second, and everything that is printed or plotted comes from the third.

use std::path::PathBuf;

use robmod::Plot;
use robmod::combinatorial::{Oracle, ShortestPath, minimize};
use robmod::learn::{Recipe, Scenarios, SetKind, Tuner};
use robmod::petgraph::graphmap::DiGraphMap;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const PAIRS: usize = 100;
/// The fastest route of a pair has at least this many arcs.
const FEWEST_ARCS: usize = 5;
/// As many scenarios as the paper fits its sets to; as many again validate them.
const TRAINING: usize = 203;
const RUNS: usize = 4000;
const TAIL: f64 = 0.05;
const KINDS: [(SetKind, f64); 3] = [(SetKind::Interval, 1.0), (SetKind::Hull, 1.0), (SetKind::Ellipsoid, 4.5)];
/// The weights of the average, the maximum and the CVaR.
const GOALS: [[f64; 3]; 6] =
    [[0.8, 0.1, 0.1], [0.5, 0.5, 0.0], [0.5, 0.0, 0.5], [0.4, 0.3, 0.3], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

struct Study {
    routes: Vec<ShortestPath>,
    training: Scenarios,
    validation: Scenarios,
    test: Scenarios,
}

impl Study {
    fn new(folder: PathBuf, seed: u64) -> Result<Study> {
        let (arcs, times) = (Scenarios::read(folder.join("arcs.csv"))?, Scenarios::read(folder.join("times.csv"))?);
        let ends = |arc: &Vec<f64>| arc.last_chunk().map(|&[from, to]| (from as u32, to as u32));
        let arcs = arcs.rows().iter().map(ends).collect::<Option<Vec<_>>>().ok_or("arcs.csv needs `from` and `to`")?;
        let roads = DiGraphMap::<u32, ()>::from_edges(arcs);
        let (known, test) = times.split(2.0 * TRAINING as f64 / times.rows().len() as f64, seed)?;
        let (training, validation) = known.split(0.5, seed)?;
        let mut routes = Vec::new();
        for (from, to) in roads.nodes().flat_map(|from| roads.nodes().map(move |to| (from, to))) {
            let route = ShortestPath::new(&roads, from, to)?;
            if route
                .minimize(training.mean())
                .map_err(|error| error.to_string())?
                .is_some_and(|path| path.len() >= FEWEST_ARCS)
            {
                routes.push(route);
            }
        }
        fastrand::Rng::with_seed(seed).shuffle(&mut routes);
        routes.truncate(PAIRS);
        Ok(Study { routes, training, validation, test })
    }

    /// For each pair, the average, maximum and CVaR of its robust route on the unseen scenarios.
    fn scores(&self, recipe: &Recipe) -> Result<Vec<[f64; 3]>> {
        let set = recipe.fit(&self.training);
        let score = |route| {
            let score = self.test.score(minimize(route, &set)?.values(), TAIL)?;
            Ok([score.mean, score.max, score.cvar])
        };
        self.routes.iter().map(score).collect()
    }

    fn tune(&self, tuner: Tuner, [average, max, cvar]: [f64; 3]) -> Result<Recipe> {
        let tuner = tuner.kinds(KINDS).weights(average, max, cvar).tail(TAIL).runs(RUNS);
        Ok(tuner.tune(&self.training, &self.validation, &self.routes)?.recipe().clone())
    }
}

fn mean(scores: &[[f64; 3]]) -> [f64; 3] {
    [0, 1, 2].map(|at| scores.iter().map(|score| score[at]).sum::<f64>() / scores.len() as f64)
}

fn weighted(score: [f64; 3], goal: [f64; 3]) -> f64 {
    (0..3).map(|at| score[at] * goal[at]).sum()
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let folder = arguments.next().ok_or("usage: mixed_sets FOLDER [OUTPUT_FOLDER] [SEED]")?;
    let output = arguments.next().map_or_else(std::env::temp_dir, PathBuf::from);
    let seed = arguments.next().map_or(Ok(1), |seed| seed.parse())?;
    let study = Study::new(folder.into(), seed)?;
    println!("{} pairs; scored in seconds on {} unseen scenarios", study.routes.len(), study.test.rows().len());
    let nominal = mean(&study.scores(&Recipe::new([(1.0, SetKind::Interval, 0.0)]))?);

    println!("\naverage max cvar    nominal      pure     mixed   pairs won, lost by the mixture");
    let (mut pure_points, mut mixed_points, mut recipes) = (Vec::new(), Vec::new(), String::new());
    for goal in GOALS {
        let (pure, mixed) = (study.tune(Tuner::new(seed).parts(1), goal)?, study.tune(Tuner::new(seed), goal)?);
        recipes += &format!("{goal:?}  {pure}  against  {mixed}\n");
        let (pure, mixed) = (study.scores(&pure)?, study.scores(&mixed)?);
        let better = |a: &[[f64; 3]], b: &[[f64; 3]]| {
            a.iter().zip(b).filter(|(a, b)| weighted(**a, goal) < weighted(**b, goal)).count()
        };
        let (won, lost) = (better(&mixed, &pure), better(&pure, &mixed));
        let [nominal, pure_score, mixed_score] =
            [nominal, mean(&pure), mean(&mixed)].map(|score| weighted(score, goal));
        println!("{goal:?}   {nominal:9.2} {pure_score:9.2} {mixed_score:9.2}   {won}, {lost}");
        pure_points.push(mean(&pure));
        mixed_points.push(mean(&mixed));
    }
    println!("\n{recipes}");

    let mut curves = Vec::new();
    for (kind, greatest) in KINDS {
        let at = |step: u8| Ok(mean(&study.scores(&Recipe::new([(1.0, kind, greatest * f64::from(step) / 10.0)]))?));
        curves.push((format!("{kind:?}, by size"), (0..=10).map(at).collect::<Result<Vec<_>>>()?));
    }
    for (at, name) in [(1, "max"), (2, "cvar")] {
        let points = |scores: &[[f64; 3]]| scores.iter().map(|score| (score[0], score[at])).collect::<Vec<_>>();
        let plot = Plot::new("Robust routes on unseen scenarios", "average (s)", &format!("{name} (s)"));
        let plot = curves.iter().fold(plot, |plot, (kind, scores)| plot.line(kind, points(scores)));
        let path = output.join(format!("mixed_sets_{name}.svg"));
        plot.points("tuned pure set", points(&pure_points))
            .points("tuned mixture", points(&mixed_points))
            .write(&path)?;
        println!("wrote {}", path.display());
    }
    Ok(())
}
