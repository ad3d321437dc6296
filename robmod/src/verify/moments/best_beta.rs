//! The search for `β = Pr[z ≥ mean]` in a best case, at fixed decisions.

use std::collections::BTreeSet;

use super::law::{conditioned, on_sides};
use crate::ambiguity::moments::mean_mad::{Marginal, MeanMad};
use crate::ambiguity::moments::random_vector::{Moments, RandomVector};
use crate::ambiguity::moments::search::least;
use crate::expr::{Expr, Random};

/// Where a convex function of `β` is least, if it is a number.
fn least_beta(marginal: &Marginal, value: impl Fn(f64) -> Option<f64>) -> Option<f64> {
    value(marginal.middle_beta())?;
    let (low, high) = marginal.beta_range();
    Some(least(|beta| value(beta).unwrap_or(f64::INFINITY), low, high).0)
}

/// The `β` under which a convex function of one component has its least mean, if it has no other parameters.
pub(super) fn kindest_beta(z: RandomVector<'_>, family: &MeanMad, component: usize, function: &Expr) -> Option<f64> {
    let marginal = &family.marginals[component];
    least_beta(marginal, |beta| {
        conditioned(function.clone(), &[(z.param(component), on_sides(marginal, beta))]).as_constant()
    })
}

/// A family with the one `β` that several expectations under the same `inf P` are taken at.
pub(super) struct SharedMember {
    pub family: MeanMad,
    pub is_best: bool,
}

impl SharedMember {
    /// `None` unless `β` is unknown and matters to two or more statistics of `source` in the body.
    pub fn of(z: RandomVector<'_>, source: usize, body: &Expr) -> Option<SharedMember> {
        let Moments::Mad(family) = z.moments else { return None };
        if !family.knows_mad || family.beta.is_some() || family.covariance.is_some() {
            return None;
        }
        let (mut curved, mut components) = (0, BTreeSet::new());
        _ = with_each_mean(body, source, |inner| {
            let terms = z.terms(&z.settled(&inner)).1;
            curved += usize::from(!terms.is_empty());
            components.extend(terms.iter().flat_map(|term| z.components(term)));
            Expr::default()
        })?;
        if curved < 2 {
            return None;
        }
        let mut beta: Vec<f64> = family.marginals.iter().map(Marginal::middle_beta).collect();
        let best = components.first().filter(|_| components.len() == 1).and_then(|&only| {
            let marginal = &family.marginals[only];
            beta[only] = least_beta(marginal, |beta| {
                let law = [(z.param(only), on_sides(marginal, beta))];
                with_each_mean(body, source, |inner| z.at_mean(&conditioned(inner, &law)))?.as_constant()
            })?;
            Some(())
        });
        let mut family = family.clone();
        family.beta = Some(beta);
        Some(SharedMember { family, is_best: best.is_some() })
    }
}

/// The body with each statistic of `source` replaced by `mean` of its weighted argument.
fn with_each_mean(body: &Expr, source: usize, mut mean: impl FnMut(Expr) -> Expr) -> Option<Expr> {
    let replaced = body.map_statistics(source, &mut |weight, _, random| match random {
        Random::Function(inner) => Ok(mean(weight * inner.clone())),
        Random::Scenarios(_) => Err(()),
    });
    replaced.ok()
}
