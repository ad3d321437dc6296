//! Hands expectations, risks and chance constraints to the pass for their family of distributions.

use super::Lowering;
use crate::data::check;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Atom, Expr, Random, Side, Statistic};
use crate::model::Source;

impl Lowering<'_> {
    /// A convex expression, free of this source's statistics, for the `side` of `body` over its distributions.
    pub(super) fn over_distributions(&mut self, source: &Source, side: Side, body: &Expr) -> Result<Expr> {
        if body.any_atom(&|atom| matches!(atom, Atom::Statistic(binding, Statistic::Probability, _) if binding.source == source.index)) {
            let help = "write `sup P ..: Pr[..] <= level`, with a number as the level";
            return Err(Error::new(ErrorKind::NotConvex, "a probability can only be bounded, alone, by a number", help));
        }
        self.over_moments(source, side, body)
    }

    /// If `excess ≤ 0` is a chance constraint, a convex expression that must be at most zero in its place.
    pub(super) fn without_chance(&mut self, excess: Expr) -> Result<Expr> {
        let ([], [(outer, Atom::Ambiguous(binding, side, body))]) = (&excess.terms[..], excess.atoms()) else {
            return Ok(excess);
        };
        let ([], [(inner, Atom::Statistic(_, Statistic::Probability, event))]) = (&body.terms[..], body.atoms()) else {
            return Ok(excess);
        };
        if side.times(*outer) == Side::Inf {
            let help = "bound `sup P ..: Pr[a > b]` from above, or `inf P ..: Pr[a <= b]` from below";
            return Err(Error::new(
                ErrorKind::Unsupported,
                "this asks only that the kindest distribution meet the level",
                help,
            ));
        }
        let level = -(excess.constant + outer * body.constant) / (outer * inner);
        if !(0.0..1.0).contains(&level) {
            return Err(check::invalid(
                format!("the chance of violation is bounded by {level}"),
                "give a level in [0, 1)",
            ));
        }
        let source = self.out.sources[binding.source].clone();
        self.chance(&source, event, level)
    }

    fn chance(&mut self, source: &Source, event: &Random, level: f64) -> Result<Expr> {
        self.chance_under_moments(source, event, level)
    }
}
