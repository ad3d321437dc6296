//! What became of each statement of a model, and how faithful that is.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::data::Shown;

/// How a lowered statement relates to the one that was written. Later variants promise less.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fidelity {
    /// It allows the same decisions.
    #[default]
    Exact,
    /// It allows only decisions that the original allows, and perhaps not all of them.
    Safe,
    /// It holds on a sample of outcomes.
    Sampled,
    /// It may allow decisions that the original does not.
    Optimistic,
}

impl fmt::Display for Fidelity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// One reformulation applied to a statement.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub(crate) form: Cow<'static, str>,
    pub(crate) reason: Cow<'static, str>,
}

impl Step {
    /// Which form was used.
    pub fn form(&self) -> &str {
        &self.form
    }

    /// Why that form.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}

/// What became of one constraint, of the objective, or of a family of adaptive variables.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub(crate) name: Arc<str>,
    pub(crate) fidelity: Fidelity,
    pub(crate) relative_error: Option<f64>,
    pub(crate) steps: Vec<Step>,
    pub(crate) assumptions: Vec<Cow<'static, str>>,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) cones: usize,
}

impl Report {
    pub(crate) fn new(name: Arc<str>) -> Report {
        Report { name, ..Report::default() }
    }

    /// Records a form and its reason, once.
    pub(crate) fn note(&mut self, form: impl Into<Cow<'static, str>>, reason: impl Into<Cow<'static, str>>) {
        let step = Step { form: form.into(), reason: reason.into() };
        if !self.steps.contains(&step) {
            self.steps.reserve_exact(1);
            self.steps.push(step);
        }
    }

    pub(crate) fn assume(&mut self, assumption: impl Into<Cow<'static, str>>) {
        let assumption = assumption.into();
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
    }

    /// Records an approximation. An error bound survives only while every approximation has one.
    pub(crate) fn approximate(&mut self, fidelity: Fidelity, relative_error: Option<f64>) {
        let so_far = if self.fidelity == Fidelity::Exact { Some(0.0) } else { self.relative_error };
        self.relative_error = so_far.zip(relative_error).map(|(a, b)| a.max(b));
        self.fidelity = self.fidelity.max(fidelity);
    }

    /// Takes in the report on a part of the statement.
    pub(crate) fn absorb(&mut self, part: &Report) {
        part.steps.iter().for_each(|step| self.note(step.form.clone(), step.reason.clone()));
        part.assumptions.iter().for_each(|assumption| self.assume(assumption.clone()));
        if part.fidelity != Fidelity::Exact {
            self.approximate(part.fidelity, part.relative_error);
        }
        (self.rows, self.columns, self.cones) =
            (self.rows + part.rows, self.columns + part.columns, self.cones + part.cones);
    }

    /// The statement's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How faithful its lowered form is.
    pub fn fidelity(&self) -> Fidelity {
        self.fidelity
    }

    /// The most by which an approximated term is overstated, relative to its size, where that is known.
    pub fn relative_error(&self) -> Option<f64> {
        self.relative_error
    }

    /// The forms used. A deterministic linear statement has none.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// What the fidelity rests on, such as independence.
    pub fn assumptions(&self) -> impl Iterator<Item = &str> {
        self.assumptions.iter().map(|assumption| &**assumption)
    }

    /// The linear rows that it added.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The columns that it added.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The cones that it added.
    pub fn cones(&self) -> usize {
        self.cones
    }
}

/// `1 row`, `2 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.fidelity)?;
        self.relative_error.map_or(Ok(()), |error| write!(f, " within {}%", Shown((error * 1e8).ceil() / 1e6)))?;
        write!(f, "; {}, {}", counted(self.rows, "row"), counted(self.columns, "new column"))?;
        if self.cones > 0 {
            write!(f, ", {}", counted(self.cones, "cone"))?;
        }
        self.steps.iter().try_for_each(|step| write!(f, "\n  {}: {}", step.form, step.reason))?;
        self.assumptions().try_for_each(|assumption| write!(f, "\n  assumes {assumption}"))
    }
}

/// A [`Report`] for every statement. Its `Display` leaves out those that needed no reformulation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Explanation {
    pub(crate) reports: Vec<Report>,
    /// Why the method of the options did not run, if it applied to no statement.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) passed_over: Option<String>,
}

impl Explanation {
    /// The reports: adaptive families, then constraints, then the objective.
    pub fn reports(&self) -> &[Report] {
        &self.reports
    }

    /// The report on the statement called `name`.
    pub fn report(&self, name: &str) -> Option<&Report> {
        self.reports.iter().find(|report| report.name() == name)
    }

    /// The weakest fidelity of any statement.
    pub fn fidelity(&self) -> Fidelity {
        self.reports.iter().map(Report::fidelity).max().unwrap_or_default()
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (plain, lowered): (Vec<_>, Vec<_>) = self.reports.iter().partition(|report| report.steps.is_empty());
        lowered.iter().try_for_each(|report| writeln!(f, "{report}"))?;
        self.passed_over.iter().try_for_each(|why| writeln!(f, "{why}"))?;
        if plain.is_empty() {
            Ok(())
        } else {
            writeln!(f, "{} kept as written", counted(plain.len(), "linear statement"))
        }
    }
}
