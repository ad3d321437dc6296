//! Risks at fixed decisions. The worst distribution is sought in the primal, by a conic program in
//! the probabilities, and its risk is then computed from the measure's definition.

mod atoms;
mod definitions;
mod many;
mod moments;
mod paths;
mod relaxation;
mod scenarios;
mod search;
mod vectors;

use robmod_backends::Sense;
use robmod_backends::solvers::Status;
use robmod_backends::tolerances::{CHANCE, EVENT, NEAR_OPTIMALITY};

use super::adversary::{Adversary, Estimate};
use crate::ambiguity::empirical::Empirical;
use crate::ambiguity::empirical::body::Splitter;
use crate::ambiguity::empirical::builder::ConicBuilder;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Side};
use crate::model::Source;

/// A value that is reached, and one that is not passed.
#[derive(Clone, Copy, Default)]
struct Bracket {
    value: f64,
    bound: f64,
}

impl Bracket {
    fn exactly(value: f64) -> Bracket {
        Bracket { value, bound: value }
    }

    /// What was found for a larger function is only a bound.
    fn reached_if(self, is_exact: bool) -> Bracket {
        if is_exact { self } else { Bracket { value: f64::NEG_INFINITY, ..self } }
    }
}

impl Adversary<'_> {
    pub(super) fn over_empirical(
        &mut self,
        source: &Source,
        family: Empirical<'_>,
        side: Side,
        body: &Expr,
    ) -> Result<Estimate> {
        family.check_side(side)?;
        if let Empirical::Scenarios(index) = family
            && let Some((rest, events)) = self.sources.pooled_losses(source, index, body)
        {
            let (found, probabilities) = self.worst_pooled(index, &events)?;
            self.inner_outcomes.insert(source.index, probabilities);
            return Ok(Estimate { upper: rest + found.bound, slack: found.bound - found.value });
        }
        let mut splitter = Splitter::new(source.binding(), Some(family));
        let (mut slack, mut highest) = (0.0, f64::NEG_INFINITY);
        let mut worst = family.scenarios().map(|family| family.nominal.clone());
        let upper = splitter.split(body, &mut |summands, rest| {
            let (found, probabilities) = match family.scenarios() {
                Some(family) => self.worst_probabilities(family, summands).map(|(found, p)| (found, Some(p)))?,
                None => (self.worst_over_vectors(source, family, summands)?, None),
            };
            slack += found.bound - found.value;
            if found.bound + rest.constant > highest {
                (highest, worst) = (found.bound + rest.constant, probabilities);
            }
            Ok(found.bound.into())
        })?;
        if !splitter.is_exact {
            // Parts were maximised apart, so only some one distribution gives a value that is reached.
            worst = family.scenarios().map(|family| family.nominal.clone());
            let nominal = source.ambiguity.as_ref().map(|law| law.shrunk(0.0));
            slack = match (Empirical::of(&nominal).filter(|family| family.is_known()), upper.as_constant()) {
                (Some(nominal), Some(upper)) => {
                    let reached = self.over_empirical(source, nominal, side, body)?;
                    reached.upper.as_constant().map_or(f64::INFINITY, |value| upper - value + reached.slack)
                }
                _ => f64::INFINITY,
            };
        }
        if self.sources.is_tied(source) {
            // The distribution that was found may break a pool's bound.
            slack = f64::INFINITY;
        }
        self.inner_outcomes.extend(worst.map(|probabilities| (source.index, probabilities)));
        Ok(Estimate { upper, slack })
    }

    /// The greatest value of an affine `objective` over a description, and the point that has it.
    fn highest(&self, ConicBuilder(mut program): ConicBuilder, objective: Expr) -> Result<(Bracket, Vec<f64>)> {
        let objective = objective.normalized();
        let unit = objective.entries().fold(f64::MIN_POSITIVE, |unit, entry| unit.max(entry.1.abs()));
        program.set_sense(Sense::Maximize);
        objective.entries().for_each(|(column, cost)| program.columns_mut()[column].cost = cost / unit);
        let outcome = self.run.solve(&program)?;
        let cause = || format!("the search for the worst distribution ended in {}", outcome.status);
        match (outcome.status, outcome.objective, outcome.values) {
            (status @ (Status::Optimal | Status::NearlyOptimal), Some(best), Some(point)) => {
                let margin = if status == Status::Optimal { 0.0 } else { NEAR_OPTIMALITY * best.abs().max(1.0) };
                let [value, bound] = [best, best + margin].map(|scaled| unit * scaled + objective.constant);
                Ok((Bracket { value, bound }, point))
            }
            (Status::Unbounded, ..) => {
                Err(Error::new(ErrorKind::UnboundedSet, cause(), "bound the support or the means"))
            }
            (status, ..) => Err(Error::stopped(status, cause())),
        }
    }
}
