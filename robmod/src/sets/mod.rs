//! Uncertainty sets: where the parameters may lie.
//!
//! A set is an ordinary value, cheap to clone. Its constructor never fails: a bad parameter is kept,
//! with its source line, and becomes the error of the model that uses the set.

#![allow(non_snake_case)]

mod ball;
mod budget;
mod custom;
mod description;
mod ellipsoid;
mod hull;
mod image;
mod integer;
mod intersection;
mod interval;
mod mixture;
mod polyhedron;
mod product;
mod region;
mod smooth;
mod stored;

pub use ball::Ball;
pub use budget::Budget;
pub use custom::UncertaintySet;
pub use ellipsoid::Ellipsoid;
pub use hull::Hull;
pub use interval::Interval;
pub use mixture::Mixture;
pub use polyhedron::Polyhedron;
pub use smooth::{Network, Smooth, SmoothBounds};
pub(crate) use {
    ball::BallSet,
    budget::BudgetSet,
    description::{blocks, graft, recession},
    ellipsoid::factor,
    image::Image,
    integer::Lattice,
    interval::IntervalSet,
    polyhedron::Described,
    region::{Direction, Geometry, Region, Route, Shape, combinations},
    smooth::SmoothSet,
};

use crate::data::{Matrix, Number, Numbers, check};
use crate::error::{Place, Result};

/// A set of outcomes for a vector of uncertain parameters.
#[derive(Clone, Debug)]
#[must_use]
pub struct Set(Result<Region>);

/// A [`Set`], or a type of your own that implements [`UncertaintySet`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an uncertainty set",
    label = "a set such as `Interval(..)` or `Budget(..)` is needed here",
    note = "a family of distributions is bound with its random vector: `sup P in MeanMAD(..), z ~ P: E[..]`"
)]
pub trait ToSet {
    /// The set.
    #[track_caller]
    fn to_set(&self) -> Set;
}

impl ToSet for Set {
    fn to_set(&self) -> Set {
        self.clone()
    }
}

impl ToSet for &Set {
    fn to_set(&self) -> Set {
        (*self).clone()
    }
}

impl<T: UncertaintySet + Clone> ToSet for T {
    fn to_set(&self) -> Set {
        Set::custom(self.clone())
    }
}

impl Set {
    /// Runs a constructor, and marks its error with the set's name and the caller's line.
    #[track_caller]
    pub(crate) fn build(name: &str, shape: impl FnOnce() -> Result<Shape>) -> Set {
        let place = Place::caller();
        match shape() {
            Ok(shape) => Set(Ok(Region::new(name, Some(place), shape))),
            Err(error) => Set(Err(error.about(name).at(&place))),
        }
    }

    #[track_caller]
    fn derive(&self, shape: impl FnOnce(&Region) -> Result<Shape>) -> Set {
        match &self.0 {
            Ok(region) => Set::build(region.name(), || shape(region)),
            Err(_) => self.clone(),
        }
    }

    #[track_caller]
    fn combine(&self, word: &str, other: Set, shape: impl FnOnce(&Region, &Region) -> Result<Shape>) -> Set {
        match (&self.0, &other.0) {
            (Ok(left), Ok(right)) => {
                Set::build(&format!("{} {word} {}", left.name(), right.name()), || shape(left, right))
            }
            (Err(_), _) => self.clone(),
            _ => other,
        }
    }

    /// The set, once its parameters are known to be good and it is known to have a member.
    pub(crate) fn region(&self) -> Result<&Region> {
        let region = self.0.as_ref().map_err(Clone::clone)?;
        region.check_nonempty()?;
        Ok(region)
    }

    /// Wraps a set of your own.
    #[track_caller]
    pub fn custom(set: impl UncertaintySet) -> Set {
        let name = set.name().to_owned();
        Set::build(&name, || custom::Custom::new(set).map(Shape::Custom))
    }

    /// The number of components, or the error in the set's parameters.
    pub fn dim(&self) -> Result<usize> {
        Ok(self.region()?.dim())
    }

    /// Whether `outcome` is in the set, to a relative tolerance of 1e-7.
    pub fn contains(&self, outcome: impl Numbers) -> Result<bool> {
        self.region()?.contains(&outcome.to_numbers())
    }

    /// A member that maximises `direction · z`.
    pub fn maximize(&self, direction: impl Numbers) -> Result<Vec<f64>> {
        let (region, direction) = (self.region()?, direction.to_numbers());
        check::length("direction", direction.len(), region.dim())?;
        check::finite("direction", &direction)?;
        let direction: Vec<_> = direction.into_iter().enumerate().filter(|entry| entry.1 != 0.0).collect();
        region.maximize(&direction, Route::Fast)
    }

    /// The set moved by `centre`: `{ centre + z }`. One number moves every component.
    ///
    /// For [`Smooth`] only the node bounds move; edge bounds stay on the parameters themselves.
    #[track_caller]
    pub fn around(&self, centre: impl Numbers) -> Set {
        self.derive(|region| {
            let centre = per_component("centre", centre, region)?;
            Ok(match region.shape() {
                Shape::Smooth(smooth) => Shape::Smooth(smooth.around(&centre)),
                _ => Image::componentwise(region, &vec![1.0; centre.len()], &centre),
            })
        })
    }

    /// The set stretched along each axis: `{ factors ∘ z }`. One number stretches every component.
    #[track_caller]
    pub fn scaled(&self, factors: impl Numbers) -> Set {
        self.derive(|region| {
            let factors = per_component("factors", factors, region)?;
            Ok(Image::componentwise(region, &factors, &vec![0.0; factors.len()]))
        })
    }

    /// The affine image `{ matrix · z + offset }`.
    #[track_caller]
    pub fn image(&self, matrix: impl Matrix, offset: impl Numbers) -> Set {
        self.derive(|region| Image::of(region, &matrix.to_rows(), offset).map(Shape::Image))
    }

    /// A [`Ball`] measured in the p-norm, for `1 ≤ p ≤ ∞`.
    #[track_caller]
    pub fn norm(&self, p: impl Number) -> Set {
        self.derive(|region| match region.shape() {
            Shape::Ball(ball) => ball.with_norm(p.to_f64()).map(Shape::Ball),
            _ => Err(check::invalid("only a plain `Ball` has a norm", "call `.norm(p)` directly on `Ball(n, radius)`")),
        })
    }

    /// The outcomes that are in both sets.
    #[track_caller]
    pub fn intersect(&self, other: impl ToSet) -> Set {
        self.combine("∩", other.to_set(), intersection::intersect)
    }

    /// This set's components followed by `other`'s, each free within its own set.
    #[track_caller]
    pub fn product(&self, other: impl ToSet) -> Set {
        self.combine("×", other.to_set(), |left, right| Ok(Shape::Product(product::Product::new(left, right))))
    }

    /// The members whose components are all whole numbers.
    #[track_caller]
    pub fn integer(&self) -> Set {
        self.derive(|region| integer::Lattice::new(region).map(Shape::Integer))
    }
}

impl From<Region> for Set {
    fn from(region: Region) -> Set {
        Set(Ok(region))
    }
}

fn per_component(name: &str, values: impl Numbers, region: &Region) -> Result<Vec<f64>> {
    let values = check::broadcast(name, values, region.dim())?;
    check::finite(name, &values).map(|()| values)
}
