//! The keywords that open sections.

use super::tokens::{Kind, Layout, Tokens};
use crate::Sense;
use crate::formats::error::Extension;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Section {
    Constraints,
    Bounds,
    General,
    Binary,
    /// Harmless for as long as it stays empty.
    Refused(Extension),
    End,
}

/// Each keyword as its tokens; of two that start alike, the longer comes first.
const KEYWORDS: [(&[&str], Section); 26] = [
    (&["subject", "to"], Section::Constraints),
    (&["such", "that"], Section::Constraints),
    (&["st"], Section::Constraints),
    (&["st."], Section::Constraints),
    (&["s.t."], Section::Constraints),
    (&["bounds"], Section::Bounds),
    (&["bound"], Section::Bounds),
    (&["general", "constraints"], Section::Refused(Extension::GeneralConstraints)),
    (&["generals"], Section::General),
    (&["general"], Section::General),
    (&["gen"], Section::General),
    (&["integers"], Section::General),
    (&["integer"], Section::General),
    (&["int"], Section::General),
    (&["binaries"], Section::Binary),
    (&["binary"], Section::Binary),
    (&["bin"], Section::Binary),
    (&["semi", "-", "continuous"], Section::Refused(Extension::SemiContinuous)),
    (&["semi-continuous"], Section::Refused(Extension::SemiContinuous)),
    (&["semis"], Section::Refused(Extension::SemiContinuous)),
    (&["semi"], Section::Refused(Extension::SemiContinuous)),
    (&["sos"], Section::Refused(Extension::Sos)),
    (&["lazy", "constraints"], Section::Refused(Extension::LazyRows)),
    (&["user", "cuts"], Section::Refused(Extension::LazyRows)),
    (&["pwlobj"], Section::Refused(Extension::PiecewiseObjective)),
    (&["end"], Section::End),
];

/// The direction that a word like `MAX` or `Minimise` names.
pub(in crate::formats) fn sense_named(word: &str) -> Option<Sense> {
    match word.to_ascii_lowercase().as_str() {
        "min" | "minimize" | "minimise" | "minimum" => Some(Sense::Minimize),
        "max" | "maximize" | "maximise" | "maximum" => Some(Sense::Maximize),
        _ => None,
    }
}

pub(super) fn is_keyword(word: &str) -> bool {
    KEYWORDS.iter().any(|(words, _)| matches!(words, [only] if word.eq_ignore_ascii_case(only)))
}

/// The section that opens at `tokens`, and the position after its keyword.
///
/// What follows a keyword tells it from a row or column of the same name, as in
/// `bound: x <= 1` or `end - start >= 3`.
pub(super) fn opening<'a>(tokens: &Tokens<'a>, in_objective: bool) -> Option<(Section, Tokens<'a>)> {
    if tokens.current.kind != Kind::Name || (tokens.layout == Layout::Indented && !tokens.at_margin()) {
        return None;
    }
    let mut candidates = KEYWORDS.iter().filter(|(words, _)| tokens.current.is_word(&words[..1]));
    candidates.find_map(|&(words, section)| {
        let mut after = *tokens;
        if !words.iter().all(|word| after.take().text.eq_ignore_ascii_case(word)) {
            return None;
        }
        let next = after.current;
        let opens = match (section, next.kind) {
            (Section::Constraints, Kind::Colon) if in_objective => {
                after.take();
                true
            }
            (Section::Constraints, _) => in_objective,
            (_, Kind::Colon | Kind::Compare(_)) => false,
            _ if next.opens_line => true,
            (Section::Bounds, Kind::Sign(_)) => {
                // `bounds -1 <= x`, but not the row `bound - x >= 1`.
                after.after_value().is_some_and(|token| matches!(token.kind, Kind::Compare(_)))
            }
            (Section::End, _) | (_, Kind::Sign(_)) => false,
            _ => !next.is_word(&["free"]),
        };
        opens.then_some((section, after))
    })
}
