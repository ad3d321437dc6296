//! Expressions: sums of terms, each linear in one decision and one parameter, and of convex atoms.

mod atom;
pub(crate) mod compound;
mod convex;
mod curvature;
mod functions;
mod kinks;
mod operators;
mod owner;
pub(crate) mod range;
mod rewrite;
pub(crate) mod stored;
pub(crate) mod units;

use std::ops::Range;

use smallvec::SmallVec;

pub(crate) use atom::{Atom, Binding, Random, Side, Statistic};
pub(crate) use compound::Compound;
pub use compound::{piecewise, quad_form};
pub(crate) use convex::Convex;
pub use convex::{entropy, exp, geo_mean, log, log_det, log_sum_exp, max_eigenvalue, min_eigenvalue, pow, sqrt};
pub(crate) use curvature::{Need, Quadratic, Trend};
pub use functions::{Vector, abs, dot, max, min, norm, square, sum};
pub(crate) use functions::{by_position, p_norm};
pub(crate) use owner::{Lineage, Owner};

use crate::error::{Error, ErrorKind, Place, Result};

/// Stands for "no variable" or "no parameter" in a [`Term`], and sorts last.
pub(crate) const NONE: u32 = u32::MAX;

/// Atoms nest at most this deep, which bounds every recursion over an expression.
pub(crate) const MAX_DEPTH: u32 = 64;

/// `coef · x[var] · z[param]`, where one of the two factors may be [`NONE`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Term {
    pub var: u32,
    pub param: u32,
    pub coef: f64,
}

impl Term {
    #[inline]
    fn order(&self) -> u64 {
        u64::from(self.param) << 32 | u64::from(self.var)
    }
}

/// A function of a model's decisions and uncertain parameters.
///
/// Expressions combine with `+`, `-`, `*` and `/`. A mistake, such as an index out of range, stays inside the
/// expression and is the error of the call that adds it to a model.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Expr {
    pub(crate) constant: f64,
    pub(crate) terms: SmallVec<[Term; 2]>,
    /// Covers the handles that went into this, with any that are rare.
    owner: Owner,
    rare: Option<Box<Rare>>,
}

/// What most expressions lack, kept aside so that linear ones stay small.
#[derive(Clone, Debug, Default)]
struct Rare {
    atoms: Vec<(f64, Atom)>,
    /// Those on other branches than the first.
    owners: Vec<Owner>,
    depth: u32,
    fault: Option<Error>,
}

impl Expr {
    #[inline]
    pub(crate) fn term(var: u32, param: u32, coef: f64) -> Expr {
        let mut expr = Expr::default();
        expr.push(var, param, coef);
        expr
    }

    pub(crate) fn of_terms(terms: &[Term]) -> Expr {
        Expr { terms: SmallVec::from_slice(terms), ..Expr::default() }
    }

    /// The number of terms and atoms, at every depth.
    pub(crate) fn size(&self) -> usize {
        self.terms.len()
            + self
                .atoms()
                .iter()
                .map(|(_, atom)| 1 + atom.children().iter().map(Expr::size).sum::<usize>())
                .sum::<usize>()
    }

    /// The variable, or the program's column, with this index.
    #[inline]
    pub(crate) fn var(index: usize) -> Expr {
        Expr::term(index as u32, NONE, 1.0)
    }

    #[inline]
    pub(crate) fn param(index: u32) -> Expr {
        Expr::term(NONE, index, 1.0)
    }

    #[inline]
    pub(crate) fn owned_by(mut self, owner: Owner) -> Expr {
        self.owner = owner;
        self.rare.iter_mut().for_each(|rare| rare.owners.clear());
        self
    }

    pub(crate) fn owners(&self) -> impl Iterator<Item = Owner> {
        std::iter::once(self.owner).chain(self.rare.iter().flat_map(|rare| &rare.owners).copied())
    }

    #[inline]
    fn add_owner(&mut self, owner: Owner) {
        if !self.owner.cover(owner) {
            let others = &mut self.rare.get_or_insert_default().owners;
            if !others.iter_mut().any(|other| other.cover(owner)) {
                others.push(owner);
            }
        }
    }

    #[track_caller]
    #[cold]
    pub(crate) fn faulty(error: Error) -> Expr {
        let mut expr = Expr::default();
        expr.fail(error.at(&Place::caller()));
        expr
    }

    fn fail(&mut self, error: Error) {
        self.rare.get_or_insert_default().fault.get_or_insert(error);
    }

    /// The first mistake made in building this.
    pub(crate) fn check(&self) -> Result<()> {
        self.rare.as_ref().and_then(|rare| rare.fault.clone()).map_or(Ok(()), Err)
    }

    /// Takes on the owners and the fault of an expression that becomes part of this one.
    #[inline]
    fn inherit(&mut self, part: &Expr) {
        self.add_owner(part.owner);
        if let Some(rare) = &part.rare {
            rare.owners.iter().for_each(|&owner| self.add_owner(owner));
            rare.fault.iter().for_each(|fault| self.fail(fault.clone()));
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, var: u32, param: u32, coef: f64) {
        if var == NONE && param == NONE {
            self.constant += coef;
        } else {
            self.terms.push(Term { var, param, coef });
        }
    }

    /// Adds `weight` times the terms, leaving out their parameter.
    #[inline]
    pub(crate) fn add_coefficient(&mut self, weight: f64, terms: &[Term]) {
        if weight != 0.0 {
            terms.iter().for_each(|term| self.push(term.var, NONE, weight * term.coef));
        }
    }

    pub(crate) fn push_atom(&mut self, weight: f64, atom: Atom) {
        let mut depth = 1;
        for child in atom.children() {
            self.inherit(child);
            depth = depth.max(1 + child.rare.as_ref().map_or(0, |rare| rare.depth));
        }
        if depth > MAX_DEPTH {
            let cause = format!("functions nest more than {MAX_DEPTH} deep");
            return self.fail(Error::new(ErrorKind::TooLarge, cause, "give the inner part a variable of its own"));
        }
        let rare = self.rare.get_or_insert_default();
        rare.depth = rare.depth.max(depth);
        rare.atoms.push((weight, atom));
    }

    /// `self += weight · other`.
    pub(crate) fn add_scaled(&mut self, weight: f64, other: &Expr) {
        self.inherit(other);
        self.constant += weight * other.constant;
        self.terms.extend(other.terms.iter().map(|term| Term { coef: weight * term.coef, ..*term }));
        for (inner, atom) in other.atoms() {
            self.push_atom(weight * inner, atom.clone());
        }
    }

    #[inline]
    fn absorb(&mut self, other: Expr) {
        self.inherit(&other);
        self.constant += other.constant;
        self.terms.extend_from_slice(&other.terms);
        if let Some(theirs) = other.rare {
            let ours = self.rare.get_or_insert_default();
            ours.depth = ours.depth.max(theirs.depth);
            ours.atoms.extend(theirs.atoms);
        }
    }

    #[inline]
    fn scale(&mut self, factor: f64) {
        // A zero constant is absent, so an infinite factor is reported on the terms, not as NaN here.
        if self.constant != 0.0 || factor.is_nan() || self.terms.is_empty() {
            self.constant *= factor;
        }
        self.terms.iter_mut().for_each(|term| term.coef *= factor);
        if let Some(rare) = &mut self.rare {
            rare.atoms.iter_mut().for_each(|(weight, _)| *weight *= factor);
        }
    }

    #[inline]
    pub(crate) fn atoms(&self) -> &[(f64, Atom)] {
        self.rare.as_ref().map_or(&[], |rare| &rare.atoms)
    }

    pub(crate) fn take_atoms(&mut self) -> Vec<(f64, Atom)> {
        self.rare.as_mut().map_or_else(Vec::new, |rare| {
            rare.depth = 0;
            std::mem::take(&mut rare.atoms)
        })
    }

    /// The constant and the terms, without the atoms.
    pub(crate) fn affine_part(&self) -> Expr {
        Expr { constant: self.constant, terms: self.terms.clone(), owner: self.owner, rare: None }
    }

    /// The value, if the expression is a plain number.
    #[inline]
    pub(crate) fn as_constant(&self) -> Option<f64> {
        let plain = self.rare.as_ref().is_none_or(|rare| rare.atoms.is_empty() && rare.fault.is_none());
        (self.terms.is_empty() && plain).then_some(self.constant)
    }

    /// Sorts the terms by parameter and then variable, merges repeats and drops zeros.
    pub(crate) fn normalize(&mut self) {
        if !self.terms.is_sorted_by(|a, b| a.order() < b.order()) {
            self.sort_terms();
            self.terms.dedup_by(|next, kept| {
                let repeated = next.order() == kept.order();
                if repeated {
                    let sum = kept.coef + next.coef;
                    // What is left of a cancellation is rounding, and would enter the matrix as 1e-17.
                    let cancelled = sum.abs() < 4.0 * f64::EPSILON * next.coef.abs();
                    kept.coef = if cancelled { 0.0 } else { sum };
                }
                repeated
            });
        }
        if self.terms.iter().any(|term| term.coef == 0.0) {
            self.terms.retain(|term| term.coef != 0.0);
        }
        if let Some(rare) = &mut self.rare {
            rare.atoms.retain(|(weight, _)| *weight != 0.0);
        }
    }

    /// Long sums tend to interleave a few parameters over ascending variables, so one counting pass nearly sorts them.
    fn sort_terms(&mut self) {
        const SHORT: usize = 64;
        let params = self.terms.iter().map(|term| term.param).filter(|&param| param != NONE);
        let span = (self.terms.len() > SHORT).then(|| params.clone().min().zip(params.max())).flatten();
        let Some((first, last)) = span.filter(|(first, last)| (last - first) as usize <= self.terms.len()) else {
            return self.terms.sort_by_key(Term::order);
        };
        let bucket = |term: &Term| (term.param.min(last + 1) - first) as usize;
        let mut next = vec![0u32; (last - first) as usize + 3];
        self.terms.iter().for_each(|term| next[bucket(term) + 1] += 1);
        (1..next.len()).for_each(|at| next[at] += next[at - 1]);
        for term in SmallVec::<[Term; 2]>::from_slice(&self.terms) {
            self.terms[next[bucket(&term)] as usize] = term;
            next[bucket(&term)] += 1;
        }
        self.terms.chunk_by_mut(|a, b| a.param == b.param).for_each(|run| run.sort_by_key(|term| term.var));
    }

    pub(crate) fn normalized(mut self) -> Expr {
        self.normalize();
        self
    }

    /// The terms of a normalised expression that carry a parameter, and the rest.
    pub(crate) fn split_terms(&self) -> (&[Term], &[Term]) {
        self.terms.split_at(self.terms.partition_point(|term| term.param != NONE))
    }

    /// The terms as `(column, coefficient)`, for an expression without parameters.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.terms.iter().map(|term| (term.var as usize, term.coef))
    }

    /// An expression without parameters or atoms, as the entry of a cone.
    pub(crate) fn as_affine(&self) -> robmod_backends::Affine {
        robmod_backends::Affine::new(self.entries(), self.constant)
    }

    /// Whether any term, at any depth, passes `test`.
    pub(crate) fn any_term(&self, test: &impl Fn(&Term) -> bool) -> bool {
        let within = |(_, atom): &(f64, Atom)| atom.children().iter().any(|child| child.any_term(test));
        self.terms.iter().any(test) || self.atoms().iter().any(within)
    }

    /// Calls `visit` with every term, at every depth.
    pub(crate) fn each_term(&self, visit: &mut impl FnMut(&Term)) {
        self.terms.iter().for_each(&mut *visit);
        self.atoms().iter().flat_map(|(_, atom)| atom.children()).for_each(|child| child.each_term(visit));
    }

    /// Whether any atom, at any depth, passes `test`.
    pub(crate) fn any_atom(&self, test: &impl Fn(&Atom) -> bool) -> bool {
        let within = |atom: &Atom| atom.children().iter().any(|child| child.any_atom(test));
        self.atoms().iter().any(|(_, atom)| test(atom) || within(atom))
    }

    pub(crate) fn has_probability(&self) -> bool {
        self.any_atom(&|atom| matches!(atom, Atom::Statistic(_, Statistic::Probability, _)))
    }

    /// The parameters that no atom inside binds, ascending.
    pub(crate) fn free_params(&self) -> Vec<u32> {
        let mut params: Vec<u32> = self.terms.iter().map(|term| term.param).filter(|&param| param != NONE).collect();
        params.extend(self.atoms().iter().flat_map(|(_, atom)| atom.free_params()));
        params.sort_unstable();
        params.dedup();
        params
    }

    /// The free parameters within `range`, ascending.
    pub(crate) fn free_params_in(&self, range: &Range<u32>) -> Vec<u32> {
        let mut params = self.free_params();
        params.retain(|param| range.contains(param));
        params
    }
}

pub(crate) fn foreign_handle() -> Error {
    let help = "use handles of this model only; to build on another model, extend it";
    Error::new(ErrorKind::UnknownName, "a variable or parameter belongs to another model", help)
}

impl From<Atom> for Expr {
    fn from(atom: Atom) -> Expr {
        let mut expr = Expr::default();
        expr.push_atom(1.0, atom);
        expr
    }
}
