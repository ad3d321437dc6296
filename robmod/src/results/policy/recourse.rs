//! The second stage of a two-stage model, and the objective that it is part of.

use std::sync::Arc;

use robmod_backends::Column;

use super::stage::{OWN, Stage, not_linear, own_column};
use super::{InformationSets, Replies, StageSolver};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Atom, Expr, NONE, Random, Side};
use crate::model::{Ir, Source, VarFamily};
use crate::options::Run;
use crate::via::Exact;

/// An objective whose cost is `rest + side over P of E[integrand]`.
#[derive(Clone, Debug)]
pub(crate) struct Expectation {
    pub source: Arc<Source>,
    pub side: Side,
    pub integrand: Expr,
    pub rest: Expr,
}

impl Expectation {
    pub fn of(ir: &Ir) -> Result<Expectation> {
        let goal = ir.objective.as_ref();
        goal.and_then(|goal| Expectation::within(ir, goal.cost())).ok_or_else(|| {
            let help = "write it as `sup P: E[..]` or `inf P: E[..]` of one random vector, plus terms without `P`";
            let error = Error::unsupported("the objective is not an expected cost", help);
            goal.map_or(error.clone(), |goal| goal.label.blame(error))
        })
    }

    fn within(ir: &Ir, mut rest: Expr) -> Option<Expectation> {
        let (mut found, mut integrand) = (None, Expr::default());
        for (outer, atom) in rest.take_atoms() {
            let Atom::Ambiguous(binding, side, body) = &atom else {
                rest.push_atom(outer, atom);
                continue;
            };
            let this = (binding.source, side.times(outer));
            (*found.get_or_insert(this) == this).then_some(())?;
            rest.add_scaled(outer, &body.affine_part());
            for (inner, statistic) in body.atoms() {
                let Atom::Statistic(of, kind, Random::Function(function)) = statistic else { return None };
                (of == binding && kind.is_mean()).then(|| integrand.add_scaled(outer * inner, function))?;
            }
        }
        let (source, side) = found?;
        let source = ir.sources[source].clone();
        let is_binder = |atom: &Atom| matches!(atom, Atom::Sup(..) | Atom::Ambiguous(..) | Atom::Statistic(..));
        let plain =
            !integrand.any_atom(&is_binder) && integrand.free_params() == integrand.free_params_in(&source.params);
        plain.then(|| Expectation { source, side, integrand: integrand.normalized(), rest: rest.normalized() })
    }
}

/// The objective, as a cost, is `rest` plus the stage's least cost: its expectation, or its worst case.
#[derive(Clone, Debug)]
pub(crate) struct Recourse {
    /// The parameters of an outcome, ascending.
    pub params: Vec<u32>,
    /// The variables that wait, ascending. They are the stage's first columns.
    pub variables: Vec<usize>,
    pub stage: Stage,
    pub rest: Expr,
    /// `None` for a worst case.
    pub expectation: Option<Expectation>,
    /// Whether it is that of `via Exact`, which searches the set, and not that of a law's scenarios.
    pub is_searched: bool,
}

/// Whether a term is one of `variables`, at any depth.
fn holds(variables: &[usize], expr: &Expr) -> bool {
    expr.any_term(&|term| variables.binary_search(&(term.var as usize)).is_ok())
}

/// The expression with the `sup`s taken off that hold `variables`, in two parts: the rest, and what was under them.
fn under_worst_case(variables: &[usize], mut expr: Expr) -> Result<(Expr, Expr)> {
    let (mut within, mut count) = (Expr::default(), 0);
    for (weight, atom) in expr.take_atoms() {
        match &atom {
            Atom::Sup(_, body) if holds(variables, body) => {
                let (outer, inner) = under_worst_case(variables, body.clone())?;
                (within, count) = (weight * (outer + inner), count + 1);
            }
            _ => expr.push_atom(weight, atom),
        }
    }
    if count > 1 {
        let cause = "two worst cases hold variables that wait, so no one second stage is best for both";
        return Err(Error::unsupported(cause, "put them under one `sup`, or use `via Split(rounds)`"));
    }
    Ok((expr.normalized(), within.normalized()))
}

impl Recourse {
    /// That of an expected cost, in which every adaptive variable waits.
    pub fn expected(ir: &Ir, seen: &InformationSets) -> Result<Recourse> {
        let expectation = Expectation::of(ir)?;
        let variables = (0..ir.var_count()).filter(|&var| seen.stage(var) > 0).collect();
        Recourse::new(ir, seen, expectation.source.params.clone().collect(), variables, Some(expectation))
    }

    /// The variables that `via Exact` lets wait: those that name it, or else all that name no method.
    pub fn exact_variables(ir: &Ir, seen: &InformationSets) -> Vec<usize> {
        let names_it = |family: &&Arc<VarFamily>| family.method == Some(Exact);
        let is_named = ir.families.iter().any(|family| names_it(&family));
        let families = ir.families.iter().filter(|family| names_it(family) || (!is_named && family.method.is_none()));
        families.flat_map(|family| family.indices()).filter(|&var| seen.stage(var) > 0).collect()
    }

    /// That of `via Exact`, in which other adaptive variables keep their rules.
    pub fn searched(ir: &Ir, seen: &InformationSets, variables: Vec<usize>) -> Result<Recourse> {
        let is_statistic =
            |(_, atom): &(f64, Atom)| matches!(atom, Atom::Ambiguous(_, _, body) if holds(&variables, body));
        let is_expected = ir.objective.iter().any(|goal| goal.expr.atoms().iter().any(is_statistic));
        let expectation = is_expected.then(|| Expectation::of(ir)).transpose()?;
        Ok(Recourse { is_searched: true, ..Recourse::new(ir, seen, seen.params.clone(), variables, expectation)? })
    }

    fn new(
        ir: &Ir,
        seen: &InformationSets,
        params: Vec<u32>,
        variables: Vec<usize>,
        expectation: Option<Expectation>,
    ) -> Result<Recourse> {
        let mut stage = Stage::default();
        for &var in &variables {
            let (family, entry) = ir.locate(var);
            if !seen.by(var).iter().map(|&position| seen.params[position]).eq(params.iter().copied()) {
                let names: Vec<String> =
                    ir.sources.group(&params, |&param| param).iter().map(|run| run.0.name.clone()).collect();
                let cause = format!(
                    "this method takes two stages: an entry sees nothing, or all of `{}` and no more",
                    names.join("` and `")
                );
                let help = "for more stages use `via Tree` with continuous variables, or `via Split(rounds)`";
                return Err(Error::unsupported(cause, help).about(&family.name).at(&family.place));
            }
            stage.columns.push(family.column(entry));
        }
        let placed =
            |expr: &Expr| match expr.any_term(&|term| term.param != NONE && params.binary_search(&term.param).is_err())
            {
                true => Err(not_linear()),
                false => Ok(expr
                    .with_vars_moved(|var| variables.binary_search(&(var as usize)).map_or(var, |at| OWN + at as u32))),
            };
        for constraint in ir.constraints.iter().filter(|constraint| holds(&variables, &constraint.expr)) {
            // `a + sup f ≤ b` is `a + f ≤ b` at every outcome, if nothing in `a` depends on that.
            let row = under_worst_case(&variables, constraint.expr.clone()).and_then(|(outside, within)| {
                let varies = seen.adapts(&outside) || !outside.free_params().is_empty();
                if varies && within.size() > 0 { Err(not_linear()) } else { placed(&(outside + within)) }
            });
            stage.require(constraint, row.map_err(|error| constraint.label.blame(error))?)?;
        }
        let mut rest = Expr::default();
        if let Some(goal) = &ir.objective {
            let parts = match &expectation {
                Some(expectation) => Ok((expectation.rest.clone(), expectation.integrand.clone())),
                None => under_worst_case(&variables, goal.cost()),
            };
            let parts = parts.and_then(|(outside, within)| match holds(&variables, &outside) {
                true => Err(not_linear()),
                false => Ok((outside, stage.linear(placed(&within)?)?)),
            });
            (rest, stage.cost) = parts.map_err(|error| goal.label.blame(error))?;
        }
        Ok(Recourse { params, variables, stage, rest, expectation, is_searched: false })
    }

    /// Whether the expression holds a variable that waits.
    pub fn is_in(&self, expr: &Expr) -> bool {
        holds(&self.variables, expr)
    }

    /// Whether `param` multiplies a second-stage decision in the cost.
    pub fn is_price(&self, param: u32) -> bool {
        self.stage.cost.any_term(&|term| term.param == param && own_column(term).is_some())
    }

    pub fn is_in_rows(&self, param: u32) -> bool {
        self.stage.rows.iter().any(|row| row.1.any_term(&|term| term.param == param))
    }

    /// Whether no second-stage decision has an uncertain coefficient in a row.
    pub fn is_fixed(&self) -> bool {
        !self.stage.rows.iter().any(|row| row.1.any_term(&|term| term.param != NONE && own_column(term).is_some()))
    }

    pub fn at(&self, outcome: &[f64]) -> Stage {
        self.stage.map(|expr| expr.at_outcome(&self.params, outcome))
    }

    /// The values of all the model's variables with the best second stage, and its cost.
    pub fn complete(&self, first: &[f64], outcome: &[f64], run: Run<'_>) -> Result<(Vec<f64>, f64)> {
        match StageSolver::new(false).solve(&[self.at(outcome)], first, run)? {
            Replies::Costs(replies) => {
                let mut values = first.to_vec();
                self.variables.iter().zip(&replies[0].values).for_each(|(&var, value)| values[var] = value + 0.0);
                Ok((values, replies[0].value))
            }
            Replies::Shortfalls(_) => {
                let help = "give the second stage a costly way out, or solve again with a set that holds this outcome";
                Err(Error::new(
                    ErrorKind::Infeasible,
                    format!("there is no second stage at the outcome {outcome:?}"),
                    help,
                ))
            }
            Replies::Unbounded => Err(unbounded_stage()),
        }
    }

    /// For simple integer recourse, where each integer `y` has a cost `q ≥ 0`, no upper bound and one row
    /// `y ≥ s`: the continuous recourse with `y ≥ s + shift`, and `Σ q`.
    pub fn shifted(&self, shift: f64) -> Option<(Recourse, f64)> {
        let (mut relaxed, mut total, Stage { columns, cost, .. }) = (self.clone(), 0.0, &self.stage);
        let is_integer = |term: &crate::expr::Term| own_column(term).is_some_and(|column| columns[column].integer);
        let mut uses = vec![0; columns.len()];
        for (lower, row, upper) in relaxed.stage.rows.iter_mut().filter(|row| row.1.any_term(&is_integer)) {
            let second: Vec<_> = row.terms.iter().filter(|term| own_column(term).is_some()).copied().collect();
            let [only] = second[..] else { return None };
            (only.param == NONE && if only.coef > 0.0 { *upper } else { *lower }.is_infinite()).then_some(())?;
            uses[own_column(&only)?] += 1;
            row.constant -= shift * only.coef;
        }
        for term in cost.terms.iter().filter(|term| is_integer(term)) {
            (term.param == NONE && term.coef >= 0.0).then(|| total += term.coef)?;
        }
        for (column, uses) in relaxed.stage.columns.iter_mut().zip(uses).filter(|(column, _)| column.integer) {
            (uses <= 1 && column.upper.is_infinite()).then_some(())?;
            *column = Column::new(column.lower.ceil(), column.upper);
        }
        Some((relaxed, total))
    }
}

pub(crate) fn unbounded_stage() -> Error {
    let help = "variables are free unless stated: check their bounds";
    Error::new(ErrorKind::Unbounded, "the second stage can lower its cost without end", help)
}
