//! The form that each expectation and chance constraint under moments gets.

use std::fmt::Display;

use super::Purpose;
use super::forms::StatementPlan;
use super::thresholds::*;
use crate::ambiguity::moments::mean_mad::MeanMad;
use crate::ambiguity::moments::random_vector::{Centred, Moments, OfSum, RandomVector, Ridge, Weights, numeric};
use crate::data::Shown;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Side};
use crate::results::policy::Expectation;
use crate::structure::laws::scenario_count;
use crate::via::stochastic::{CONVOLUTION_TOLERANCE, Stochastic};
use crate::via::{Adaptation, Kind, MadBound};

/// For the expectation of one convex term under mean-MAD.
pub(crate) enum MeanForm {
    /// The extremal law's scenarios, or a closed form.
    WrittenOut,
    Aggregate(OfSum, Option<MadBound>),
    Convolution(Ridge, f64),
    /// Cuts from the exact mean of the larger of these two pieces.
    SimpleRecourse([Expr; 2]),
}

/// For the event of a chance constraint.
pub(crate) enum EventForm {
    Impossible,
    /// The worst-case CVaR of an event that has no rows.
    Curved,
    /// The worst-case CVaR of the largest row. `scaled` asks for a search over the rows' scales.
    Joint {
        scaled: bool,
    },
    /// Each row by itself, with an equal share of the level.
    Rows(Vec<MarginForm>),
}

/// For the margin that keeps one row of an event within its level.
#[derive(Clone, Copy)]
pub(crate) enum MarginForm {
    NormalQuantile,
    NormalCvar,
    NormalBernstein,
    Cantelli,
    /// The worst-case CVaR, over the scenarios of independent components or under any dependence.
    Cvar {
        enumerated: bool,
    },
    BallBox,
    /// By cones, or by chords within a tolerance.
    Bernstein(Option<f64>),
    Convolution(f64),
    ExponentialPolynomial,
}

const DROP: &str = "drop the `via` and a method that holds is chosen";

fn need_independence(independent: bool, method: impl Display) -> Result<()> {
    let cause = || format!("`via {method}` needs independent components, and this family allows dependence");
    if independent { Ok(()) } else { Err(Error::unsupported(cause(), DROP)) }
}

fn need_bounds(family: &MeanMad, weights: &Weights, method: impl Display) -> Result<()> {
    family.endless_among(weights).map_or(Ok(()), |component| {
        let cause = format!("`via {method}` needs a bounded support, and component {component} has an infinite end");
        Err(Error::unsupported(cause, DROP))
    })
}

/// The two affine pieces that a term is the larger of.
fn two_pieces(term: &Expr) -> Option<[Expr; 2]> {
    let [(weight, atom)] = term.atoms() else { return None };
    let pieces: [Expr; 2] = atom.pieces()?.try_into().ok()?;
    pieces.iter().all(|piece| piece.atoms().is_empty()).then(|| pieces.map(|piece| *weight * piece))
}

/// Whether every function of the outcome in the expectation is the larger of two affine pieces.
pub(super) fn is_simple(expectation: &Expectation) -> bool {
    let terms = expectation.source.random_vector().map(|z| z.terms(&expectation.integrand).1);
    terms.is_some_and(|terms| terms.iter().all(|term| two_pieces(term).is_some()))
}

/// The method that a request has for one row of an event.
fn for_one_row(kind: &Kind) -> Option<&Stochastic> {
    match kind {
        Kind::Stochastic(Stochastic::Bonferroni(each)) => for_one_row(each),
        Kind::Stochastic(Stochastic::ScaledCVaRBound) => Some(&Stochastic::CVaRBound),
        Kind::Stochastic(Stochastic::Aggregate(_)) | Kind::Robust(_) | Kind::Adaptation(_) | Kind::Combinatorial(_) => {
            None
        }
        Kind::Stochastic(method) => Some(method),
    }
}

impl StatementPlan<'_> {
    /// One form for each of the terms, which are convex and not affine in the random vector.
    pub fn means(
        &mut self,
        z: RandomVector<'_>,
        family: &MeanMad,
        side: Side,
        terms: &[Expr],
    ) -> Result<Vec<MeanForm>> {
        let count = |term: &Expr| match side {
            Side::Sup => scenario_count(family, &z.components(term)),
            Side::Inf => 2f64.powi(z.components(term).len() as i32),
        };
        let ridge = |term: &Expr| {
            let ridge = z.ridge(term).filter(|_| !z.has_others(term));
            ridge.filter(|ridge| family.endless_among(&ridge.weights).is_none())
        };
        let simple = |term: &Expr| {
            let has_law = family.independent
                && family.covariance.is_none()
                && (side == Side::Sup || family.beta.is_some() || !family.knows_mad);
            let is_bounded = || z.components(term).iter().all(|&component| family.marginals[component].is_bounded());
            two_pieces(term).filter(|_| has_law && !z.has_others(term) && is_bounded())
        };
        let (plan, is_cost) = (self.plan, self.is_cost);
        let by_request = |kind: &Kind, term: &Expr| match kind {
            Kind::Stochastic(Stochastic::Aggregate(bound)) if z.components(term).len() > 1 => {
                aggregate(z, family, term, *bound)
            }
            Kind::Stochastic(Stochastic::Convolution(tolerance)) if count(term) > 3.0 && z.square(term).is_none() => {
                let cause = "a term is not a maximum of one sum of bounded components, and of no other parameters";
                let ridge = ridge(term).ok_or_else(|| Error::unsupported(cause, "drop `via Convolution`"))?;
                Ok(MeanForm::Convolution(ridge, tolerance.0))
            }
            Kind::Adaptation(_) if count(term) > EVALUATED_SCENARIOS[1] => {
                let cause = format!(
                    "one maximum has {} scenarios, past the limit of {}",
                    Shown(count(term)),
                    Shown(EVALUATED_SCENARIOS[1])
                );
                Err(Error::new(ErrorKind::TooLarge, cause, "drop the `via`, or use `via SampleAverage(samples, seed)`"))
            }
            Kind::Adaptation(_) => Ok(simple(term).map_or(MeanForm::WrittenOut, MeanForm::SimpleRecourse)),
            _ => Ok(MeanForm::WrittenOut),
        };
        let asked = self.take(|kind| {
            let fits = match kind {
                Kind::Stochastic(Stochastic::Aggregate(_)) if side == Side::Sup => Ok(()),
                Kind::Stochastic(method @ Stochastic::Convolution(_)) if side == Side::Sup => {
                    method.check().and(need_independence(family.independent, method))
                }
                // The plan has put this method on a cost that it accepts.
                Kind::Adaptation(Adaptation::LShaped)
                    if is_cost && plan.options.method != Some(crate::via::LShaped) =>
                {
                    Ok(())
                }
                _ => return None,
            };
            Some(fits.and_then(|()| terms.iter().map(|term| by_request(kind, term)).collect()))
        })?;
        if let Some(forms) = asked {
            return Ok(forms);
        } else if plan.purpose == Purpose::Export || !family.independent {
            return Ok(terms.iter().map(|_| MeanForm::WrittenOut).collect());
        }
        // Cuts on simple recourse close slowly on the many slopes of affine rules, and a certificate can follow them
        // only to the accuracy that a cost needs.
        let limit = plan.options.enumeration_limit as f64;
        let cut = |term: &Expr| {
            let suits =
                is_cost && !plan.model.ir.is_adaptive() && (SMALL_TERM..=EVALUATED_SCENARIOS[0]).contains(&count(term));
            suits.then(|| simple(term)).flatten()
        };
        let written_out = WRITTEN_OUT_SCENARIOS[usize::from(!plan.has_integers())].min(limit);
        let by_cuts = terms.iter().filter(|term| cut(term).is_some()).map(count).sum::<f64>() > written_out;
        // Convolution takes over from enumeration where all the other terms together would pass the limit.
        let cut = |term: &Expr| cut(term).filter(|_| by_cuts);
        let is_listed = |term: &&Expr| count(term) > 3.0 && z.square(term).is_none() && cut(term).is_none();
        let copies = |term: &Expr| count(term) * (term.size() as f64 / TERMS_A_COPY as f64).max(1.0);
        let by_convolution = side == Side::Sup && terms.iter().filter(is_listed).map(copies).sum::<f64>() > limit;
        let convolved = |term: &Expr| {
            let ridge =
                (by_convolution && count(term) > SMALL_TERM && z.square(term).is_none()).then(|| ridge(term))??;
            Some(MeanForm::Convolution(ridge, CONVOLUTION_TOLERANCE))
        };
        let form = |term: &Expr| cut(term).map(MeanForm::SimpleRecourse).or_else(|| convolved(term));
        Ok(terms.iter().map(|term| form(term).unwrap_or(MeanForm::WrittenOut)).collect())
    }

    /// For `Pr[excess > 0] ≤ level`. `rows` are the event's uncertain rows, if it has rows.
    pub fn event(
        &mut self,
        z: RandomVector<'_>,
        excess: &Expr,
        rows: Option<&[Centred]>,
        level: f64,
    ) -> Result<EventForm> {
        let (components, plan) = (z.components(excess), self.plan);
        let family = if let Moments::Mad(family) = z.moments { Some(family) } else { None };
        let enumerable = family.filter(|family| family.independent && !z.has_others(excess));
        let is_trivial = level == 0.0 || components.is_empty();
        let each_row = |rows: &[Centred], method: Option<&Stochastic>| {
            let margin = |row: &Centred| margin(plan, z, &row.weights, level / rows.len() as f64, method);
            rows.iter().map(margin).collect::<Result<_>>().map(EventForm::Rows)
        };
        let asked = self.take(|kind| {
            let Kind::Stochastic(whole) = kind else { return None };
            if let Err(invalid) = whole.check() {
                return Some(Err(invalid));
            }
            let (method, is_split) = (for_one_row(kind)?, matches!(whole, Stochastic::Bonferroni(_)));
            Some(match (method, rows) {
                _ if is_trivial || *method == Stochastic::Support => Ok(EventForm::Impossible),
                (Stochastic::CVaRBound, None) if enumerable.is_some() => Ok(EventForm::Curved),
                (_, None) => {
                    let cause = format!("`via {method}` needs an event whose rows are affine in the random vector");
                    Err(Error::unsupported(cause, "drop the `via` and a method is chosen"))
                }
                (Stochastic::CVaRBound, Some([_, _, ..])) if family.is_some() && !is_split => {
                    Ok(EventForm::Joint { scaled: *whole == Stochastic::ScaledCVaRBound })
                }
                (_, Some(rows)) => each_row(rows, Some(method)),
            })
        })?;
        let copies = |family: &MeanMad| match family.independent {
            true => scenario_count(family, &components),
            false => 3.0 * components.len() as f64,
        };
        let are_few = |family: &MeanMad, rows: usize, most: usize| {
            copies(family) * rows as f64 <= most.min(plan.options.enumeration_limit) as f64
        };
        match (asked, rows) {
            (Some(form), _) => Ok(form),
            _ if is_trivial => Ok(EventForm::Impossible),
            (_, None) if enumerable.is_some_and(|family| are_few(family, 1, CHANCE_ROWS)) => Ok(EventForm::Curved),
            (_, None) => Ok(EventForm::Impossible),
            (_, Some(rows @ [_, _, ..]))
                if family.is_some_and(|family| are_few(family, rows.len(), 3 * CHANCE_ROWS)) =>
            {
                Ok(EventForm::Joint { scaled: false })
            }
            (_, Some(rows)) => each_row(rows, None),
        }
    }
}

fn aggregate(z: RandomVector<'_>, family: &MeanMad, term: &Expr, bound: Option<MadBound>) -> Result<MeanForm> {
    let cause = "a term is not a maximum or square of one sum of components";
    let function = OfSum::of(z, term).ok_or_else(|| Error::unsupported(cause, "drop `via Aggregate`"))?;
    need_bounds(family, function.weights(), "Aggregate")?;
    match bound {
        None | Some(MadBound::Triangle) => Ok(()),
        Some(_) if numeric(function.weights()).is_none() => {
            Err(Error::unsupported("this bound needs a sum whose weights are numbers", "use `via Aggregate`"))
        }
        Some(MadBound::Covariance) if family.covariance.is_none() => {
            Err(Error::unsupported("the family has no covariance", "give it with `.covariance(..)`"))
        }
        Some(MadBound::Independent) => need_independence(family.independent, "AggregateBy(MadBound::Independent)"),
        Some(MadBound::Covariance | MadBound::AnyDependence) => Ok(()),
    }?;
    Ok(MeanForm::Aggregate(function, bound))
}

fn margin(
    plan: &super::Plan,
    z: RandomVector<'_>,
    weights: &Weights,
    level: f64,
    method: Option<&Stochastic>,
) -> Result<MarginForm> {
    let family = match (z.moments, method) {
        (Moments::Mad(family), _) => family,
        (Moments::Second(family), None) if family.gaussian => return Ok(MarginForm::NormalQuantile),
        (Moments::Second(family), Some(Stochastic::CVaRBound)) if family.gaussian => return Ok(MarginForm::NormalCvar),
        (Moments::Second(family), Some(Stochastic::Bernstein | Stochastic::BallBox)) if family.gaussian => {
            return Ok(MarginForm::NormalBernstein);
        }
        (Moments::Second(_), None | Some(Stochastic::Cantelli | Stochastic::CVaRBound)) => {
            return Ok(MarginForm::Cantelli);
        }
        (Moments::Second(_), Some(method)) => {
            let cause = format!("`via {method}` needs independent components with finite ends");
            return Err(Error::unsupported(cause, "drop the `via`: this family has an exact form"));
        }
    };
    let count = scenario_count(family, &weights.iter().map(|entry| entry.0).collect::<Vec<_>>());
    let (is_bounded, limit) = (family.endless_among(weights).is_none(), plan.options.enumeration_limit);
    let independent = family.independent || weights.len() == 1;
    let can = plan.options.solver.capabilities();
    let by_chords = plan.is_linear() || (can.second_order && !can.exponential);
    let bernstein = MarginForm::Bernstein(by_chords.then_some(plan.options.accuracy.max(1e-7)));
    let method = match method {
        Some(Stochastic::Cantelli) if family.covariance.is_some() => return Ok(MarginForm::Cantelli),
        None | Some(Stochastic::CVaRBound) if !independent => return Ok(MarginForm::Cvar { enumerated: false }),
        None if count <= CHANCE_ROWS.min(limit).max(3) as f64 => return Ok(MarginForm::Cvar { enumerated: true }),
        None => return Ok(if is_bounded { bernstein } else { MarginForm::Cvar { enumerated: false } }),
        Some(Stochastic::CVaRBound) if count <= limit as f64 || !is_bounded => {
            return Ok(MarginForm::Cvar { enumerated: true });
        }
        Some(method) => method,
    };
    need_independence(independent, method).and(need_bounds(family, weights, method))?;
    Ok(match *method {
        Stochastic::CVaRBound | Stochastic::Convolution(_) if level < 1e-15 => {
            let cause = format!("a level of {level:e} is below what the convolution resolves");
            return Err(Error::unsupported(cause, "use `via Bernstein`"));
        }
        Stochastic::CVaRBound => MarginForm::Convolution(CONVOLUTION_TOLERANCE),
        Stochastic::Convolution(tolerance) => MarginForm::Convolution(tolerance.0),
        Stochastic::Cantelli => MarginForm::Cantelli,
        Stochastic::BallBox => MarginForm::BallBox,
        Stochastic::LinearBernstein(tolerance) => MarginForm::Bernstein(Some(tolerance.0)),
        Stochastic::ExponentialPolynomial => MarginForm::ExponentialPolynomial,
        _ => bernstein,
    })
}
