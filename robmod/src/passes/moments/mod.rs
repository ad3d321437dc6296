//! Expectations and chance constraints under families given by moments.

mod three_point;

use super::Lowering;
use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Random, Side, Statistic};
use crate::model::Source;

impl Lowering<'_> {
    pub(super) fn over_moments(&mut self, source: &Source, side: Side, body: &Expr) -> Result<Expr> {
        let family = source.law.as_ref().and_then(|law| law.downcast::<MeanMad>());
        body.map_statistics(source.index, &mut |weight, statistic, random| match (family, side, statistic, random) {
            (Some(family), Side::Sup, Statistic::Mean, Random::Function(inner)) => {
                self.three_point_mean(source, family, &(weight * inner.clone()))
            }
            _ => Err(Error::new(
                ErrorKind::Unsupported,
                "only the worst-case expectation is known for this family",
                "use `sup P ..: E[..]` of a convex cost",
            )),
        })
    }

    /// `Pr[event > 0] ≤ level`, by making the event impossible on the whole support.
    pub(super) fn chance_under_moments(&mut self, _: &Source, event: &Random, _: f64) -> Result<Expr> {
        self.report.note("robust over the support", "no violation is possible");
        self.report.approximate(crate::explanation::Fidelity::Safe, None);
        Ok(match event {
            Random::Function(excess) => excess.clone(),
            Random::Scenarios(excesses) => crate::expr::max(excesses),
        })
    }
}
