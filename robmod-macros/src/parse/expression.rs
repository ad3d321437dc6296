//! Model arithmetic: operators, binders, and the Rust operands between them.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Error, Ident, Result, Token, braced, parenthesized, token};

use super::{MAX_DEPTH, binding_keyword, clauses, function, peek_word, rust};
use crate::ast::{Expr, Kind, Over, Rust};

pub fn expr(input: ParseStream) -> Result<Expr> {
    let mut terms = vec![(false, product(input)?)];
    while (input.peek(Token![+]) || input.peek(Token![-])) && !input.peek(Token![+=]) && !input.peek(Token![-=]) {
        let subtracted = input.peek(Token![-]);
        input.parse::<TokenTree>()?;
        terms.push((subtracted, product(input)?));
    }
    Ok(if terms.len() == 1 { terms.remove(0).1 } else { Expr::new(terms[0].1.span, Kind::Sum(terms)) })
}

/// An expression that fills its brackets.
pub fn whole(input: ParseStream) -> Result<Expr> {
    let whole = expr(input)?;
    if input.is_empty() { Ok(whole) } else { Err(input.error("expected `+`, `-`, `*`, `/` or the closing bracket")) }
}

fn product(input: ParseStream) -> Result<Expr> {
    let mut left = unary(input)?;
    loop {
        let span = input.span();
        if input.peek(Token![^])
            || (input.peek(Token![*])
                && input.cursor().punct().is_some_and(|(star, _)| star.spacing() == proc_macro2::Spacing::Joint)
                && input.peek2(Token![*]))
        {
            return Err(Error::new(
                span,
                "there is no power operator: write `square(x)` or `pow(x, p)` for a decision, or `a.powi(2)` for data",
            ));
        } else if input.peek(Token![%]) {
            return Err(Error::new(span, "model arithmetic has no `%`; put Rust arithmetic in braces: `{ i % 2 }`"));
        } else if input.parse::<Option<Token![*]>>()?.is_some() {
            left = Expr::new(span, Kind::Multiply(Box::new(left), Box::new(unary(input)?)));
        } else if input.parse::<Option<Token![/]>>()?.is_some() {
            left = Expr::new(span, Kind::Divide(Box::new(left), Box::new(unary(input)?)));
        } else {
            return Ok(left);
        }
    }
}

fn unary(input: ParseStream) -> Result<Expr> {
    let span = input.span();
    if input.parse::<Option<Token![-]>>()?.is_some() {
        Ok(unary(input)?.negated())
    } else if let Some(word) = extreme(input) {
        extreme_over(input, &word, span)
    } else if let Some(word) = binding_keyword(input, "forall") {
        Err(Error::new(word.span(), "`forall` starts a constraint; inside an expression write `sup` or `inf`"))
    } else if input.peek(Token![if]) {
        conditional(input)
    } else if let Some(call) = function::call(input)? {
        Ok(call)
    } else if input.peek(token::Paren) && !continues_as_rust(input) {
        let inside;
        parenthesized!(inside in input);
        whole(&inside)
    } else {
        operand(input)
    }
}

/// What follows `sup` or `inf`. `sup a, b: e` is `sup a: sup b: e`.
fn extreme_over(input: ParseStream, word: &Ident, span: Span) -> Result<Expr> {
    let (mut vectors, mut names) = (Vec::new(), Vec::new());
    while vectors.is_empty() || clauses::comma_then(input, clauses::starts_binder) {
        let (name, over) = if input.peek2(Token![:]) || input.peek2(Token![,]) {
            let name: Ident = if input.peek(Ident) { input.parse()? } else { clauses::block_names(input)?.remove(0) };
            (name.clone(), Over::Declared(name))
        } else {
            let binder = clauses::binder(input)?;
            (binder.name.clone(), Over::New(Box::new(binder)))
        };
        clauses::check_unbound(&name, &names)?;
        if vectors.len() == MAX_DEPTH {
            return Err(Error::new(
                name.span(),
                format!("a `{word}` takes at most {MAX_DEPTH} vectors; join them into one"),
            ));
        }
        names.push(name);
        vectors.push(over);
    }
    let missing = |_| input.error(format!("expected `:` and the expression that the `{word}` is of"));
    input.parse::<Token![:]>().map_err(missing)?;
    let nest = |body, over| Expr::new(span, Kind::Extreme(word == "sup", over, Box::new(body)));
    Ok(vectors.into_iter().rfold(expr(input)?, nest))
}

/// Takes `sup` or `inf`, unless it is data that a clause follows, as in `0..=inf sees d`.
fn extreme(input: ParseStream) -> Option<Ident> {
    let ahead = input.fork();
    ahead.parse::<TokenTree>().ok()?;
    let is_data = (peek_word(&ahead, "sees") || peek_word(&ahead, "via")) && ahead.peek2(Ident);
    ["sup", "inf"].into_iter().filter(|_| !is_data).find_map(|word| binding_keyword(input, word))
}

fn conditional(input: ParseStream) -> Result<Expr> {
    let branch = |input: ParseStream| {
        let inside;
        braced!(inside in input);
        whole(&inside)
    };
    let (span, condition, then) = (input.parse::<Token![if]>()?.span, rust::before_block(input)?, branch(input)?);
    input.parse::<Token![else]>().map_err(|_| Error::new(span, "an `if` inside an expression needs an `else`"))?;
    let otherwise = if input.peek(Token![if]) { conditional(input)? } else { branch(input)? };
    Ok(Expr::new(span, Kind::If(Box::new(condition), Box::new(then), Box::new(otherwise))))
}

fn is_dot(input: ParseStream) -> bool {
    input.peek(Token![.]) && !input.peek(Token![..])
}

/// Whether the next group is followed by what only Rust can follow it with.
pub fn continues_as_rust(input: ParseStream) -> bool {
    let ahead = input.fork();
    let has_group = ahead.parse::<TokenTree>().is_ok();
    has_group && (is_dot(&ahead) || ahead.peek(Token![as]) || ahead.peek(token::Bracket))
}

/// A Rust operand: a literal, path or group, with any calls, fields, indices and casts after it.
fn operand(input: ParseStream) -> Result<Expr> {
    let (span, mut tokens) = (input.span(), TokenStream::new());
    while input.peek(Token![&]) || input.peek(Token![*]) {
        tokens.extend([input.parse::<TokenTree>()?]);
    }
    if input.peek(Ident::peek_any) && !input.peek(syn::Lit) || input.peek(Token![::]) {
        input
            .parse::<syn::ExprPath>()
            .map_err(|_| Error::new(span, "expected a number, a name or `(`"))?
            .to_tokens(&mut tokens);
    } else if input.cursor().token_tree().is_some_and(|(token, _)| !matches!(token, TokenTree::Punct(_))) {
        tokens.extend([input.parse::<TokenTree>()?]);
    } else {
        return Err(input.error("expected a number, a name or `(`"));
    }
    // Indices at the end are kept apart: `x[i, j]` is not Rust, and only the checker knows what `x` is.
    let mut indices: Vec<Vec<Rust>> = Vec::new();
    loop {
        if input.peek(token::Bracket) {
            indices.push(clauses::indices(input)?);
            continue;
        }
        let is_macro = input.peek(Token![!]) && !input.peek(Token![!=]) && !input.peek2(Ident);
        let is_call = input.cursor().group(Delimiter::Parenthesis).is_some();
        if !(is_macro || is_call || is_dot(input) || input.peek(Token![?]) || input.peek(Token![as])) {
            break;
        }
        tokens.extend(indices.drain(..).map(|index| quote::quote_spanned!(span=> [(#(#index),*)])));
        if let Some(cast) = input.parse::<Option<Token![as]>>()? {
            cast.to_tokens(&mut tokens);
            syn::Path::parse_mod_style(input)?.to_tokens(&mut tokens);
            continue;
        }
        let takes_another = is_macro || is_dot(input);
        for _ in 0..1 + usize::from(takes_another) {
            tokens.extend([input.parse::<TokenTree>()?]);
        }
        if input.peek(Token![::]) {
            syn::AngleBracketedGenericArguments::parse_turbofish(input)?.to_tokens(&mut tokens);
        }
    }
    let rust = rust::whole(tokens)?;
    let has_odd_suffix =
        |lit: &syn::Lit| !lit.suffix().is_empty() && !lit.suffix()[1..].starts_with(['1', '3', '6', '8', 's']);
    let is_number = |rust: &Rust| matches!(rust, Rust::Lit(_));
    if matches!(&rust, Rust::Lit(literal) if !literal.lit.suffix().is_ascii() || has_odd_suffix(&literal.lit))
        || matches!(&rust, Rust::Call(call) if is_number(&call.func))
    {
        return Err(Error::new(span, "write `*` between a number and what it multiplies"));
    }
    Ok(Expr::new(
        span,
        if indices.is_empty() { Kind::Data(Box::new(rust)) } else { Kind::Indexed(Box::new(rust), indices) },
    ))
}
