//! The compact pass: each set's support function in its smallest known form.
//!
//! Every form here sees only the components that the row touches, and has the generic dual as its
//! test oracle.

mod budget;
mod image;
mod interval;
mod smooth;

pub(super) use image::pull_back;

use super::Lowering;
use crate::error::Result;
use crate::expr::{Expr, NONE, Term, max, norm};
use crate::model::Source;
use crate::sets::{Region, Shape};

/// The affine function of the decisions that multiplies one component. Its constant is a last term without a variable.
#[derive(Clone, Copy)]
pub(super) struct Coefficient<'a> {
    pub component: usize,
    pub terms: &'a [Term],
}

impl<'a> Coefficient<'a> {
    /// From the sorted terms that carry `source`'s parameters.
    pub fn list(source: &Source, terms: &'a [Term]) -> Vec<Self> {
        Coefficient::by_component(terms, source.params.start)
    }

    /// From sorted terms in which parameter `first` is component 0.
    pub fn by_component(terms: &'a [Term], first: u32) -> Vec<Self> {
        let runs = terms.chunk_by(|a, b| a.param == b.param);
        let mut list = Vec::with_capacity(runs.clone().count());
        list.extend(runs.map(|terms| Coefficient { component: (terms[0].param - first) as usize, terms }));
        list
    }

    /// The same coefficients with component `start` as 0.
    pub fn shifted(list: &[Self], start: usize) -> Vec<Self> {
        list.iter()
            .map(|coefficient| Coefficient { component: coefficient.component - start, ..*coefficient })
            .collect()
    }

    pub fn expr(&self) -> Expr {
        let mut expr = Expr::default();
        expr.add_coefficient(1.0, self.terms);
        expr
    }

    pub fn as_number(&self) -> Option<f64> {
        if let [Term { var: NONE, coef, .. }] = self.terms { Some(*coef) } else { None }
    }
}

/// `Σ coefficient · outcome`.
fn at(coefficients: &[Coefficient<'_>], outcome: impl Fn(usize) -> f64) -> Expr {
    let mut value = Expr::default();
    coefficients
        .iter()
        .for_each(|coefficient| value.add_coefficient(outcome(coefficient.component), coefficient.terms));
    value
}

/// Whether the set is bounded and is its own reflection in its centre.
pub(super) fn is_symmetric(region: &Region) -> bool {
    match region.shape() {
        Shape::Interval(_) | Shape::Budget(_) | Shape::Ball(_) => region.is_bounded(),
        Shape::Image(image) => is_symmetric(&image.inner),
        Shape::Product(product) => product.factors.iter().all(|(_, factor)| is_symmetric(factor)),
        _ => false,
    }
}

impl Lowering<'_> {
    /// `out += sup Σ coefficient · z` over the set.
    pub(super) fn support(&mut self, region: &Region, coefficients: &[Coefficient<'_>], out: &mut Expr) -> Result<()> {
        let numbers: Option<Vec<_>> =
            coefficients.iter().map(|coefficient| Some((coefficient.component, coefficient.as_number()?))).collect();
        let is_finite = self.endless_component(region, coefficients)?.is_none();
        match (region.shape(), coefficients, numbers) {
            (_, [], _) => {}
            (Shape::Interval(interval), ..) if is_finite => {
                self.interval(coefficients, |component| interval.bounds[component], out)
            }
            (Shape::Product(product), ..) => {
                self.report.note("product split", "its factors meet their worst cases apart");
                for (start, factor, part) in product.split(coefficients, |coefficient| coefficient.component) {
                    self.support(factor, &Coefficient::shifted(part, start), out)?;
                }
            }
            (Shape::Image(image), _, None) if coefficients.len() > 1 => self.image(image, coefficients, out)?,
            (_, [only], _) if is_finite => {
                self.report.note("projected to an interval", "the row touches one component");
                let range = region.range(only.component)?;
                self.interval(coefficients, |_| range, out);
            }
            (_, _, Some(direction)) => {
                self.report.note("folded to a number", "no coefficient depends on a decision");
                *out += region.support(&direction)?;
            }
            (Shape::Integer(crate::sets::Lattice { hull: Some(hull), .. }), ..) => {
                self.report.note("integer hull", "the vertices of this set's integer points are known");
                self.support(hull, coefficients, out)?;
            }
            _ if !is_finite => {
                self.report
                    .note("conic dual", "the set is unbounded, so the decisions must keep the worst case finite");
                self.dualize(region, coefficients, out)?;
            }
            (Shape::Budget(set), ..) => self.budget(set.budget, coefficients, out),
            (Shape::Ball(ball), ..) => self.ball(ball.radius, ball.dual_norm(), coefficients, out),
            (Shape::Hull(hull), ..) => {
                self.report.note("scenarios enumerated", "a linear function peaks at one of a hull's points");
                let components: Vec<usize> = coefficients.iter().map(|coefficient| coefficient.component).collect();
                let points = region.vertices(&components, hull.points.len()).unwrap_or_default();
                let renumbered = renumbered(coefficients);
                *out += max(points.iter().map(|point| at(&renumbered, |position| point[position])));
            }
            (Shape::Smooth(smooth), ..) => self.smooth(smooth, coefficients, out)?,
            _ => self.without_builtin_form(region, coefficients, out)?,
        }
        Ok(())
    }

    /// `radius · ‖c‖_q`, with `q` the dual norm.
    fn ball(&mut self, radius: f64, q: f64, coefficients: &[Coefficient<'_>], out: &mut Expr) {
        self.report.note("ball in closed form", "the worst case is the radius times the dual norm of the coefficients");
        if q == 1.0 {
            coefficients.iter().for_each(|coefficient| self.add_abs(out, radius, coefficient.terms));
        } else if radius > 0.0 {
            *out += radius * norm(q, coefficients.iter().map(Coefficient::expr));
        }
    }

    fn without_builtin_form(
        &mut self,
        region: &Region,
        coefficients: &[Coefficient<'_>],
        out: &mut Expr,
    ) -> Result<()> {
        if let Shape::Custom(custom) = region.shape() {
            let mut direction = vec![Expr::default(); region.dim()];
            coefficients.iter().for_each(|coefficient| direction[coefficient.component] = coefficient.expr());
            if let Some(support) = custom.set.support(&direction) {
                crate::model::check_convex(&support).map_err(|error| region.blame(error))?;
                self.report.note("the set's own closed form", "it gives one");
                *out += support;
                return Ok(());
            }
        }
        self.report.note("conic dual", "no closed form is known for this set");
        let components: Vec<usize> = coefficients.iter().map(|coefficient| coefficient.component).collect();
        match region.restrict(&components) {
            Some(restricted) => {
                self.report.note("projected", "the components that the row does not touch can rest at zero");
                self.dualize(&restricted, &renumbered(coefficients), out)
            }
            None => self.dualize(region, coefficients, out),
        }
    }
}

/// The same coefficients on components 0, 1, 2, ….
fn renumbered<'a>(coefficients: &[Coefficient<'a>]) -> Vec<Coefficient<'a>> {
    coefficients.iter().enumerate().map(|(component, coefficient)| Coefficient { component, ..*coefficient }).collect()
}
