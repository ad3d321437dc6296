//! A table of observed outcomes.

use std::sync::{Arc, OnceLock};

use nalgebra::DMatrix;

use crate::data::{Count, Matrix, Number, check};
use crate::error::{Error, ErrorKind, Result};

/// Observed outcomes of an uncertain vector: a scenario a row, a component a column.
/// It has at least one of each, and is cheap to clone.
#[derive(Clone, Debug)]
pub struct Scenarios(Arc<Table>);

#[derive(Debug)]
struct Table {
    names: Option<Vec<String>>,
    rows: Vec<Vec<f64>>,
    mean: Vec<f64>,
    covariance: OnceLock<Vec<Vec<f64>>>,
}

impl Scenarios {
    /// From rows of finite numbers, all equally long.
    pub fn new(rows: impl Matrix) -> Result<Scenarios> {
        Scenarios::named(None, rows.to_rows())
    }

    pub(super) fn named(names: Option<Vec<String>>, rows: Vec<Vec<f64>>) -> Result<Scenarios> {
        let dim = check::rectangular("scenarios", &rows)?;
        if dim == 0 {
            return Err(check::invalid("the table of scenarios is empty", "give at least one row and one column"));
        }
        let mean = (0..dim).map(|j| rows.iter().map(|row| row[j]).sum::<f64>() / rows.len() as f64).collect();
        Ok(Scenarios(Arc::new(Table { names, rows, mean, covariance: OnceLock::new() })))
    }

    /// The number of components.
    pub fn dim(&self) -> usize {
        self.0.mean.len()
    }

    /// The scenarios.
    pub fn rows(&self) -> &[Vec<f64>] {
        &self.0.rows
    }

    /// The names of the columns, if they were read from a header.
    pub fn names(&self) -> Option<&[String]> {
        self.0.names.as_deref()
    }

    /// The mean of each column.
    pub fn mean(&self) -> &[f64] {
        &self.0.mean
    }

    /// The sample covariance, with divisor `N − 1`. It is zero for a single scenario.
    pub fn covariance(&self) -> &[Vec<f64>] {
        self.0.covariance.get_or_init(|| {
            let (rows, mean) = (self.rows(), self.mean());
            let centred = DMatrix::from_fn(rows.len(), self.dim(), |k, j| rows[k][j] - mean[j]);
            (centred.tr_mul(&centred) / (rows.len() - 1).max(1) as f64).to_rows()
        })
    }

    /// The scenarios at these positions, such as `0..500`.
    pub fn select(&self, positions: impl IntoIterator<Item = impl Count>) -> Result<Scenarios> {
        let row = |position: i64| {
            usize::try_from(position).ok().and_then(|at| self.rows().get(at)).cloned().ok_or_else(|| {
                let help = format!("give positions from 0 to {}", self.rows().len() - 1);
                Error::new(ErrorKind::IndexOutOfRange, format!("there is no scenario {position}"), help)
            })
        };
        let rows = positions.into_iter().map(|position| row(position.to_i64())).collect::<Result<_>>()?;
        Scenarios::named(self.0.names.clone(), rows)
    }

    /// A random `share` of the scenarios, and the others. Each part keeps the order of the rows.
    pub fn split(&self, share: impl Number, seed: u64) -> Result<(Scenarios, Scenarios)> {
        let (share, count) = (share.to_f64(), self.rows().len());
        let taken = (share * count as f64).round();
        if !(1.0..count as f64).contains(&taken) {
            let cause = format!("a share of {share} of {count} scenarios leaves one part empty");
            return Err(check::invalid(cause, "give a share between 0 and 1, and enough scenarios for both parts"));
        }
        let mut order: Vec<usize> = (0..count).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut order);
        let (first, second) = order.split_at_mut(taken as usize);
        first.sort_unstable();
        second.sort_unstable();
        Ok((self.select(first.iter())?, self.select(second.iter())?))
    }
}

impl Matrix for Scenarios {
    fn to_rows(&self) -> Vec<Vec<f64>> {
        self.rows().to_vec()
    }
}
