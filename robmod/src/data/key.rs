//! Keys: what tells the entries of a family apart.

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use petgraph::graph::{EdgeIndex, EdgeReference, IndexType, NodeIndex};
use petgraph::visit::EdgeRef;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Count;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Part {
    Integer(i64),
    Text(Arc<str>),
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Part::Integer(integer) => integer.fmt(f),
            Part::Text(text) => text.fmt(f),
        }
    }
}

/// A flat tuple of integers and strings. It shows as `1,2` or `rice,monday`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key(pub(crate) SmallVec<[Part; 2]>);

impl Key {
    /// The key that `value` stands for.
    #[inline]
    pub fn of(value: impl ToKey) -> Key {
        let mut key = Key::default();
        value.append_to(&mut key);
        key
    }

    /// The part at `position`, if it is an integer.
    ///
    /// ```
    /// let key = robmod::data::Key::of(("Oslo", 3));
    /// assert_eq!((key.text(0), key.integer(1), key.integer(0)), (Some("Oslo"), Some(3), None));
    /// ```
    pub fn integer(&self, position: usize) -> Option<i64> {
        if let Part::Integer(integer) = self.0.get(position)? { Some(*integer) } else { None }
    }

    /// The part at `position`, if it is a string.
    pub fn text(&self, position: usize) -> Option<&str> {
        if let Part::Text(text) = self.0.get(position)? { Some(text) } else { None }
    }

    /// `name[key]`, or `name` alone for the empty key.
    pub(crate) fn after(&self, name: &str) -> String {
        if self.0.is_empty() { name.to_owned() } else { format!("{name}[{self}]") }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.iter().map(Part::to_string).collect::<Vec<_>>().join(","))
    }
}

/// A value that can index a family: integers, strings, graph nodes and edges, and tuples of them.
///
/// ```
/// use robmod::data::{Key, ToKey};
///
/// #[derive(Debug)]
/// enum Shift { Day, Night }
///
/// impl ToKey for Shift {
///     fn append_to(&self, key: &mut Key) {
///         format!("{self:?}").append_to(key);
///     }
/// }
/// assert_eq!(Key::of((3, Shift::Night)).to_string(), "3,Night");
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an index",
    label = "use integers, strings, graph nodes or edges, or tuples of them",
    note = "implement `robmod::data::ToKey` to index by a type of your own"
)]
pub trait ToKey {
    /// Appends this value's parts to `key`.
    fn append_to(&self, key: &mut Key);
}

macro_rules! keys {
    ($([$($generics:tt)*] $type:ty, |$value:ident| $part:expr;)*) => {$(
        impl<$($generics)*> ToKey for $type {
            #[inline]
            fn append_to(&self, key: &mut Key) {
                let $value = self;
                key.0.push($part);
            }
        }
    )*};
    ($($integer:ty),*) => { keys! { $([] $integer, |value| Part::Integer(value.to_i64());)* } };
}
keys!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);
keys! {
    [] str, |text| Part::Text(text.into());
    [] String, |text| Part::Text(text.as_str().into());
    [] char, |letter| Part::Text(letter.to_string().into());
    [] bool, |flag| Part::Text(flag.to_string().into());
    [I: IndexType] NodeIndex<I>, |node| Part::Integer(NodeIndex::index(*node).to_i64());
    [I: IndexType] EdgeIndex<I>, |edge| Part::Integer(EdgeIndex::index(*edge).to_i64());
    [E, I: IndexType] EdgeReference<'_, E, I>, |edge| Part::Integer(edge.id().index().to_i64());
}

macro_rules! pointers {
    ($($pointer:ty),*) => {$(
        impl<T: ToKey + ?Sized> ToKey for $pointer {
            #[inline]
            fn append_to(&self, key: &mut Key) {
                T::append_to(self, key);
            }
        }
    )*};
}
pointers!(&T, Box<T>, Rc<T>, Arc<T>);

macro_rules! tuples {
    ($(($($part:ident $position:tt),+))*) => {$(
        impl<$($part: ToKey),+> ToKey for ($($part,)+) {
            #[inline]
            fn append_to(&self, key: &mut Key) {
                $(self.$position.append_to(key);)+
            }
        }
    )*};
}
tuples!((A 0) (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4) (A 0, B 1, C 2, D 3, E 4, F 5));

impl ToKey for () {
    fn append_to(&self, _: &mut Key) {}
}

impl ToKey for Key {
    fn append_to(&self, key: &mut Key) {
        key.0.extend(self.0.iter().cloned());
    }
}
