//! The second stage of a two-stage model, as a linear program in the first stage and the outcome.

use std::sync::Arc;

use robmod_backends::solvers::{self, Settings, Solver, Status};
use robmod_backends::{Column, Program};

use super::InformationSets;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Atom, Expr, NONE, Random, Side, Statistic};
use crate::model::{Ir, Source};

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
                let Atom::Statistic(of, Statistic::Mean, Random::Function(function)) = statistic else { return None };
                (of == binding).then(|| integrand.add_scaled(outer * inner, function))?;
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

/// In `rows` and `cost`, the model's variables stand for the first stage, and variable `offset + k` for column `k`.
#[derive(Clone, Debug)]
pub(crate) struct Recourse {
    pub expectation: Expectation,
    pub offset: usize,
    /// The adaptive variables, which are the first columns. The others bound maxima.
    pub variables: Vec<usize>,
    pub columns: Vec<Column>,
    pub rows: Vec<(f64, Expr, f64)>,
    pub cost: Expr,
}

impl Recourse {
    pub fn of(ir: &Ir, seen: &InformationSets) -> Result<Recourse> {
        let (expectation, offset) = (Expectation::of(ir)?, ir.var_count());
        let params = expectation.source.params.clone();
        let variables: Vec<usize> = (0..offset).filter(|&var| seen.stage(var) > 0).collect();
        let mut columns = Vec::new();
        for &var in &variables {
            let (family, entry) = ir.locate(var);
            if !seen.by(var).iter().map(|&position| seen.params[position]).eq(params.clone()) {
                let name = &expectation.source.name;
                let cause =
                    format!("this method takes two stages: an entry sees nothing, or all of `{name}` and no more");
                let help = "for more stages use `via Tree` with continuous variables, or `via Split(rounds)`";
                return Err(Error::unsupported(cause, help).about(&family.name).at(&family.place));
            }
            columns.push(family.column(entry));
        }
        let (integrand, adapts_outside) = (expectation.integrand.clone(), seen.adapts(&expectation.rest));
        let mut recourse =
            Recourse { expectation, offset, variables, columns, rows: Vec::new(), cost: Expr::default() };
        for constraint in ir.constraints.iter().filter(|constraint| seen.adapts(&constraint.expr)) {
            let sign = if constraint.upper.is_finite() { 1.0 } else { -1.0 };
            let row =
                recourse.linear(&(sign * constraint.expr.clone())).map_err(|error| constraint.label.blame(error))?;
            recourse.rows.push((constraint.lower, sign * row, constraint.upper));
        }
        let cost = if adapts_outside { Err(not_linear()) } else { recourse.linear(&integrand) };
        recourse.cost = cost.map_err(|error| ir.objective.iter().fold(error, |error, goal| goal.label.blame(error)))?;
        Ok(recourse)
    }

    /// A linear expression that is at least the convex `expr`, and can equal it.
    fn linear(&mut self, expr: &Expr) -> Result<Expr> {
        let mut linear = Expr::from(expr.constant);
        for term in &expr.terms {
            if term.param != NONE && !self.expectation.source.params.contains(&term.param) {
                return Err(not_linear());
            }
            let column = self.variables.binary_search(&(term.var as usize));
            linear.push(column.map_or(term.var, |column| (self.offset + column) as u32), term.param, term.coef);
        }
        for (weight, atom) in expr.atoms() {
            let (column, pieces) = (self.columns.len(), atom.pieces().ok_or_else(not_linear)?);
            self.columns.push(Column::FREE);
            for piece in pieces {
                if let Some(floor) = piece.as_constant() {
                    self.columns[column].lower = floor;
                } else {
                    let excess = self.linear(&piece)? - Expr::var(self.offset + column);
                    self.rows.push((f64::NEG_INFINITY, excess.normalized(), 0.0));
                }
            }
            linear += *weight * Expr::var(self.offset + column);
        }
        Ok(linear.normalized())
    }

    /// The second-stage column of a variable in `rows` or `cost`.
    pub fn column(&self, var: u32) -> Option<usize> {
        (var != NONE).then(|| (var as usize).checked_sub(self.offset)).flatten()
    }

    pub fn has_integers(&self) -> bool {
        self.columns.iter().any(|column| column.integer)
    }

    pub fn is_same_stage(&self, other: &Recourse) -> bool {
        let same = |a: &Expr, b: &Expr| a.constant == b.constant && a.terms == b.terms;
        (self.offset, &self.columns, self.rows.len()) == (other.offset, &other.columns, other.rows.len())
            && same(&self.cost, &other.cost)
            && self.rows.iter().zip(&other.rows).all(|(a, b)| (a.0, a.2) == (b.0, b.2) && same(&a.1, &b.1))
    }

    /// Whether `param` multiplies a second-stage decision in the cost.
    pub fn is_price(&self, param: u32) -> bool {
        self.cost.any_term(&|term| term.param == param && self.column(term.var).is_some())
    }

    /// Whether no second-stage decision has an uncertain coefficient in a row.
    pub fn is_fixed(&self) -> bool {
        !self.rows.iter().any(|row| row.1.any_term(&|term| term.param != NONE && self.column(term.var).is_some()))
    }

    /// The value of `param` at an outcome, or 1 for no parameter.
    pub fn read(&self, param: u32, outcome: &[f64]) -> f64 {
        if param == NONE { 1.0 } else { outcome[self.expectation.source.component(param)] }
    }

    /// The second stage, given the values of the model's variables and an outcome.
    pub fn program(&self, first: &[f64], outcome: &[f64]) -> Program {
        let fixed = |expr: &Expr| {
            let (mut entries, mut constant) = (Vec::new(), expr.constant);
            for term in &expr.terms {
                let value = term.coef * self.read(term.param, outcome);
                match self.column(term.var) {
                    Some(column) => entries.push((column, value)),
                    None => constant += value * first.get(term.var as usize).unwrap_or(&1.0),
                }
            }
            (entries, constant)
        };
        let mut program = Program::default();
        self.columns.iter().for_each(|&column| _ = program.add_column(column));
        for (lower, row, upper) in &self.rows {
            let (entries, constant) = fixed(row);
            program.add_row(lower - constant, upper - constant, entries);
        }
        let (costs, constant) = fixed(&self.cost);
        program.set_offset(constant);
        costs.into_iter().for_each(|(column, cost)| program.columns_mut()[column].cost += cost);
        program
    }

    /// The values of all the model's variables with the best second stage, and the integrand there.
    pub fn complete(&self, first: &[f64], outcome: &[f64], solver: &Solver) -> Result<(Vec<f64>, f64)> {
        let ended = solvers::solve_preferring(&self.program(first, outcome), solver, &Settings::default())?;
        match (ended.status, ended.values, ended.objective) {
            (Status::Optimal | Status::NearlyOptimal, Some(second), Some(cost)) => {
                let mut values = first.to_vec();
                self.variables.iter().zip(second).for_each(|(&var, value)| values[var] = value + 0.0);
                Ok((values, cost))
            }
            (status, ..) => Err(second_stage_failed(status, outcome)),
        }
    }

    /// For simple integer recourse, where each integer `y` has a cost `q ≥ 0`, no upper bound and one row
    /// `y ≥ s`: the continuous recourse with `y ≥ s + shift`, and `Σ q`.
    pub fn shifted(&self, shift: f64) -> Option<(Recourse, f64)> {
        let (mut relaxed, mut total) = (self.clone(), 0.0);
        let is_integer = |var: u32| self.column(var).is_some_and(|column| self.columns[column].integer);
        let mut uses = vec![0; self.columns.len()];
        for (lower, row, upper) in relaxed.rows.iter_mut().filter(|row| row.1.any_term(&|term| is_integer(term.var))) {
            let second: Vec<_> = row.terms.iter().filter(|term| self.column(term.var).is_some()).copied().collect();
            let [only] = second[..] else { return None };
            (only.param == NONE && if only.coef > 0.0 { *upper } else { *lower }.is_infinite()).then_some(())?;
            uses[self.column(only.var)?] += 1;
            row.constant -= shift * only.coef;
        }
        for term in self.cost.terms.iter().filter(|term| is_integer(term.var)) {
            (term.param == NONE && term.coef >= 0.0).then(|| total += term.coef)?;
        }
        for (column, uses) in relaxed.columns.iter_mut().zip(uses).filter(|(column, _)| column.integer) {
            (uses <= 1 && column.upper.is_infinite()).then_some(())?;
            *column = Column::new(column.lower.ceil(), column.upper);
        }
        Some((relaxed, total))
    }
}

pub(crate) fn second_stage_failed(status: Status, outcome: &[f64]) -> Error {
    let cause = format!("the second stage at the outcome {outcome:?} ended as: {status}");
    match status {
        Status::Infeasible => Error::new(
            ErrorKind::Infeasible,
            cause,
            "give the second stage a costly way out, or use `via Split(rounds)`",
        ),
        Status::Unbounded => {
            Error::new(ErrorKind::Unbounded, cause, "variables are free unless stated: check their bounds")
        }
        _ => Error::stopped(status, cause),
    }
}

fn not_linear() -> Error {
    let cause = "this method needs a second stage of linear terms, `max` and `abs` in one random vector";
    Error::unsupported(cause, "use `via Tree`, which takes any convex statement")
}
