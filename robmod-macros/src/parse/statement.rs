//! Statements.

use proc_macro2::TokenTree;
use syn::parse::ParseStream;
use syn::parse::discouraged::Speculative;
use syn::{Error, Ident, Result, Token, braced, token};

use super::clauses::{self, comma_then};
use super::expression::expr;
use super::relation::{relation, starts_constraint};
use super::{binding_keyword, declaration, keyword, peek_word, rust, semicolon};
use crate::ast::{Constraint, Label, Objective, Statement};

pub fn block(input: ParseStream) -> Result<Vec<Statement>> {
    let mut statements = Vec::new();
    while !input.is_empty() {
        let start = input.span();
        if input.parse::<Option<Token![;]>>()?.is_some() {
            continue;
        } else if input.parse::<Option<Token![for]>>()?.is_some() {
            statements.push(Statement::For(clauses::loops(input)?, body(input)?));
        } else if input.peek(Token![if]) {
            statements.extend(or_constraint(input, None, |input| Ok(vec![conditional(input)?]))?);
        } else if input.parse::<Option<Token![use]>>()?.is_some() {
            statements.extend(declaration::imports(input)?);
            semicolon(input, start)?;
        } else if let Some(declaration) = declared(input)? {
            statements.push(declaration);
            semicolon(input, start)?;
        } else {
            statements.push(labelled(input, None)?);
        }
    }
    Ok(statements)
}

fn declared(input: ParseStream) -> Result<Option<Statement>> {
    if let Some(word) = keyword(input, "extend") {
        return Err(Error::new(word.span(), "`extend` must be the first statement"));
    }
    Ok(if keyword(input, "var").is_some() {
        Some(Statement::Var(Box::new(declaration::var(input)?)))
    } else if binding_keyword(input, "uncertain").is_some() {
        Some(Statement::Uncertain(Box::new(clauses::binder(input)?)))
    } else if input.parse::<Option<Token![let]>>()?.is_some() {
        Some(Statement::Let(Box::new(declaration::binding(input)?)))
    } else {
        None
    })
}

fn body(input: ParseStream) -> Result<Vec<Statement>> {
    if !input.peek(token::Brace) {
        return Err(input.error("expected a block: `{ .. }`"));
    }
    let inside;
    braced!(inside in input);
    block(&inside)
}

fn conditional(input: ParseStream) -> Result<Statement> {
    input.parse::<Token![if]>()?;
    let (condition, then) = (rust::before_block(input)?, body(input)?);
    let otherwise = match input.parse::<Option<Token![else]>>()? {
        Some(_) if input.peek(Token![if]) => vec![conditional(input)?],
        Some(_) => body(input)?,
        None => Vec::new(),
    };
    Ok(Statement::If(Box::new(condition), then, otherwise))
}

/// What `first` parses, or else a constraint that starts alike: `if a { x } else { y } <= 1;`, `{ n % 2 } * x <= 1;`.
fn or_constraint(
    input: ParseStream,
    label: Option<Label>,
    first: impl FnOnce(ParseStream) -> Result<Vec<Statement>>,
) -> Result<Vec<Statement>> {
    let ahead = input.fork();
    match first(&ahead) {
        Ok(statements) => {
            input.advance_to(&ahead);
            Ok(statements)
        }
        Err(_) if starts_constraint(input) => Ok(vec![labelled(input, label)?]),
        Err(error) => Err(error),
    }
}

fn label(input: ParseStream) -> Result<Option<Label>> {
    let is_colon_at = |skipped: usize| {
        let ahead = input.fork();
        (0..skipped).all(|_| ahead.parse::<TokenTree>().is_ok()) && ahead.peek(Token![:]) && !ahead.peek(Token![::])
    };
    if !input.peek(Ident) || !is_colon_at(if input.peek2(token::Bracket) { 2 } else { 1 }) {
        return Ok(None);
    }
    let label = Label { name: input.parse()?, key: clauses::indices(input)? };
    input.parse::<Token![:]>()?;
    Ok(Some(label))
}

/// A constraint or objective, with its label before or after any `forall`.
fn labelled(input: ParseStream, outer: Option<Label>) -> Result<Statement> {
    let (start, label) = (input.span(), if outer.is_some() { outer } else { label(input)? });
    if binding_keyword(input, "forall").is_some() {
        let mut binders = vec![clauses::binder(input)?];
        while comma_then(input, clauses::starts_binder) {
            let binder = clauses::binder(input)?;
            clauses::check_unbound(&binder.name, binders.iter().map(|earlier| &earlier.name))?;
            binders.push(binder);
        }
        let statements = match (input.parse::<Option<Token![:]>>()?, label) {
            (Some(_), label) if !input.peek(token::Brace) => vec![labelled(input, label)?],
            (_, Some(label)) if input.peek(token::Brace) => {
                let refusal = Error::new(label.name.span(), "a block has no label; label the constraints in it");
                or_constraint(input, Some(label), |_| Err(refusal))?
            }
            (Some(_), None) => or_constraint(input, None, body)?,
            _ if input.peek(token::Brace) => body(input)?,
            _ => return Err(input.error("expected `:` and a constraint, or a block, after the set")),
        };
        return Ok(Statement::Forall(binders, statements));
    }
    let statement = if peek_word(input, "minimize") || peek_word(input, "maximize") {
        let sense = input.parse()?;
        let objective = Objective { label, sense, expr: expr(input)?, via: clauses::via(input)? };
        if input.peek(Token![<]) || input.peek(Token![>]) || input.peek(Token![=]) {
            return Err(input.error("an objective has no comparison; is a `;` missing before this constraint?"));
        }
        Statement::Objective(Box::new(objective))
    } else {
        misspelt_opening(input)?;
        let (relation, span) = relation(input, start)?;
        Statement::Constraint(Box::new(Constraint {
            label,
            relation,
            span,
            via: clauses::via(input)?,
            lacks_use: false,
        }))
    };
    semicolon(input, start).map(|()| statement)
}

/// Two names in a row start no expression, so the first is a keyword gone wrong.
fn misspelt_opening(input: ParseStream) -> Result<()> {
    // `x - 1` also peeks as a name and a negative literal.
    let operand = input.peek2(Ident) || (input.peek2(syn::Lit) && !input.peek2(Token![-]));
    let Some((word, _)) = input.cursor().ident().filter(|_| operand) else {
        return Ok(());
    };
    let message = match word.to_string().to_lowercase().as_str() {
        "sup" | "inf" | "if" => return Ok(()),
        "min" | "minimise" | "minimize" => "write `minimize`",
        "max" | "maximise" | "maximize" => "write `maximize`",
        "subject" | "st" | "constraint" => "a constraint needs no keyword: write it directly, as `name: a <= b;`",
        _ => "expected `var`, `uncertain`, `let`, `for`, `if`, `forall`, `minimize`, `maximize` or a constraint",
    };
    Err(Error::new(word.span(), message))
}
