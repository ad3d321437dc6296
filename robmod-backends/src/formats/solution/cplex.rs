//! CPLEX's solution files: XML in which every fact is an attribute of a `header` or a `variable`.

use rustc_hash::FxHashMap;

use super::values::Values;
use super::{cut_short, no_solution};
use crate::formats::{FormatError, input};

pub(super) fn read(text: &str, values: &mut Values) -> Result<(), FormatError> {
    // If one name does not suit an LP file, CPLEX alters them all there and appends `#index`.
    let model = values.model;
    let renamed: FxHashMap<&str, &str> =
        model.column_names.iter().filter_map(|name| Some((name.rsplit_once('#')?.1, name.as_str()))).collect();
    let mut offset = 0;
    let mut is_closed = false;
    // XML allows no `<` inside an attribute.
    for tag in text.split('<') {
        let (element, attributes) = tag.split_once(|c: char| c.is_ascii_whitespace() || c == '>').unwrap_or((tag, ""));
        match element {
            "header" if is_closed => Err(FormatError::unsupported("the file holds several solutions; give one")),
            "header" => header(attributes, values),
            "variable" => variable(attributes, &renamed, values),
            _ => Ok(()),
        }
        .map_err(|error| {
            let (number, line) = input::lines(text).nth(text[..offset].matches('\n').count()).unwrap_or((1, tag));
            error.at(number, line)
        })?;
        is_closed |= element == "/CPLEXSolution";
        offset += tag.len() + usize::from(offset + tag.len() < text.len());
    }
    if is_closed { Ok(()) } else { Err(cut_short().at_end_of(text)) }
}

fn header(attributes: &str, values: &mut Values) -> Result<(), FormatError> {
    let status = attribute(attributes, "solutionStatusString").unwrap_or("no status");
    if attribute(attributes, "primalFeasible") == Some("0") || status.contains("unbounded") {
        return Err(no_solution(status));
    }
    values.omits_zeros = attribute(attributes, "writeLevel") == Some("3");
    Ok(())
}

fn variable(attributes: &str, renamed: &FxHashMap<&str, &str>, values: &mut Values) -> Result<(), FormatError> {
    let [name, index, value] = ["name", "index", "value"].map(|key| attribute(attributes, key));
    // A model without names is written with `x1`, `x2`, …
    let default = || Some(format!("x{}", index?.parse::<u32>().ok()?.checked_add(1)?));
    let Some((name, value)) = name.map(unescaped).or_else(default).zip(value) else {
        return Err(FormatError::malformed("expected a variable with a name and a value"));
    };
    let by_index = index.and_then(|index| renamed.get(index)).filter(|_| !values.has_column(&name));
    values.set(by_index.map_or(&name, |name| name), value)
}

fn attribute<'a>(mut attributes: &'a str, wanted: &str) -> Option<&'a str> {
    loop {
        let (key, rest) = attributes.split_once('=')?;
        let rest = rest.trim_ascii_start();
        let quote = rest.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
        let (value, rest) = rest[1..].split_once(quote)?;
        if key.trim_ascii() == wanted {
            return Some(value);
        }
        attributes = rest;
    }
}

fn unescaped(text: &str) -> String {
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
    entities.iter().fold(text.to_owned(), |text, (entity, character)| text.replace(entity, character))
}
