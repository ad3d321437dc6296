//! The worst case of an expression: an expression in the decisions alone.

use robmod_backends::Column;

use super::compact::Coefficient;
use super::{LazyConstraint, Lowering};
use crate::error::Result;
use crate::expr::{Atom, Expr};
use crate::plan::forms::LinearForm;

impl Lowering<'_> {
    /// The supremum of a convex expression over all of its free parameters.
    pub(super) fn worst(&mut self, expr: Expr) -> Result<Expr> {
        let mut expr = self.open(expr)?;
        let (certain, uncertain): (Vec<_>, Vec<_>) =
            expr.take_atoms().into_iter().partition(|(_, atom)| atom.free_params().is_empty());
        let mut worst = match (uncertain.is_empty(), expr.split_terms().0.is_empty()) {
            (true, true) => expr,
            (true, false) => self.worst_linear(&expr)?,
            (false, _) => self.worst_of_maxima(expr, uncertain)?,
        };
        certain.into_iter().for_each(|(weight, atom)| worst.push_atom(weight, atom));
        Ok(worst)
    }

    /// The same expression without `sup`. One that depends on no outer parameter is lowered now.
    /// Any other commutes with the sums and maxima around it, once it has parameters of its own.
    fn open(&mut self, mut expr: Expr) -> Result<Expr> {
        if !expr.any_atom(&|atom| matches!(atom, Atom::Sup(..) | Atom::Ambiguous(..))) {
            return Ok(expr.normalized());
        }
        for (weight, atom) in expr.take_atoms() {
            let closed = matches!(atom, Atom::Sup(..)) && atom.free_params().is_empty();
            expr += match atom {
                Atom::Sup(_, body) if closed => weight * self.worst(body)?,
                Atom::Sup(binding, body) => {
                    let source = self.out.sources[binding.source].clone();
                    let twin = self.out.sources.add(&source.name, source.region.clone(), None)?;
                    weight * self.open(body)?.with_params_moved(&binding.params, twin.params.start)
                }
                Atom::Ambiguous(binding, side, body) => {
                    let source = self.out.sources[binding.source].clone();
                    let bound = self.over_distributions(&source, side.times(weight), &(weight * body))?;
                    self.open(bound)?
                }
                _ => {
                    weight
                        * atom.with_children(
                            atom.children().iter().map(|child| self.open(child.clone())).collect::<Result<_>>()?,
                        )
                }
            };
        }
        expr.check()?;
        Ok(expr.normalized())
    }

    /// The supremum of a normalised expression without atoms: a support function for each source.
    pub(super) fn worst_linear(&mut self, expr: &Expr) -> Result<Expr> {
        let (uncertain, certain) = expr.split_terms();
        let mut worst = Expr::from(expr.constant);
        worst.add_coefficient(1.0, certain);
        for (source, terms) in self.out.sources.group(uncertain, |term| term.param) {
            let (form, whole) = (self.forms.linear(&self.out.sources, &source, terms)?, || Expr::of_terms(terms));
            match form {
                LinearForm::Vertices(vertices) => worst += self.at_every_vertex(&whole(), &vertices)?,
                LinearForm::Cuts(reason) => worst += self.lazily(whole(), reason),
                LinearForm::Compact | LinearForm::Dual => {
                    let name = |component: usize| source.layout.key(component).after(&source.name);
                    let (coefficients, by_dual) = (Coefficient::list(&source, terms), matches!(form, LinearForm::Dual));
                    self.support_of_set(&source.region, &coefficients, by_dual, name, &mut worst)?;
                }
            }
        }
        Ok(worst)
    }

    /// A column that cutting planes will hold above `expr` at every outcome.
    pub(super) fn lazily(&mut self, expr: Expr, reason: &'static str) -> Expr {
        self.report.note("cutting planes", reason);
        let column = self.column("worst", Column::FREE);
        let (excess, report) = ((expr - Expr::var(column)).normalized(), self.report_position());
        self.out.lazy.push(LazyConstraint { excess, column, name: self.report.name.clone(), report });
        Expr::var(column)
    }
}
