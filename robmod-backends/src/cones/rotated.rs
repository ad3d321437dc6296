//! A polyhedron inside `z² ≤ 4ab`. That of a second-order cone errs by a share of `a + b`, which may be all of the smaller.
//!
//! The cone is the same after swapping `a` and `b`, and after scaling them to `a / k` and `k·b`. A fold sorts the two, and
//! scales them so that the range of `log(a/b)` is halved. Three planes are then enough.

use super::{Polyhedron, sum};
use crate::{Affine, Column, Cone, ConeKind};

/// The polyhedron is accurate while `log(a/b)` is within this of zero.
const RANGE: f64 = 28.0;

/// The `a` and `b` of a second-order cone that was written as `‖(a − b, rest)‖ ≤ a + b`, in which they share no column.
pub(super) fn factors(entries: &[Affine]) -> Option<[Affine; 2]> {
    let factors = Cone::new(ConeKind::SecondOrder, entries.to_vec()).factors()?;
    let is_shared = |term: &(usize, f64)| factors[1].terms.binary_search_by_key(&term.0, |own| own.0).is_ok();
    (!factors[0].terms.iter().any(is_shared)).then_some(factors)
}

/// For a `z` that is not negative. The product that it takes is overstated by at most `accuracy`.
pub(super) fn polyhedron([mut a, mut b]: [Affine; 2], z: &Affine, accuracy: f64, target: &mut dyn Polyhedron) {
    let mut range = RANGE;
    while (0.5 * range).sinh().powi(2) > accuracy.max(f64::EPSILON) {
        let smaller = target.new_column("fold", Column::NONNEGATIVE);
        [&a, &b].into_iter().for_each(|factor| target.at_most_zero("fold", &[(1.0, &smaller), (-1.0, factor)]));
        let (larger, k) = (target.shortened(&sum(&[(1.0, &a), (1.0, &b), (-1.0, &smaller)])), (0.25 * range).exp());
        (a, b, range) = (sum(&[(k.recip(), &larger)]), sum(&[(k, &smaller)]), 0.5 * range);
    }
    // The chords between the ends of the range, and from each to its axis.
    let (level, steep) = ((0.5 * range).cosh().recip(), 2.0 * (0.5 * range).exp());
    for [on_a, on_b] in [[level, level], [steep, 0.0], [0.0, steep]] {
        target.at_most_zero("cone", &[(1.0, z), (-on_a, &a), (-on_b, &b)]);
    }
}
