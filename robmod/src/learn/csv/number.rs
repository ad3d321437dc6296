//! Numbers as they are written in different countries.

use super::Decimal;

/// What may part thousands under either decimal mark.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The finite number in `cell`. Thousands may be parted, but only in groups of three.
pub(super) fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    if !cell.contains(other)
        && let Some(value) = finite(cell)
    {
        return Some(value);
    }
    let cell = cell.replace(['\u{2212}', '\u{2013}'], "-");
    let unsigned = cell.strip_prefix(['-', '+']).unwrap_or(&cell);
    let sign = &cell[..cell.len() - unsigned.len()];
    let (whole, rest) = unsigned.split_at(unsigned.find([mark, 'e', 'E']).unwrap_or(unsigned.len()));
    let groups: Vec<&str> = whole.split(|c| c == other || SPACERS.contains(&c)).collect();
    let grouped = match groups[..] {
        [first, _, ..] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && groups[1..].iter().all(|group| group.len() == 3)
        }
        _ => true,
    };
    (grouped && !rest.contains(other))
        .then(|| finite(&format!("{sign}{}{}", groups.concat(), rest.replace(mark, "."))))?
}

pub(super) fn is_number(cell: &str) -> bool {
    parse(cell, Decimal::Point).or_else(|| parse(cell, Decimal::Comma)).is_some()
}

/// Whether the cell is empty, or one of the usual marks for a missing value.
pub(super) fn is_missing(cell: &str) -> bool {
    const MARKS: [&str; 12] = ["", "na", "n/a", "nan", "null", "none", "-", "–", "—", "?", ".", "#n/a"];
    let spreadsheet_error = cell.starts_with('#') && cell.ends_with(['!', '?']);
    spreadsheet_error || MARKS.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// Whether the cell is a number, perhaps with a currency sign or a unit: a value rather than a label.
pub(super) fn is_quantity(cell: &str) -> bool {
    let bare = cell.trim_start_matches(|c: char| !c.is_alphanumeric()).trim_end_matches(|c: char| !c.is_ascii_digit());
    is_number(bare)
}
