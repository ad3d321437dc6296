//! A set by its kind, for code that has a case for each.

use super::ball::BallSet;
use super::budget::BudgetSet;
use super::custom::Custom;
use super::hull::HullSet;
use super::image::Image;
use super::integer::Lattice;
use super::intersection::Intersection;
use super::interval::IntervalSet;
use super::product::Product;
use super::region::Region;
use super::smooth::SmoothSet;

#[derive(Clone, Copy)]
pub(crate) enum Shape<'a> {
    Interval(&'a IntervalSet),
    Budget(&'a BudgetSet),
    Ball(&'a BallSet),
    Hull(&'a HullSet),
    Smooth(&'a SmoothSet),
    Image(&'a Image),
    Product(&'a Product),
    Intersection(&'a Intersection),
    Integer(&'a Lattice),
    Custom(&'a Custom),
    /// Known only by its description.
    Conic,
}

impl Region {
    pub fn shape(&self) -> Shape<'_> {
        (self.downcast().map(Shape::Interval))
            .or_else(|| self.downcast().map(Shape::Budget))
            .or_else(|| self.downcast().map(Shape::Ball))
            .or_else(|| self.downcast().map(Shape::Image))
            .or_else(|| self.downcast().map(Shape::Hull))
            .or_else(|| self.downcast().map(Shape::Smooth))
            .or_else(|| self.downcast().map(Shape::Product))
            .or_else(|| self.downcast().map(Shape::Intersection))
            .or_else(|| self.downcast().map(Shape::Integer))
            .or_else(|| self.downcast().map(Shape::Custom))
            .unwrap_or(Shape::Conic)
    }
}
