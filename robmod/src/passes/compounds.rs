//! Products and piecewise-linear functions give way to columns, before any rule is written out.

use std::borrow::Cow;

use robmod_backends::Column;
use rustc_hash::FxHashMap;

use super::Lowering;
use super::logic::BINARY;
use crate::error::{Error, Result};
use crate::expr::compound::{clipped, times, triangle};
use crate::expr::range::Interval;
use crate::expr::{Atom, Compound, Expr, NONE, Need, max};
use crate::results::explanation::Fidelity;

/// How many terms feel each part of the uncertainty that varies on its own.
type Factors = FxHashMap<(usize, usize), usize>;

pub(super) fn misplaced(function: &Compound) -> Error {
    let cause = format!("a `{}` term stands where it has no form", function.name());
    Error::unsupported(cause, "give it a variable and a constraint of its own")
}

impl Lowering<'_> {
    /// A statement's expression in the program's columns, with only convex atoms.
    pub(super) fn written_out<'e>(&mut self, expr: &'e Expr, need: Need) -> Result<Cow<'e, Expr>> {
        if !expr.has_compounds() {
            return self.with_rules(expr);
        }
        let convex = self.without_compounds(expr, need, &self.factors_of(expr))?;
        Ok(Cow::Owned(self.with_rules(&convex)?.into_owned()))
    }

    pub(super) fn factors_of(&self, expr: &Expr) -> Factors {
        let mut factors = Factors::default();
        expr.each_term(&mut |term| {
            let params = self.out.rules.of(term.var).iter().map(|slope| slope.param).chain([term.param]);
            params
                .filter(|&param| param != NONE)
                .for_each(|param| *factors.entry(self.out.sources.factor(param)).or_default() += 1);
        });
        factors
    }

    /// `whole` are the factors of the statement.
    fn without_compounds(&mut self, expr: &Expr, need: Need, whole: &Factors) -> Result<Expr> {
        let mut out = expr.affine_part();
        for (weight, atom) in expr.atoms() {
            let need = need.times(*weight);
            out += *weight
                * match (atom, atom.children()) {
                    (Atom::Compound(Compound::Scaled, _), [factor, body]) => match need.sign() {
                        Some(sign) if !factor.has_linear_params() && !body.atoms().is_empty() => {
                            sign * self.switched_convex(factor, &(sign * body.clone()), whole)?
                        }
                        _ => {
                            let need = if atom.is_two_sided() { Need::Affine } else { need };
                            let body = self.without_compounds(body, need, whole)?;
                            self.scaled(factor, body)?
                        }
                    },
                    (Atom::Compound(Compound::Piecewise(points), _), [x]) => self.piecewise(points, x, need, whole)?,
                    (Atom::Compound(Compound::QuadForm(order), _), arguments) => {
                        let x = arguments[..*order].iter().map(|x| self.without_compounds(x, Need::Affine, whole));
                        let x = x.collect::<Result<Vec<_>>>()?;
                        self.lifted_quadratic(&x, &arguments[*order..])
                    }
                    (Atom::Compound(function, _), _) => return Err(misplaced(function)),
                    (_, children) => {
                        let each = children
                            .iter()
                            .map(|child| self.without_compounds(child, atom.need_of(child, need), whole));
                        atom.with_children(each.collect::<Result<_>>()?)
                    }
                };
        }
        Ok(out.normalized())
    }

    fn scaled(&mut self, factor: &Expr, body: Expr) -> Result<Expr> {
        if factor.has_linear_params() {
            self.report.note("a parameter times a column", "the column stands for the term that it multiplies");
            return Ok(factor.clone() * self.linear(body)?);
        } else if !body.atoms().is_empty() {
            return Err(misplaced(&Compound::Scaled));
        }
        let mut product = body.constant * factor.clone();
        for term in &body.terms {
            let own = if term.var == NONE { factor.clone() } else { self.switched(factor, term.var)? };
            if term.param != NONE && own.has_linear_params() {
                return Err(self.out.rule_times_parameter(term));
            }
            product += own * Expr::term(NONE, term.param, term.coef);
        }
        Ok(product)
    }

    /// `w = on · y` for `L ≤ y ≤ U` is `L·on ≤ w ≤ U·on` and `L·(1 − on) ≤ y − w ≤ U·(1 − on)`. If `y` has a rule, so has `w`.
    fn switched(&mut self, on: &Expr, var: u32) -> Result<Expr> {
        self.report.note("binary times a variable", "four rows, from its proven bounds, make a column their product");
        let (key, y) = ((on.terms[0].var, on.constant == 0.0, var), Expr::var(var as usize));
        if let Some(known) = self.switched.get(&key) {
            return Ok(known.clone());
        }
        let (lower, upper) = self.finite_bounds_on(&y)?;
        let params: Vec<u32> = self.out.rules.of(var).iter().map(|slope| slope.param).collect();
        let bounds = if params.is_empty() { Column::new(lower.min(0.0), upper.max(0.0)) } else { Column::FREE };
        let mut product = self.variable("product", bounds);
        params.iter().for_each(|&param| product.push(self.column("product", Column::FREE) as u32, param, 1.0));
        if lower != 0.0 || !params.is_empty() {
            self.require_stated("product", lower * on.clone() - &product)?;
        }
        let (rest, off) = (y - &product, 1.0 - on.clone());
        for excess in [product.clone() - upper * on.clone(), lower * off.clone() - &rest, rest - upper * off] {
            self.require_stated("product", excess)?;
        }
        self.switched.insert(key, product.clone());
        Ok(product)
    }

    /// `on · f = max(f − U·(1 − on), L·on)` for `L ≤ f ≤ U`.
    fn switched_convex(&mut self, on: &Expr, convex: &Expr, whole: &Factors) -> Result<Expr> {
        self.report.note("binary times a convex term", "its proven bounds make their product a maximum");
        let (lower, upper) = self.finite_bounds_on(convex)?;
        let convex = self.without_compounds(convex, Need::Convex, whole)?;
        Ok(max([convex - upper * (1.0 - on.clone()), lower * on.clone()]))
    }

    /// For a semidefinite `S`, `xᵀ S x` is the least `S • X` over `X ⪰ x·xᵀ`.
    fn lifted_quadratic(&mut self, x: &[Expr], lower: &[Expr]) -> Expr {
        self.report.note(
            "lifted quadratic",
            "a matrix of columns bounds the products, as the set's matrices are semidefinite",
        );
        let mut matrix = self.lower_triangle("lifted", x.len());
        let value = triangle(x.len()).zip(lower).map(|((i, j), s)| times(i, j) * s.clone() * &matrix[i][j]).sum();
        matrix.push([x, &[1.0.into()]].concat());
        self.semidefinite(x.len() + 1, |i, j| matrix[i][j].clone());
        value
    }

    fn piecewise(&mut self, points: &[(f64, f64)], x: &Expr, need: Need, whole: &Factors) -> Result<Expr> {
        let inner = self.without_compounds(x, Need::Affine, whole)?;
        self.report.note("a binary for each bend", "the function is not convex here, so its pieces fill up in turn");
        let (knots, own) = (clipped(points, self.finite_bounds_on(x)?), self.factors_of(x));
        if own.is_empty() {
            return Ok(self.interpolate(&knots, inner));
        }
        let Some(sign) = need.sign() else {
            let cause =
                "`piecewise` of something uncertain is in an equality, a range or an argument that must be linear";
            return Err(Error::unsupported(cause, "write each side as a constraint of its own"));
        };
        let is_convex = |source: usize| self.out.sources[source].region.conic_description().is_ok();
        if own.iter().any(|(factor, count)| whole.get(factor) != Some(count) || !is_convex(factor.0)) {
            self.report
                .note("a worst case of its own", "`piecewise` shares parameters with other terms, or its set has gaps");
            self.report.approximate(Fidelity::Safe, None);
        }
        let signed: Vec<_> = knots.into_iter().map(|(x, y)| (x, sign * y)).collect();
        Ok(sign * self.highest_between(&signed, inner)?)
    }

    /// `x = x₀ + Σ δₖ·(xₖ₊₁ − xₖ)` with `δₖ ≥ binaryₖ ≥ δₖ₊₁`, and the value likewise.
    fn interpolate(&mut self, knots: &[(f64, f64)], x: Expr) -> Expr {
        let (mut rest, mut value, mut before) = (x - knots[0].0, Expr::from(knots[0].1), None);
        for pair in knots.windows(2) {
            let share = self.variable("share", Column::new(0.0, 1.0));
            if let Some(before) = before.replace(share.clone()) {
                let is_full = self.variable("piece", BINARY);
                self.row_at_most_zero("piece", is_full.clone() - before);
                self.row_at_most_zero("piece", share.clone() - is_full);
            }
            rest.add_scaled(pair[0].0 - pair[1].0, &share);
            value.add_scaled(pair[1].1 - pair[0].1, &share);
        }
        self.row("piece", 0.0, rest, 0.0);
        value
    }

    /// Over the range of an uncertain `x`, the function is highest at an end or at a peak between the ends.
    fn highest_between(&mut self, knots: &[(f64, f64)], x: Expr) -> Result<Expr> {
        let column = |(lower, upper): Interval| Column::new(lower, upper);
        let heights =
            knots.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), knot| (a.min(knot.1), b.max(knot.1)));
        let (top, range) = (self.variable("highest", column(heights)), (knots[0].0, knots[knots.len() - 1].0));
        let [low, high] = [(); 2].map(|()| self.variable("end", column(range)));
        for (sign, end) in [(-1.0, &low), (1.0, &high)] {
            self.require_stated("end", sign * (x.clone() - end))?;
            let value = self.interpolate(knots, end.clone());
            self.row_at_most_zero("highest", value - &top);
        }
        for peak in knots.windows(3).filter(|three| three[0].1 < three[1].1 && three[1].1 >= three[2].1) {
            let ways = [high.clone() - peak[1].0, peak[1].0 - low.clone(), peak[1].1 - top.clone()];
            self.require_unless("peak", &Expr::default(), Compound::Any.of(ways), 0.0)?;
        }
        Ok(top)
    }
}
