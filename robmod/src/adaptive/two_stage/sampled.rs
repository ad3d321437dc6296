//! Sample average approximation, and its gap by the multiple replications procedure.

use std::collections::BTreeMap;

use robmod_backends::Column;
use robmod_backends::solvers::Status;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::master::{Finish, Master};
use super::scenarios::{Scenario, TwoStage};
use crate::data::{Count, Number, Shown, check};
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::{Fidelity, counted};
use crate::methods::unfinished;
use crate::model::Model;
use crate::options::{Options, Run};
use crate::solution::Solution;

impl TwoStage {
    /// The program on `samples` draws from the extremal law. Equal draws share one copy of the second stage.
    fn sampled(&self, samples: i64, random: &mut fastrand::Rng, limit: usize) -> Result<Master> {
        if samples < 1 {
            return Err(check::invalid(format!("`samples` is {samples}"), "give 1 or more"));
        } else if samples as u64 > limit as u64 {
            let cause = format!("{samples} samples pass the limit of {limit}");
            return Err(Error::new(ErrorKind::TooLarge, cause, "draw fewer, or raise `Options::enumeration_limit`"));
        }
        let mut counts = BTreeMap::<Vec<usize>, f64>::new();
        for _ in 0..samples {
            let draw = self.laws.iter().map(|law| {
                let mut left = random.f64();
                law.points.iter().position(|point| (left -= point.1, left < 0.0).1).unwrap_or(law.points.len() - 1)
            });
            *counts.entry(draw.collect()).or_default() += 1.0;
        }
        let scenario = |(node, count): (Vec<usize>, f64)| -> Scenario {
            (self.laws.iter().zip(node).map(|(law, branch)| law.points[branch].0).collect(), count / samples as f64)
        };
        Ok(self.extensive(&self.recourse, &counts.into_iter().map(scenario).collect::<Vec<_>>()))
    }
}

pub(crate) fn sample_average(model: &Model, samples: i64, seed: u64, run: Run<'_>) -> Result<Solution> {
    let stages = TwoStage::of(model, run)?;
    let mut master = stages.sampled(samples, &mut fastrand::Rng::with_seed(seed), run.options.enumeration_limit)?;
    let report = master.report();
    report.note("sample average", format!("{} from the extremal law", counted(samples as usize, "draw")));
    report.approximate(Fidelity::Sampled, None);
    if stages.recourse.has_integers() {
        report.note("integer recourse", "the cost is not convex in the outcome, so other laws may cost more");
        report.approximate(Fidelity::Optimistic, None);
    }
    let finish = master.solve(run)?;
    master.solution(finish, stages.form(), run)
}

/// How far a first stage's expected cost is from the best, as estimated from samples. Sampled, and never a proof.
#[derive(Clone, Debug, PartialEq)]
pub struct SampledGap {
    /// For each replication, the first stage's average cost less the least average cost.
    gaps: Vec<f64>,
}

impl SampledGap {
    /// The mean of the replications' gaps. On average it overstates the true gap.
    pub fn mean(&self) -> f64 {
        self.gaps.iter().sum::<f64>() / self.gaps.len() as f64
    }

    /// The end of the one-sided interval `[0, mean + t · s / √replications]` that holds the true gap with about this confidence.
    pub fn upper(&self, confidence: impl Number) -> Result<f64> {
        let (confidence, count, mean) = (confidence.to_f64(), self.gaps.len() as f64, self.mean());
        let student = StudentsT::new(0.0, 1.0, count - 1.0).ok().filter(|_| (0.5..1.0).contains(&confidence));
        let student = student.ok_or_else(|| {
            check::invalid(format!("`confidence` is {}", Shown(confidence)), "give a level in [0.5, 1)")
        })?;
        let variance = self.gaps.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>() / (count - 1.0);
        Ok(mean + student.inverse_cdf(confidence) * (variance / count).sqrt())
    }
}

impl Solution {
    /// Estimates this first stage's gap in a two-stage model with an expected cost under `MeanMAD`, by solving
    /// `replications` fresh sample averages. Give another `seed` than the one that made the solution.
    ///
    /// ```
    /// # use robmod::prelude::*;
    /// let m = robust_model! {
    ///     var order in 0..=100;
    ///     minimize order + 3 * (sup P in MeanMAD(0, 50, 100, 25), d ~ P: E[max(0, d[0] - order)])
    ///         via SampleAverage(200, 1);
    /// }?;
    /// let s = m.solve()?;
    /// assert_eq!(s.fidelity(), Fidelity::Sampled);
    /// assert!(s.sampled_gap(200, 10, 2)?.upper(0.95)? < 1.0);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    pub fn sampled_gap(&self, samples: impl Count, replications: impl Count, seed: u64) -> Result<SampledGap> {
        self.sampled_gap_with(samples, replications, seed, &Options::default())
    }

    /// The same under `options`.
    pub fn sampled_gap_with(
        &self,
        samples: impl Count,
        replications: impl Count,
        seed: u64,
        options: &Options,
    ) -> Result<SampledGap> {
        options.check()?;
        let (run, replications) = (Run::start(options), check::dimension("replications", replications)?);
        if replications < 2 {
            return Err(check::invalid(format!("`replications` is {replications}"), "give 2 or more"));
        }
        let stages = TwoStage::of(&self.model, run)?;
        if stages.recourse.has_integers() {
            let cause = "with integer recourse the law that is sampled is not the worst";
            return Err(Error::new(ErrorKind::Unsupported, cause, "use `via ConvexRecourse`, which proves a bound"));
        }
        let finished = |master: &Master| match master.solve(run)? {
            finish @ Finish { status: Status::Optimal | Status::NearlyOptimal, .. } => Ok(finish),
            finish => Err(unfinished(finish.status)),
        };
        let (mut random, mut gaps) = (fastrand::Rng::with_seed(seed), Vec::new());
        for replication in 1..=replications {
            let mut master = stages.sampled(samples.to_i64(), &mut random, options.enumeration_limit)?;
            let least = finished(&master)?;
            for (var, &value) in self.policy.nominal_values().iter().enumerate() {
                if self.policy.seen().stage(var) == 0 {
                    let column = &mut master.program.columns_mut()[var];
                    *column = Column::new(value, value).with_cost(column.cost);
                }
            }
            gaps.push((finished(&master)?.cost - least.bound.unwrap_or(least.cost)).max(0.0));
            run.report(replication, None, None);
        }
        Ok(SampledGap { gaps })
    }
}
