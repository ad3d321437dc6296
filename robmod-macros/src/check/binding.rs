//! `let`: whether its right-hand side is model arithmetic or Rust.

use syn::{Error, Ident, Pat, Result};

use super::scenario::Reach;
use super::scope::{self, Meaning, Reading};
use super::{Checker, expression};
use crate::ast::{Expr, Kind, Let, lone_name};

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
        let is_plain =
            binding.indices.is_empty() && binding.rust.as_ref().is_some_and(|rust| !self.scope.mentions_declared(rust));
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
        let reads = |(_, index): &(&Ident, &Ident)| self.scope.reads_as_index(value, index, Reach::OutsideStatistics);
        let under = self.scope.distributions().find(reads).map(|(name, index)| (name.clone(), index.clone()));
        let scenario = under.as_ref().map(|under| under.1.clone());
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
            binding.rust.take_if(|_| scenario.is_none() || !is_operand(value));
            self.scope.declare(&name, scenario.map_or(Meaning::Data, Meaning::ScenarioData));
        } else {
            binding.rust = None;
            binding.handle = scenario.is_none().then(|| name.clone());
            self.scope.declare(&name, Meaning::Local { arity: scope::arity(&binding.indices), profile, scenario });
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
