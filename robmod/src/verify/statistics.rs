//! Hands a `sup P` or `inf P` at fixed decisions to the check for its family of distributions.

use super::adversary::{Adversary, Estimate};
use crate::ambiguity::empirical::Empirical;
use crate::error::Result;
use crate::expr::{Expr, Side};
use crate::model::Source;

impl Adversary<'_> {
    /// The `side` of `body` over this source's distributions, as a function of any other parameters.
    pub(super) fn over_distributions(&mut self, source: &Source, side: Side, body: &Expr) -> Result<Estimate> {
        match Empirical::of(&source.ambiguity) {
            Some(family) => self.over_empirical(source, family, side, body),
            None => self.risks_over_moments(source, side, body),
        }
    }
}
