//! Cutting the text into tokens.

use crate::formats::FormatError;
use crate::formats::error::quoted;
use crate::formats::export::Relation;

pub(super) const INFINITY: &[&str] = &["inf", "infinity"];

/// What sets tokens apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Layout {
    /// Spaces or operators, as in CPLEX's grammar.
    Free,
    /// Only spaces. A number keeps a sign that touches it, and may also be a name.
    Spaced,
    /// The same, and every line is indented except those that open sections.
    Indented,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Name,
    Number,
    Sign(f64),
    Compare(Relation),
    Colon,
    Times,
    /// `[` or `^`.
    Quadratic,
    /// `->` or `<->`.
    Implies,
    /// Anything that has no place in the format.
    Stray,
    EndOfText,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) opens_line: bool,
    offset: usize,
}

impl Token<'_> {
    pub(super) fn is_value(&self) -> bool {
        self.kind == Kind::Number || self.is_word(INFINITY)
    }

    pub(super) fn is_word(&self, words: &[&str]) -> bool {
        self.kind == Kind::Name && words.iter().any(|word| self.text.eq_ignore_ascii_case(word))
    }
}

/// A position in the text with two tokens in view. Copy it to look further.
#[derive(Clone, Copy)]
pub(super) struct Tokens<'a> {
    text: &'a str,
    pub(super) layout: Layout,
    /// The indentation of the first token.
    margin: usize,
    pub(super) current: Token<'a>,
    pub(super) following: Token<'a>,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str, layout: Layout) -> Self {
        let current = scan(text, 0, layout);
        let following = scan(text, current.offset + current.text.len(), layout);
        Tokens { text, layout, margin: indentation(text, current), current, following }
    }

    /// Whether the current token opens a line, and no further in than the first token does.
    pub(super) fn at_margin(&self) -> bool {
        self.current.opens_line && indentation(self.text, self.current) <= self.margin
    }

    /// Whether the current token can be a name.
    pub(super) fn at_name(&self) -> bool {
        self.current.kind == Kind::Name || (self.current.kind == Kind::Number && self.layout != Layout::Free)
    }

    /// Returns the current token and moves on.
    pub(super) fn take(&mut self) -> Token<'a> {
        let next = scan(self.text, self.following.offset + self.following.text.len(), self.layout);
        std::mem::replace(&mut self.current, std::mem::replace(&mut self.following, next))
    }

    /// Whether the current token is a name with a colon after it.
    pub(super) fn at_label(&self) -> bool {
        matches!(self.current.kind, Kind::Name | Kind::Number) && self.following.kind == Kind::Colon
    }

    /// The token after a signed number, if such a number comes next.
    pub(super) fn after_value(mut self) -> Option<Token<'a>> {
        while matches!(self.current.kind, Kind::Sign(_)) {
            self.take();
        }
        self.current.is_value().then_some(self.following)
    }

    /// Gives an error the line of `token`.
    pub(super) fn blame(&self, token: Token, error: FormatError) -> FormatError {
        if token.kind == Kind::EndOfText {
            return error.at_end_of(self.text);
        }
        let before = &self.text[..token.offset];
        let start = before.rfind('\n').map_or(0, |at| at + 1);
        let line = self.text[start..].lines().next().unwrap_or_default();
        error.at(before.matches('\n').count() + 1, line)
    }

    /// The error for finding the current token in place of `what`.
    pub(super) fn expected(&self, what: &str) -> FormatError {
        let message = match self.current.kind {
            Kind::EndOfText => format!("expected {what}, but the file stops; it may be truncated"),
            _ => format!("expected {what}, but found {}", quoted(self.current.text)),
        };
        self.blame(self.current, FormatError::malformed(message))
    }
}

fn indentation(text: &str, token: Token) -> usize {
    text[..token.offset].bytes().rev().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
}

/// The first token at or after `offset`.
fn scan(text: &str, mut offset: usize, layout: Layout) -> Token<'_> {
    let bytes = text.as_bytes();
    let mut opens_line = offset == 0;
    while let Some(&byte) = bytes.get(offset) {
        match byte {
            b'\\' => offset += text[offset..].find('\n').unwrap_or(text.len() - offset),
            _ if byte.is_ascii_whitespace() => {
                opens_line |= byte == b'\n';
                offset += 1;
            }
            _ => break,
        }
    }
    let (kind, length) = if layout == Layout::Free { piece(&bytes[offset..]) } else { word(&text[offset..]) };
    Token { kind, text: &text[offset..offset + length], opens_line: opens_line || kind == Kind::EndOfText, offset }
}

/// The kind and length of the token that runs to the next space, or to a colon before it.
fn word(rest: &str) -> (Kind, usize) {
    let word = rest.split_ascii_whitespace().next().unwrap_or_default();
    if let Some(label) = word.strip_suffix(':').filter(|label| !label.is_empty()) {
        return (Kind::Name, label.len());
    }
    let kind = match piece(word.as_bytes()) {
        (Kind::Sign(_) | Kind::Number, _) if word.parse::<f64>().is_ok_and(|value| !value.is_nan()) => Kind::Number,
        (Kind::Stray | Kind::Number, _) => Kind::Name,
        (kind, length) if length == word.len() => kind,
        _ => Kind::Name,
    };
    (kind, word.len())
}

/// The kind and length of the first token by CPLEX's grammar.
fn piece(rest: &[u8]) -> (Kind, usize) {
    match rest {
        [] => (Kind::EndOfText, 0),
        [b'-', b'>', ..] => (Kind::Implies, 2),
        [b'<', b'-', b'>', ..] => (Kind::Implies, 3),
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::Compare(Relation::AtMost), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::Compare(Relation::AtLeast), 2),
        [b'=', b'=', ..] => (Kind::Compare(Relation::Equal), 2),
        [b'!', b'=', ..] => (Kind::Stray, 2),
        [b'<', ..] => (Kind::Compare(Relation::AtMost), 1),
        [b'>', ..] => (Kind::Compare(Relation::AtLeast), 1),
        [b'=', ..] => (Kind::Compare(Relation::Equal), 1),
        [b'+', ..] => (Kind::Sign(1.0), 1),
        [b'-', ..] => (Kind::Sign(-1.0), 1),
        [b':', ..] => (Kind::Colon, 1),
        [b'*', ..] => (Kind::Times, 1),
        [b'[' | b'^', ..] => (Kind::Quadratic, 1),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number_length(rest)),
        _ => name(rest),
    }
}

/// A name may follow without a space, so `e` belongs to the number only before digits.
fn number_length(bytes: &[u8]) -> usize {
    let digits_end = |from: usize| {
        let is_part = |byte: &&u8| byte.is_ascii_digit() || **byte == b'.';
        from + bytes[from..].iter().take_while(is_part).count()
    };
    let mantissa = digits_end(0);
    match bytes[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits_end(mantissa + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_end(mantissa + 2),
        _ => mantissa,
    }
}

fn name(bytes: &[u8]) -> (Kind, usize) {
    // Gurobi writes names like `x[a-b]`, so operators do not count between brackets.
    let mut brackets = 0;
    let continues = |byte: &&u8| match **byte {
        b'[' => {
            brackets += 1;
            true
        }
        b']' if brackets > 0 => {
            brackets -= 1;
            true
        }
        b'+' | b'-' | b'*' | b'^' | b':' | b'<' | b'>' | b'=' | b']' => brackets > 0,
        other => other > b' ' && other != b'\\',
    };
    let name = &bytes[..bytes.iter().take_while(continues).count()];
    // These would pass `2,5`, `3/4`, `2 (x + y)` and `x;` off as terms with odd names.
    let is_stray = match name {
        [] | [b',' | b'.' | b'/', ..] | [.., b';'] => true,
        [b'(', ..] => !name.contains(&b')'),
        _ => brackets > 0,
    };
    (if is_stray { Kind::Stray } else { Kind::Name }, name.len().max(1))
}
