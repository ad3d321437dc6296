//! Which rows are titles, header and scenarios, and which columns are labels.
//!
//! A row that may be a scenario is never passed over: it is read, and fails if it is not one.

use super::number::{is_missing, is_number, is_quantity};
use super::records::{Record, most_frequent};
use super::{CsvOptions, malformed};
use crate::error::Result;

pub(super) struct Layout<'a> {
    pub body: &'a [Record],
    /// The number of columns, with the labels.
    pub width: usize,
    pub labels: usize,
    /// The names of the columns after the labels.
    pub names: Option<Vec<String>>,
}

fn is_word(cell: &str) -> bool {
    !is_missing(cell) && !is_number(cell)
}

impl<'a> Layout<'a> {
    pub fn find(records: &'a [Record], options: &CsvOptions) -> Result<Layout<'a>> {
        let no_numbers = || {
            let help = "give a scenario a row, in plain numbers with no unit, or set `CsvOptions::delimiter`";
            let last = records.last().map(|last| format!("; row {} starts with `{:.40}`", last.line, last.cells[0]));
            malformed(format!("there is no row of numbers{}", last.unwrap_or_default()), help)
        };
        let numeric: Vec<&Record> = records.iter().filter(|record| record.has_number()).collect();
        let usual = most_frequent(numeric.iter().map(|record| record.cells.len())).ok_or_else(no_numbers)?;
        let typical = || numeric.iter().filter(|record| record.cells.len() == usual);
        let first_value = |record: &&Record| record.cells.iter().position(|cell| is_quantity(cell));
        let is_gap = |record: &&Record| {
            record.cells[..first_value(record).unwrap_or(0)].iter().any(|cell| !cell.is_empty() && is_missing(cell))
        };
        let detected = most_frequent(typical().filter(|record| !is_gap(record)).filter_map(first_value)).unwrap_or(0);
        let mut labels = options.label_columns.unwrap_or(detected);

        // The header is the last row of words above the first full row of numbers.
        let is_full = |record: &Record| {
            record.cells.len() >= usual && record.cells.iter().skip(labels).all(|cell| is_number(cell))
        };
        let is_words = |record: &Record| !record.has_number() && record.cells.iter().any(|cell| is_word(cell));
        let first_full = records.iter().position(is_full).unwrap_or(records.len());
        let first_numeric = records.iter().position(Record::has_number).unwrap_or(0);
        let last_words = records[..first_full].iter().rposition(is_words);
        let fits = |record: &Record| record.cells.len() >= usual || (labels > 0 && record.cells.len() + 1 == usual);
        let (mut header, mut start) = match last_words {
            Some(at) if fits(&records[at]) && records[at..].iter().any(Record::has_number) => (Some(at), at + 1),
            _ => (None, records[..first_numeric].iter().rposition(is_words).map_or(0, |at| at + 1)),
        };
        match (options.header, header) {
            (Some(true), None) => (header, start) = (Some(start), start + 1),
            (Some(false), _) => header = None,
            (None, None) if start > 0 => check_title(&records[start - 1], &records[start], usual)?,
            _ => {}
        }
        let is_note = |record: &&Record| usual > 1 && record.cells.len() == 1 && is_words(record) && labels == 0;
        let body = &records[start..records.len() - records[start..].iter().rev().take_while(is_note).count()];
        if body.is_empty() {
            return Err(no_numbers());
        }

        let mut names = header.map(|at| records[at].cells.clone());
        if let Some(names) = names.as_mut().filter(|names| labels > 0 && names.len() + 1 == usual) {
            names.insert(0, String::new());
        }
        let width = names.as_ref().map_or(usual, Vec::len);
        if options.label_columns.is_none() {
            // A column with a value anywhere is not one of labels; one with no name is an index.
            let has_value = |&column: &usize| {
                body.iter().any(|record| record.cells.get(column).is_some_and(|cell| is_number(cell)))
            };
            let unnamed = names.iter().flatten().take_while(|name| name.is_empty()).count();
            labels = (0..labels).find(has_value).unwrap_or(labels).max(unnamed);
        }
        if labels >= width {
            let cause = format!("{labels} columns of labels leave none of the {width} for numbers");
            return Err(malformed(cause, "lower `CsvOptions::label_columns`"));
        }
        check_no_summary(body, labels)?;
        Ok(Layout { body, width, labels, names: names.map(|names| names[labels..].to_vec()) })
    }

    /// `row 7, column 3 (name)`.
    pub fn place(&self, record: &Record, column: usize) -> String {
        let name = self.names.as_ref().and_then(|names| names.get(column.checked_sub(self.labels)?));
        format!(
            "row {}, column {}{}",
            record.line,
            column + 1,
            name.map_or_else(String::new, |name| format!(" ({name})"))
        )
    }
}

/// Words right above the numbers, but too few to name them, may show that the delimiter is also the decimal mark.
fn check_title(title: &Record, first: &Record, width: usize) -> Result<()> {
    let whole = first.cells.iter().all(|cell| !cell.contains(['.', ',']));
    if title.line + 1 < first.line || (title.filled() == 1 && (width > 2 || !whole || title.written == width)) {
        return Ok(());
    }
    let (line, found) = (title.line, title.cells.len());
    let cause = format!("row {line}, column {}: the header has {found} cells where the table has {width}", found + 1);
    let help = "name every column; if it is a title, set `CsvOptions::header(false)`; if the commas are decimal marks, set `CsvOptions::delimiter(';')`";
    Err(malformed(cause, help))
}

fn check_no_summary(body: &[Record], labels: usize) -> Result<()> {
    const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];
    let is_summary =
        |cell: &&String| SUMMARIES.iter().any(|word| cell.trim_end_matches(':').eq_ignore_ascii_case(word));
    let found = body.iter().find_map(|record| Some((record.line, record.cells.iter().take(labels).find(is_summary)?)));
    found.map_or(Ok(()), |(line, label)| {
        Err(malformed(
            format!("row {line} is labelled `{label}`, so it is not a scenario"),
            "remove the row, or rename it",
        ))
    })
}
