//! Rust inside a model. It is plain Rust, except that `a[i, j]` stands for `a[(i, j)]`.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Ident, Result};

use crate::ast::Rust;

/// The expression that comes next.
pub fn expression(input: ParseStream) -> Result<Rust> {
    leading(input, Rust::parse)
}

/// The expression that comes next, which a block may follow.
pub fn before_block(input: ParseStream) -> Result<Rust> {
    leading(input, Rust::parse_without_eager_brace)
}

/// The expression that these tokens are.
pub fn whole(tokens: TokenStream) -> Result<Rust> {
    syn::parse2(with_tuples(tokens))
}

/// Parses a copy of the statement's tokens. On `input` itself, syn would report what it leaves inside a bracket only
/// when the whole parse ends, so that a guess that is wrong would seem right.
fn leading(input: ParseStream, parse: fn(ParseStream) -> Result<Rust>) -> Result<Rust> {
    let (mut tokens, mut cursor) = (Vec::new(), input.cursor());
    while let Some((token, next)) = cursor.token_tree().filter(|_| !is_sign(tokens.last(), ';')) {
        tokens.push(token);
        cursor = next;
    }
    if tokens.is_empty() {
        return parse(input);
    }
    let count = tokens.len();
    let split = |copy: ParseStream| Ok((parse(copy)?, copy.parse::<TokenStream>()?));
    let (rust, rest) = split.parse2(with_tuples(tokens))?;
    (rest.into_iter().count()..count).try_for_each(|_| input.parse::<TokenTree>().map(drop))?;
    Ok(rust)
}

fn is_sign(token: Option<&TokenTree>, sign: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == sign)
}

/// Whether brackets after this token are an index, and not an array or a pattern.
fn ends_operand(token: &TokenTree) -> bool {
    match token {
        TokenTree::Ident(word) => word == "self" || syn::parse2::<Ident>(token.clone().into()).is_ok(),
        TokenTree::Group(group) => group.delimiter() != Delimiter::Brace,
        TokenTree::Punct(punct) => punct.as_char() == '?',
        TokenTree::Literal(_) => true,
    }
}

/// Puts parentheses round each list of indices. Another macro's input is left as it is.
fn with_tuples(tokens: impl IntoIterator<Item = TokenTree>) -> TokenStream {
    let mut done: Vec<TokenTree> = Vec::new();
    for token in tokens {
        let is_macro = matches!(&done[..], [.., name, bang] if is_sign(Some(bang), '!') && ends_operand(name));
        done.push(match token {
            TokenTree::Group(group) if !is_macro && group.delimiter() != Delimiter::None => {
                let enclosed = |delimiter, inside| {
                    let mut enclosed = Group::new(delimiter, inside);
                    enclosed.set_span(group.span());
                    TokenTree::Group(enclosed)
                };
                let is_index_list = group.delimiter() == Delimiter::Bracket
                    && group.stream().into_iter().any(|inner| is_sign(Some(&inner), ','))
                    && done.last().is_some_and(ends_operand);
                let inside = with_tuples(group.stream());
                let inside = if is_index_list { enclosed(Delimiter::Parenthesis, inside).into() } else { inside };
                enclosed(group.delimiter(), inside)
            }
            other => other,
        });
    }
    done.into_iter().collect()
}
