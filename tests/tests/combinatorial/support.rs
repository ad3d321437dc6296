//! Enumerations and formulas that share nothing with the searches.

use robmod::combinatorial::RootBudget;
use robmod::prelude::*;
use robmod_tests::random::Random;

pub type Items = Vec<usize>;

pub fn subsets(n: usize, size: usize) -> Vec<Items> {
    let masks = (0u32..1 << n).filter(|mask| mask.count_ones() as usize == size);
    masks.map(|mask| (0..n).filter(|j| mask >> j & 1 == 1).collect()).collect()
}

/// Every simple path over `(tail, head, item)` arcs.
pub fn paths(arcs: &[(u32, u32, usize)], visited: &[u32], target: u32) -> Vec<Items> {
    let here = visited[visited.len() - 1];
    if here == target {
        return vec![Vec::new()];
    }
    let onward = arcs.iter().filter(|arc| arc.0 == here && !visited.contains(&arc.1));
    let through = |&(_, head, item): &(u32, u32, usize)| {
        paths(arcs, &[visited, &[head]].concat(), target).into_iter().map(move |rest| [vec![item], rest].concat())
    };
    onward.flat_map(through).collect()
}

pub fn total(values: &[f64], items: &[usize]) -> f64 {
    items.iter().map(|&j| values[j]).sum()
}

pub fn least(solutions: &[Items], value: impl Fn(&[usize]) -> f64) -> f64 {
    solutions.iter().map(|items| value(items)).fold(f64::INFINITY, f64::min)
}

fn largest(deviation: &[f64], items: &[usize], budget: f64) -> f64 {
    let mut chosen: Vec<f64> = items.iter().map(|&j| deviation[j]).collect();
    chosen.sort_by(|a, b| b.total_cmp(a));
    chosen.iter().enumerate().map(|(rank, size)| size * (budget - rank as f64).clamp(0.0, 1.0)).sum()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Box,
    A,
    EqualA,
    C,
    D,
    Hull,
    Correlated,
}

/// A set with its worst case as a formula.
pub struct Case {
    pub kind: Kind,
    pub mean: Vec<f64>,
    pub deviation: Vec<f64>,
    pub size: f64,
    rows: Vec<Vec<f64>>,
}

impl Case {
    /// Deviations are at times zero, tied or tiny, and sizes at times zero or huge.
    pub fn new(kind: Kind, n: usize, least_cost: f64, random: &mut Random) -> Case {
        let style = random.below(4);
        let mut deviation = |_| match (kind, style, random.below(6)) {
            (_, _, 0) => 0.0,
            (Kind::EqualA, ..) => 2.7,
            (_, 0, _) => random.below(4) as f64,
            (_, 1, 1) => 1e-4,
            _ => random.number(0.0, 8.0),
        };
        let deviation = (0..n).map(&mut deviation).collect();
        let size = [0.0, 30.0, 1.0, 2.0].get(random.below(16)).copied().unwrap_or_else(|| random.number(0.1, 3.0));
        let rows = if kind == Kind::Hull { random.matrix(4, n, 0.0, 9.0) } else { random.matrix(n, 3, -3.0, 3.0) };
        Case { kind, mean: random.vector(n, least_cost, 10.0), deviation, size, rows }
    }

    pub fn set(&self) -> Set {
        let n = self.mean.len();
        let around = |set: Set| set.scaled(&self.deviation).around(&self.mean);
        match self.kind {
            Kind::Box => around(Interval(vec![-1; n], 1)),
            Kind::A | Kind::EqualA => around(Ball(n, self.size)),
            Kind::C => around(Budget(n, self.size)),
            Kind::D => RootBudget(&self.mean, &self.deviation, self.size),
            Kind::Hull => Hull(&self.rows).around(&self.mean),
            Kind::Correlated => Ball(3, self.size).image(&self.rows, &self.mean),
        }
    }

    /// The set with a constant of zero as one more component, unless it has that already.
    pub fn set_with_constant(&self) -> Set {
        if self.kind == Kind::D { self.set() } else { self.set().product(Interval(0, 0)) }
    }

    pub fn value(&self, items: &[usize]) -> f64 {
        let Case { deviation, size, rows, .. } = self;
        let uncertain = items.iter().filter(|&&j| deviation[j] > 0.0).count() as f64;
        let factor = |k: usize| items.iter().map(|&j| rows[j][k]).sum::<f64>().powi(2);
        total(&self.mean, items)
            + match self.kind {
                Kind::Box => total(deviation, items),
                Kind::A | Kind::EqualA => size * items.iter().map(|&j| deviation[j].powi(2)).sum::<f64>().sqrt(),
                Kind::C => largest(deviation, items, *size),
                Kind::D => largest(deviation, items, size * uncertain.sqrt()),
                Kind::Hull => rows.iter().map(|row| total(row, items)).fold(0.0, f64::max),
                Kind::Correlated => size * (0..3).map(factor).sum::<f64>().sqrt(),
            }
    }
}
