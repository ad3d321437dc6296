//! A partition of the outcomes by hyperplanes, and which cells a variable can tell apart.

use petgraph::unionfind::UnionFind;
use serde::{Deserialize, Serialize};

use super::InformationSets;
use crate::data::check;
use crate::data::numbered;
use crate::error::Result;
use crate::sets::{Interval, Polyhedron, Region};

/// Telling cells apart takes time quadratic in their number.
pub(crate) const MAX_CELLS: usize = 4096;

/// The hyperplane `normal · outcome = offset`. Outcomes on it count as below.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cut {
    /// `(position, coefficient)`, ascending.
    pub normal: Vec<(usize, f64)>,
    pub offset: f64,
}

impl Cut {
    pub fn height(&self, outcome: &[f64]) -> f64 {
        self.normal.iter().map(|&(position, value)| value * outcome[position]).sum::<f64>() - self.offset
    }

    pub fn is_seen_by(&self, positions: &[usize]) -> bool {
        self.normal.iter().all(|(position, _)| positions.binary_search(position).is_ok())
    }

    /// How far `region` reaches past the hyperplane, above it or below.
    pub fn reach(&self, region: &Region, above: bool) -> Result<f64> {
        let sign = if above { 1.0 } else { -1.0 };
        let direction: Vec<_> = self.normal.iter().map(|&(position, value)| (position, sign * value)).collect();
        Ok(region.support(&direction)? - sign * self.offset)
    }
}

/// The cuts on the way to a cell, each with whether the cell lies above it.
pub(crate) type Path = Vec<(usize, bool)>;

/// The leaves of a binary tree of cuts, in order. A side that holds no outcome has no leaf.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cells {
    pub cuts: Vec<Cut>,
    pub paths: Vec<Path>,
    /// If given, the objective's worst case is this average of the cells' worst cases.
    pub weights: Option<Vec<f64>>,
}

impl Cells {
    pub fn whole() -> Cells {
        Cells { cuts: Vec::new(), paths: vec![Vec::new()], weights: None }
    }

    pub fn len(&self) -> usize {
        self.paths.len()
    }

    /// Replaces a cell by its two sides of `cut`, which take its number and the next.
    pub fn split(&mut self, cell: usize, cut: Cut) {
        let mut above = self.paths[cell].clone();
        above.push((self.cuts.len(), true));
        self.paths[cell].push((self.cuts.len(), false));
        self.paths.insert(cell + 1, above);
        self.cuts.push(cut);
    }

    pub fn locate(&self, outcome: &[f64]) -> usize {
        let (mut start, mut end, mut depth) = (0, self.len(), 0);
        while end - start > 1 {
            let middle = start + self.paths[start..end].partition_point(|path| !path[depth].1);
            let above = self.cuts[self.paths[start][depth].0].height(outcome) > 0.0;
            (start, end) = if middle == start || (above && middle < end) { (middle, end) } else { (start, middle) };
            depth += 1;
        }
        start
    }

    /// A number for each cell, from 0, equal where a variable that sees `positions` must act alike. Two
    /// cells may differ only if they lie on opposite sides of a cut that it sees.
    pub fn classes(&self, positions: &[usize]) -> Vec<usize> {
        let visible: Vec<bool> = self.cuts.iter().map(|cut| cut.is_seen_by(positions)).collect();
        let (mut ties, mut sides) = (UnionFind::new(self.len()), vec![None; self.cuts.len()]);
        for (cell, path) in self.paths.iter().enumerate() {
            path.iter().filter(|step| visible[step.0]).for_each(|&(cut, above)| sides[cut] = Some(above));
            for (other, theirs) in self.paths[..cell].iter().enumerate() {
                if !theirs.iter().any(|&(cut, above)| sides[cut] == Some(!above)) {
                    ties.union(cell, other);
                }
            }
            path.iter().for_each(|step| sides[step.0] = None);
        }
        numbered(ties.into_labeling())
    }

    /// The closure of the outcomes that follow `path`.
    pub fn region(&self, seen: &InformationSets, path: &[(usize, bool)]) -> Result<Region> {
        let dim = seen.params.len();
        let mut set = seen.set().ok_or_else(|| check::invalid("no variable sees anything", "add `sees` to one"))?;
        let (mut lower, mut upper) = (vec![f64::NEG_INFINITY; dim], vec![f64::INFINITY; dim]);
        let (mut rows, mut sides, mut bounded) = (Vec::new(), Vec::new(), false);
        for &(cut, above) in path {
            let (Cut { normal, offset }, sign) = (&self.cuts[cut], if above { -1.0 } else { 1.0 });
            if let [(position, value)] = normal[..] {
                bounded = true;
                if sign * value > 0.0 {
                    upper[position] = upper[position].min(offset / value);
                } else {
                    lower[position] = lower[position].max(offset / value);
                }
            } else {
                let mut row = vec![0.0; dim];
                normal.iter().for_each(|&(position, value)| row[position] = sign * value);
                rows.push(row);
                sides.push(sign * offset);
            }
        }
        if bounded {
            set = set.intersect(Interval(lower, upper));
        }
        if !rows.is_empty() {
            set = set.intersect(Polyhedron(rows, sides));
        }
        set.region().cloned()
    }

    /// Whether these are the leaves, in order, of a tree of cuts through outcomes of length `dim`.
    pub(super) fn is_well_formed(&self, dim: usize) -> bool {
        let good_cut = |Cut { normal, offset }: &Cut| {
            let good_entry = |entry: &(usize, f64)| entry.0 < dim && entry.1.is_finite() && entry.1 != 0.0;
            offset.is_finite() && normal.iter().all(good_entry) && normal.is_sorted_by(|a, b| a.0 < b.0)
        };
        let follows = |pair: &[Path]| {
            pair[0].iter().zip(&pair[1]).find(|(a, b)| a != b).is_some_and(|(a, b)| a.0 == b.0 && !a.1 && b.1)
        };
        let good_weights = |weights: &Vec<f64>| {
            let total: f64 = weights.iter().sum();
            weights.len() == self.len() && weights.iter().all(|&weight| weight > 0.0) && (total - 1.0).abs() < 1e-9
        };
        (1..=MAX_CELLS).contains(&self.len())
            && self.cuts.iter().all(good_cut)
            && self.paths.iter().flatten().all(|step| step.0 < self.cuts.len())
            && self.paths.windows(2).all(follows)
            && self.weights.as_ref().is_none_or(good_weights)
    }
}
