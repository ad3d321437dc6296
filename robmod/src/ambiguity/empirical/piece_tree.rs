//! A convex piecewise-linear function of a random vector, as maxima and sums of affine pieces.
//!
//! A sum of `k` maxima has `2ᵏ` pieces. Where its terms can meet their worst cases apart, it stays a sum and has `2k`.

use std::ops::Range;

use super::pieces::{Piece, check_piecewise};
use crate::error::Result;
use crate::expr::{Expr, sum};
use crate::sets::Region;

/// However many copies are made of a tree, it may have this many pieces for each one that is written.
const GROWTH: usize = 4;

pub(crate) enum PieceTree {
    Piece(Piece),
    Max(Vec<PieceTree>),
    /// Each term meets a worst case of its own. Independent terms share no factor of the support.
    Sum {
        terms: Vec<PieceTree>,
        are_independent: bool,
    },
}

impl PieceTree {
    pub fn max_of(pieces: impl IntoIterator<Item = Piece>) -> PieceTree {
        PieceTree::Max(pieces.into_iter().map(PieceTree::Piece).collect())
    }

    /// The trees of which this is the maximum.
    pub fn cases(&self) -> &[PieceTree] {
        if let PieceTree::Max(cases) = self { cases } else { std::slice::from_ref(self) }
    }

    pub fn pieces(&self) -> Vec<&Piece> {
        match self {
            PieceTree::Piece(piece) => vec![piece],
            PieceTree::Max(trees) | PieceTree::Sum { terms: trees, .. } => {
                trees.iter().flat_map(Self::pieces).collect()
            }
        }
    }

    /// Whether it has a sum for which `test` holds, given whether its terms are independent.
    pub fn has_sum(&self, test: &impl Fn(bool) -> bool) -> bool {
        match self {
            PieceTree::Piece(_) => false,
            PieceTree::Sum { are_independent, .. } if test(*are_independent) => true,
            PieceTree::Max(trees) | PieceTree::Sum { terms: trees, .. } => trees.iter().any(|tree| tree.has_sum(test)),
        }
    }
}

/// How a family lets a function of its vector be taken apart.
pub(crate) struct Branching<'a> {
    pub params: &'a Range<u32>,
    pub support: &'a Region,
    /// Whether nothing is lost if independent terms meet their worst cases apart.
    pub separates: bool,
    /// How many times a program repeats each piece.
    pub copies: usize,
}

impl Branching<'_> {
    /// The tree, and whether its worst case is that of `convex`. If not it is above, and has about `limit` copies of pieces.
    pub fn tree(&self, convex: &Expr, limit: usize) -> Result<(PieceTree, bool)> {
        check_piecewise(convex, self.params)?;
        let tree = self.within(convex.clone().normalized(), (limit / self.copies).max(GROWTH * written_pieces(convex)));
        let is_exact = !tree.has_sum(&|are_independent| !(are_independent && self.separates));
        Ok((tree, is_exact))
    }

    fn within(&self, convex: Expr, limit: usize) -> PieceTree {
        self.exact(&convex, &mut limit.max(1)).unwrap_or_else(|| {
            let each = |parts: Vec<Expr>| {
                let limit = limit / parts.len();
                parts.into_iter().map(|part| self.within(part, limit)).collect()
            };
            match (self.independent_terms(&convex), terms(&convex)) {
                (terms, _) if terms.len() > 1 => PieceTree::Sum { terms: each(terms), are_independent: true },
                (_, terms) if terms.len() > 1 => PieceTree::Sum { terms: each(terms), are_independent: false },
                _ => PieceTree::Max(each(cases(&convex))),
            }
        })
    }

    /// `None` if it has more pieces than there is room for.
    fn exact(&self, convex: &Expr, room: &mut usize) -> Option<PieceTree> {
        let terms = if self.separates { self.independent_terms(convex) } else { Vec::new() };
        if terms.len() > 1 {
            let terms = terms.iter().map(|term| self.exact(term, room)).collect::<Option<_>>()?;
            return Some(PieceTree::Sum { terms, are_independent: true });
        }
        let (cases, mut trees) = (cases(convex), Vec::new());
        if cases.is_empty() {
            *room = room.checked_sub(1)?;
            return Some(PieceTree::Piece(Piece::of(convex.clone(), self.params)));
        }
        for case in &cases {
            match self.exact(case, room)? {
                PieceTree::Max(inner) => trees.extend(inner),
                other => trees.push(other),
            }
        }
        Some(PieceTree::Max(trees))
    }

    fn independent_terms(&self, convex: &Expr) -> Vec<Expr> {
        let factor = |param: u32| self.support.factor_of((param - self.params.start) as usize);
        let (affine, groups) = convex.clone().independent_parts(factor);
        with_certain_first(affine, groups)
    }
}

/// One for each uncertain maximum.
fn terms(convex: &Expr) -> Vec<Expr> {
    let atoms = convex.atoms().iter().map(|(weight, atom)| *weight * Expr::from(atom.clone()));
    with_certain_first(convex.affine_part(), atoms.collect())
}

/// The uncertain terms, with all else added to the first.
fn with_certain_first(affine: Expr, terms: Vec<Expr>) -> Vec<Expr> {
    let (certain, mut terms): (Vec<_>, Vec<_>) = terms.into_iter().partition(|term| term.free_params().is_empty());
    if let Some(first) = terms.first_mut() {
        *first = (affine + sum(certain) + &*first).normalized();
    }
    terms
}

/// The function with each piece of its widest uncertain maximum, since that ties most terms together. Empty if it has none.
fn cases(convex: &Expr) -> Vec<Expr> {
    let widths = convex.atoms().iter().map(|(_, atom)| atom.free_params().len()).enumerate();
    let Some((widest, 1..)) = widths.rev().max_by_key(|(_, width)| *width) else { return Vec::new() };
    let mut rest = convex.clone();
    let mut atoms = rest.take_atoms();
    let (weight, atom) = atoms.remove(widest);
    atoms.into_iter().for_each(|(weight, atom)| rest.push_atom(weight, atom));
    atom.pieces().into_iter().flatten().map(|piece| (weight * piece + &rest).normalized()).collect()
}

fn written_pieces(expr: &Expr) -> usize {
    1 + expr.atoms().iter().flat_map(|(_, atom)| atom.children()).map(written_pieces).sum::<usize>()
}
