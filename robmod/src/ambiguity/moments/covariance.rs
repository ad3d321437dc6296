//! Families given by a mean and a covariance matrix.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::StoredMoments;
use crate::ambiguity::{Ambiguity, AmbiguitySet, Distributions, StoredAmbiguity};
use crate::data::{Matrix, Numbers, Shown, check};
use crate::error::{Place, Result};
use crate::sets::{IntervalSet, Region};

/// The one normal distribution `N(mean, covariance)`.
///
/// `Pr[w₀ + w·z > 0] ≤ ε` is `w₀ + w·mean + Φ⁻¹(1 − ε) √(wᵀ covariance w) ≤ 0`, for `ε ≤ 1/2`.
///
/// ```
/// # use robmod::prelude::*;
/// let m = robust_model! {
///     var stock;
///     minimize stock;
///     sup P in Gaussian([100], [[25]]), demand ~ P: Pr[demand > stock] <= 0.025;
/// }?;
/// assert!((m.solve()?.objective() - 109.8).abs() < 1e-3);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn Gaussian(mean: impl Numbers, covariance: impl Matrix) -> Ambiguity {
    SecondMoments::build(true, &mean, covariance.to_rows())
}

/// Every distribution with `E z = mean` and `Cov z = covariance`.
///
/// `sup Pr[w₀ + w·z > 0] ≤ ε` is Cantelli's `w₀ + w·mean + √((1 − ε)/ε · wᵀ covariance w) ≤ 0`, and for a
/// `y` with mean `m` and variance `s²`, `sup E max(0, y)` is Scarf's `(m + √(m² + s²))/2`.
///
/// ```
/// # use robmod::prelude::*;
/// let m = robust_model! {
///     var stock;
///     minimize stock;
///     sup P in MeanCovariance([100], [[25]]), demand ~ P: Pr[demand > stock] <= 0.1;
/// }?;
/// assert!((m.solve()?.objective() - 115.0).abs() < 1e-5);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn MeanCovariance(mean: impl Numbers, covariance: impl Matrix) -> Ambiguity {
    SecondMoments::build(false, &mean, covariance.to_rows())
}

/// A positive semidefinite matrix `Σ`, and `R` with `RᵀR = Σ`.
#[derive(Clone, Debug)]
pub(crate) struct Covariance {
    pub rows: Vec<Vec<f64>>,
    /// The columns of `R`, one for each component, as `(row, value)`.
    pub root: Vec<Vec<(usize, f64)>>,
}

impl Covariance {
    pub fn new(rows: Vec<Vec<f64>>, dim: usize) -> Result<Covariance> {
        check::symmetric("covariance", &rows)?;
        check::length("covariance", rows.len(), dim)?;
        check::nonnegative("the diagonal of covariance", &(0..dim).map(|i| rows[i][i]).collect::<Vec<_>>())?;
        // Correlations are factored, so that components of very different sizes are judged alike.
        let scale: Vec<f64> = (0..dim).map(|i| if rows[i][i] > 0.0 { rows[i][i].sqrt() } else { 1.0 }).collect();
        let correlation = DMatrix::from_fn(dim, dim, |i, j| rows[i][j] / scale[i] / scale[j]);
        let root = match correlation.clone().cholesky() {
            Some(factor) => factor.unpack(),
            None => {
                let eigen = correlation.try_symmetric_eigen(f64::EPSILON, 100 * dim + 100);
                let least = eigen.as_ref().map_or(f64::NEG_INFINITY, |eigen| eigen.eigenvalues.min());
                let eigen = eigen.filter(|_| least >= -1e-9 * dim as f64).ok_or_else(|| {
                    let cause = format!("the correlations of `covariance` have the eigenvalue {}", Shown(least));
                    check::invalid(cause, "give a positive semidefinite matrix")
                })?;
                let roots = eigen.eigenvalues.map(|value| if value > 1e-14 { value.sqrt() } else { 0.0 });
                eigen.eigenvectors * DMatrix::from_diagonal(&roots)
            }
        };
        let column = |i: usize| (0..dim).map(|k| (k, scale[i] * root[(i, k)])).filter(|entry| entry.1 != 0.0).collect();
        Ok(Covariance { root: (0..dim).map(column).collect(), rows })
    }

    /// `wᵀΣw`, for `w` as `(component, weight)`.
    pub fn variance(&self, weights: &[(usize, f64)]) -> f64 {
        let row = |&(i, a): &(usize, f64)| a * weights.iter().map(|&(j, b)| self.rows[i][j] * b).sum::<f64>();
        weights.iter().map(row).sum::<f64>().max(0.0)
    }

    /// The covariance of `share · z`.
    pub fn shrunk(&self, share: f64) -> Covariance {
        let mut shrunk = self.clone();
        shrunk.rows.iter_mut().flatten().for_each(|value| *value *= share * share);
        shrunk.root.iter_mut().flatten().for_each(|entry| entry.1 *= share);
        shrunk
    }
}

#[derive(Clone, Debug)]
pub(crate) struct SecondMoments {
    pub gaussian: bool,
    pub mean: Vec<f64>,
    pub covariance: Covariance,
    place: Place,
}

impl SecondMoments {
    #[track_caller]
    fn build(gaussian: bool, given: &dyn Numbers, rows: Vec<Vec<f64>>) -> Ambiguity {
        let place = Place::caller();
        let checked = check::broadcast("mean", given, rows.len()).and_then(|mean| {
            check::finite("mean", &mean)?;
            let covariance = Covariance::new(rows, mean.len())?;
            Ok(Arc::new(SecondMoments { gaussian, mean, covariance, place: place.clone() }) as AmbiguitySet)
        });
        Ambiguity(checked.map_err(|error| error.about(name(gaussian)).at(&place)))
    }
}

fn name(gaussian: bool) -> &'static str {
    if gaussian { "Gaussian" } else { "MeanCovariance" }
}

impl Distributions for SecondMoments {
    fn name(&self) -> &str {
        name(self.gaussian)
    }

    fn support(&self) -> Region {
        let range = |(i, &mean): (usize, &f64)| {
            if self.covariance.rows[i][i] > 0.0 { (f64::NEG_INFINITY, f64::INFINITY) } else { (mean, mean) }
        };
        let bounds = self.mean.iter().enumerate().map(range).collect();
        Region::new(self.name(), Some(self.place.clone()), IntervalSet::ordered(bounds))
    }

    fn mean(&self) -> Vec<f64> {
        self.mean.clone()
    }

    fn shrunk(&self, share: f64) -> AmbiguitySet {
        Arc::new(SecondMoments { covariance: self.covariance.shrunk(share), ..self.clone() })
    }

    fn stored(&self) -> Result<StoredAmbiguity> {
        let (mean, covariance) = (self.mean.clone(), self.covariance.rows.clone());
        Ok(StoredAmbiguity::Moments(if self.gaussian {
            StoredMoments::Gaussian { mean, covariance }
        } else {
            StoredMoments::MeanCovariance { mean, covariance }
        }))
    }
}
