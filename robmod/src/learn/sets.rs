//! Sets fitted to scenarios, or to their moments.

use statrs::function::erf::erfc_inv;

use super::Scenarios;
use crate::data::{Matrix, Number, Numbers, check};
use crate::error::{Error, Result};
use crate::sets::{AnyGeometry, Budget, Ellipsoid, Hull, Interval, Network, Set, Smooth};

/// How many standard deviations `z` a fitted [`Smooth`] set allows each of its `m` nodes and edges.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Coverage {
    /// This `z`.
    Deviations(f64),
    /// `z = Φ⁻¹(1 − ε/2m)`: a Gaussian vector falls outside the set with probability at most this `ε`.
    Gaussian(f64),
    /// `z = √(m/ε)`: any vector with these moments falls outside with probability at most this `ε`.
    AnyDistribution(f64),
}

impl Coverage {
    fn deviations(self, bounds: usize) -> Result<f64> {
        let bounds = bounds.max(1) as f64;
        match self {
            Coverage::Deviations(z) => check::size("size", z),
            Coverage::Gaussian(epsilon) | Coverage::AnyDistribution(epsilon) if !(epsilon > 0.0 && epsilon < 1.0) => {
                Err(check::invalid(
                    format!("`epsilon` is {epsilon}"),
                    "give a probability between 0 and 1, such as 0.05",
                ))
            }
            Coverage::Gaussian(epsilon) => Ok(std::f64::consts::SQRT_2 * erfc_inv(epsilon / bounds)),
            Coverage::AnyDistribution(epsilon) => Ok((bounds / epsilon).sqrt()),
        }
    }
}

/// A set that keeps the error for the model that uses it.
#[track_caller]
fn faulty(name: &str, error: Error) -> Set {
    Set::build::<AnyGeometry>(name, || Err(error))
}

/// The [`Smooth`] set around `mean` with `γᵢ = z √Σᵢᵢ` and `γᵢⱼ = |μᵢ − μⱼ| + z √(Σᵢᵢ + Σⱼⱼ − 2Σᵢⱼ)`.
///
/// The guarantees of [`Coverage`] take the moments as true; they do not allow for the error of an estimate.
///
/// ```
/// use robmod::learn::{Coverage, smooth_from_moments};
///
/// let road = robmod::petgraph::graph::UnGraph::<(), ()>::from_edges([(0, 1)]);
/// let set = smooth_from_moments(&road, [5, 5], [[1.0, 0.875], [0.875, 1.0]], Coverage::Deviations(2.0));
/// assert!(set.contains([7, 6])? && !set.contains([7, 5])?);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn smooth_from_moments(
    graph: impl Network,
    mean: impl Numbers,
    covariance: impl Matrix,
    coverage: Coverage,
) -> Set {
    let ((nodes, edges), mean) = (graph.nodes_and_edges(), mean.to_numbers());
    match smooth_bounds(nodes, &edges, &mean, &covariance.to_rows(), coverage) {
        Ok(bounds) => Smooth(graph, bounds).around(mean),
        Err(error) => faulty("Smooth", error),
    }
}

fn smooth_bounds(
    nodes: usize,
    edges: &[(usize, usize)],
    mean: &[f64],
    covariance: &[Vec<f64>],
    coverage: Coverage,
) -> Result<(Vec<f64>, Vec<f64>)> {
    check::length("mean", mean.len(), nodes)?;
    check::finite("mean", mean)?;
    check::length("covariance", covariance.len(), nodes)?;
    check::symmetric("covariance", covariance)?;
    let variance: Vec<f64> = (0..nodes).map(|i| covariance[i][i]).collect();
    check::nonnegative("variance", &variance)?;
    let z = coverage.deviations(nodes + edges.iter().filter(|(i, j)| i != j).count())?;
    let gap = |&(i, j): &(usize, usize)| {
        // `Smooth` reports an edge that leaves the graph.
        let Some(shared) = covariance.get(i).and_then(|row| row.get(j)) else { return Ok(0.0) };
        if shared.abs() > (variance[i] * variance[j]).sqrt() * (1.0 + 1e-7) {
            let cause = format!("`covariance[{i}][{j}]` is {shared}, a correlation beyond ±1");
            return Err(check::invalid(cause, "estimate it from complete samples"));
        }
        Ok((mean[i] - mean[j]).abs() + z * (variance[i] + variance[j] - 2.0 * shared).max(0.0).sqrt())
    };
    Ok((variance.iter().map(|variance| z * variance.sqrt()).collect(), edges.iter().map(gap).collect::<Result<_>>()?))
}

impl Scenarios {
    /// For each column, how far its `extreme` lies from its mean.
    fn reach(&self, extreme: fn(f64, f64) -> f64) -> impl Iterator<Item = f64> {
        let column = move |(j, &mean): (usize, &f64)| self.rows().iter().map(|row| row[j]).fold(mean, extreme) - mean;
        self.mean().iter().enumerate().map(column)
    }

    /// The box from `μ + size·(min − μ)` to `μ + size·(max − μ)`. At size 1 it just holds the scenarios.
    ///
    /// ```
    /// let days = robmod::learn::Scenarios::new([[1, 8], [5, 0]])?;
    /// assert_eq!(days.interval(0.5).maximize([1, -1])?, [4.0, 2.0]);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    #[track_caller]
    pub fn interval(&self, size: impl Number) -> Set {
        match check::size("size", size.to_f64()) {
            Ok(size) => {
                let side = |extreme| -> Vec<f64> {
                    self.reach(extreme).zip(self.mean()).map(|(reach, mean)| mean + size * reach).collect()
                };
                Interval(side(f64::min), side(f64::max))
            }
            Err(error) => faulty("Interval", error),
        }
    }

    /// `{ μ + (max − μ) ∘ z : z ∈ Budget(n, size) }`: at most `size` components reach their greatest
    /// observed value. The set is symmetric, so it is fitted to the upper side, the bad one for costs.
    ///
    /// ```
    /// let days = robmod::learn::Scenarios::new([[1, 8], [5, 0]])?;
    /// assert_eq!(days.budget(1).maximize([2, 1])?, [5.0, 4.0]);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    #[track_caller]
    pub fn budget(&self, size: impl Number) -> Set {
        Budget(self.dim(), size).scaled(self.reach(f64::max).collect::<Vec<_>>()).around(self.mean())
    }

    /// The convex hull of the points `μ + size·(scenario − μ)`.
    ///
    /// ```
    /// let days = robmod::learn::Scenarios::new([[1, 8], [5, 0]])?;
    /// assert_eq!(days.hull(0.5).maximize([1, 1])?, [2.0, 6.0]);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    #[track_caller]
    pub fn hull(&self, size: impl Number) -> Set {
        match check::size("size", size.to_f64()) {
            Ok(size) => {
                let shrunk = |row: &Vec<f64>| -> Vec<f64> {
                    row.iter().zip(self.mean()).map(|(value, mean)| size * value + (1.0 - size) * mean).collect()
                };
                Hull(self.rows().iter().map(shrunk).collect::<Vec<_>>())
            }
            Err(error) => faulty("Hull", error),
        }
    }

    /// The outcomes within `size` sample standard deviations of the mean, with the full covariance `Σ`.
    /// The worst case of `c·x` is `μ·x + size·√(xᵀΣx)`.
    ///
    /// ```
    /// let days = robmod::learn::Scenarios::new([[1], [3], [5]])?;
    /// assert_eq!(days.ellipsoid(1.5).maximize([1])?, [6.0]);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    #[track_caller]
    pub fn ellipsoid(&self, size: impl Number) -> Set {
        Ellipsoid(self.mean(), self.covariance(), size)
    }

    /// [`smooth_from_moments`] with the sample mean and covariance. Column `i` is the graph's node `i`.
    #[track_caller]
    pub fn smooth(&self, graph: impl Network, coverage: Coverage) -> Set {
        smooth_from_moments(graph, self.mean(), self.covariance(), coverage)
    }
}
