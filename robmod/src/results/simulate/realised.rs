//! A model as it is once the outcome is known.

use robmod_backends::tolerances::CERTIFIED;
use std::sync::Arc;

use crate::data::check;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::units::tiny_unit;
use crate::expr::{Atom, Expr, NONE, Random, Statistic, Term};
use crate::model::Model;
use crate::results::policy::Policy;

/// `lower ≤ expr ≤ upper`, without binders, as part of the statement with this position.
struct Condition {
    statement: usize,
    lower: f64,
    expr: Expr,
    upper: f64,
}

impl Condition {
    /// The sides are moved out by the tolerance.
    fn new(statement: usize, lower: f64, expr: Expr, upper: f64) -> Condition {
        let unit = tiny_unit([&expr]).unwrap_or(1.0);
        let slack = |side: f64| CERTIFIED * side.abs().max(unit);
        Condition { statement, lower: lower - slack(lower), expr, upper: upper + slack(upper) }
    }
}

pub(super) struct Realised<'a> {
    policy: &'a Policy,
    var_count: usize,
    /// For each parameter, its position in a sample.
    positions: Vec<usize>,
    /// The names and lengths of the vectors in a sample.
    layout: Vec<(&'a str, usize)>,
    objective: Expr,
    names: Vec<Arc<str>>,
    conditions: Vec<Condition>,
}

/// Each binder and statistic gives way to what it is of.
fn unbound(expr: &Expr) -> Result<Expr> {
    expr.map_atoms(|atom| {
        let mut children = atom.children().iter().map(unbound).collect::<Result<Vec<_>>>()?;
        match atom {
            Atom::Statistic(_, _, Random::Scenarios(_)) => {
                let cause = "a statement is over a list of scenarios, so it has no value at a new outcome";
                Err(Error::unsupported(cause, "a `let` has a handle for each scenario, as in `m.cost[s]`; for new outcomes, state an uncertain vector in place of the scenarios"))
            }
            Atom::Sup(..) | Atom::Ambiguous(..) | Atom::Statistic(..) => Ok(children.remove(0)),
            _ => Ok(atom.with_children(children)),
        }
    })
}

/// What is positive when the event of a chance constraint happens.
fn event(expr: &Expr) -> Option<&Expr> {
    expr.atoms().iter().find_map(|(_, atom)| match atom {
        Atom::Statistic(_, Statistic::Probability, Random::Function(excess)) => Some(excess),
        _ => atom.children().iter().find_map(event),
    })
}

impl<'a> Realised<'a> {
    pub fn new(model: &'a Model, policy: &'a Policy) -> Result<Self> {
        policy.check_fits(model)?;
        if let Some((source, _)) = model.ir.sources.by_scenario().next() {
            let help = "evaluate the policy at a scenario and an outcome, with `Policy::evaluate`";
            return Err(
                Error::unsupported("a vector that depends on a scenario cannot be simulated", help).about(&source.name)
            );
        }
        let (ir, mut positions, mut layout) = (&model.ir, Vec::new(), Vec::new());
        for source in ir.sources.iter().filter(|source| !source.params.is_empty()) {
            let entry = (source.name.as_str(), source.params.len());
            let at = layout.iter().position(|known| *known == entry).unwrap_or(layout.len());
            layout.extend((at == layout.len()).then_some(entry));
            let first: usize = layout[..at].iter().map(|known| known.1).sum();
            positions.extend(first..first + entry.1);
        }
        let (mut names, mut conditions) = (Vec::new(), Vec::new());
        for row in &ir.constraints {
            let (lower, expr, upper) = match event(&row.expr) {
                Some(excess) => (f64::NEG_INFINITY, excess.clone() - excess.constant, -excess.constant),
                // A bound on an expectation or a risk says nothing of one outcome.
                None if row.expr.any_atom(&|atom| matches!(atom, Atom::Statistic(..))) => continue,
                None => (row.lower, row.expr.clone(), row.upper),
            };
            let expr = unbound(&expr).map_err(|error| row.label.blame(error))?;
            conditions.push(Condition::new(names.len(), lower, expr, upper));
            names.push(row.label.name.clone());
        }
        for family in &ir.families {
            for (position, var) in family.indices().enumerate() {
                let (column, expr) = (family.column(position), Expr::var(var));
                conditions.push(Condition::new(names.len(), column.lower, expr, column.upper));
            }
            names.push(family.name.as_str().into());
        }
        let objective = ir.objective.as_ref().map(|goal| unbound(&goal.expr).map_err(|error| goal.label.blame(error)));
        let objective = objective.transpose()?.unwrap_or_default();
        Ok(Realised { policy, var_count: ir.var_count(), positions, layout, objective, names, conditions })
    }

    /// The statements that one outcome can break: constraints, then the bounds of each family.
    pub fn names(&self) -> Vec<Arc<str>> {
        self.names.clone()
    }

    /// The objective at a sample, and the positions of the statements that it breaks.
    pub fn at(&self, sample: &[f64]) -> Result<(f64, Vec<usize>)> {
        let needed = self.layout.iter().map(|entry| entry.1).sum::<usize>();
        if sample.len() != needed {
            let parts: Vec<String> = self.layout.iter().map(|(name, len)| format!("{len} for `{name}`")).collect();
            let cause = format!("it has {} entries where {needed} are needed", sample.len());
            return Err(Error::new(ErrorKind::LengthMismatch, cause, format!("give {}", parts.join(", then "))));
        }
        check::finite("outcome", sample)?;
        let read = |param: u32| self.positions.get(param as usize).map_or(1.0, |&at| sample[at]);
        let seen: Vec<f64> = self.policy.information().params.iter().map(|&param| read(param)).collect();
        let values = self.policy.values_at(0..self.var_count, &seen)?;
        let factors = |term: &Term| read(term.param) * if term.var == NONE { 1.0 } else { values[term.var as usize] };
        let is_broken =
            |Condition { lower, expr, upper, .. }: &&Condition| !(*lower..=*upper).contains(&expr.value(&factors));
        let mut broken: Vec<usize> =
            self.conditions.iter().filter(is_broken).map(|condition| condition.statement).collect();
        broken.dedup();
        let objective = self.objective.value(&factors);
        check::finite("objective", &[objective]).map(|()| (objective, broken))
    }
}
