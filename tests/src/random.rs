//! Seeded random numbers and sets.

use robmod::petgraph::graph::UnGraph;
use robmod::prelude::*;

/// The number of kinds of set that [`Random::set`] makes.
pub const SET_KINDS: usize = 18;

/// A seeded source of test data. Numbers have two decimals, so that a failing model is easy to read.
pub struct Random(pub fastrand::Rng);

impl Random {
    /// The source for `seed`.
    pub fn new(seed: u64) -> Random {
        Random(fastrand::Rng::with_seed(seed))
    }

    /// A whole number below `end`.
    pub fn below(&mut self, end: usize) -> usize {
        self.0.u32(..end as u32) as usize
    }

    /// A number in `[lower, upper]`.
    pub fn number(&mut self, lower: f64, upper: f64) -> f64 {
        ((lower + (upper - lower) * self.0.f64()) * 100.0).round() / 100.0
    }

    /// `n` numbers in `[lower, upper]`.
    pub fn vector(&mut self, n: usize, lower: f64, upper: f64) -> Vec<f64> {
        (0..n).map(|_| self.number(lower, upper)).collect()
    }

    /// `rows` vectors.
    pub fn matrix(&mut self, rows: usize, columns: usize, lower: f64, upper: f64) -> Vec<Vec<f64>> {
        (0..rows).map(|_| self.vector(columns, lower, upper)).collect()
    }

    /// A smooth set on a graph that may be disconnected, with a centre that may lie outside it.
    pub fn smooth(&mut self, n: usize) -> Set {
        let mut graph = UnGraph::<(), ()>::default();
        let nodes: Vec<_> = (0..n).map(|_| graph.add_node(())).collect();
        for _ in 0..self.below(2 * n + 1) {
            graph.add_edge(nodes[self.below(n)], nodes[self.below(n)], ());
        }
        Smooth(&graph, (self.vector(n, 0.3, 1.0), self.vector(graph.edge_count(), 0.0, 0.6)))
            .around(self.vector(n, -0.3, 0.3))
    }

    /// A bounded, nonempty set of `n ≥ 2` components near the origin, of a kind below [`SET_KINDS`].
    pub fn set(&mut self, kind: usize, n: usize) -> Set {
        let size = self.number(0.3, 1.5);
        match kind {
            0 => Interval(self.vector(n, -1.0, 0.0), self.vector(n, 0.0, 1.0)),
            1 => Budget(n, self.number(0.0, n as f64 + 0.5)),
            2 => Budget(n, self.below(n)).scaled(self.vector(n, -1.0, 1.0)).around(self.vector(n, -0.3, 0.3)),
            3 => Ball(n, size),
            4 => Ball(n, size).norm(1),
            5 => Ball(n, size).norm(f64::INFINITY),
            6 => Ball(n, size).norm(self.number(1.3, 4.0)),
            7 => {
                let rank = 1 + self.below(n);
                let factor = self.matrix(n, rank, -0.7, 0.7);
                let product = |a: &Vec<f64>| {
                    factor.iter().map(|b| a.iter().zip(b).map(|(a, b)| a * b).sum()).collect::<Vec<f64>>()
                };
                Ellipsoid(self.vector(n, -0.3, 0.3), factor.iter().map(product).collect::<Vec<_>>(), size)
            }
            8 => Polyhedron(self.matrix(n, n, -1.0, 1.0), self.vector(n, 0.1, 1.0)).intersect(Interval(vec![-1; n], 1)),
            9 => {
                let count = 1 + self.below(6);
                Hull(self.matrix(count, n, -1.0, 1.0))
            }
            10 | 11 => self.smooth(n),
            12 => Ball(n, size).intersect(Interval(self.vector(n, -1.0, -0.1), self.vector(n, 0.1, 1.0))),
            13 => Ball(n, size).norm(1).intersect(Ball(n, 0.6).norm(f64::INFINITY)),
            14 if n >= 4 => {
                let (left, right) = (self.below(14), self.below(14));
                self.set(left, 2).product(self.set(right, n - 2))
            }
            14 => Interval(-0.5, size).product(Budget(n - 1, size)),
            15 => {
                let (inner, width) = (self.below(14), 2 + self.below(n));
                self.set(inner, width).image(self.matrix(n, width, -0.7, 0.7), self.vector(n, -0.3, 0.3))
            }
            16 => {
                let weight = self.vector(n, 0.5, 2.0);
                uncertainty_set! {
                    var z[n] in -1..=1;
                    sum(i in 0..n, weight[i] * abs(z[i])) + norm2(z) <= 2 * size;
                    z[0] <= z[1] + 0.2;
                }
            }
            _ => {
                let total = self.number(0.0, 1.0);
                uncertainty_set! {
                    var z[n] in 0..=1;
                    sum(z) == total;
                }
            }
        }
    }
}
