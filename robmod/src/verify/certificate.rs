//! What checking a decision against its worst case finds.

use std::fmt;

use serde::Serialize;

use super::adversary::WorstValue;
use crate::data::layout::Layout;
use crate::data::{Key, Shown};
use crate::error::{Error, ErrorKind, Result};
use crate::results::explanation::counted;

/// What a [`Check`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// No outcome breaks the statement.
    Holds,
    /// An outcome breaks it.
    Violated,
    /// None was found, but the search was too large to finish.
    Undecided,
}

/// One statement checked against its worst case.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Check {
    name: String,
    violation: f64,
    bound: f64,
    tolerance: f64,
}

impl Check {
    pub(crate) fn new(name: impl Into<String>, maximum: &WorstValue, tolerance: f64) -> Check {
        Check { name: name.into(), violation: maximum.value + 0.0, bound: maximum.bound + 0.0, tolerance }
    }

    /// The constraint's name, the objective's, or that of a variable outside its bounds.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// By how much the worst outcome found breaks the statement. Negative is slack.
    pub fn violation(&self) -> f64 {
        self.violation
    }

    /// A violation that no outcome passes.
    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// The violation that is put down to a solver's accuracy.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// What the numbers say.
    pub fn verdict(&self) -> Verdict {
        match (self.violation <= self.tolerance, self.bound <= self.tolerance) {
            (true, true) => Verdict::Holds,
            (true, false) => Verdict::Undecided,
            (false, _) => Verdict::Violated,
        }
    }
}

/// The checks of a decision against a model.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[must_use]
pub struct Certificate {
    pub(crate) checks: Vec<Check>,
    pub(crate) objective: f64,
}

impl Certificate {
    /// Whether every check is proven to hold.
    pub fn holds(&self) -> bool {
        self.checks.iter().all(|check| check.verdict() == Verdict::Holds)
    }

    /// The certificate if it holds, and otherwise an error that lists what fails.
    pub fn ensure(self) -> Result<Certificate> {
        if self.holds() {
            return Ok(self);
        }
        let help = "`worst_case` gives the outcome behind each failure";
        Err(Error::new(ErrorKind::NotCertified, format!("the certificate {self}"), help))
    }

    /// A check for each constraint, in order; then for each family's bounds, by its worst entry; then, for a
    /// policy of cells, `partition`: that they cover the set and that no variable looks ahead; then, for a solution, that its objective is reached.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// The checks that do not hold, the largest violation first.
    pub fn failures(&self) -> Vec<&Check> {
        let mut failures: Vec<_> = self.checks.iter().filter(|check| check.verdict() != Verdict::Holds).collect();
        failures.sort_by(|a, b| b.violation.total_cmp(&a.violation));
        failures
    }

    /// The decision's true objective, or a cautious bound on it if the search was too large to finish. It can be better than a
    /// safe form promised.
    pub fn objective(&self) -> f64 {
        self.objective
    }
}

impl fmt::Display for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LISTED: usize = 10;
        let (failures, checks) = (self.failures(), counted(self.checks.len(), "check"));
        if failures.is_empty() {
            return write!(f, "holds: {checks} against the worst case");
        }
        write!(f, "fails {} of {checks}", failures.len())?;
        failures.iter().take(LISTED).try_for_each(|check| match check.verdict() {
            Verdict::Undecided => {
                write!(f, "\n  {}: undecided, with a violation of at most {}", check.name, Shown(check.bound))
            }
            _ => write!(f, "\n  {}: violated by {}", check.name, Shown(check.violation)),
        })?;
        if failures.len() > LISTED { write!(f, "\n  and {} more", failures.len() - LISTED) } else { Ok(()) }
    }
}

/// The outcome that is worst for one constraint or for the objective.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct WorstCase {
    pub(crate) value: f64,
    pub(crate) outcomes: Vec<(String, Vec<f64>)>,
    /// For each outcome, the name and the keys of each of its blocks.
    #[serde(skip)]
    pub(crate) blocks: Vec<Vec<(String, Layout)>>,
}

impl WorstCase {
    /// For a constraint, its violation there, negative for slack; for the objective, its value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The worst value of the statement's first uncertain vector. Empty if it has none.
    pub fn outcome(&self) -> &[f64] {
        self.outcomes.first().map_or(&[], |(_, outcome)| outcome)
    }

    /// Each component of those vectors: the name of its vector or block, its key and its worst value.
    pub fn entries(&self) -> impl Iterator<Item = (&str, Key, f64)> {
        self.blocks.iter().zip(&self.outcomes).flat_map(|(blocks, (_, values))| {
            let keys = blocks.iter().flat_map(|(name, keys)| (0..keys.len()).map(|at| (name.as_str(), keys.key(at))));
            keys.zip(values).map(|((name, key), &value)| (name, key, value))
        })
    }

    /// Each uncertain vector of the statement, by name, with its worst value.
    pub fn outcomes(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.outcomes.iter().map(|(name, outcome)| (name.as_str(), outcome.as_slice()))
    }
}
