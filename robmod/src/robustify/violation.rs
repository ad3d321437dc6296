//! How the violations of many rows become one number, and its value at a given point.

use std::fmt;

use serde::Serialize;

use crate::data::{Number, check};
use crate::error::Result;

/// What a row's violation is divided by, so that rows can be added up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Scaling {
    /// The size of its right-hand side, or 1 if that is zero.
    #[default]
    RightHandSide,
    /// The size of its largest coefficient.
    LargestCoefficient,
    /// Nothing: the rows are in comparable units already.
    Unscaled,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Kind {
    Expected { mad: f64 },
    WorstCase,
}

/// A measure of how much a decision violates the uncertain rows.
///
/// Write `eᵢ(z)` for the excess of row `i` at the outcome `z`, and `sᵢ` for its [`Scaling`].
///
/// ```
/// use robmod::robustify::{Scaling, Violation};
///
/// let unmet_demand = Violation::expected_with_mad(0.1).scaling(Scaling::Unscaled).nominal_feasibility(false);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[must_use]
pub struct Violation {
    #[serde(flatten)]
    pub(super) kind: Kind,
    pub(super) scaling: Scaling,
    pub(super) nominal_feasibility: bool,
}

impl Default for Violation {
    fn default() -> Self {
        Violation::expected()
    }
}

impl Violation {
    fn of(kind: Kind) -> Self {
        Violation { kind, scaling: Scaling::default(), nominal_feasibility: true }
    }

    /// [`expected_with_mad`](Self::expected_with_mad) at one half, which is that of the uniform distribution.
    pub fn expected() -> Self {
        Violation::expected_with_mad(0.5)
    }

    /// `sup E[Σ max(0, eᵢ(z)) / sᵢ]` over the distributions on the box with `E z = 0`, `E|z| = mad`
    /// and any dependence, for `0 < mad ≤ 1`. Roos and den Hertog's (P9) and (P14); both are exact.
    pub fn expected_with_mad(mad: impl Number) -> Self {
        Violation::of(Kind::Expected { mad: mad.to_f64() })
    }

    /// `Σ max(0, sup eᵢ(z)) / sᵢ`, with each row at its own worst outcome: the slack model (P4). It takes any set.
    pub fn worst_case() -> Self {
        Violation::of(Kind::WorstCase)
    }

    /// What each row's violation is divided by.
    pub fn scaling(self, scaling: Scaling) -> Self {
        Violation { scaling, ..self }
    }

    /// Whether an uncertain row must still hold at its values in the file. By default it must.
    pub fn nominal_feasibility(self, nominal_feasibility: bool) -> Self {
        Violation { nominal_feasibility, ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        match self.kind {
            Kind::Expected { mad } if !(mad > 0.0 && mad <= 1.0) => {
                Err(check::invalid(format!("`mad` is {mad}"), "give a share of the deviation, above 0 and at most 1"))
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.kind {
            Kind::Expected { .. } => "worst-case expected violation",
            Kind::WorstCase => "sum of worst-case violations",
        })
    }
}
