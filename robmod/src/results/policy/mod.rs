//! Policies: every decision of a model, as a function of what it sees.

mod cells;
mod evaluate;
mod information;
mod recourse;
mod stage;
mod stage_solver;
mod stored;
mod tree;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

pub(crate) use cells::{Cells, Cut, MAX_CELLS, Path};
pub use evaluate::Rule;
pub(crate) use information::InformationSets;
pub(crate) use recourse::{Expectation, Recourse, unbounded_stage};
pub(crate) use stage::{OWN, Stage, own_column};
pub(crate) use stage_solver::{Replies, Reply, StageSolver};
pub(crate) use tree::{Axis, Tree, nodes};

use crate::data::{Numbers, check};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, NONE, Term};
use crate::model::{Model, VarFamily, Vars};

/// The decisions of a model: a number for each here-and-now variable, and a rule for each adaptive one.
///
/// It carries its model, so that it can be stored and evaluated long after the solve.
#[derive(Clone, Debug)]
pub struct Policy {
    model: Model,
    /// The whole policy if it is affine; else only its values at the nominal outcome.
    nominal: AffinePolicy,
    form: Arc<PolicyKind>,
    seen: OnceLock<Arc<InformationSets>>,
}

/// A value for each variable and, for some, an affine function of the parameters to add to it.
#[derive(Clone, Debug, Default)]
pub(crate) struct AffinePolicy {
    pub values: Vec<f64>,
    pub rules: BTreeMap<usize, Expr>,
}

#[derive(Debug)]
pub(crate) enum PolicyKind {
    Affine,
    /// One plan for each cell.
    Cells(Cells, Vec<AffinePolicy>),
    Tree(Tree),
    /// The second stage is solved when the outcome is known.
    Recourse(Box<Recourse>),
}

impl AffinePolicy {
    /// Adds `term` to `out`, with its variable replaced by its value and rule.
    pub fn write(&self, term: Term, out: &mut Expr) {
        out.push(NONE, term.param, term.coef * self.values.get(term.var as usize).unwrap_or(&1.0));
        if let Some(rule) = self.rules.get(&(term.var as usize)) {
            out.add_scaled(term.coef, rule);
        }
    }

    pub fn substitute(&self, expr: &Expr) -> Expr {
        expr.map_terms(&mut |term, _, out| self.write(term, out))
    }

    pub fn value(&self, seen: &InformationSets, var: usize, outcome: &[f64]) -> f64 {
        let read = |term: &Term| seen.position(term.param).map_or(0.0, |at| outcome[at]);
        self.values[var] + self.rules.get(&var).map_or(0.0, |rule| rule.value(&read))
    }

    fn agrees(&self, other: &AffinePolicy, var: usize) -> bool {
        let [ours, theirs] = [self, other].map(|plan| plan.rules.get(&var).map(|rule| (rule.constant, &rule.terms)));
        self.values[var] == other.values[var] && ours == theirs
    }
}

/// A variable that differs between two cells which it cannot tell apart.
pub(crate) fn looks_ahead(seen: &InformationSets, cells: &Cells, plans: &[AffinePolicy]) -> Option<usize> {
    let classes: Vec<Vec<usize>> = seen.stages.iter().map(|positions| cells.classes(positions)).collect();
    (0..plans[0].values.len()).find(|&var| {
        let mut firsts: Vec<&AffinePolicy> = Vec::new();
        plans.iter().zip(&classes[seen.stage(var)]).any(|(plan, &class)| {
            firsts.extend((class == firsts.len()).then_some(plan));
            !firsts[class].agrees(plan, var)
        })
    })
}

impl Policy {
    pub(crate) fn new(model: &Model, values: Vec<f64>, rules: BTreeMap<usize, Expr>) -> Policy {
        Policy::of(model, AffinePolicy { values, rules }, PolicyKind::Affine)
    }

    fn of(model: &Model, nominal: AffinePolicy, form: PolicyKind) -> Policy {
        Policy { model: model.clone(), nominal, form: Arc::new(form), seen: OnceLock::new() }
    }

    /// The policy of this form. Of `values`, only the first stage is read.
    pub(crate) fn adapting(model: &Model, values: Vec<f64>, form: PolicyKind) -> Result<Policy> {
        let mut policy = Policy::of(model, AffinePolicy { values, rules: BTreeMap::new() }, form);
        // A second stage may have no solution at the mean; evaluating it there says so.
        if let Ok(values) = policy.values_at(0..model.ir.var_count(), &policy.information().nominal()?) {
            policy.nominal.values = values;
        }
        Ok(policy)
    }

    /// The policy for `model` that keeps these values and rules, and solves a second stage for the variables that wait.
    pub(crate) fn followed_by(self, model: &Model, recourse: Recourse) -> Result<Policy> {
        let variables = recourse.variables.clone();
        let mut policy = Policy::of(model, self.nominal, PolicyKind::Recourse(Box::new(recourse)));
        if let Ok(values) = policy.values_at(variables.iter().copied(), &policy.information().nominal()?) {
            variables.into_iter().zip(values).for_each(|(var, value)| policy.nominal.values[var] = value);
        }
        Ok(policy)
    }

    /// The stage with the first stage's values and rules in it.
    pub(crate) fn second_stage(&self, stage: &Stage) -> Stage {
        stage.map(|expr| {
            expr.map_terms(&mut |term, _, out| match own_column(&term) {
                Some(_) => out.push(term.var, term.param, term.coef),
                None => self.nominal.write(term, out),
            })
        })
    }

    /// Whether the expression holds a variable that has neither one value nor one affine rule.
    pub(crate) fn is_nonlinear_in(&self, expr: &Expr) -> bool {
        match self.form() {
            PolicyKind::Affine => false,
            PolicyKind::Recourse(recourse) => recourse.is_in(expr),
            PolicyKind::Cells(..) | PolicyKind::Tree(_) => self.information().adapts(expr),
        }
    }

    /// The same decisions, for a model that differs only in its statements.
    pub(crate) fn for_model(self, model: &Model) -> Policy {
        Policy { model: model.clone(), ..self }
    }

    pub(crate) fn form(&self) -> &PolicyKind {
        &self.form
    }

    pub(crate) fn information(&self) -> &InformationSets {
        self.seen.get_or_init(|| Arc::new(InformationSets::of(&self.model.ir)))
    }

    pub(crate) fn nominal_values(&self) -> &[f64] {
        &self.nominal.values
    }

    /// The expression with every variable replaced by its value or affine rule. It is faulty if one has neither.
    pub(crate) fn substitute(&self, expr: &Expr) -> Expr {
        if self.is_nonlinear_in(expr) {
            Expr::faulty(not_affine())
        } else if self.nominal.rules.is_empty() {
            expr.at_vars(&self.nominal.values)
        } else {
            self.nominal.substitute(expr)
        }
    }

    /// Checks that `model` has the variables that this policy decides, and the parameters that it reads.
    pub(crate) fn check_fits(&self, model: &Model) -> Result<()> {
        let (ours, theirs) = (&self.model.ir, &model.ir);
        let plans = match self.form() {
            PolicyKind::Cells(_, plans) => plans,
            _ => std::slice::from_ref(&self.nominal),
        };
        let is_affine = matches!(self.form(), PolicyKind::Affine);
        let is_fixed = is_affine && self.nominal.rules.is_empty();
        let same_family = |(a, b): (&Arc<VarFamily>, &Arc<VarFamily>)| {
            a.name == b.name && a.layout == b.layout && a.copies == b.copies && (is_fixed || a.sees == b.sees)
        };
        let has_rule = |var: u32| plans.iter().any(|plan| plan.rules.contains_key(&(var as usize)));
        let multiplied = |expr: &Expr| expr.any_term(&|term| term.param != NONE && has_rule(term.var));
        let mut exprs = theirs
            .constraints
            .iter()
            .map(|constraint| &constraint.expr)
            .chain(theirs.objective.iter().map(|goal| &goal.expr));
        if ours.families.len() == theirs.families.len()
            && ours.families.iter().zip(&theirs.families).all(same_family)
            && (is_fixed || !exprs.any(multiplied))
            && (is_affine || self.information().params == InformationSets::of(theirs).params)
        {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::UnknownName,
            "the policy was made for a model with other variables",
            "declare the same variables in the same order",
        ))
    }

    /// This model's family that `vars` names, if it has the same keys.
    pub(crate) fn family<K>(&self, vars: &Vars<K>) -> Result<&VarFamily> {
        let family = self.model.ir.family(vars.name())?;
        let same = Arc::ptr_eq(family, &vars.family) || family.keys() == vars.family.keys();
        if same { Ok(family) } else { Err(crate::expr::foreign_handle().about(vars.name())) }
    }

    /// The model that the policy was made for. Its [`adaptive`](Model::adaptive) and [`vars`](Model::vars)
    /// give the handles of a policy that was loaded.
    pub fn model(&self) -> &Model {
        &self.model
    }
}

fn not_affine() -> Error {
    let help = "evaluate the policy at an outcome; within a cell, `Policy::rules_at` gives the rules";
    Error::unsupported("the policy is not one affine function of the outcome", help)
}

impl Model {
    /// The policy that gives the variables these values, in the order of their declaration, whatever happens.
    /// An entry that sees a scenario index takes one value for each scenario.
    pub fn plan(&self, values: impl Numbers) -> Result<Policy> {
        let values = values.to_numbers();
        check::length("values", values.len(), self.ir.var_count())?;
        check::finite("values", &values)?;
        Ok(Policy::new(self, values, BTreeMap::new()))
    }
}
