//! Weighted sums of sets.

use robmod_backends::Affine;

use super::image::Image;
use super::set::{Set, ToSet};
use crate::data::{Number, check};

/// The set `Σ weightₖ · setₖ`, whose worst case is the weighted sum of the sets' worst cases: the mixed
/// uncertainty of Dokka, Goerigk and Roy. The weights are nonnegative, and need not sum to 1.
///
/// ```
/// # use robmod::prelude::*;
/// let mixed = Mixture([(0.5, Interval([0, 0], [2, 2])), (0.25, Hull([[4, 0], [0, 8]]))]);
/// assert_eq!(mixed.maximize([1, 1])?, [1.0, 3.0]);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn Mixture(parts: impl IntoIterator<Item = (impl Number, impl ToSet)>) -> Set {
    let (weights, sets): (Vec<f64>, Vec<Set>) =
        parts.into_iter().map(|(weight, set)| (weight.to_f64(), set.to_set())).unzip();
    Set::build("Mixture", || {
        check::sizes("weight", &weights)?;
        let [first, others @ ..] = &sets[..] else {
            return Err(check::invalid("the mixture has no parts", "give at least one pair of a weight and a set"));
        };
        let dim = first.dim()?;
        for (at, set) in sets.iter().enumerate() {
            check::length(&format!("parts[{at}]"), set.dim()?, dim)?;
        }
        let product = others.iter().fold(first.clone(), |product, set| product.product(set));
        let row = |i: usize| Affine::new(weights.iter().enumerate().map(|(at, &weight)| (at * dim + i, weight)), 0.0);
        Ok(Image { inner: product.region()?.clone(), rows: (0..dim).map(row).collect() })
    })
}
