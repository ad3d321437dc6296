//! Columns that cutting planes hold above expectations which have no small form.

use robmod_backends::Column;

use super::oracle::{ConvexOracle, Functional, Need};
use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::ambiguity::moments::random_vector::{RandomVector, Ridge, Weights};
use crate::error::{Error, Result};
use crate::expr::{Expr, Side};
use crate::passes::Lowering;
use crate::plan::Purpose;
use crate::results::explanation::Fidelity;
use crate::structure::extremal::{self, ExtremalLaw};

/// A column that cutting planes are to hold above an oracle.
#[derive(Clone, Debug)]
pub(crate) struct Epigraph {
    pub column: usize,
    pub oracle: ConvexOracle,
    /// The oracle's arguments, linear in the columns.
    pub arguments: Vec<Expr>,
    /// The position of the statement's report.
    pub report: usize,
}

impl Epigraph {
    /// The arguments at a point, or with `offset` zero along a ray.
    pub fn at(&self, point: &[f64], offset: f64) -> Vec<f64> {
        let value =
            |of: &Expr| offset * of.constant + of.entries().map(|(column, coef)| coef * point[column]).sum::<f64>();
        self.arguments.iter().map(value).collect()
    }

    /// `factor · cut · arguments − column`.
    pub fn excess(&self, cut: &[f64], factor: f64) -> Expr {
        let mut excess = -Expr::var(self.column);
        // Entries that are rounding would only spoil the master's conditioning.
        let largest = cut.iter().fold(0.0, |largest: f64, slope| largest.max(slope.abs()));
        let kept = self.arguments.iter().zip(cut).filter(|(_, slope)| slope.abs() > 1e-13 * largest);
        kept.for_each(|(argument, slope)| excess.add_scaled(factor * slope, argument));
        excess.normalized()
    }
}

/// A column that cutting planes are to hold above `E max(0, excess)`, for independent parameters.
#[derive(Clone, Debug)]
pub(crate) struct SimpleRecourse {
    pub column: usize,
    /// Linear in the columns and in the parameters.
    pub excess: Expr,
    /// The parameters of `excess`, ascending, and the law of each.
    pub params: Vec<u32>,
    pub laws: Vec<ExtremalLaw>,
    pub report: usize,
}

impl Lowering<'_> {
    /// `E max(a, b) = E a + E max(0, b − a)`, under the extremal law.
    pub(super) fn simple_recourse(
        &mut self,
        z: RandomVector<'_>,
        family: &MeanMad,
        side: Side,
        [a, b]: [Expr; 2],
    ) -> Result<Expr> {
        let reason = "each maximum's mean is computed exactly and cut in, with no scenario written out";
        self.report.note("L-shaped, simple recourse", reason);
        self.assume_independence(family);
        let (excess, column) = ((b - &a).normalized(), self.column("recourse", Column::NONNEGATIVE));
        self.row_at_most_zero("jensen", z.at_mean(&excess) - Expr::var(column));
        let (params, report) = (excess.free_params(), self.report_position());
        let laws = params.iter().map(|&param| extremal::of_component(family, z.component(param), side, false));
        let laws = laws.collect::<Option<_>>().ok_or_else(super::needs_beta)?;
        self.out.simple_recourse.push(SimpleRecourse { column, excess, params, laws, report });
        Ok(z.at_mean(&a) + Expr::var(column))
    }

    /// A solution may use all of the tolerance but a quarter. So that its ties can be broken, they are at that quarter.
    pub(super) fn oracle(
        &self,
        functional: Functional,
        family: &MeanMad,
        weights: &Weights,
        tolerance: f64,
    ) -> Result<ConvexOracle> {
        let share = if self.plan.options.tie_break.is_some() { 0.25 } else { 1.0 };
        ConvexOracle::new(functional, family, weights, share * tolerance)
    }

    /// `sup E[ridge]`, for independent bounded components and pieces without other parameters.
    pub(super) fn convolved_mean(&mut self, family: &MeanMad, ridge: Ridge, tolerance: f64) -> Result<Expr> {
        self.report.note("gridded convolution", "it bounds the expectation from both sides without its scenarios");
        self.assume_independence(family);
        let slopes = ridge.pieces.iter().map(|piece| piece.1).collect();
        let centres = ridge.pieces.into_iter().map(|piece| Ok(self.linear(piece.0)?.normalized()));
        let centres = centres.collect::<Result<Vec<Expr>>>()?;
        // A share of the oracle is a margin only if the oracle is not negative, as it is not once a piece is taken out.
        let nonnegative = centres.iter().any(|centre| centre.as_constant().is_some_and(|value| value >= 0.0))
            || matches!(&centres[..], [a, b] if are_opposed(a, b));
        let base = if nonnegative { Expr::default() } else { centres[0].clone() };
        self.report.approximate(Fidelity::Safe, nonnegative.then_some(tolerance));
        let oracle = self.oracle(Functional::Mean { slopes }, family, &ridge.weights, tolerance)?;
        let centres: Vec<Expr> = centres.into_iter().map(|centre| (centre - &base).normalized()).collect();
        Ok(self.above_oracle(oracle, ridge.weights, centres)? + base)
    }

    /// An expression that is at least the oracle: a number if its arguments are, or else a column left to cutting planes.
    pub(super) fn above_oracle(&mut self, oracle: ConvexOracle, weights: Weights, centres: Vec<Expr>) -> Result<Expr> {
        let arguments: Vec<Expr> = weights.into_iter().map(|entry| entry.1).chain(centres).collect();
        if let Some(numbers) = arguments.iter().map(Expr::as_constant).collect::<Option<Vec<_>>>() {
            return Ok(((1.0 + 0.25 * oracle.tolerance) * oracle.read(&numbers, Need::Value).upper).into());
        } else if self.plan.purpose == Purpose::Export {
            let help = "call `solve`; for one finite program use `via Bernstein` or `via Aggregate`";
            return Err(Error::unsupported(
                "this form is completed by cutting planes, so it has no finite counterpart",
                help,
            ));
        }
        let column = self.column("oracle", Column::NONNEGATIVE);
        for centre in &arguments[oracle.sigmas.len()..] {
            self.row_at_most_zero("jensen", centre.clone() - Expr::var(column));
        }
        let report = self.report_position();
        self.out.epigraphs.push(Epigraph { column, oracle, arguments, report });
        Ok(Expr::var(column))
    }
}

/// Whether one linear expression is a negative multiple of the other.
fn are_opposed(a: &Expr, b: &Expr) -> bool {
    let size = |expr: &Expr| expr.terms.iter().fold(expr.constant.abs(), |size, term| size.max(term.coef.abs()));
    size(a) > 0.0 && size(b) > 0.0 && size(&(a.clone() / size(a) + b.clone() / size(b)).normalized()) <= 1e-14
}
