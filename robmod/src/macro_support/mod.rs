//! What the macros' expansions call to read ordinary Rust values. It is not for direct use and may change.
//!
//! A macro cannot see types, so each helper here has several methods of one name on receivers with
//! different numbers of `&`, and the compiler picks the first that applies.

#![allow(missing_docs)]

mod argument;
mod difference;
mod lookup;
mod room;

use std::ops::Range;

pub use argument::*;
pub use difference::*;
pub use lookup::*;
pub use robmod_macros::{expand_model, expand_set};
pub use room::*;

use crate::data::{Count, check};
use crate::error::{Place, Result};
use crate::expr::{Expr, max};
use crate::model::{Distribution, Model, Terms, Uncertain, Vars};
use crate::sets::Set;

/// The traits whose methods the expansions call.
pub mod prelude {
    pub use super::Family as _;
    pub use super::rules::*;
    pub use super::{AtChecked as _, AtIndex as _, AtPointee as _, AtRebuiltKey as _, ByCopy as _, ByReference as _};
    pub use super::{
        OfIntegers as _, OfOthers as _, OverClone as _, OverCount as _, OverItems as _, OverOtherCount as _,
    };
}

/// The crate's root, which an expansion can import under a name of its own.
pub mod root {
    pub use crate::*;
}

/// A place, to be copied if it can be and borrowed if not, or to be looped over without moving it.
pub struct Borrowed<'a, T: ?Sized>(pub &'a T);

pub trait ByCopy<T> {
    fn robmod_pass(&self) -> T;
}

impl<T: Copy> ByCopy<T> for &Borrowed<'_, T> {
    #[inline]
    fn robmod_pass(&self) -> T {
        *self.0
    }
}

pub trait ByReference<'a, T: ?Sized> {
    fn robmod_pass(&self) -> &'a T;
}

impl<'a, T: ?Sized> ByReference<'a, T> for Borrowed<'a, T> {
    #[inline]
    fn robmod_pass(&self) -> &'a T {
        self.0
    }
}

/// A value, or a copy or borrow of a place, that says what an index runs over.
pub struct Domain<T>(pub std::cell::Cell<Option<T>>);

impl<T> Domain<T> {
    #[inline]
    pub fn new(value: T) -> Self {
        Domain(Some(value).into())
    }

    fn take(&self) -> T {
        self.0.take().expect("a domain is read once")
    }
}

pub trait OverCount {
    fn robmod_each(&self) -> Result<Range<usize>>;
}

impl OverCount for &&&Domain<usize> {
    #[inline]
    fn robmod_each(&self) -> Result<Range<usize>> {
        Ok(0..self.take())
    }
}

pub trait OverOtherCount {
    #[track_caller]
    fn robmod_each(&self) -> Result<Range<usize>>;
}

impl<T: Count> OverOtherCount for &&Domain<T> {
    fn robmod_each(&self) -> Result<Range<usize>> {
        let place = Place::caller();
        Ok(0..check::dimension("a count", self.take()).map_err(|error| error.at(&place))?)
    }
}

/// A borrowed range or iterator, which is walked through a clone.
pub trait OverClone<I> {
    fn robmod_each(&self) -> Result<I>;
}

impl<I: Iterator + Clone> OverClone<I> for &Domain<&I> {
    #[inline]
    fn robmod_each(&self) -> Result<I> {
        Ok(self.take().clone())
    }
}

pub trait OverItems<T> {
    fn robmod_each(&self) -> Result<T>;
}

impl<T> OverItems<T> for Domain<T> {
    #[inline]
    fn robmod_each(&self) -> Result<T> {
        Ok(self.take())
    }
}

/// The value of model arithmetic that mentions no declared name.
#[track_caller]
pub fn number(expr: Expr) -> Result<f64> {
    let (place, help) =
        (Place::caller(), "start with `extend model;`, and bring each of its names in with `use var x;`");
    expr.check()?;
    expr.normalized()
        .as_constant()
        .ok_or_else(|| check::invalid("this is taken for data, and belongs to a model", help).at(&place))
}

/// Named where a statement of an extension mentions nothing of the model, for the sake of the warning.
#[deprecated(note = "this statement has no variable; to use one of the extended model, write `use var NAME;` first")]
pub const ONLY_DATA: () = ();

/// The set of `uncertainty_set!`, whose components are its first variables, which have these names.
#[track_caller]
pub fn set(model: Result<Model>, blocks: &[&str]) -> Set {
    let families = model.iter().flat_map(|model| &model.ir.families).take(blocks.len());
    let layouts = families.map(|family| family.layout.clone()).collect();
    let name = format!("uncertainty_set({})", blocks.join(", "));
    Set::build(&name, || crate::passes::set_of(&model?, blocks.len())).in_blocks(layouts)
}

/// Runs the body of a macro, inside which `?` returns the model's error.
pub fn build<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    body()
}

/// What tells the events of `sees` apart: any value that can be printed, numbers and lists of them included.
pub fn event(value: &(impl std::fmt::Debug + ?Sized)) -> String {
    // The two zeros are one number.
    let text = format!("{value:?},");
    text.replace("-0.0,", "0.0,").replace("-0.0]", "0.0]").replace("-0.0)", "0.0)")
}

/// The greatest of `values`, one for each scenario, or with a `sign` of −1 the least.
#[track_caller]
pub fn over_scenarios(model: &Model, distribution: &Distribution, sign: f64, values: Vec<Expr>) -> Result<Expr> {
    let (source, place) = (distribution.index()?.source, Place::caller());
    let in_scenario =
        |(scenario, value): (usize, Expr)| model.ir.in_scenario(sign * value, &[(source, scenario)].into());
    let values = values.into_iter().enumerate().map(in_scenario).collect::<Result<Vec<_>>>();
    Ok(sign * max(values.map_err(|error| error.at(&place))?))
}

/// A declared family, whether a name holds it or borrows it.
pub trait Family {
    fn robmod_family(&self) -> &Self {
        self
    }
}

impl<K> Family for Vars<K> {}
impl Family for Uncertain {}
impl Family for Terms {}

/// `1 / divisor`. The model that takes it settles the divisor's sign.
#[track_caller]
pub fn reciprocal(divisor: impl Into<Expr>) -> Expr {
    crate::expr::Compound::Reciprocal.of([divisor.into()])
}
