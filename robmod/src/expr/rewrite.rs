//! Substitution and evaluation.

use std::convert::Infallible;
use std::hash::Hash;
use std::ops::Range;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Atom, Expr, NONE, Statistic, Term};

impl Expr {
    /// Replaces each atom by the expression that `replace` returns for it, keeping its weight.
    pub(crate) fn map_atoms<E>(&self, mut replace: impl FnMut(&Atom) -> Result<Expr, E>) -> Result<Expr, E> {
        let mut result = self.affine_part();
        for (weight, atom) in self.atoms() {
            result += *weight * replace(atom)?;
        }
        Ok(result.normalized())
    }

    /// Rebuilds the expression with `write` called on every term at every depth. It is told
    /// whether an atom in between binds the term's parameter.
    pub(crate) fn map_terms(&self, write: &mut impl FnMut(Term, bool, &mut Expr)) -> Expr {
        self.map_terms_within(&mut Vec::new(), write)
    }

    fn map_terms_within(&self, bound: &mut Vec<Range<u32>>, write: &mut impl FnMut(Term, bool, &mut Expr)) -> Expr {
        let mut result = Expr::from(self.constant);
        // Parameters that stand alone sort last among their own, so writing them last keeps the runs in order.
        let (uncertain, certain) = self.split_terms();
        for &term in certain.iter().chain(uncertain) {
            write(term, bound.iter().any(|range| range.contains(&term.param)), &mut result);
        }
        for (weight, atom) in self.atoms() {
            bound.push(atom.bound());
            let children = atom.children().iter().map(|child| child.map_terms_within(bound, write)).collect();
            bound.pop();
            result += *weight * atom.with_children(children);
        }
        result.normalized()
    }

    /// Gives a value to each free parameter for which `value` has one.
    pub(crate) fn at_params(&self, value: impl Fn(u32) -> Option<f64>) -> Expr {
        self.map_terms(&mut |term, bound, out| match (term.param != NONE && !bound).then(|| value(term.param)) {
            Some(Some(value)) => out.push(term.var, NONE, term.coef * value),
            _ => out.push(term.var, term.param, term.coef),
        })
    }

    /// Gives `params`, which are ascending, the matching `values`.
    pub(crate) fn at_outcome(&self, params: &[u32], values: &[f64]) -> Expr {
        self.at_params(|param| params.binary_search(&param).ok().map(|at| values[at]))
    }

    /// Gives every variable its value.
    pub(crate) fn at_vars(&self, values: &[f64]) -> Expr {
        self.map_terms(&mut |term, _, out| {
            let value = if term.var == NONE { 1.0 } else { values[term.var as usize] };
            out.push(NONE, term.param, term.coef * value);
        })
    }

    /// Moves the free parameters in `from` to the range that starts at `to`.
    pub(crate) fn with_params_moved(&self, from: &Range<u32>, to: u32) -> Expr {
        self.map_terms(&mut |term, bound, out| {
            let moves = !bound && from.contains(&term.param);
            out.push(term.var, if moves { to + (term.param - from.start) } else { term.param }, term.coef);
        })
    }

    /// Replaces each `Statistic` of `source`, at any depth, by what `replace` returns for it and
    /// its weight. Statistics under a nested `sup P` of the same source are left to that one.
    pub(crate) fn map_statistics<E>(
        &self,
        source: usize,
        replace: &mut impl FnMut(f64, &Statistic, &super::Random) -> Result<Expr, E>,
    ) -> Result<Expr, E> {
        let mut result = self.affine_part();
        for (weight, atom) in self.atoms() {
            result += match atom {
                Atom::Statistic(binding, statistic, random) if binding.source == source => {
                    replace(*weight, statistic, random)?
                }
                Atom::Ambiguous(binding, ..) if binding.source == source => *weight * Expr::from(atom.clone()),
                _ => {
                    let children = atom.children().iter().map(|child| child.map_statistics(source, replace));
                    *weight * atom.with_children(children.collect::<Result<_, E>>()?)
                }
            };
        }
        Ok(result.normalized())
    }

    /// Splits a normalised expression into an affine part and sums of atoms, no two of which have parameters with the
    /// same `factor`.
    pub(crate) fn independent_parts<F: Hash + Eq>(mut self, factor: impl Fn(u32) -> F) -> (Expr, Vec<Expr>) {
        let atoms = self.take_atoms();
        let (mut first_user, mut ties) = (FxHashMap::default(), UnionFind::new(atoms.len()));
        for (at, (_, atom)) in atoms.iter().enumerate() {
            atom.free_params()
                .into_iter()
                .for_each(|param| _ = ties.union(at, *first_user.entry(factor(param)).or_insert(at)));
        }
        let (mut groups, mut affine) = (vec![Expr::default(); atoms.len()], Expr::from(self.constant));
        for term in &self.terms {
            let user = (term.param != NONE && !atoms.is_empty()).then(|| first_user.get(&factor(term.param))).flatten();
            user.map_or(&mut affine, |&at| &mut groups[ties.find(at)]).terms.push(*term);
        }
        atoms.into_iter().enumerate().for_each(|(at, (weight, atom))| groups[ties.find(at)].push_atom(weight, atom));
        groups.retain(|group| !group.atoms().is_empty());
        (affine, groups)
    }

    /// Whether this normalised expression is `ratio · other`, but for rounding. One with a binder never is.
    pub(crate) fn is_multiple(&self, ratio: f64, other: &Expr) -> bool {
        let close = |ours: f64, theirs: f64| (ours - ratio * theirs).abs() <= 4.0 * f64::EPSILON * ours.abs();
        let same_term = |(a, b): (&Term, &Term)| (a.var, a.param) == (b.var, b.param) && close(a.coef, b.coef);
        let same_atom = |(a, b): (&(f64, Atom), &(f64, Atom))| {
            let alike = match (&a.1, &b.1) {
                (Atom::Max(_), Atom::Max(_)) | (Atom::Abs(_), Atom::Abs(_)) | (Atom::Square(_), Atom::Square(_)) => {
                    true
                }
                (Atom::Norm(p, _), Atom::Norm(q, _)) => p == q,
                (Atom::Convex(f, _), Atom::Convex(g, _)) => f == g,
                (Atom::Compound(f, _), Atom::Compound(g, _)) => f == g,
                _ => false,
            };
            let (ours, theirs) = (a.1.children(), b.1.children());
            alike
                && close(a.0, b.0)
                && ours.len() == theirs.len()
                && ours.iter().zip(theirs).all(|(a, b)| a.is_multiple(1.0, b))
        };
        (self.terms.len(), self.atoms().len()) == (other.terms.len(), other.atoms().len())
            && close(self.constant, other.constant)
            && self.terms.iter().zip(&other.terms).all(same_term)
            && self.atoms().iter().zip(other.atoms()).all(same_atom)
    }

    /// What affine expressions share if they are the same multiple of `scale`, but for rounding.
    pub(crate) fn pattern(&self, scale: f64) -> Vec<(u32, u32, u64)> {
        let rounded = |value: f64| ((value / scale + 0.0).to_bits() + 128) >> 8;
        let terms = self.terms.iter().map(|term| (term.var, term.param, rounded(term.coef)));
        terms.chain([(NONE, NONE, rounded(self.constant))]).collect()
    }

    /// Gives each variable the index that `place` has for it.
    pub(crate) fn with_vars_moved(&self, place: impl Fn(u32) -> u32) -> Expr {
        self.map_terms(&mut |term, _, out| {
            out.push(if term.var == NONE { NONE } else { place(term.var) }, term.param, term.coef)
        })
    }

    /// The value of an expression without binders, where `factors` gives each term's but for its coefficient.
    pub(crate) fn value(&self, factors: &impl Fn(&Term) -> f64) -> f64 {
        let atom = |(weight, atom): &(f64, Atom)| {
            let values: SmallVec<[f64; 4]> = atom.children().iter().map(|child| child.value(factors)).collect();
            weight * atom.at(&values)
        };
        self.constant
            + self.terms.iter().map(|term| term.coef * factors(term)).sum::<f64>()
            + self.atoms().iter().map(atom).sum::<f64>()
    }

    /// The sum of the sizes of the terms at `values`, with parameters as 1: the scale of its rounding errors.
    pub(crate) fn magnitude(&self, values: &[f64]) -> f64 {
        let term = |term: &Term| (term.coef * values.get(term.var as usize).unwrap_or(&1.0)).abs();
        let child = |child: &Expr| child.constant.abs() + child.magnitude(values);
        let atom = |(weight, atom): &(f64, Atom)| {
            let inner = atom.children().iter().map(child).fold(0.0, f64::max);
            weight.abs() * inner.min(inner.powi(atom.degree().max(1)))
        };
        self.terms.iter().map(term).sum::<f64>() + self.atoms().iter().map(atom).sum::<f64>()
    }

    /// An affine function that lies below this convex one and touches it where `factors` is read.
    pub(crate) fn tangent(&self, factors: &impl Fn(&Term) -> f64) -> Expr {
        let tangent = self.map_atoms(|atom| {
            let parts: Vec<Expr> = atom.children().iter().map(|child| child.tangent(factors)).collect();
            let (slopes, offset) = atom.tangent(parts.iter().map(|part| part.value(factors)).collect());
            let active = slopes.into_iter().zip(parts).filter(|(slope, _)| *slope != 0.0);
            Ok::<_, Infallible>(active.map(|(slope, part)| slope * part).sum::<Expr>() + offset)
        });
        tangent.unwrap_or_else(|never| match never {})
    }
}
