//! Passes: from a model to a deterministic program.
//!
//! Each statement is lowered on its own, by passes that take an expression and return a simpler one:
//!
//! 1. `rules` replaces adaptive variables by affine functions of the parameters.
//! 2. `statistics` replaces `sup P` and its expectations by what each family allows.
//! 3. `worst_case` removes the parameters, through `compact`, `dual`, `maxima` or a deferred cut.
//! 4. `convex` replaces the remaining atoms by columns, rows and cones.
//! 5. `linearize` replaces cones by polyhedra, if the target has none.
//!
//! Throughout, a variable's index is its column's, so an expression can mention new columns too.

mod compact;
mod convex;
mod described;
mod dual;
mod equality;
mod inner_cost;
mod linearize;
mod lowering;
mod maxima;
pub(crate) mod moments;
mod names;
mod parts;
mod risk;
mod rules;
mod signs;
mod statements;
mod statistics;
mod unbounded;
mod worst_case;

use std::ops::Range;

use robmod_backends::Program;

pub(crate) use described::set_of;
pub(crate) use equality::EQUALITY_HELP;
pub(crate) use inner_cost::lower_with_inner_cost;
use lowering::{Lowering, Role};
pub(crate) use rules::Rules;

use crate::error::Result;
use crate::explanation::Explanation;
use crate::expr::Expr;
use crate::model::{Model, Sources};
use crate::options::Options;

/// What a lowered model is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// One finite program, to read or to write to a file.
    Export,
    /// A program that an iterative method may complete.
    Solve,
}

/// `excess ≤ 0` at every outcome, left for cutting planes.
#[derive(Clone, Debug)]
pub(crate) struct Deferred {
    pub excess: Expr,
    /// The column that stands for the worst case, and that `excess` subtracts.
    pub column: usize,
    /// The position of the statement's report.
    pub report: usize,
}

/// A lowered model, with what maps its solution back.
#[derive(Clone, Debug)]
pub(crate) struct Lowered {
    pub model: Model,
    pub program: Program,
    pub explanation: Explanation,
    pub rules: Rules,
    /// The model's sources, and those that passes added.
    pub sources: Sources,
    pub deferred: Vec<Deferred>,
    pub finiteness: Vec<unbounded::Finiteness>,
    /// Columns that may stay out, at zero, until their reduced cost calls for them.
    pub optional: Vec<Range<usize>>,
    /// The balance rows of flow duals.
    pub flow_rows: usize,
    /// What the forms that are refined over several solves start from, and leave for the next.
    pub refining: moments::Refining,
    /// The reports of the constraints whose right-hand side went into a cone, where it has no dual value.
    in_cones: Vec<usize>,
    /// Each run of rows, and of columns, with one role: where it starts, and the role.
    row_roles: Vec<(usize, Role)>,
    column_roles: Vec<(usize, Role)>,
}

pub(crate) fn lower(model: &Model, options: &Options, purpose: Purpose) -> Result<Lowered> {
    lower_refining(model, options, purpose, moments::Refining::default())
}

pub(crate) fn lower_refining(
    model: &Model,
    options: &Options,
    purpose: Purpose,
    refining: moments::Refining,
) -> Result<Lowered> {
    let mut lowering = Lowering::with_constraints(model, options, purpose, refining)?;
    if let Some(goal) = &model.ir.objective {
        lowering.statement(&goal.label, |lowering| lowering.objective(goal))?;
    }
    Ok(lowering.out)
}

impl<'a> Lowering<'a> {
    fn with_constraints(
        model: &'a Model,
        options: &'a Options,
        purpose: Purpose,
        refining: moments::Refining,
    ) -> Result<Self> {
        options.check()?;
        model.ir.check_size(&options.limits)?;
        let mut lowering = Lowering::new(model, options, purpose);
        lowering.out.refining = refining;
        lowering.declare_rules()?;
        for constraint in &model.ir.constraints {
            lowering.statement(&constraint.label, |lowering| lowering.constraint(constraint))?;
        }
        Ok(lowering)
    }
}
