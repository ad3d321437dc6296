//! The state that passes share: the program so far, and the report on the current statement.

use robmod_backends::{Affine, Column, ConeKind, Program};

use super::parts::Parts;
use super::signs::Facts;
use super::{Lowered, Purpose};
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::Report;
use crate::expr::Expr;
use crate::limits::Size;
use crate::model::{Ir, Label, Model};
use crate::options::Options;
use crate::via::{Kind, Method, Robust};

/// What a new row or column is for. It becomes part of its name.
pub(super) type Role = &'static str;

/// The role of the rows that carry a constraint's own right-hand side.
pub(super) const MAIN: Role = "";

pub(super) struct Lowering<'a> {
    pub ir: &'a Ir,
    pub options: &'a Options,
    pub purpose: Purpose,
    pub out: Lowered,
    /// The report on the statement being lowered.
    pub report: Report,
    /// Whether main rows are written negated, so that a `>=` constraint reads as it was written.
    pub flipped: bool,
    /// The scenarios and vertices that the statement has enumerated.
    enumerated: f64,
    /// The nonzeros in cones so far.
    cone_nonzeros: usize,
    method: Option<Method>,
    /// Whether `method` is the statement's own, and not that of the options.
    pub is_method_stated: bool,
    /// Whether some pass has acted on `method`.
    claimed: bool,
    pub facts: Facts,
    pub parts: Parts,
}

impl<'a> Lowering<'a> {
    pub fn new(model: &'a Model, options: &'a Options, purpose: Purpose) -> Self {
        let ir = &*model.ir;
        let mut program = Program::default();
        for family in &ir.families {
            (0..family.layout.len()).for_each(|position| _ = program.add_column(family.column(position)));
        }
        let (explanation, rules, deferred, optional, flow_rows, refining, row_roles, column_roles) = Default::default();
        let sources = ir.sources.clone();
        let mut out = Lowered {
            model: model.clone(),
            program,
            explanation,
            rules,
            sources,
            deferred,
            finiteness: Vec::new(),
            in_cones: Vec::new(),
            optional,
            flow_rows,
            refining,
            row_roles,
            column_roles,
        };
        out.explanation.reports.reserve_exact(ir.constraints.len() + 1);
        let (report, parts) = Default::default();
        Lowering {
            ir,
            options,
            purpose,
            out,
            report,
            flipped: false,
            enumerated: 0.0,
            cone_nonzeros: 0,
            method: None,
            is_method_stated: false,
            claimed: false,
            facts: Facts::new(ir),
            parts,
        }
    }

    /// Runs `lower` for one statement, and files its report.
    pub fn statement(&mut self, label: &Label, lower: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let size = |program: &Program| (program.rows().len(), program.columns().len(), program.cones().len());
        let before = size(&self.out.program);
        self.report = Report::new(label.name.clone());
        self.method = label.method.clone().or_else(|| self.options.method.clone());
        self.is_method_stated = label.method.is_some();
        (self.claimed, self.flipped, self.enumerated) = (false, false, 0.0);
        let lowered = lower(self).and_then(|()| self.linearize_cones()).and_then(|()| self.check_size(0));
        lowered.map_err(|error| label.blame(error))?;
        // A statement that needed no reformulation is the same by every method.
        if let Some(method) = label.method.as_ref().filter(|_| !self.claimed && !self.report.steps.is_empty()) {
            let error = Error::new(
                ErrorKind::Unsupported,
                format!("`via {method}` does not apply here"),
                "drop the `via` and a method is chosen",
            );
            return Err(label.blame(error));
        }
        let after = size(&self.out.program);
        (self.report.rows, self.report.columns, self.report.cones) =
            (after.0 - before.0, after.1 - before.1, after.2 - before.2);
        self.out.explanation.reports.push(std::mem::take(&mut self.report));
        Ok(())
    }

    /// What `pick` makes of the method asked for. If anything, the method counts as applied.
    pub fn claim<T>(&mut self, pick: impl FnOnce(&Kind) -> Option<T>) -> Option<T> {
        let picked = pick(&self.method.as_ref()?.0);
        self.claimed |= picked.is_some();
        picked
    }

    /// Whether `method` was asked for. If so, it counts as applied.
    pub fn wants(&mut self, method: Robust) -> bool {
        self.claim(|kind| (*kind == Kind::Robust(method)).then_some(())).is_some()
    }

    /// Books `count` copies of an expression of `size` terms, or refuses before any is made.
    pub fn enumerate(&mut self, what: &str, count: f64, size: usize, way_out: &str) -> Result<()> {
        const TERMS_A_COPY: f64 = 100.0;
        let limit = self.options.enumeration_limit;
        self.enumerated += count * (size as f64 / TERMS_A_COPY).max(1.0);
        if self.enumerated <= limit as f64 {
            return Ok(());
        }
        let cause =
            format!("enumerating {} {what} of {size} terms passes the limit of {limit}", crate::data::Shown(count));
        Err(Error::new(ErrorKind::TooLarge, cause, format!("{way_out}, or raise `Options::enumeration_limit`")))
    }

    /// Refuses to go on if the program, with `coming` more nonzeros, passes the limits.
    pub fn check_size(&self, coming: usize) -> Result<()> {
        let (limits, program) = (&self.options.limits, &self.out.program);
        limits.check(Size::Columns, program.columns().len())?;
        limits.check(Size::Nonzeros, program.nonzeros() + self.cone_nonzeros + coming)
    }

    pub fn column(&mut self, role: Role, column: Column) -> usize {
        let index = self.out.program.add_column(column);
        start_run(&mut self.out.column_roles, index, role);
        index
    }

    /// A new column, as an expression.
    pub fn variable(&mut self, role: Role, column: Column) -> Expr {
        Expr::var(self.column(role, column))
    }

    pub fn row_of(&mut self, role: Role, lower: f64, upper: f64, terms: impl Iterator<Item = (usize, f64)>) -> usize {
        let index = if self.flipped && role == MAIN {
            self.out.program.add_row(-upper, -lower, terms.map(|(column, value)| (column, -value)))
        } else {
            self.out.program.add_row(lower, upper, terms)
        };
        start_run(&mut self.out.row_roles, index, role);
        index
    }

    /// Adds `lower ≤ linear ≤ upper`, for an expression without parameters or atoms.
    pub fn row(&mut self, role: Role, lower: f64, linear: Expr, upper: f64) {
        let linear = linear.normalized();
        self.row_of(role, lower - linear.constant, upper - linear.constant, linear.entries());
    }

    /// Adds `linear ≤ 0`.
    pub fn row_at_most_zero(&mut self, role: Role, linear: Expr) {
        self.row(role, f64::NEG_INFINITY, linear, 0.0);
    }

    /// Puts expressions without parameters or atoms in a cone.
    pub fn cone(&mut self, kind: ConeKind, entries: impl IntoIterator<Item = Expr>) {
        let entries = entries.into_iter().map(|entry| Affine::new(entry.entries(), entry.constant));
        let entries: Vec<Affine> = entries.collect();
        self.cone_nonzeros += entries.iter().map(|entry| entry.terms.len()).sum::<usize>();
        self.out.program.add_cone(kind, entries);
    }
}

fn start_run(runs: &mut Vec<(usize, Role)>, index: usize, role: Role) {
    if runs.last().is_none_or(|run| run.1 != role) {
        runs.push((index, role));
    }
}
