//! Solvers behind one interface, with every answer checked against the program as given.
//!
//! ```
//! use robmod_backends::solvers::{Settings, Solver, Status, solve};
//! use robmod_backends::{Column, Program, Sense};
//!
//! let mut program = Program::new(Sense::Maximize);
//! let x = program.add_column(Column::NONNEGATIVE.with_cost(3.0).with_integer(true));
//! program.add_row(f64::NEG_INFINITY, 7.0, [(x, 2.0)]);
//!
//! let outcome = solve(&program, &Solver::Auto, &Settings::default())?;
//! assert_eq!(outcome.status, Status::Optimal);
//! assert_eq!(outcome.objective, Some(9.0));
//! # Ok::<(), robmod_backends::solvers::SolverError>(())
//! ```

mod backend;
mod branching;
#[cfg(feature = "cbc")]
mod cbc;
mod clarabel;
mod duality;
#[cfg(feature = "good_lp")]
mod good_lp_bridge;
mod highs;
mod microlp;
mod outcome;
mod outer;
mod reformulation;
mod residual;
mod scaling;
mod screen;
mod session;
mod settings;
mod shape;
mod sizes;
mod solver;
mod verify;
mod warm_start;
mod worker;

#[cfg(feature = "good_lp")]
pub use good_lp;

pub use self::backend::{Answer, Backend, Capabilities, Edits, WarmState};
pub use self::outcome::{Outcome, SolverError, Status};
pub use self::session::Session;
pub use self::settings::Settings;
#[doc(hidden)]
pub use self::settings::{Listener, OwnOption, Standing};
pub use self::solver::Solver;
#[doc(hidden)]
pub use self::warm_start::WarmStart;

use self::outcome::Merit;
use self::scaling::Units;
use self::settings::Clock;
use self::solver::Route;
use crate::Program;

/// Solves a program once.
///
/// Infeasibility, unboundedness, limits and numerical trouble are statuses of the [`Outcome`].
///
/// # Errors
///
/// If the program or the settings are invalid, or the solver is not compiled in, cannot take the
/// program, or fails.
pub fn solve(program: &Program, solver: &Solver, settings: &Settings) -> Result<Outcome, SolverError> {
    let clock = Clock::start(settings);
    screen::validate(program, settings)?;
    let route = solver.route(program, settings)?.for_one_solve(program, settings);
    match screen::settle(program) {
        Some(outcome) => Ok(outcome),
        None => solve_routed(program, route, &mut Units::Untried, &clock),
    }
}

/// Refuses settings that name an option, or a library, that there is not.
#[doc(hidden)]
pub fn check_settings(settings: &Settings) -> Result<(), SolverError> {
    let highs = highs::find(settings)?;
    settings.own_options.iter().try_for_each(|OwnOption { solver, name, value }| {
        let taken = match solver.as_str() {
            highs::NAME => highs.ok_or(SolverError::Unavailable { feature: highs::NAME })?.check_option(name, value),
            clarabel::NAME => clarabel::check_option(name, value),
            _ => Err("only highs and clarabel have options of their own".to_owned()),
        };
        taken.map_err(|why| SolverError::InvalidSettings(format!("{solver} does not take `{name} = {value}`: {why}")))
    })
}

/// Solves with `solver` if that can take the program, and otherwise with one that can.
#[doc(hidden)]
pub fn solve_preferring(program: &Program, solver: &Solver, settings: &Settings) -> Result<Outcome, SolverError> {
    solve(program, if solver.route(program, settings).is_ok() { solver } else { &Solver::Auto }, settings)
}

fn solve_routed(program: &Program, route: Route, units: &mut Units, clock: &Clock) -> Result<Outcome, SolverError> {
    // Other units are a cheaper cure than a slower solver, so the first gets its turn in them before the rest.
    let is_open = *units == Units::Untried && !route.is_trial;
    let solve = |own: &Program, clock: &Clock| solve_along(own, &route, is_open && std::ptr::eq(own, program), clock);
    let outcome = scaling::in_best_units(program, units, clock, solve)?;
    Ok(with_advice(outcome, program, clock))
}

fn solve_along(program: &Program, route: &Route, mut may_rescale: bool, clock: &Clock) -> Result<Outcome, SolverError> {
    if !route.first.capabilities().has_cones_of(program) {
        return outer::solve(program, route.solver, route.first.name(), clock);
    }
    let merit = |result: &Result<Outcome, SolverError>| result.as_ref().ok().map(Outcome::merit);
    let mut best = branching::solve(route.first, program, &clock.for_trial(route.is_trial));
    for &backend in &route.fallbacks {
        if merit(&best) == Some(Merit::Decided) || clock.expired().is_some() {
            break;
        }
        if let (true, Ok(doubtful)) = (std::mem::take(&mut may_rescale), &best)
            && let Some(optimum) = scaling::optimum_in_other_units(program, doubtful, clock, |own, clock| {
                branching::solve(route.first, own, clock)
            })
        {
            return Ok(optimum);
        }
        let next = branching::solve(backend, program, clock);
        if merit(&next) > merit(&best) {
            best = next;
        }
    }
    best
}

/// Completes the detail of an undecided outcome with the way out.
fn with_advice(outcome: Outcome, program: &Program, clock: &Clock) -> Outcome {
    let (cause, remedy) = match outcome.status {
        Status::TimeLimit => ("ran out of time", "allow more time"),
        Status::NearlyOptimal | Status::NumericalTrouble => {
            ("did not reach full accuracy", "rescale the model so that its numbers are closer in size")
        }
        _ => return outcome,
    };
    let suits_highs = program.cones().is_empty() || program.has_integers();
    let other_solver = if !suits_highs || outcome.solver.starts_with("highs") {
        ""
    } else if highs::is_at_hand(&clock.settings()) {
        "solve with `highs`, or "
    } else {
        "the `highs` feature, or a library named by ROBMOD_HIGHS, is the way to solve large or hard models; otherwise "
    };
    let cause = outcome.detail.clone().unwrap_or_else(|| format!("{} {cause}", outcome.solver));
    outcome.because(format!("{cause}; {other_solver}{remedy}"))
}
