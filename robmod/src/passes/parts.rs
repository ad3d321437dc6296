//! Positive parts and absolute values of linear forms, each made once for the whole model.
//!
//! `p ≥ e, p ≥ 0` gives `e⁺ ≤ p`, `e⁻ ≤ p − e` and `|e| ≤ 2p − e`: one row and one column. For a long
//! `e`, whose terms would crowd the rows that use it, `e = p − q` with `p, q ≥ 0` gives `|e| ≤ p + q`.

use robmod_backends::Column;
use rustc_hash::FxHashMap;

use super::Lowering;
use super::signs::{Pattern, Sign};
use crate::expr::{Expr, NONE, Term};

#[derive(Default)]
pub(super) struct Parts(FxHashMap<u64, Part>);

#[derive(Clone, Copy)]
struct Part {
    /// The row that defines `p`. It holds the form that the part is of.
    row: usize,
    plus: u32,
    /// `q`, or [`NONE`].
    minus: u32,
}

/// An affine expression's terms with its constant last, as a term without a variable.
pub(super) fn with_constant(affine: &Expr) -> Vec<Term> {
    let constant = Term { var: NONE, param: NONE, coef: affine.constant };
    affine.terms.iter().copied().chain((affine.constant != 0.0).then_some(constant)).collect()
}

impl Lowering<'_> {
    /// `out += weight · |Σ terms|`, for a weight that is not negative.
    pub(super) fn add_abs(&mut self, out: &mut Expr, weight: f64, terms: &[Term]) {
        match (self.sign_of(terms), terms) {
            _ if weight == 0.0 => {}
            (Sign::Nonnegative, _) => out.add_coefficient(weight, terms),
            (Sign::Nonpositive, _) => out.add_coefficient(-weight, terms),
            (_, [plus, minus]) if plus.coef == -minus.coef && self.out.rules.is_split(plus.var, minus.var) => {
                terms.iter().for_each(|term| out.push(term.var, NONE, weight * term.coef.abs()));
            }
            _ => {
                let (scale, part) = self.part(terms, terms.len() > 2);
                out.push(part.plus, NONE, weight * scale.abs());
                add_negative_part(out, weight, terms, scale, part);
            }
        }
    }

    /// `out += weight · max(0, Σ terms)`, for terms of unknown sign and a weight that is not negative.
    pub(super) fn add_positive_part(&mut self, out: &mut Expr, weight: f64, terms: &[Term]) {
        let pattern = Pattern::of(terms);
        // A solver's tolerance on the standard form would reach `out` magnified this much, so the part is kept in `out`'s units.
        if weight * pattern.scale.abs() > 1e3 {
            return out.push(self.new_part(terms, weight.recip(), false).plus, NONE, 1.0);
        }
        match self.known_part(&pattern, terms) {
            Some(part) if pattern.scale < 0.0 => add_negative_part(out, weight, terms, pattern.scale, part),
            Some(part) => out.push(part.plus, NONE, weight * pattern.scale),
            // The standard form has the other sign, and going through it would copy the terms into `out`.
            None if pattern.scale < 0.0 => {
                let part = self.new_part(terms, -pattern.scale, false);
                out.push(part.plus, NONE, -weight * pattern.scale);
            }
            None => out.push(self.part(terms, false).1.plus, NONE, weight * pattern.scale),
        }
    }

    /// The part of `terms / scale`, with that scale.
    fn part(&mut self, terms: &[Term], by_equality: bool) -> (f64, Part) {
        let pattern = Pattern::of(terms);
        let part = self.known_part(&pattern, terms).unwrap_or_else(|| {
            let part = self.new_part(terms, pattern.scale, by_equality);
            self.parts.0.insert(pattern.hash, part);
            part
        });
        (pattern.scale, part)
    }

    fn known_part(&mut self, pattern: &Pattern, terms: &[Term]) -> Option<Part> {
        let part = *self.parts.0.get(&pattern.hash)?;
        let row = self.out.program.row(part.row);
        let form = row.terms().map(|(column, value)| (column as u32, value)).take_while(|term| term.0 < part.plus);
        let constant = (row.upper != 0.0).then_some((NONE, -row.upper));
        pattern.matches(terms, form.chain(constant)).then(|| {
            self.report.note("shared absolute value", "the same form has one already");
            part
        })
    }

    fn new_part(&mut self, terms: &[Term], scale: f64, by_equality: bool) -> Part {
        let plus = self.column("plus", Column::NONNEGATIVE);
        let minus = by_equality.then(|| self.column("minus", Column::NONNEGATIVE));
        let (variables, constant) = terms.split_at(terms.partition_point(|term| term.var != NONE));
        let side = constant.first().map_or(0.0, |term| -term.coef / scale);
        let form = variables.iter().map(|term| (term.var as usize, term.coef / scale));
        let entries = form.chain([(plus, -1.0)]).chain(minus.map(|minus| (minus, 1.0)));
        let row = self.row_of("part", if by_equality { side } else { f64::NEG_INFINITY }, side, entries);
        Part { row, plus: plus as u32, minus: minus.map_or(NONE, |minus| minus as u32) }
    }
}

/// `out += weight · |scale| · e⁻`, where `e = terms / scale` has the given part.
fn add_negative_part(out: &mut Expr, weight: f64, terms: &[Term], scale: f64, part: Part) {
    if part.minus == NONE {
        out.push(part.plus, NONE, weight * scale.abs());
        out.add_coefficient(-weight * scale.signum(), terms);
    } else {
        out.push(part.minus, NONE, weight * scale.abs());
    }
}
