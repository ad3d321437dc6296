//! Any solver of the good_lp crate.

use std::error::Error;
use std::fmt;

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolutionStatus, SolverModel, Variable, variable,
};

use super::screen::{objective_is_open, restricts};
use super::settings::Clock;
use super::sizes::{cost_factor, row_factor};
use super::verify::allowed_gap;
use super::{Answer, Backend, Capabilities, Settings, Solver, SolverError, Status, solve};
use crate::derived::relaxed;
use crate::{Column, Program};

/// The adapters that tell a proven optimum from a stop at a limit. The rest call every point optimal.
const CANDID: [&str; 4] = ["Coin Cbc", "Highs", "Microlp", "SCIP"];

pub(super) struct GoodLp<S> {
    solver: S,
    name: String,
}

impl<S: good_lp::Solver> GoodLp<S> {
    pub fn new(solver: S) -> Self {
        GoodLp { solver, name: format!("good_lp ({})", S::name()) }
    }
}

impl<S> fmt::Debug for GoodLp<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl<S> Backend for GoodLp<S>
where
    S: good_lp::Solver + Clone + Send + Sync,
    <S::Model as SolverModel>::Error: 'static,
{
    fn name(&self) -> &str {
        &self.name
    }

    fn capabilities(&self) -> Capabilities {
        // good_lp cannot be asked. Its Clarabel is the one solver that panics on integers.
        let integers = !S::name().eq_ignore_ascii_case("clarabel");
        Capabilities { integers, ..Capabilities::default() }
    }

    fn solve(&self, program: &Program, settings: &Settings) -> Result<Answer, SolverError> {
        let clock = Clock::start(settings);
        // Some solvers put a finite box around unbounded integers, and then search all of it.
        if program.has_integers() && objective_is_open(program) {
            let relaxation = self.run(&relaxed(program))?;
            if relaxation.status == Status::Unbounded {
                return Ok(relaxation);
            }
        }
        let mut answer = self.run(program)?;
        let Some(point) = answer.values.as_deref().filter(|_| answer.status == Status::Optimal) else {
            return Ok(answer);
        };
        let objective = program.objective(point);
        if CANDID.contains(&S::name()) {
            answer.bound = Some(objective);
            return Ok(answer);
        }
        // The relaxation, on a solver of ours, gives the only proof there is.
        answer.bound = solve(&relaxed(program), &Solver::Auto, &clock.settings()).ok().and_then(|found| found.bound);
        let allowed = allowed_gap(program, point, if program.has_integers() { settings.gap } else { 0.0 });
        if !answer.bound.is_some_and(|bound| program.sense().sign() * (objective - bound) <= allowed) {
            answer.status = Status::NearlyOptimal;
            answer.detail = Some(format!("{} does not say whether it proved its point optimal", self.name));
        }
        Ok(answer)
    }
}

impl<S> GoodLp<S>
where
    S: good_lp::Solver + Clone,
    <S::Model as SolverModel>::Error: 'static,
{
    fn run(&self, program: &Program) -> Result<Answer, SolverError> {
        let (model, variables) = translate(program, self.solver.clone());
        let solution = match model.solve() {
            Ok(solution) => solution,
            Err(error) => {
                return Ok(match (&error as &dyn Error).downcast_ref() {
                    Some(ResolutionError::Infeasible) => Answer::new(Status::Infeasible),
                    Some(ResolutionError::Unbounded) => Answer::new(Status::Unbounded),
                    Some(ResolutionError::Other(why)) if why.starts_with("Time limit") => {
                        Answer::new(Status::TimeLimit)
                    }
                    _ => return Err(SolverError::failure(&self.name, error)),
                });
            }
        };
        let mut answer = Answer::new(match solution.status() {
            SolutionStatus::Optimal => Status::Optimal,
            SolutionStatus::GapLimit => Status::NearlyOptimal,
            SolutionStatus::TimeLimit => Status::TimeLimit,
        });
        if answer.status == Status::NearlyOptimal {
            answer.detail = Some(format!("{} stopped at a gap of its own", self.name));
        }
        answer.values = Some(variables.iter().map(|&x| solution.value(x)).collect());
        Ok(answer)
    }
}

fn translate<S: good_lp::Solver>(program: &Program, solver: S) -> (S::Model, Vec<Variable>) {
    let mut problem = ProblemVariables::new();
    let mut used = vec![false; program.columns().len()];
    for row in program.rows().filter(restricts) {
        row.terms().for_each(|(column, _)| used[column] = true);
    }
    let add = |(column, used): (&Column, bool)| {
        let (mut lower, mut upper) = column.bounds();
        // Some solvers take a free column that appears nowhere for a sign of unboundedness.
        if !used && column.cost == 0.0 {
            lower = 0f64.max(lower).min(upper);
            upper = lower;
        }
        let definition = variable().min(lower).max(upper);
        problem.add(if column.integer { definition.integer() } else { definition })
    };
    let variables: Vec<Variable> = program.columns().iter().zip(used).map(add).collect();
    let sum = |terms: &mut dyn Iterator<Item = (usize, f64)>, factor: f64| {
        let mut sum = Expression::default();
        terms.for_each(|(column, value)| sum.add_mul(factor * value, variables[column]));
        sum
    };
    let mut costs = program.columns().iter().map(|column| column.cost).enumerate();
    let mut model = problem.minimise(sum(&mut costs, cost_factor(program))).using(solver);
    for row in program.rows().filter(restricts) {
        let factor = row_factor(&row);
        let activity = sum(&mut row.terms(), factor);
        if row.lower == row.upper {
            model.add_constraint(activity.eq(factor * row.lower));
            continue;
        }
        if row.lower.is_finite() {
            model.add_constraint(activity.clone().geq(factor * row.lower));
        }
        if row.upper.is_finite() {
            model.add_constraint(activity.leq(factor * row.upper));
        }
    }
    (model, variables)
}
