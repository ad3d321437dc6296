//! Where outcomes come from.

use std::fmt;
use std::sync::Arc;

use crate::data::{Count, Matrix, Number, check};
use crate::error::Result;
use crate::verify::ExtremalDistribution;

/// Each sample's objective is kept, for the quantiles.
const MOST_SAMPLES: i64 = 100_000_000;

type Sampler = dyn Fn(&mut Stream) -> Vec<f64> + Send + Sync;

/// Outcomes to simulate on.
#[derive(Clone)]
#[must_use]
pub struct Samples(Origin);

#[derive(Clone)]
enum Origin {
    Given(Arc<[Vec<f64>]>),
    Drawn { count: i64, seed: u64, sampler: Arc<Sampler> },
}

impl Samples {
    /// Outcomes that are already there, such as held-out data, one a row.
    pub fn given(rows: impl Matrix) -> Samples {
        Samples(Origin::Given(rows.to_rows().into()))
    }

    /// `count` outcomes of `sampler`. Each has its own stream, which depends only on the seed and its position.
    pub fn drawn(
        count: impl Count,
        seed: u64,
        sampler: impl Fn(&mut Stream) -> Vec<f64> + Send + Sync + 'static,
    ) -> Samples {
        Samples(Origin::Drawn { count: count.to_i64(), seed, sampler: Arc::new(sampler) })
    }

    pub(super) fn count(&self) -> Result<usize> {
        let count = match &self.0 {
            Origin::Given(rows) => rows.len() as i64,
            Origin::Drawn { count, .. } => *count,
        };
        if (2..=MOST_SAMPLES).contains(&count) {
            return Ok(count as usize);
        }
        Err(check::invalid(format!("the number of samples is {count}"), format!("give from 2 to {MOST_SAMPLES}")))
    }

    pub(super) fn get(&self, index: usize) -> Vec<f64> {
        match &self.0 {
            Origin::Given(rows) => rows[index].clone(),
            Origin::Drawn { seed, sampler, .. } => {
                let start = Stream::new(*seed).0.u64(..).wrapping_add(index as u64);
                sampler(&mut Stream::new(start))
            }
        }
    }
}

impl fmt::Debug for Samples {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Origin::Given(rows) => write!(f, "Samples::given({} rows)", rows.len()),
            Origin::Drawn { count, seed, .. } => write!(f, "Samples::drawn({count}, {seed}, ..)"),
        }
    }
}

/// A seeded stream of random numbers.
#[derive(Clone, Debug)]
pub struct Stream(fastrand::Rng);

impl Stream {
    /// The stream of this seed.
    pub fn new(seed: u64) -> Stream {
        // SplitMix64's finaliser, so that neighbouring seeds give unrelated streams.
        let mixed = (seed ^ (seed >> 30)).wrapping_add(0x9e37_79b9_7f4a_7c15).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Stream(fastrand::Rng::with_seed(mixed ^ (mixed >> 31)))
    }

    /// A number that is uniform between `lower` and `upper`.
    pub fn uniform(&mut self, lower: impl Number, upper: impl Number) -> f64 {
        lower.to_f64() + (upper.to_f64() - lower.to_f64()) * self.0.f64()
    }

    /// A normal number with this mean and standard deviation.
    pub fn normal(&mut self, mean: impl Number, deviation: impl Number) -> f64 {
        let radius = (-2.0 * (1.0 - self.0.f64()).ln()).sqrt();
        mean.to_f64() + deviation.to_f64() * radius * (std::f64::consts::TAU * self.0.f64()).cos()
    }
}

impl ExtremalDistribution {
    /// One outcome of the distribution.
    pub fn draw(&self, random: &mut Stream) -> Vec<f64> {
        let shared = random.uniform(0, 1);
        let quantile = |(j, law): (usize, &Vec<(f64, f64)>)| {
            let mut left =
                self.rising().map_or_else(|| random.uniform(0, 1), |up| if up[j] { shared } else { 1.0 - shared });
            let reached = law.iter().position(|point| {
                left -= point.1;
                left < 0.0
            });
            law[reached.unwrap_or(law.len() - 1)].0
        };
        self.marginals().iter().enumerate().map(quantile).collect()
    }
}
