//! The BOUNDS section, and the bounds of columns that it leaves out.

use super::section::{OnlySet, Section};
use crate::formats::draft::Draft;
use crate::formats::error::{Extension, listed, quoted};
use crate::formats::{FormatError, number};

#[derive(Clone, Copy, Default)]
struct Stated {
    lower: bool,
    upper: bool,
}

#[derive(Default)]
pub(super) struct Bounds<'a> {
    set: OnlySet<'a>,
    stated: Vec<Stated>,
    /// Columns that had tighter bounds before `BV`.
    narrow_binaries: Vec<&'a str>,
}

impl<'a> Bounds<'a> {
    pub(super) fn read(&mut self, fields: &[&'a str], draft: &mut Draft<'a>) -> Result<(), FormatError> {
        let (kind, rest) = fields.split_first().ok_or_else(|| Section::Bounds.misshapen())?;
        let code = match kind.as_bytes() {
            [first, second] => [first.to_ascii_uppercase(), second.to_ascii_uppercase()],
            _ => [0; 2],
        };
        let needs_value = match &code {
            b"UP" | b"LO" | b"FX" | b"LI" | b"UI" => true,
            b"FR" | b"MI" | b"PL" | b"BV" => false,
            b"SC" | b"SI" => return Err(Extension::SemiContinuous.refusal()),
            _ => {
                return Err(FormatError::malformed(format!(
                    "{} is not a type of bound; use UP, LO, FX, FR, MI, PL, BV, LI or UI",
                    quoted(kind)
                )));
            }
        };
        // The set's name may be missing, and a type that needs no value may have one.
        let is_column = |name| draft.find_column(name).is_some();
        let (set, name, value) = match *rest {
            [set, name, value] => (set, name, Some(value)),
            [name, value] if is_column(name) && (needs_value || !is_column(value)) => ("", name, Some(value)),
            [set, name] if !needs_value => (set, name, None),
            [name] if !needs_value => ("", name, None),
            _ => return Err(Section::Bounds.misshapen()),
        };
        let index = draft.find_column(name).ok_or_else(|| {
            FormatError::malformed(format!(
                "column {} is not in COLUMNS; add it there, or correct the name",
                quoted(name)
            ))
        })?;
        let value = value.map_or(Ok(0.0), number::parse)?;
        self.set.admit(set)?;

        self.stated.resize(draft.columns.len(), Stated::default());
        let column = &mut draft.columns[index];
        let (lower, upper) = match &code {
            b"UP" | b"UI" => (None, Some(value)),
            b"LO" | b"LI" => (Some(value), None),
            b"FX" => (Some(value), Some(value)),
            b"MI" => (Some(f64::NEG_INFINITY), None),
            b"PL" => (None, Some(f64::INFINITY)),
            // Gurobi writes a binary column's own bounds first.
            b"BV" => {
                self.narrow_binaries.extend((column.lower > 0.0 || column.upper < 1.0).then_some(name));
                (Some(column.lower.max(0.0)), Some(column.upper.min(1.0)))
            }
            _ => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
        };
        self.stated[index].lower |= lower.is_some();
        self.stated[index].upper |= upper.is_some();
        column.integer |= matches!(&code, b"LI" | b"UI" | b"BV");
        (column.lower, column.upper) = number::sides(lower.unwrap_or(column.lower), upper.unwrap_or(column.upper))?;
        Ok(())
    }

    /// Makes an integer column without bounds binary, and opens a column below if all it has is a
    /// negative upper bound.
    pub(super) fn complete(mut self, draft: &mut Draft) {
        if !self.narrow_binaries.is_empty() {
            let names = listed(self.narrow_binaries.into_iter());
            draft.notes.push(format!("bounds that come before `BV` are kept, as Gurobi means them, for {names}"));
        }
        let columns = &mut draft.columns;
        self.stated.resize(columns.len(), Stated::default());
        for (column, stated) in columns.iter_mut().zip(self.stated) {
            if column.integer && !stated.lower && !stated.upper {
                column.upper = 1.0;
            } else if column.upper < 0.0 && !stated.lower {
                column.lower = f64::NEG_INFINITY;
            }
        }
    }
}
