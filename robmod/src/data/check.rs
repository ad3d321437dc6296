//! The parameter checks that every set's constructor shares.

use super::{Count, Numbers};
use crate::error::{Error, ErrorKind, Result};

/// The most components that one set may have.
const MAX_DIMENSION: i64 = 100_000_000;

pub(crate) fn invalid(cause: impl Into<String>, help: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidParameter, cause, help)
}

pub(crate) fn dimension(name: &str, count: impl Count) -> Result<usize> {
    match count.to_i64() {
        count @ 0..=MAX_DIMENSION => Ok(count as usize),
        count => {
            let kind = if count < 0 { ErrorKind::InvalidParameter } else { ErrorKind::TooLarge };
            Err(Error::new(kind, format!("`{name}` is {count}"), format!("give a size from 0 to {MAX_DIMENSION}")))
        }
    }
}

fn each(name: &str, values: &[f64], good: impl Fn(f64) -> bool, kind: ErrorKind, help: &str) -> Result<()> {
    let Some(at) = values.iter().position(|&value| !good(value)) else {
        return Ok(());
    };
    let index = if values.len() > 1 { format!("[{at}]") } else { String::new() };
    Err(Error::new(kind, format!("`{name}{index}` is {}", values[at]), help))
}

pub(crate) fn not_nan(name: &str, values: &[f64]) -> Result<()> {
    each(name, values, |value| !value.is_nan(), ErrorKind::NotFinite, "give a number")
}

pub(crate) fn finite(name: &str, values: &[f64]) -> Result<()> {
    each(name, values, f64::is_finite, ErrorKind::NotFinite, "give a finite number")
}

/// Infinity passes.
pub(crate) fn nonnegative(name: &str, values: &[f64]) -> Result<()> {
    not_nan(name, values)?;
    each(name, values, |value| value >= 0.0, ErrorKind::InvalidParameter, "give zero or more")
}

/// Finite, and zero or more.
pub(crate) fn sizes(name: &str, values: &[f64]) -> Result<()> {
    finite(name, values).and_then(|()| nonnegative(name, values))
}

/// One number that is finite, and zero or more.
pub(crate) fn size(name: &str, value: f64) -> Result<f64> {
    sizes(name, &[value]).map(|()| value)
}

pub(crate) fn length(name: &str, found: usize, expected: usize) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    let cause = format!("`{name}` has {found} entries where {expected} are needed");
    Err(Error::new(ErrorKind::LengthMismatch, cause, "make the lengths agree"))
}

/// The length of the first of `arguments` that is a list; 1 if all are single numbers.
pub(crate) fn common_length(arguments: &[&dyn Numbers]) -> usize {
    arguments.iter().find(|values| !values.is_single()).map_or(1, |values| values.to_numbers().len())
}

/// A vector of `expected` entries. One number stands for all of them; a list of one does not.
pub(crate) fn broadcast(name: &str, values: impl Numbers, expected: usize) -> Result<Vec<f64>> {
    match values.to_numbers() {
        single if values.is_single() => Ok(single.repeat(expected)),
        list => length(name, list.len(), expected).map(|()| list),
    }
}

/// Checks that the rows are finite and equally long, and returns that length.
pub(crate) fn rectangular(name: &str, rows: &[Vec<f64>]) -> Result<usize> {
    let width = rows.first().map_or(0, Vec::len);
    for (i, row) in rows.iter().enumerate() {
        if row.len() != width || !row.iter().all(|value| value.is_finite()) {
            let name = format!("{name}[{i}]");
            length(&name, row.len(), width)?;
            finite(&name, row)?;
        }
    }
    Ok(width)
}

/// Checks that the rows form a finite symmetric matrix, up to rounding.
pub(crate) fn symmetric(name: &str, rows: &[Vec<f64>]) -> Result<()> {
    length(&format!("{name}[0]"), rectangular(name, rows)?, rows.len())?;
    for (i, j) in (0..rows.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let (below, above) = (rows[i][j], rows[j][i]);
        let scale = (rows[i][i] * rows[j][j]).abs().sqrt().max(below.abs());
        if (below - above).abs() > 1e-9 * scale {
            let cause = format!("`{name}[{i}][{j}]` is {below} but `{name}[{j}][{i}]` is {above}");
            return Err(invalid(cause, "give a symmetric matrix"));
        }
    }
    Ok(())
}
