//! The outcomes of a set that has finitely many.

use crate::error::{Error, ErrorKind, Result};
use crate::sets::{Region, Shape, combinations, whole_points};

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
        _ => listed(region, limit)?.ok_or_else(too_many),
    }
}

/// Each component must be whole or have one value. `None` past the limit.
fn listed(region: &Region, limit: usize) -> Result<Option<Vec<Vec<f64>>>> {
    let mut program = region.need_description()?.clone();
    for (component, column) in program.columns_mut()[..region.dim()].iter_mut().enumerate() {
        (column.lower, column.upper) = region.outer_range(component)?;
        if column.lower < column.upper && !(column.integer && (column.upper - column.lower).is_finite()) {
            let cause = "integer recourse, and a decision that multiplies what it sees, are exact only over finitely many outcomes";
            let help = "use `via Split(rounds)`; or list the outcomes as scenarios, or make the set `.integer()`";
            return Err(region.blame(Error::unsupported(cause, help)));
        }
    }
    whole_points(program, region, limit)
}
