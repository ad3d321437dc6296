//! A name as the argument of a set, a family, a measure or a method: passed as the parameter needs it, and not moved.

use std::marker::PhantomData;
use std::ops::{Range, RangeInclusive};

use super::Borrowed;
use crate::sets::{ToSet, UncertaintySet};
use crate::via::{Method, Partitioning, Splitting};

/// A place of type `T` for a parameter of type `P`.
///
/// The expansion is `if false { argument.parameter() } else { .. }`, whose first branch makes the compiler infer `P`
/// before it picks a method in the second. A generic parameter leaves `P` open, and so fits every rule.
pub struct Argument<'a, T: ?Sized, P>(&'a T, PhantomData<P>);

impl<'a, T: ?Sized, P> Argument<'a, T, P> {
    pub fn new(place: &'a T) -> Self {
        Argument(place, PhantomData)
    }

    pub fn parameter(&self) -> P {
        unreachable!("only its type is used")
    }
}

/// What the generic parameters of `robmod` take by value only.
pub trait ByValue: Clone {}

impl<S: UncertaintySet + Clone> ByValue for S {}
impl<W: Clone, S: ToSet + Clone> ByValue for Vec<(W, S)> {}
impl<W: Clone, S: ToSet + Clone, const N: usize> ByValue for [(W, S); N] {}
impl<T: Clone> ByValue for Range<T> {}
impl<T: Clone> ByValue for RangeInclusive<T> {}
impl ByValue for Method {}
impl ByValue for Partitioning {}
impl ByValue for Splitting {}

macro_rules! rules {
    ($($rule:ident::$method:ident [$($generics:tt)*] $receiver:ty => $passed:ty, |$place:ident| $value:expr;)*) => {
        $(
            pub trait $rule<Passed> {
                fn $method(&self) -> Passed;
            }

            impl<'a, $($generics)*> $rule<$passed> for $receiver {
                fn $method(&self) -> $passed {
                    let $place = self.0;
                    $value
                }
            }
        )*

        pub mod rules {
            pub use super::{$($rule as _),*};
        }
    };
}
rules! {
    CloneOfReferent::robmod_argument [T: ByValue] &&&&&Argument<'a, &T, T> => T, |place| T::clone(place);
    Copied::robmod_argument [T: Copy, P] &&&&Argument<'a, T, P> => T, |place| *place;
    CloneForGeneric::robmod_argument [T: ByValue] &&&Argument<'a, T, T> => T, |place| place.clone();
    Lent::robmod_argument [T: ?Sized, P: ?Sized] &&Argument<'a, T, &P> => &'a T, |place| place;
    CloneForValue::robmod_argument [T: Clone] &Argument<'a, T, T> => T, |place| place.clone();
    LentAnyway::robmod_argument [T: ?Sized, P] Argument<'a, T, P> => &'a T, |place| place;

    // A loop hands out references, and a reference to a set of the user's own is not a set.
    ReferredSet::robmod_set [S: UncertaintySet + Clone] &Borrowed<'a, &'a S> => &'a S, |place| *place;
    PlainSet::robmod_set [S: ?Sized] Borrowed<'a, S> => &'a S, |place| place;

    OwnReferent::robmod_own [S: UncertaintySet + Clone] &&Borrowed<'a, &S> => Result<S, Kept<S>>, |place| Ok(S::clone(place));
    OwnClone::robmod_own [S: Clone] &Borrowed<'a, S> => Result<S, Kept<S>>, |place| Ok(place.clone());
    OwnOriginal::robmod_own [S] Borrowed<'a, S> => Result<S, Moved>, |_place| Err(Moved);
}

/// `Set::custom(x)` clones `x` if it can, and else moves it by `{ way.begin(); way.take(x) }`. Here `begin` does not
/// return, so that the borrow checker sees no move.
pub struct Kept<S>(PhantomData<S>);

impl<S> Kept<S> {
    pub fn begin(&self) -> ! {
        unreachable!("the set was cloned")
    }

    pub fn take<T>(&self, _: T) -> S {
        self.begin()
    }
}

/// The way of a set that cannot be cloned.
pub struct Moved;

impl Moved {
    pub fn begin(&self) {}

    pub fn take<S>(&self, set: S) -> S {
        set
    }
}
