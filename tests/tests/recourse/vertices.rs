//! Random models in two stages, against a copy of the second stage at every vertex.

use fastrand::Rng;
use robmod::nalgebra::{DMatrix, DVector};
use robmod::prelude::*;
use robmod::{Expr, dot};

type Points = Vec<Vec<f64>>;

fn grid_of(values: &[f64], dim: usize) -> Points {
    (0..dim).fold(vec![vec![]], |heads, _| {
        heads.iter().flat_map(|head| values.iter().map(|&last| [&head[..], &[last]].concat())).collect()
    })
}

/// Every feasible point at which `dim` of the rows bind.
fn polytope(rows: &Points, sides: &[f64]) -> Points {
    let dim = rows[0].len();
    let choices = (0u32..1 << rows.len()).filter(|mask| mask.count_ones() as usize == dim);
    let vertex = |mask: u32| {
        let chosen: Vec<usize> = (0..rows.len()).filter(|at| mask >> at & 1 == 1).collect();
        let matrix = DMatrix::from_fn(dim, dim, |i, j| rows[chosen[i]][j]);
        let point = matrix.lu().solve(&DVector::from_fn(dim, |i, _| sides[chosen[i]]))?;
        let fits =
            |(row, side): (&Vec<f64>, &f64)| row.iter().zip(&point).map(|(a, z)| a * z).sum::<f64>() <= side + 1e-9;
        rows.iter().zip(sides).all(fits).then(|| point.iter().copied().collect())
    };
    choices.filter_map(vertex).collect()
}

/// A set, and members among which are all of its vertices.
fn set(random: &mut Rng) -> (Set, Points) {
    let size = |point: &Vec<f64>| point.iter().map(|z| z.abs()).sum::<f64>();
    let those = |points: Points, test: &dyn Fn(&Vec<f64>) -> bool| points.into_iter().filter(test).collect::<Points>();
    match random.u8(..9) {
        0 => (Interval([-1; 6], 1), grid_of(&[-1.0, 1.0], 6)),
        1 => (Budget(7, 2), those(grid_of(&[-1.0, 0.0, 1.0], 7), &|z| size(z) == 2.0)),
        2 => (Budget(5, 1.25), those(grid_of(&[-1.0, -0.25, 0.0, 0.25, 1.0], 5), &|z| size(z) == 1.25)),
        3 => {
            let set = uncertainty_set! { var d[7]; var g[7] in 0..=1; for j in 0..7 { d[j] == 2 * g[j] - 1; } sum(g) <= 3; g[0] + g[1] <= 1; };
            (set, those(grid_of(&[-1.0, 1.0], 7), &|d| d.iter().sum::<f64>() <= -1.0 && d[0] + d[1] <= 0.0))
        }
        4 => {
            let set = uncertainty_set! { var z[4]: integer in -1..=2; z[0] + 2 * z[1] + 3 * z[2] - z[3] <= 1; };
            (set, those(grid_of(&[-1.0, 0.0, 1.0, 2.0], 4), &|z| z[0] + 2.0 * z[1] + 3.0 * z[2] - z[3] <= 1.0))
        }
        5 => {
            let corners: Points = (0..3).map(|_| (0..4).map(|_| random.i8(-2..=2).into()).collect()).collect();
            let mixed =
                |corner: &Vec<f64>, step: &Vec<f64>| corner.iter().zip(step).map(|(a, b)| 0.5 * a + 0.25 * b).collect();
            let points = corners
                .iter()
                .flat_map(|corner| grid_of(&[-1.0, 1.0], 4).into_iter().map(move |step| mixed(corner, &step)))
                .collect();
            (Mixture([(0.5, Hull(&corners)), (0.25, Interval([-1; 4], 1))]), points)
        }
        6 => {
            let points = those(grid_of(&[-1.0, 0.0, 1.0], 6), &|z| {
                size(&z[..3].to_vec()) == 1.0 && size(&z[3..].to_vec()) == 3.0
            });
            (Budget(3, 1).product(Interval([-1; 3], 1)), points)
        }
        _ => {
            let axis = |at: usize| (0..3).map(|j| f64::from(j == at / 2) * [1.0, -1.0][at % 2]).collect();
            let mut rows: Points = (0..6).map(axis).collect();
            rows.extend((0..3).map(|_| (0..3).map(|_| 2.0 * random.f64() - 1.0).collect::<Vec<_>>()));
            let sides = [&[1.0; 6][..], &[0.3, 0.5, 0.7]].concat();
            (Polyhedron(&rows, &sides), polytope(&rows, &sides))
        }
    }
}

/// `own · y + (first + tilt · z) · x + felt · z ≥ side`, or equal to it.
struct Row {
    own: Vec<f64>,
    first: Vec<f64>,
    tilt: Vec<f64>,
    felt: Vec<f64>,
    side: f64,
    is_equality: bool,
}

struct Case {
    rows: Vec<Row>,
    first_costs: Vec<f64>,
    costs: Vec<f64>,
    /// The upper bound of each second-stage variable.
    limits: Vec<f64>,
    is_whole: bool,
    sign: f64,
}

const FIRST: usize = 3;
const SECOND: usize = 5;

impl Case {
    fn draw(random: &mut Rng, vertices: &Points) -> Case {
        let dim = vertices[0].len();
        let sparse = |random: &mut Rng, count: usize, least: i8| -> Vec<f64> {
            (0..count).map(|_| if random.bool() { 0.0 } else { random.i8(least..=4).into() }).collect()
        };
        let row = |at: usize| {
            let (own, first, felt) = (sparse(random, SECOND, -2), sparse(random, FIRST, -1), sparse(random, dim, -4));
            let tilt = if random.u8(..4) == 0 {
                sparse(random, dim, -1).iter().map(|a| 0.1 * a).collect()
            } else {
                vec![0.0; dim]
            };
            Row { own, first, tilt, felt, side: random.i8(-3..=4).into(), is_equality: at == 0 && random.bool() }
        };
        let mut rows: Vec<Row> = (0..4).map(row).collect();
        // A row that binds near one vertex only, and gives a climb no slope towards it.
        let felt: Vec<f64> = (0..dim).map(|_| (0.5 + random.f64()) * [1.0, -1.0][random.usize(..2)]).collect();
        let least =
            vertices.iter().map(|z| z.iter().zip(&felt).map(|(z, a)| z * a).sum()).fold(f64::INFINITY, f64::min);
        let (mut own, mut first) = (vec![0.0; SECOND], vec![0.0; FIRST]);
        (own[0], first[0]) = (0.01 * f64::from(random.bool()), 0.02);
        rows.push(Row { own, first, tilt: vec![0.0; dim], felt, side: least + 0.1, is_equality: false });
        Case {
            rows,
            first_costs: (0..FIRST).map(|_| random.i8(1..=9).into()).collect(),
            costs: (0..SECOND).map(|at| random.i8(if at == 0 { 1 } else { -1 }..=9).into()).collect(),
            limits: (0..SECOND).map(|_| if random.bool() { f64::INFINITY } else { random.i8(2..=20).into() }).collect(),
            is_whole: random.bool(),
            sign: [1.0, -1.0][random.usize(..2)],
        }
    }

    /// With a second stage that sees the set, or else with a copy at each vertex.
    fn model(&self, set: Option<&Set>, vertices: &Points) -> robmod::Result<Model> {
        let mut m = Model::new();
        let first = Variables::new("x").over(0..FIRST, 0, if self.is_whole { 30.0 } else { f64::INFINITY });
        let x = m.add_vars(if self.is_whole { first.integer() } else { first })?;
        let worst = m.add_vars(Variables::new("worst").over([()], f64::NEG_INFINITY, f64::INFINITY))?.at(());
        let uncertain = set.map(|set| m.add_uncertain("z", set)).transpose()?;
        let mut cost = worst.clone();
        for (at, vertex) in vertices.iter().enumerate().take(if set.is_some() { 1 } else { usize::MAX }) {
            let mut second = Variables::adaptive(&format!("y{at}"));
            for (key, limit) in self.limits.iter().enumerate() {
                second.push(key, 0, limit);
                uncertain.iter().for_each(|z| second.sees(z, &[]));
            }
            let y = m.add_adaptive(if set.is_some() { second.via(via::Exact) } else { second })?;
            let of = |weights: &Vec<f64>| uncertain.as_ref().map_or_else(|| dot(weights, vertex), |z| dot(weights, z));
            for row in &self.rows {
                let sum: Expr = dot(&row.own, &y) + dot(&row.first, &x) + of(&row.tilt) * x.at(1) + of(&row.felt);
                m.add(if row.is_equality { sum.equals(row.side) } else { sum.at_least(row.side) })?;
            }
            match &uncertain {
                Some(z) => cost = z.sup(dot(&self.costs, &y)),
                None => m.add(dot(&self.costs, &y).at_most(&worst))?,
            }
        }
        let cost = dot(&self.first_costs, &x) + cost;
        if self.sign > 0.0 { m.minimize(cost) } else { m.maximize(-cost) }.map(|()| m)
    }
}

/// Solves the case of this seed both ways, after `edit`. It returns the error that both end in, if they do.
fn compare(seed: u64, edit: impl Fn(&mut Case)) -> Result<(), ErrorKind> {
    let mut random = Rng::with_seed(seed);
    let (set, vertices) = set(&mut random);
    let mut case = Case::draw(&mut random, &vertices);
    edit(&mut case);
    let model = case.model(Some(&set), &vertices).unwrap();
    match (model.solve(), case.model(None, &vertices).unwrap().solve()) {
        (Ok(found), Ok(expected)) => {
            assert_eq!(found.status(), Status::Optimal, "seed {seed}\n{model}");
            let error = (found.objective() - expected.objective()).abs() / expected.objective().abs().max(1.0);
            assert!(error <= 1e-5, "seed {seed}: {}, not {}\n{model}", found.objective(), expected.objective());
            assert!(found.certify().unwrap().holds(), "seed {seed}: {}\n{model}", found.certify().unwrap());
            Ok(())
        }
        (Err(found), Err(expected)) => {
            let kind = if found.kind() == ErrorKind::UncertainEquality { ErrorKind::Infeasible } else { found.kind() };
            assert_eq!(kind, expected.kind(), "seed {seed}: {found}\n{model}");
            Err(found.kind())
        }
        (found, expected) => panic!(
            "seed {seed}: {:?}, not {:?}\n{model}",
            found.map(|s| s.objective()),
            expected.map(|s| s.objective())
        ),
    }
}

#[test]
fn random_models_agree_with_their_vertices() {
    let count = std::env::var("ROBMOD_TWO_STAGE").map_or(60, |count| count.parse().unwrap());
    let ends: Vec<_> = (0..count).map(|seed| compare(seed, |_| ())).collect();
    let solved = ends.iter().flatten().count();
    assert!(2 * solved >= ends.len() && ends.contains(&Err(ErrorKind::Infeasible)), "{solved} solved");
}

/// With these seeds the search meets a first stage that covers every outcome, so that the worst penalty is zero.
#[test]
fn a_worst_cost_of_zero_is_proven_in_any_unit() {
    for (seed, unit) in [(2610, 1e-5), (2610, 1.0), (2610, 1e5), (23, 1e5), (200, 1e5), (271, 1e5)] {
        let penalties = |case: &mut Case| {
            case.first_costs.iter_mut().for_each(|cost| *cost *= unit);
            case.costs.iter_mut().for_each(|cost| *cost = 10.0 * unit * cost.abs().max(1.0));
        };
        assert_eq!(compare(seed, penalties), Ok(()), "seed {seed}");
    }
}

/// Here the relaxation ends the proof, and all of its gain comes from the padding of the slopes' ranges.
#[test]
fn the_rounding_of_a_proof_leaves_no_gap() {
    assert_eq!(compare(2805, |_| ()), Ok(()));
}
