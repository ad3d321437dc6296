//! `s ~ P` as a scenario index: statistics and `let`s that have one value for each scenario.

use proc_macro2::Ident;
use syn::{Error, Result};

use super::Checker;
use super::profile::Profile;
use super::scope::{Meaning, Scope, names};
use crate::ast::{Arguments, ByScenario, Expr, Kind, Over, Rust, lone_name};

#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Everywhere,
    OutsideStatistics,
}

impl Scope {
    /// Whether `name` is in an index, a condition or other Rust code, as a scenario number is and a random vector is
    /// not; directly, or through a `let`.
    pub fn reads_as_index(&self, expr: &Expr, name: &Ident, reach: Reach) -> bool {
        let in_rust = |rust: &Rust| names(rust).contains(name);
        let within = |expr: &Expr| self.reads_as_index(expr, name, reach);
        let in_base = |base: &Rust| match lone_name(if let Rust::Reference(borrow) = base {
            &borrow.expr
        } else {
            base
        }) {
            Some(lone) => {
                matches!(self.find(lone), Some(Meaning::Local { scenario: Some(index), .. } | Meaning::ScenarioData(index)) if index == name)
            }
            None => in_rust(base),
        };
        match &expr.kind {
            Kind::Data(base) => in_base(base),
            Kind::Indexed(base, groups) => in_base(base) || groups.iter().flatten().any(in_rust),
            Kind::Entry(..) | Kind::Family(..) | Kind::Local(_) => false,
            Kind::Negate(inner)
            | Kind::Extreme(_, Over::Declared(_), inner)
            | Kind::Apply(_, Arguments::Vector(inner)) => within(inner),
            Kind::Extreme(_, Over::New(binder), body) => in_rust(&binder.set) || within(body),
            Kind::Sum(terms) => terms.iter().any(|term| within(&term.1)),
            Kind::Multiply(a, b) | Kind::Divide(a, b) | Kind::Dot(a, b) => within(a) || within(b),
            Kind::If(condition, a, b) => in_rust(condition) || within(a) || within(b),
            Kind::Apply(_, Arguments::Listed(items)) => items.iter().any(within),
            Kind::Apply(_, Arguments::Each(loops, body)) => {
                loops.iter().any(|each| in_rust(&each.domain) || each.filter.as_ref().is_some_and(in_rust))
                    || within(body)
            }
            Kind::Statistic(statistic) => reach == Reach::Everywhere && within(&statistic.body),
        }
    }
}

impl Checker {
    /// Runs `check`; if a distribution and its index are given, with that index as a scenario number.
    pub(super) fn for_each_scenario(
        &mut self,
        under: Option<(Ident, Ident)>,
        check: impl FnOnce(&mut Self) -> Result<Profile>,
    ) -> Result<(Profile, Option<ByScenario>)> {
        let Some((distribution, index)) = under else { return Ok((check(self)?, None)) };
        let mark = self.scope.mark();
        self.scope.declare(&index, Meaning::Scenario);
        self.scenario_loops.push(ByScenario { index, distribution, lets: Vec::new() });
        let profile = check(self)?;
        self.scope.close(mark);
        Ok((profile, self.scenario_loops.pop()))
    }

    pub(super) fn use_scenario_let(&mut self, name: &Ident, index: &Ident) -> Result<()> {
        let Some(open) = self.scenario_loops.iter_mut().rfind(|open| open.index == *index) else {
            let message = format!(
                "`{name}` depends on the scenario `{index}`: put it inside `E[..]`, `Pr[..]` or a risk measure"
            );
            return Err(Error::new(name.span(), message));
        };
        if !open.lets.contains(name) {
            open.lets.push(name.clone());
        }
        Ok(())
    }
}
