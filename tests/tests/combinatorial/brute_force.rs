//! Every search, on every oracle, against the enumeration of all solutions.

use robmod::combinatorial::*;
use robmod::petgraph::graph::{DiGraph, UnGraph};
use robmod::prelude::*;
use robmod_tests::{assert_within, random::Random};

use crate::support::{Case, Items, Kind, least, paths, subsets, total};

/// A selection, a directed path, an undirected path or a tree; with its solutions, and the least cost it takes.
fn problem(seed: u64, random: &mut Random) -> (Box<dyn Oracle>, Vec<Items>, f64) {
    let mut edges = |nodes: u32, extra: usize| -> Vec<(u32, u32)> {
        let mut node = || random.below(nodes as usize) as u32;
        (1..nodes).map(|i| (i - 1, i)).chain((0..extra).map(|_| (node(), node()))).collect()
    };
    let arcs = |edges: &[(u32, u32)]| -> Vec<_> { edges.iter().zip(0..).map(|(&(i, j), item)| (i, j, item)).collect() };
    match seed % 4 {
        0 => (Box::new(Selection::new(10, 4).unwrap()), subsets(10, 4), -5.0),
        1 => {
            let edges = edges(10, 22);
            let oracle = ShortestPath::new(&DiGraph::<(), ()>::from_edges(&edges), 0.into(), 9.into()).unwrap();
            (Box::new(oracle), paths(&arcs(&edges), &[0], 9), 0.0)
        }
        2 => {
            let edges = edges(9, 8);
            let oracle = ShortestPath::new(&UnGraph::<(), ()>::from_edges(&edges), 0.into(), 8.into()).unwrap();
            let both: Vec<_> = arcs(&edges).into_iter().flat_map(|(i, j, item)| [(i, j, item), (j, i, item)]).collect();
            (Box::new(oracle), paths(&both, &[0], 8), 0.0)
        }
        _ => {
            let edges = edges(6, 5);
            let graph = |items: &Items| UnGraph::<(), ()>::from_edges(items.iter().map(|&item| edges[item]));
            let spans = |items: &Items| {
                graph(items).node_count() == 6 && robmod::petgraph::algo::connected_components(&graph(items)) == 1
            };
            let trees = subsets(10, 5).into_iter().filter(spans).collect();
            (Box::new(SpanningTree::new(UnGraph::<(), ()>::from_edges(&edges)).unwrap()), trees, -5.0)
        }
    }
}

fn assert_is_solution(choice: &Choice, solutions: &[Items]) {
    let same =
        |items: &Items| items.len() == choice.items().len() && items.iter().all(|item| choice.items().contains(item));
    assert!(solutions.iter().any(same), "{:?}", choice.items());
}

fn check(kinds: &[Kind], seeds: u64) {
    for seed in 0..seeds {
        let mut random = Random::new(seed);
        let (oracle, solutions, least_cost) = problem(seed, &mut random);
        let cases: Vec<(f64, Case)> = kinds
            .iter()
            .map(|&kind| (random.number(0.2, 1.0), Case::new(kind, oracle.item_count(), least_cost, &mut random)))
            .collect();
        let part = |case: &Case| if kinds.contains(&Kind::D) { case.set_with_constant() } else { case.set() };
        let set = Mixture(cases.iter().map(|(weight, case)| (weight, part(case))));
        let value = |items: &[usize]| cases.iter().map(|(weight, case)| weight * case.value(items)).sum::<f64>();
        let (choice, optimum) = (minimize(&*oracle, &set).unwrap(), least(&solutions, value));
        assert_eq!(choice.status(), Status::Optimal, "{kinds:?}, seed {seed}: {choice:?}");
        assert_is_solution(&choice, &solutions);
        assert_within(choice.objective(), optimum, 1e-6);
        assert_within(choice.objective(), value(choice.items()), 1e-9);
        assert!(choice.bound().unwrap() <= optimum + 1e-9, "{kinds:?}, seed {seed}");
        if kinds == [Kind::EqualA] {
            let uncertain = cases[0].1.deviation.iter().filter(|&&size| size > 0.0).count();
            assert!(choice.nominal_solves() <= uncertain + 1);
        }
        let branches = choice.explain().reports()[0].steps().iter().any(|step| step.form() == "branch and bound");
        assert_eq!(branches, kinds.iter().any(|kind| matches!(kind, Kind::Hull | Kind::Correlated)));
        if seed < 12 {
            let certificate = choice.certify().unwrap();
            assert!(certificate.holds(), "{certificate}");
            assert_within(certificate.objective(), optimum, 1e-5);
        }
    }
}

#[test]
fn each_model_alone() {
    for kind in [Kind::Box, Kind::A, Kind::EqualA, Kind::C, Kind::D] {
        check(&[kind], 400);
    }
}

#[test]
fn nested_searches() {
    use Kind::*;
    for kinds in [&[Box, Box][..], &[C, C], &[C, C, C], &[A, C, Box], &[A, EqualA], &[D, A], &[C, D]] {
        check(kinds, 80);
    }
}

#[test]
fn branch_and_bound() {
    use Kind::*;
    for kinds in [&[Hull][..], &[Correlated], &[Hull, Correlated, Box], &[Hull, C], &[Correlated, A], &[Hull, D]] {
        check(kinds, 60);
    }
}

/// On a concave front of costs against variances, Frank-Wolfe stops short from both ends.
#[test]
fn the_interval_search_finds_what_frank_wolfe_misses() {
    let mut missed = 0;
    for seed in 0..200 {
        let mut random = Random::new(seed);
        let deviation = random.vector(30, 0.5, 8.0);
        let mean: Vec<f64> =
            deviation.iter().map(|deviation| 20.0 - 2.0 * deviation + random.number(0.0, 0.3)).collect();
        let optimum = (0..30).map(|j| mean[j] + 2.0 * deviation[j]).fold(f64::INFINITY, f64::min);
        let (one, set) = (Selection::new(30, 1).unwrap(), Ball(30, 2).scaled(&deviation).around(&mean));
        let (exact, local) = (
            minimize(&one, &set).unwrap(),
            minimize_with(&one, &set, &Options::new().method(via::LocalSearch)).unwrap(),
        );
        assert_eq!(exact.status(), Status::Optimal);
        assert_within(exact.objective(), optimum, 1e-6);
        assert_eq!((local.status(), local.explain().fidelity()), (Status::NearlyOptimal, Fidelity::Safe));
        missed += usize::from(local.objective() > optimum + 1e-3);
    }
    assert!(missed > 50, "{missed}");
}

#[test]
fn chords_keep_their_guarantee_and_their_count() {
    for seed in 0..200 {
        let mut random = Random::new(seed);
        let (oracle, solutions, least_cost) = problem(seed, &mut random);
        let (case, epsilon) =
            (Case::new(Kind::A, oracle.item_count(), least_cost, &mut random), [0.5, 0.1, 0.001][seed as usize % 3]);
        let choice = minimize_with(&*oracle, case.set(), &Options::new().method(via::RootChords(epsilon))).unwrap();
        let (optimum, bound) = (least(&solutions, |items| case.value(items)), choice.bound().unwrap());
        assert_is_solution(&choice, &solutions);
        assert_within(choice.objective(), case.value(choice.items()), 1e-9);
        // Model B is at least model A with its radius divided by 1 + ε.
        let root = |items: &[usize]| case.value(items) - total(&case.mean, items);
        assert!(least(&solutions, |items| case.value(items) - root(items) * epsilon / (1.0 + epsilon)) <= bound + 1e-9);
        assert!(bound <= optimum + 1e-9);
        assert!(choice.objective() <= least(&solutions, |items| case.value(items) + epsilon * root(items)) + 1e-9);
        assert_eq!(choice.explain().reports()[0].relative_error(), Some(epsilon));
        assert!(choice.status() != Status::Optimal || choice.objective() <= optimum + 1e-4);
        let squares: Vec<f64> = case.deviation.iter().filter(|&&size| size > 0.0).map(|size| size * size).collect();
        let range = squares.len() as f64 * squares.iter().fold(0.0, |a: f64, &b| a.max(b))
            / squares.iter().fold(1e9, |a: f64, &b| a.min(b));
        let ratio = (1.0 + epsilon + ((1.0 + epsilon).powi(2) - 1.0).sqrt()).powi(4);
        assert!(choice.nominal_solves() as f64 <= (range.ln() / ratio.ln()).ceil() + 1.0);
    }
}

#[test]
fn local_search_reports_a_true_value_and_a_true_bound() {
    let mut optimal = 0;
    for seed in 0..240 {
        let mut random = Random::new(seed);
        let (oracle, solutions, least_cost) = problem(seed, &mut random);
        let case =
            Case::new([Kind::A, Kind::C, Kind::D][seed as usize % 3], oracle.item_count(), least_cost, &mut random);
        let choice = minimize_with(&*oracle, case.set(), &Options::new().method(via::LocalSearch)).unwrap();
        let optimum = least(&solutions, |items| case.value(items));
        assert_is_solution(&choice, &solutions);
        assert_within(choice.objective(), case.value(choice.items()), 1e-9);
        assert!(choice.bound().unwrap() <= optimum + 1e-9);
        optimal += usize::from(choice.objective() <= optimum + 1e-9);
    }
    assert!(optimal > 200, "{optimal}");
}

#[test]
fn negative_costs_get_the_right_path_or_an_error() {
    let (mut solved, mut refused) = (0, 0);
    for seed in 0..150 {
        let mut random = Random::new(seed);
        let (oracle, solutions, _) = problem(1 + seed % 2, &mut random);
        let case = Case::new(Kind::C, oracle.item_count(), -1.5, &mut random);
        match minimize(&*oracle, case.set()) {
            Ok(choice) => {
                assert_within(choice.objective(), least(&solutions, |items| case.value(items)), 1e-6);
                solved += usize::from(choice.items().iter().any(|&arc| case.mean[arc] < 0.0));
            }
            Err(error) => {
                assert!(error.to_string().contains("negative cycle"), "{error}");
                refused += 1;
            }
        }
    }
    assert!(solved > 10 && refused > 10, "{solved}, {refused}");
}

/// Over all sign patterns: the extreme law with mean 0 on `[−1, 1]`.
#[test]
fn the_probability_bound_holds_and_meets_the_level() {
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let (alpha, kind) = (random.number(0.05, 0.6), [Kind::A, Kind::C, Kind::D][seed as usize % 3]);
        let (level, mut case) = (RiskLevel::new(alpha).unwrap(), Case::new(kind, 14, 0.0, &mut random));
        case.size = if kind == Kind::C { level.budget(10) } else { level.radius() };
        let choice = minimize(&Selection::new(14, 10).unwrap(), case.set()).unwrap();
        let cost = |signs: u32| -> f64 {
            let item = |(at, &j): (usize, &usize)| {
                case.mean[j] + case.deviation[j] * if signs >> at & 1 == 1 { 1.0 } else { -1.0 }
            };
            choice.items().iter().enumerate().map(item).sum()
        };
        let exact = (0..1024).filter(|&signs| cost(signs) > choice.objective() + 1e-9).count() as f64 / 1024.0;
        let bound = choice.exceedance_bound().unwrap();
        assert!(exact <= bound && bound <= alpha + 1e-12, "{kind:?}: {exact} ≤ {bound} ≤ {alpha}");
    }
}
