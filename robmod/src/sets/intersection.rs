//! Intersections of sets.

use robmod_backends::{Program, derived};

use super::ball::BallSet;
use super::budget::BudgetSet;
use super::description;
use super::geometry::{AnyGeometry, Geometry};
use super::image::Image;
use super::interval::IntervalSet;
use super::region::Region;
use super::set::{Set, ToSet};
use crate::data::check;
use crate::error::Result;

impl Set {
    /// The outcomes that are in both sets.
    #[track_caller]
    pub fn intersect(&self, other: impl ToSet) -> Set {
        self.combine("∩", other.to_set(), intersect)
    }
}

#[derive(Debug)]
pub(crate) struct Intersection {
    pub parts: Vec<Region>,
}

/// Two boxes meet in a box, and a cube meets a 1-norm ball in a budgeted set.
fn intersect(left: &Region, right: &Region) -> Result<AnyGeometry> {
    check::length(right.name(), right.dim(), left.dim())?;
    if let (Some(a), Some(b)) = (left.downcast::<IntervalSet>(), right.downcast::<IntervalSet>()) {
        let bounds = a.bounds.iter().zip(&b.bounds).map(|(a, b)| (a.0.max(b.0), a.1.min(b.1)));
        return IntervalSet::new(bounds.collect()).map(Into::into);
    }
    for (cube, ball) in [(left, right), (right, left)] {
        if let (Some(side), Some(ball)) = (half_side(cube), ball.downcast::<BallSet>())
            && ball.p == 1.0
        {
            let budget = left.reshaped(BudgetSet::new(ball.dim, ball.radius / side));
            return Ok(Image::componentwise(&budget, &vec![side; ball.dim], &vec![0.0; ball.dim]));
        }
    }
    let mut parts = Vec::new();
    for side in [left, right] {
        side.need_description()?;
        match side.downcast::<Intersection>() {
            Some(nested) => parts.extend(nested.parts.iter().cloned()),
            None => parts.push(side.clone()),
        }
    }
    Ok(Intersection { parts }.into())
}

/// `r`, if the set is `[−r, r]ⁿ` with `0 < r < ∞`.
fn half_side(region: &Region) -> Option<f64> {
    let side = match region.downcast::<BallSet>() {
        Some(ball) => ball.p.is_infinite().then_some(ball.radius)?,
        None => {
            let bounds = &region.downcast::<IntervalSet>()?.bounds;
            Some(bounds.first()?.1).filter(|&side| bounds.iter().all(|&ends| ends == (-side, side)))?
        }
    };
    side.is_normal().then_some(side)
}

impl Geometry for Intersection {
    fn dim(&self) -> usize {
        self.parts[0].dim()
    }

    fn describe(&self) -> Option<Program> {
        let mut program = description::with_free_columns(self.dim());
        for part in &self.parts {
            derived::graft(&mut program, part.description()?, 0..self.dim());
        }
        Some(program)
    }

    fn is_bounded(&self) -> bool {
        self.parts.iter().any(Region::is_bounded)
    }

    /// Zero or the centre of a part, if all parts hold it.
    fn centre(&self) -> Option<Result<Vec<f64>>> {
        if self.keeps_zeroing() {
            return Some(Ok(vec![0.0; self.dim()]));
        }
        let mut centres = self.parts.iter().filter_map(|part| part.centre().ok());
        centres.find(|centre| matches!(self.contains(centre), Some(Ok(true)))).map(|centre| Ok(centre.to_vec()))
    }

    fn contains(&self, outcome: &[f64]) -> Option<Result<bool>> {
        Some(self.parts.iter().try_fold(true, |inside, part| Ok(inside && part.contains(outcome)?)))
    }

    fn restrict(&self, components: &[usize]) -> Option<AnyGeometry> {
        let parts = self.keeps_zeroing().then(|| self.parts.iter().map(|part| part.restrict(components)))?;
        Some(Intersection { parts: parts.collect::<Option<_>>()? }.into())
    }

    fn keeps_zeroing(&self) -> bool {
        self.parts.iter().all(Region::keeps_zeroing)
    }
}
