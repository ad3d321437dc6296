//! Products, as a model takes them: a convex quadratic becomes a sum of squares, and a binary or a parameter stays as
//! the factor of what it multiplies.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Ir, Namer, validate};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::compound::{as_squares, slope};
use crate::expr::{Atom, Compound, Convex, Expr, NONE, Need, Term, max};

/// `weight · left · right`, for affine factors.
type Product = (f64, Expr, Expr);

/// A quadratic form in some affine functions.
#[derive(Default)]
struct QuadraticForm {
    coordinates: Vec<Expr>,
    positions: FxHashMap<Vec<(u32, u32, u64)>, usize>,
    products: Vec<(usize, usize, f64)>,
}

impl QuadraticForm {
    /// The coordinate that `factor` is a multiple of, and that multiple.
    fn place(&mut self, factor: &Expr) -> (usize, f64) {
        let (lead, next) = (factor.terms[0].coef, self.coordinates.len());
        let position = *self.positions.entry(factor.pattern(lead)).or_insert(next);
        self.coordinates.extend((position == next).then(|| factor.clone() / lead));
        (position, lead)
    }

    fn add(&mut self, weight: f64, left: &Expr, right: &Expr) {
        let ((i, a), (j, b)) = (self.place(left), self.place(right));
        self.products.push((i, j, weight * a * b));
    }

    /// As squares that bend as is needed; or a coordinate in which it does not.
    fn squares(&self, need: Need) -> Result<Expr, Expr> {
        let found = |sign: f64| as_squares(&self.coordinates, &self.products, sign);
        need.sign().map_or_else(|| found(1.0).and(found(-1.0)), found).map_err(|at| self.coordinates[at].clone())
    }
}

pub(super) fn not_convex(cause: impl Into<String>, help: &str) -> Error {
    Error::new(ErrorKind::NotConvex, cause, help)
}

fn has_products(expr: &Expr) -> bool {
    expr.any_atom(&|atom| {
        matches!(atom, Atom::Compound(Compound::Product | Compound::Reciprocal | Compound::Piecewise(_), _))
    })
}

impl Ir {
    /// A statement's expression as the model keeps it.
    pub(super) fn in_convex_terms(&self, expr: Expr, need: Need) -> Result<Expr> {
        self.without_products(expr, need).map(Expr::with_kinks_merged)
    }

    /// The expression without a `Product`, a `Reciprocal` or a `Piecewise` that is a maximum, for a place that needs this curvature.
    pub(super) fn without_products(&self, mut expr: Expr, need: Need) -> Result<Expr> {
        if !has_products(&expr) {
            return Ok(expr);
        }
        expr.check().and_then(|()| validate::numbers_and_handles(self, &expr))?;
        let (mut products, mut squares) = (Vec::new(), Vec::new());
        for (weight, atom) in expr.take_atoms() {
            atom.children().iter().try_for_each(|child| validate::numbers_and_handles(self, child))?;
            let is_plain = atom.children().iter().all(|child| child.atoms().is_empty());
            match atom {
                Atom::Compound(Compound::Product, mut factors) if is_plain => {
                    products.push((weight, factors.remove(0), factors.remove(0)))
                }
                Atom::Square(root) if is_plain => squares.push((weight, root.clone(), root)),
                Atom::Compound(Compound::Product, factors) => {
                    expr += weight * self.curved_product(factors, need.times(weight))?
                }
                Atom::Compound(Compound::Reciprocal, divisor) => {
                    expr += weight * self.reciprocal(&divisor[0], need.times(weight))?
                }
                _ => expr += weight * self.within(&atom, need.times(weight))?,
            }
        }
        let apart: Expr = squares.iter().map(|(weight, root, _)| *weight * crate::expr::square(root)).sum();
        if products.is_empty() {
            return Ok((expr + apart).normalized());
        }
        // The factors as they stand keep long sums together. Only if they show no convexity are they multiplied out.
        let mut form = QuadraticForm::default();
        products.iter().chain(&squares).for_each(|(weight, left, right)| form.add(*weight, left, right));
        let quadratic = (form.squares(need).ok().map(Ok))
            .or_else(|| self.multiplied_out(&products, need).ok().map(|own| Ok(own + apart)))
            .unwrap_or_else(|| self.multiplied_out(&[products, squares].concat(), need))?;
        Ok((expr + quadratic).normalized())
    }

    fn within(&self, atom: &Atom, need: Need) -> Result<Expr> {
        // The root of a convex quadratic is a norm.
        if let Atom::Convex(Convex::Power(0.5), root) = atom
            && let Some(squares) =
                self.without_products(root[0].clone(), Need::Convex).ok().filter(Expr::is_sum_of_squares)
        {
            return Ok(atom.with_children(vec![squares]));
        }
        let children =
            atom.children().iter().map(|child| self.without_products(child.clone(), atom.need_of(child, need)));
        let children: Vec<Expr> = children.collect::<Result<_>>()?;
        if let (Atom::Compound(Compound::Piecewise(points), _), Some(sign)) = (atom, need.sign())
            && points.windows(2).map(|pair| sign * slope(pair)).is_sorted()
        {
            let line = |pair: &[(f64, f64)]| sign * (slope(pair) * (children[0].clone() - pair[0].0) + pair[0].1);
            return Ok(sign * max(points.windows(2).map(line)));
        }
        Ok(atom.with_children(children))
    }

    pub(super) fn is_binary(&self, var: u32) -> bool {
        (var != NONE).then(|| self.locate(var as usize)).is_some_and(|(family, position)| family.is_binary(position))
    }

    fn multiplied_out(&self, products: &[Product], need: Need) -> Result<Expr> {
        let (mut out, mut form) = (Expr::default(), QuadraticForm::default());
        let (mut switched, mut by_param) = (BTreeMap::<_, f64>::new(), BTreeMap::<u32, QuadraticForm>::new());
        for (weight, left, right) in products {
            out += weight * right.constant * left.clone() + weight * left.constant * Expr::of_terms(&right.terms);
            for (a, b) in left.terms.iter().flat_map(|a| right.terms.iter().map(move |b| (a, b))) {
                // `NONE` is the largest index, so `min` picks the factor that is present.
                let (value, param, mut vars) = (weight * a.coef * b.coef, a.param.min(b.param), [a.var, b.var]);
                vars.sort_by_key(|&var| (!self.is_binary(var), var));
                let unit = |term: &Term, param: u32| Expr::term(term.var, param, 1.0);
                match vars {
                    _ if a.param.max(b.param) != NONE => form.add(value, &unit(a, a.param), &unit(b, b.param)),
                    [first, NONE] => out.push(first, param, value),
                    [first, second] if first == second && self.is_binary(first) => out.push(first, param, value),
                    [first, second] if self.is_binary(first) => {
                        *switched.entry((first, second, param)).or_default() += value
                    }
                    _ if param == NONE => form.add(value, &unit(a, NONE), &unit(b, NONE)),
                    _ => by_param.entry(param).or_default().add(value, &unit(a, NONE), &unit(b, NONE)),
                }
            }
        }
        for ((binary, var, param), value) in switched {
            out += value * Compound::Scaled.of([Expr::var(binary as usize), Expr::term(var, param, 1.0)]);
        }
        // `z·q(x) = (z − end)·q(x) + end·q(x)`, from the end of its range at which the first term bends the right way.
        for (param, own) in by_param {
            let (least, most) = self.sources.range(&Expr::param(param))?;
            let from = |&(sign, end): &(f64, f64)| Some((sign, end, own.squares(need.times(sign)).ok()?));
            let found = [(1.0, least), (-1.0, most)].iter().filter(|side| side.1.is_finite()).find_map(from);
            let (sign, end, squares) = found.ok_or_else(|| {
                let cause = format!(
                    "the quadratic that `{}` multiplies is not convex at every outcome",
                    Namer(self).param(param)
                );
                not_convex(cause, "for an uncertain covariance matrix `S`, write `quad_form(x, S)`")
            })?;
            for (weight, atom) in squares.atoms() {
                out += sign * weight * Compound::Scaled.of([sign * (Expr::param(param) - end), atom.clone().into()]);
            }
            own.products
                .iter()
                .for_each(|&(i, j, value)| form.add(end * value, &own.coordinates[i], &own.coordinates[j]));
        }
        form.squares(need).map(|squares| out + squares).map_err(|coordinate| {
            let (name, help) = (
                Namer(self).expr(&coordinate),
                "or make one factor of each product binary, or divide by a positive factor, as in `square(x) / y <= t`",
            );
            match need {
                Need::Affine => not_convex(
                    format!("the quadratic in `{name}` is in an equality, a range or an argument that must be linear"),
                    &format!("bound it on one side, {help}"),
                ),
                _ => not_convex(
                    format!(
                        "the quadratic in `{name}` is not {}",
                        if need == Need::Convex { "convex" } else { "concave" }
                    ),
                    &format!(
                        "its matrix must be positive semidefinite where it is minimised or bounded from above, {help}"
                    ),
                ),
            }
        })
    }
}
