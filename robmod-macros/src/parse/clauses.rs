//! The pieces that several statements and expressions share: loops, binders, indices and `via`.

use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Error, Ident, Pat, Result, Token, bracketed, parenthesized, token};

use super::{peek_word, rust};
use crate::ast::{Binder, Loop, Rust};

pub fn starts_loop(input: ParseStream) -> bool {
    let ahead = input.fork();
    let simple = ahead.peek(Ident) && !ahead.peek2(Token![in]);
    !simple && Pat::parse_single(&ahead).is_ok() && ahead.peek(Token![in])
}

fn one_loop(input: ParseStream, needs_pattern: bool) -> Result<Loop> {
    let pattern = if needs_pattern || starts_loop(input) {
        Some((Pat::parse_single(input)?, input.parse::<Token![in]>()?).0)
    } else {
        None
    };
    let domain = rust::before_block(input)?;
    let filter = if input.parse::<Option<Token![if]>>()?.is_some() { Some(rust::before_block(input)?) } else { None };
    Ok(Loop { pattern, domain, filter })
}

/// `i in A, j in B if i != j`. Any comma after the last one is left.
pub fn loops(input: ParseStream) -> Result<Vec<Loop>> {
    let mut loops = vec![one_loop(input, true)?];
    while comma_then(input, starts_loop) {
        loops.push(one_loop(input, true)?);
    }
    Ok(loops)
}

/// Takes a comma if what follows it passes `test`.
pub fn comma_then(input: ParseStream, test: impl Fn(ParseStream) -> bool) -> bool {
    let ahead = input.fork();
    ahead.parse::<Token![,]>().is_ok() && test(&ahead) && input.parse::<Token![,]>().is_ok()
}

fn in_brackets<T>(input: ParseStream, item: fn(ParseStream) -> Result<T>) -> Result<Vec<T>> {
    if !input.peek(token::Bracket) {
        return Ok(Vec::new());
    }
    let inside;
    let brackets = bracketed!(inside in input);
    let items = Punctuated::<T, Token![,]>::parse_terminated_with(&inside, item)?;
    if items.is_empty() {
        Err(Error::new(brackets.span.join(), "put an index in these brackets, or drop them"))
    } else {
        Ok(items.into_iter().collect())
    }
}

/// The `[n, t in 0..T]` of a declaration, if it is there.
pub fn declared_indices(input: ParseStream) -> Result<Vec<Loop>> {
    in_brackets(input, |inside| one_loop(inside, false))
}

/// `[i, j]`, if it is there.
pub fn indices(input: ParseStream) -> Result<Vec<Rust>> {
    in_brackets(input, rust::expression)
}

/// `(z, u)`.
pub fn block_names(input: ParseStream) -> Result<Vec<Ident>> {
    let inside;
    let parentheses = parenthesized!(inside in input);
    let names = Punctuated::<Ident, Token![,]>::parse_terminated.parse2(inside.parse()?)?;
    if names.len() < 2 {
        return Err(Error::new(parentheses.span.join(), "name two blocks or more, or drop these parentheses"));
    }
    Ok(names.into_iter().collect())
}

/// `z`, `z[keys]` or `(z, u)`.
fn bound_names(input: ParseStream) -> Result<(Ident, Vec<Ident>, Vec<Loop>)> {
    if !input.peek(token::Paren) {
        return Ok((input.parse()?, Vec::new(), declared_indices(input)?));
    }
    let blocks = block_names(input)?;
    match (1..blocks.len()).find(|&at| blocks[..at].contains(&blocks[at])) {
        Some(again) => Err(Error::new(blocks[again].span(), "give each block a name of its own")),
        None => Ok((blocks[0].clone(), blocks, Vec::new())),
    }
}

/// `z in SET`, `z ~ P in FAMILY`, or `P in FAMILY, z ~ P`.
pub fn binder(input: ParseStream) -> Result<Binder> {
    let (name, blocks, indices) = bound_names(input)?;
    let distribution = if input.parse::<Option<Token![~]>>()?.is_some() { Some(input.parse()?) } else { None };
    if input.parse::<Option<Token![in]>>()?.is_none() {
        return Err(Error::new(name.span(), format!("say where `{name}` lies: `{name} in SET`")));
    }
    let set = rust::before_block(input)?;
    let is_sample = |ahead: ParseStream| starts_binder(ahead) && (ahead.peek2(Token![~]) || ahead.peek3(Token![~]));
    if distribution.is_some() || !comma_then(input, is_sample) {
        return Ok(Binder { name, blocks, indices, distribution, set, given: None });
    }
    let ((sample, blocks, indices), _, named) =
        (bound_names(input)?, input.parse::<Token![~]>()?, input.parse::<Ident>()?);
    if named != name {
        return Err(Error::new(named.span(), format!("the distribution here is `{name}`: write `{sample} ~ {name}`")));
    }
    Ok(Binder { name: sample, blocks, indices, distribution: Some(name), set, given: None })
}

pub fn starts_binder(input: ParseStream) -> bool {
    input.peek(Ident) || input.peek(token::Paren)
}

pub fn via(input: ParseStream) -> Result<Option<Rust>> {
    if !peek_word(input, "via") {
        return Ok(None);
    }
    let word: Ident = input.parse()?;
    rust::expression(input)
        .map(Some)
        .map_err(|_| Error::new(word.span(), "name a method after `via`, such as `via Cuts`"))
}

/// Refuses a name that one `forall`, `sup` or `inf` has bound already.
pub fn check_unbound<'a>(name: &Ident, bound: impl IntoIterator<Item = &'a Ident>) -> Result<()> {
    if bound.into_iter().any(|earlier| earlier == name) {
        return Err(Error::new(name.span(), format!("`{name}` is bound twice; for both sets write `A.intersect(B)`")));
    }
    Ok(())
}
