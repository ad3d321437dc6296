//! Brute force: laws written out, and linear programs over laws on a grid.

use robmod::ambiguity::MeanMadFamily;
use robmod::prelude::*;
use robmod_tests::random::Random;

/// `(value, probability)`.
pub type Law = Vec<(f64, f64)>;

#[derive(Clone, Debug)]
pub struct Moments {
    pub lower: Vec<f64>,
    pub mean: Vec<f64>,
    pub upper: Vec<f64>,
    pub mad: Vec<f64>,
}

impl Moments {
    pub fn random(random: &mut Random, n: usize, symmetric: bool) -> Moments {
        let (mean, below) = (random.vector(n, -1.0, 2.0), random.vector(n, 0.3, 2.0));
        let above = if symmetric { below.clone() } else { random.vector(n, 0.3, 2.0) };
        let mad = (0..n).map(|j| random.number(0.1, 0.9) * 2.0 * below[j] * above[j] / (below[j] + above[j])).collect();
        let (lower, upper) = (0..n).map(|j| (mean[j] - below[j], mean[j] + above[j])).unzip();
        Moments { lower, mean, upper, mad }
    }

    pub fn family(&self) -> MeanMadFamily {
        MeanMAD(&self.lower, &self.mean, &self.upper, &self.mad)
    }

    /// The member with points at the mean and at these shares of the way to the ends, if there is one.
    pub fn member(&self, j: usize, down: f64, up: f64) -> Option<Law> {
        let (below, above) = (down * (self.mean[j] - self.lower[j]), up * (self.upper[j] - self.mean[j]));
        let (p, q) = (self.mad[j] / 2.0 / below, self.mad[j] / 2.0 / above);
        (p + q <= 1.0 + 1e-12)
            .then(|| vec![(self.mean[j] - below, p), (self.mean[j], 1.0 - p - q), (self.mean[j] + above, q)])
    }

    pub fn on_ends(&self) -> Vec<Law> {
        (0..self.mean.len()).map(|j| self.member(j, 1.0, 1.0).unwrap()).collect()
    }

    pub fn random_members(&self, random: &mut Random) -> Vec<Law> {
        let mut member = |j: usize| {
            let mut tries = std::iter::repeat_with(|| {
                self.member(j, random.number(0.0, 1.5).min(1.0), random.number(0.0, 1.5).min(1.0))
            });
            tries.find_map(|law| law).unwrap()
        };
        (0..self.mean.len()).map(&mut member).collect()
    }

    /// The largest `E f` of any joint law with these moments on a grid of `steps` steps to each side of the mean.
    pub fn most_on_grid(&self, steps: usize, f: impl Fn(&[f64]) -> f64) -> f64 {
        let n = self.mean.len();
        let axis = |j: usize| {
            let towards = |end: f64, k: usize| (self.mean[j] + (end - self.mean[j]) * k as f64 / steps as f64, 1.0);
            (0..=steps)
                .map(|k| towards(self.lower[j], k))
                .chain((1..=steps).map(|k| towards(self.upper[j], k)))
                .collect()
        };
        let points: Vec<Vec<f64>> =
            product(&(0..n).map(axis).collect::<Vec<_>>()).into_iter().map(|point| point.0).collect();
        let count = points.len();
        let m = robust_model! {
            var p[count] >= 0;
            maximize sum(k in 0..count, f(&points[k]) * p[k]);
            sum(k in 0..count, p[k]) == 1;
            for j in 0..n {
                sum(k in 0..count, points[k][j] * p[k]) == self.mean[j];
                sum(k in 0..count, f64::abs(points[k][j] - self.mean[j]) * p[k]) == self.mad[j];
            }
        };
        m.unwrap().solve().unwrap().objective()
    }
}

pub fn product(laws: &[Law]) -> Vec<(Vec<f64>, f64)> {
    laws.iter().fold(vec![(Vec::new(), 1.0)], |outcomes, law| {
        outcomes
            .iter()
            .flat_map(|(z, p)| law.iter().map(move |(value, q)| ([&z[..], &[*value]].concat(), p * q)))
            .collect()
    })
}

pub fn expected(laws: &[Law], f: impl Fn(&[f64]) -> f64) -> f64 {
    product(laws).iter().map(|(z, p)| p * f(z)).sum()
}

pub fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Variables `x` that equal `values`, but whose signs no bound gives away.
pub fn pinned(values: &[f64]) -> Model {
    let n = values.len();
    let m = robust_model! {
        var x[n];
        var zero;
        zero == 0;
        for j in 0..n { x[j] + zero == values[j]; }
    };
    Model::clone(&m.unwrap())
}

#[track_caller]
pub fn refused<T>(result: robmod::Result<T>, kind: ErrorKind, mentions: &str) {
    let Err(error) = result else { panic!("no error; expected one about {mentions}") };
    assert!(error.kind() == kind && error.to_string().contains(mentions), "{:?}: {error}", error.kind());
}
