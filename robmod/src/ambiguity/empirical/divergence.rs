//! φ-divergences: `Σ qₙ φ(pₙ / qₙ) ≤ radius`.
//!
//! Where `qₙ = 0` the term is `pₙ · lim φ(t) / t`. If that limit is infinite, the scenario stays impossible.

use robmod_backends::{Column, ConeKind};
use serde::{Deserialize, Serialize};

use super::builder::ConicBuilder;
use crate::data::check;
use crate::error::Result;
use crate::expr::Expr;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Phi {
    KullbackLeibler,
    Burg,
    ChiSquared,
    Pearson,
    Hellinger,
    ChiOrder(f64),
    CressieRead(f64),
    Variation,
}

impl Phi {
    pub fn name(self) -> &'static str {
        match self {
            Phi::KullbackLeibler => "KullbackLeibler",
            Phi::Burg => "Burg",
            Phi::ChiSquared => "ChiSquared",
            Phi::Pearson => "Pearson",
            Phi::Hellinger => "Hellinger",
            Phi::ChiOrder(_) => "ChiOrder",
            Phi::CressieRead(_) => "CressieRead",
            Phi::Variation => "Variation",
        }
    }

    pub fn check(self) -> Result<()> {
        if let Phi::ChiOrder(theta) | Phi::CressieRead(theta) = self {
            check::finite("theta", &[theta])?;
        }
        match self {
            Phi::ChiOrder(theta) if theta < 1.0 => {
                Err(check::invalid(format!("`theta` is {theta}"), "give θ ≥ 1; below that the set is not convex"))
            }
            _ => Ok(()),
        }
    }

    /// The divergence with the simplest cones of which this is a multiple, and the factor on the radius.
    pub fn simplest(self) -> (Phi, f64) {
        match self {
            Phi::ChiOrder(1.0) => (Phi::Variation, 1.0),
            Phi::ChiOrder(2.0) => (Phi::Pearson, 1.0),
            Phi::CressieRead(-1.0) => (Phi::ChiSquared, 2.0),
            Phi::CressieRead(0.0) => (Phi::Burg, 1.0),
            Phi::CressieRead(0.5) => (Phi::Hellinger, 0.5),
            Phi::CressieRead(1.0) => (Phi::KullbackLeibler, 1.0),
            Phi::CressieRead(2.0) => (Phi::Pearson, 2.0),
            other => (other, 1.0),
        }
    }

    /// A bound on the divergence from a reference whose least positive probability is `rarest`. A radius beyond it
    /// would only be a big-M.
    fn greatest(self, rarest: f64) -> f64 {
        match self {
            Phi::Variation | Phi::Hellinger => 2.0,
            Phi::KullbackLeibler => 1.0 - rarest.ln(),
            // Within this radius lies a distribution that differs from any given one only by rounding.
            Phi::Burg => -f64::EPSILON.ln(),
            Phi::Pearson => rarest.recip(),
            Phi::ChiOrder(theta) => 1.0 + rarest.powf(1.0 - theta),
            Phi::CressieRead(theta) if theta > 0.0 => rarest.powf(1.0 - theta).max(1.0) / (theta * (1.0 - theta)).abs(),
            Phi::ChiSquared | Phi::CressieRead(_) => f64::INFINITY,
        }
    }

    /// Whether a scenario that the reference rules out stays impossible.
    pub fn keeps_zeros(self) -> bool {
        match self {
            Phi::KullbackLeibler | Phi::Pearson | Phi::ChiOrder(_) => true,
            Phi::CressieRead(theta) => theta > 1.0,
            _ => false,
        }
    }
}

impl ConicBuilder {
    pub(super) fn divergence(&mut self, phi: Phi, weights: &[Expr], centre: &[Expr], radius: f64) {
        let (phi, factor) = phi.simplest();
        let rarest =
            centre.iter().map(|q| q.as_constant().filter(|&q| q != 0.0).unwrap_or(f64::from(q.terms.is_empty())));
        let count = weights.len() as f64;
        let budget = count * (factor * radius).min(2.0 * phi.greatest(rarest.fold(count, f64::min) / count));
        let (mut total, mut deviations) = (Expr::default(), Vec::new());
        for (p, q) in weights.iter().zip(centre) {
            match (q.as_constant(), phi) {
                (Some(0.0), _) if phi.keeps_zeros() => self.zero(p.clone()),
                (Some(0.0), Phi::ChiSquared | Phi::Variation) => {
                    total += p.clone() * if matches!(phi, Phi::Variation) { 2.0 } else { 1.0 };
                }
                (Some(0.0), _) => {}
                (Some(q), Phi::Pearson) => deviations.push((p.clone() - q) / q.sqrt()),
                _ => total += self.divergence_term(phi, p, q),
            }
        }
        if deviations.is_empty() { self.at_most(total, budget) } else { self.ball(deviations, budget.sqrt()) }
    }

    /// A bound on `q φ(p / q)`, up to a multiple of `p − q`, which sums to zero.
    fn divergence_term(&mut self, phi: Phi, p: &Expr, q: &Expr) -> Expr {
        let t = self.column(if matches!(phi, Phi::Variation) { Column::NONNEGATIVE } else { Column::FREE });
        let gap = p.clone() - q;
        match phi {
            Phi::KullbackLeibler => self.cone(ConeKind::Exponential, [-t.clone(), p.clone(), q.clone()]),
            Phi::Burg => self.cone(ConeKind::Exponential, [-t.clone(), q.clone(), p.clone()]),
            Phi::ChiSquared => self.product_above(gap, &t, p),
            Phi::Pearson => self.product_above(gap, &t, q),
            // (√p − √q)² = 2 (q − √(pq)) + (p − q).
            Phi::Hellinger => self.product_above(q.clone() - 0.5 * t.clone(), p, q),
            Phi::ChiOrder(theta) => self.cone(ConeKind::Power(1.0 / theta), [t.clone(), q.clone(), gap]),
            Phi::CressieRead(theta) => {
                // `mean` bounds p^θ q^(1−θ): from below for θ in (0, 1), else from above.
                let mean = q.clone() - theta * (1.0 - theta) * t.clone();
                let (alpha, entries) = if theta > 1.0 {
                    (1.0 / theta, [mean, q.clone(), p.clone()])
                } else if theta > 0.0 {
                    (theta, [p.clone(), q.clone(), mean])
                } else {
                    (1.0 / (1.0 - theta), [mean, p.clone(), q.clone()])
                };
                self.cone(ConeKind::Power(alpha), entries);
            }
            // |p − q| = 2 max(0, p − q) − (p − q).
            Phi::Variation => self.at_most(2.0 * gap - &t, 0.0),
        }
        t
    }
}
