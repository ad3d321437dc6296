//! Reading the solution files of HiGHS, CBC, SCIP, Gurobi and CPLEX.

mod cplex;
mod values;

use self::values::Values;
use super::error::quoted;
use super::export::{Export, Ranges};
use super::{FormatError, input, validate};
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
    } else if opening.starts_with("<?xml") || opening.starts_with("<cplexsolution") {
        cplex::read(text, &mut values)?;
    } else if ["solution status:", "objective value:", "no solution available"]
        .iter()
        .any(|words| opening.starts_with(words))
    {
        scip(lines, &mut values).map_err(|error| error.at_end_of(text))?;
    } else if opening.starts_with('{') && opening.contains("solutioninfo") {
        let message = "Gurobi's JSON solutions are not supported; have it write a .sol file";
        return Err(FormatError::unsupported(message).at(number, first));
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

/// The status, then `# Columns n` and as many values. In the sparse style `n` is negative or zero.
fn highs<'a>(mut lines: impl Iterator<Item = Line<'a>>, values: &mut Values) -> Result<(), FormatError> {
    let mut status = None;
    let count = loop {
        let (number, line) = lines.next().ok_or_else(cut_short)?;
        let status = *status.get_or_insert(line);
        let words = plain(line);
        if words == "none" || words.contains("infeasible") || words.contains("unbounded") {
            return Err(no_solution(status).at(number, line));
        }
        if let Some(count) = words.strip_prefix("# columns ") {
            values.omits_zeros = count.starts_with(['-', '0']);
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

/// Perhaps the status, then the objective, then `name value (obj:cost)` for each column that is not zero.
fn scip<'a>(lines: impl Iterator<Item = Line<'a>>, values: &mut Values) -> Result<(), FormatError> {
    values.omits_zeros = true;
    let mut has_objective = false;
    for (number, line) in lines {
        let words = plain(line);
        if let Some(status) = words.strip_prefix("solution status:") {
            if status.contains("infeasible") || status.contains("unbounded") {
                return Err(no_solution(status.trim_ascii()).at(number, line));
            }
        } else if words == "no solution available" {
            return Err(no_solution(line).at(number, line));
        } else if words.starts_with("objective value:") {
            has_objective = true;
        } else {
            values.take((number, line), 0, usize::from(words.contains(" (obj:")))?;
        }
    }
    if has_objective { Ok(()) } else { Err(cut_short()) }
}

fn cut_short() -> FormatError {
    FormatError::malformed("the file stops before the last value; it may be truncated")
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
