//! Convex functions of one weighted sum of components, at fixed decisions.

use super::law::DiscreteLaw;
use crate::ambiguity::moments::random_vector::{RandomVector, numeric};
use crate::expr::{Expr, max, square};

pub(super) struct OfSum {
    pub weights: Vec<(usize, f64)>,
    pub curve: Curve,
}

/// A function of the sum's distance `y` from its mean. It may hold the parameters of other sources.
pub(super) enum Curve {
    /// `max_k (centre_k + slope_k · y)`.
    Maximum(Vec<(Expr, f64)>),
    /// `weight · (centre + y)²`.
    Square(f64, Expr),
}

impl OfSum {
    pub fn of(z: RandomVector<'_>, term: &Expr) -> Option<OfSum> {
        if let Some((weight, inner)) = z.square(term) {
            return Some(OfSum { weights: numeric(&inner.weights)?, curve: Curve::Square(weight, inner.centre) });
        }
        let ridge = z.ridge(term)?;
        Some(OfSum { weights: numeric(&ridge.weights)?, curve: Curve::Maximum(ridge.pieces) })
    }

    /// `(constant, slope)` of each piece, for a maximum without other parameters.
    pub fn lines(&self) -> Option<Vec<(f64, f64)>> {
        let Curve::Maximum(pieces) = &self.curve else { return None };
        pieces.iter().map(|(centre, slope)| Some((centre.as_constant()?, *slope))).collect()
    }

    /// The expectation when the sum has this law about its mean.
    pub fn mean(&self, law: &DiscreteLaw) -> Expr {
        if let Some(lines) = self.lines() {
            let at = |y: f64| lines.iter().map(|(constant, slope)| constant + slope * y).fold(f64::MIN, f64::max);
            return law.iter().map(|&(y, chance)| chance * at(y)).sum::<f64>().into();
        }
        match &self.curve {
            Curve::Square(weight, centre) => {
                *weight * (square(centre) + law.iter().map(|(y, chance)| chance * y * y).sum::<f64>())
            }
            Curve::Maximum(pieces) => {
                let at = |y: f64| max(pieces.iter().map(|(centre, slope)| centre.clone() + slope * y));
                law.iter().map(|&(y, chance)| chance * at(y)).sum()
            }
        }
    }
}

/// The widest law with mean zero that is no wider than `law`, in convex order, and has a deviation of at most `mad`.
///
/// Its `E (y − t)⁺` is that of `law` as far as tangents through `(0, mad/2)` allow: each tail keeps its outermost mass.
pub(super) fn narrowed(law: &DiscreteLaw, mad: f64) -> DiscreteLaw {
    let tail = |points: &mut dyn Iterator<Item = &(f64, f64)>, sign: f64| {
        let mut left = 0.5 * mad;
        let kept = points.take_while(|point| sign * point.0 > 0.0).map(|&(value, chance)| {
            let chance = chance.min(left / value.abs());
            left = (left - chance * value.abs()).max(0.0);
            (value, chance)
        });
        kept.collect::<DiscreteLaw>()
    };
    let (low, high) = (tail(&mut law.iter(), -1.0), tail(&mut law.iter().rev(), 1.0));
    let rest = 1.0 - low.iter().chain(&high).map(|point| point.1).sum::<f64>();
    low.into_iter().chain([(0.0, rest)]).chain(high.into_iter().rev()).filter(|point| point.1 > 0.0).collect()
}
