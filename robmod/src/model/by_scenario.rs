//! Constraints that hold in every scenario. Scenarios that give the same row share one copy of it.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::scenarios::{Scenario, ScenarioIndex, combination, combinations};
use super::{Ir, RobustConstraint};
use crate::error::Result;

/// The copies of one constraint over the scenarios of one index.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ScenarioRows {
    pub source: usize,
    /// For each scenario, the position of its copy among the model's constraints, if it has one.
    pub rows: Vec<Option<u32>>,
}

/// What one constraint comes to.
#[derive(Default)]
pub(super) struct Copies {
    pub rows: SmallVec<[RobustConstraint; 1]>,
    /// For each side of the constraint and each index.
    pub by_scenario: Vec<(usize, ScenarioRows)>,
    known: FxHashMap<u64, usize>,
}

impl Copies {
    /// The position of the row, or of an earlier one that is the same.
    fn insert(&mut self, row: RobustConstraint) -> usize {
        let mut hasher = FxHasher::default();
        (row.lower.to_bits(), row.upper.to_bits()).hash(&mut hasher);
        row.expr.each_term(&mut |term| (term.var, term.param, term.coef.to_bits()).hash(&mut hasher));
        let first = *self.known.entry(hasher.finish()).or_insert(self.rows.len());
        let is_same = |other: &RobustConstraint| {
            (other.lower, other.upper) == (row.lower, row.upper) && other.expr.is_multiple(1.0, &row.expr)
        };
        if self.rows.get(first).is_some_and(is_same) {
            return first;
        }
        self.rows.push(row);
        self.rows.len() - 1
    }
}

impl Ir {
    pub(super) fn check_index(&self, index: &ScenarioIndex) -> Result<()> {
        let own = self.sources.iter().nth(index.source).and_then(|source| ScenarioIndex::of(source));
        if own.as_ref() == Some(index) { Ok(()) } else { Err(crate::expr::foreign_handle()) }
    }

    /// Adds to `copies` one side of a constraint, in the `given` scenarios and in each of the indices that it leaves free.
    pub(super) fn in_every_scenario(
        &self,
        (side, constraint): (usize, RobustConstraint),
        given: &[(ScenarioIndex, usize)],
        copies: &mut Copies,
    ) -> Result<()> {
        let RobustConstraint { label, lower, expr, upper } = constraint;
        let mut free = self.free_indices(&expr).map_err(|error| label.blame(error))?;
        free.retain(|index| given.iter().all(|(other, _)| other.source != index.source));
        let mut indices: Vec<&ScenarioIndex> = given.iter().map(|given| &given.0).chain(&free).collect();
        indices.sort();
        let count = combinations(&free);
        self.check_room(count, count.saturating_mul(expr.size())).map_err(|error| label.blame(error))?;
        for (number, expr) in std::iter::repeat_n(expr, count).enumerate() {
            let mut scenario: Scenario = combination(&free, number);
            scenario.extend(given.iter().map(|(index, own)| (index.source, *own)));
            let expr = self.in_scenario(expr, &scenario).map_err(|error| label.blame(error))?;
            let mut label = label.clone();
            let suffixes = indices.iter().map(|index| index.suffix(scenario[&index.source]));
            label.name = suffixes.fold(label.name.to_string(), |name, suffix| name + &suffix).into();
            let position = self.constraints.len() + copies.insert(RobustConstraint { label, lower, expr, upper });
            if let [only] = indices[..] {
                let lists = &mut copies.by_scenario;
                let at = lists.iter().position(|list| (list.0, list.1.source) == (side, only.source));
                let at = at.unwrap_or_else(|| {
                    lists.push((side, ScenarioRows { source: only.source, rows: vec![None; only.count] }));
                    lists.len() - 1
                });
                lists[at].1.rows[scenario[&only.source]] = Some(position as u32);
            }
        }
        Ok(())
    }
}
