//! Worst-case expectations of convex terms when the mean-MAD components may depend on one another in any way.
//!
//! A function of one sum is at its worst when the sum's terms follow their three-point laws and rise
//! together. Any other maximum of affine pieces has an exact dual, with two multipliers a component.

use robmod_backends::Column;

use crate::ambiguity::moments::mean_mad::{Marginal, MeanMad, endless};
use crate::ambiguity::moments::random_vector::{OfSum, RandomVector, Ridge, agreeing_signs, numeric};
use crate::error::Result;
use crate::expr::{Expr, max, square};
use crate::passes::Lowering;
use crate::passes::parts::with_constant;
use crate::plan::thresholds::JOINT_PIECES;
use crate::results::explanation::Fidelity;
use crate::structure::laws::comonotone_sum;

impl OfSum {
    /// The function where the sum is `value` above its mean.
    pub(super) fn at(&self, value: f64) -> Expr {
        match self {
            OfSum::Maximum(ridge) => max(ridge.pieces.iter().map(|(centre, slope)| centre.clone() + slope * value)),
            OfSum::Square { weight, centre, .. } => *weight * square(centre.clone() + value),
        }
    }

    /// `f(reach) + f(−reach)`, which is convex and grows with `reach ≥ 0`.
    fn at_both(&self, reach: &Expr) -> Expr {
        match self {
            OfSum::Square { weight, centre, .. } => 2.0 * weight * (square(centre) + square(reach)),
            OfSum::Maximum(Ridge { pieces, .. }) => {
                let pairs = (0..pieces.len()).flat_map(|k| (0..=k).map(move |l| (&pieces[k], &pieces[l])));
                max(pairs.map(|(a, b)| a.0.clone() + &b.0 + (a.1 - b.1).abs() * reach.clone()))
            }
        }
    }
}

fn is_symmetric(marginal: &Marginal) -> bool {
    (marginal.above() - marginal.below()).abs() <= 1e-12 * marginal.above()
}

impl Lowering<'_> {
    /// `sup E[Σ terms]`.
    pub(super) fn worst_dependent(&mut self, z: RandomVector<'_>, family: &MeanMad, terms: Vec<Expr>) -> Result<Expr> {
        if family.covariance.is_some() {
            self.report.note("covariance unused", "only `via Aggregate` and `via Cantelli` read it");
            self.report.approximate(Fidelity::Safe, None);
        }
        let (alone, coupled): (Vec<_>, Vec<_>) = terms.into_iter().partition(|term| z.components(term).len() == 1);
        let mut total = Expr::default();
        for term in &alone {
            total += self.worst_independent(z, family, term)?;
        }
        for group in z.groups(coupled) {
            if group.len() > 1 && !rise_together(z, &group) {
                let whole: Expr = group.iter().cloned().sum();
                if let Some(pieces) = z.pieces(&whole, JOINT_PIECES).filter(|_| !z.has_others(&whole)) {
                    total += self.moment_dual(z, family, &pieces);
                    continue;
                }
                self.report.note("each term apart", "they share components, and have too many pieces together");
                self.report.approximate(Fidelity::Safe, None);
            }
            for term in &group {
                total += self.worst_coupling(z, family, term)?;
            }
        }
        Ok(total)
    }

    fn worst_coupling(&mut self, z: RandomVector<'_>, family: &MeanMad, term: &Expr) -> Result<Expr> {
        let components = z.components(term);
        let marginals = || components.iter().map(|&component| &family.marginals[component]);
        let function = OfSum::of(z, term);
        match &function {
            Some(function) if marginals().all(Marginal::is_bounded) => {
                if let Some(weights) = numeric(function.weights()) {
                    self.report.note("comonotone law", "a sum is at its worst when its terms rise together");
                    let law = comonotone_sum(family, &weights);
                    return Ok(law.into_iter().map(|(value, chance)| chance * function.at(value)).sum());
                } else if marginals().all(is_symmetric) || matches!(function, OfSum::Square { .. }) {
                    return Ok(self.symmetric_levels(family, function, false));
                }
            }
            Some(OfSum::Square { .. }) => return Err(endless()),
            _ => {}
        }
        let fixed = !z.has_others(term);
        if let Some(pieces) =
            z.pieces(term, self.plan.options.enumeration_limit).filter(|_| fixed || function.is_some())
        {
            if !fixed {
                self.report.note("one dual for all outcomes", "the term has other uncertain parameters");
                self.report.approximate(Fidelity::Safe, None);
            }
            return Ok(self.moment_dual(z, family, &pieces));
        }
        // f(μ + Σ δⱼ) ≤ Σ f(μ + n δⱼ) / n.
        self.report.note("one component at a time", "Jensen's inequality bounds a term that has no exact form");
        self.report.approximate(Fidelity::Safe, None);
        let (count, mut total) = (components.len() as f64, Expr::default());
        for &component in &components {
            let (kept, params) = (z.param(component), z.params());
            let mean = |param: u32| family.marginals[z.component(param)].mean;
            let alone = term.at_params(|param| (params.contains(&param) && param != kept).then(|| mean(param)));
            total += self.three_point_mean(&alone, &[(kept, family.marginals[component].stretched(count))])? / count;
        }
        Ok(total)
    }

    /// With radii `r` and relative deviations `δ`, the sum is `±Σ {rⱼ|cⱼ| : δⱼ > U}` for a uniform `U`.
    ///
    /// For equal `δ` this is (P14) of Roos and den Hertog. `one_level` raises each `δ` to the largest.
    pub(super) fn symmetric_levels(&mut self, family: &MeanMad, function: &OfSum, one_level: bool) -> Expr {
        self.report.note("aggregated three-point law", "the sum is at its worst when its terms rise together");
        let mut entries = Vec::new();
        for (component, weight) in function.weights() {
            let marginal = &family.marginals[*component];
            if !is_symmetric(marginal) {
                self.report.note("support widened", "the form needs one that is symmetric about the mean");
                self.report.approximate(Fidelity::Safe, None);
            }
            let radius = marginal.above().max(marginal.below());
            entries.push(((marginal.mad / radius).min(1.0), radius, weight));
        }
        entries.sort_by(|a, b| b.0.total_cmp(&a.0));
        let levels: Vec<_> = entries.chunk_by(|a, b| one_level || a.0 - b.0 <= 1e-12 * a.0).collect();
        let largest = entries.first().map_or(0.0, |entry| entry.0);
        let (mut total, mut reach) = ((1.0 - largest) * function.at(0.0), Expr::default());
        for (at, level) in levels.iter().enumerate() {
            level.iter().for_each(|(_, radius, weight)| self.add_abs(&mut reach, *radius, &with_constant(weight)));
            let next = levels.get(at + 1).map_or(0.0, |next| next[0].0);
            if next > 0.0 && reach.terms.len() > 2 {
                let column = self.variable("reach", Column::NONNEGATIVE);
                self.row_at_most_zero("reach", std::mem::replace(&mut reach, column.clone()) - column);
            }
            total += 0.5 * (level[0].0 - next) * function.at_both(&reach);
        }
        total
    }

    /// `sup E max_k (a_k + c_k·δ) = min Σⱼ dⱼ(uⱼ + vⱼ)/2 + max_k (a_k + Σⱼ max_δ (c_kj δ − uⱼδ⁺ − vⱼδ⁻))`.
    fn moment_dual(&mut self, z: RandomVector<'_>, family: &MeanMad, pieces: &[Expr]) -> Expr {
        self.report.note("dual of the moment problem", "it is exact for a maximum under any dependence");
        let pieces: Vec<_> = pieces.iter().filter_map(|piece| z.centred(piece)).collect();
        let mut components: Vec<usize> = pieces.iter().flat_map(|piece| &piece.weights).map(|entry| entry.0).collect();
        components.sort_unstable();
        components.dedup();
        let (mut total, mut tops) =
            (Expr::default(), pieces.iter().map(|piece| piece.centre.clone()).collect::<Vec<_>>());
        for component in components {
            let marginal = &family.marginals[component];
            let (rise, fall) = (self.variable("rise", Column::FREE), self.variable("fall", Column::FREE));
            self.row("deviation", 0.0, rise.clone() + &fall, f64::INFINITY);
            total += 0.5 * marginal.mad * (rise.clone() + &fall);
            for (piece, top) in pieces.iter().zip(&mut tops) {
                let found = piece.weights.binary_search_by_key(&component, |entry| entry.0);
                let weight = found.map_or_else(|_| Expr::default(), |at| piece.weights[at].1.clone());
                let mut ends = vec![Expr::default()];
                for (reach, gain) in [(marginal.above(), weight.clone() - &rise), (marginal.below(), -weight - &fall)] {
                    if reach.is_finite() { ends.push(reach * gain) } else { self.row_at_most_zero("tail", gain) }
                }
                *top += max(ends);
            }
        }
        total + max(tops)
    }
}

/// Whether one coupling is the worst for all the terms at once.
fn rise_together(z: RandomVector<'_>, terms: &[Expr]) -> bool {
    let sums: Option<Vec<_>> = terms.iter().map(|term| numeric(OfSum::of(z, term)?.weights())).collect();
    sums.is_some_and(|sums| agreeing_signs(&sums).is_some())
}
