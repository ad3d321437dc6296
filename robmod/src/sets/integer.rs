//! The integer points of a set.

use std::sync::OnceLock;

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
    points: OnceLock<Option<Vec<Vec<f64>>>>,
}

/// Without a known hull, the points themselves serve as vertices if they are at most this many.
const LISTED_POINTS: usize = 4096;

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
        Ok(Lattice { inner: inner.clone(), hull, points: OnceLock::new() })
    }

    fn list_points(&self) -> Option<Vec<Vec<f64>>> {
        let mut program = self.describe()?;
        for (component, column) in program.columns_mut()[..self.dim()].iter_mut().enumerate() {
            let (lower, upper) = self.inner.outer_range(component).ok().filter(|ends| (ends.1 - ends.0).is_finite())?;
            (column.lower, column.upper) = (lower.floor(), upper.ceil());
        }
        whole_points(program, &self.inner, LISTED_POINTS).ok()?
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
        if let Some(hull) = &self.hull {
            return hull.vertices(components, limit);
        }
        let points = self.points.get_or_init(|| self.list_points()).as_ref();
        let points = points.filter(|points| (1..=limit).contains(&points.len()))?;
        Some(points.iter().map(|point| components.iter().map(|&at| point[at]).collect()).collect())
    }

    fn restrict(&self, components: &[usize]) -> Option<AnyGeometry> {
        let inner = self.inner.restrict(components).filter(|_| self.inner.keeps_zeroing())?;
        Lattice::new(&inner).ok().map(Into::into)
    }

    fn keeps_zeroing(&self) -> bool {
        self.inner.keeps_zeroing()
    }
}

/// The members of `region` that a program allows, depth first through its bounded, whole components. `None` past the limit.
pub(crate) fn whole_points(mut program: Program, region: &Region, limit: usize) -> Result<Option<Vec<Vec<f64>>>> {
    let (mut open, mut points, mut visited) = (vec![program.columns().to_vec()], Vec::new(), 0usize);
    while let Some(mut columns) = open.pop() {
        program.columns_mut().copy_from_slice(&columns);
        visited += 1;
        let Some(bounds) = robmod_backends::propagation::implied_bounds(&program) else { continue };
        if points.len() >= limit || visited > limit.saturating_mul(100) {
            return Ok(None);
        } else if let Some(at) = (0..region.dim()).find(|&at| bounds[at].0 < bounds[at].1) {
            let middle = (0.5 * (bounds[at].0 + bounds[at].1)).floor();
            for half in [(middle + 1.0, bounds[at].1), (bounds[at].0, middle)] {
                (columns[at].lower, columns[at].upper) = half;
                open.push(columns.clone());
            }
        } else {
            let point: Vec<f64> = bounds[..region.dim()].iter().map(|bounds| bounds.0).collect();
            points.extend(region.contains(&point)?.then_some(point));
        }
    }
    Ok(Some(points))
}
