//! The keys of a family, in order, and how to find an entry by its key.

use std::ops::{Bound, Range, RangeBounds};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::key::Part;
use super::{Count, Key, ToKey, check};
use crate::error::{Error, ErrorKind, Result};

/// One index of a slice such as `x[i, ..t]`: a key or a range.
#[derive(Clone, Debug)]
pub struct Pick(Vec<Choice>);

#[derive(Clone, Debug)]
enum Choice {
    Only(Part),
    Between(Option<i64>, Option<i64>),
}

impl Pick {
    /// Just this key.
    pub fn key(key: impl ToKey) -> Pick {
        Pick(Key::of(key).0.into_iter().map(Choice::Only).collect())
    }

    /// Every integer key in `range`.
    pub fn range<T: Count>(range: impl RangeBounds<T>) -> Pick {
        let end = |bound: Bound<&T>, included: i64| match bound {
            Bound::Included(at) => Some(at.to_i64().saturating_add(included)),
            Bound::Excluded(at) => Some(at.to_i64().saturating_add(1 - included)),
            Bound::Unbounded => None,
        };
        Pick(vec![Choice::Between(end(range.start_bound(), 0), end(range.end_bound(), 1))])
    }

    /// Every key.
    pub fn all() -> Pick {
        Pick::range::<i64>(..)
    }
}

impl Choice {
    fn admits(&self, part: &Part) -> bool {
        match (self, part) {
            (Choice::Only(only), _) => only == part,
            (Choice::Between(start, end), Part::Integer(at)) => {
                start.is_none_or(|start| start <= *at) && end.is_none_or(|end| *at < end)
            }
            (Choice::Between(start, end), Part::Text(_)) => start.is_none() && end.is_none(),
        }
    }

    /// The chosen part of `axis`, unless the choice reaches outside it.
    fn within(&self, axis: &Range<i64>) -> Option<Range<i64>> {
        let range = match *self {
            Choice::Only(Part::Integer(at)) => at..at.saturating_add(1),
            Choice::Only(Part::Text(_)) => return None,
            Choice::Between(start, end) => start.unwrap_or(axis.start)..end.unwrap_or(axis.end),
        };
        (range.is_empty() || (axis.start <= range.start && range.end <= axis.end)).then_some(range)
    }
}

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

    /// The positions that `picks` choose, in order.
    pub fn select(&self, name: &str, picks: &[Pick]) -> Result<Vec<usize>> {
        let choices: Vec<&Choice> = picks.iter().flat_map(|pick| &pick.0).collect();
        let outside = || self.missing(name, format!("a slice of `{name}` reaches outside its indices"));
        match self {
            _ if matches!(choices[..], [] | [Choice::Between(None, None)]) => Ok((0..self.len()).collect()),
            Layout::Grid(axes) if axes.len() == choices.len() => {
                let mut positions = vec![0];
                for (axis, choice) in axes.iter().zip(choices) {
                    let range = choice.within(axis).ok_or_else(outside)?;
                    let size = (axis.end - axis.start) as usize;
                    let run = |before: usize| range.clone().map(move |at| before * size + (at - axis.start) as usize);
                    positions = positions.into_iter().flat_map(run).collect();
                }
                Ok(positions)
            }
            Layout::Listed { keys, .. } if keys.iter().all(|key| key.0.len() == choices.len()) => {
                let chosen = |at: &usize| choices.iter().zip(&keys[*at].0).all(|(choice, part)| choice.admits(part));
                Ok((0..keys.len()).filter(chosen).collect())
            }
            _ => Err(outside()),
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
