//! The comments by which a written file tells its reader what was changed for solvers' sake.

pub(super) const NEGATED: &str = "robmod: the model maximizes; this file minimizes its negated objective";
/// The column's name follows.
pub(super) const CONSTANT: &str = "robmod: the objective constant is the cost of the fixed column";

/// What the comments of a file have said so far.
#[derive(Default)]
pub(super) struct Notes<'a> {
    pub(super) negated: bool,
    pub(super) constant_column: Option<&'a str>,
}

impl<'a> Notes<'a> {
    /// Takes in one comment, without its opening mark.
    pub(super) fn take(&mut self, comment: &'a str) {
        self.negated |= words_after(NEGATED, comment).is_some();
        if let Some(mut rest) = words_after(CONSTANT, comment) {
            self.constant_column = rest.next();
        }
    }
}

/// The rest of `comment` if it opens with `note`, whatever its case and spacing.
fn words_after<'a>(note: &str, comment: &'a str) -> Option<impl Iterator<Item = &'a str> + use<'a>> {
    let mut words = comment.split_ascii_whitespace();
    note.split(' ')
        .all(|expected| words.next().is_some_and(|word| word.eq_ignore_ascii_case(expected)))
        .then_some(words)
}
