//! Uncertain equalities. `a(x) + c(x)·z = b` holds on a set exactly when it holds on the set's affine
//! hull: at one member, and with `c(x)·d = 0` along each direction `d` of the hull.

use nalgebra::DVector;

use super::compact::Coefficient;
use super::{Lowering, Role};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::plan::thresholds::PROBED_COMPONENTS;
use crate::sets::{Region, Route, Shape};

pub(crate) const EQUALITY_HELP: &str = "let a variable in it adapt with `sees`, or make it an inequality";

impl Lowering<'_> {
    /// Adds `expr = side` at every outcome. Returns false if a hull is not known; two inequalities are exact too.
    pub(super) fn equality(&mut self, role: Role, expr: &Expr, side: f64) -> Result<bool> {
        let (uncertain, certain) = expr.split_terms();
        let (mut at_centre, mut vanishing) = (Expr::from(expr.constant), Vec::new());
        at_centre.add_coefficient(1.0, certain);
        for (source, terms) in self.out.sources.group(uncertain, |term| term.param) {
            let (coefficients, centre) = (Coefficient::list(&source, terms), source.region.centre()?);
            coefficients
                .iter()
                .for_each(|coefficient| at_centre.add_coefficient(centre[coefficient.component], coefficient.terms));
            if along_hull(&source.region, &coefficients, &mut vanishing).is_none() {
                self.report.note("two inequalities", "the set is flat, and together they hold the equality on it");
                return Ok(false);
            }
        }
        self.forms.accept_any_robust();
        self.report
            .note("equality on the affine hull", "the uncertain part must vanish along every direction of the set");
        for slope in vanishing.into_iter().map(Expr::normalized) {
            match slope.as_constant() {
                Some(0.0) => {}
                Some(_) => {
                    return Err(Error::new(
                        ErrorKind::UncertainEquality,
                        "no decision can make this equality hold at every outcome",
                        EQUALITY_HELP,
                    ));
                }
                None => self.row("hull", 0.0, slope, 0.0),
            }
        }
        self.row(role, side, at_centre, side);
        Ok(true)
    }
}

/// Adds `c(x)·d` to `slopes` for directions `d` that span the set's hull.
fn along_hull(region: &Region, coefficients: &[Coefficient<'_>], slopes: &mut Vec<Expr>) -> Option<()> {
    let components: Vec<usize> = coefficients.iter().map(|coefficient| coefficient.component).collect();
    match region.shape() {
        Shape::Interval(_) | Shape::Budget(_) | Shape::Ball(_) => {
            let moves = |coefficient: &&Coefficient<'_>| {
                region.range(coefficient.component).is_ok_and(|(lower, upper)| lower < upper)
            };
            slopes.extend(coefficients.iter().filter(moves).map(Coefficient::expr));
        }
        Shape::Image(image) => {
            let (pulled, _) = super::compact::pull_back(image, coefficients);
            along_hull(&image.inner, &Coefficient::by_component(&pulled.terms, 0), slopes)?;
        }
        Shape::Product(product) => {
            for (start, factor, part) in product.split(coefficients, |coefficient| coefficient.component) {
                along_hull(factor, &Coefficient::shifted(part, start), slopes)?;
            }
        }
        Shape::Hull(hull) => {
            let mut basis = Vec::new();
            for point in &hull.points {
                let step = DVector::from_iterator(
                    components.len(),
                    components.iter().map(|&at| point[at] - hull.points[0][at]),
                );
                let rest = orthogonal_part(step.clone(), &basis);
                if rest.norm() > 1e-12 * step.norm() {
                    basis.push(rest.normalize());
                    slopes.push(coefficients.iter().zip(&step).map(|(coefficient, &by)| by * coefficient.expr()).sum());
                }
            }
        }
        _ if has_interior(region, &components) => slopes.extend(coefficients.iter().map(Coefficient::expr)),
        _ => return None,
    }
    Some(())
}

fn orthogonal_part(vector: DVector<f64>, basis: &[DVector<f64>]) -> DVector<f64> {
    basis.iter().fold(vector, |rest, unit| &rest - unit * unit.dot(&rest))
}

/// Whether the set is clearly wide in every direction of `components`.
fn has_interior(region: &Region, components: &[usize]) -> bool {
    let (dim, mut basis) = (components.len(), Vec::new());
    let extreme = |normal: &DVector<f64>| {
        let direction: Vec<_> = components.iter().copied().zip(normal.iter().copied()).collect();
        let outcome = region.maximize(&direction, Route::FAST).ok()?;
        Some(DVector::from_iterator(dim, components.iter().map(|&at| outcome[at])))
    };
    let mut widen = || {
        let covered = |axis: usize| basis.iter().map(|unit: &DVector<f64>| unit[axis].powi(2)).sum::<f64>();
        let axis = (0..dim).min_by(|&a, &b| covered(a).total_cmp(&covered(b)))?;
        let normal = orthogonal_part(DVector::from_fn(dim, |at, _| f64::from(at == axis)), &basis).normalize();
        let (far, near) = (extreme(&normal)?, extreme(&-&normal)?);
        let wide = normal.dot(&(&far - &near)) > 1e-4 * far.amax().max(near.amax()).max(1.0);
        wide.then(|| basis.push(orthogonal_part(far - near, &basis).normalize()))
    };
    dim <= PROBED_COMPONENTS && (0..dim).all(|_| widen().is_some())
}
