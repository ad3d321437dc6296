//! good_lp adapters that call every point optimal.
#![cfg(feature = "good_lp")]

use std::collections::HashMap;

use robmod_backends::solvers::good_lp::constraint::ConstraintReference;
use robmod_backends::solvers::good_lp::solvers::microlp::MicroLpProblem;
use robmod_backends::solvers::good_lp::variable::UnsolvedProblem;
use robmod_backends::solvers::good_lp::{Constraint, ResolutionError, SolverModel, Variable, microlp, variables};
use robmod_backends::solvers::{Solver, Status};
use robmod_backends::{Column, Sense};

use crate::support::*;

/// Stops at a given value of its one variable, as a solver at a limit might. It only hands rows on.
struct Hasty(MicroLpProblem, f64);

impl SolverModel for Hasty {
    type Solution = HashMap<Variable, f64>;
    type Error = ResolutionError;

    fn solve(self) -> Result<Self::Solution, ResolutionError> {
        Ok(HashMap::from([(variables!().add_variable(), self.1)]))
    }

    fn add_constraint(&mut self, constraint: Constraint) -> ConstraintReference {
        self.0.add_constraint(constraint)
    }

    fn name() -> &'static str {
        "hasty"
    }
}

#[test]
fn only_the_relaxation_proves_a_bound() {
    for (integer, side, stop, status) in [
        (false, 5.0, 1.0, Status::NearlyOptimal),
        (false, 5.0, 5.0, Status::Optimal),
        (true, 5.5, 1.0, Status::NearlyOptimal),
        (true, 5.5, 5.0, Status::NearlyOptimal),
        (true, 5.0, 5.0, Status::Optimal),
    ] {
        let columns = [Column::new(0.0, 9.0).with_cost(1.0).with_integer(integer)];
        let solver = Solver::good_lp(move |problem: UnsolvedProblem| Hasty(microlp(problem), stop));
        let outcome = run(&dense(Sense::Maximize, &columns, &[(-INF, &[1.0], side)]), &solver);
        assert_eq!((outcome.status, outcome.objective), (status, Some(stop)), "{outcome:?}");
        assert_close(outcome.bound.unwrap(), side, 1e-8);
    }
}
