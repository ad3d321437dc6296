//! Products, disjunctions and piecewise-linear functions. Columns stand in for them before any worst case is taken.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Atom, Expr, NONE, Vector, square};
use crate::data::cholesky::sparse_factor;
use crate::data::{Matrix, Numbers, check};
use crate::error::Result;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Compound {
    /// Two factors as they were written. A model turns them into squares and `Scaled` terms as it takes them.
    #[serde(skip)]
    Product,
    /// One over a divisor. A model turns it into a power as it takes it.
    #[serde(skip)]
    Reciprocal,
    /// A factor and a body. The factor is `b` or `1 − b` for a binary `b`, or else a function of parameters alone.
    Scaled,
    /// The least of the excesses of some constraints.
    Any,
    /// The function through these points, which ascend. Its first and last piece go on without end.
    Piecewise(Arc<[(f64, f64)]>),
    /// `xᵀ S x`, for `x` of this length and then the lower triangle of an uncertain `S`.
    QuadForm(usize),
}

/// The row and column of each entry of a lower triangle.
pub(crate) fn triangle(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

/// The slope between two points.
pub(crate) fn slope(pair: &[(f64, f64)]) -> f64 {
    (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0)
}

pub(crate) fn interpolated(points: &[(f64, f64)], x: f64) -> f64 {
    let piece = &points[points.partition_point(|point| point.0 <= x).clamp(1, points.len() - 1) - 1..];
    piece[0].1 + if slope(piece) == 0.0 { 0.0 } else { slope(piece) * (x - piece[0].0) }
}

/// The ends of a range, and the breakpoints between them, with the function's values.
pub(crate) fn clipped(points: &[(f64, f64)], (lower, upper): (f64, f64)) -> Vec<(f64, f64)> {
    let inner = points[1..points.len() - 1].iter().map(|point| point.0).filter(|&x| lower < x && x < upper);
    [lower].into_iter().chain(inner).chain([upper]).map(|x| (x, interpolated(points, x))).collect()
}

/// `Σ value · xᵢ xⱼ` as squares with weights of this sign; or an `i` in which it bends the other way.
pub(crate) fn as_squares(x: &[Expr], products: &[(usize, usize, f64)], sign: f64) -> Result<Expr, usize> {
    let columns = sparse_factor(x.len(), products.iter().map(|&(i, j, value)| (i, j, sign * value)))?;
    let term = |column: Vec<(usize, f64)>| match column[..] {
        [(only, value)] => sign * value * value * square(&x[only]),
        _ => sign * square(column.iter().map(|&(i, value)| value * x[i].clone()).sum::<Expr>()),
    };
    Ok(columns.into_iter().map(term).sum())
}

fn quadratic(x: &[Expr], products: &[(usize, usize, f64)]) -> Expr {
    let as_written = || products.iter().map(|&(i, j, value)| value * x[i].clone() * &x[j]).sum();
    as_squares(x, products, 1.0).or_else(|_| as_squares(x, products, -1.0)).unwrap_or_else(|_| as_written())
}

impl Compound {
    pub fn name(&self) -> &'static str {
        match self {
            Compound::Product | Compound::Scaled => "product",
            Compound::Reciprocal => "reciprocal",
            Compound::Any => "any",
            Compound::Piecewise(_) => "piecewise",
            Compound::QuadForm(_) => "quad_form",
        }
    }

    fn check(&self, count: usize) -> Result<()> {
        let needed = match self {
            Compound::Product | Compound::Scaled => 2,
            Compound::Reciprocal => 1,
            Compound::Any => count.max(1),
            Compound::QuadForm(order) => order.saturating_mul(order.saturating_add(3)) / 2,
            Compound::Piecewise(points) if points.len() > 1 && points.is_sorted_by(|a, b| a.0 < b.0) => 1,
            Compound::Piecewise(_) => {
                let help = "give at least two, each larger than the one before";
                return Err(check::invalid("the breakpoints of `piecewise` do not ascend", help));
            }
        };
        check::length(self.name(), count, needed)
    }

    pub fn at(&self, x: &[f64]) -> f64 {
        match self {
            Compound::Product | Compound::Scaled => {
                if x[0] == 0.0 {
                    0.0
                } else {
                    x[0] * x[1]
                }
            }
            Compound::Reciprocal => x[0].recip(),
            Compound::Any => x.iter().copied().fold(f64::INFINITY, f64::min),
            Compound::Piecewise(points) => interpolated(points, x[0]),
            Compound::QuadForm(order) => products(*order, &x[*order..]).map(|(i, j, s)| s * x[i] * x[j]).sum(),
        }
    }

    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        match self {
            Compound::Product | Compound::Scaled => vec![x[1], x[0]],
            Compound::Reciprocal => vec![-x[0].powi(-2)],
            Compound::Any => {
                let least = x.iter().position(|&own| own == self.at(x));
                (0..x.len()).map(|at| f64::from(Some(at) == least)).collect()
            }
            Compound::Piecewise(points) => {
                vec![slope(&points[points.partition_point(|point| point.0 <= x[0]).clamp(1, points.len() - 1) - 1..])]
            }
            Compound::QuadForm(order) => {
                let mut slopes = vec![0.0; *order];
                for ((i, j), s) in triangle(*order).zip(&x[*order..]) {
                    slopes[i] += times(i, j) * s * x[j];
                    slopes[j] += times(i, j) * s * x[i];
                    slopes.push(times(i, j) * x[i] * x[j]);
                }
                slopes
            }
        }
    }

    /// The function of `arguments`. It gives way to something simpler where enough of them are numbers.
    #[track_caller]
    pub fn of(&self, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        let mut arguments: Vec<Expr> = arguments.into_iter().map(Expr::normalized).collect();
        if let Err(error) = self.check(arguments.len()) {
            return Expr::faulty(error);
        }
        let numbers = |exprs: &[Expr]| exprs.iter().map(Expr::as_constant).collect::<Option<Vec<f64>>>();
        if let Some(numbers) = numbers(&arguments).filter(|numbers| !numbers.iter().any(|x| x.is_nan())) {
            return self.at(&numbers).into();
        }
        match self {
            Compound::Product | Compound::Scaled
                if *self == Compound::Product || arguments.iter().any(|factor| factor.as_constant().is_some()) =>
            {
                return (arguments.remove(0) * arguments.remove(0)).normalized();
            }
            Compound::Any if arguments.len() == 1 => return arguments.remove(0),
            Compound::QuadForm(order) => {
                let (x, lower) = arguments.split_at(*order);
                if let Some(x) = numbers(x) {
                    return triangle(*order).zip(lower).map(|((i, j), s)| times(i, j) * x[i] * x[j] * s.clone()).sum();
                } else if let Some(lower) = numbers(lower) {
                    return quadratic(x, &products(*order, &lower).collect::<Vec<_>>());
                }
            }
            _ => {}
        }
        Atom::Compound(self.clone(), arguments).into()
    }
}

/// How often an entry of a triangle is in the symmetric matrix.
pub(crate) fn times(i: usize, j: usize) -> f64 {
    if i == j { 1.0 } else { 2.0 }
}

fn products(order: usize, lower: &[f64]) -> impl Iterator<Item = (usize, usize, f64)> {
    triangle(order).zip(lower).map(|((i, j), value)| (i, j, times(i, j) * value))
}

impl Expr {
    /// The `on` and `body` of `weight · on · body`, if that is all there is and `on` holds a decision.
    pub(crate) fn as_implication(&self) -> Option<(&Expr, Expr)> {
        let [(weight, Atom::Compound(Compound::Scaled, factors))] = self.atoms() else { return None };
        let is_alone = self.terms.is_empty() && self.constant == 0.0;
        (is_alone && factors[0].any_term(&|term| term.var != NONE)).then(|| (&factors[0], *weight * factors[1].clone()))
    }

    /// Whether being at most zero is an implication or a disjunction, or several conditions with such a one among them.
    pub(crate) fn is_logical(&self) -> bool {
        let is_alone = self.terms.is_empty() && self.constant == 0.0;
        match self.atoms() {
            [(0.0.., Atom::Compound(Compound::Any, _))] => is_alone,
            [(0.0.., Atom::Max(conditions))] => is_alone && conditions.iter().any(Expr::is_logical),
            _ => self.as_implication().is_some(),
        }
    }

    /// The logical statement with each of its conditions eased by this share of its own side.
    pub(crate) fn eased(&self, share: f64) -> Expr {
        let is_alone = self.terms.is_empty() && self.constant == 0.0;
        match (self.as_implication(), self.atoms()) {
            (Some((on, body)), _) => Compound::Scaled.of([on.clone(), body.eased(share)]),
            (_, [(weight @ 0.0.., atom @ (Atom::Max(_) | Atom::Compound(Compound::Any, _)))]) if is_alone => {
                *weight * atom.with_children(atom.children().iter().map(|own| own.eased(share)).collect())
            }
            _ => self.clone() - share * self.constant.abs(),
        }
    }

    pub(crate) fn has_compounds(&self) -> bool {
        self.any_atom(&|atom| matches!(atom, Atom::Compound(..)))
    }
}

/// `xᵀ·matrix·x`. It is convex if the matrix is positive semidefinite, and its factor keeps the matrix's sparsity.
#[track_caller]
pub fn quad_form(x: &(impl Vector + ?Sized), matrix: impl Matrix) -> Expr {
    let (x, rows): (Vec<Expr>, _) = (super::by_position(x), matrix.to_rows());
    let width = check::rectangular("matrix", &rows).and_then(|width| check::length("matrix[0]", width, x.len()));
    if let Err(error) = check::length("matrix", rows.len(), x.len()).and(width) {
        return Expr::faulty(error.about("quad_form"));
    }
    let entries = rows.iter().enumerate().flat_map(|(i, row)| row.iter().enumerate().map(move |(j, &q)| (i, j, q)));
    quadratic(&x, &entries.filter(|entry| entry.2 != 0.0).collect::<Vec<_>>())
}

/// The function through the points `(breakpoints[k], values[k])`, at `x`. Its first and last piece go on without end.
///
/// Where it bends the wrong way it takes binaries, and then `x` needs bounds.
#[track_caller]
pub fn piecewise(x: impl Into<Expr>, breakpoints: impl Numbers, values: impl Numbers) -> Expr {
    let (breakpoints, values) = (breakpoints.to_numbers(), values.to_numbers());
    let finite = check::finite("breakpoints", &breakpoints).and(check::finite("values", &values));
    match finite.and(check::length("values", values.len(), breakpoints.len())) {
        Ok(()) => Compound::Piecewise(breakpoints.into_iter().zip(values).collect()).of([x.into()]),
        Err(error) => Expr::faulty(error.about("piecewise")),
    }
}
