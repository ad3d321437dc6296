//! Slices of a family.

use std::ops::{Bound, Range, RangeBounds};

use rustc_hash::FxHashSet;

use super::key::Part;
use super::layout::Layout;
use super::{Count, Key, ToKey};
use crate::error::Result;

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

impl Layout {
    /// The positions that `picks` choose, in order.
    pub fn select(&self, name: &str, picks: &[Pick]) -> Result<Vec<usize>> {
        Ok(self.runs(name, picks)?.into_iter().flatten().collect())
    }

    /// The same as runs, none of them empty. A block of a grid is one run, however long.
    pub fn runs(&self, name: &str, picks: &[Pick]) -> Result<Vec<Range<usize>>> {
        let choices: Vec<&Choice> = picks.iter().flat_map(|pick| &pick.0).collect();
        let outside = || self.missing(name, format!("a slice of `{name}` reaches outside its indices"));
        let one_run = |end: usize| Vec::from_iter(std::iter::once(0..end));
        let mut runs = match self {
            _ if matches!(choices[..], [] | [Choice::Between(None, None)]) => one_run(self.len()),
            Layout::Grid(axes) if axes.len() == choices.len() => {
                let mut runs = one_run(1);
                for (axis, choice) in axes.iter().zip(&choices) {
                    let (range, size) = (choice.within(axis).ok_or_else(outside)?, (axis.end - axis.start) as usize);
                    let place = |before: usize, at: i64| before * size + (at - axis.start) as usize;
                    let run = |before: usize| place(before, range.start)..place(before, range.end);
                    runs = match &range {
                        none if none.is_empty() => Vec::new(),
                        whole if whole == axis => runs.iter().map(|run| run.start * size..run.end * size).collect(),
                        _ => runs.into_iter().flatten().map(run).collect(),
                    };
                }
                runs
            }
            Layout::Listed { keys, .. } if keys.iter().all(|key| key.0.len() == choices.len()) => {
                let chosen = |at: &usize| choices.iter().zip(&keys[*at].0).all(|(choice, part)| choice.admits(part));
                (0..keys.len()).filter(chosen).map(|at| at..at + 1).collect()
            }
            _ => return Err(outside()),
        };
        runs.retain(|run| !run.is_empty());
        let slip = (runs.is_empty() && self.len() > 0).then(|| self.slip(&choices)).flatten();
        slip.map_or(Ok(runs), |why| Err(self.missing(name, format!("a slice of `{name}` is empty, as {why}"))))
    }

    /// Why `choices`, which choose nothing, cannot be meant. A sparse family may well lack a key, as
    /// the arcs lack one that leaves a sink, and a range may well end before the first period.
    fn slip(&self, choices: &[&Choice]) -> Option<String> {
        let is_text = |part: &Part| matches!(part, Part::Text(_));
        let first = self.key(0);
        let axes: Vec<FxHashSet<&Part>> = match self {
            Layout::Listed { keys, .. } => {
                (0..choices.len()).map(|at| keys.iter().map(|key| &key.0[at]).collect()).collect()
            }
            // A grid has checked all but where its empty ranges end.
            Layout::Grid(_) => first.0.iter().map(|part| [part].into_iter().collect()).collect(),
        };
        let is_full = axes.iter().try_fold(1usize, |size, axis| size.checked_mul(axis.len())) == Some(self.len());
        choices.iter().zip(&axes).enumerate().find_map(|(at, (choice, axis))| {
            let why = match (choice, axis.iter().min()?) {
                (Choice::Between(None, None), _) => return None,
                (Choice::Between(..), Part::Text(_)) => "has text for keys, which a range cannot choose".into(),
                (&&Choice::Between(_, Some(end)), &&Part::Integer(least))
                    if end >= 0 && least.saturating_sub(end) > self.len() as i64 =>
                {
                    format!("starts at {least}, and a range chooses keys, not positions")
                }
                (Choice::Only(part), _)
                    if axis.iter().all(|own| is_text(own) != is_text(part))
                        || (is_full && is_text(part) && !axes.iter().any(|axis| axis.contains(part))) =>
                {
                    format!("is never `{part}`")
                }
                _ => return None,
            };
            Some(format!("index {} {why}", at + 1))
        })
    }

    /// Of the listed keys at `positions`, the parts that `picks` do not fix.
    pub fn open_keys(&self, picks: &[Pick], positions: &[usize]) -> Option<Vec<Key>> {
        let Layout::Listed { keys, .. } = self else { return None };
        let fixed: Vec<bool> =
            picks.iter().flat_map(|pick| &pick.0).map(|choice| matches!(choice, Choice::Only(_))).collect();
        let open = |key: &Key| {
            let parts = key.0.iter().enumerate().filter(|(at, _)| fixed.get(*at) != Some(&true));
            Key(parts.map(|(_, part)| part.clone()).collect())
        };
        Some(positions.iter().map(|&position| open(&keys[position])).collect())
    }
}
