//! The outcomes of a set that has finitely many.

use crate::error::{Error, ErrorKind, Result};
use crate::sets::{Region, Shape, combinations};

pub(super) fn all(region: &Region, limit: usize) -> Result<Vec<Vec<f64>>> {
    let too_many = || {
        let cause = format!("the set has more than {limit} outcomes, and this second stage must be solved at each");
        let help = "use `via Split(rounds)`, which is safe, or raise `Options::enumeration_limit`";
        region.blame(Error::new(ErrorKind::TooLarge, cause, help))
    };
    match region.shape() {
        Shape::Image(image) => {
            let apply = |inner: &Vec<f64>| image.rows.iter().map(|row| row.value(inner)).collect();
            Ok(all(&image.inner, limit)?.iter().map(apply).collect())
        }
        Shape::Product(product) => {
            let lists = product.factors.iter().map(|(_, factor)| all(factor, limit)).collect::<Result<Vec<_>>>()?;
            combinations(lists.into_iter().map(Some), limit).ok_or_else(too_many)
        }
        _ => whole_points(region, limit)?.ok_or_else(too_many),
    }
}

/// Depth first through the components, each of which is whole or has one value. `None` past the limit.
fn whole_points(region: &Region, limit: usize) -> Result<Option<Vec<Vec<f64>>>> {
    let mut program = region.need_description()?.clone();
    for (component, column) in program.columns_mut()[..region.dim()].iter_mut().enumerate() {
        (column.lower, column.upper) = region.outer_range(component)?;
        if column.lower < column.upper && !(column.integer && (column.upper - column.lower).is_finite()) {
            let cause = "integer recourse, and a decision that multiplies what it sees, are exact only over finitely many outcomes";
            let help = "use `via Split(rounds)`; or list the outcomes as scenarios, or make the set `.integer()`";
            return Err(region.blame(Error::unsupported(cause, help)));
        }
    }
    let (mut open, mut points, mut visited) = (vec![program.columns().to_vec()], Vec::new(), 0usize);
    while let Some(mut columns) = open.pop() {
        program.columns_mut().copy_from_slice(&columns);
        visited += 1;
        let Some(bounds) = robmod_backends::propagation::implied_bounds(&program) else { continue };
        if points.len() >= limit || visited > limit.saturating_mul(100) {
            return Ok(None);
        } else if let Some(at) = (0..region.dim()).find(|&at| bounds[at].0 < bounds[at].1) {
            let middle = (0.5 * (bounds[at].0 + bounds[at].1)).floor();
            for half in [(middle + 1.0, bounds[at].1), (bounds[at].0, middle)] {
                (columns[at].lower, columns[at].upper) = half;
                open.push(columns.clone());
            }
        } else {
            let point: Vec<f64> = bounds[..region.dim()].iter().map(|bounds| bounds.0).collect();
            points.extend(region.contains(&point)?.then_some(point));
        }
    }
    Ok(Some(points))
}
