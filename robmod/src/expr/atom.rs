//! Atoms: the nonlinear parts of an expression. Concave ones are convex ones with a negative weight.

use std::ops::Range;
use std::slice;

use super::{Compound, Convex, Expr};
use crate::risk::Measure;

/// The source of uncertainty that an atom binds, and its parameters.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Binding {
    pub source: usize,
    pub params: Range<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Sup,
    Inf,
}

impl Side {
    /// The side that `weight · side(f)` has once it is written `side(weight · f)`.
    pub fn times(self, weight: f64) -> Side {
        if (weight < 0.0) == (self == Side::Sup) { Side::Inf } else { Side::Sup }
    }
}

/// What makes a number of a random variable.
#[derive(Clone, Debug)]
pub(crate) enum Statistic {
    Mean,
    /// The probability of being positive.
    Probability,
    /// The risk of the variable as a loss.
    Risk(Measure),
}

impl Statistic {
    pub fn is_mean(&self) -> bool {
        match self {
            Statistic::Risk(measure) => matches!(measure.form(), Ok(crate::risk::form::RiskForm::Mean)),
            _ => matches!(self, Statistic::Mean),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Random {
    /// A function of the source's random vector.
    Function(Expr),
    /// One value for each of the source's scenarios.
    Scenarios(Vec<Expr>),
}

impl Random {
    pub fn exprs(&self) -> &[Expr] {
        match self {
            Random::Function(function) => slice::from_ref(function),
            Random::Scenarios(values) => values,
        }
    }

    pub fn map(&self, change: impl Fn(&Expr) -> Expr) -> Random {
        match self {
            Random::Function(function) => Random::Function(change(function)),
            Random::Scenarios(values) => Random::Scenarios(values.iter().map(change).collect()),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Atom {
    Max(Vec<Expr>),
    Abs(Expr),
    /// The p-norm, for `1 < p < ∞`.
    Norm(f64, Vec<Expr>),
    Square(Expr),
    Convex(Convex, Vec<Expr>),
    Compound(Compound, Vec<Expr>),
    /// The supremum over a source's set.
    Sup(Binding, Expr),
    /// The supremum or infimum, over a source's distributions, of a body that holds statistics.
    Ambiguous(Binding, Side, Expr),
    Statistic(Binding, Statistic, Random),
}

impl Atom {
    pub fn children(&self) -> &[Expr] {
        match self {
            Atom::Max(children) | Atom::Norm(_, children) | Atom::Convex(_, children) | Atom::Compound(_, children) => {
                children
            }
            Atom::Statistic(_, _, random) => random.exprs(),
            Atom::Abs(child) | Atom::Square(child) | Atom::Sup(_, child) | Atom::Ambiguous(_, _, child) => {
                slice::from_ref(child)
            }
        }
    }

    /// The power of its arguments' unit that the value is in.
    pub fn degree(&self) -> i32 {
        match self {
            Atom::Square(_) => 2,
            Atom::Convex(Convex::Exp | Convex::NegLog | Convex::NegLogDet | Convex::Power(..1.0), _) => 0,
            Atom::Statistic(_, Statistic::Probability, _) => 0,
            Atom::Statistic(_, Statistic::Risk(measure), _) => measure.form().map_or(1, |form| form.degree()),
            _ => 1,
        }
    }

    /// The parameters that this atom hides from what surrounds it.
    pub fn bound(&self) -> Range<u32> {
        match self {
            Atom::Sup(binding, _) | Atom::Statistic(binding, ..) => binding.params.clone(),
            _ => 0..0,
        }
    }

    /// The parameters that neither this atom nor one inside it binds, ascending.
    pub fn free_params(&self) -> Vec<u32> {
        let bound = self.bound();
        let mut params: Vec<u32> = self.children().iter().flat_map(Expr::free_params).collect();
        params.retain(|param| !bound.contains(param));
        params.sort_unstable();
        params.dedup();
        params
    }

    /// The same function of other arguments. Constant arguments are folded.
    pub fn with_children(&self, mut children: Vec<Expr>) -> Expr {
        let mut only = || children.pop().unwrap_or_default().normalized();
        match self {
            Atom::Abs(_) => super::abs(only()),
            Atom::Square(_) => super::square(only()),
            Atom::Sup(binding, _) => Atom::Sup(binding.clone(), only()).into(),
            Atom::Ambiguous(binding, side, _) => Atom::Ambiguous(binding.clone(), *side, only()).into(),
            Atom::Statistic(binding, statistic, Random::Function(_)) => {
                Atom::Statistic(binding.clone(), statistic.clone(), Random::Function(only())).into()
            }
            Atom::Statistic(binding, statistic, Random::Scenarios(_)) => {
                children.iter_mut().for_each(Expr::normalize);
                Atom::Statistic(binding.clone(), statistic.clone(), Random::Scenarios(children)).into()
            }
            Atom::Max(_) => super::max(children),
            Atom::Norm(p, _) => super::norm(*p, children),
            Atom::Convex(function, _) => function.of(children),
            Atom::Compound(function, _) => function.of(children),
        }
    }

    /// The value where the children have these. A binder has the largest of them.
    pub fn at(&self, values: &[f64]) -> f64 {
        match self {
            Atom::Abs(_) => values[0].abs(),
            Atom::Square(_) => values[0].powi(2),
            Atom::Norm(p, _) => super::p_norm(*p, values.iter().copied()),
            Atom::Convex(function, _) => function.at(values),
            Atom::Compound(function, _) => function.at(values),
            Atom::Max(_) | Atom::Sup(..) | Atom::Ambiguous(..) | Atom::Statistic(..) => {
                values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
            }
        }
    }

    /// The slopes of a tangent at these values of the children, or near them, and its value where the children are zero.
    pub fn tangent(&self, mut values: Vec<f64>) -> (Vec<f64>, f64) {
        let slopes = match self {
            Atom::Abs(_) => vec![values[0].signum()],
            Atom::Square(_) => vec![2.0 * values[0]],
            Atom::Norm(p, _) => {
                let length = self.at(&values).max(f64::MIN_POSITIVE);
                values.iter().map(|v| v.signum() * (v.abs() / length).powf(p - 1.0)).collect()
            }
            Atom::Convex(function, _) => function.gradient(&mut values),
            Atom::Compound(function, _) => function.gradient(&values),
            Atom::Max(_) | Atom::Sup(..) | Atom::Ambiguous(..) | Atom::Statistic(..) => {
                let best = (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b]));
                (0..values.len()).map(|at| f64::from(Some(at) == best)).collect()
            }
        };
        let rise = || slopes.iter().zip(&values).map(|(slope, value)| slope * value).sum::<f64>();
        let offset = if self.is_homogeneous() { 0.0 } else { self.at(&values) - rise() };
        (slopes, offset)
    }

    /// Whether a positive factor may be moved into the children.
    pub fn is_homogeneous(&self) -> bool {
        match self {
            Atom::Max(_) | Atom::Abs(_) | Atom::Norm(..) | Atom::Sup(..) | Atom::Ambiguous(..) => true,
            Atom::Statistic(_, statistic, _) => matches!(statistic, Statistic::Mean),
            Atom::Convex(function, _) => {
                matches!(function, Convex::QuadOverLin | Convex::NegGeoMean | Convex::MaxEigenvalue)
            }
            Atom::Square(_) | Atom::Compound(..) => false,
        }
    }

    /// The same atom over another source.
    pub fn bound_to(&self, other: Binding) -> Atom {
        let mut atom = self.clone();
        if let Atom::Sup(binding, _) | Atom::Ambiguous(binding, ..) | Atom::Statistic(binding, ..) = &mut atom {
            *binding = other;
        }
        atom
    }

    /// The source that it is over, if it is a binder or a statistic.
    pub fn binding(&self) -> Option<&Binding> {
        match self {
            Atom::Sup(binding, _) | Atom::Ambiguous(binding, ..) | Atom::Statistic(binding, ..) => Some(binding),
            _ => None,
        }
    }

    /// The affine or convex pieces whose maximum this is, if it is one.
    pub fn pieces(&self) -> Option<Vec<Expr>> {
        match self {
            Atom::Max(pieces) => Some(pieces.clone()),
            Atom::Abs(inner) if inner.atoms().is_empty() => Some(vec![inner.clone(), -inner.clone()]),
            // An argument with atoms is nonnegative, or the model would have been refused.
            Atom::Abs(inner) => Some(vec![inner.clone()]),
            _ => None,
        }
    }
}

impl Expr {
    /// Every way to pick one piece of each uncertain maximum. This is the largest of them.
    pub(crate) fn sums_of_pieces(&self) -> Vec<Expr> {
        self.atoms().iter().fold(vec![self.affine_part()], |sums, (weight, atom)| {
            let choices = match atom.pieces().filter(|_| !atom.free_params().is_empty()) {
                Some(pieces) => pieces.iter().flat_map(Expr::sums_of_pieces).collect(),
                None => vec![Expr::from(atom.clone())],
            };
            sums.iter().flat_map(|sum| choices.iter().map(|choice| sum.clone() + *weight * choice.clone())).collect()
        })
    }

    /// How many affine pieces this is the maximum of; infinite if it is not piecewise linear.
    pub(crate) fn piece_count(&self) -> f64 {
        self.count_pieces(f64::INFINITY)
    }

    /// How many [sums](Self::sums_of_pieces) this is the maximum of, curved ones too.
    pub(crate) fn case_count(&self) -> f64 {
        self.count_pieces(1.0)
    }

    fn count_pieces(&self, curved: f64) -> f64 {
        let count = |(_, atom): &(f64, Atom)| match atom {
            _ if atom.free_params().is_empty() => 1.0,
            Atom::Max(pieces) => pieces.iter().map(|piece| piece.count_pieces(curved)).sum(),
            Atom::Abs(inner) => 2.0 * inner.count_pieces(curved),
            _ => curved,
        };
        self.atoms().iter().map(count).product::<f64>()
    }
}
