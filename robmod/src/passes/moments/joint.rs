//! Events of any shape: one row, several rows at once, or a convex function that has no rows.
//!
//! `Pr[any fᵢ > 0] ≤ Σ Pr[fᵢ > 0]` by Bonferroni. And for any scales `φ > 0` the event is `max φᵢfᵢ > 0`, whose
//! worst-case CVaR is (6) in Roos and den Hertog, "Reducing Conservatism in Robust Optimization".

use robmod_backends::Column;

use super::chance::FEW_ROWS;
use super::independent::scenario_count;
use super::refining::{Scale, ScaledRow};
use super::{random_vector, unsupported};
use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::ambiguity::moments::shape::{Centred, Moments, RandomVector};
use crate::error::Result;
use crate::explanation::Fidelity;
use crate::expr::{Expr, Random, max};
use crate::model::Source;
use crate::passes::Lowering;
use crate::via::Kind;
use crate::via::stochastic::Stochastic;

impl Lowering<'_> {
    /// A convex expression that, if at most zero, keeps `Pr[event > 0]` within `level`.
    pub(in crate::passes) fn chance_under_moments(
        &mut self,
        source: &Source,
        event: &Random,
        level: f64,
    ) -> Result<Expr> {
        let z = random_vector(source)?;
        let Random::Function(excess) = event else {
            return Err(unsupported("the event is given by scenarios", "write it in terms of the random vector"));
        };
        let excess = z.settled(excess);
        let method = self.stochastic(|method| !matches!(method, Stochastic::Aggregate(_)))?;
        let (method, split) = match method {
            Some(Stochastic::Bonferroni(each)) => {
                (if let Kind::Stochastic(each) = *each { Some(each) } else { None }, true)
            }
            method => (method, false),
        };
        if level == 0.0 || method == Some(Stochastic::Support) || z.components(&excess).is_empty() {
            return Ok(self.impossible(z, excess, level));
        }
        let Some(pieces) = z.pieces(&excess, self.options.enumeration_limit) else {
            return self.curved_chance(z, excess, level, method);
        };
        let rows = pieces.iter().filter_map(|piece| z.centred(piece));
        let (certain, rows): (Vec<_>, Vec<_>) = rows.partition(|row| row.weights.is_empty());
        let mut bounds: Vec<Expr> = certain.into_iter().map(|row| row.centre).collect();
        let scaled = method == Some(Stochastic::ScaledCVaRBound);
        let together = match (z.moments, &method) {
            _ if split || rows.len() < 2 => None,
            (Moments::Mad(family), Some(Stochastic::CVaRBound | Stochastic::ScaledCVaRBound)) => Some(family),
            (Moments::Mad(family), None) => {
                let components = z.components(&excess);
                let copies = if family.independent {
                    scenario_count(family, &components)
                } else {
                    3.0 * components.len() as f64
                };
                (copies * rows.len() as f64 <= (3 * FEW_ROWS).min(self.options.enumeration_limit) as f64)
                    .then_some(family)
            }
            _ => None,
        };
        if let Some(family) = together {
            bounds.push(self.joint_cvar(z, family, rows, level, scaled)?);
            return Ok(max(bounds));
        } else if rows.len() > 1 {
            self.report.note("Bonferroni", "each row of the joint event has an equal share of the level");
            self.report.approximate(Fidelity::Safe, None);
        }
        let (share, method) = (level / rows.len() as f64, if scaled { Some(Stochastic::CVaRBound) } else { method });
        for row in rows {
            bounds.push(self.single_chance(z, row, share, method.as_ref())?);
        }
        Ok(max(bounds))
    }

    fn impossible(&mut self, z: RandomVector<'_>, excess: Expr, level: f64) -> Expr {
        self.report.note("robust over the support", "no violation is possible");
        let whole_support =
            matches!(z.moments, Moments::Mad(family) if family.beta.is_none() && family.covariance.is_none());
        if !(z.components(&excess).is_empty() || (level == 0.0 && whole_support)) {
            self.report.approximate(Fidelity::Safe, None);
        }
        excess
    }

    /// An event with a norm or a square in it.
    fn curved_chance(
        &mut self,
        z: RandomVector<'_>,
        excess: Expr,
        level: f64,
        method: Option<Stochastic>,
    ) -> Result<Expr> {
        let family = match z.moments {
            Moments::Mad(family) if family.independent && !z.has_others(&excess) => Some(family),
            _ => None,
        };
        let few = FEW_ROWS.min(self.options.enumeration_limit) as f64;
        match (family, method) {
            (Some(family), method @ (None | Some(Stochastic::CVaRBound)))
                if method.is_some() || scenario_count(family, &z.components(&excess)) <= few =>
            {
                self.report.approximate(Fidelity::Safe, None);
                self.worst_cvar(z, family, excess, level, true)
            }
            (_, None) => Ok(self.impossible(z, excess, level)),
            (_, Some(method)) => {
                let cause = format!("`via {method}` needs an event whose rows are affine in the random vector");
                Err(unsupported(cause, "drop the `via` and a method is chosen"))
            }
        }
    }

    fn joint_cvar(
        &mut self,
        z: RandomVector<'_>,
        family: &MeanMad,
        rows: Vec<Centred>,
        level: f64,
        scaled: bool,
    ) -> Result<Expr> {
        self.report.approximate(Fidelity::Safe, None);
        let mut short = Vec::new();
        for Centred { centre, weights } in rows {
            let centre = self.worst(centre)?;
            let centre = self.linear(centre)?;
            short.push((self.short(centre, 2) + self.sum_of(z, family, &weights, family.independent)).normalized());
        }
        if scaled && self.out.refining.enabled {
            // Only the ratios of the scales matter, so the first stays.
            short = short.into_iter().enumerate().map(|(at, row)| self.rescaled(row, at > 0)).collect();
        } else if scaled {
            self.report.note("rows as written", "only `solve` rescales them");
        }
        self.worst_cvar(z, family, max(short), level, family.independent)
    }

    fn rescaled(&mut self, expr: Expr, may_vary: bool) -> Expr {
        let (refining, report) = (&self.out.refining, self.out.explanation.reports.len());
        let Scale { factor, near } =
            refining.scales.get(refining.rows.len()).cloned().unwrap_or(Scale { factor: 1.0, near: None });
        let (mut row, mut change) = (expr.clone(), None);
        if let Some((earlier, radius)) = near.filter(|_| may_vary) {
            let column = self.column("scale", Column::new(-radius / (1.0 + radius), radius));
            (row, change) = (row + earlier * Expr::var(column), Some(column));
        }
        self.out.refining.rows.push(ScaledRow { expr, factor, change, report });
        factor * row
    }
}
