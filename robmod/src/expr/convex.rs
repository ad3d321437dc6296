//! The convex functions that take exponential, power or semidefinite cones. A concave one is held as its negative.

use std::ops::Range;

use robmod_backends::spectrum::eigenpairs;
use robmod_backends::tolerances::FEASIBILITY;
use serde::{Deserialize, Serialize};

use super::curvature::Trend;
use super::{Atom, Expr, norm, square, sum};
use crate::data::{Number, check};
use crate::error::{Error, ErrorKind};

/// Tangents are taken this far inside a domain, and at no larger exponent, so that their slopes stay within reach.
const INSIDE: f64 = 1e-9;
const STEEPEST: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Convex {
    Exp,
    NegLog,
    XLogX,
    /// `xᵖ`, and `−xᵖ` for `0 < p < 1`.
    Power(f64),
    /// `x² / y`, for `y ≥ 0`.
    QuadOverLin,
    LogSumExp,
    NegGeoMean,
    /// The arguments of these two are a symmetric matrix, row by row.
    NegLogDet,
    MaxEigenvalue,
}

/// The eigenpairs of a matrix's lower triangle, and how far the upper one is from it.
fn spectrum(entries: &[f64]) -> (Vec<(f64, Vec<f64>)>, f64) {
    let n = entries.len().isqrt();
    let asymmetry = (0..n * n).map(|at| entries[at] - entries[at % n * n + at / n]).fold(0.0, f64::max);
    (eigenpairs(n, &|i, j| entries[i * n + j]), asymmetry)
}

impl Convex {
    /// The function of the language that this is, and the sign with which it is.
    pub fn written(self) -> (&'static str, f64) {
        match self {
            Convex::Exp => ("exp", 1.0),
            Convex::NegLog => ("log", -1.0),
            Convex::XLogX => ("entropy", -1.0),
            Convex::Power(p) => ("pow", (p * (p - 1.0)).signum()),
            Convex::QuadOverLin => ("quad_over_lin", 1.0),
            Convex::LogSumExp => ("log_sum_exp", 1.0),
            Convex::NegGeoMean => ("geo_mean", -1.0),
            Convex::NegLogDet => ("log_det", -1.0),
            Convex::MaxEigenvalue => ("max_eigenvalue", 1.0),
        }
    }

    pub fn trend(self) -> Trend {
        match self {
            Convex::Exp | Convex::LogSumExp => Trend::Rises,
            Convex::Power(1.0..) => Trend::RisesWithSize,
            Convex::NegLog | Convex::Power(_) | Convex::NegGeoMean => Trend::Falls,
            Convex::XLogX | Convex::QuadOverLin | Convex::NegLogDet | Convex::MaxEigenvalue => Trend::Neither,
        }
    }

    /// Whether it is infinite where an argument, or an eigenvalue, is negative.
    pub fn has_domain(self) -> bool {
        match self {
            Convex::Exp | Convex::LogSumExp | Convex::MaxEigenvalue => false,
            Convex::Power(p) => p < 0.0 || p % 2.0 != 0.0,
            Convex::NegLog | Convex::XLogX | Convex::QuadOverLin | Convex::NegGeoMean | Convex::NegLogDet => true,
        }
    }

    /// The positions of the arguments that it keeps nonnegative.
    fn kept_nonnegative(self, count: usize) -> Range<usize> {
        if self.has_domain() && !self.is_of_matrix() { usize::from(self == Convex::QuadOverLin)..count } else { 0..0 }
    }

    pub fn is_of_matrix(self) -> bool {
        matches!(self, Convex::NegLogDet | Convex::MaxEigenvalue)
    }

    /// A point that misses the domain by a solver's tolerance counts as on its edge.
    pub fn at(self, x: &[f64]) -> f64 {
        if x[self.kept_nonnegative(x.len())].iter().any(|&x| x < -FEASIBILITY) {
            return f64::INFINITY;
        }
        let log = |x: f64| x.max(0.0).ln();
        match self {
            Convex::Exp => x[0].exp(),
            Convex::NegLog => -log(x[0]),
            Convex::XLogX => {
                if x[0] > 0.0 {
                    x[0] * x[0].ln()
                } else {
                    0.0
                }
            }
            Convex::Power(p) => self.written().1 * if p > 1.0 { x[0].abs() } else { x[0].max(0.0) }.powf(p),
            Convex::QuadOverLin if x.iter().all(|x| x.abs() <= FEASIBILITY) && x[1] <= 0.0 => 0.0,
            Convex::QuadOverLin => x[0] * x[0] / x[1].max(0.0),
            Convex::LogSumExp => {
                let top = x.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                if top.is_finite() { top + x.iter().map(|x| (x - top).exp()).sum::<f64>().ln() } else { top }
            }
            Convex::NegGeoMean => -(x.iter().copied().map(log).sum::<f64>() / x.len() as f64).exp(),
            Convex::NegLogDet => {
                let (pairs, asymmetry) = spectrum(x);
                asymmetry - pairs.iter().map(|pair| log(pair.0)).sum::<f64>()
            }
            Convex::MaxEigenvalue => {
                let (pairs, asymmetry) = spectrum(x);
                asymmetry + pairs[pairs.len() - 1].0
            }
        }
    }

    /// The gradient at `x`, which is first moved to where that is finite.
    pub fn gradient(self, x: &mut [f64]) -> Vec<f64> {
        self.kept_nonnegative(x.len()).for_each(|at| x[at] = x[at].max(INSIDE));
        if self == Convex::Exp {
            x[0] = x[0].min(STEEPEST);
        }
        let (value, n) = (self.at(x), x.len().isqrt());
        let outer = |weight: &dyn Fn(usize, f64) -> f64| {
            let pairs = spectrum(x).0;
            let entry =
                |at: usize| (0..n).map(|k| weight(k, pairs[k].0) * pairs[k].1[at / n] * pairs[k].1[at % n]).sum();
            (0..n * n).map(entry).collect()
        };
        match self {
            Convex::Exp => vec![value],
            Convex::NegLog => vec![-x[0].recip()],
            Convex::XLogX => vec![1.0 + x[0].ln()],
            Convex::Power(p) => vec![if x[0] == 0.0 { 0.0 } else { p * value / x[0] }],
            Convex::QuadOverLin => vec![2.0 * x[0] / x[1], -value / x[1]],
            Convex::LogSumExp => x.iter().map(|x| (x - value).exp()).collect(),
            Convex::NegGeoMean => x.iter().map(|own| value / own / x.len() as f64).collect(),
            Convex::NegLogDet => outer(&|_, eigenvalue| -eigenvalue.max(INSIDE).recip()),
            Convex::MaxEigenvalue => outer(&|k, _| f64::from(k + 1 == n)),
        }
    }

    /// The function of `arguments`. Constant ones are folded.
    #[track_caller]
    pub fn of(self, arguments: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
        let arguments: Vec<Expr> = arguments.into_iter().map(|argument| argument.into().normalized()).collect();
        let (count, (name, sign)) = (arguments.len(), self.written());
        let needed = match self {
            Convex::LogSumExp | Convex::NegGeoMean => count.max(1),
            Convex::NegLogDet | Convex::MaxEigenvalue => count.isqrt().max(1).pow(2),
            Convex::QuadOverLin => 2,
            _ => 1,
        };
        if count != needed {
            let help = if self.is_of_matrix() { "give a square matrix, row by row" } else { "give it a term" };
            let cause = format!("`{name}` is given {count} entries");
            return Expr::faulty(Error::new(ErrorKind::LengthMismatch, cause, help));
        }
        let numbers = arguments.iter().map(|argument| argument.as_constant().filter(|number| number.is_finite()));
        match (self, numbers.collect::<Option<Vec<f64>>>()) {
            (Convex::Power(p), _) if !p.is_finite() => {
                Expr::faulty(check::invalid(format!("a power is {p}"), "give a finite one"))
            }
            (Convex::Power(0.0), _) => sign.into(),
            (Convex::Power(1.0), _) => sum(arguments),
            (Convex::Power(2.0), _) => square(sum(arguments)),
            (_, Some(numbers)) => self.at(&numbers).into(),
            (Convex::Power(0.5), _) if arguments[0].is_sum_of_squares() => {
                let roots = arguments[0].atoms().iter().map(|(weight, atom)| weight.sqrt() * sum(atom.children()));
                -norm(2, roots.chain([arguments[0].constant.sqrt().into()]))
            }
            (Convex::NegLog, _) if arguments[0].is_sum_of(|atom| matches!(atom, Atom::Convex(Convex::Exp, _))) => {
                let exponents = arguments[0].atoms().iter().map(|(weight, atom)| weight.ln() + sum(atom.children()));
                let constant = Some(arguments[0].constant).filter(|&constant| constant > 0.0);
                -log_sum_exp(Vec::from_iter(constant.map(|constant| constant.ln().into()).into_iter().chain(exponents)))
            }
            _ => Atom::Convex(self, arguments).into(),
        }
    }
}

impl Expr {
    /// Whether it is a sum of positive multiples of such atoms, and perhaps of a positive number.
    fn is_sum_of(&self, test: fn(&Atom) -> bool) -> bool {
        let fits = |(weight, atom): &(f64, Atom)| *weight > 0.0 && test(atom);
        self.terms.is_empty() && self.constant >= 0.0 && self.atoms().iter().all(fits) && self.check().is_ok()
    }

    pub(crate) fn is_sum_of_squares(&self) -> bool {
        self.is_sum_of(|atom| matches!(atom, Atom::Square(_)))
    }
}

/// `eˣ`, which is convex.
#[track_caller]
pub fn exp(x: impl Into<Expr>) -> Expr {
    Convex::Exp.of([x])
}

/// The natural logarithm, which is concave. It keeps `x` positive. Of a sum of exponentials it is [`log_sum_exp`], which is convex.
#[track_caller]
pub fn log(x: impl Into<Expr>) -> Expr {
    -Convex::NegLog.of([x])
}

/// `−Σ x log x`, which is concave. It keeps the entries nonnegative.
#[track_caller]
pub fn entropy(entries: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
    -sum(entries.into_iter().map(|entry| Convex::XLogX.of([entry])))
}

/// `log Σ eˣ`, which is convex.
#[track_caller]
pub fn log_sum_exp(entries: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
    Convex::LogSumExp.of(entries)
}

/// `xᵖ`: concave for `0 < p < 1`, and otherwise convex. It keeps `x` nonnegative, unless `p` is 1 or even and positive.
#[track_caller]
pub fn pow(x: impl Into<Expr>, p: impl Number) -> Expr {
    let power = Convex::Power(p.to_f64() + 0.0);
    power.written().1 * power.of([x])
}

/// `√x`, which is concave and keeps `x` nonnegative. The root of a sum of squares is their norm, which is convex.
#[track_caller]
pub fn sqrt(x: impl Into<Expr>) -> Expr {
    pow(x, 0.5)
}

/// The geometric mean, which is concave. It keeps the entries nonnegative.
#[track_caller]
pub fn geo_mean(entries: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
    -Convex::NegGeoMean.of(entries)
}

/// The logarithm of the determinant of a matrix that is given row by row, which is concave. It keeps the matrix symmetric
/// and positive definite.
#[track_caller]
pub fn log_det(entries: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
    -Convex::NegLogDet.of(entries)
}

/// The largest eigenvalue of a matrix that is given row by row, which is convex. It keeps the matrix symmetric.
#[track_caller]
pub fn max_eigenvalue(entries: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
    Convex::MaxEigenvalue.of(entries)
}

/// The least eigenvalue of a matrix that is given row by row, which is concave. It keeps the matrix symmetric.
#[track_caller]
pub fn min_eigenvalue(entries: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
    -max_eigenvalue(entries.into_iter().map(|entry| -entry.into()))
}
