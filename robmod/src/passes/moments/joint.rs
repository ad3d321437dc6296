//! Events of any shape: one row, several rows at once, or a convex function that has no rows.
//!
//! `Pr[any fᵢ > 0] ≤ Σ Pr[fᵢ > 0]` by Bonferroni. And for any scales `φ > 0` the event is `max φᵢfᵢ > 0`, whose
//! worst-case CVaR is (6) in Roos and den Hertog, "Reducing Conservatism in Robust Optimization".

use robmod_backends::Column;

use super::random_vector;
use super::refinement::{Scale, ScaledRow};
use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::ambiguity::moments::random_vector::{Centred, Moments, RandomVector};
use crate::error::{Error, Result};
use crate::expr::{Expr, Random, max};
use crate::model::Source;
use crate::passes::Lowering;
use crate::plan::Purpose;
use crate::plan::moments::EventForm;
use crate::results::explanation::Fidelity;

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
            return Err(Error::unsupported(
                "the event is given by scenarios",
                "write it in terms of the random vector",
            ));
        };
        let excess = z.settled(excess);
        let pieces = z.pieces(&excess, self.plan.options.enumeration_limit);
        let rows = pieces.iter().flatten().filter_map(|piece| z.centred(piece));
        let (certain, rows): (Vec<_>, Vec<_>) = rows.partition(|row| row.weights.is_empty());
        let mut bounds: Vec<Expr> = certain.into_iter().map(|row| row.centre).collect();
        match (self.forms.event(z, &excess, pieces.map(|_| &rows[..]), level)?, z.moments) {
            (EventForm::Rows(forms), _) => {
                if rows.len() > 1 {
                    self.report.note("Bonferroni", "each row of the joint event has an equal share of the level");
                    self.report.approximate(Fidelity::Safe, None);
                }
                let share = level / rows.len() as f64;
                for (row, form) in rows.into_iter().zip(forms) {
                    bounds.push(row.centre + self.margin(z, &row.weights, share, form)?);
                }
            }
            (EventForm::Joint { scaled }, Moments::Mad(family)) => {
                bounds.push(self.joint_cvar(z, family, rows, level, scaled)?)
            }
            (EventForm::Curved, Moments::Mad(family)) => {
                self.report.approximate(Fidelity::Safe, None);
                return self.worst_cvar(z, family, excess, level, true);
            }
            _ => return Ok(self.impossible(z, excess, level)),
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
        if scaled && self.plan.purpose == Purpose::Solve {
            // Only the ratios of the scales matter, so the first stays.
            short = short.into_iter().enumerate().map(|(at, row)| self.rescaled(row, at > 0)).collect();
        } else if scaled {
            self.report.note("rows as written", "only `solve` rescales them");
        }
        self.worst_cvar(z, family, max(short), level, family.independent)
    }

    fn rescaled(&mut self, expr: Expr, may_vary: bool) -> Expr {
        let (refinement, report) = (&self.out.refinement, self.report_position());
        let Scale { factor, near } =
            refinement.scales.get(refinement.rows.len()).cloned().unwrap_or(Scale { factor: 1.0, near: None });
        let (mut row, mut change) = (expr.clone(), None);
        if let Some((earlier, radius)) = near.filter(|_| may_vary) {
            let column = self.column("scale", Column::new(-radius / (1.0 + radius), radius));
            (row, change) = (row + earlier * Expr::var(column), Some(column));
        }
        self.out.refinement.rows.push(ScaledRow { expr, factor, change, report });
        factor * row
    }
}
