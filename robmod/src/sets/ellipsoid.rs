//! Ellipsoids, as images of a ball.

use nalgebra::DMatrix;

use super::ball::BallSet;
use super::image::Image;
use super::region::Region;
use super::set::Set;
use crate::data::{Matrix, Number, Numbers, check};
use crate::error::Result;

/// `{ mean + L·u : ‖u‖₂ ≤ radius }` with `L·Lᵀ = covariance`: the outcomes within `radius` standard
/// deviations of the mean. The covariance may be singular.
///
/// ```
/// # use robmod::prelude::*;
/// // Two perfectly correlated components.
/// let returns = Ellipsoid([1, 1], [[4, 2], [2, 1]], 3);
/// assert_eq!(returns.maximize([1, 0])?, [7.0, 4.0]);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn Ellipsoid(mean: impl Numbers, covariance: impl Matrix, radius: impl Number) -> Set {
    Set::build("Ellipsoid", || {
        let covariance = covariance.to_rows();
        let mean = check::broadcast("mean", mean, covariance.len())?;
        check::finite("mean", &mean)?;
        let factor = factor(&covariance)?;
        let ball = BallSet::new(factor.first().map_or(0, Vec::len), radius.to_f64())?;
        Image::of(&Region::new("Ellipsoid", None, ball), &factor, mean)
    })
}

/// The rows of an `L` with `L·Lᵀ = covariance` and as many columns as its rank.
///
/// This is Cholesky's method with pivoting, on the correlations, so that a small variance is not
/// taken for rounding beside a large one.
pub(crate) fn factor(covariance: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
    const NEGLIGIBLE: f64 = 1e-13;
    const ROUNDING: f64 = 1e-7;
    check::symmetric("covariance", covariance)?;
    let n = covariance.len();
    let deviation: Vec<f64> =
        (0..n).map(|i| Some(covariance[i][i].abs().sqrt()).filter(|&size| size > 0.0).unwrap_or(1.0)).collect();
    let mut rest = DMatrix::from_fn(n, n, |i, j| covariance[i][j] / (deviation[i] * deviation[j]));
    let mut rows = vec![Vec::new(); n];
    while let Some(pivot) =
        (0..n).rev().max_by(|&a, &b| rest[(a, a)].total_cmp(&rest[(b, b)])).filter(|&at| rest[(at, at)] > NEGLIGIBLE)
    {
        let column = rest.column(pivot) / rest[(pivot, pivot)].sqrt();
        for j in (0..n).filter(|&j| column[j] != 0.0) {
            rest.column_mut(j).axpy(-column[j], &column, 1.0);
        }
        rest.row_mut(pivot).fill(0.0);
        rest.column_mut(pivot).fill(0.0);
        rows.iter_mut().enumerate().for_each(|(i, row)| row.push(column[i] * deviation[i]));
    }
    if rest.iter().any(|left| left.is_nan() || left.abs() > ROUNDING) {
        return Err(check::invalid(
            "`covariance` is not positive semidefinite",
            "estimate it from complete samples, or raise its diagonal",
        ));
    }
    Ok(rows)
}
