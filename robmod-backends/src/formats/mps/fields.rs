//! Cutting a line into its fields.

use std::ops::Deref;

use super::section::Section;

/// One more than a line of data can use, so that a surplus shows.
const MOST: usize = 6;

/// Where the six fields of the fixed layout start and end, from 0. Numbers may run over.
const FIXED: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 38), (39, 47), (49, 72)];

/// The first few fields of a line.
#[derive(Default)]
pub(super) struct Fields<'a> {
    fields: [&'a str; MOST],
    count: usize,
}

impl<'a> Fields<'a> {
    /// The words between blanks.
    pub(super) fn free(line: &'a str) -> Self {
        line.split_ascii_whitespace().collect()
    }

    /// The fields by position, or between tabs, so that names may hold spaces or be blank.
    pub(super) fn fixed(line: &'a str, section: Section) -> Option<Self> {
        if line.contains('\t') {
            let fields = line.split('\t').map(str::trim_ascii);
            return Some(fields.filter(|field| !field.is_empty()).collect());
        }
        // Some writers pad names by characters and others by bytes.
        let by_character = |position| line.char_indices().nth(position).map_or(line.len(), |(at, _)| at);
        let by_byte = |position: usize| position.min(line.len());
        let [kind, name, rest @ ..] = cut(line, by_byte).or_else(|| cut(line, by_character))?;
        let head = match section {
            Section::Rows | Section::Bounds if !kind.is_empty() => &[kind, name][..],
            Section::Columns | Section::Rhs | Section::Ranges if kind.is_empty() => &[name][..],
            _ => return None,
        };
        let rest = rest.into_iter().filter(|field| !field.is_empty());
        Some(head.iter().copied().chain(rest).collect())
    }

    /// Drops a closing comment: a late field that opens with `$` or `*` and is not a name.
    pub(super) fn drop_comment(&mut self, is_name: impl Fn(&str) -> bool) {
        let opens_comment = |field: &str| matches!(field.as_bytes(), [b'$' | b'*', ..]) && !is_name(field);
        if let Some(start) = (2..self.count).find(|&index| opens_comment(self.fields[index])) {
            self.count = start;
        }
    }
}

/// The six fields, if all that lies between them is blank. Card numbers from column 73 are ignored.
fn cut(line: &str, offset: impl Fn(usize) -> usize) -> Option<[&str; 6]> {
    let mut fields = [""; 6];
    let mut previous_end = 0;
    for (field, (start, end)) in fields.iter_mut().zip(FIXED) {
        let (start, end) = (offset(start), offset(end));
        if !line.get(previous_end..start)?.trim_ascii().is_empty() {
            return None;
        }
        *field = line.get(start..end)?.trim_ascii();
        previous_end = end;
    }
    let cuts_a_number = line[..previous_end].ends_with(|last| last != ' ')
        && line[previous_end..].starts_with(|next: char| !next.is_ascii_whitespace());
    // Blanks inside a number mean that the line only happens to fit.
    (!cuts_a_number && !fields[3].contains(' ') && !fields[5].contains(' ')).then_some(fields)
}

impl<'a> FromIterator<&'a str> for Fields<'a> {
    fn from_iter<I: IntoIterator<Item = &'a str>>(words: I) -> Self {
        let mut line = Fields::default();
        for (field, word) in line.fields.iter_mut().zip(words) {
            *field = word;
            line.count += 1;
        }
        line
    }
}

impl<'a> Deref for Fields<'a> {
    type Target = [&'a str];

    fn deref(&self) -> &[&'a str] {
        &self.fields[..self.count]
    }
}
