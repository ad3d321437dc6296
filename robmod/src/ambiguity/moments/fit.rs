//! Means and deviations from samples, with their standard errors and a test of independence.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use super::{MeanMAD, MeanMadFamily};
use crate::data::{Matrix, Numbers, check};
use crate::error::{Place, Result};

/// Independent components draw a warning at most this often.
const SIGNIFICANCE: f64 = 0.01;

/// The moments of a [`MeanMAD`] family, estimated from one sample a row.
///
/// The standard errors are the asymptotic ones of Appendix 4.A in Postek, "Distributionally and Integer Adjustable
/// Robust Optimization": the root mean square, over `√n`, of `z − μ` for the mean, of `|z − μ| − d + (1 − 2β)(z − μ)`
/// for the deviation, and of `1(z ≥ μ) − β − p(μ)(z − μ)` for `β`, where `p` is a kernel estimate of the density.
///
/// ```
/// # use robmod::prelude::*;
/// let fit = MeanMadFit::new([[10], [20], [30], [60]])?;
/// assert_eq!((fit.mean()[0], fit.mad()[0], fit.beta()[0]), (30.0, 15.0, 0.5));
/// let m = robust_model! {
///     var order in 0..=50;
///     minimize sup P in fit.family_on(0, 100), demand ~ P: E[max(0, demand - order)];
/// }?;
/// # Ok::<(), robmod::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct MeanMadFit {
    lower: Vec<f64>,
    upper: Vec<f64>,
    mean: Vec<f64>,
    mad: Vec<f64>,
    beta: Vec<f64>,
    mean_error: Vec<f64>,
    mad_error: Vec<f64>,
    beta_error: Vec<f64>,
    dependent_pairs: Vec<(usize, usize)>,
}

fn average(values: &[f64], f: impl Fn(f64) -> f64) -> f64 {
    values.iter().map(|&value| f(value)).sum::<f64>() / values.len() as f64
}

/// The ranks, with ties averaged, centred and of length 1; zeros if all are tied.
fn ranks(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank =
        |&value: &f64| sorted.partition_point(|&other| other < value) + sorted.partition_point(|&other| other <= value);
    let centred: Vec<f64> = values.iter().map(|value| rank(value) as f64 - values.len() as f64).collect();
    let length = centred.iter().map(|rank| rank * rank).sum::<f64>().sqrt().max(1.0);
    centred.into_iter().map(|rank| rank / length).collect()
}

/// The pairs for which a rank correlation of the values or of their distances from the mean is significant.
fn dependent_pairs(columns: &[Vec<f64>], means: &[f64]) -> Vec<(usize, usize)> {
    let views = |(column, mean): (&Vec<f64>, &f64)| {
        [ranks(column), ranks(&column.iter().map(|value| (value - mean).abs()).collect::<Vec<_>>())]
    };
    let (views, dim): (Vec<_>, usize) = (columns.iter().zip(means).map(views).collect(), columns.len());
    // Four two-sided tests for each pair share the significance.
    let critical = -Normal::standard().inverse_cdf(SIGNIFICANCE / (4 * dim * dim.max(2)) as f64);
    let differs = |a: &Vec<f64>, b: &Vec<f64>| {
        a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>().abs() * (a.len() as f64 - 1.0).sqrt() > critical
    };
    let pairs = (0..dim).flat_map(|i| (i + 1..dim).map(move |j| (i, j)));
    pairs.filter(|&(i, j)| views[i].iter().any(|a| views[j].iter().any(|b| differs(a, b)))).collect()
}

impl MeanMadFit {
    /// The estimates from at least two samples.
    #[track_caller]
    pub fn new(samples: impl Matrix) -> Result<MeanMadFit> {
        let (rows, place) = (samples.to_rows(), Place::caller());
        let dim = check::rectangular("samples", &rows).map_err(|error| error.about("MeanMadFit").at(&place))?;
        if rows.len() < 2 || dim == 0 {
            let cause = format!("there are {} samples of {dim} components", rows.len());
            return Err(check::invalid(cause, "give two or more samples, one a row").about("MeanMadFit").at(&place));
        }
        let columns: Vec<Vec<f64>> = (0..dim).map(|j| rows.iter().map(|row| row[j]).collect()).collect();
        let each = |f: &dyn Fn(usize, &[f64]) -> f64| (0..dim).map(|j| f(j, &columns[j])).collect::<Vec<f64>>();
        let error =
            |z: &[f64], influence: &dyn Fn(f64) -> f64| (average(z, |z| influence(z).powi(2)) / z.len() as f64).sqrt();
        let lower = each(&|_, z| z.iter().copied().fold(f64::INFINITY, f64::min));
        let upper = each(&|_, z| z.iter().copied().fold(f64::NEG_INFINITY, f64::max));
        let mean = each(&|j, z| (lower[j] + average(z, |z| z - lower[j])).min(upper[j]));
        check::finite("the mean of samples", &mean)?;
        let mad = each(&|j, z| average(z, |z| (z - mean[j]).abs()));
        let beta = each(&|j, z| average(z, |z| f64::from(z >= mean[j])));
        let mean_error = each(&|j, z| error(z, &|z| z - mean[j]));
        let mad_error =
            each(&|j, z| error(z, &|z| (z - mean[j]).abs() - mad[j] + (1.0 - 2.0 * beta[j]) * (z - mean[j])));
        let beta_error = each(&|j, z| {
            // Silverman's bandwidth, 1.06 σ n^(−1/5).
            let width = 1.06 * mean_error[j] * (z.len() as f64).powf(0.3);
            let density =
                if width > 0.0 { average(z, |z| Normal::standard().pdf((z - mean[j]) / width)) / width } else { 0.0 };
            error(z, &|z| f64::from(z >= mean[j]) - beta[j] - density * (z - mean[j]))
        });
        let dependent_pairs = dependent_pairs(&columns, &mean);
        Ok(MeanMadFit { lower, upper, mean, mad, beta, mean_error, mad_error, beta_error, dependent_pairs })
    }

    /// The sample means.
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// The mean absolute deviations from them.
    pub fn mad(&self) -> &[f64] {
        &self.mad
    }

    /// The shares of the samples at or above them.
    pub fn beta(&self) -> &[f64] {
        &self.beta
    }

    /// The standard errors of [`mean`](Self::mean).
    pub fn mean_error(&self) -> &[f64] {
        &self.mean_error
    }

    /// The standard errors of [`mad`](Self::mad).
    pub fn mad_error(&self) -> &[f64] {
        &self.mad_error
    }

    /// The standard errors of [`beta`](Self::beta), for components with a density.
    pub fn beta_error(&self) -> &[f64] {
        &self.beta_error
    }

    /// The pairs of components that look dependent, by rank correlations of their values and of their distances
    /// from the mean. If all are independent, the list is empty 99 times in 100.
    pub fn dependent_pairs(&self) -> &[(usize, usize)] {
        &self.dependent_pairs
    }

    /// The family on the range of the samples, which later outcomes can leave.
    #[track_caller]
    pub fn family(&self) -> MeanMadFamily {
        self.family_on(&self.lower, &self.upper)
    }

    /// The family on a support that holds the samples. If some components look dependent, every report that
    /// assumes their independence says so; [`any_dependence`](MeanMadFamily::any_dependence) drops the assumption.
    #[track_caller]
    pub fn family_on(&self, lower: impl Numbers, upper: impl Numbers) -> MeanMadFamily {
        let place = Place::caller();
        let holds_samples = || {
            let dim = self.mean.len();
            let (lower, upper) = (check::broadcast("lower", &lower, dim)?, check::broadcast("upper", &upper, dim)?);
            (0..dim).find(|&j| self.lower[j] < lower[j] || upper[j] < self.upper[j]).map_or(Ok(()), |j| {
                let cause = format!("the samples of component {j} run from {} to {}", self.lower[j], self.upper[j]);
                Err(check::invalid(cause, "give a support that holds them"))
            })
        };
        let family = MeanMAD(&lower, &self.mean, &upper, &self.mad).beta(&self.beta);
        let family = holds_samples().map_err(|error| error.about("MeanMadFit").at(&place)).and(family.0);
        MeanMadFamily(family).doubted(!self.dependent_pairs.is_empty())
    }
}

impl MeanMadFamily {
    /// Records whether the samples speak against independence.
    pub(super) fn doubted(self, doubted: bool) -> Self {
        MeanMadFamily(self.0.map(|mut family| {
            Arc::make_mut(&mut family).looks_dependent = doubted;
            family
        }))
    }
}

impl fmt::Display for MeanMadFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for j in 0..self.mean.len() {
            let estimates =
                [(&self.mean, &self.mean_error), (&self.mad, &self.mad_error), (&self.beta, &self.beta_error)];
            let [mean, mad, beta] = estimates.map(|(values, errors)| {
                let digits =
                    if errors[j] > 0.0 { (1.0 - errors[j].log10().floor()).clamp(0.0, 15.0) as usize } else { 2 };
                format!("{:.digits$} ± {:.digits$}", values[j], errors[j])
            });
            writeln!(f, "{j}: mean {mean}, mad {mad}, beta {beta}")?;
        }
        let Some((first, second)) = self.dependent_pairs.first() else { return Ok(()) };
        let all = self.dependent_pairs.len();
        writeln!(
            f,
            "warning: components {first} and {second} look dependent (pairs that do: {all}); use `.any_dependence()`"
        )
    }
}
