//! HiGHS, through its C interface.
//!
//! Every `unsafe` call passes the live instance that [`Model`] owns, and arrays at least as long
//! as the counts beside them. HiGHS copies what it is given, except for the [`Watch`].
#![allow(unsafe_code)]

mod rows;
mod watch;

use std::ffi::{CStr, c_void};
use std::ptr::{NonNull, null, null_mut};
use std::sync::Arc;

use highs_sys::*;

use self::rows::{Columns, Packed, Scales};
use self::watch::{CALLBACKS, Progress, Watch, report};
use super::duality::{Multipliers, grade};
use super::residual::accept;
use super::settings::Clock;
use super::sizes::{cost_factor, largest_cost};
use super::worker::on_thread;
use super::{Answer, Backend, Capabilities, Edits, Settings, Solver, SolverError, Status, WarmState};
use crate::Program;
use crate::tolerances::SOLVER;

const NAME: &str = "highs";

#[derive(Debug)]
pub(super) struct Highs;

impl Backend for Highs {
    fn name(&self) -> &str {
        NAME
    }

    fn capabilities(&self) -> Capabilities {
        Solver::Highs.capabilities()
    }

    fn solve(&self, program: &Program, settings: &Settings) -> Result<Answer, SolverError> {
        let clock = Clock::start(settings);
        Model::new(program)?.solve(program, &clock.settings())
    }

    fn load(&self, program: &Program) -> Result<Option<Box<dyn WarmState>>, SolverError> {
        Ok(Some(Box::new(Model::new(program)?)))
    }
}

/// An instance of HiGHS. A run that its caller has left keeps it alive.
struct Instance(NonNull<c_void>);

// SAFETY: an instance is tied to no thread between calls; each run uses the calling thread's own
// scheduler. A model shares it with one run, and makes no call until that has ended.
unsafe impl Send for Instance {}
unsafe impl Sync for Instance {}

impl Drop for Instance {
    fn drop(&mut self) {
        unsafe { Highs_destroy(self.0.as_ptr()) }
    }
}

impl Instance {
    /// Runs the solver and returns its model status.
    fn run(&self, watch: Option<&Watch>) -> HighsInt {
        let highs = self.0.as_ptr();
        // SAFETY: `watch` is borrowed until the callbacks are stopped again.
        unsafe {
            // The limit is on the instance's total time, so the clocks start over.
            Highs_zeroAllClocks(highs);
            if let Some(watch) = watch {
                Highs_setCallback(highs, Some(report), std::ptr::from_ref(watch).cast_mut().cast());
                CALLBACKS.iter().for_each(|&kind| _ = Highs_startCallback(highs, kind));
            }
            if Highs_run(highs) == STATUS_ERROR && Highs_getModelStatus(highs) == MODEL_STATUS_NOTSET {
                // Other code has started this thread's scheduler; zero accepts it as it is.
                Highs_setIntOptionValue(highs, c"threads".as_ptr(), 0);
                Highs_run(highs);
            }
            if watch.is_some() {
                CALLBACKS.iter().for_each(|&kind| _ = Highs_stopCallback(highs, kind));
            }
            Highs_getModelStatus(highs)
        }
    }
}

/// An instance that holds a program, scaled and as one to minimise.
struct Model {
    highs: Arc<Instance>,
    /// Whether a run may still be using the instance, which is then lost to this model.
    abandoned: bool,
    columns: usize,
    integer: bool,
    cost_factor: f64,
    scales: Scales,
    /// The integer columns of the last point found, and their values. HiGHS forgets them at every edit.
    incumbent: (Vec<HighsInt>, Vec<f64>),
}

/// The options that a lean search changes, with their usual values.
const LEAN: [(&CStr, &CStr, &CStr); 5] = [
    (c"mip_allow_restart", c"true", c"false"),
    (c"mip_pscost_minreliable", c"8", c"0"),
    (c"mip_heuristic_run_feasibility_jump", c"true", c"false"),
    (c"mip_heuristic_run_root_reduced_cost", c"true", c"false"),
    (c"mip_heuristic_run_rins", c"true", c"false"),
];

fn fits(program: &Program) -> bool {
    let counts = [program.columns().len(), program.rows().len(), program.nonzeros()];
    counts.into_iter().all(|count| HighsInt::try_from(count).is_ok())
}

impl Model {
    fn new(program: &Program) -> Result<Self, SolverError> {
        if !fits(program) {
            return Err(SolverError::failure(NAME, "the program is too large for 32-bit indices"));
        }
        let highs = NonNull::new(unsafe { Highs_create() })
            .ok_or_else(|| SolverError::failure(NAME, "no instance could be created"))?;
        let mut model = Model {
            highs: Arc::new(Instance(highs)),
            abandoned: false,
            columns: program.columns().len(),
            integer: program.has_integers(),
            cost_factor: cost_factor(program),
            scales: Scales::default(),
            incumbent: Default::default(),
        };
        unsafe { Highs_setBoolOptionValue(model.raw(), c"output_flag".as_ptr(), 0) };
        // The thread count may not change once a scheduler exists. One keeps runs reproducible and
        // spares every calling thread a pool.
        unsafe { Highs_setIntOptionValue(model.raw(), c"threads".as_ptr(), 1) };
        model.set_number(c"mip_abs_gap", 1e-9);
        model.set_number(c"mip_feasibility_tolerance", SOLVER[0]);
        let columns = Columns::new(program.columns(), model.cost_factor);
        let matrix = model.scales.pack_new_rows(program);
        let (lower, upper) = model.scales.sides(program, 0);
        let status = unsafe {
            Highs_passMip(
                model.raw(),
                model.columns as HighsInt,
                matrix.lines(),
                matrix.nonzeros(),
                MATRIX_FORMAT_ROW_WISE,
                OBJECTIVE_SENSE_MINIMIZE,
                model.cost_factor * program.offset(),
                columns.costs.as_ptr(),
                columns.lower.as_ptr(),
                columns.upper.as_ptr(),
                lower.as_ptr(),
                upper.as_ptr(),
                matrix.starts.as_ptr(),
                matrix.indices.as_ptr(),
                matrix.values.as_ptr(),
                if model.integer { columns.integrality.as_ptr() } else { null() },
            )
        };
        match status {
            STATUS_ERROR => Err(SolverError::failure(NAME, "it refused the program")),
            _ => Ok(model),
        }
    }

    fn raw(&self) -> *mut c_void {
        assert!(!self.abandoned, "an abandoned instance is not used again");
        self.highs.0.as_ptr()
    }

    fn set_number(&mut self, option: &CStr, value: f64) {
        unsafe { Highs_setDoubleOptionValue(self.raw(), option.as_ptr(), value) };
    }

    fn set_text(&mut self, option: &CStr, value: &CStr) {
        unsafe { Highs_setStringOptionValue(self.raw(), option.as_ptr(), value.as_ptr()) };
    }

    fn configure(&mut self, clock: &Clock, tolerance: f64) {
        let settings = clock.settings();
        let seconds = settings.time_limit.map_or(f64::INFINITY, |limit| limit.as_secs_f64());
        let interior = settings.interior_point && !self.integer;
        self.set_text(c"solver", if interior { c"ipm" } else { c"choose" });
        self.set_number(c"time_limit", seconds);
        self.set_number(c"mip_rel_gap", settings.gap);
        for (option, usual, lean) in LEAN {
            self.set_text(option, if settings.lean { lean } else { usual });
        }
        self.set_number(c"primal_feasibility_tolerance", tolerance);
        self.set_number(c"dual_feasibility_tolerance", tolerance);
    }

    /// Runs the solver on this thread and returns its model status.
    fn run(&mut self, clock: &Clock, tolerance: f64) -> HighsInt {
        self.configure(clock, tolerance);
        self.highs.run(clock.settings().cancel.map(Watch::new).as_ref())
    }

    /// Solves an integer program. HiGHS looks at no flag in presolve, the root relaxation or a
    /// sub-MIP, so a search that can be cancelled runs on a thread that the caller can leave.
    fn search(&mut self, program: &Program, clock: &Clock) -> Result<Answer, SolverError> {
        let Some(cancel) = clock.settings().cancel else {
            let code = self.run(clock, SOLVER[0]);
            return Ok(self.answer(program, code));
        };
        self.configure(clock, SOLVER[0]);
        let watch = Arc::new(Watch::new(cancel));
        let (highs, shared) = (self.highs.clone(), watch.clone());
        if let Some(code) = on_thread(NAME, clock, move || Ok(highs.run(Some(&shared))))? {
            return Ok(self.answer(program, code));
        }
        self.abandoned = true;
        let Progress { values, bound } = watch.abandon();
        let bound = bound.filter(|_| !self.scales.lost_coefficient).map(|bound| bound / self.cost_factor);
        Ok(Answer { values, bound, ..Answer::confirmed(clock.expired().unwrap_or(Status::Cancelled)) })
    }

    /// Reads the result of a run that ended in `code`, and grades an optimum by its duals.
    fn answer(&self, program: &Program, code: HighsInt) -> Answer {
        let exact = !self.scales.lost_coefficient;
        let status = match code {
            MODEL_STATUS_OPTIMAL => Status::Optimal,
            MODEL_STATUS_REACHED_TIME_LIMIT => Status::TimeLimit,
            MODEL_STATUS_REACHED_INTERRUPT => Status::Cancelled,
            MODEL_STATUS_INFEASIBLE if !exact => return Answer::trouble(rows::LOST),
            MODEL_STATUS_INFEASIBLE => {
                let confirmed = !self.integer && !self.scales.dropped_any;
                return Answer { confirmed, ..Answer::new(Status::Infeasible) };
            }
            MODEL_STATUS_UNBOUNDED | MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE => {
                return Answer::new(Status::Unbounded);
            }
            _ => return Answer::trouble(format!("highs stopped with model status {code}")),
        };
        let mut answer = Answer::confirmed(status);
        let (mut found, mut bound) = (SOLUTION_STATUS_NONE, f64::NAN);
        let mut values = vec![0.0; self.columns];
        let mut duals = vec![0.0; self.scales.factors.len()];
        unsafe {
            Highs_getIntInfoValue(self.raw(), c"primal_solution_status".as_ptr(), &mut found);
            Highs_getDoubleInfoValue(self.raw(), c"mip_dual_bound".as_ptr(), &mut bound);
            if found != SOLUTION_STATUS_NONE {
                let wanted = if self.integer { null_mut() } else { duals.as_mut_ptr() };
                Highs_getSolution(self.raw(), values.as_mut_ptr(), null_mut(), null_mut(), wanted);
            }
        }
        if self.integer {
            answer.bound = exact.then_some(bound / self.cost_factor);
            if status == Status::Optimal && !exact {
                (answer.status, answer.detail) = (Status::NearlyOptimal, Some(rows::LOST.into()));
            }
        } else if status == Status::Optimal {
            for (dual, factor) in duals.iter_mut().zip(&self.scales.factors) {
                *dual *= factor / self.cost_factor.abs();
            }
            let multipliers = Multipliers { rows: duals, cones: Vec::new() };
            let costless = largest_cost(program) == 0.0;
            let error = if costless { 0.0 } else { multipliers.error_at(program, &values) };
            answer.status = grade(error);
            if answer.status != Status::Optimal {
                answer.detail = Some(format!("highs left a relative error of {error:.1e}"));
            }
            let sign = program.sense().sign();
            answer.duals = Some(multipliers.rows.iter().map(|y| sign * y + 0.0).collect());
        }
        answer.values = (found != SOLUTION_STATUS_NONE).then_some(values);
        answer
    }

    fn add_columns(&mut self, program: &Program, entries: &Packed) -> HighsInt {
        let added = Columns::new(&program.columns()[self.columns..], self.cost_factor);
        self.columns = program.columns().len();
        unsafe {
            Highs_addCols(
                self.raw(),
                entries.lines(),
                added.costs.as_ptr(),
                added.lower.as_ptr(),
                added.upper.as_ptr(),
                entries.nonzeros(),
                entries.starts.as_ptr(),
                entries.indices.as_ptr(),
                entries.values.as_ptr(),
            )
        }
    }

    fn add_rows(&mut self, program: &Program) -> HighsInt {
        let first = self.scales.factors.len();
        let added = self.scales.pack_new_rows(program);
        let (lower, upper) = self.scales.sides(program, first);
        unsafe {
            Highs_addRows(
                self.raw(),
                added.lines(),
                lower.as_ptr(),
                upper.as_ptr(),
                added.nonzeros(),
                added.starts.as_ptr(),
                added.indices.as_ptr(),
                added.values.as_ptr(),
            )
        }
    }

    fn reset_columns(&mut self, program: &Program) -> [HighsInt; 4] {
        (self.cost_factor, self.integer) = (cost_factor(program), program.has_integers());
        let all = Columns::new(program.columns(), self.cost_factor);
        let (highs, last) = (self.raw(), self.columns as HighsInt - 1);
        unsafe {
            [
                Highs_changeObjectiveOffset(highs, self.cost_factor * program.offset()),
                Highs_changeColsCostByRange(highs, 0, last, all.costs.as_ptr()),
                Highs_changeColsBoundsByRange(highs, 0, last, all.lower.as_ptr(), all.upper.as_ptr()),
                Highs_changeColsIntegralityByRange(highs, 0, last, all.integrality.as_ptr()),
            ]
        }
    }
}

impl WarmState for Model {
    fn update(&mut self, program: &Program, edits: &Edits) -> bool {
        if self.abandoned || !fits(program) || !self.scales.survive(program, edits) {
            return false;
        }
        let mut statuses = Vec::new();
        if !edits.removed_rows.is_empty() {
            let set: Vec<HighsInt> = edits.removed_rows.iter().map(|&row| row as HighsInt).collect();
            let count = set.len() as HighsInt;
            statuses.push(unsafe { Highs_deleteRowsBySet(self.raw(), count, set.as_ptr()) });
        }
        let added = &program.columns()[self.columns..];
        let reset_columns = edits.columns_changed
            || added.iter().any(|column| column.integer)
            || cost_factor(program) != self.cost_factor;
        if !added.is_empty() {
            let Some(entries) = self.scales.pack_new_columns(program, self.columns) else {
                return false;
            };
            statuses.push(self.add_columns(program, &entries));
        }
        if program.rows().len() > self.scales.factors.len() {
            statuses.push(self.add_rows(program));
        }
        if reset_columns {
            statuses.extend(self.reset_columns(program));
        }
        if edits.sides_changed {
            let (lower, upper) = self.scales.sides(program, 0);
            let last = lower.len() as HighsInt - 1;
            statuses
                .push(unsafe { Highs_changeRowsBoundsByRange(self.raw(), 0, last, lower.as_ptr(), upper.as_ptr()) });
        }
        !statuses.contains(&STATUS_ERROR)
    }

    fn solve(&mut self, program: &Program, settings: &Settings) -> Result<Answer, SolverError> {
        let clock = Clock::start(settings);
        if self.integer {
            let (columns, values) = &self.incumbent;
            if !columns.is_empty() {
                unsafe {
                    Highs_setSparseSolution(self.raw(), columns.len() as HighsInt, columns.as_ptr(), values.as_ptr())
                };
            }
            let answer = self.search(program, &clock)?;
            let point = program.columns().iter().zip(answer.values.iter().flatten()).zip(0..);
            self.incumbent =
                point.filter(|((column, _), _)| column.integer).map(|((_, value), at)| (at, value.round())).unzip();
            return Ok(answer);
        }
        let mut code = self.run(&clock, SOLVER[0]);
        if code == MODEL_STATUS_INFEASIBLE {
            // Presolve's verdict comes with no certificate, so the simplex method must agree.
            self.set_text(c"presolve", c"off");
            let second = self.run(&clock, SOLVER[0]);
            self.set_text(c"presolve", c"choose");
            if matches!(second, MODEL_STATUS_OPTIMAL | MODEL_STATUS_UNBOUNDED) {
                code = second;
            }
        }
        let passes = |answer: &Answer| {
            let point = answer.values.as_deref();
            answer.status == Status::Optimal && point.is_some_and(|x| accept(program, x).is_ok())
        };
        let answer = self.answer(program, code);
        if code == MODEL_STATUS_OPTIMAL && !passes(&answer) {
            let code = self.run(&clock, SOLVER[1]);
            let tighter = self.answer(program, code);
            if passes(&tighter) || tighter.status == Status::Unbounded {
                return Ok(tighter);
            }
        }
        Ok(answer)
    }
}
