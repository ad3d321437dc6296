//! Quotients, and products in which a factor is not affine. A parameter or a binary stays as a factor, and a continuous
//! decision is taken into the function that it multiplies.

use std::collections::BTreeMap;
use std::ops::Mul;

use super::products::not_convex;
use super::{Ir, Namer};
use crate::error::{Error, Result};
use crate::expr::range::{Interval, product};
use crate::expr::{Atom, Compound, Convex, Expr, NONE, Need, Term, pow};

fn has_decision(expr: &Expr) -> bool {
    expr.any_term(&|term| term.var != NONE)
}

/// The factors of a product of any number of them. A function of parameters times one of decisions is two.
fn factors_of(expr: Expr) -> Vec<Expr> {
    let gathered = |keep: &dyn Fn(&Term) -> Option<Term>| {
        let mut total = Expr::default();
        let all = expr.terms.iter().copied().chain([Term { var: NONE, param: NONE, coef: expr.constant }]);
        all.filter_map(|term| keep(&term)).for_each(|term| total.push(term.var, term.param, term.coef));
        total.normalized()
    };
    match (expr.atoms(), expr.terms.iter().find(|term| term.var.max(term.param) != NONE)) {
        ([(weight, Atom::Compound(Compound::Product, pair))], _) if expr.terms.is_empty() && expr.constant == 0.0 => {
            [factors_of(*weight * pair[0].clone()), factors_of(pair[1].clone())].concat()
        }
        ([], Some(lead)) => {
            let params = gathered(&|term| (term.var == lead.var).then_some(Term { var: NONE, ..*term })) / lead.coef;
            let decisions = gathered(&|term| (term.param == lead.param).then_some(Term { param: NONE, ..*term }));
            let is_same = (params.clone() * &decisions).normalized().is_multiple(1.0, &expr);
            if is_same { vec![params, decisions] } else { vec![expr] }
        }
        _ => vec![expr],
    }
}

impl Ir {
    /// Bounds from those of the variables, and from the sets.
    fn declared_range(&self, expr: &Expr) -> Result<Interval> {
        expr.range(&|affine| {
            let (alone, rest): (Vec<Term>, Vec<Term>) = affine.terms.iter().partition(|term| term.var == NONE);
            rest.iter().try_fold(self.sources.range(&(Expr::of_terms(&alone) + affine.constant))?, |total, term| {
                let (family, position) = self.locate(term.var as usize);
                let (column, factor) = (family.column(position), Expr::term(NONE, term.param, term.coef));
                let own = product((column.lower, column.upper), self.sources.range(&factor)?);
                Ok((total.0 + own.0, total.1 + own.1))
            })
        })
    }

    /// `1/x` is `x⁻¹`, which keeps `x` positive. If its bounds show that it cannot be, it is `−(−x)⁻¹`.
    pub(super) fn reciprocal(&self, divisor: &Expr, need: Need) -> Result<Expr> {
        let sign = if self.declared_range(divisor)?.1 > 0.0 { 1.0 } else { -1.0 };
        self.without_products(sign * pow(sign * divisor.clone(), -1), need)
    }

    pub(super) fn curved_product(&self, factors: Vec<Expr>, need: Need) -> Result<Expr> {
        let mut factors: Vec<Expr> = factors.into_iter().flat_map(factors_of).collect();
        let is_continuous = |term: &Term| term.var != NONE && !self.is_binary(term.var);
        let can_stay = |at: &usize| factors[*at].atoms().is_empty() && !factors[*at].any_term(&is_continuous);
        let Some(chosen) = (0..factors.len()).filter(can_stay).min_by_key(|&at| has_decision(&factors[at])) else {
            // The divisors come last, and meet the whole of what they divide.
            factors
                .sort_by_key(|factor| factor.any_atom(&|atom| matches!(atom, Atom::Compound(Compound::Reciprocal, _))));
            let last = factors.pop().unwrap_or_default();
            return self.taken_in([factors.into_iter().fold(Expr::from(1.0), Mul::mul), last], need);
        };
        let (factor, body) = (factors.remove(chosen), factors.into_iter().fold(Expr::from(1.0), Mul::mul));
        if has_decision(&factor) { self.switched(&factor, &body, need) } else { self.scaled(factor, body, need) }
    }

    /// The product of a function of binaries and any other.
    fn switched(&self, factor: &Expr, body: &Expr, need: Need) -> Result<Expr> {
        let (mut rest, mut by_binary) = (Expr::from(factor.constant), BTreeMap::<u32, Expr>::new());
        for term in &factor.terms {
            let own = if term.var == NONE { &mut rest } else { by_binary.entry(term.var).or_default() };
            own.push(NONE, term.param, term.coef);
        }
        let (middle, mut total) = (|expr: &Expr| self.sources.range(expr).map(|ends| ends.0 + ends.1), Expr::default());
        for (binary, mut weight) in by_binary {
            // `r + w·b = (r + w) − w·(1 − b)`, whose parts have one sign where those of the first do not.
            let mut on = Expr::var(binary as usize);
            if middle(&rest)? * middle(&weight)? < 0.0 {
                (rest, weight, on) = ((rest + &weight).normalized(), -weight, 1.0 - on);
            }
            let inner = self.without_products(weight * body, need)?;
            total += self.without_products(on.clone() * inner.affine_part(), need)?;
            for (weight, atom) in inner.atoms() {
                total += *weight * Compound::Scaled.of([on.clone(), atom.clone().into()]);
            }
        }
        Ok(total + self.without_products((rest * body).normalized(), need)?)
    }

    /// The product of a function of parameters and any other.
    fn scaled(&self, factor: Expr, body: Expr, need: Need) -> Result<Expr> {
        let (least, most) = self.sources.range(&factor)?;
        let (sign, is_signed) = (if least >= 0.0 { 1.0 } else { -1.0 }, least >= 0.0 || most <= 0.0);
        let either_sign = || {
            let cause = format!("`{}` multiplies a convex term, and is of either sign", Namer(self).expr(&factor));
            not_convex(cause, "bound its set away from the other sign")
        };
        let is_two_sided = |inner: &Expr| inner.atoms().iter().all(|(_, atom)| atom.is_two_sided());
        let inner = match is_signed {
            true => self.without_products(body, need.times(sign))?,
            false => self.without_products(body, Need::Affine).ok().filter(is_two_sided).ok_or_else(either_sign)?,
        };
        let mut product = self.without_products(factor.clone() * inner.affine_part(), need)?;
        for (weight, atom) in inner.atoms() {
            product += sign * weight * Compound::Scaled.of([sign * factor.clone(), atom.clone().into()]);
        }
        Ok(product)
    }

    /// The product of two functions of continuous decisions, term by term.
    fn taken_in(&self, factors: [Expr; 2], need: Need) -> Result<Expr> {
        let [left, right] = factors.map(|factor| {
            self.without_products(factor.clone(), Need::Convex)
                .or_else(|_| self.without_products(factor, Need::Concave))
        });
        let (left, right) = (left?, right?);
        let mut total = left.affine_part() * right.affine_part();
        for (affine, other) in [(left.affine_part(), &right), (right.affine_part(), &left)] {
            for (weight, atom) in other.atoms() {
                total += *weight * self.times_argument(&affine, atom)?;
            }
        }
        for ((a, first), (b, second)) in left.atoms().iter().flat_map(|a| right.atoms().iter().map(move |b| (a, b))) {
            let ((Atom::Square(x), Atom::Convex(Convex::Power(-1.0), y))
            | (Atom::Convex(Convex::Power(-1.0), y), Atom::Square(x))) = (first, second)
            else {
                return Err(unknown_product());
            };
            total += a * b * Convex::QuadOverLin.of([x, &y[0]]);
        }
        self.without_products(total.normalized(), need)
    }

    /// `(k·u + r)·f(u) = k·u·f(u) + r·f(u)`, for an `r` without decisions and an `f` that is a power or the logarithm.
    fn times_argument(&self, affine: &Expr, atom: &Atom) -> Result<Expr> {
        let Some(lead) = affine.terms.iter().find(|term| term.var != NONE) else {
            return Ok(affine.clone() * Expr::from(atom.clone()));
        };
        let [u] = atom.children() else { return Err(unknown_product()) };
        let same = u.terms.iter().find(|term| (term.var, term.param) == (lead.var, lead.param));
        let k = lead.coef / same.filter(|_| u.atoms().is_empty()).ok_or_else(unknown_product)?.coef;
        let rest = (affine.clone() - k * u.clone()).normalized();
        let raised = match *atom {
            _ if has_decision(&rest) => return Err(unknown_product()),
            Atom::Convex(Convex::NegLog, _) => -Convex::XLogX.of([u]),
            Atom::Convex(function @ Convex::Power(p), _) => function.written().1 * pow(u, p + 1.0),
            Atom::Square(_) => pow(u, 3),
            _ => return Err(unknown_product()),
        };
        let has_domain = |atom: &Atom| matches!(atom, Atom::Convex(function, _) if function.has_domain());
        let total = (k * raised + rest * Expr::from(atom.clone())).normalized();
        if has_domain(atom) && total.any_atom(&has_domain) || self.declared_range(u)?.0 >= 0.0 {
            return Ok(total);
        }
        let cause = format!("`{}` multiplies a power of itself, and may be negative", Namer(self).expr(u));
        Err(not_convex(cause, "bound its variables, or write one `pow`"))
    }
}

fn unknown_product() -> Error {
    let help = "multiply a ratio out, or write one `pow`; a parameter or a binary may multiply any convex term, and `x` a power \
                or the logarithm of `x`; for a term of parameters alone, give the set a component `u` that bounds it, and multiply by `u`";
    not_convex("a product or a quotient of decisions has no convex form that robmod knows", help)
}
