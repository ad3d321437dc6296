//! What a simulation found, with confidence intervals.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::data::{Number, check};
use crate::error::Result;
use crate::results::plot::Plot;

/// An estimate with a confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Estimate {
    value: f64,
    lower: f64,
    upper: f64,
}

impl Estimate {
    /// The value in the sample.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The lower end of the interval.
    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// The upper end of the interval.
    pub fn upper(&self) -> f64 {
        self.upper
    }

    /// Whether the interval holds `value`.
    pub fn contains(&self, value: impl Number) -> bool {
        (self.lower..=self.upper).contains(&value.to_f64())
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.upper - self.lower;
        let digits = if width.is_normal() { (1.0 - width.log10().floor()).clamp(0.0, 12.0) as usize } else { 4 };
        write!(f, "{:.digits$} [{:.digits$}, {:.digits$}]", self.value, self.lower, self.upper)
    }
}

/// The objective and the violations of a policy over samples. The intervals take the samples to be independent.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Simulation {
    objectives: Vec<f64>,
    sorted: Vec<f64>,
    violations: Vec<(Arc<str>, usize)>,
    any_violation: usize,
    confidence: f64,
}

fn check_share(name: &str, share: f64) -> Result<f64> {
    let error = || check::invalid(format!("`{name}` is {share}"), "give a value between 0 and 1");
    if 0.0 < share && share < 1.0 { Ok(share) } else { Err(error()) }
}

impl Simulation {
    pub(super) fn new(names: Vec<Arc<str>>) -> Simulation {
        let violations = names.into_iter().map(|name| (name, 0)).collect();
        Simulation { objectives: Vec::new(), sorted: Vec::new(), violations, any_violation: 0, confidence: 0.95 }
    }

    pub(super) fn record(&mut self, objective: f64, broken: &[usize]) {
        self.objectives.push(objective);
        broken.iter().for_each(|&statement| self.violations[statement].1 += 1);
        self.any_violation += usize::from(!broken.is_empty());
    }

    pub(super) fn finished(mut self) -> Simulation {
        self.sorted.clone_from(&self.objectives);
        self.sorted.sort_by(f64::total_cmp);
        self
    }

    /// The same results with intervals at another confidence than 0.95.
    pub fn confidence(self, confidence: impl Number) -> Result<Simulation> {
        Ok(Simulation { confidence: check_share("confidence", confidence.to_f64())?, ..self })
    }

    /// The objective at each sample, in order.
    pub fn objectives(&self) -> &[f64] {
        &self.objectives
    }

    fn count(&self) -> f64 {
        self.objectives.len() as f64
    }

    fn critical(&self) -> f64 {
        -Normal::standard().inverse_cdf(0.5 * (1.0 - self.confidence))
    }

    /// The mean of the objective, with Student's interval.
    pub fn mean(&self) -> Estimate {
        let (count, value) = (self.count(), self.objectives.iter().sum::<f64>() / self.count());
        let variance = self.objectives.iter().map(|objective| (objective - value).powi(2)).sum::<f64>() / (count - 1.0);
        let student = StudentsT::new(0.0, 1.0, count - 1.0).ok().filter(|_| count < 1e4);
        let critical = student.map_or(self.critical(), |student| -student.inverse_cdf(0.5 * (1.0 - self.confidence)));
        let margin = critical * (variance / count).sqrt();
        Estimate { value, lower: value - margin, upper: value + margin }
    }

    /// The least objective that a share `level` of the samples does not pass. The interval is between two
    /// samples, and has an infinite end where there are too few beyond the quantile.
    pub fn quantile(&self, level: impl Number) -> Result<Estimate> {
        let level = check_share("level", level.to_f64())?;
        let (rank, spread) = (self.count() * level, self.critical() * (self.count() * level * (1.0 - level)).sqrt());
        let ranked = |rank: f64| match rank {
            ..1.0 => f64::NEG_INFINITY,
            _ => self.sorted.get(rank as usize - 1).copied().unwrap_or(f64::INFINITY),
        };
        let value = ranked((rank * (1.0 - 1e-12)).ceil());
        Ok(Estimate { value, lower: ranked((rank - spread).floor()), upper: ranked((rank + spread).ceil() + 1.0) })
    }

    /// Wilson's interval, with the correction for continuity.
    fn rate(&self, hits: usize) -> Estimate {
        let (count, z) = (self.count(), self.critical());
        let end = |sign: f64| {
            let hits = (hits as f64 + 0.5 * sign).clamp(0.0, count);
            let spread = z * (hits * (count - hits) / count + 0.25 * z * z).sqrt();
            ((hits + 0.5 * z * z + sign * spread) / (count + z * z)).clamp(0.0, 1.0)
        };
        let value = hits as f64 / count;
        Estimate { value, lower: end(-1.0).min(value), upper: end(1.0).max(value) }
    }

    /// The share of the samples that break some constraint or bound, or meet the event of some chance constraint.
    pub fn violation_rate(&self) -> Estimate {
        self.rate(self.any_violation)
    }

    /// The same share for one constraint, or for the bounds of one family of variables. A bound on an
    /// expectation or a risk has none.
    pub fn violation_rate_of(&self, name: &str) -> Result<Estimate> {
        let found = self.violations.iter().find(|entry| &*entry.0 == name);
        let known = self.violations.iter().map(|entry| &*entry.0);
        found
            .map(|entry| self.rate(entry.1))
            .ok_or_else(|| crate::model::unknown("statement that one outcome can break", name, known))
    }

    /// A histogram of the objective, with its mean marked. Write it with [`Plot::write`].
    pub fn plot(&self) -> Plot {
        let (least, most) = (self.sorted[0], self.sorted[self.sorted.len() - 1]);
        let bins = if most > least { (2.0 * self.count().cbrt()).ceil().min(60.0) } else { 1.0 };
        let width = if most > least { (most - least) / bins } else { 1.0 };
        let mut shares = vec![0.0; bins as usize];
        self.sorted
            .iter()
            .for_each(|value| shares[((value - least) / width).min(bins - 1.0) as usize] += self.count().recip());
        let (mean, top) = (self.mean().value, shares.iter().copied().fold(0.0, f64::max));
        let first = 0.5 * (least + most - (bins - 1.0) * width);
        Plot::new(&format!("Objective over {} samples", self.sorted.len()), "objective", "share of the samples")
            .bars(
                "samples",
                width,
                shares.into_iter().enumerate().map(|(bin, share)| (first + bin as f64 * width, share)),
            )
            .line("mean", [(mean, 0.0), (mean, 1.05 * top)])
    }
}

impl fmt::Display for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LISTED: usize = 5;
        let percent = crate::data::Shown(100.0 * self.confidence);
        write!(f, "{} samples, {percent}% intervals\nmean: {}", self.sorted.len(), self.mean())?;
        for level in [0.05, 0.5, 0.95] {
            write!(f, "\nquantile {level}: {}", self.quantile(level).map_err(|_| fmt::Error)?)?;
        }
        write!(f, "\nviolation rate: {}", self.violation_rate())?;
        let mut broken: Vec<_> = self.violations.iter().filter(|entry| entry.1 > 0).collect();
        broken.sort_by_key(|entry| std::cmp::Reverse(entry.1));
        broken.iter().take(LISTED).try_for_each(|(name, hits)| write!(f, "\n  {name}: {}", self.rate(*hits)))
    }
}
