//! An ordinary model made from an adaptive one: a copy of each variable for each case that it can tell apart.

use std::fmt;
use std::sync::Arc;

use robmod_backends::Column;

use super::request::{inner_options, plain};
use crate::error::Result;
use crate::explanation::{Explanation, Fidelity, Report};
use crate::expr::{Expr, Owner};
use crate::methods::solve_lowered;
use crate::model::{Goal, Label, Model, Requirement, Variables};
use crate::options::Run;
use crate::policy::Policy;
use crate::solution::Solution;

#[derive(Clone, Debug)]
pub(super) struct Derived {
    pub model: Model,
    /// The first copy of each of the original's variables.
    first: Vec<usize>,
    /// One for each adaptive family, constraint and objective of the original, before any lowering.
    pub reports: Vec<Report>,
    /// For each derived constraint, the report that it counts towards.
    origins: Vec<usize>,
}

/// The number of adaptive families, whose reports come before those of the constraints.
pub(super) fn family_reports(model: &Model) -> usize {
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
                } else {
                    variables.push(key, column.lower, column.upper);
                }
                first.push(next);
                (next, integer) = (next + count, integer || column.integer);
            }
            model.add_vars(if integer { variables.integer() } else { variables })?;
            if family.is_adaptive() {
                reports.push(Report { columns: next - start, ..Report::new(family.name.as_str().into()) });
            }
        }
        reports.extend(super::request::labels(original).map(|label| Report::new(label.name.clone())));
        Ok(Derived { model, first, reports, origins: Vec::new() })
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

    /// Adds a constraint named after `label` and the case, and returns its position.
    pub fn require(
        &mut self,
        report: usize,
        label: &Label,
        case: &str,
        (lower, expr, upper): (f64, Expr, f64),
    ) -> usize {
        let (mut expr, mut label) = (expr.normalized(), plain(label));
        let constant = std::mem::take(&mut expr.constant);
        expr = expr.owned_by(Owner::default());
        if !case.is_empty() {
            label.name = format!("{}.{case}", label.name).into();
        }
        self.model.edit().constraints.push(Requirement {
            label,
            lower: lower - constant,
            expr,
            upper: upper - constant,
        });
        self.origins.push(report);
        self.origins.len() - 1
    }

    pub fn set_objective(&mut self, like: &Goal, expr: Expr) {
        let expr = expr.normalized().owned_by(Owner::default());
        self.model.edit().objective = Some(Goal { label: plain(&like.label), sense: like.sense, expr });
    }

    /// The lowered derived model's reports, gathered under the original's statements.
    pub fn explain(&self, lowered: &Explanation) -> Explanation {
        let mut reports = self.reports.clone();
        let origins = self.origins.iter().copied().chain(reports.len().checked_sub(1));
        for (origin, part) in origins.zip(&lowered.reports) {
            let whole = &mut reports[origin];
            part.steps.iter().for_each(|step| whole.note(step.form.clone(), step.reason.clone()));
            for assumption in &part.assumptions {
                if !whole.assumptions.contains(assumption) {
                    whole.assumptions.push(assumption.clone());
                }
            }
            if part.fidelity != Fidelity::Exact {
                whole.approximate(part.fidelity, part.relative_error);
            }
            whole.rows += part.rows;
            whole.columns += part.columns;
            whole.cones += part.cones;
        }
        Explanation { reports }
    }
}

type Reader = dyn Fn(&[f64]) -> Result<Policy> + Send + Sync;

/// A derived model whose solution is the original's.
#[derive(Clone)]
pub(crate) struct Equivalent {
    derived: Derived,
    original: Model,
    read: Arc<Reader>,
}

impl fmt::Debug for Equivalent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Equivalent").field(&self.derived).finish()
    }
}

impl Equivalent {
    pub(super) fn new(
        original: &Model,
        derived: Derived,
        read: impl Fn(&[f64]) -> Result<Policy> + Send + Sync + 'static,
    ) -> Equivalent {
        Equivalent { derived, original: original.clone(), read: Arc::new(read) }
    }

    /// For a model in which nothing adapts: the same, without the `via` that has nothing to do.
    pub(super) fn unchanged(original: &Model) -> Equivalent {
        let (mut model, owner) = (original.clone(), original.clone());
        let ir = model.edit();
        let labels = ir.constraints.iter_mut().map(|constraint| &mut constraint.label);
        labels.chain(ir.objective.as_mut().map(|goal| &mut goal.label)).for_each(|label| *label = plain(label));
        let reports = super::request::labels(original).map(|label| Report::new(label.name.clone())).collect();
        let derived = Derived { first: Vec::new(), reports, origins: (0..ir.constraints.len()).collect(), model };
        Equivalent::new(original, derived, move |values| owner.plan(values))
    }

    pub fn model(&self) -> &Model {
        &self.derived.model
    }

    pub fn explain(&self, lowered: &Explanation) -> Explanation {
        self.derived.explain(lowered)
    }

    /// The original's policy, from a plan for the derived model.
    pub fn policy(&self, plan: &Policy) -> Result<Policy> {
        (self.read)(plan.nominal_values())
    }

    pub(super) fn solve(&self, run: Run<'_>) -> Result<Solution> {
        let options = crate::options::Options { watcher: run.options.watcher.clone(), ..inner_options(run) };
        let inner = solve_lowered(self.model(), Run::start(&options))?;
        let (policy, explanation) = (self.policy(&inner.policy)?, self.explain(&inner.explanation));
        Ok(Solution { model: self.original.clone(), policy, explanation, duals: Vec::new(), ..inner })
    }
}
