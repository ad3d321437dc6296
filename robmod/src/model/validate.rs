//! What a statement must satisfy before a model takes it: finite numbers, its own handles, convexity.

use std::ops::Range;

use super::{Goal, Ir, Namer, RobustConstraint};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::compound::triangle;
use crate::expr::{Atom, Compound, Expr, NONE, Need, Owner, Random, Statistic, Trend, foreign_handle};

pub(crate) fn constraint(ir: &Ir, constraint: &RobustConstraint) -> Result<()> {
    let RobustConstraint { lower, expr, upper, .. } = constraint;
    expr.check()?;
    if lower.is_nan() || upper.is_nan() || *lower == f64::INFINITY || *upper == f64::NEG_INFINITY {
        let side = if lower.is_nan() || *lower == f64::INFINITY { lower } else { upper };
        return Err(Error::new(
            ErrorKind::NotFinite,
            format!("the constant comes to {side}"),
            "check the data it is made from",
        ));
    }
    // An infinite side bounds nothing, so either curvature will do.
    check(ir, expr, Need::between(*lower, *upper), &[]).or_else(|error| match lower.is_finite() || upper.is_finite() {
        true => Err(error),
        false => check(ir, expr, Need::Concave, &[]),
    })
}

pub(crate) fn objective(ir: &Ir, goal: &Goal) -> Result<()> {
    goal.expr.check()?;
    check(ir, &goal.expr, Need::Convex.times(goal.sense.sign()), &[])?;
    unbound(ir, &goal.expr, &[]).map_or(Ok(()), |param| {
        let name = &ir.sources.of(param).name;
        let help =
            format!("take its worst case with `sup {name}:` or `inf {name}:`, or an expectation with `sup P: E[..]`");
        Err(Error::new(ErrorKind::MissingSup, format!("the objective depends on the uncertain `{name}`"), help))
    })
}

impl super::Model {
    /// Checks that an expression is finite and is this model's.
    pub(crate) fn check_own(&self, expr: &Expr) -> Result<()> {
        expr.check()?;
        let vars = self.ir.var_count() as u32;
        if expr.any_term(&|term| term.var != NONE && term.var >= vars) {
            return Err(foreign_handle());
        }
        numbers_and_handles(&self.ir, expr)
    }

    /// Checks also that it is a number once the here-and-now variables are.
    pub(crate) fn check_readable(&self, expr: &Expr) -> Result<()> {
        self.check_own(expr)?;
        unbound(&self.ir, expr, &[]).map_or(Ok(()), |param| {
            let cause = format!("the value depends on the uncertain `{}`", Namer(&self.ir).param(param));
            Err(Error::new(ErrorKind::MissingSup, cause, "give an outcome, with `.policy().value(expr, outcome)`"))
        })
    }
}

/// A parameter that the expression depends on, directly or through a rule, and that nothing binds.
pub(super) fn unbound(ir: &Ir, expr: &Expr, bound: &[Range<u32>]) -> Option<u32> {
    let free = |param: &u32| *param != NONE && !bound.iter().any(|range| range.contains(param));
    let adaptive = ir.is_adaptive();
    let through_rule = |var: u32| {
        let (family, position) = (adaptive && var != NONE).then(|| ir.locate(var as usize))?;
        // A run lies in one source, or in several that follow one another.
        let starts = |run: &Range<u32>| {
            let next = |&param: &u32| Some(ir.sources.of(param).params.end).filter(|&next| next < run.end);
            std::iter::successors(Some(run.start), next).find(free)
        };
        family.sees.get(position)?.iter().find_map(starts)
    };
    let direct = expr.terms.iter().find_map(|term| Some(term.param).filter(free).or_else(|| through_rule(term.var)));
    direct.or_else(|| {
        expr.atoms().iter().find_map(|(_, atom)| {
            let bound = [bound, &[atom.bound()]].concat();
            atom.children().iter().find_map(|child| unbound(ir, child, &bound))
        })
    })
}

/// Whether the expression depends on one of `params`, directly or through a rule.
pub(super) fn depends_on(ir: &Ir, expr: &Expr, params: &Range<u32>) -> bool {
    unbound(ir, expr, &[0..params.start, params.end..NONE]).is_some()
}

/// `distributions` are the sources whose `sup P` or `inf P` encloses the expression.
fn check(ir: &Ir, expr: &Expr, need: Need, distributions: &[usize]) -> Result<()> {
    numbers_and_handles(ir, expr)?;
    for (weight, atom) in expr.atoms() {
        let need = need.times(*weight);
        let children = |distributions: &[usize]| {
            atom.children().iter().try_for_each(|child| check(ir, child, atom.need_of(child, need), distributions))
        };
        if let Some(binding) = atom.binding() {
            ir.sources
                .iter()
                .nth(binding.source)
                .filter(|source| source.binding() == *binding)
                .ok_or_else(foreign_handle)?;
        }
        if let Atom::Statistic(binding, _, random) = atom {
            let law = ir.sources[binding.source].ambiguity.as_ref().ok_or_else(foreign_handle)?;
            let is_jagged = |inner: &Atom| matches!(inner, Atom::Compound(Compound::Piecewise(_), x) if depends_on(ir, &x[0], &binding.params));
            if random.exprs().iter().any(|inner| inner.any_atom(&is_jagged)) {
                let help = "give it points that bend one way, or use a family over scenarios";
                return Err(Error::unsupported(
                    "a statistic is taken of a `piecewise` that is not convex in the random vector",
                    help,
                ));
            }
            let listed = matches!(random, Random::Scenarios(_)).then(|| atom.children().len());
            if listed != law.scenarios() {
                return Err(Error::new(
                    ErrorKind::LengthMismatch,
                    "a statistic does not have one value for each scenario",
                    "",
                ));
            }
        }
        match atom {
            Atom::Statistic(binding, ..) if !distributions.contains(&binding.source) => {
                let help = "put it inside `sup P:` or `inf P:` for its own distribution";
                return Err(Error::new(
                    ErrorKind::MissingSup,
                    "an expectation, probability or risk has no distribution",
                    help,
                ));
            }
            Atom::Ambiguous(binding, ..) if need != Need::Affine => {
                children(&[distributions, &[binding.source]].concat())?
            }
            Atom::Statistic(_, Statistic::Mean, _) => children(distributions)?,
            _ if need != Need::Convex && !atom.is_two_sided() => return Err(wrong_side(atom)),
            Atom::Compound(function, arguments) => children(&[]).and_then(|()| compound(ir, function, arguments))?,
            // The worst case of a statistic is taken in one direction.
            Atom::Convex(..) if atom.trend() != Trend::Rises => children(&[])?,
            _ => children(distributions)?,
        }
    }
    Ok(())
}

fn compound(ir: &Ir, function: &Compound, arguments: &[Expr]) -> Result<()> {
    let refusal = |cause: String, help: &str| Err(Error::new(ErrorKind::NotConvex, cause, help));
    let is_certain = |exprs: &[Expr]| exprs.iter().all(|expr| unbound(ir, expr, &[]).is_none());
    match (function, arguments) {
        (Compound::Scaled, [factor, _]) if factor.any_term(&|term| term.var != NONE) => {
            let ends = [0.0, 1.0].map(|b| factor.value(&|_| b));
            let is_switch = factor.size() == 1 && matches!(ends, [0.0, 1.0] | [1.0, 0.0]);
            if !(is_switch && factor.terms.iter().any(|term| term.param == NONE && ir.is_binary(term.var))) {
                let cause = format!("the condition of `=>` is about `{}`, which is not binary", Namer(ir).expr(factor));
                return Err(crate::data::check::invalid(cause, "declare it `binary`, or use `any(..)`"));
            }
        }
        (Compound::Scaled, [factor, body]) => {
            let is_two_sided = body.atoms().iter().all(|(_, atom)| atom.is_two_sided());
            if !is_certain(&arguments[1..]) || !factor.atoms().is_empty() {
                let cause = format!("`{}` multiplies a nonlinear term that is uncertain too", Namer(ir).expr(factor));
                return refusal(
                    cause,
                    "move the factor inside the term, or let the term hold here-and-now decisions only",
                );
            } else if !is_two_sided && ir.sources.range(factor)?.0 < 0.0 {
                return Err(wrong_side(&Atom::Compound(Compound::Scaled, Vec::new())));
            }
        }
        (Compound::QuadForm(order), _) => {
            let (x, lower) = arguments.split_at(*order);
            let param =
                |entry: &Expr| entry.free_params().pop().filter(|&param| entry.is_multiple(1.0, &Expr::param(param)));
            let params: Vec<u32> = lower.iter().map_while(param).collect();
            let is_covariance = |source: &super::Source| {
                let places: Vec<_> =
                    triangle(*order).zip(&params).filter(|place| source.params.contains(place.1)).collect();
                let component = |i: usize, j: usize| source.component(*places[i * (i + 1) / 2 + j].1);
                places.len() == lower.len() && source.region.is_semidefinite(*order, &component)
            };
            if !is_certain(x) {
                let cause = "the matrix and the vector of a `quad_form` are both uncertain".to_owned();
                return refusal(cause, "let the vector hold here-and-now decisions only");
            } else if !params.first().is_some_and(|&first| is_covariance(ir.sources.of(first))) {
                let help =
                    "use `CovarianceInterval` or `CovarianceBall`, or declare the set's components `semidefinite`";
                return refusal("the set does not keep the matrix of a `quad_form` positive semidefinite".into(), help);
            }
        }
        _ => {}
    }
    Ok(())
}

pub(super) fn numbers_and_handles(ir: &Ir, expr: &Expr) -> Result<()> {
    let (vars, params) = (ir.var_count() as u32, ir.sources.param_count());
    let beyond = expr
        .terms
        .iter()
        .any(|term| (term.var != NONE && term.var >= vars) || (term.param != NONE && term.param >= params));
    if beyond || !expr.owners().all(|owner| ir.lineage.includes(owner)) {
        return Err(foreign_handle());
    }
    let cause = if let Some(term) = expr.terms.iter().find(|term| !term.coef.is_finite()) {
        format!("the coefficient of `{}` is {}", Namer(ir).factors(term), term.coef)
    } else if let Some(number) =
        expr.atoms().iter().map(|atom| atom.0).chain([expr.constant]).find(|number| !number.is_finite())
    {
        format!("a constant is {number}")
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::NotFinite, cause, "check the data for gaps and for division by zero"))
}

fn wrong_side(atom: &Atom) -> Error {
    const CONVEX: &str = "a convex term may only be minimised or bounded from above, and a concave one the reverse";
    let (what, help) = match atom {
        Atom::Max(_) => ("`max` or `min`", CONVEX),
        Atom::Abs(_) => ("`abs`", CONVEX),
        Atom::Norm(..) => ("a norm", CONVEX),
        Atom::Square(_) => ("`square` or a quadratic", CONVEX),
        Atom::Convex(function, _) => (&*format!("`{}`", function.written().0), CONVEX),
        Atom::Compound(Compound::Scaled, _) => ("a multiple of a convex term", CONVEX),
        Atom::Compound(function, _) => (&*format!("`{}`", function.name()), CONVEX),
        Atom::Sup(..) | Atom::Ambiguous(..) => {
            ("`sup` or `inf`", "use `sup` on the small side of `<=` or when minimising, and `inf` for the reverse")
        }
        Atom::Statistic(_, Statistic::Probability, _) => {
            ("a probability", "bound `Pr[a > b]` from above, or `Pr[a <= b]` from below")
        }
        Atom::Statistic(..) => ("a risk measure", "a risk may only be minimised or bounded from above"),
    };
    Error::new(ErrorKind::NotConvex, format!("{what} is on the wrong side, so the model is not convex"), help)
}

/// Checks an expression in a program's columns, such as the closed form that a user's set returns.
pub(crate) fn check_convex(expr: &Expr) -> Result<()> {
    expr.check()?;
    let finite = expr.constant.is_finite() && expr.terms.iter().all(|term| term.coef.is_finite() && term.param == NONE);
    if !finite || expr.owners().any(|owner| owner != Owner::default()) {
        return Err(Error::new(
            ErrorKind::NotFinite,
            "`support` is not a finite function of its direction",
            "build it from the direction and numbers",
        ));
    }
    expr.atoms().iter().try_for_each(|(weight, atom)| {
        let fits = |child: &Expr| child.atoms().is_empty() || atom.need_of(child, Need::Convex) == Need::Convex;
        let arguments_fit = !matches!(atom, Atom::Compound(..)) && atom.children().iter().all(fits);
        if *weight >= 0.0 && arguments_fit {
            atom.children().iter().try_for_each(check_convex)
        } else {
            Err(wrong_side(atom))
        }
    })
}
