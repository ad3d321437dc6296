//! `let`: whether its right-hand side is model arithmetic or Rust.

use syn::{Error, Ident, Pat, Result};

use super::scenario::Reach;
use super::scope::{self, Meaning, Reading};
use super::{Checker, expression};
use crate::ast::{Expr, Kind, Let, ScenarioLet, lone_name};

fn is_operand(value: &Expr) -> bool {
    matches!(value.kind, Kind::Data(_) | Kind::Indexed(..))
}

fn plain_name(pattern: &Pat) -> Option<Ident> {
    if let Pat::Ident(simple) = pattern { Some(simple.ident.clone()) } else { None }
}

impl Checker {
    /// A `let` that mentions a declared name, has indices or calls one of the language's functions is model arithmetic.
    /// Any other is plain data, and waits for [`decide`](Self::decide).
    pub(super) fn binding(&mut self, binding: &mut Let) -> Result<()> {
        let name = plain_name(&binding.pattern);
        if let (Ok(value), []) = (&mut binding.value, &binding.indices[..]) {
            self.scope.settle(value)?;
        }
        let under = self.scope.indices_read(|index| {
            self.scope.loops_read(&binding.indices, index)
                || match (&binding.value, &binding.rust) {
                    (Ok(value), _) => self.scope.reads_as_index(value, index, Reach::OutsideStatistics),
                    (Err(_), rust) => rust.as_ref().is_some_and(|rust| self.scope.rust_reads(rust, index)),
                }
        });
        let scenario = |is_family: bool| {
            let (pattern, indices) = (binding.pattern.clone(), under.iter().map(|under| under.1.clone()).collect());
            binding.name().filter(|_| !under.is_empty()).map(|name| ScenarioLet { pattern, name, indices, is_family })
        };
        let (as_data, as_model) = (scenario(false), scenario(!binding.indices.is_empty()));
        // What is only Rust, such as `let (low, high) = range[s]`, stays as Rust has it in each scenario.
        if let (Some(data), Some(rust), true) = (&as_data, &mut binding.rust, name.is_none() || binding.value.is_err())
        {
            binding.by_scenario = self.for_each_scenario(under, |checker| checker.scope.value(rust, Reading::Value))?.1;
            self.scope.declare_all(&binding.pattern, Meaning::ScenarioData(data.clone()));
            return Ok(());
        }
        let is_plain = binding.indices.is_empty()
            && under.is_empty()
            && binding.rust.as_ref().is_some_and(|rust| !self.scope.mentions_declared(rust));
        let has_operator =
            binding.value.as_ref().is_ok_and(|value| !is_operand(value) && !matches!(value.kind, Kind::If(..)));
        if is_plain && !(has_operator && name.is_some()) {
            binding.undecided = true;
            self.scope.declare_all(&binding.pattern, Meaning::Undecided(None));
            return Ok(());
        }
        let name = name.ok_or_else(|| {
            Error::new_spanned(&binding.pattern, "an expression of the model is given one plain name")
        })?;
        let (mark, locals_read) = (self.scope.mark(), self.locals_read);
        let value = binding.value.as_mut().map_err(|error| error.clone())?;
        let profile;
        (profile, binding.by_scenario) = self.for_each_scenario(under, |checker| {
            checker.loops(&mut binding.indices).and_then(|()| checker.expr(value))
        })?;
        self.scope.close(mark);
        // The language's functions are not Rust's, so only operators can be read both ways.
        binding.undecided = is_plain && !expression::has_call(value);
        if binding.undecided {
            self.scope.declare(&name, Meaning::Undecided(None));
        } else if profile.is_data() && binding.indices.is_empty() && self.locals_read == locals_read {
            // One value of a scenario, such as `returns[s]`, may be a list, so it stays as Rust has it.
            binding.rust.take_if(|_| as_data.is_none() || !is_operand(value));
            self.scope.declare(&name, as_data.map_or(Meaning::Data, Meaning::ScenarioData));
        } else {
            binding.rust = None;
            binding.handle = Some(name.clone());
            self.scope
                .declare(&name, Meaning::Local { arity: scope::arity(&binding.indices), profile, scenario: as_model });
        }
        Ok(())
    }

    /// Once all that reads a `let` of plain data is known: it is Rust if Rust code reads it, and otherwise arithmetic,
    /// in which types mix and division is real. The scope is again that of the `let`.
    pub(super) fn decide(&mut self, binding: &mut Let, reading: Option<Reading>) -> Result<()> {
        let reading = reading.unwrap_or(Reading::List);
        let mut inputs = reading.max(Reading::Value);
        if let (Ok(value), Some(_)) = (&mut binding.value, plain_name(&binding.pattern)) {
            let is_arithmetic = match &value.kind {
                Kind::Data(other) if lone_name(other).is_some() && reading == Reading::Number => {
                    inputs = reading;
                    false
                }
                Kind::Data(_) | Kind::Indexed(..) => false,
                // The branches may be lists.
                Kind::If(..) => reading == Reading::Number && self.expr(value).is_ok(),
                _ => reading <= Reading::List,
            };
            binding.rust.take_if(|_| is_arithmetic);
        }
        binding.rust.iter_mut().try_for_each(|rust| self.scope.value(rust, inputs))
    }
}
