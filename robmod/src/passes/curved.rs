//! The worst case of norms, squares and other curved terms: in closed form, by the S-lemma, or argument by argument.

use std::f64::consts::FRAC_PI_2;

use robmod_backends::Column;

use super::Lowering;
use super::compact::Coefficient;
use crate::error::{Error, Result};
use crate::expr::{Atom, Convex, Expr, Quadratic, Trend, abs, max, norm, square, sum};
use crate::results::explanation::Fidelity;
use crate::structure::curved::{ClosedForm, Disjoint, OverBall, is_of_matrix};

impl Lowering<'_> {
    pub(super) fn in_closed_form(&mut self, group: &Expr, form: ClosedForm) -> Result<Expr> {
        let mut worst = Expr::default();
        match form {
            ClosedForm::Arguments => {
                self.report.note("each argument at its worst", "they share no parameters");
                return group.map_atoms(|atom| self.at_worst_arguments(atom));
            }
            ClosedForm::Signs(Disjoint { region, parts }) => {
                self.report.note("signs aligned", "the terms share no parameters, and the set is symmetric in each");
                let spread = sum(parts.iter().map(|part| &part.1)).normalized();
                self.support(&region, &Coefficient::by_component(&spread.terms, 0), &mut worst)?;
                worst += sum(parts.into_iter().map(|part| abs(part.0)));
            }
            ClosedForm::Triangle { entries: Disjoint { region, parts }, p, is_squared } => {
                self.report.note("triangle inequality", "a ball around a matrix or a vector attains it");
                let (moved, fixed): (Vec<_>, Vec<_>) = parts.into_iter().partition(|part| part.1.size() > 0);
                let spread = moved.first().map_or(&[][..], |part| &part.1.terms);
                self.support(&region, &Coefficient::by_component(spread, 0), &mut worst)?;
                worst += norm(p, moved.into_iter().map(|part| part.0));
                let entries = fixed.into_iter().map(|part| part.0).chain([self.linear(worst)?]);
                let entries: Vec<Expr> = entries.collect();
                worst = match entries.len() {
                    _ if is_squared => sum(entries.into_iter().map(square)),
                    1 => sum(entries),
                    _ => norm(p, entries),
                };
            }
        }
        Ok(worst)
    }

    /// The atom with each argument at the end of its range that is worst.
    pub(super) fn at_worst_arguments(&mut self, atom: &Atom) -> Result<Expr> {
        let mut ends = |sign: f64| -> Result<Expr> {
            let each = atom.children().iter().map(|child| Ok(sign * self.worst(sign * child.clone())?));
            Ok(atom.with_children(each.collect::<Result<_>>()?))
        };
        match (atom, atom.trend()) {
            _ if is_of_matrix(atom) => {
                let cause = "the worst case of a matrix function is found only among the vertices of a polytope";
                Err(Error::unsupported(cause, "use an `Interval`, a `Budget` or a `Hull` that has few enough of them"))
            }
            (_, Trend::Rises) => ends(1.0),
            (_, Trend::Falls) => ends(-1.0),
            (Atom::Convex(Convex::XLogX | Convex::Power(_), x), _) if x[0].atoms().is_empty() => {
                let at = |sign: f64| {
                    let end = self.worst(sign * x[0].clone())?;
                    Ok(atom.with_children(vec![sign * self.linear(end)?]))
                };
                Ok(max([-1.0, 1.0].map(at).into_iter().collect::<Result<Vec<_>>>()?))
            }
            (Atom::Convex(Convex::QuadOverLin, x), _) => {
                let (most, least) = (self.worst(abs(&x[0]))?, self.worst(-x[1].clone())?);
                Ok(atom.with_children(vec![self.linear(most)?, -self.linear(least)?]))
            }
            _ => {
                let sizes = atom.children().iter().map(|entry| self.worst(abs(entry)));
                Ok(atom.with_children(sizes.collect::<Result<_>>()?))
            }
        }
    }

    /// `‖r + C·u‖² + c·u ≤ t` for all `‖u‖ ≤ 1` just if `[t − λ, −cᵀ/2, rᵀ; −c/2, λ·I, Cᵀ; r, C, I]` is semidefinite for
    /// some `λ`. For a norm the last block is `t·I`. Over a cube each component has a `λ` of its own, which is safe, and by
    /// Nesterov, "Semidefinite relaxation and nonconvex quadratic optimization", overstates squares by at most `π/2`.
    ///
    /// A matrix that `is_dominant` gives the worst case with every sign aligned, which is at most `‖r‖ + √rank·‖C‖`.
    pub(super) fn by_s_lemma(&mut self, form: OverBall, is_dominant: bool) -> Result<Expr> {
        let (components, order) = (form.components(), form.order());
        let OverBall { quadratic: Quadratic { roots, is_norm, rest }, radius, is_cube } = form;
        let n = components.len();
        self.check_size(order * order / 2)?;
        let factor = if is_dominant {
            let reason = "the exact form has a semidefinite cone; `via SLemma` asks for it";
            self.report.note("diagonally dominant S-lemma", reason);
            Some(1.0 + n.min(roots.len()) as f64)
        } else {
            self.report.note("S-lemma", "one matrix inequality holds for the whole set");
            (is_cube && n > 1).then_some(FRAC_PI_2)
        };
        if let Some(factor) = factor.map(|factor| if is_norm { factor.sqrt() } else { factor }) {
            self.report.approximate(Fidelity::Safe, (!rest.has_linear_params()).then_some(factor - 1.0));
        }
        // The constant and then the coefficient of each component.
        let row = |affine: &Expr| {
            let mut row = vec![Expr::default(); 1 + n];
            row[0] += affine.constant;
            for term in &affine.terms {
                let (at, factor) = components.binary_search(&term.param).map_or((0, 1.0), |at| (1 + at, radius));
                row[at].add_coefficient(factor, &[*term]);
            }
            row
        };
        let (rows, linear): (Vec<_>, _) = (roots.iter().map(row).collect(), row(&rest));
        let top = self.variable("worst", Column::FREE);
        let prices: Vec<Expr> =
            (0..if is_cube { n } else { 1 }).map(|_| self.variable("price", Column::FREE)).collect();
        let last = if is_norm { top.clone() } else { 1.0.into() };
        let entry = |i: usize, j: usize| match (i, j) {
            (0, _) => top.clone() - sum(&prices),
            (_, 0) if i <= n => -0.5 * linear[i].clone(),
            _ if i > n && j <= n => rows[i - n - 1][j].clone(),
            _ if i != j => Expr::default(),
            _ if i <= n => prices[(i - 1) % prices.len()].clone(),
            _ => last.clone(),
        };
        if is_dominant {
            self.diagonally_dominant(order, entry)
        } else {
            self.semidefinite(order, entry)
        }
        Ok(top + &linear[0])
    }

    /// A sum of semidefinite matrices of two rows, one for each entry below the diagonal: the inner approximation of Ahmadi
    /// and Majumdar, "DSOS and SDSOS Optimization".
    fn diagonally_dominant(&mut self, order: usize, entry: impl Fn(usize, usize) -> Expr) {
        let mut spare: Vec<Expr> = (0..order).map(|i| entry(i, i)).collect();
        for (i, j) in (0..order).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let between = entry(i, j).normalized();
            if between.as_constant() != Some(0.0) {
                let shares = [i, j].map(|_| self.variable("share", Column::FREE));
                self.semidefinite(2, |k, l| if k == l { shares[k].clone() } else { between.clone() });
                spare[i] -= &shares[0];
                spare[j] -= &shares[1];
            }
        }
        spare.into_iter().for_each(|spare| self.row_at_most_zero("diagonal", -spare));
    }
}
