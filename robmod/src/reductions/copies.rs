//! An ordinary model made from an adaptive one: a copy of each variable for each case that it can tell apart.

use std::fmt;
use std::ops::Range;

use robmod_backends::Column;

use super::Reduction;
use crate::error::Result;
use crate::expr::{Expr, Owner};
use crate::model::{Goal, Label, Model, RobustConstraint, Variables};
use crate::results::explanation::{Explanation, Report};
use crate::results::policy::Policy;
use crate::results::solution::Solution;

#[derive(Clone, Debug)]
pub(crate) struct Derived {
    pub model: Model,
    /// The first copy of each of the original's variables.
    first: Vec<usize>,
    /// One for each adaptive family, constraint and objective of the original, before any lowering.
    pub reports: Vec<Report>,
    /// The reports of the original's constraints.
    constraints: Range<usize>,
    /// For each derived constraint, the report that it counts towards, and whether it has that statement's sides.
    origins: Vec<(usize, bool)>,
}

/// The number of adaptive families, whose reports come before those of the constraints.
pub(crate) fn family_reports(model: &Model) -> usize {
    model.ir.families.iter().filter(|family| family.is_adaptive()).count()
}

impl Derived {
    /// `copies` gives the number of a variable's copies and their bounds, from its own.
    pub fn new(original: &Model, copies: impl Fn(usize, Column) -> (usize, Column)) -> Result<Derived> {
        let (mut model, mut first, mut reports) = (Model::within(original.ir.limits), Vec::new(), Vec::new());
        model.edit().sources = original.ir.sources.clone();
        for family in &original.ir.families {
            let (mut variables, mut next) = (Variables::new(&family.name), model.ir.var_count());
            let (start, mut integer) = (next, false);
            for (entry, var) in family.indices().enumerate() {
                let ((count, column), key) = (copies(var, family.column(entry)), family.layout.key(entry));
                if family.is_adaptive() {
                    (0..count).for_each(|copy| variables.push((key.clone(), copy), column.lower, column.upper));
                } else if count > 0 {
                    variables.push(key, column.lower, column.upper);
                }
                first.push(next);
                (next, integer) = (next + count, integer || (column.integer && count > 0));
            }
            model.add_vars(if integer { variables.integer() } else { variables })?;
            if family.is_adaptive() {
                reports.push(Report { columns: next - start, ..Report::new(family.name.as_str().into()) });
            }
        }
        let constraints = reports.len()..reports.len() + original.ir.constraints.len();
        reports.extend(original.ir.labels().map(|label| Report::new(label.name.clone())));
        Ok(Derived { model, first, reports, constraints, origins: Vec::new() })
    }

    pub fn copy(&self, var: usize, copy: usize) -> usize {
        self.first[var] + copy
    }

    /// Adds `count` continuous variables, counted towards a report, and returns the first.
    pub fn add(&mut self, report: usize, role: &str, count: usize, lower: f64) -> Result<usize> {
        let (first, mut name) = (self.model.ir.var_count(), format!("{}.{role}", self.reports[report].name));
        while self.model.ir.families.iter().any(|family| family.name == name) {
            name.push('_');
        }
        self.model.add_vars(Variables::new(&name).over(0..count, lower, f64::INFINITY))?;
        self.reports[report].columns += count;
        Ok(first)
    }

    /// Adds a constraint named after `label`, its role and its case, and returns its position. One without a role
    /// is the statement itself.
    pub fn require(
        &mut self,
        report: usize,
        label: &Label,
        (role, case): (&str, &str),
        (lower, expr, upper): (f64, Expr, f64),
    ) -> usize {
        let (mut expr, mut label) = (expr.normalized(), label.without_adaptation());
        let constant = std::mem::take(&mut expr.constant);
        expr = expr.owned_by(Owner::default());
        for part in [role, case].into_iter().filter(|part| !part.is_empty()) {
            label.name = format!("{}.{part}", label.name).into();
        }
        self.model.edit().constraints.push(RobustConstraint {
            label,
            lower: lower - constant,
            expr,
            upper: upper - constant,
        });
        self.origins.push((report, role.is_empty()));
        self.origins.len() - 1
    }

    /// The reports on the copies, gathered under the original's statements.
    pub fn gathered(&self, reduced: Explanation) -> Explanation {
        let mut reports = self.reports.clone();
        let origins = self.origins.iter().map(|origin| origin.0).chain(reports.len().checked_sub(1));
        origins.zip(&reduced.reports).for_each(|(origin, part)| reports[origin].absorb(part));
        Explanation { reports, ..reduced }
    }

    pub fn set_objective(&mut self, like: &Goal, expr: Expr) {
        let expr = expr.normalized().owned_by(Owner::default());
        self.model.edit().objective = Some(Goal { label: like.label.without_adaptation(), sense: like.sense, expr });
    }
}

type Reader = dyn Fn(&[f64]) -> Result<Policy> + Send + Sync;

/// The reduction to a derived model.
pub(crate) struct Copies {
    pub derived: Derived,
    /// The original's policy, from the values of the copies.
    pub read: Box<Reader>,
}

impl fmt::Debug for Copies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Copies").field(&self.derived).finish()
    }
}

impl Reduction for Copies {
    fn apply(&self, _: &Model) -> Model {
        self.derived.model.clone()
    }

    fn policy(&self, _: &Model, reduced: Policy) -> Result<Policy> {
        (self.read)(reduced.nominal_values())
    }

    /// A side moves in all the copies of its constraint at once.
    fn duals(&self, reduced: &Solution) -> Vec<Option<f64>> {
        let Derived { origins, constraints, .. } = &self.derived;
        let mut sums = vec![Some(0.0); constraints.len()];
        for (&(report, _), dual) in origins.iter().zip(&reduced.duals).filter(|(origin, _)| origin.1) {
            let sum = &mut sums[report - constraints.start];
            *sum = sum.zip(*dual).map(|(sum, dual)| sum + dual);
        }
        sums
    }

    fn explanation(&self, reduced: Explanation) -> Explanation {
        self.derived.gathered(reduced)
    }
}
