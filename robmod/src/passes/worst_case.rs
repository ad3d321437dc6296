//! The worst case of an expression: an expression in the decisions alone.

use robmod_backends::Column;

use super::compact::Coefficient;
use super::{Deferred, Lowering, Purpose};
use crate::error::Result;
use crate::expr::units::nearest_unit;
use crate::expr::{Atom, Expr};
use crate::sets::Region;
use crate::via::Robust;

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
            let coefficients = Coefficient::list(&source, terms);
            let whole = || Expr::of_terms(terms);
            let subject = |component: usize| source.layout.key(component).after(&source.name);
            if self.wants_vertices(|| whole().free_params()) {
                worst += self.at_every_vertex(&whole())?;
            } else if self.prefers_cuts(&source.region, &coefficients)? {
                worst += self.defer(whole());
            } else {
                self.support_of_set(&source.region, &coefficients, subject, &mut worst)?;
            }
        }
        Ok(worst)
    }

    fn prefers_cuts(&mut self, region: &Region, coefficients: &[Coefficient<'_>]) -> Result<bool> {
        let asked = self.wants(Robust::Cuts);
        let reason = if asked {
            "they were asked for"
        } else if coefficients.iter().all(|coefficient| coefficient.as_number().is_some()) || self.wants(Robust::Dual) {
            return Ok(false);
        } else if let Some(reason) = super::compact::lacks_counterpart(region) {
            reason
        } else {
            return Ok(false);
        };
        if self.purpose == Purpose::Solve {
            self.report.note("cutting planes", reason);
        }
        Ok(self.purpose == Purpose::Solve)
    }

    /// A multiple of a column that cutting planes will hold above `expr` at every outcome.
    pub(super) fn defer(&mut self, expr: Expr) -> Expr {
        // Cuts are made to an absolute tolerance, so a small expression is measured in its own unit.
        let (column, unit) = (self.column("worst", Column::FREE), nearest_unit(expr.unit()).min(1.0));
        let (excess, report) = ((expr / unit - Expr::var(column)).normalized(), self.out.explanation.reports.len());
        self.out.deferred.push(Deferred { excess, column, report });
        unit * Expr::var(column)
    }
}
