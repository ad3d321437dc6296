//! Certificates: each statement of a model checked against its own worst case.

mod cells;
mod laws;
mod recourse;
mod tree;

use std::fmt;

use serde::Serialize;

use super::adversary::{Adversary, Peak};
use crate::data::Shown;
use crate::error::{ErrorKind, Result};
use crate::explanation::counted;
use crate::expr::Expr;
use crate::model::{Goal, Model, Requirement, VarFamily};
use crate::options::{Options, Run};
use crate::policy::{Form, Policy};
use crate::sets::Route;

/// A violation counts if it passes this share of the right-hand side, or of 1.
const TOLERANCE: f64 = 1e-6;
/// Terms that cancel leave this share of their sizes as error.
const ROUNDING: f64 = 1e-8;

/// What a [`Check`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// No outcome breaks the statement.
    Holds,
    /// An outcome breaks it.
    Violated,
    /// None was found, but the search was too large to finish.
    Undecided,
}

/// One statement checked against its worst case.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Check {
    name: String,
    violation: f64,
    bound: f64,
    tolerance: f64,
}

impl Check {
    pub(crate) fn new(name: impl Into<String>, peak: &Peak, tolerance: f64) -> Check {
        Check { name: name.into(), violation: peak.value + 0.0, bound: peak.bound + 0.0, tolerance }
    }

    /// The constraint's name, the objective's, or that of a variable outside its bounds.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// By how much the worst outcome found breaks the statement. Negative is slack.
    pub fn violation(&self) -> f64 {
        self.violation
    }

    /// A violation that no outcome passes.
    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// The violation that is put down to a solver's accuracy.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// What the numbers say.
    pub fn verdict(&self) -> Verdict {
        match (self.violation <= self.tolerance, self.bound <= self.tolerance) {
            (true, true) => Verdict::Holds,
            (true, false) => Verdict::Undecided,
            (false, _) => Verdict::Violated,
        }
    }
}

/// The checks of a decision against a model.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[must_use]
pub struct Certificate {
    pub(crate) checks: Vec<Check>,
    pub(crate) objective: f64,
}

impl Certificate {
    /// Whether every check is proven to hold.
    pub fn holds(&self) -> bool {
        self.checks.iter().all(|check| check.verdict() == Verdict::Holds)
    }

    /// The certificate if it holds, and otherwise an error that lists what fails.
    pub fn ensure(self) -> Result<Certificate> {
        if self.holds() {
            return Ok(self);
        }
        let help = "`worst_case` gives the outcome behind each failure";
        Err(crate::error::Error::new(crate::error::ErrorKind::NotCertified, format!("the certificate {self}"), help))
    }

    /// A check for each constraint, in order; then for each family's bounds, by its worst entry; then, for a
    /// policy of cells, `partition`: that they cover the set and that no variable looks ahead; then, for a solution, that its objective is reached.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// The checks that do not hold, the largest violation first.
    pub fn failures(&self) -> Vec<&Check> {
        let mut failures: Vec<_> = self.checks.iter().filter(|check| check.verdict() != Verdict::Holds).collect();
        failures.sort_by(|a, b| b.violation.total_cmp(&a.violation));
        failures
    }

    /// The decision's true objective, as the adversary finds it. It can be better than a safe form promised.
    pub fn objective(&self) -> f64 {
        self.objective
    }
}

impl fmt::Display for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LISTED: usize = 10;
        let (failures, checks) = (self.failures(), counted(self.checks.len(), "check"));
        if failures.is_empty() {
            return write!(f, "holds: {checks} against the worst case");
        }
        write!(f, "fails {} of {checks}", failures.len())?;
        failures.iter().take(LISTED).try_for_each(|check| match check.verdict() {
            Verdict::Undecided => {
                write!(f, "\n  {}: undecided, with a violation of at most {}", check.name, Shown(check.bound))
            }
            _ => write!(f, "\n  {}: violated by {}", check.name, Shown(check.violation)),
        })?;
        if failures.len() > LISTED { write!(f, "\n  and {} more", failures.len() - LISTED) } else { Ok(()) }
    }
}

/// The outcome that is worst for one constraint or for the objective.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct WorstCase {
    pub(crate) value: f64,
    pub(crate) outcomes: Vec<(String, Vec<f64>)>,
}

impl WorstCase {
    /// For a constraint, its violation there, negative for slack; for the objective, its value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The worst value of the statement's first uncertain vector. Empty if it has none.
    pub fn outcome(&self) -> &[f64] {
        self.outcomes.first().map_or(&[], |(_, outcome)| outcome)
    }

    /// Each uncertain vector of the statement, by name, with its worst value.
    pub fn outcomes(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.outcomes.iter().map(|(name, outcome)| (name.as_str(), outcome.as_slice()))
    }
}

/// Checks one policy against one model.
pub(crate) struct Certifier<'a> {
    model: &'a Model,
    policy: &'a Policy,
    adversary: Adversary<'a>,
    /// The source that stands for each cell met so far; `None` for one without an outcome in this model's sets.
    cell_sources: Vec<Option<usize>>,
    /// The second stages solved so far, by the bits of their outcome.
    second_stages: recourse::SecondStages,
}

impl<'a> Certifier<'a> {
    pub fn new(model: &'a Model, policy: &'a Policy, options: &'a Options) -> Result<Self> {
        policy.check_fits(model)?;
        Ok(Certifier {
            model,
            policy,
            adversary: Adversary::new(&model.ir.sources, Route::Primal, Run::start(options)),
            cell_sources: Vec::new(),
            second_stages: Default::default(),
        })
    }

    /// The greatest value of `expr` under the policy. `as_objective` lets a partition's weights count.
    fn peak(&mut self, expr: &Expr, as_objective: bool) -> Result<Peak> {
        let adapts = || self.policy.seen().adapts(expr);
        let found = match self.policy.form() {
            Form::Cells(cells, plans) if adapts() => self.peak_over_cells(cells, plans, expr, as_objective),
            Form::Tree(tree) if adapts() => self.peak_over_tree(tree, expr),
            Form::Recourse(recourse) if adapts() => self.peak_with_recourse(recourse, expr),
            _ => self.adversary.maximize(&self.policy.substitute(expr)),
        };
        match found {
            Err(error) if error.kind() == ErrorKind::UnboundedSet => {
                Ok(Peak { value: f64::INFINITY, bound: f64::INFINITY, ..Peak::default() })
            }
            found => found,
        }
    }

    /// The worse side of `lower ≤ expr ≤ upper`, and its tolerance.
    fn range(&mut self, lower: f64, expr: &Expr, upper: f64) -> Result<(Peak, f64)> {
        let largest = expr
            .terms
            .iter()
            .map(|term| term.coef.abs())
            .fold(if expr.atoms().is_empty() { 0.0 } else { 1.0 }, f64::max);
        let rounding = ROUNDING * expr.magnitude(self.policy.nominal_values());
        let mut worst = (Peak { value: f64::NEG_INFINITY, bound: f64::NEG_INFINITY, ..Peak::default() }, 0.0);
        for (sign, side) in [(1.0, upper), (-1.0, lower)].into_iter().filter(|side| side.1.is_finite()) {
            let peak = self.peak(&(sign * (expr.clone() - side)), false)?;
            let tolerance = TOLERANCE * side.abs().max(largest.min(1.0)) + rounding;
            if peak.bound - tolerance >= worst.0.bound - worst.1 || peak.bound.is_nan() {
                worst = (peak, tolerance);
            }
        }
        Ok(worst)
    }

    fn constraint(&mut self, constraint: &Requirement) -> Result<(Peak, f64)> {
        self.range(constraint.lower, &constraint.expr, constraint.upper).map_err(|error| constraint.label.blame(error))
    }

    /// The peak of the cost, which is the objective turned into one to minimise.
    fn cost(&mut self, goal: &Goal, weighted: bool) -> Result<Peak> {
        self.peak(&goal.cost(), weighted).map_err(|error| goal.label.blame(error))
    }

    /// How far from a whole number the policy can put a variable.
    fn fraction(&self, var: usize) -> f64 {
        let off = |value: f64| (value - value.round()).abs();
        let varies = |expr: Expr| if expr.terms.is_empty() { off(expr.constant) } else { 0.5 };
        match self.policy.form() {
            Form::Cells(_, plans) => {
                plans.iter().map(|plan| varies(plan.substitute(&Expr::var(var)))).fold(0.0, f64::max)
            }
            Form::Tree(tree)
                if tree.tables.get(&var).is_some_and(|table| table.iter().any(|value| *value != table[0])) =>
            {
                0.5
            }
            Form::Recourse(_) if self.policy.seen().stage(var) > 0 => {
                if self.policy.model().ir.locate(var).0.integer {
                    0.0
                } else {
                    0.5
                }
            }
            Form::Affine => varies(self.policy.substitute(&Expr::var(var))),
            _ => off(self.policy.nominal_values()[var]),
        }
    }

    /// The bounds and integrality of a family, by its worst entry.
    fn family(&mut self, family: &VarFamily) -> Result<Option<Check>> {
        let mut worst: Option<(usize, Peak, f64)> = None;
        for (position, var) in family.indices().enumerate() {
            let column = family.column(position);
            let (mut peak, mut tolerance) = self.range(column.lower, &Expr::var(var), column.upper)?;
            let fraction = if column.integer { self.fraction(var) } else { 0.0 };
            if fraction > TOLERANCE {
                (peak, tolerance) = (Peak { value: fraction, bound: fraction, ..peak }, TOLERANCE);
            }
            if worst.as_ref().is_none_or(|(_, other, slack)| peak.bound - tolerance > other.bound - slack) {
                worst = Some((position, peak, tolerance));
            }
        }
        let bounded = worst.filter(|(_, peak, _)| peak.bound > f64::NEG_INFINITY);
        Ok(bounded.map(|(position, peak, tolerance)| Check::new(family.entry_name(position), &peak, tolerance)))
    }

    /// With `promised`, also checks that the objective is at least that good.
    pub fn certify(&mut self, promised: Option<f64>) -> Result<Certificate> {
        let (ir, mut checks, mut objective) = (&self.model.ir, Vec::new(), 0.0);
        for constraint in &ir.constraints {
            let (peak, tolerance) = self.constraint(constraint)?;
            checks.push(Check::new(&*constraint.label.name, &peak, tolerance));
        }
        for family in &ir.families {
            checks.extend(self.family(family)?);
        }
        if let Form::Cells(cells, plans) = self.policy.form() {
            checks.push(self.partition(cells, plans)?);
        }
        if let Some(goal) = &ir.objective {
            let (peak, sign) = (self.cost(goal, true)?, goal.sense.sign());
            objective = sign * peak.bound + 0.0;
            checks.extend(promised.map(|promised| {
                let excess = Peak {
                    value: peak.value - sign * promised,
                    bound: peak.bound - sign * promised,
                    ..Peak::default()
                };
                let tolerance =
                    TOLERANCE * promised.abs().max(1.0) + ROUNDING * goal.expr.magnitude(self.policy.nominal_values());
                Check::new(&*goal.label.name, &excess, tolerance)
            }));
        }
        Ok(Certificate { checks, objective })
    }

    pub fn worst_case(&mut self, name: &str) -> Result<WorstCase> {
        let ir = &self.model.ir;
        let (expr, sign, mut peak) = match ir.objective.as_ref().filter(|goal| &*goal.label.name == name) {
            Some(goal) => (&goal.expr, goal.sense.sign(), self.cost(goal, false)?),
            None => {
                let constraint = &ir.constraints[ir.constraint(name)?];
                (&constraint.expr, 1.0, self.constraint(constraint)?.0)
            }
        };
        // Where the decisions cancel a parameter's effect, every outcome is as bad as the nominal one.
        let mentioned =
            |source: &&std::sync::Arc<crate::model::Source>| expr.any_term(&|term| source.params.contains(&term.param));
        for source in ir.sources.iter().filter(|source| source.law.is_none()).filter(mentioned) {
            peak.outcomes.entry(source.index).or_insert(source.nominal()?);
        }
        let outcomes =
            peak.outcomes.into_iter().map(|(index, outcome)| (self.adversary.sources[index].name.clone(), outcome));
        Ok(WorstCase { value: sign * peak.value + 0.0, outcomes: outcomes.collect() })
    }
}

impl Model {
    /// Checks a decision that came from anywhere, such as the nominal model or an outside solver.
    pub fn certify(&self, policy: &Policy) -> Result<Certificate> {
        Certifier::new(self, policy, &Options::default())?.certify(None)
    }

    /// The outcome that is worst, under `policy`, for the constraint or objective called `name`.
    pub fn worst_case(&self, policy: &Policy, name: &str) -> Result<WorstCase> {
        Certifier::new(self, policy, &Options::default())?.worst_case(name)
    }
}
