//! Benders cuts, as in the L-shaped method of Van Slyke and Wets: each scenario's second stage is solved at the
//! master's first stage, and its duals give a tangent of the expected cost, or a cut that keeps it feasible.

use rayon::prelude::*;
use robmod_backends::solvers::{self, Outcome, Status};
use robmod_backends::tolerances::CANCELLATION;
use robmod_backends::{Column, Program};

use crate::algorithms::master::{Master, Separator, Verdict};
use crate::error::{Error, Result};
use crate::expr::{Expr, NONE};
use crate::options::Run;
use crate::results::policy::{Recourse, second_stage_failed};
use crate::structure::two_stage::Weighted;

pub(in crate::algorithms) struct Benders<'a> {
    pub recourse: &'a Recourse,
    /// Each group of scenarios, with the column that estimates its share of the expected cost.
    pub groups: Vec<(&'a [Weighted], usize)>,
    pub report: usize,
}

impl Separator for Benders<'_> {
    fn reports(&self) -> Vec<usize> {
        vec![self.report]
    }

    fn separate(&mut self, master: &mut Master<'_>, point: &mut [f64]) -> Result<Verdict> {
        let (recourse, run) = (self.recourse, master.run);
        let subproblems = Subproblems { recourse, first: &point[..recourse.offset], run };
        let tangents =
            self.groups.par_iter().map(|group| subproblems.mean_tangent(group.0)).collect::<Result<Vec<_>>>()?;
        let mut verdict = Verdict::Holds;
        for ((tangent, is_feasible), &(_, column)) in tangents.into_iter().zip(&self.groups) {
            let value = tangent.value(&|term| point[term.var as usize]);
            if !is_feasible {
                master.cut(&tangent);
                verdict = Verdict::Broken;
            } else if value > point[column] + master.leniency * CANCELLATION * (tangent.magnitude(point) + value.abs())
            {
                master.cut(&(tangent - Expr::var(column)));
                (verdict, point[column]) = (verdict.max(Verdict::Raised), value);
            }
        }
        Ok(verdict)
    }

    fn cut_ray(&mut self, _: &mut Master<'_>, ray: &[f64]) -> Result<()> {
        let moves_rows = |(_, row, _): &(f64, Expr, f64)| {
            row.any_term(&|term| (term.var as usize) < self.recourse.offset && ray[term.var as usize] != 0.0)
        };
        if self.recourse.rows.iter().any(moves_rows) {
            let cause = "the first stage is unbounded before its expected cost is known";
            return Err(Error::unsupported(cause, "give the first-stage variables finite bounds"));
        }
        Ok(())
    }
}

struct Subproblems<'a> {
    recourse: &'a Recourse,
    first: &'a [f64],
    run: Run<'a>,
}

impl Subproblems<'_> {
    /// The tangent of the group's share of the expected cost and `true`, or a feasibility cut and `false`.
    fn mean_tangent(&self, group: &[Weighted]) -> Result<(Expr, bool)> {
        let mut total = Expr::default();
        for (outcome, chance) in group {
            let program = self.recourse.program(self.first, outcome);
            let ended = self.solve(&program)?;
            if ended.status == Status::Infeasible {
                return Ok((self.tangent(&self.solve(&elastic(&program))?, outcome, &Expr::default())?, false));
            }
            total.add_scaled(*chance, &self.tangent(&ended, outcome, &self.recourse.cost)?);
            total.normalize();
        }
        Ok((total, true))
    }

    fn solve(&self, program: &Program) -> Result<Outcome> {
        let mut settings = self.run.settings();
        settings.duals = true;
        Ok(solvers::solve_preferring(program, &self.run.options.solver, &settings)?)
    }

    /// The optimum moves with the first stage by its own cost, less each row's dual times its part in that row.
    fn tangent(&self, ended: &Outcome, outcome: &[f64], cost: &Expr) -> Result<Expr> {
        let duals = ended.duals.as_deref().or(self.recourse.rows.is_empty().then_some(&[]));
        let (Status::Optimal | Status::NearlyOptimal, Some(value), Some(duals)) =
            (ended.status, ended.objective, duals)
        else {
            return Err(second_stage_failed(ended.status, outcome));
        };
        let (recourse, mut tangent) = (self.recourse, Expr::from(value));
        for (weight, expr) in recourse.rows.iter().zip(duals).map(|(row, dual)| (-dual, &row.1)).chain([(1.0, cost)]) {
            for term in expr.terms.iter().filter(|term| (term.var as usize) < recourse.offset) {
                let slope = weight * term.coef * recourse.read(term.param, outcome);
                tangent.push(term.var, NONE, slope);
                tangent.constant -= slope * self.first[term.var as usize];
            }
        }
        Ok(tangent.normalized())
    }
}

/// The least total violation of the program's rows.
fn elastic(program: &Program) -> Program {
    let mut elastic = Program::default();
    program.columns().iter().for_each(|column| _ = elastic.add_column(column.with_cost(0.0)));
    for row in program.rows() {
        let slacks = [1.0, -1.0].map(|sign| (elastic.add_column(Column::NONNEGATIVE.with_cost(1.0)), sign));
        elastic.add_row(row.lower, row.upper, row.terms().chain(slacks));
    }
    elastic
}
