//! What each name means at a point of the model.

use std::ops::RangeInclusive;

use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Ident, Pat, Result};

use super::profile::Profile;
use crate::ast::{ByScenario, Expr, Kind, Loop, Rust, ScenarioLet, lone_name, vec_entries, words};
use crate::fractions;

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

/// How a `let` of plain data is read. The last of these that applies decides what its right-hand side means.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum Reading {
    /// As a number in model arithmetic.
    Number,
    /// As a list, which one number may also be, or in a way that the macro cannot see.
    List,
    /// As a Rust value in which `1/2` is a half: it is indexed, or is an entry of a list.
    Value,
    /// As a set or the argument of one, where `1/2` is a half in calls too.
    Argument,
    /// As plain Rust, in an index for example.
    Rust,
}

#[derive(Clone)]
pub enum Meaning {
    Variable {
        arity: Arity,
        sees: Vec<Ident>,
        is_continuous: bool,
    },
    Uncertain {
        arity: Arity,
        /// The name under which all the blocks of its vector are bound.
        whole: Ident,
        /// The scenario index that its set depends on.
        given: Option<Ident>,
    },
    /// With the name of its random vector or scenario index.
    Distribution(Ident),
    /// A `let` of model arithmetic.
    Local {
        arity: Arity,
        profile: Profile,
        /// If it reads scenario indices.
        scenario: Option<ScenarioLet>,
    },
    /// A `let` of plain data, and how it has been read so far.
    Undecided(Option<Reading>),
    /// A `let` of data that differs by scenario.
    ScenarioData(ScenarioLet),
    /// A scenario index where it is a number.
    Scenario,
    Data,
}

pub struct Scope {
    names: Vec<(Ident, Meaning)>,
    /// The names that binders have bound so far, in scope or not.
    bound_before: Vec<Ident>,
    /// The names that `var` and `uncertain` declare anywhere.
    declared_somewhere: Vec<Ident>,
    /// The enclosing loops over scenarios, innermost last.
    pub scenario_loops: Vec<ByScenario>,
}

impl Scope {
    pub fn new(statements: &[crate::ast::Statement]) -> Scope {
        let declared = statements.iter().filter_map(|statement| match statement {
            crate::ast::Statement::Var(var) => Some(var.name.clone()),
            _ => None,
        });
        let (names, bound_before, scenario_loops) = Default::default();
        Scope { names, bound_before, declared_somewhere: declared.collect(), scenario_loops }
    }

    pub fn mark(&self) -> usize {
        self.names.len()
    }

    /// Ends the names since `mark`. Returns how the undecided among them were read.
    pub fn close(&mut self, mark: usize) -> Option<Reading> {
        let reading = |(_, meaning)| if let Meaning::Undecided(reading) = meaning { reading } else { None };
        self.names.drain(mark..).filter_map(reading).max()
    }

    pub fn declare(&mut self, name: &Ident, meaning: Meaning) {
        if matches!(meaning, Meaning::Uncertain { .. }) {
            self.bound_before.push(name.clone());
        }
        self.names.push((name.clone(), meaning));
    }

    /// Declares a Rust pattern's names as data.
    pub fn shadow(&mut self, pattern: &Pat) {
        self.declare_all(pattern, Meaning::Data);
    }

    pub fn declare_all(&mut self, pattern: &Pat, meaning: Meaning) {
        words(pattern.to_token_stream()).iter().for_each(|name| self.declare(name, meaning.clone()));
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
                Meaning::Variable { .. } | Meaning::Uncertain { .. } | Meaning::Distribution(_) | Meaning::Local { .. }
            )
        )
    }

    /// What a name that stands for something uncertain makes an expression depend on.
    pub fn sources(&self, name: &Ident) -> Vec<Ident> {
        match self.find(name) {
            Some(Meaning::Uncertain { whole, given, .. }) => [whole].into_iter().chain(given).cloned().collect(),
            _ => Vec::new(),
        }
    }

    /// The first name that makes a call one on the model. A scenario index does not: Rust code may read it.
    pub fn model_name_in(&self, call: &Rust) -> Option<Ident> {
        let is_index = |name: &Ident| self.distributions().any(|under| under.1 == name) && reads_as_number(call, name);
        names(call).into_iter().find(|name| self.is_declared(name) && !is_index(name))
    }

    /// Keeps the reading of a call that is meant.
    pub fn settle(&self, expr: &mut Expr) -> Result<()> {
        expr.kind = match std::mem::replace(&mut expr.kind, Kind::Sum(Vec::new())) {
            Kind::Either(theirs, _) if self.model_name_in(&theirs).is_none() => Kind::Data(theirs),
            Kind::Either(_, ours) => ours?.kind,
            other => other,
        };
        Ok(())
    }

    pub fn mentions_declared(&self, rust: &Rust) -> bool {
        names(rust).iter().any(|name| self.is_declared(name) || self.scenario_let(name).is_some())
    }

    /// Notes that Rust code reads these names, which therefore must be data.
    pub fn rust(&mut self, rust: &Rust) -> Result<()> {
        let found = Names::of(rust);
        for name in &found.in_macros {
            self.note(name, Reading::List);
            self.use_scenario_let(name)?;
        }
        for name in found.read {
            if self.is_declared(&name) {
                let message = format!(
                    "`{name}` belongs to the model, so Rust code cannot read it; use `+`, `-`, `*` or the language's functions, such as `sum`, `dot`, `max`, `square` and `exp`"
                );
                let is_random =
                    |entry: &(Ident, Meaning)| matches!(&entry.1, Meaning::Distribution(sample) if *sample == name);
                let hint = format!(
                    "; `{name}` is a scenario number only in a constraint, a `let`, a bound, a statistic or `sup {name}:`"
                );
                return Err(Error::new(
                    name.span(),
                    if self.names.iter().any(is_random) { message + &hint } else { message },
                ));
            }
            self.note(&name, Reading::Rust);
            self.use_scenario_let(&name)?;
        }
        Ok(())
    }

    /// Like [`rust`](Self::rust), for code whose value is read in this way. Its fractions become real.
    pub fn value(&mut self, rust: &mut Rust, reading: Reading) -> Result<()> {
        let (mut rest, through_calls) = (rust.clone(), reading == Reading::Argument);
        if reading < Reading::Rust {
            fractions::in_value(rust, through_calls);
            fractions::for_each_part(&mut rest, through_calls, &mut |part| {
                if let Some(name) =
                    lone_name(part).filter(|name| !self.is_declared(name) && self.scenario_let(name).is_none())
                {
                    self.note(name, reading);
                    *part = Rust::PLACEHOLDER;
                }
            });
        }
        self.rust(&rest)
    }

    pub fn note(&mut self, name: &Ident, reading: Reading) {
        if let Some((_, Meaning::Undecided(so_far))) = self.names.iter_mut().rfind(|entry| entry.0 == *name) {
            *so_far = Some(reading).max(*so_far);
        }
    }
}

/// The plain names that an expression reads, but for those that its own closures and blocks bind.
pub fn names(rust: &Rust) -> Vec<Ident> {
    Names::of(rust).read
}

/// Whether the expression reads `name` as a number may be read: never indexed, and perhaps inside a macro.
pub fn reads_as_number(rust: &Rust, name: &Ident) -> bool {
    let found = Names::of(rust);
    let is_in_macro = found.in_macros.contains(name) && !found.declared_in_macros.contains(name);
    (found.read.contains(name) || is_in_macro) && !found.indexed.contains(name)
}

#[derive(Default)]
struct Names {
    read: Vec<Ident>,
    bound: Vec<Ident>,
    indexed: Vec<Ident>,
    /// Every word in the input of a macro.
    in_macros: Vec<Ident>,
    /// Those of them that an `uncertainty_set!` gives a meaning of its own.
    declared_in_macros: Vec<Ident>,
}

impl Names {
    fn of(rust: &Rust) -> Names {
        let mut found = Names::default();
        found.visit_expr_mut(&mut rust.clone());
        found.read.retain(|name| !found.bound.contains(name));
        found
    }
}

impl VisitMut for Names {
    fn visit_expr_path_mut(&mut self, path: &mut syn::ExprPath) {
        self.read.extend(path.path.get_ident().cloned());
    }

    fn visit_expr_index_mut(&mut self, index: &mut syn::ExprIndex) {
        self.indexed.extend(lone_name(&index.expr).cloned());
        visit_mut::visit_expr_index_mut(self, index);
    }

    fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
        self.bound.push(pattern.ident.clone());
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let inside = words(call.tokens.clone());
        for (first, second) in inside.iter().zip(inside.iter().skip(1)) {
            self.declared_in_macros.extend((first == "var" || first == "let").then(|| second.clone()));
            self.declared_in_macros.extend((second == "in").then(|| first.clone()));
        }
        self.in_macros.extend(inside);
        if let Some(Rust::Repeat(mut repeat)) = vec_entries(call) {
            self.visit_expr_mut(&mut repeat.len);
        }
    }
}
