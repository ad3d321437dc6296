//! A conic guess at the oracles, whose solutions are good places to cut. Nothing proven rests on it.
//!
//! A sum of many components is nearly normal, and then an oracle depends on the weights only through the standard
//! deviation `s = ‖σ∘w‖`. So a cut `g` made at `w₀` is bent to `g·w + κ(s − ∇s(w₀)·w)`, with `κ = g·w₀ / s(w₀)`.

use robmod_backends::solvers::Status;
use robmod_backends::{Affine, Column, ConeKind, Program};

use crate::error::Result;
use crate::expr::Expr;
use crate::options::Run;
use crate::passes::moments::Epigraph;
use crate::passes::moments::oracle::inner;

/// A little less than the normal law's curvature, so that an old bent cut seldom hides a better point.
const BENDING: f64 = 0.85;
const BENT_KEPT: usize = 4;
const FLAT_KEPT: usize = 60;
/// The surrogate is given up after this many solves that found nothing better.
const PATIENCE: usize = 12;

#[derive(Clone, Default)]
struct Cuts {
    flat: Vec<Vec<f64>>,
    /// The linear part, and the factor on the standard deviation.
    bent: Vec<(Vec<f64>, f64)>,
}

pub(super) struct Surrogate {
    cuts: Vec<Cuts>,
    failures: usize,
    /// The phase of the master that the failures were counted in.
    phase: usize,
}

fn push_recent<T>(list: &mut Vec<T>, item: T, kept: usize) {
    list.push(item);
    list.drain(..list.len().saturating_sub(kept));
}

impl Surrogate {
    pub fn new(epigraphs: usize) -> Surrogate {
        Surrogate { cuts: vec![Cuts::default(); epigraphs], failures: 0, phase: 0 }
    }

    pub fn is_useful(&mut self, phase: usize) -> bool {
        if std::mem::replace(&mut self.phase, phase) != phase {
            self.failures = 0;
        }
        self.failures < 4 * PATIENCE
    }

    /// Takes note of whether the last point met the oracles, and whether it was better than the incumbent.
    pub fn judge(&mut self, meets: bool, better: bool) {
        self.failures = match (meets, better) {
            (true, true) => 0,
            (false, true) => self.failures + 1,
            (_, false) => self.failures + 4,
        };
    }

    pub fn remember(&mut self, at: usize, cut: Vec<f64>) {
        push_recent(&mut self.cuts[at].flat, cut, FLAT_KEPT);
    }

    pub fn bend(&mut self, at: usize, epigraph: &Epigraph, arguments: &[f64], cut: &[f64]) {
        let (sigmas, sigma) = (&epigraph.oracle.sigmas, epigraph.oracle.sigma(arguments));
        let kappa = BENDING * inner(&cut[..sigmas.len()], arguments) / sigma;
        if kappa > 0.0 && kappa.is_finite() {
            let mut linear = cut.to_vec();
            for ((slope, own), weight) in linear.iter_mut().zip(sigmas).zip(arguments) {
                *slope -= kappa * own * own * weight / sigma;
            }
            push_recent(&mut self.cuts[at].bent, (linear, kappa), BENT_KEPT);
        }
    }

    /// The solution of a continuous `program` under the guess, in its own columns.
    pub fn solve(&mut self, mut program: Program, epigraphs: &[Epigraph], run: Run<'_>) -> Result<Option<Vec<f64>>> {
        let columns = program.columns().len();
        for (epigraph, cuts) in epigraphs.iter().zip(&self.cuts) {
            // Aim between the margin that a point must have and the one that the master's cuts ask for.
            let (factor, sigma) = (1.0 + 0.7 * epigraph.oracle.tolerance, program.add_column(Column::NONNEGATIVE));
            let entry = |(own, weight): (&f64, &Expr)| {
                Affine::new(weight.entries().map(|(column, coef)| (column, own * coef)), own * weight.constant)
            };
            let entries = epigraph.oracle.sigmas.iter().zip(&epigraph.arguments).map(entry);
            program.add_cone(ConeKind::SecondOrder, std::iter::once(Affine::column(sigma)).chain(entries).collect());
            let bent = cuts.bent.iter().map(|(linear, kappa)| (linear, *kappa));
            for (linear, kappa) in cuts.flat.iter().map(|cut| (cut, 0.0)).chain(bent) {
                let excess = (epigraph.excess(linear, factor) + factor * kappa * Expr::var(sigma)).normalized();
                program.add_row(f64::NEG_INFINITY, -excess.constant, excess.entries());
            }
        }
        let outcome = run.solve(&program)?;
        let point = outcome.values.filter(|_| outcome.status == Status::Optimal);
        self.failures += if point.is_none() { 4 } else { 0 };
        Ok(point.map(|point| point[..columns].to_vec()))
    }
}
