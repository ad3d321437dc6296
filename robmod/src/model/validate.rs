//! What a statement must satisfy before a model takes it: finite numbers, its own handles, convexity.

use std::ops::Range;

use super::{Goal, Ir, Namer, RobustConstraint};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Atom, Expr, NONE, Owner, Random, Statistic, foreign_handle};

/// Which ways an expression is pushed, and so which curvature it may have.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    Convex,
    Concave,
    Affine,
}

impl Need {
    fn times(self, weight: f64) -> Need {
        match self {
            Need::Convex if weight < 0.0 => Need::Concave,
            Need::Concave if weight < 0.0 => Need::Convex,
            same => same,
        }
    }
}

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
    let need = match (lower.is_finite(), upper.is_finite()) {
        (true, true) => Need::Affine,
        (false, true) => Need::Convex,
        (true, false) => Need::Concave,
        // An infinite side bounds nothing, so either curvature will do.
        (false, false) => return check(ir, expr, Need::Convex, &[]).or_else(|_| check(ir, expr, Need::Concave, &[])),
    };
    check(ir, expr, need, &[])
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
fn unbound(ir: &Ir, expr: &Expr, bound: &[Range<u32>]) -> Option<u32> {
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

/// `distributions` are the sources whose `sup P` or `inf P` encloses the expression.
fn check(ir: &Ir, expr: &Expr, need: Need, distributions: &[usize]) -> Result<()> {
    numbers_and_handles(ir, expr)?;
    for (weight, atom) in expr.atoms() {
        let need = need.times(*weight);
        let children = |need, distributions: &[usize]| {
            atom.children().iter().try_for_each(|child| check(ir, child, need, distributions))
        };
        if let Atom::Sup(binding, _) | Atom::Ambiguous(binding, ..) | Atom::Statistic(binding, ..) = atom {
            ir.sources
                .iter()
                .nth(binding.source)
                .filter(|source| source.binding() == *binding)
                .ok_or_else(foreign_handle)?;
        }
        if let Atom::Statistic(binding, _, random) = atom {
            let law = ir.sources[binding.source].ambiguity.as_ref().ok_or_else(foreign_handle)?;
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
                children(need, &[distributions, &[binding.source]].concat())?
            }
            Atom::Statistic(_, Statistic::Mean, _) => children(need, distributions)?,
            _ if need != Need::Convex => return Err(wrong_side(atom)),
            Atom::Statistic(_, Statistic::Risk(measure), _) if !measure.is_monotone() => {
                children(Need::Affine, distributions)?
            }
            Atom::Abs(_) | Atom::Norm(..) | Atom::Square(_) => {
                for child in atom.children() {
                    check(ir, child, if is_nonnegative(child) { Need::Convex } else { Need::Affine }, distributions)?;
                }
            }
            _ => children(Need::Convex, distributions)?,
        }
    }
    Ok(())
}

/// Whether the form alone shows that the expression is never negative.
fn is_nonnegative(expr: &Expr) -> bool {
    let nonnegative = |atom: &Atom| match atom {
        Atom::Max(pieces) => pieces.iter().any(is_nonnegative),
        _ => matches!(atom, Atom::Abs(_) | Atom::Norm(..) | Atom::Square(_)),
    };
    expr.terms.is_empty()
        && expr.constant >= 0.0
        && expr.atoms().iter().all(|(weight, atom)| *weight > 0.0 && nonnegative(atom))
}

fn numbers_and_handles(ir: &Ir, expr: &Expr) -> Result<()> {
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
        Atom::Square(_) => ("`square`", CONVEX),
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
        let arguments_fit = matches!(atom, Atom::Max(_))
            || atom.children().iter().all(|child| child.atoms().is_empty() || is_nonnegative(child));
        if *weight >= 0.0 && arguments_fit {
            atom.children().iter().try_for_each(check_convex)
        } else {
            Err(wrong_side(atom))
        }
    })
}
