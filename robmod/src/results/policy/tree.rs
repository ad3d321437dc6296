//! Decisions at the nodes of a scenario tree, and between them.
//!
//! An outcome is a convex combination of the nodes around it, component by component, and its decision is
//! the same combination of theirs. A convex constraint that holds at the nodes therefore holds everywhere.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::InformationSets;

/// The branches on one component.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Axis {
    /// Decisions are linear between these ascending points, and constant beyond them.
    Knots(Vec<f64>),
    /// One decision below this point and another from it on.
    Step(f64),
}

impl Axis {
    pub fn len(&self) -> usize {
        match self {
            Axis::Knots(knots) => knots.len(),
            Axis::Step(_) => 2,
        }
    }

    /// The branch at or before `value`, and the share that goes to the next.
    fn place(&self, value: f64) -> (usize, f64) {
        match self {
            Axis::Step(threshold) => (usize::from(value >= *threshold), 0.0),
            Axis::Knots(knots) => match knots.partition_point(|&knot| knot <= value) {
                0 => (0, 0.0),
                next if next == knots.len() => (next - 1, 0.0),
                next => (next - 1, (value - knots[next - 1]) / (knots[next] - knots[next - 1])),
            },
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tree {
    /// One for each position of the outcome.
    pub axes: Vec<Axis>,
    /// For each adaptive variable, its value at each node of the positions it sees; the last runs fastest.
    pub tables: BTreeMap<usize, Vec<f64>>,
}

impl Tree {
    pub fn value(&self, seen: &InformationSets, var: usize, outcome: &[f64]) -> Option<f64> {
        let table = self.tables.get(&var)?;
        let mut corners = vec![(0, 1.0)];
        for &position in seen.by(var) {
            let axis = &self.axes[position];
            let (branch, share) = axis.place(outcome[position]);
            for at in 0..corners.len() {
                let (node, weight) = (corners[at].0 * axis.len() + branch, corners[at].1);
                corners[at] = (node, weight * (1.0 - share));
                if share > 0.0 {
                    corners.push((node + 1, weight * share));
                }
            }
        }
        Some(corners.into_iter().map(|(node, weight)| weight * table[node]).sum())
    }

    pub(super) fn is_well_formed(&self, seen: &InformationSets, var_count: usize) -> bool {
        let finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
        let good_axis = |axis: &Axis| match axis {
            Axis::Knots(knots) => !knots.is_empty() && finite(knots) && knots.is_sorted_by(|a, b| a < b),
            Axis::Step(threshold) => threshold.is_finite(),
        };
        let good_table = |(&var, table): (&usize, &Vec<f64>)| {
            let nodes = seen.by(var).iter().try_fold(1usize, |nodes, &at| nodes.checked_mul(self.axes[at].len()));
            finite(table) && nodes == Some(table.len())
        };
        self.axes.len() == seen.params.len()
            && self.axes.iter().all(good_axis)
            && self.tables.keys().copied().eq((0..var_count).filter(|&var| seen.stage(var) > 0))
            && self.tables.iter().all(good_table)
    }
}

/// Every way to pick an index below each of `sizes`, the last running fastest.
pub(crate) fn nodes(sizes: Vec<usize>) -> impl Iterator<Item = Vec<usize>> {
    std::iter::successors(Some(vec![0; sizes.len()]).filter(|_| !sizes.contains(&0)), move |node| {
        let moving = (0..sizes.len()).rfind(|&at| node[at] + 1 < sizes[at])?;
        let mut next = node.clone();
        next[moving] += 1;
        next[moving + 1..].fill(0);
        Some(next)
    })
}
