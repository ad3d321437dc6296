//! A piecewise-linear function of a random vector, as the list of its pieces.

use std::borrow::Borrow;
use std::ops::Range;

use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Atom, Expr, NONE};

/// `slope · z + level`, with a slope for each component, in which nothing else depends on `z`.
pub(crate) struct Piece {
    pub slope: Vec<Expr>,
    pub level: Expr,
}

impl Piece {
    /// For an expression with no parameter in an atom.
    pub fn of(mut level: Expr, params: &Range<u32>) -> Piece {
        let mut slope = vec![Expr::default(); params.len()];
        for term in level.terms.iter().filter(|term| term.param != NONE) {
            slope[(term.param - params.start) as usize].push(term.var, NONE, term.coef);
        }
        level.terms.retain(|term| term.param == NONE);
        Piece { slope, level }
    }

    /// The components that any of the pieces has a slope in, ascending.
    pub fn components(pieces: &[impl Borrow<Piece>]) -> Vec<usize> {
        let is_felt = |&at: &usize| pieces.iter().any(|piece| piece.borrow().slope[at].as_constant() != Some(0.0));
        (0..pieces.first().map_or(0, |piece| piece.borrow().slope.len())).filter(is_felt).collect()
    }
}

pub(super) fn check_piecewise(convex: &Expr, params: &Range<u32>) -> Result<()> {
    if convex.free_params().iter().any(|param| !params.contains(param)) {
        let cause = "a statistic of this family depends on other uncertain parameters";
        let help = "move those out of it, or take their worst case inside it with `sup`";
        return Err(Error::unsupported(cause, help));
    } else if convex.any_atom(&|atom| {
        !matches!(atom, Atom::Max(_) | Atom::Abs(_)) && atom.free_params().iter().any(|param| params.contains(param))
    }) {
        let help = "use `max` and `abs` of affine terms, or a family over scenarios, which takes every measure";
        return Err(Error::unsupported("this family takes only piecewise-linear terms", help));
    }
    Ok(())
}

/// The pieces of which a convex expression is the maximum.
pub(crate) fn pieces(convex: &Expr, params: &Range<u32>, limit: usize) -> Result<Vec<Piece>> {
    check_piecewise(convex, params)?;
    let count = convex.piece_count();
    if count > limit as f64 {
        let cause = format!("the sum of maxima has {count} pieces, and at most {limit} are listed");
        let help = "give each maximum a `sup P` of its own, which is safe, or raise `Options::enumeration_limit`";
        return Err(Error::new(ErrorKind::TooLarge, cause, help));
    }
    Ok(convex.sums_of_pieces().into_iter().map(|sum| Piece::of(sum.normalized(), params)).collect())
}
