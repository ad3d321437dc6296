//! Reading the solution files of HiGHS, CBC and Gurobi.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::error::quoted;
use super::export::{Export, Ranges};
use super::{FormatError, input, number, validate};
use crate::NamedProgram;

/// A line that is not blank, trimmed, with its number.
type Line<'a> = (usize, &'a str);

pub(super) fn read(text: &str, model: &NamedProgram) -> Result<Vec<f64>, FormatError> {
    validate::valid(model)?;
    let export = Export::new(model, Ranges::Kept);
    let mut values = Values::new(model, &export);
    let lines =
        input::lines(text).map(|(number, line)| (number, line.trim_ascii())).filter(|(_, line)| !line.is_empty());
    let Some((number, first)) = lines.clone().next() else {
        return Err(FormatError::malformed("there is no solution: the input is empty"));
    };
    let opening = plain(first);
    if opening == "model status" {
        highs(lines.skip(1), &mut values).map_err(|error| error.at_end_of(text))?;
    } else if opening == "columns" {
        return Err(FormatError::unsupported(
            "HiGHS's pretty style rounds its values and is not supported; set write_solution_style to 0",
        )
        .at(number, first));
    } else if opening.contains("- objective value") && !opening.starts_with('#') {
        cbc_status(first).map_err(|error| error.at(number, first))?;
        cbc(lines.skip(1), &mut values)?;
    } else {
        for line in lines.filter(|(_, line)| !line.starts_with('#')) {
            values.take(line, 0, 0)?;
        }
    }
    values.finish()
}

/// The status, then `# Columns n` and as many values. A negative `n` marks the sparse style.
fn highs<'a>(mut lines: impl Iterator<Item = Line<'a>>, values: &mut Values) -> Result<(), FormatError> {
    let cut_short = || FormatError::malformed("the file stops before the last value; it may be truncated");
    let mut status = None;
    let count = loop {
        let (number, line) = lines.next().ok_or_else(cut_short)?;
        let status = *status.get_or_insert(line);
        let words = plain(line);
        if words == "none" || words.contains("infeasible") || words.contains("unbounded") {
            return Err(no_solution(status).at(number, line));
        }
        if let Some(count) = words.strip_prefix("# columns ") {
            values.omits_zeros = count.starts_with('-');
            break first_word(count)
                .0
                .trim_start_matches('-')
                .parse::<usize>()
                .map_err(|_| FormatError::malformed("expected the number of columns").at(number, line))?;
        }
    };
    for _ in 0..count {
        values.take(lines.next().ok_or_else(cut_short)?, 0, usize::from(values.omits_zeros))?;
    }
    Ok(())
}

fn cbc_status(line: &str) -> Result<(), FormatError> {
    let words = plain(line);
    let stopped_with_solution = words.starts_with("stopped") && !words.contains("no integer");
    if words.starts_with("optimal") || stopped_with_solution {
        return Ok(());
    }
    Err(no_solution(line.rsplit_once(" - objective").map_or(line, |(status, _)| status)))
}

/// Index, name, value and reduced cost for each column that is not zero.
fn cbc<'a>(lines: impl Iterator<Item = Line<'a>> + Clone, values: &mut Values) -> Result<(), FormatError> {
    values.omits_zeros = true;
    // Stars flag a value that is outside its bounds.
    let lines = lines.map(|(number, line)| (number, line.trim_start_matches('*').trim_ascii()));
    // If the rows were asked for too they come first, and the indices start again after them.
    let (mut first_column, mut previous) = (0, None);
    for (position, (number, line)) in lines.clone().enumerate() {
        let index = first_word(line).0.parse::<usize>().map_err(|_| {
            FormatError::malformed("expected an index, a name, a value and a reduced cost").at(number, line)
        })?;
        if first_column == 0 && previous >= Some(index) && position >= values.fewest_rows {
            first_column = position;
        } else if previous >= Some(index) {
            let error = FormatError::malformed("the indices are out of order; give the file as CBC wrote it");
            return Err(error.at(number, line));
        }
        previous = Some(index);
    }
    lines.skip(first_column).try_for_each(|line| values.take(line, 1, 1))
}

fn no_solution(status: &str) -> FormatError {
    FormatError::no_solution(format!("the solver reports {} and gives no feasible solution", quoted(status)))
}

/// In lower case with single spaces.
fn plain(line: &str) -> String {
    line.split_ascii_whitespace().collect::<Vec<_>>().join(" ").to_ascii_lowercase()
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once([' ', '\t']).map_or((text, ""), |(word, rest)| (word, rest.trim_ascii()))
}

fn last_word(text: &str) -> (&str, &str) {
    text.rsplit_once([' ', '\t']).map_or(("", text), |(rest, word)| (rest.trim_ascii(), word))
}

/// The name, which may hold spaces, and the value of a line with so many words around them.
fn name_and_value(line: &str, words_before: usize, words_after: usize) -> (&str, &str) {
    let line = (0..words_before).fold(line, |rest, _| first_word(rest).1);
    last_word((0..words_after).fold(line, |rest, _| last_word(rest).0))
}

/// The values found so far, for the model's columns and then those that writing adds.
struct Values<'a> {
    model: &'a NamedProgram,
    column_of: FxHashMap<Cow<'a, str>, usize>,
    found: Vec<Option<f64>>,
    omits_zeros: bool,
    /// No file of this model, given or written, has fewer rows.
    fewest_rows: usize,
}

impl<'a> Values<'a> {
    fn new(model: &'a NamedProgram, export: &'a Export<'a>) -> Self {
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
        Values {
            model,
            column_of,
            found: vec![None; export.columns.len()],
            omits_zeros: false,
            fewest_rows: export.constraints.len().min(model.row_names.len()),
        }
    }

    fn take(&mut self, (number, line): Line, words_before: usize, words_after: usize) -> Result<(), FormatError> {
        let (name, value) = name_and_value(line, words_before, words_after);
        self.set(name, value).map_err(|error| error.at(number, line))
    }

    fn set(&mut self, name: &str, value: &str) -> Result<(), FormatError> {
        if name.is_empty() {
            return Err(FormatError::malformed(
                "expected a column's name and its value, as HiGHS, CBC or Gurobi write them",
            ));
        }
        let value = number::parse_finite(value)?;
        let message = match self.column_of.get(name) {
            Some(&index) if self.found[index].replace(value).is_none() => return Ok(()),
            Some(_) => format!("column {} has a value already; remove one of them", quoted(name)),
            None => format!("the model has no column {}; check that this is its solution", quoted(name)),
        };
        Err(FormatError::malformed(message))
    }

    fn finish(self) -> Result<Vec<f64>, FormatError> {
        let value = |(found, name): (&Option<f64>, &String)| {
            found.or(self.omits_zeros.then_some(0.0)).ok_or_else(|| {
                FormatError::malformed(format!(
                    "there is no value for column {}; check that the file is complete and solves this model",
                    quoted(name)
                ))
            })
        };
        self.found.iter().zip(&self.model.column_names).map(value).collect()
    }
}
