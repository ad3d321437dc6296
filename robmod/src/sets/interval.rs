//! Boxes.

use robmod_backends::Program;

use super::description;
use super::geometry::{AnyGeometry, Direction, Geometry, Route, combinations, empty, unbounded, within};
use super::set::Set;
use crate::data::{Numbers, check};
use crate::error::Result;

/// The box `{ z : lower ≤ z ≤ upper }`. Either side may be one number for all components.
///
/// ```
/// # use robmod::prelude::*;
/// let demand = Interval([80, 90], [120, 150]);
/// assert_eq!(demand.maximize([1, -1])?, [120.0, 90.0]);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn Interval(lower: impl Numbers, upper: impl Numbers) -> Set {
    Set::build("Interval", || {
        let dim = check::common_length(&[&lower, &upper]);
        let (lower, upper) = (check::broadcast("lower", lower, dim)?, check::broadcast("upper", upper, dim)?);
        check::not_nan("lower", &lower)?;
        check::not_nan("upper", &upper)?;
        let bounds = lower.into_iter().zip(upper);
        IntervalSet::new(bounds.collect())
    })
}

#[derive(Debug)]
pub(crate) struct IntervalSet {
    pub bounds: Vec<(f64, f64)>,
    bounded: bool,
}

impl IntervalSet {
    pub fn new(bounds: Vec<(f64, f64)>) -> Result<Self> {
        let crossed =
            |&(lower, upper): &(f64, f64)| lower > upper || lower == f64::INFINITY || upper == f64::NEG_INFINITY;
        match bounds.iter().position(crossed) {
            Some(at) => Err(empty(format!("`lower[{at}]` is {} and `upper[{at}]` is {}", bounds[at].0, bounds[at].1))),
            None => Ok(IntervalSet::ordered(bounds)),
        }
    }

    /// From bounds that are known to be in order.
    pub fn ordered(bounds: Vec<(f64, f64)>) -> Self {
        let bounded = bounds.iter().all(|(lower, upper)| (upper - lower).is_finite());
        IntervalSet { bounds, bounded }
    }

    pub fn point(outcome: &[f64]) -> Self {
        IntervalSet::ordered(outcome.iter().map(|&value| (value, value)).collect())
    }

    /// The midpoint, or the member nearest zero of an unbounded interval.
    pub fn middle((lower, upper): (f64, f64)) -> f64 {
        if (upper - lower).is_finite() { 0.5 * (lower + upper) } else { 0f64.clamp(lower, upper) }
    }

    fn midpoint(&self) -> Vec<f64> {
        self.bounds.iter().copied().map(IntervalSet::middle).collect()
    }
}

impl Geometry for IntervalSet {
    fn dim(&self) -> usize {
        self.bounds.len()
    }

    fn describe(&self) -> Option<Program> {
        Some(description::with_columns(self.bounds.iter().copied()))
    }

    fn oracle(&self, direction: &Direction, route: Route) -> Option<Result<Vec<f64>>> {
        route.by_oracle.then(|| {
            let mut outcome = self.midpoint();
            for &(component, value) in direction.iter().filter(|entry| entry.1 != 0.0) {
                let (lower, upper) = self.bounds[component];
                outcome[component] = Some(if value > 0.0 { upper } else { lower })
                    .filter(|end| end.is_finite())
                    .ok_or_else(unbounded)?;
            }
            Ok(outcome)
        })
    }

    fn range(&self, component: usize) -> Option<(f64, f64)> {
        Some(self.bounds[component])
    }

    fn is_bounded(&self) -> bool {
        self.bounded
    }

    fn centre(&self) -> Option<Result<Vec<f64>>> {
        Some(Ok(self.midpoint()))
    }

    fn contains(&self, outcome: &[f64]) -> Option<Result<bool>> {
        Some(Ok(outcome.iter().zip(&self.bounds).all(|(&value, &(lower, upper))| within(value, lower, upper))))
    }

    fn vertices(&self, components: &[usize], limit: usize) -> Option<Vec<Vec<f64>>> {
        let ends = |&component: &usize| match self.bounds[component] {
            (lower, upper) if lower == upper => Some(vec![vec![lower]]),
            (lower, upper) => (upper - lower).is_finite().then(|| vec![vec![lower], vec![upper]]),
        };
        combinations(components.iter().map(ends), limit)
    }

    fn restrict(&self, components: &[usize]) -> Option<AnyGeometry> {
        Some(IntervalSet::ordered(components.iter().map(|&at| self.bounds[at]).collect()).into())
    }

    fn factor_of(&self, component: usize) -> usize {
        component
    }

    fn keeps_zeroing(&self) -> bool {
        self.bounds.iter().all(|&(lower, upper)| lower <= 0.0 && 0.0 <= upper)
    }

    fn has_inner_centre(&self) -> bool {
        true
    }
}
