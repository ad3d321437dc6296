//! Interval arithmetic: bounds on an expression from bounds on its affine parts.

use super::compound::clipped;
use super::{Atom, Compound, Convex, Expr, Statistic, Trend};
use crate::error::Result;

/// The least and the greatest value.
pub(crate) type Interval = (f64, f64);

const EVERYTHING: Interval = (f64::NEG_INFINITY, f64::INFINITY);

fn spanned(values: impl IntoIterator<Item = f64>) -> Interval {
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), x| (least.min(x), most.max(x)))
}

/// Zero times an infinite end is zero.
pub(crate) fn product(a: Interval, b: Interval) -> Interval {
    spanned([a.0 * b.0, a.0 * b.1, a.1 * b.0, a.1 * b.1].map(|x| if x.is_nan() { 0.0 } else { x }))
}

impl Atom {
    /// Bounds on the atom, from those on its children.
    pub fn range(&self, children: &[Interval]) -> Interval {
        let at = |end: fn(Interval) -> f64| self.at(&children.iter().copied().map(end).collect::<Vec<_>>());
        let size: fn(Interval) -> f64 = |(lower, upper)| upper.max(-lower);
        let (lower, upper) = match (self, self.trend()) {
            (Atom::Statistic(_, Statistic::Probability, _), _) => (0.0, 1.0),
            (Atom::Statistic(_, Statistic::Risk(_), _), _) => EVERYTHING,
            (Atom::Sup(..) | Atom::Ambiguous(..) | Atom::Statistic(..), _) => {
                spanned(children.iter().flat_map(|child| [child.0, child.1]))
            }
            (Atom::Compound(Compound::Scaled | Compound::Product, _), _) => product(children[0], children[1]),
            (Atom::Compound(Compound::Piecewise(points), _), _) => {
                spanned(clipped(points, children[0]).into_iter().map(|point| point.1))
            }
            (Atom::Convex(Convex::MaxEigenvalue, _), _) => {
                let rows = children.chunks(children.len().isqrt()).map(|row| row.iter().copied().map(size).sum());
                (f64::NEG_INFINITY, spanned(rows).1)
            }
            (Atom::Convex(Convex::QuadOverLin, _), _) => (0.0, size(children[0]).powi(2) / children[1].0.max(0.0)),
            // A convex function of one argument peaks at an end.
            (Atom::Convex(Convex::XLogX, _), _) => (-(-1f64).exp(), at(|ends| ends.0).max(at(|ends| ends.1))),
            (Atom::Convex(Convex::Power(1.0..), _), _) => (0.0, at(|ends| ends.0).max(at(|ends| ends.1))),
            (_, Trend::Rises) => (at(|ends| ends.0), at(|ends| ends.1)),
            (_, Trend::Falls) => (at(|ends| ends.1), at(|ends| ends.0)),
            (_, Trend::RisesWithSize) => (at(|(lower, upper)| lower.max(-upper).max(0.0)), at(size)),
            (_, Trend::Neither) => EVERYTHING,
        };
        if lower.is_nan() || upper.is_nan() { EVERYTHING } else { (lower, upper) }
    }
}

impl Expr {
    /// Bounds on the expression, where `affine` gives them on its terms and constant, and on those of each argument.
    pub(crate) fn range(&self, affine: &impl Fn(&Expr) -> Result<Interval>) -> Result<Interval> {
        self.atoms().iter().try_fold(affine(&self.affine_part())?, |total, (weight, atom)| {
            let children = atom.children().iter().map(|child| child.range(affine)).collect::<Result<Vec<_>>>()?;
            let (lower, upper) = product((*weight, *weight), atom.range(&children));
            Ok((total.0 + lower, total.1 + upper))
        })
    }
}
