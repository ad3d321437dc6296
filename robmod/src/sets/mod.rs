//! Uncertainty sets: where the parameters may lie.
//!
//! A set is an ordinary value, cheap to clone. Its constructor never fails: a bad parameter is kept,
//! with its source line, and becomes the error of the model that uses the set.

#![allow(non_snake_case)]

mod ball;
mod budget;
mod covariance;
mod custom;
mod description;
mod ellipsoid;
mod geometry;
mod hull;
mod image;
mod integer;
mod intersection;
mod interval;
mod mixture;
mod polyhedron;
mod product;
mod region;
mod set;
mod shape;
mod smooth;
mod stored;

pub use ball::Ball;
pub use budget::Budget;
pub use covariance::{CovarianceBall, CovarianceInterval};
pub use custom::UncertaintySet;
pub use ellipsoid::Ellipsoid;
pub use hull::Hull;
pub use interval::Interval;
pub use mixture::Mixture;
pub use polyhedron::Polyhedron;
pub use set::{Set, ToSet};
pub use smooth::{Network, Smooth, SmoothBounds};
pub(crate) use {
    ball::BallSet,
    description::ConicRepresentation,
    geometry::{AnyGeometry, Route, combinations},
    image::Image,
    integer::{Lattice, whole_points},
    interval::IntervalSet,
    region::Region,
    shape::Shape,
    smooth::SmoothSet,
};
