//! How much a safe answer may have given away: its true worst case, beside a relaxation of the model as stated.
//!
//! The relaxation keeps the statements that have an exact form. The others hold only at the outcomes, and under the
//! distributions, that are worst for the solution, as in Hadjiyiannis, Goulart and Kuhn, "A scenario approach for
//! estimating the suboptimality of linear decision rules in two-stage robust optimization".

mod relaxation;
mod witness;
mod writer;

use std::fmt;

use robmod_backends::solvers::{Solver, Status};

use self::relaxation::Relaxation;
use super::explanation::Fidelity;
use super::policy::PolicyKind;
use super::solution::Solution;
use crate::data::Shown;
use crate::error::{Error, ErrorKind, Result, unfinished};
use crate::model::Model;
use crate::options::{Options, Run};
use crate::via::{Adaptation, Exact, Method};

/// A model without adaptive variables is relaxed again, at what is worst for the last relaxation, at most so often.
const ROUNDS: usize = 20;

/// The true optimum lies between what a solution achieves and a bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conservatism {
    achieved: f64,
    /// Whether some outcome is known to be as bad as `achieved`.
    is_reached: bool,
    bound: f64,
}

impl Conservatism {
    /// The worst case that the solution's certificate proves, which may be better than its objective. It is the true one
    /// unless the search for it was too large to finish, and then it errs on the cautious side.
    pub fn achieved(&self) -> f64 {
        self.achieved
    }

    /// A value that no decision beats in the model as stated, however it adapts. It is infinite if none was found.
    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// The distance between the two, relative to the larger. The solution gives away at most this share.
    pub fn gap(&self) -> f64 {
        let size = self.achieved.abs().max(self.bound.abs());
        if size.is_finite() { (self.achieved - self.bound).abs() / size.max(f64::MIN_POSITIVE) } else { f64::INFINITY }
    }
}

impl fmt::Display for Conservatism {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (achieved, bound, caveat) =
            (Shown(self.achieved), Shown(self.bound), if self.is_reached { "" } else { " or better" });
        write!(f, "achieved {achieved}{caveat}, bound {bound}, gap {:.2}%", 100.0 * self.gap())
    }
}

/// A cost that no point of a relaxed model beats, and the solution behind it.
fn least_cost(relaxed: &Model, options: &Options) -> Result<(f64, Option<Solution>)> {
    match relaxed.solve_with(options) {
        Err(error) if error.is_infeasibility() => Ok((f64::INFINITY, None)),
        Err(error) if matches!(error.kind(), ErrorKind::Unbounded | ErrorKind::TimeLimit) => {
            Ok((f64::NEG_INFINITY, None))
        }
        Ok(found) if found.fidelity() != Fidelity::Exact => Ok((f64::NEG_INFINITY, None)),
        found => {
            let found = found?;
            let bound = found.bound.or((found.status == Status::Optimal).then_some(found.objective));
            let cost = bound.map(|bound| relaxed.ir.sign() * bound);
            if found.status == Status::TimeLimit {
                return Ok((cost.unwrap_or(f64::NEG_INFINITY), None));
            }
            Ok((cost.ok_or_else(|| unfinished(found.status))?, Some(found)))
        }
    }
}

impl Solution {
    /// How much this solution may give away because a rule, a partition or another safe form stands in for the model.
    /// [`bound`](Self::bound) and [`gap`](Self::gap) describe only that stand-in.
    ///
    /// ```
    /// # use robmod::prelude::*;
    /// let m = robust_model! {
    ///     uncertain d in Hull([[1, 0], [-1, 0], [0, 1], [0, -1]]);
    ///     var y[2] sees d;
    ///     for i in 0..2 { y[i] >= abs(d[i]); }
    ///     minimize sup d: y[0] + y[1];
    /// }?;
    /// let c = m.solve()?.conservatism()?;
    /// assert!((c.achieved() - 2.0).abs() < 1e-6 && (c.bound() - 1.0).abs() < 1e-6);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    pub fn conservatism(&self) -> Result<Conservatism> {
        self.conservatism_with(&self.options)
    }

    /// [`conservatism`](Self::conservatism) under options. The time limit is for all of its solves together, and leaves
    /// the best bound so far.
    pub fn conservatism_with(&self, options: &Options) -> Result<Conservatism> {
        if matches!(self.policy.form(), PolicyKind::Cells(cells, _) if cells.weights.is_some()) {
            let cause = "an average over the cells of a partition has no meaning for other policies";
            return Err(Error::unsupported(cause, "solve without `.averaged()` or `.weighted(..)`"));
        }
        let (run, sign) = (Run::start(options), self.model.ir.sign());
        let certificate = self.certify_with(options)?;
        let of_objective = certificate.checks().last().filter(|_| self.model.ir.objective.is_some());
        let is_reached = of_objective.is_none_or(|check| check.bound() <= check.violation() + check.tolerance());
        let achieved = certificate.objective();
        let stated = self
            .model
            .ir
            .families
            .iter()
            .map(|family| &family.method)
            .chain(self.model.ir.labels().map(|label| &label.method));
        let is_split = |method: &Method| matches!(method.adaptation(), Some(Adaptation::Split(_)));
        // Splitting bounds the best policy itself.
        let is_true = self.fidelity() == Fidelity::Exact
            || (matches!(self.policy.form(), PolicyKind::Cells(..))
                && stated.chain([&self.options.method]).flatten().any(is_split));
        let own = self.bound.filter(|_| is_true).map(|bound| sign * bound);
        let cost = match own {
            Some(cost) if self.fidelity() == Fidelity::Exact => cost,
            _ => self.relaxed_cost(run)?.max(own.unwrap_or(f64::NEG_INFINITY)),
        };
        // A point that was only sampled may break a constraint, and so beat the bound.
        let cost = if self.is_robust() { cost.min(sign * achieved) } else { cost };
        Ok(Conservatism { achieved, is_reached, bound: sign * cost + 0.0 })
    }

    fn relaxed_cost(&self, run: Run<'_>) -> Result<f64> {
        let solver =
            if run.options.solver.capabilities().second_order { run.options.solver.clone() } else { Solver::Auto };
        let options = |method| Options {
            method,
            linear: false,
            explains_failure: false,
            relaxes: true,
            solver: solver.clone(),
            ..run.inner()
        };
        let (mut relaxation, mut best) = (Relaxation::new(self, &options(None))?, f64::NEG_INFINITY);
        let method = relaxation.keeps_waiting.then_some(Exact);
        for _ in 0..ROUNDS {
            let (cost, found) = least_cost(&relaxation.model(None)?, &options(method.clone()))?;
            best = best.max(cost);
            let Some(found) = found.filter(|_| !self.model.ir.is_adaptive()) else { break };
            let plan = self.model.plan(&found.policy.nominal_values()[..self.model.ir.var_count()])?;
            match relaxation.add_worst_outcomes(&plan, &options(None)) {
                Ok(true) => {}
                Err(error) if error.kind() != ErrorKind::TimeLimit => return Err(error),
                _ => break,
            }
        }
        // Each chance or quantile must hold at one of its cases, whichever that is.
        for (statement, count) in relaxation.disjunctions() {
            let mut least = f64::INFINITY;
            for case in 0..count {
                least = least.min(least_cost(&relaxation.model(Some((statement, case)))?, &options(method.clone()))?.0);
                if least <= best {
                    break;
                }
            }
            best = best.max(least);
        }
        Ok(best)
    }
}
