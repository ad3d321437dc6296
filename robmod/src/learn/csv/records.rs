//! From text to rows of cells.

use std::collections::BTreeMap;

use super::{CsvOptions, malformed, number};
use crate::data::check;
use crate::error::Result;

/// A row that is not blank.
pub(super) struct Record {
    /// Its line in the file, from 1.
    pub line: usize,
    /// Its trimmed cells, up to the last that is not empty.
    pub cells: Vec<String>,
    /// The number of cells with the empty ones at the end.
    pub written: usize,
}

impl Record {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| number::is_number(cell))
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

/// The rows, and the delimiter that parts their cells.
pub(super) fn split(text: &str, options: &CsvOptions) -> Result<(Vec<Record>, u8)> {
    let mut declared = None;
    // Lines are blanked rather than removed, so that the others keep their numbers.
    let kept = |(at, line): (usize, &'_ str)| -> String {
        let line = line.trim_start_matches('\u{feff}');
        let stated = line.trim_matches('"').strip_prefix("sep=").and_then(|rest| rest.chars().next());
        declared = declared.or(stated);
        // A spreadsheet's errors start with `#` too.
        let comment = line.starts_with("# ") || line.trim_end() == "#" || line.starts_with("```");
        if at < options.skip_lines || stated.is_some() || comment { String::new() } else { line.to_owned() }
    };
    let lines: Vec<String> = text.lines().enumerate().map(kept).collect();
    let delimiter = match options.delimiter.or(declared) {
        Some(given) if given.is_ascii() && !matches!(given, '"' | '\n' | '\r') => given as u8,
        Some(given) => {
            return Err(check::invalid(format!("the delimiter is {given:?}"), "give an ASCII character such as ';'"));
        }
        None => detect(&lines),
    };
    Ok((parse(&lines, delimiter)?, delimiter))
}

/// The first delimiter that parts most of the last rows. A comma comes late, since it may be a decimal mark.
fn detect(lines: &[String]) -> u8 {
    const SAMPLE: usize = 25;
    let sample: Vec<String> =
        lines.iter().rev().filter(|line| line.contains(|c: char| c.is_ascii_digit())).take(SAMPLE).cloned().collect();
    let parts = |&delimiter: &u8| {
        let records: Vec<Record> =
            sample.chunks(1).flat_map(|line| parse(line, delimiter).unwrap_or_default()).collect();
        let parted = |record: &&Record| match delimiter {
            b' ' => record.cells.len() > 1 && record.cells.iter().skip(1).all(|cell| number::is_number(cell)),
            b'\t' => record.cells.len() > 1 && record.has_number(),
            _ => record.written > 1 && record.has_number(),
        };
        // `1 234` on every line is one column.
        let spaced = delimiter == b' ' && sample.iter().all(|line| number::is_number(line.trim()));
        !spaced && 2 * records.iter().filter(parted).count() >= records.len().max(1)
    };
    [b';', b'\t', b'|', b',', b' '].into_iter().find(parts).unwrap_or(b',')
}

fn parse(lines: &[String], delimiter: u8) -> Result<Vec<Record>> {
    let mut records = Vec::new();
    let mut keep = |line: usize, cells: &mut dyn Iterator<Item = &str>| {
        let padding = |c: char| c.is_whitespace() || matches!(c, '"' | '\u{200b}' | '\u{feff}');
        let mut cells: Vec<String> = cells.map(|cell| cell.trim_matches(padding).to_owned()).collect();
        let written = cells.len();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        if !cells.is_empty() {
            records.push(Record { line, cells, written });
        }
    };
    if delimiter == b' ' {
        (1..).zip(lines).for_each(|(number, line)| keep(number, &mut line.split_ascii_whitespace()));
        return Ok(records);
    }
    // A record runs on while a quoted cell is open.
    let mut start = 0;
    while start < lines.len() {
        let opens = |line: &String| line.matches('"').count() % 2 == 1;
        let quoted = lines[start].split(delimiter as char).any(|cell| cell.starts_with('"'));
        let length = if quoted && opens(&lines[start]) {
            let unclosed =
                || malformed(format!("row {}: a quote is never closed", start + 1), "close it, or remove it");
            2 + lines[start + 1..].iter().position(opens).ok_or_else(unclosed)?
        } else {
            1
        };
        let text = lines[start..start + length].join(" ");
        if quoted {
            let mut reader =
                csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(text.as_bytes());
            let record = reader.records().next().transpose();
            let record = record.map_err(|error| malformed(format!("row {}: {error}", start + 1), ""))?;
            keep(start + 1, &mut record.unwrap_or_default().iter());
        } else {
            keep(start + 1, &mut text.split(delimiter as char));
        }
        start += length;
    }
    Ok(records)
}

/// The most frequent of `values`; among equals, the one that comes first.
pub(super) fn most_frequent(values: impl Iterator<Item = usize>) -> Option<usize> {
    let mut counts = BTreeMap::new();
    for (at, value) in values.enumerate() {
        counts.entry(value).or_insert((0usize, std::cmp::Reverse(at))).0 += 1;
    }
    counts.into_iter().max_by_key(|entry| entry.1).map(|entry| entry.0)
}
