//! A two-stage expected cost of a random vector, and the scenarios that stand for it (section 5.4 of Postek's thesis).

use std::collections::BTreeMap;
use std::sync::Arc;

use super::decomposition::{Decomposition, Measured, sample_count};
use super::extremal::{self, ExtremalLaw};
use super::laws::Points;
use crate::ambiguity::moments::covariance::SecondMoments;
use crate::ambiguity::moments::random_vector::Moments;
use crate::data::Shown;
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Model, Namer, Source};
use crate::results::policy::{Expectation, InformationSets, Recourse, nodes};

/// An outcome and its probability.
pub(crate) type Weighted = (Vec<f64>, f64);

#[derive(Clone, Debug)]
pub(crate) struct TwoStage {
    pub recourse: Recourse,
    source: Arc<Source>,
    /// Empty for a normal vector.
    pub laws: Vec<ExtremalLaw>,
    /// Whether each component is the price of a second-stage decision.
    prices: Vec<bool>,
}

fn normal(source: &Source) -> Option<&SecondMoments> {
    let Moments::Second(family) = source.random_vector()?.moments else { return None };
    family.gaussian.then_some(family)
}

impl TwoStage {
    /// With `is_sampled` it takes a normal vector too.
    pub fn of(model: &Model, is_sampled: bool) -> Result<TwoStage> {
        let recourse = Recourse::expected(&model.ir, &InformationSets::of(&model.ir))?;
        let (Expectation { source, side, .. }, mut laws, mut prices) =
            (Expectation::of(&model.ir)?, Vec::new(), Vec::new());
        if is_sampled && normal(&source).is_some() {
            return Ok(TwoStage { recourse, source, laws, prices });
        }
        for (component, param) in source.params.clone().enumerate() {
            let is_price = recourse.is_price(param);
            if is_price && recourse.is_in_rows(param) {
                return Err(extremal::neither_convex_nor_concave(&Namer(&model.ir).param(param)));
            }
            laws.push(extremal::extremal(&source, component, side, is_price)?);
            prices.push(is_price);
        }
        if !recourse.is_fixed() {
            let cause = "a second-stage decision has an uncertain coefficient in a constraint or a maximum";
            return Err(Error::unsupported(cause, "use `via Split(rounds)`, which allows that"));
        }
        Ok(TwoStage { recourse, source, laws, prices })
    }

    pub fn decomposition(&self, scenarios: Vec<Weighted>) -> Result<Decomposition> {
        let ((outcomes, chances), recourse): ((Vec<_>, _), _) = (scenarios.into_iter().unzip(), self.recourse.clone());
        Decomposition::new(
            Arc::new(move |at| Ok(recourse.at(&outcomes[at]))),
            chances,
            None,
            vec![vec![Measured::MEAN]],
        )
    }

    /// The extremal law's scenarios; then, if they lack them, the support's vertices, where recourse must exist too.
    pub fn tree(&self, limit: usize) -> Result<Vec<Weighted>> {
        let (region, mut grids) = (&self.source.region, vec![Vec::new(), Vec::new()]);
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

    /// `samples` draws from the normal or the extremal law. Equal draws are one scenario.
    pub fn sample(&self, samples: i64, seed: u64, limit: usize) -> Result<Vec<Weighted>> {
        let (samples, mut random) = (sample_count(samples, limit)?, fastrand::Rng::with_seed(seed));
        if let Some(SecondMoments { mean, covariance, .. }) = normal(&self.source) {
            let mut standard =
                || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos();
            let draw = |_| {
                let factors: Vec<f64> = mean.iter().map(|_| standard()).collect();
                let deviation =
                    |column: &Vec<(usize, f64)>| column.iter().map(|&(row, value)| value * factors[row]).sum::<f64>();
                (
                    mean.iter().zip(&covariance.root).map(|(mean, column)| mean + deviation(column)).collect(),
                    1.0 / samples as f64,
                )
            };
            return Ok((0..samples).map(draw).collect());
        }
        let mut counts = BTreeMap::<Vec<usize>, f64>::new();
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
