//! `sup E maxₖ (aₖ·z + bₖ)` over families of a random vector, with `σ` a set's support function.

use robmod_backends::Column;
use rustc_hash::FxHashSet;

use super::scenarios::coefficients;
use crate::ambiguity::empirical::expectations::BoundedMeans;
use crate::ambiguity::empirical::members::pools;
use crate::ambiguity::empirical::piece_tree::{Branching, PieceTree};
use crate::ambiguity::empirical::pieces::Piece;
use crate::ambiguity::empirical::scenarios::Scenarios;
use crate::ambiguity::empirical::wasserstein::SampleBall;
use crate::error::Result;
use crate::expr::{Expr, max, norm, sum};
use crate::model::{EventLoss, Source};
use crate::passes::Lowering;
use crate::passes::parts::with_constant;
use crate::results::explanation::Fidelity;
use crate::sets::{Region, Shape};

pub(super) fn at(slope: &[Expr], point: &[f64]) -> Expr {
    let mut value = Expr::default();
    slope.iter().zip(point).for_each(|(slope, &coordinate)| value.add_scaled(coordinate, slope));
    value
}

impl Lowering<'_> {
    pub(super) fn linear_level(&mut self, piece: &Piece) -> Result<Expr> {
        let level = self.worst(piece.level.clone())?;
        self.linear(level)
    }

    fn piece_tree(&mut self, branching: Branching<'_>, convex: &Expr) -> Result<PieceTree> {
        let (tree, is_exact) = branching.tree(convex, self.plan.options.enumeration_limit)?;
        if !is_exact {
            self.report.note("a worst case for each term", "their sum has too many pieces to list");
            self.report.approximate(Fidelity::Safe, None);
        } else if tree.has_sum(&|_| true) {
            self.report.note("terms apart", "they depend on independent components");
        }
        Ok(tree)
    }

    fn support_at(&mut self, region: &Region, direction: impl IntoIterator<Item = Expr>) -> Result<Expr> {
        let terms: Vec<_> = direction.into_iter().map(|entry| with_constant(&entry.normalized())).collect();
        let (coefficients, mut support) = (coefficients(&terms), Expr::default());
        let by_dual = self.forms.wants(crate::via::Robust::Dual);
        self.support_of_set(
            region,
            &coefficients,
            by_dual,
            |component| format!("component {component}"),
            &mut support,
        )?;
        Ok(support)
    }

    /// A column for each component whose mean has a bound.
    fn prices_on(&mut self, means: &Region) -> Vec<Expr> {
        let is_free = |at: usize| matches!(means.shape(), Shape::Interval(set) if set.bounds[at] == (f64::NEG_INFINITY, f64::INFINITY));
        (0..means.dim())
            .map(|at| if is_free(at) { Expr::default() } else { self.variable("price", Column::FREE) })
            .collect()
    }

    /// With a price `β` on a pool's mean, each of its scenarios has the loss `σ_means(β) + sup E[loss − β·z]`.
    pub(super) fn mean_over_pooled(&mut self, index: &Scenarios, mut events: Vec<EventLoss>) -> Result<Expr> {
        self.report.note("prices on the pooled means", "with them each scenario meets its worst case alone");
        let pools = pools(events.iter().map(|event| &event.family));
        for (means, scenarios) in
            pools.into_iter().map(|(pool, scenarios)| (pool.means.clone(), scenarios)).collect::<Vec<_>>()
        {
            let prices = self.prices_on(means.region()?);
            let support = self.support_at(means.region()?, prices.clone())?;
            let support = self.linear(support)?;
            for scenario in scenarios {
                let EventLoss { source, outside, integrand, .. } = &mut events[scenario];
                *outside += &support;
                *integrand -= sum(source.params.clone().zip(&prices).map(|(param, price)| Expr::param(param) * price));
            }
        }
        let mut losses = Vec::new();
        for EventLoss { source, family, outside, integrand } in index.possible().map(|scenario| &events[scenario]) {
            let mean = self.mean_over_bounded(source, family, &integrand.clone().normalized())?;
            losses.push(self.worst(outside.clone())? + mean);
        }
        self.mean_over_scenarios(index, losses)
    }

    /// `min_β σ_means(β) + maxₖ (bₖ + σ_support(aₖ − β))`.
    pub(super) fn mean_over_bounded(&mut self, source: &Source, family: &BoundedMeans, convex: &Expr) -> Result<Expr> {
        self.report.note("prices on the means", "with them the worst case of each piece is one over the support");
        self.report.assume("that an allowed mean lies inside the support; without one the form is still safe");
        let tree = self.piece_tree(family.branching(&source.params), convex)?;
        let prices = self.prices_on(&family.means);
        let worst = self.less_prices(&family.lifted, &tree, prices.clone())?;
        Ok(self.support_at(&family.means, prices)? + worst)
    }

    /// `sup tree − prices·z` over the support. The terms of a sum share out the prices.
    fn less_prices(&mut self, support: &Region, tree: &PieceTree, mut prices: Vec<Expr>) -> Result<Expr> {
        match tree {
            PieceTree::Piece(piece) => {
                let slope = piece.slope.iter().cloned().chain(std::iter::repeat_with(Expr::default));
                let net = slope.zip(prices).map(|(slope, price)| slope - price);
                Ok(self.linear_level(piece)? + self.support_at(support, net)?)
            }
            PieceTree::Max(cases) => {
                let each = cases.iter().map(|case| self.less_prices(support, case, prices.clone()));
                Ok(max(each.collect::<Result<Vec<_>>>()?))
            }
            PieceTree::Sum { terms, are_independent } => {
                let mut total = Expr::default();
                for term in &terms[1..] {
                    let factors: FxHashSet<_> =
                        Piece::components(&term.pieces()).into_iter().map(|at| support.factor_of(at)).collect();
                    let share = |(at, rest): (usize, &mut Expr)| {
                        let own = match (factors.contains(&support.factor_of(at)), are_independent) {
                            (false, _) => Expr::default(),
                            (true, true) => rest.clone(),
                            (true, false) => self.variable("price", Column::FREE),
                        };
                        *rest -= &own;
                        own
                    };
                    let own = prices.iter_mut().enumerate().map(share).collect();
                    total += self.less_prices(support, term, own)?;
                }
                Ok(total + self.less_prices(support, &terms[0], prices)?)
            }
        }
    }

    /// `min_λ λ·radius + meanᵢ maxₖ (aₖ·zᵢ + bₖ + gainᵢₖ)`, where `gainᵢₖ = sup aₖ·(z − zᵢ) − λ‖z − zᵢ‖`
    /// over the support is what moving sample `zᵢ` adds at the price `λ`.
    pub(super) fn mean_over_ball(&mut self, source: &Source, ball: &SampleBall, convex: &Expr) -> Result<Expr> {
        self.report.note("a price on moving the samples", "with it each sample meets its worst case alone");
        let tree = self.piece_tree(ball.branching(&source.params), convex)?;
        let price = self.variable("price", Column::NONNEGATIVE);
        let (terms, count) = (self.after_moves(ball, &tree, &price)?, ball.spec.samples.len());
        let mean = self.mean_by_cuts(1.0, &terms, &vec![1.0 / count as f64; count], None);
        Ok(ball.moves.radius * price + mean.unwrap_or_else(|| sum(terms) / count as f64))
    }

    /// For each sample, `sup tree − price·distance`. The terms of a sum have prices whose dual norm is at most `price`.
    fn after_moves(&mut self, ball: &SampleBall, tree: &PieceTree, price: &Expr) -> Result<Vec<Expr>> {
        let (trees, dual_norm) = match tree {
            PieceTree::Piece(piece) => {
                let (level, gains) = (self.linear_level(piece)?, self.gains(ball, &piece.slope, price)?);
                let moved = ball.spec.samples.iter().zip(gains);
                return Ok(moved.map(|(sample, gain)| at(&piece.slope, sample) + &level + gain).collect());
            }
            PieceTree::Max(cases) => (cases, f64::INFINITY),
            PieceTree::Sum { terms, are_independent: true } => (terms, ball.moves.dual_norm()),
            PieceTree::Sum { terms, are_independent: false } => (terms, 1.0),
        };
        let mut prices = vec![price.clone(); trees.len()];
        if dual_norm.is_finite() {
            prices.fill_with(|| self.variable("price", Column::NONNEGATIVE));
            self.require("price", norm(dual_norm, &prices) - price)?;
        }
        let mut values = vec![Vec::with_capacity(trees.len()); ball.spec.samples.len()];
        for (tree, price) in trees.iter().zip(&prices) {
            values.iter_mut().zip(self.after_moves(ball, tree, price)?).for_each(|(values, own)| values.push(own));
        }
        Ok(values.into_iter().map(if matches!(tree, PieceTree::Max(_)) { max } else { sum }).collect())
    }

    fn gains(&mut self, ball: &SampleBall, slope: &[Expr], price: &Expr) -> Result<Vec<Expr>> {
        let (samples, dual_norm) = (&ball.spec.samples, ball.moves.dual_norm());
        match ball.bounds() {
            _ if slope.iter().all(|entry| entry.as_constant() == Some(0.0)) => {}
            Some(bounds) if ball.moves.p == 1.0 => return self.gains_in_box(samples, bounds, slope, price),
            // Without a support the gain is zero or infinite.
            _ if ball.is_free() => self.require("steepness", norm(dual_norm, slope) - price)?,
            // gain = min σ(v) − v·zᵢ over ‖a − v‖* ≤ λ.
            _ => {
                let gain = |sample: &Vec<f64>| {
                    let part: Vec<Expr> = slope.iter().map(|_| self.variable("part", Column::FREE)).collect();
                    let rest = slope.iter().zip(&part).map(|(slope, part)| slope.clone() - part);
                    self.require("steepness", norm(dual_norm, rest) - price)?;
                    Ok(self.support_at(&ball.support, part.clone())? - at(&part, sample))
                };
                return samples.iter().map(gain).collect();
            }
        }
        Ok(vec![Expr::default(); samples.len()])
    }

    /// In a box and the 1-norm, a component moves to its end if its slope beats the price, whatever the
    /// sample: `gainᵢ = Σ (upper − zᵢ)·(a − λ)⁺ + (zᵢ − lower)·(−a − λ)⁺`. The samples share these parts.
    fn gains_in_box(
        &mut self,
        samples: &[Vec<f64>],
        bounds: &[(f64, f64)],
        slope: &[Expr],
        price: &Expr,
    ) -> Result<Vec<Expr>> {
        let mut gains = vec![Expr::default(); samples.len()];
        for (j, (slope, &(lower, upper))) in slope.iter().zip(bounds).enumerate() {
            for (sign, end) in [(1.0, upper), (-1.0, lower)] {
                let pull = (sign * slope.clone()).normalized();
                if self.proven_range(&pull).1 <= 0.0 {
                    continue;
                } else if end.is_infinite() {
                    self.row_at_most_zero("steepness", pull - price);
                    continue;
                }
                let excess = self.linear(max([Expr::default(), pull - price]))?;
                gains
                    .iter_mut()
                    .zip(samples)
                    .for_each(|(gain, sample)| gain.add_scaled(sign * (end - sample[j]), &excess));
            }
        }
        Ok(gains)
    }
}
