//! The worst coupling of mean-MAD components, at fixed decisions.

use robmod_backends::solvers::Status;
use robmod_backends::{Column, Program, Sense};

use super::Bracket;
use super::law::{DiscreteLaw, conditioned, on_ends, rising_together, weighted_on_ends};
use super::sum::OfSum;
use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::ambiguity::moments::random_vector::{RandomVector, agreeing_signs, numeric};
use crate::error::Result;
use crate::expr::Expr;
use crate::verify::adversary::Adversary;

/// The most pieces that the sum of several terms is split into.
const JOINT_PIECES: usize = 256;

/// `constant + Σ weight · (z[component] − mean)`.
pub(super) type Piece = (f64, Vec<(usize, f64)>);

/// The pieces of a convex expression, if it has few enough and no other parameters.
pub(super) fn numeric_pieces(z: RandomVector<'_>, expr: &Expr, limit: usize) -> Option<Vec<Piece>> {
    let numbers = |piece: &Expr| {
        let piece = z.centred(piece)?;
        Some((piece.centre.as_constant()?, numeric(&piece.weights)?))
    };
    z.pieces(expr, limit)?.iter().map(numbers).collect()
}

/// The law of a weighted sum under the coupling that spreads it most.
pub(super) fn widest_sum(family: &MeanMad, weights: &[(usize, f64)]) -> DiscreteLaw {
    let law = |&(j, weight): &(usize, f64)| weighted_on_ends(&family.marginals[j], weight);
    rising_together(&weights.iter().map(law).collect::<Vec<_>>())
}

/// What the adversary gains from the share of the mass that it gives to a piece.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gain {
    /// The piece's value.
    Value,
    /// The share itself, if the piece is not negative there. The first piece is the rest, and gains nothing.
    Share,
}

impl Adversary<'_> {
    pub(super) fn worst_coupled(&self, z: RandomVector<'_>, family: &MeanMad, terms: Vec<Expr>) -> Result<Bracket> {
        let (alone, coupled): (Vec<_>, Vec<_>) = terms.into_iter().partition(|term| z.components(term).len() == 1);
        let mut total = Bracket::default();
        for term in &alone {
            total += self.worst_coupled_term(z, family, term)?;
        }
        for group in z.groups(coupled) {
            let sums: Option<Vec<_>> = group.iter().map(|term| Some(OfSum::of(z, term)?.weights)).collect();
            let one_coupling = group.len() == 1 || sums.is_some_and(|sums| agreeing_signs(&sums).is_some());
            if !one_coupling
                && family.covariance.is_none()
                && let Some(pieces) = numeric_pieces(z, &group.iter().cloned().sum(), JOINT_PIECES)
                && let Some(value) = self.best_shares(family, &pieces, Gain::Value)?
            {
                total += Bracket::exact(value.into());
                continue;
            }
            let mut apart = Bracket::default();
            for term in &group {
                apart += self.worst_coupled_term(z, family, term)?;
            }
            let whole = || group.iter().cloned().sum();
            if family.covariance.is_some()
                && let Some(pieces) = numeric_pieces(z, &whole(), JOINT_PIECES)
                && let Some(value) = self.best_shares(family, &pieces, Gain::Value)?
                && apart.upper.as_constant().is_some_and(|upper| value < upper)
            {
                apart.upper = value.into();
            }
            if !one_coupling {
                apart.lower = z.at_mean(&whole());
            }
            total += apart;
        }
        Ok(total)
    }

    fn worst_coupled_term(&self, z: RandomVector<'_>, family: &MeanMad, term: &Expr) -> Result<Bracket> {
        let (components, floor) = (z.components(term), z.at_mean(term));
        let reached = |upper: Expr| match family.covariance {
            Some(_) => Bracket { lower: floor.clone(), upper },
            None => Bracket::exact(upper),
        };
        if let Some(function) = OfSum::of(z, term) {
            let mut law = widest_sum(family, &function.weights);
            if let Some(covariance) = &family.covariance {
                law = super::sum::narrowed(&law, covariance.variance(&function.weights).sqrt());
            }
            return Ok(reached(function.mean(&law)));
        } else if components.len() > 1
            && let Some(pieces) = numeric_pieces(z, term, self.run.options.enumeration_limit)
            && let Some(value) = self.best_shares(family, &pieces, Gain::Value)?
        {
            return Ok(reached(value.into()));
        }
        // The term is at most the average of its values where one component moves `count` times as far.
        let count = components.len() as f64;
        let moved = |&j: &usize| {
            let law = on_ends(&family.marginals[j].stretched(count));
            z.at_mean(&conditioned(term.clone(), &[(z.param(j), law)])) / count
        };
        let upper = components.iter().map(moved).sum();
        Ok(if components.len() == 1 { reached(upper) } else { Bracket { lower: floor, upper } })
    }

    /// The moment problem as a linear program: the mass is shared among the pieces, and so is each component's
    /// deviation on either side, which needs mass in proportion to its reach. `None` if the solver fails.
    pub(super) fn best_shares(&self, family: &MeanMad, pieces: &[Piece], gain: Gain) -> Result<Option<f64>> {
        let mut program = Program::new(Sense::Maximize);
        let shares: Vec<usize> = pieces.iter().map(|_| program.add_column(Column::NONNEGATIVE)).collect();
        program.add_row(1.0, 1.0, shares.iter().map(|&share| (share, 1.0)));
        let mut values: Vec<Vec<(usize, f64)>> = pieces.iter().zip(&shares).map(|(of, &at)| vec![(at, of.0)]).collect();
        let components: std::collections::BTreeSet<_> =
            pieces.iter().flat_map(|of| &of.1).map(|entry| entry.0).collect();
        for component in components {
            let (marginal, mut sides) = (&family.marginals[component], [Vec::new(), Vec::new()]);
            let half = 0.5 * marginal.mad;
            for ((piece, &share), value) in pieces.iter().zip(&shares).zip(&mut values) {
                let weight = piece.1.binary_search_by_key(&component, |entry| entry.0).map_or(0.0, |at| piece.1[at].1);
                let [down, up] = [(); 2].map(|()| program.add_column(Column::NONNEGATIVE));
                let needs = [(share, -1.0), (down, half / marginal.below()), (up, half / marginal.above())];
                program.add_row(f64::NEG_INFINITY, 0.0, needs);
                value.extend([(down, -half * weight), (up, half * weight)]);
                sides[0].push((down, 1.0));
                sides[1].push((up, 1.0));
            }
            // A smaller deviation is never worse for a convex gain, and only relaxes the other.
            let used = program.add_column(Column::new(0.0, 1.0));
            sides.into_iter().for_each(|side| _ = program.add_row(0.0, 0.0, side.into_iter().chain([(used, -1.0)])));
        }
        for (at, value) in values.into_iter().enumerate() {
            if gain == Gain::Value {
                value.into_iter().for_each(|(column, cost)| program.columns_mut()[column].cost = cost);
            } else if at > 0 {
                let size = value.iter().fold(f64::MIN_POSITIVE, |size, term| size.max(term.1.abs()));
                program.add_row(0.0, f64::INFINITY, value.into_iter().map(|(column, coef)| (column, coef / size)));
                program.columns_mut()[shares[at]].cost = 1.0;
            }
        }
        let outcome = self.run.solve(&program)?;
        Ok(outcome.objective.filter(|_| outcome.status == Status::Optimal))
    }
}
