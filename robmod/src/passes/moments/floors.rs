//! Columns that stand for gauges.

use robmod_backends::Column;

use super::gauge::{Gauge, Need, Shape};
use super::refining::Floor;
use super::unsupported;
use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::ambiguity::moments::shape::{Ridge, Weights};
use crate::error::Result;
use crate::explanation::Fidelity;
use crate::expr::Expr;
use crate::passes::Lowering;

impl Lowering<'_> {
    /// `sup E[ridge]`, for independent bounded components and pieces without other parameters.
    pub(super) fn convolved_mean(&mut self, family: &MeanMad, ridge: Ridge, tolerance: f64) -> Result<Expr> {
        self.report.note("gridded convolution", "it bounds the expectation from both sides without its scenarios");
        self.assume_independence(family);
        let slopes = ridge.pieces.iter().map(|piece| piece.1).collect();
        let centres = ridge.pieces.into_iter().map(|piece| Ok(self.linear(piece.0)?.normalized()));
        let centres = centres.collect::<Result<Vec<Expr>>>()?;
        // A share of the gauge is a margin only if the gauge is not negative, as it is not once a piece is taken out.
        let nonnegative = centres.iter().any(|centre| centre.as_constant().is_some_and(|value| value >= 0.0))
            || matches!(&centres[..], [a, b] if are_opposed(a, b));
        let base = if nonnegative { Expr::default() } else { centres[0].clone() };
        self.report.approximate(Fidelity::Safe, nonnegative.then_some(tolerance));
        let gauge = Gauge::new(Shape::Mean { slopes }, family, &ridge.weights, tolerance)?;
        let centres: Vec<Expr> = centres.into_iter().map(|centre| (centre - &base).normalized()).collect();
        Ok(self.above_gauge(gauge, ridge.weights, centres)? + base)
    }

    /// An expression that is at least the gauge: a number if its arguments are, or else a column left to cutting planes.
    pub(super) fn above_gauge(&mut self, gauge: Gauge, weights: Weights, centres: Vec<Expr>) -> Result<Expr> {
        let arguments: Vec<Expr> = weights.into_iter().map(|entry| entry.1).chain(centres).collect();
        if let Some(numbers) = arguments.iter().map(Expr::as_constant).collect::<Option<Vec<_>>>() {
            return Ok(((1.0 + 0.25 * gauge.tolerance) * gauge.read(&numbers, Need::Value).upper).into());
        } else if !self.out.refining.enabled {
            let help = "call `solve`; for one finite program use `via Bernstein` or `via Aggregate`";
            return Err(unsupported("this form is completed by cutting planes, so it has no finite counterpart", help));
        }
        let column = self.column("gauge", Column::NONNEGATIVE);
        for centre in &arguments[gauge.sigmas.len()..] {
            self.row_at_most_zero("jensen", centre.clone() - Expr::var(column));
        }
        let report = self.out.explanation.reports.len();
        self.out.refining.floors.push(Floor { column, gauge, arguments, report });
        Ok(Expr::var(column))
    }
}

/// Whether one linear expression is a negative multiple of the other.
fn are_opposed(a: &Expr, b: &Expr) -> bool {
    let size = |expr: &Expr| expr.terms.iter().fold(expr.constant.abs(), |size, term| size.max(term.coef.abs()));
    size(a) > 0.0 && size(b) > 0.0 && size(&(a.clone() / size(a) + b.clone() / size(b)).normalized()) <= 1e-14
}
