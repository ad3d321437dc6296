//! Matching the names in a solution file to the model's columns.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::{Line, name_and_value};
use crate::NamedProgram;
use crate::formats::error::quoted;
use crate::formats::export::Export;
use crate::formats::{FormatError, number, stand_ins};

/// The values found so far, for the model's columns and then those that writing adds.
pub(super) struct Values<'a> {
    pub(super) model: &'a NamedProgram,
    column_of: FxHashMap<Cow<'a, str>, usize>,
    found: Vec<Option<f64>>,
    is_stand_in: Box<dyn Fn(&str) -> bool + 'a>,
    pub(super) omits_zeros: bool,
    /// No file of this model, given or written, has fewer rows.
    pub(super) fewest_rows: usize,
}

impl<'a> Values<'a> {
    pub(super) fn new(model: &'a NamedProgram, export: &'a Export<'a>) -> Self {
        let written = export.column_names.iter().map(|name| Cow::from(&**name));
        let given = model.column_names.iter().map(Cow::from);
        let mut column_of = FxHashMap::default();
        for (index, name) in written.enumerate().chain(given.enumerate()) {
            column_of.entry(name).or_insert(index);
        }
        // On reading a name with spaces, CBC removes them and HiGHS replaces them.
        for (index, name) in model.column_names.iter().enumerate().filter(|(_, name)| name.contains(' ')) {
            for filler in ["", "_"] {
                column_of.entry(name.replace(' ', filler).into()).or_insert(index);
            }
        }
        let rows = model.row_names.iter().map(String::as_str).chain(export.constraints.iter().map(|row| &*row.name));
        Values {
            model,
            column_of,
            found: vec![None; export.columns.len()],
            is_stand_in: Box::new(stand_ins::recognizer(rows)),
            omits_zeros: false,
            fewest_rows: export.constraints.len().min(model.row_names.len()),
        }
    }

    pub(super) fn has_column(&self, name: &str) -> bool {
        self.column_of.contains_key(name)
    }

    pub(super) fn take(
        &mut self,
        (number, line): Line,
        words_before: usize,
        words_after: usize,
    ) -> Result<(), FormatError> {
        let (name, value) = name_and_value(line, words_before, words_after);
        self.set(name, value).map_err(|error| error.at(number, line))
    }

    pub(super) fn set(&mut self, name: &str, value: &str) -> Result<(), FormatError> {
        if name.is_empty() {
            return Err(FormatError::malformed(
                "expected a column's name and its value, or a file of HiGHS, CBC, SCIP, Gurobi or CPLEX",
            ));
        }
        let value = number::parse_finite(value)?;
        let message = match self.column_of.get(name) {
            Some(&index) if self.found[index].replace(value).is_none() => return Ok(()),
            Some(_) => format!("column {} has a value already; remove one of them", quoted(name)),
            None if (self.is_stand_in)(name) => return Ok(()),
            // A writer may leave an unused column out of the model. A file of another model still lacks ours.
            None if value == 0.0 && !self.omits_zeros => return Ok(()),
            None => format!("the model has no column {}; check that this is its solution", quoted(name)),
        };
        Err(FormatError::malformed(message))
    }

    pub(super) fn finish(self) -> Result<Vec<f64>, FormatError> {
        let program = &self.model.program;
        let mut used: Vec<bool> = program.columns().iter().map(|column| column.cost != 0.0).collect();
        let in_cones =
            program.cones().iter().flat_map(|cone| &cone.entries).flat_map(|entry| entry.terms.iter().copied());
        // A row without sides is not written.
        let rows = program.rows().filter(|row| row.lower.is_finite() || row.upper.is_finite());
        rows.flat_map(|row| row.terms()).chain(in_cones).for_each(|(index, _)| used[index] = true);
        let value = |(index, name): (usize, &String)| {
            let (lower, upper) = program.columns()[index].bounds();
            match self.found[index] {
                Some(value) => Ok(value),
                None if !used[index] => Ok(0_f64.max(lower).min(upper)),
                None if self.omits_zeros => Ok(0.0),
                None if lower == upper => Ok(lower),
                None => Err(FormatError::malformed(format!(
                    "there is no value for column {}; check that the file is complete and solves this model",
                    quoted(name)
                ))),
            }
        };
        self.model.column_names.iter().enumerate().map(value).collect()
    }
}
