//! Atoms: the nonlinear parts of an expression. Concave ones are convex ones with a negative weight.

use std::ops::Range;
use std::slice;

use super::Expr;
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
    /// The supremum over a source's set.
    Sup(Binding, Expr),
    /// The supremum or infimum, over a source's distributions, of a body that holds statistics.
    Ambiguous(Binding, Side, Expr),
    Statistic(Binding, Statistic, Random),
}

impl Atom {
    pub fn children(&self) -> &[Expr] {
        match self {
            Atom::Max(children) | Atom::Norm(_, children) => children,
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
        let count = |(_, atom): &(f64, Atom)| match atom {
            _ if atom.free_params().is_empty() => 1.0,
            Atom::Max(pieces) => pieces.iter().map(Expr::piece_count).sum(),
            Atom::Abs(inner) => 2.0 * inner.piece_count(),
            _ => f64::INFINITY,
        };
        self.atoms().iter().map(count).product::<f64>()
    }
}
