//! CBC, through coin_cbc, whose global lock lets one solve run at a time.

use std::ffi::{CStr, CString, c_int};
use std::sync::{Mutex, MutexGuard, TryLockError};
use std::time::Duration;

use coin_cbc::raw::{Model, Sense};

use super::screen::restricts;
use super::settings::Clock;
use super::sizes::{cost_factor, row_factor};
use super::{Answer, Backend, Capabilities, Settings, Solver, SolverError, Status};
use crate::Program;

const NAME: &str = "cbc";
/// CBC writes "no value" as a number from here on.
const NO_VALUE: f64 = 1e30;

/// Solves queue here rather than at coin_cbc's lock, so that waiting counts against their limits.
static TURN: Mutex<()> = Mutex::new(());

#[derive(Debug)]
pub(super) struct Cbc;

impl Backend for Cbc {
    fn name(&self) -> &str {
        NAME
    }

    fn capabilities(&self) -> Capabilities {
        Solver::Cbc.capabilities()
    }

    fn solve(&self, program: &Program, settings: &Settings) -> Result<Answer, SolverError> {
        let clock = Clock::start(settings);
        let _turn = match wait_for_turn(&clock) {
            Ok(turn) => turn,
            Err(status) => return Ok(Answer::new(status)),
        };
        let factor = cost_factor(program);
        let mut model = translate(program, factor)?;
        model.set_log_level(0);
        set(&mut model, c"logLevel", 0);
        set(&mut model, c"slogLevel", 0);
        set(&mut model, c"ratioGap", settings.gap);
        // Preprocessing cuts off the optimum of some small programs with ranged rows.
        set(&mut model, c"preprocess", "off");
        // By default a new point must be better by 1e-5, whatever the gap.
        set(&mut model, c"increment", 1e-9);
        if let Some(left) = clock.time_left() {
            set(&mut model, c"timeMode", "elapsed");
            set(&mut model, c"seconds", left.as_secs_f64().min(1e9));
        }
        model.solve();
        Ok(read(&model, program, factor, &clock))
    }
}

fn wait_for_turn(clock: &Clock) -> Result<MutexGuard<'static, ()>, Status> {
    loop {
        match TURN.try_lock() {
            Ok(turn) => return Ok(turn),
            Err(TryLockError::Poisoned(turn)) => return Ok(turn.into_inner()),
            Err(TryLockError::WouldBlock) => match clock.expired() {
                Some(status) => return Err(status),
                None => std::thread::sleep(Duration::from_millis(1)),
            },
        }
    }
}

fn set(model: &mut Model, parameter: &CStr, value: impl ToString) {
    if let Ok(value) = CString::new(value.to_string()) {
        model.set_parameter(parameter, &value);
    }
}

fn translate(program: &Program, cost_factor: f64) -> Result<Model, SolverError> {
    let finite = |side: f64| side.clamp(-f64::MAX, f64::MAX);
    let (mut entries, mut row_lower, mut row_upper) = (Vec::new(), Vec::new(), Vec::new());
    for (index, row) in program.rows().filter(restricts).enumerate() {
        let factor = row_factor(&row);
        entries.extend(row.terms().map(|(column, value)| (column, index, factor * value)));
        row_lower.push(finite(factor * row.lower));
        row_upper.push(finite(factor * row.upper));
    }
    // The relative gap is one of the whole objective, so the constant goes in as a last column.
    let constant = crate::Column::new(1.0, 1.0).with_cost(program.offset());
    let columns = program.columns().iter().chain([&constant]);
    let width = program.columns().len() + 1;
    if c_int::try_from(entries.len().max(width)).is_err() {
        return Err(SolverError::failure(NAME, "the program is too large for 32-bit indices"));
    }
    entries.sort_by_key(|entry| entry.0);
    let start = |column| entries.partition_point(|entry| entry.0 < column) as c_int;
    let starts: Vec<c_int> = (0..=width).map(start).collect();
    let (rows, values): (Vec<c_int>, Vec<f64>) = entries.iter().map(|&(_, row, value)| (row as c_int, value)).unzip();
    let (lower, upper): (Vec<f64>, Vec<f64>) =
        columns.clone().map(crate::Column::bounds).map(|(lower, upper)| (finite(lower), finite(upper))).unzip();
    let costs: Vec<f64> = columns.clone().map(|column| cost_factor * column.cost).collect();
    let mut model = Model::new();
    model.load_problem(
        width,
        row_lower.len(),
        &starts,
        &rows,
        &values,
        Some(&lower),
        Some(&upper),
        Some(&costs),
        Some(&row_lower),
        Some(&row_upper),
    );
    model.set_obj_sense(Sense::Minimize);
    for (index, _) in columns.enumerate().filter(|(_, column)| column.integer) {
        model.set_integer(index);
    }
    Ok(model)
}

fn read(model: &Model, program: &Program, cost_factor: f64, clock: &Clock) -> Answer {
    let point = || Some(model.col_solution()[..program.columns().len()].to_vec());
    if !program.has_integers() {
        return if model.is_initial_solve_proven_optimal() {
            let bound = point().map(|point| program.objective(&point));
            Answer { values: point(), bound, ..Answer::new(Status::Optimal) }
        } else if model.is_initial_solve_proven_primal_infeasible() {
            Answer::new(Status::Infeasible)
        } else if model.is_initial_solve_abandoned() {
            Answer::trouble("cbc abandoned the solve")
        } else {
            Answer::new(Status::Unbounded)
        };
    }
    let status = if model.is_seconds_limit_reached() {
        Status::TimeLimit
    } else if model.is_proven_optimal() {
        Status::Optimal
    } else if let Some(status) = clock.expired() {
        // Preprocessing that is cut short reports infeasibility.
        return Answer::new(status);
    } else if model.is_continuous_unbounded() {
        return Answer::new(Status::Unbounded);
    } else if model.is_proven_infeasible() {
        return Answer::new(Status::Infeasible);
    } else {
        return Answer::trouble("cbc abandoned the search");
    };
    let mut answer = Answer::new(status);
    if model.obj_value().abs() < NO_VALUE {
        answer.values = point();
    }
    // After a finished search the bound that CBC reports can be stale; the gap then gives it.
    let bound = model.best_possible_value();
    if status == Status::TimeLimit && bound.abs() < NO_VALUE {
        answer.bound = Some(bound / cost_factor);
    } else if status == Status::Optimal {
        let slack = program.sense().sign() * clock.settings().gap;
        let objective = answer.values.as_deref().map(|point| program.objective(point));
        answer.bound = objective.map(|objective| objective - slack * objective.abs());
    }
    answer
}
