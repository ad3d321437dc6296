//! The integer points of a set.

use robmod_backends::Program;

use super::budget::BudgetSet;
use super::geometry::{AnyGeometry, Direction, Geometry, Route, within};
use super::interval::IntervalSet;
use super::region::Region;
use super::set::Set;
use crate::error::Result;

impl Set {
    /// The members whose components are all whole numbers.
    #[track_caller]
    pub fn integer(&self) -> Set {
        self.derive(Lattice::new)
    }
}

#[derive(Debug)]
pub(crate) struct Lattice {
    pub inner: Region,
    /// The convex hull of the points, where it is a set we know.
    pub hull: Option<Region>,
}

impl Lattice {
    pub fn new(inner: &Region) -> Result<Lattice> {
        let hull = if let Some(interval) = inner.downcast::<IntervalSet>() {
            let rounded = interval.bounds.iter().map(|(lower, upper)| (lower.ceil(), upper.floor()));
            Some(inner.reshaped(IntervalSet::new(rounded.collect())?))
        } else if let Some(set) = inner.downcast::<BudgetSet>() {
            Some(inner.reshaped(BudgetSet::new(set.dim(), set.budget.floor())))
        } else {
            inner.need_description().map(|_| None)?
        };
        Ok(Lattice { inner: inner.clone(), hull })
    }
}

impl Geometry for Lattice {
    fn dim(&self) -> usize {
        self.inner.dim()
    }

    fn describe(&self) -> Option<Program> {
        let mut program = self.inner.description()?.clone();
        program.columns_mut()[..self.dim()].iter_mut().for_each(|column| column.integer = true);
        Some(program)
    }

    fn oracle(&self, direction: &Direction, route: Route) -> Option<Result<Vec<f64>>> {
        let hull = self.hull.as_ref().filter(|_| route.by_oracle)?;
        // Components that the direction leaves alone rest at the middle, which may be a half.
        Some(hull.maximize(direction, route).map(|outcome| outcome.into_iter().map(f64::floor).collect()))
    }

    fn is_bounded(&self) -> bool {
        self.inner.is_bounded()
    }

    fn centre(&self) -> Option<Result<Vec<f64>>> {
        if self.inner.keeps_zeroing() {
            return Some(Ok(vec![0.0; self.dim()]));
        }
        let rounded: Vec<f64> = self.inner.centre().ok()?.iter().map(|value| value.round()).collect();
        self.inner.contains(&rounded).ok()?.then_some(Ok(rounded))
    }

    fn contains(&self, outcome: &[f64]) -> Option<Result<bool>> {
        let whole = outcome.iter().all(|&value| within(value, value.round(), value.round()));
        Some(self.inner.contains(outcome).map(|inside| inside && whole))
    }

    fn vertices(&self, components: &[usize], limit: usize) -> Option<Vec<Vec<f64>>> {
        self.hull.as_ref()?.vertices(components, limit)
    }

    fn restrict(&self, components: &[usize]) -> Option<AnyGeometry> {
        let inner = self.inner.restrict(components).filter(|_| self.inner.keeps_zeroing())?;
        Lattice::new(&inner).ok().map(Into::into)
    }

    fn keeps_zeroing(&self) -> bool {
        self.inner.keeps_zeroing()
    }
}
