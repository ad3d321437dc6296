//! The worst mean when probability moves from a known distribution `q` at a bounded cost:
//!
//! `sup Σ pⱼ hⱼ = min_{λ ≥ 0} λ·radius + Σᵢ qᵢ maxⱼ (hⱼ − λ·costᵢⱼ)`.
//!
//! Few of the `N²` pieces bind, and interior-point solvers stall on the rest, so a solve adds them as cuts.

use robmod_backends::Column;

use crate::error::Result;
use crate::expr::Expr;
use crate::passes::Lowering;
use crate::sets::{Set, UncertaintySet};

/// The moves from one scenario. Each is the unit vector of where it goes, followed by its cost.
#[derive(Debug)]
struct Moves {
    from: usize,
    costs: Vec<f64>,
}

impl UncertaintySet for Moves {
    fn dim(&self) -> usize {
        self.costs.len() + 1
    }

    fn maximize(&self, direction: &[f64]) -> Option<Vec<f64>> {
        let gain = |to: usize| direction[to] + direction[self.costs.len()] * self.costs[to];
        let best = (0..self.costs.len()).fold(self.from, |best, to| if gain(to) > gain(best) { to } else { best });
        Some((0..self.costs.len()).map(|to| f64::from(to == best)).chain([self.costs[best]]).collect())
    }
}

impl Lowering<'_> {
    /// `terms` has a linear `hⱼ` for each scenario.
    pub(super) fn mean_over_moves(
        &mut self,
        reference: &[f64],
        (costs, radius): (Vec<Vec<f64>>, f64),
        terms: Vec<Expr>,
    ) -> Result<Expr> {
        let unit = costs.iter().flatten().fold(f64::MIN_POSITIVE, |unit, &cost| unit.max(cost));
        let price = self.column("price", Column::NONNEGATIVE);
        let mut values = Vec::with_capacity(terms.len());
        for term in terms {
            values.push(self.column("value", Column::FREE));
            self.row_at_most_zero("value", term - Expr::var(values[values.len() - 1]));
        }
        let mut worst = radius / unit * Expr::var(price);
        for (from, costs) in costs.into_iter().enumerate().filter(|(from, _)| reference[*from] > 0.0) {
            let moves = Set::custom(Moves { from, costs: costs.into_iter().map(|cost| cost / unit).collect() });
            let params = self.out.sources.add("move", moves.region()?.clone(), None)?.params.clone();
            let mut gain = Expr::term(price as u32, params.end - 1, -1.0);
            values.iter().zip(params).for_each(|(&value, param)| gain.push(value as u32, param, 1.0));
            worst += reference[from] * self.lazily(gain, "few of the moves between scenarios matter");
        }
        Ok(worst)
    }
}
