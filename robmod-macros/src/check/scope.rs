//! What each name means at a point of the model.

use std::ops::RangeInclusive;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Ident, Pat, Result};

use super::shape::Shape;
use crate::ast::{Loop, Rust};

/// How many indices a family takes, if that is known.
pub type Arity = Option<RangeInclusive<usize>>;

/// An index declared with a tuple pattern may be given whole or in its parts.
pub fn arity(indices: &[Loop]) -> Arity {
    let width = |index: &Loop| match index
        .pattern
        .as_ref()
        .map(|pattern| if let Pat::Reference(inner) = pattern { &inner.pat } else { pattern })
    {
        Some(Pat::Tuple(tuple)) => tuple.elems.len().max(1),
        _ => 1,
    };
    Some(indices.len()..=indices.iter().map(width).sum())
}

#[derive(Clone)]
pub enum Meaning {
    Variable {
        arity: Arity,
        sees: Vec<Ident>,
    },
    Uncertain {
        arity: Arity,
    },
    /// With the name of its random vector or scenario index.
    Distribution(Ident),
    /// A `let` of model arithmetic.
    Local {
        arity: Arity,
        shape: Shape,
        /// The scenario index that it reads, if any.
        scenario: Option<Ident>,
    },
    /// A `let` of arithmetic on the data `inputs`, which is Rust's if Rust code reads it.
    Undecided {
        inputs: Vec<Ident>,
        read_as_rust: bool,
    },
    /// A `let` of data that differs by this scenario index.
    ScenarioData(Ident),
    /// The scenario index inside a statistic.
    Scenario,
    Data,
}

pub struct Scope {
    names: Vec<(Ident, Meaning)>,
    /// The names that binders have bound so far, in scope or not.
    bound_before: Vec<Ident>,
    /// The names that `var` and `uncertain` declare anywhere.
    declared_somewhere: Vec<Ident>,
}

impl Scope {
    pub fn new(statements: &[crate::ast::Statement]) -> Scope {
        let declared = statements.iter().filter_map(|statement| match statement {
            crate::ast::Statement::Var(var) => Some(var.name.clone()),
            _ => None,
        });
        Scope { names: Vec::new(), bound_before: Vec::new(), declared_somewhere: declared.collect() }
    }

    pub fn mark(&self) -> usize {
        self.names.len()
    }

    /// Ends the names since `mark`. Returns, for each undecided `let` among them, whether it was read as Rust.
    pub fn close(&mut self, mark: usize) -> Vec<bool> {
        let undecided = |(_, meaning)| {
            if let Meaning::Undecided { read_as_rust, .. } = meaning { Some(read_as_rust) } else { None }
        };
        self.names.drain(mark..).filter_map(undecided).collect()
    }

    pub fn declare(&mut self, name: &Ident, meaning: Meaning) {
        if matches!(meaning, Meaning::Uncertain { .. }) {
            self.bound_before.push(name.clone());
        }
        self.names.push((name.clone(), meaning));
    }

    /// Declares a Rust pattern's names as data.
    pub fn shadow(&mut self, pattern: &Pat) {
        token_names(pattern.to_token_stream()).iter().for_each(|name| self.declare(name, Meaning::Data));
    }

    pub fn find(&self, name: &Ident) -> Option<&Meaning> {
        self.names.iter().rfind(|entry| entry.0 == *name).map(|entry| &entry.1)
    }

    /// Each distribution in scope, innermost first, with its random vector or scenario index.
    pub fn distributions(&self) -> impl Iterator<Item = (&Ident, &Ident)> {
        self.names.iter().rev().filter_map(|(name, meaning)| match meaning {
            Meaning::Distribution(sample) if matches!(self.find(sample), Some(Meaning::Uncertain { .. })) => {
                Some((name, sample))
            }
            _ => None,
        })
    }

    /// Refuses, as data, a name that the model binds somewhere else: it is far more often a slip than meant.
    pub fn check_in_reach(&self, name: &Ident) -> Result<()> {
        let message = if self.find(name).is_some() {
            return Ok(());
        } else if self.bound_before.contains(name) {
            format!(
                "`{name}` is not bound here: a `forall` or `sup` reaches only to the end of its constraint or parentheses. Bind it again, or rename it if it is data"
            )
        } else if self.declared_somewhere.contains(name) {
            format!("`{name}` is used before its `var`; declare it first, or rename it if it is data")
        } else {
            return Ok(());
        };
        Err(Error::new(name.span(), message))
    }

    fn is_declared(&self, name: &Ident) -> bool {
        matches!(
            self.find(name),
            Some(
                Meaning::Variable { .. }
                    | Meaning::Uncertain { .. }
                    | Meaning::Distribution(_)
                    | Meaning::Local { .. }
                    | Meaning::ScenarioData(_)
            )
        )
    }

    pub fn mentions_declared(&self, rust: &Rust) -> bool {
        names(rust).iter().any(|name| self.is_declared(name))
    }

    /// Notes that Rust code reads these names, which therefore must be data.
    pub fn rust(&mut self, rust: &Rust) -> Result<()> {
        for name in names(rust) {
            if self.is_declared(&name) {
                let message = format!(
                    "`{name}` belongs to the model, so Rust code cannot read it; use `+`, `-`, `*`, `sum`, `dot`, `max`, `min`, `abs`, `square` or a norm"
                );
                let is_random =
                    |entry: &(Ident, Meaning)| matches!(&entry.1, Meaning::Distribution(sample) if *sample == name);
                let hint =
                    format!("; `{name}` is a scenario number only inside a statistic, or in a `let` that one uses");
                return Err(Error::new(
                    name.span(),
                    if self.names.iter().any(is_random) { message + &hint } else { message },
                ));
            }
            self.read_as_rust(&name, self.names.len());
        }
        Ok(())
    }

    fn read_as_rust(&mut self, name: &Ident, before: usize) {
        let Some(at) = self.names[..before].iter().rposition(|entry| entry.0 == *name) else { return };
        if let Meaning::Undecided { inputs, read_as_rust: read @ false } = &mut self.names[at].1 {
            *read = true;
            inputs.clone().iter().for_each(|input| self.read_as_rust(input, at));
        }
    }
}

fn token_names(tokens: TokenStream) -> Vec<Ident> {
    let names = tokens.into_iter().flat_map(|token| match token {
        TokenTree::Ident(name) => vec![name],
        TokenTree::Group(group) => token_names(group.stream()),
        _ => Vec::new(),
    });
    names.collect()
}

/// The plain names that an expression reads, but for those that its own closures and blocks bind.
pub fn names(rust: &Rust) -> Vec<Ident> {
    #[derive(Default)]
    struct Names {
        read: Vec<Ident>,
        bound: Vec<Ident>,
    }
    impl VisitMut for Names {
        fn visit_expr_path_mut(&mut self, path: &mut syn::ExprPath) {
            self.read.extend(path.path.get_ident().cloned());
        }
        fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
            self.bound.push(pattern.ident.clone());
            visit_mut::visit_pat_ident_mut(self, pattern);
        }
    }
    let mut found = Names::default();
    found.visit_expr_mut(&mut rust.clone());
    found.read.retain(|name| !found.bound.contains(name));
    found.read
}
