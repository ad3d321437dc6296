//! The keys of a family, in order, and how to find an entry by its key.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::key::Part;
use super::{Key, check};
use crate::error::{Error, ErrorKind, Result};

/// A layout as it is stored.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredLayout {
    Grid(Vec<(i64, i64)>),
    Listed(Vec<Key>),
}

impl From<Layout> for StoredLayout {
    fn from(layout: Layout) -> Self {
        match layout {
            Layout::Grid(axes) => StoredLayout::Grid(axes.into_iter().map(|axis| (axis.start, axis.end)).collect()),
            Layout::Listed { keys, .. } => StoredLayout::Listed(keys),
        }
    }
}

impl TryFrom<StoredLayout> for Layout {
    type Error = Error;

    fn try_from(stored: StoredLayout) -> Result<Layout> {
        match stored {
            StoredLayout::Listed(keys) => Layout::new("a key", keys),
            StoredLayout::Grid(axes) => {
                let size = |&(start, end): &(i64, i64)| check::dimension("an axis", end.saturating_sub(start));
                axes.iter().try_fold(1usize, |total, axis| check::dimension("a grid", total * size(axis)?.max(1)))?;
                Ok(Layout::Grid(axes.into_iter().map(|(start, end)| start..end).collect()))
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "StoredLayout", try_from = "StoredLayout")]
pub(crate) enum Layout {
    /// Every combination of these integer ranges, the last running fastest. No ranges: a scalar.
    Grid(Vec<Range<i64>>),
    Listed {
        keys: Vec<Key>,
        positions: FxHashMap<Key, usize>,
    },
}

impl Layout {
    pub fn counted(count: usize) -> Layout {
        Layout::Grid(std::iter::once(0..count as i64).collect())
    }

    pub fn new(name: &str, keys: Vec<Key>) -> Result<Layout> {
        if let Some(grid) = Layout::grid_of(&keys) {
            return Ok(grid);
        }
        let mut positions = FxHashMap::default();
        for (position, key) in keys.iter().enumerate() {
            if positions.insert(key.clone(), position).is_some() {
                let cause = format!("`{}` is declared twice", key.after(name));
                return Err(Error::new(ErrorKind::DuplicateName, cause, "list each key once").about(name));
            }
        }
        Ok(Layout::Listed { keys, positions })
    }

    fn grid_of(keys: &[Key]) -> Option<Layout> {
        let mut size = 1usize;
        let axis = |ends| match ends {
            (&Part::Integer(first), &Part::Integer(last)) => {
                let end = last.checked_add(1)?;
                size = size.checked_mul(usize::try_from(end.checked_sub(first)?).ok()?)?;
                Some(first..end)
            }
            _ => None,
        };
        let grid = Layout::Grid(keys.first()?.0.iter().zip(&keys.last()?.0).map(axis).collect::<Option<_>>()?);
        let in_order = |(position, key)| grid.position(key) == Some(position);
        (size == keys.len() && keys.iter().enumerate().all(in_order)).then_some(grid)
    }

    pub fn len(&self) -> usize {
        match self {
            Layout::Grid(axes) => axes.iter().map(|axis| (axis.end - axis.start) as usize).product(),
            Layout::Listed { keys, .. } => keys.len(),
        }
    }

    pub fn key(&self, mut position: usize) -> Key {
        match self {
            Layout::Grid(axes) => {
                let mut key = Key::default();
                for axis in axes.iter().rev() {
                    let size = (axis.end - axis.start) as usize;
                    key.0.insert(0, Part::Integer(axis.start + (position % size) as i64));
                    position /= size;
                }
                key
            }
            Layout::Listed { keys, .. } => keys[position].clone(),
        }
    }

    #[inline]
    fn position(&self, key: &Key) -> Option<usize> {
        match self {
            Layout::Grid(axes) if axes.len() == key.0.len() => {
                let step = |position: i64, (axis, part): (&Range<i64>, &Part)| match part {
                    Part::Integer(at) if axis.contains(at) => {
                        Some(position * (axis.end - axis.start) + (at - axis.start))
                    }
                    _ => None,
                };
                axes.iter().zip(&key.0).try_fold(0, step).map(|position| position as usize)
            }
            Layout::Grid(_) => None,
            Layout::Listed { positions, .. } => positions.get(key).copied(),
        }
    }

    /// The position of `key`. A family of one entry also answers to the empty key.
    #[inline]
    pub fn find(&self, name: &str, key: &Key) -> Result<usize> {
        let lone = || (key.0.is_empty() && self.len() == 1).then_some(0);
        self.position(key).or_else(lone).ok_or_else(|| match key.0.len() {
            0 => self.missing(name, format!("`{name}` has {} entries and needs an index", self.len())),
            _ => self.missing(name, format!("there is no `{}`", key.after(name))),
        })
    }

    /// The keys, unless they only count positions.
    pub fn labels(&self) -> Option<Cow<'_, [Key]>> {
        match self {
            Layout::Listed { keys, .. } => Some(keys.into()),
            Layout::Grid(axes) if axes.iter().all(|axis| axis.start == 0) => None,
            Layout::Grid(_) => Some((0..self.len()).map(|position| self.key(position)).collect()),
        }
    }

    #[cold]
    pub fn missing(&self, name: &str, cause: String) -> Error {
        let help = match self.len() {
            0 => format!("`{name}` has no entries"),
            len => format!("its entries run from `{}` to `{}`", self.key(0).after(name), self.key(len - 1).after(name)),
        };
        Error::new(ErrorKind::IndexOutOfRange, cause, help).about(name)
    }
}
