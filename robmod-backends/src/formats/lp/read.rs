//! Reading CPLEX LP.

use rustc_hash::FxHashSet;

use super::section::{Section, opening, sense_named};
use super::tokens::{INFINITY, Kind, Token, Tokens};
use crate::NamedProgram;
use crate::formats::draft::Draft;
use crate::formats::error::{Extension, quoted, text_after, truncated};
use crate::formats::export::Relation;
use crate::formats::{FormatError, number};

pub(in crate::formats) fn read(text: &str) -> Result<NamedProgram, FormatError> {
    let mut reader = Reader { tokens: Tokens::new(text), draft: Draft::default(), binaries: Vec::new() };
    reader.opening_comments(text);
    reader.objective()?;
    reader.sections()?;
    reader.finish()
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    draft: Draft<'a>,
    binaries: Vec<usize>,
}

/// The lower and the upper side, where a statement gives them.
type Sides = (Option<f64>, Option<f64>);

impl<'a> Reader<'a> {
    fn opening_comments(&mut self, text: &'a str) {
        let lines = text.lines().map(str::trim_ascii).filter(|line| !line.is_empty());
        for comment in lines.map_while(|line| line.strip_prefix('\\')) {
            self.draft.notes.take(comment);
            if let Some((key, name)) = comment.split_once(':')
                && key.trim_ascii().eq_ignore_ascii_case("problem name")
            {
                self.draft.name = name.trim_ascii();
            }
        }
    }

    fn objective(&mut self) -> Result<(), FormatError> {
        let first = self.tokens.current;
        if first.text.starts_with('/') || (self.tokens.at_label() && sense_named(first.text).is_some()) {
            return Err(self.fail(FormatError::unsupported(
                "lp_solve's LP dialect is not supported; give the model as MPS or CPLEX LP",
            )));
        }
        self.draft.sense = sense_named(first.text).ok_or_else(|| self.tokens.expected("Minimize or Maximize"))?;
        self.tokens.take();
        if self.tokens.current.is_word(&["multi"]) && self.follows_dash("objectives") {
            return Err(self.fail(Extension::SeveralObjectives.refusal()));
        }
        if self.tokens.at_label() {
            self.draft.objective_name = self.tokens.take().text;
            self.tokens.take();
        }
        self.draft.offset = self.sum(None)?;
        Ok(())
    }

    fn follows_dash(&self, word: &str) -> bool {
        let mut ahead = self.tokens;
        ahead.take();
        ahead.current.kind == Kind::Sign(-1.0) && ahead.following.is_word(&[word])
    }

    fn sections(&mut self) -> Result<(), FormatError> {
        let mut section = None;
        while self.tokens.current.kind != Kind::EndOfText {
            if section != Some(Section::End)
                && let Some((next, after)) = opening(&self.tokens, section.is_none())
            {
                let name = self.tokens.current.text;
                if matches!(section, Some(Section::General | Section::Binary))
                    && after.current.kind != Kind::EndOfText
                    && self.draft.find_column(name).is_some()
                {
                    return Err(self.fail(FormatError::malformed(format!(
                        "{} may be a column or open a section; rename the column",
                        quoted(name)
                    ))));
                }
                (section, self.tokens) = (Some(next), after);
                continue;
            }
            match section {
                None => {
                    return Err(self.tokens.expected("+ or - before another term, or Subject To"));
                }
                Some(Section::Constraints) => self.constraint()?,
                Some(Section::Bounds) => self.bound()?,
                Some(kind @ (Section::General | Section::Binary)) => {
                    let column = self.column()?;
                    self.draft.columns[column].integer = true;
                    self.binaries.extend((kind == Section::Binary).then_some(column));
                }
                Some(Section::Refused(extension)) => return Err(self.fail(extension.refusal())),
                Some(Section::End) => return Err(self.fail(text_after("End"))),
            }
        }
        if section != Some(Section::End) {
            return Err(self.fail(truncated("End")));
        }
        Ok(())
    }

    /// Reads terms into a row, or into the objective, and returns the sum of the constants.
    fn sum(&mut self, row: Option<usize>) -> Result<f64, FormatError> {
        let at_name = |tokens: &Tokens| tokens.current.kind == Kind::Name && opening(tokens, row.is_none()).is_none();
        let mut constant = 0.0;
        let mut is_first = true;
        loop {
            let sign = self.signs();
            if matches!(self.tokens.current.kind, Kind::Quadratic | Kind::Times) {
                let extension = row.map_or(Extension::QuadraticObjective, |_| Extension::QuadraticRows);
                return Err(self.fail(extension.refusal()));
            }
            if sign.is_none() && !is_first {
                return Ok(constant);
            }
            is_first = false;
            let mut value = sign.unwrap_or(1.0);
            if self.tokens.current.kind == Kind::Number {
                let token = self.tokens.take();
                value *= number::parse_finite(token.text).map_err(|error| self.tokens.blame(token, error))?;
                if self.tokens.current.kind == Kind::Times {
                    self.tokens.take();
                } else if !at_name(&self.tokens) {
                    constant += value;
                    continue;
                }
            } else if sign.is_none() && !at_name(&self.tokens) {
                return Ok(constant);
            }
            let column = self.column()?;
            match row {
                Some(row) => self.draft.add_entry(row, column, value),
                None => self.draft.columns[column].cost += value,
            }
        }
    }

    /// `[name:] [value <=] terms <= value`, with any comparison.
    fn constraint(&mut self) -> Result<(), FormatError> {
        let start = self.tokens.current;
        let mut name = "";
        if self.tokens.at_label() {
            name = self.tokens.take().text;
            self.tokens.take();
        }
        if self.tokens.at_label() && self.tokens.current.is_word(&["s1", "s2"]) {
            return Err(self.fail(Extension::Sos.refusal()));
        }
        let mut sides = (None, None);
        let before = self.tokens;
        // `0 >= -1` is a whole row and `0 >= -1 x >= -5` a range.
        let is_range =
            self.leading_side(&mut sides)? && !self.tokens.after_value().is_some_and(|token| token.opens_line);
        if !is_range {
            (self.tokens, sides) = (before, (None, None));
        }
        let constant = self.sum(Some(self.draft.row_sides.len()))?;
        if !self.trailing_side(&mut sides)? {
            return Err(self.tokens.expected("+ or - before another term, or <=, >= or ="));
        }
        if self.tokens.current.kind == Kind::Implies {
            return Err(self.fail(Extension::Indicators.refusal()));
        }
        // Otherwise the `y` of `x >= 2 y` would open the next row.
        if !self.tokens.current.opens_line && !self.tokens.at_label() {
            return Err(self.tokens.expected("the row to end after one number on its right"));
        }
        let lower = sides.0.map_or(f64::NEG_INFINITY, |side| side - constant);
        let upper = sides.1.map_or(f64::INFINITY, |side| side - constant);
        let sides = self.checked_sides(start, lower, upper)?;
        self.draft.row_sides.push(sides);
        self.draft.row_names.push(name.to_owned());
        Ok(())
    }

    /// `x free` or `[value <=] x [<= value]`, with any comparison.
    fn bound(&mut self) -> Result<(), FormatError> {
        let start = self.tokens.current;
        let mut sides = (None, None);
        let has_leading = self.leading_side(&mut sides)?;
        let index = self.column()?;
        if !has_leading && self.tokens.current.is_word(&["free"]) {
            self.tokens.take();
            sides = (Some(f64::NEG_INFINITY), Some(f64::INFINITY));
        } else if !self.trailing_side(&mut sides)? && !has_leading {
            return Err(self.tokens.expected("<=, >=, = or `free` in a bound on one column"));
        }
        let column = self.draft.columns[index];
        let sides = self.checked_sides(start, sides.0.unwrap_or(column.lower), sides.1.unwrap_or(column.upper))?;
        let column = &mut self.draft.columns[index];
        (column.lower, column.upper) = sides;
        Ok(())
    }

    /// Reads a value and a comparison if both come next.
    fn leading_side(&mut self, sides: &mut Sides) -> Result<bool, FormatError> {
        let Some(Kind::Compare(relation)) = self.tokens.after_value().map(|token| token.kind) else {
            return Ok(false);
        };
        let (upper, lower) = sides_of(relation, self.value()?);
        *sides = (lower, upper);
        self.tokens.take();
        Ok(true)
    }

    /// Reads a comparison and a value if a comparison comes next.
    fn trailing_side(&mut self, sides: &mut Sides) -> Result<bool, FormatError> {
        let Kind::Compare(relation) = self.tokens.current.kind else {
            return Ok(false);
        };
        let comparison = self.tokens.take();
        let (lower, upper) = sides_of(relation, self.value()?);
        if lower.and(sides.0).or(upper.and(sides.1)).is_some() {
            let error = FormatError::malformed("the two comparisons must both be <= or both be >=");
            return Err(self.tokens.blame(comparison, error));
        }
        *sides = (lower.or(sides.0), upper.or(sides.1));
        Ok(true)
    }

    fn checked_sides(&self, start: Token, lower: f64, upper: f64) -> Result<(f64, f64), FormatError> {
        number::sides(lower, upper).map_err(|error| self.tokens.blame(start, error))
    }

    fn value(&mut self) -> Result<f64, FormatError> {
        let sign = self.signs().unwrap_or(1.0);
        if !self.tokens.current.is_value() {
            return Err(self.tokens.expected("a number (columns belong on the left)"));
        }
        let token = self.tokens.take();
        let size = number::parse(token.text).map_err(|error| self.tokens.blame(token, error))?;
        Ok(sign * size)
    }

    /// The product of the signs that come next, if any do.
    fn signs(&mut self) -> Option<f64> {
        let mut product = None;
        while let Kind::Sign(sign) = self.tokens.current.kind {
            product = Some(product.unwrap_or(1.0) * sign);
            self.tokens.take();
        }
        product
    }

    fn column(&mut self) -> Result<usize, FormatError> {
        let token = self.tokens.current;
        if token.kind != Kind::Name || token.is_word(INFINITY) || token.is_word(&["nan"]) {
            return Err(self.tokens.expected("a column's name"));
        }
        Ok(self.draft.column(self.tokens.take().text))
    }

    fn fail(&self, error: FormatError) -> FormatError {
        self.tokens.blame(self.tokens.current, error)
    }

    fn finish(mut self) -> Result<NamedProgram, FormatError> {
        for index in self.binaries {
            let column = &mut self.draft.columns[index];
            (column.lower, column.upper) = (column.lower.max(0.0), column.upper.min(1.0));
        }
        let names = &mut self.draft.row_names;
        if names.iter().any(String::is_empty) {
            let given: FxHashSet<String> = names.iter().cloned().collect();
            for (number, name) in (1_usize..).zip(names).filter(|(_, name)| name.is_empty()) {
                *name = format!("c{number}");
                while given.contains(name) {
                    name.push('_');
                }
            }
        }
        self.draft.finish()
    }
}

/// The sides that `… relation value` states.
fn sides_of(relation: Relation, value: f64) -> Sides {
    ((relation != Relation::AtMost).then_some(value), (relation != Relation::AtLeast).then_some(value))
}
