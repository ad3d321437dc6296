//! The bound on a chance constraint by an exponential polynomial, `γ(s) = Re Σ c_ν exp((1 + iπν/T) s)`.
//!
//! Here `γ″(s) = eˢ |p(exp(iπ(s + 1)/T))|²` for a polynomial `p`, so `γ` is convex, grows and vanishes far to the
//! left, whatever `p` is. The `p` used gathers `γ″` most tightly at −1, which makes `γ` close to `max(0, 1 + s)`.

use std::f64::consts::PI;
use std::sync::LazyLock;

use nalgebra::{Complex, ComplexField, DMatrix, DVector};

use crate::ambiguity::moments::search::least;
use crate::structure::laws::Points;

const DEGREE: usize = 23;
const WINDOW: f64 = 8.0;

fn exponent(order: usize) -> Complex<f64> {
    Complex::new(1.0, PI * order as f64 / WINDOW)
}

/// The `c_ν`, scaled so that `γ(0) = 1`.
static COEFFICIENTS: LazyLock<Vec<Complex<f64>>> = LazyLock::new(|| {
    // ∫ eᵘ|p|² and ∫ u²eᵘ|p|² up to T are Hermitian forms in p; inverse iteration finds their least ratio.
    let form = |integral: fn(Complex<f64>) -> Complex<f64>| {
        DMatrix::from_fn(DEGREE + 1, DEGREE + 1, |j, k| {
            let rate = Complex::new(1.0, PI * (k as f64 - j as f64) / WINDOW);
            (rate * WINDOW).exp() * integral(rate.inv())
        })
    };
    let (mass, spread) = (form(|r| r), form(|r| r * (WINDOW * WINDOW - r * (2.0 * WINDOW - r * 2.0))).lu());
    let mut p = DVector::from_element(DEGREE + 1, Complex::from(1.0));
    for _ in 0..40 {
        p = spread.solve(&(&mass * &p)).map_or(p, |next| next.normalize());
    }
    let coefficient = |order: usize| {
        let product: Complex<f64> = (0..=DEGREE - order).map(|j| p[j + order] * p[j].conj()).sum();
        product * if order == 0 { 1.0 } else { 2.0 } * exponent(order).exp() / exponent(order).powi(2)
    };
    let at_zero: f64 = (0..=DEGREE).map(|order| coefficient(order).re).sum();
    (0..=DEGREE).map(|order| coefficient(order) / at_zero).collect()
});

/// Calls `visit` with each `ν`, `E exp(ω_ν t z)` and `E z exp(ω_ν t z)`, both over `E exp(t z)`, whose logarithm it returns.
fn transforms(law: &Points, t: f64, mut visit: impl FnMut(usize, Complex<f64>, Complex<f64>)) -> f64 {
    let top = law.iter().map(|point| t * point.0).fold(f64::MIN, f64::max);
    let total: f64 = law.iter().map(|&(value, chance)| chance * (t * value - top).exp()).sum();
    let mut sums = [(Complex::from(0.0), Complex::from(0.0)); DEGREE + 1];
    for &(value, chance) in law {
        let (sin, cos) = (exponent(1).im * t * value).sin_cos();
        let (mut re, mut im) = (chance * (t * value - top).exp() / total, 0.0);
        for (whole, first) in &mut sums {
            (whole.re, whole.im, first.re, first.im) =
                (whole.re + re, whole.im + im, first.re + value * re, first.im + value * im);
            (re, im) = (re * cos - im * sin, re * sin + im * cos);
        }
    }
    sums.into_iter().enumerate().for_each(|(order, (whole, first))| visit(order, whole, first));
    top + total.ln()
}

/// `E γ(w·z/α − s) = exp(log_size − s) · Re Σ terms_ν exp(−iπνs/T)`.
struct Expansion {
    log_size: f64,
    terms: Vec<Complex<f64>>,
}

impl Expansion {
    fn new(laws: &[Points], weights: &[f64], alpha: f64) -> Expansion {
        let (mut log_size, mut terms) = (0.0, COEFFICIENTS.clone());
        for (law, weight) in laws.iter().zip(weights) {
            log_size += transforms(law, weight / alpha, |order, whole, _| terms[order] *= whole);
        }
        Expansion { log_size, terms }
    }

    fn term(&self, order: usize, shift: f64) -> Complex<f64> {
        let (sin, cos) = (exponent(order).im * shift).sin_cos();
        self.terms[order] * Complex::new(cos, -sin)
    }

    /// A shift, as small as can be found, at which the expectation is at most `level`.
    fn shift(&self, level: f64) -> f64 {
        let size: f64 = self.terms.iter().map(|term| term.modulus()).sum();
        let (mut low, mut high) = (0.0, self.log_size + (2.0 * size / level).ln());
        for _ in 0..48 {
            let middle = 0.5 * (low + high);
            // The terms cancel, so their rounding is added.
            let total = (0..=DEGREE).map(|order| self.term(order, middle).re).sum::<f64>().max(0.0) + 1e-11 * size;
            if self.log_size - middle + total.ln() <= level.ln() { high = middle } else { low = middle }
        }
        high
    }
}

/// The least `m` with `E γ((w·z − m)/α) ≤ level` for some `α`, and its gradient in `w`. The sum has deviation `sigma`.
pub(super) fn margin(laws: &[Points], weights: &[f64], sigma: f64, level: f64) -> (f64, Vec<f64>) {
    let at = |log: f64| sigma * log.exp() * Expansion::new(laws, weights, sigma * log.exp()).shift(level);
    let (log, margin) = least(at, -10.0, 5.0);
    let alpha = sigma * log.exp();
    let expansion = Expansion::new(laws, weights, alpha);
    let slopes: Vec<_> = (0..=DEGREE).map(|order| exponent(order) * expansion.term(order, margin / alpha)).collect();
    let total: f64 = slopes.iter().map(|slope| slope.re).sum();
    let partial = |(law, weight): (&Points, &f64)| {
        let mut sum = 0.0;
        transforms(law, weight / alpha, |order, whole, first| {
            sum += if whole.modulus() > 0.0 { (slopes[order] * first / whole).re } else { 0.0 };
        });
        sum / total
    };
    (margin, laws.iter().zip(weights).map(partial).collect())
}
