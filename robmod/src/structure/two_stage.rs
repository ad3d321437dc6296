//! A two-stage expected cost under mean-MAD, and the scenarios that stand for it (section 5.4 of Postek's thesis).

use std::collections::BTreeMap;

use super::extremal::{self, ExtremalLaw};
use super::laws::Points;
use crate::data::{Shown, check};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Model, Namer};
use crate::results::policy::{InformationSets, Recourse, nodes};

/// An outcome and its probability.
pub(crate) type Weighted = (Vec<f64>, f64);

#[derive(Clone, Debug)]
pub(crate) struct TwoStage {
    pub recourse: Recourse,
    pub laws: Vec<ExtremalLaw>,
    /// Whether each component is the price of a second-stage decision.
    pub prices: Vec<bool>,
}

impl TwoStage {
    pub fn of(model: &Model) -> Result<TwoStage> {
        let recourse = Recourse::of(&model.ir, &InformationSets::of(&model.ir))?;
        let (source, mut laws, mut prices) = (&recourse.expectation.source, Vec::new(), Vec::new());
        for (component, param) in source.params.clone().enumerate() {
            let is_price = recourse.is_price(param);
            if is_price && recourse.rows.iter().any(|row| row.1.any_term(&|term| term.param == param)) {
                return Err(extremal::neither_convex_nor_concave(&Namer(&model.ir).param(param)));
            }
            laws.push(extremal::extremal(source, component, recourse.expectation.side, is_price)?);
            prices.push(is_price);
        }
        if !recourse.is_fixed() {
            let cause = "a second-stage decision has an uncertain coefficient in a constraint or a maximum";
            return Err(Error::unsupported(cause, "use `via Split(rounds)`, which allows that"));
        }
        Ok(TwoStage { recourse, laws, prices })
    }

    /// The extremal law's scenarios; then, if they lack them, the support's vertices, where recourse must exist too.
    pub fn tree(&self, limit: usize) -> Result<Vec<Weighted>> {
        let (region, mut grids) = (&self.recourse.expectation.source.region, vec![Vec::new(), Vec::new()]);
        for (component, (law, &is_price)) in self.laws.iter().zip(&self.prices).enumerate() {
            let (lower, upper) = if is_price { (law.points[0].0, law.points[0].0) } else { region.range(component)? };
            grids[0].push(law.points.clone());
            grids[1].push([(lower, 0.0), (upper, 0.0)][..1 + usize::from(lower < upper)].to_vec());
        }
        let has_ends =
            |(points, ends): (&Points, &Points)| ends.iter().all(|end| points.iter().any(|point| point.0 == end.0));
        if self.recourse.variables.is_empty() || grids[0].iter().zip(&grids[1]).all(has_ends) {
            grids.pop();
        }
        let count: f64 = grids.iter().map(|grid| grid.iter().map(|points| points.len() as f64).product::<f64>()).sum();
        if count > limit as f64 {
            let cause = format!("each round would solve {} scenarios, past the limit of {limit}", Shown(count));
            let help = "use `via SampleAverage(samples, seed)`, drop the `via` for affine rules, or raise `Options::enumeration_limit`";
            return Err(Error::new(ErrorKind::TooLarge, cause, help));
        }
        let scenarios = grids.iter().flat_map(|grid| {
            nodes(grid.iter().map(Vec::len).collect()).map(|node| {
                let points = node.into_iter().zip(grid.iter()).map(|(branch, points)| points[branch]);
                (points.clone().map(|point| point.0).collect(), points.map(|point| point.1).product())
            })
        });
        Ok(scenarios.collect())
    }

    /// `samples` draws from the extremal law. Equal draws are one scenario.
    pub fn sample(&self, samples: i64, seed: u64, limit: usize) -> Result<Vec<Weighted>> {
        if samples < 1 {
            return Err(check::invalid(format!("`samples` is {samples}"), "give 1 or more"));
        } else if samples as u64 > limit as u64 {
            let cause = format!("{samples} samples pass the limit of {limit}");
            return Err(Error::new(ErrorKind::TooLarge, cause, "draw fewer, or raise `Options::enumeration_limit`"));
        }
        let (mut random, mut counts) = (fastrand::Rng::with_seed(seed), BTreeMap::<Vec<usize>, f64>::new());
        for _ in 0..samples {
            let draw = self.laws.iter().map(|law| {
                let mut left = random.f64();
                law.points.iter().position(|point| (left -= point.1, left < 0.0).1).unwrap_or(law.points.len() - 1)
            });
            *counts.entry(draw.collect()).or_default() += 1.0;
        }
        let scenario = |(node, count): (Vec<usize>, f64)| -> Weighted {
            (self.laws.iter().zip(node).map(|(law, branch)| law.points[branch].0).collect(), count / samples as f64)
        };
        Ok(counts.into_iter().map(scenario).collect())
    }
}
