//! `sup E maxₖ (aₖ·w + bₖ)` where `‖E w‖ ≤ δ` and `E w·wᵀ ⪯ γ·I` is the least `c + γ·tr Q + δ·‖q‖` for which the quadratic
//! `wᵀQw + q·w + c` lies above each piece: `[Q, vₖ; vₖᵀ, c − bₖ]` is semidefinite, with `vₖ = (q − aₖ)/2`.
//!
//! With fewer pieces than components the roles change, and the cones are smaller: `[Z, vᵢ; vᵢᵀ, Qᵢᵢ]` for each component,
//! with `c − b` as the diagonal of `Z`.

use std::ops::Range;

use robmod_backends::Column;

use crate::ambiguity::empirical::delage_ye::NearMoments;
use crate::ambiguity::empirical::pieces::{Piece, pieces};
use crate::error::Result;
use crate::expr::{Expr, norm, sum};
use crate::passes::Lowering;

impl Lowering<'_> {
    pub(in crate::passes) fn mean_near_moments(
        &mut self,
        params: &Range<u32>,
        family: &NearMoments,
        convex: &Expr,
    ) -> Result<Expr> {
        let mut pieces = pieces(convex, params, (self.plan.options.enumeration_limit / params.len().max(1)).max(16))?;
        for piece in &mut pieces {
            piece.level = self.linear_level(piece)?;
        }
        let components = Piece::components(&pieces);
        let root = family.moments.covariance.factor_of(&components)?;
        let rank = root.first().map_or(0, Vec::len);
        let standardised = |Piece { slope, level }: Piece| {
            let along = |i: usize| sum(components.iter().zip(&root).map(|(&j, row)| row[i] * slope[j].clone()));
            Piece {
                level: level + super::vectors::at(&slope, &family.moments.mean),
                slope: (0..rank).map(along).collect(),
            }
        };
        let pieces: Vec<Piece> = pieces.into_iter().map(standardised).collect();
        if let [only] = &pieces[..] {
            return Ok(only.level.clone() + family.drift() * norm(2, &only.slope));
        } else if rank == 0 {
            return Ok(crate::expr::max(pieces.into_iter().map(|piece| piece.level)));
        }
        self.report.note(
            "a quadratic above the pieces",
            "its worst mean follows from the moments, and is that of their maximum",
        );
        let constant = self.variable("quadratic", Column::FREE);
        let linear: Vec<Expr> = (0..rank).map(|_| self.variable("quadratic", Column::FREE)).collect();
        let half = |i: usize, k: usize| 0.5 * (linear[i].clone() - &pieces[k].slope[i]);
        let room = pieces.iter().map(|piece| constant.clone() - &piece.level);
        let (order, by_piece) = (rank.min(pieces.len()), rank <= pieces.len());
        let mut shared = self.lower_triangle("quadratic", order);
        let (corners, trace): (Vec<Expr>, Expr) = if by_piece {
            (room.collect(), sum((0..order).map(|i| &shared[i][i])))
        } else {
            room.enumerate().for_each(|(k, room)| self.row("room", 0.0, room - &shared[k][k], 0.0));
            let diagonal: Vec<Expr> = (0..rank).map(|_| self.variable("quadratic", Column::FREE)).collect();
            (diagonal.clone(), sum(diagonal))
        };
        for (at, corner) in corners.into_iter().enumerate() {
            shared.truncate(order);
            shared.push(
                (0..order).map(|own| if by_piece { half(own, at) } else { half(at, own) }).chain([corner]).collect(),
            );
            self.semidefinite(order + 1, |i, j| shared[i][j].clone());
        }
        Ok(constant + family.gamma2 * trace + family.drift() * norm(2, linear))
    }
}
