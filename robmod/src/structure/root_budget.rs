//! The set of model D.

#![allow(non_snake_case)]

use robmod_backends::{Affine, Column, Program, Sense};

use crate::data::{Number, Numbers, check};
use crate::sets::{ConicRepresentation, Image, Interval, IntervalSet, Region, Set, Shape};

/// Model D of Bertsimas and Sim: a budget that grows with the root of the number of uncertain items chosen.
///
/// The set has `n + 1` components: `n` costs and a constant. At a 0-1 vector `x` that picks `k` items
/// with `σⱼ > 0`, the worst case of `dot(c[..n], x) + c[n]` is
///
/// `mean·x + max { Σ σⱼ xⱼ zⱼ : 0 ≤ z ≤ 1, Σ zⱼ ≤ radius·√k }`.
///
/// That function is not subadditive, so it is the worst case of `dot(c, x)` over no set; hence the constant.
/// The centre is `mean`; the other members are a device for stating the function, and not costs that can occur.
///
/// ```
/// use robmod::{combinatorial::RootBudget, prelude::*};
///
/// let m = robust_model! {
///     var x[5]: binary;
///     sum(x) == 4;
///     minimize sup c in RootBudget([1, 1, 1, 1, 1], [9, 4, 3, 2, 1], 1): dot(c[..5], x) + c[5];
/// }?;
/// assert!((m.solve()?.objective() - (4.0 + 4.0 + 3.0)).abs() < 1e-6);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn RootBudget(mean: impl Numbers, deviation: impl Numbers, radius: impl Number) -> Set {
    Set::build("RootBudget", || {
        let (n, radius) = (check::common_length(&[&mean, &deviation]), check::size("radius", radius.to_f64())?);
        let (mean, deviation) = (check::broadcast("mean", mean, n)?, check::broadcast("deviation", deviation, n)?);
        check::finite("mean", &mean)?;
        check::sizes("deviation", &deviation)?;
        let uncertain: Vec<usize> = (0..n).filter(|&j| deviation[j] > 0.0).collect();
        // The adversary claims items `y` to earn its budget, and pays `price` for each that is not chosen.
        // A claim never earns more than the largest deviation, so at that price it claims exactly `x`.
        let (m, price) = (uncertain.len(), deviation.iter().copied().fold(0.0, f64::max));
        let mut rows: Vec<Affine> = mean.iter().map(|&mean| Affine::new([], mean)).collect();
        for (at, &j) in uncertain.iter().enumerate() {
            rows[j] = Affine::new([(at, deviation[j]), (m + at, price)], mean[j]);
        }
        rows.push(Affine::new([(2 * m, -price)], 0.0));
        let claims = ConicRepresentation { dim: 2 * m + 1, program: Box::new(claims(m, radius)) };
        // The box cuts nothing off. It lends its centre, no claim at all, so that the nominal costs are the means.
        let claims = Set::from(Region::new("RootBudget", None, claims));
        let inner = Interval(vec![-(m as f64); 2 * m + 1], m).intersect(claims).region()?.clone();
        Ok(Image { inner, rows })
    })
}

/// `{ (z, y, K) : 0 ≤ z ≤ y ≤ 1, K = Σy, Σz = radius·r }`, with `r` under the chords of `√K` between whole numbers.
fn claims(m: usize, radius: f64) -> Program {
    let mut program = Program::new(Sense::Maximize);
    (0..2 * m).for_each(|_| _ = program.add_column(Column::new(0.0, 1.0)));
    let [count, root] = [(); 2].map(|()| program.add_column(Column::new(0.0, m as f64)));
    program.add_row(0.0, 0.0, (0..m).map(|z| (z, 1.0)).chain([(root, -radius)]));
    program.add_row(0.0, 0.0, (m..2 * m).map(|y| (y, 1.0)).chain([(count, -1.0)]));
    for at in 0..m {
        let (k, slope) = (at as f64, 1.0 / ((at as f64).sqrt() + (at as f64 + 1.0).sqrt()));
        program.add_row(f64::NEG_INFINITY, 0.0, [(at, 1.0), (m + at, -1.0)]);
        program.add_row(f64::NEG_INFINITY, k.sqrt() - slope * k, [(count, -slope), (root, 1.0)]);
    }
    program
}

/// The number of items and the radius, if this is the inner set of a [`RootBudget`].
pub(crate) fn as_claims(parts: &[Region]) -> Option<(usize, f64)> {
    let [outer, set] = parts else { return None };
    let (outer, set) = (outer.downcast::<IntervalSet>()?, set.downcast::<ConicRepresentation>()?);
    let m = set.dim / 2;
    outer.bounds.iter().all(|&bounds| bounds == (-(m as f64), m as f64)).then_some(())?;
    let radius = set.program.rows().next()?.terms().nth(m).map_or(0.0, |term| -term.1);
    (set.dim == 2 * m + 1 && radius >= 0.0 && *set.program == claims(m, radius)).then_some((m, radius))
}

/// Whether the set is built on a [`RootBudget`], so that its last component is a constant.
pub(crate) fn has_constant(region: &Region) -> bool {
    match region.shape() {
        Shape::Intersection(set) => as_claims(&set.parts).is_some(),
        Shape::Image(image) => has_constant(&image.inner),
        Shape::Product(product) => product.factors.iter().any(|(_, factor)| has_constant(factor)),
        _ => false,
    }
}
