//! What the comments of a file say about its writer and its model.

use super::lp::sense_named;
use crate::Sense;

pub(super) const NEGATED: &str = "robmod: the model maximizes; this file minimizes its negated objective";
/// The column's name follows.
pub(super) const CONSTANT: &str = "robmod: the objective constant is the cost of the fixed column";

/// A program whose files mean something that the format alone does not say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Writer {
    Cplex,
    Glpk,
    Gurobi,
    Highs,
    Pulp,
    Pyomo,
    Scip,
}

/// The words that open a comment of each writer.
const SIGNATURES: [(&str, Writer); 9] = [
    ("ENCODING=ISO-8859-1", Writer::Cplex),
    ("ENCODING=UTF-8", Writer::Cplex),
    ("Format: Fixed MPS", Writer::Glpk),
    ("Format: Free MPS", Writer::Glpk),
    ("LP format - for model browsing.", Writer::Gurobi),
    ("File written by HiGHS", Writer::Highs),
    ("Source Pyomo model", Writer::Pyomo),
    ("Source: Pyomo", Writer::Pyomo),
    ("SCIP STATISTICS", Writer::Scip),
];

impl Writer {
    pub(super) fn name(self) -> &'static str {
        match self {
            Writer::Cplex => "CPLEX",
            Writer::Glpk => "GLPK",
            Writer::Gurobi => "Gurobi",
            Writer::Highs => "HiGHS",
            Writer::Pulp => "PuLP",
            Writer::Pyomo => "Pyomo",
            Writer::Scip => "SCIP",
        }
    }
}

/// What the comments of a file have said so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Comments<'a> {
    pub(super) writer: Option<Writer>,
    pub(super) problem_name: &'a str,
    pub(super) negated: bool,
    pub(super) constant_column: Option<&'a str>,
    /// PuLP's `*SENSE:Maximize`.
    pub(super) sense: Option<Sense>,
    /// The number in GLPK's `\* constant term = 10 *\`.
    pub(super) constant: Option<&'a str>,
    /// Pyomo and others have a `Format:` line too, but only GLPK has `Class:` before it.
    has_class: bool,
}

impl<'a> Comments<'a> {
    /// Takes in one comment, without its opening mark.
    pub(super) fn take(&mut self, comment: &'a str) {
        let comment = comment.trim_start_matches('*');
        self.negated |= words_after(NEGATED, comment).is_some();
        if let Some(mut rest) = words_after(CONSTANT, comment) {
            self.constant_column = rest.next();
        }
        if let Some(mut rest) = words_after("constant term =", comment)
            && let (number, Some("*\\")) = (rest.next(), rest.next())
        {
            self.constant = number;
        }
        if let Some((key, value)) = comment.split_once(':') {
            match &*key.trim_ascii().to_ascii_lowercase() {
                "problem name" if self.problem_name.is_empty() => self.problem_name = value.trim_ascii(),
                // With a space after the colon it is a person's remark, and the costs may be negated already.
                "sense" => self.sense = sense_named(value.trim_ascii_end()).or(self.sense),
                "class" => self.has_class = true,
                _ => {}
            }
        }
        let signed = SIGNATURES.iter().find(|(words, _)| words_after(words, comment).is_some());
        let writer = signed.map(|entry| entry.1).filter(|&writer| writer != Writer::Glpk || self.has_class);
        self.writer = self.writer.or(writer);
    }
}

/// The rest of `comment` if it opens with `opening`, whatever its case and spacing.
fn words_after<'a>(opening: &str, comment: &'a str) -> Option<impl Iterator<Item = &'a str> + use<'a>> {
    let mut words = comment.split_ascii_whitespace();
    opening
        .split(' ')
        .all(|expected| words.next().is_some_and(|word| word.eq_ignore_ascii_case(expected)))
        .then_some(words)
}
