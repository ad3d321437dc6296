//! Why a model has no solution.

mod conflict;
mod runaway;
mod warnings;

use std::fmt;

use robmod_backends::solvers::Status;
use serde::Serialize;

pub use conflict::ConflictMember;
pub use runaway::Runaway;
pub use warnings::Warning;

use crate::data::Shown;
use crate::error::{ErrorKind, Result};
use crate::model::Model;
use crate::options::{Options, Run};
use crate::results::explanation::counted;

/// The largest share of the uncertainty, and the nearest level of a chance constraint, are found to this accuracy.
const SHARE_ACCURACY: f64 = 1e-4;

/// What is wrong with a model, in its author's terms.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[must_use]
pub struct Diagnosis {
    status: Status,
    nominal_feasible: bool,
    conflict: Vec<ConflictMember>,
    largest_share: Option<f64>,
    pub(crate) runaways: Vec<Runaway>,
    warnings: Vec<Warning>,
    /// Whether the nominal model keeps a decision for each scenario.
    #[serde(skip)]
    has_scenarios: bool,
}

impl Diagnosis {
    /// How solving the model ends.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether the constraints can be met without uncertainty.
    pub fn nominal_feasible(&self) -> bool {
        self.nominal_feasible
    }

    /// For an infeasible model, constraints that cannot all hold within the variables' bounds, though without
    /// any one of them the rest can. If the nominal model is infeasible they conflict there already.
    pub fn conflict(&self) -> &[ConflictMember] {
        &self.conflict
    }

    /// For a model that only its uncertainty makes infeasible, the largest share for which
    /// [`Model::shrunk`] is feasible, from below and to 1e-4.
    pub fn largest_share(&self) -> Option<f64> {
        self.largest_share
    }

    /// For an unbounded model, the variables that move along a ray of ever better points.
    pub fn runaways(&self) -> &[Runaway] {
        &self.runaways
    }

    /// What [`Model::warnings_with`] gives.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl Model {
    /// Says why the model is infeasible or unbounded, if it is.
    ///
    /// ```
    /// use robmod::prelude::*;
    ///
    /// let m = robust_model! {
    ///     var stock in 0..=110;
    ///     enough: forall demand in Interval(80, 120): stock >= demand;
    /// }?;
    /// let diagnosis = m.diagnose()?;
    /// assert_eq!(diagnosis.conflict()[0].name(), "enough");
    /// assert!((diagnosis.largest_share().unwrap() - 0.5).abs() < 1e-3);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    pub fn diagnose(&self) -> Result<Diagnosis> {
        self.diagnose_with(&Options::default())
    }

    /// [`diagnose`](Self::diagnose) under options. It takes many solves, and the time limit is for all together.
    pub fn diagnose_with(&self, options: &Options) -> Result<Diagnosis> {
        let run = Run::start(options);
        let status = match self.solve_in(run) {
            Ok(solution) => solution.status(),
            Err(error) => {
                error.status().filter(|status| !matches!(status, Status::TimeLimit | Status::Cancelled)).ok_or(error)?
            }
        };
        let (conflict, runaways, warnings) = (Vec::new(), Vec::new(), self.warnings_with(options));
        let has_scenarios = crate::structure::scenario_stages::ScenarioStages::index(self).is_some();
        let mut diagnosis = Diagnosis {
            status,
            nominal_feasible: true,
            conflict,
            largest_share: None,
            runaways,
            warnings,
            has_scenarios,
        };
        if status == Status::Unbounded {
            diagnosis.runaways = runaway::find(self, run)?;
        } else if status == Status::Infeasible {
            let nominal = self.nominal()?;
            diagnosis.nominal_feasible = nominal.is_feasible(run)?;
            diagnosis.conflict = conflict::find(if diagnosis.nominal_feasible { self } else { &nominal }, run)?;
            diagnosis.largest_share = diagnosis.nominal_feasible.then(|| largest_share(self, run)).transpose()?;
        }
        Ok(diagnosis)
    }
}

/// The last share that is met, on the way from one that is to one that is not.
fn bisect([mut met, mut unmet]: [f64; 2], mut is_met: impl FnMut(f64) -> Result<bool>) -> Result<f64> {
    while (unmet - met).abs() > SHARE_ACCURACY {
        let share = 0.5 * (met + unmet);
        *(if is_met(share)? { &mut met } else { &mut unmet }) = share;
    }
    Ok(met)
}

/// A smaller share gives a smaller set, so feasibility is monotone.
fn largest_share(model: &Model, run: Run<'_>) -> Result<f64> {
    bisect([0.0, 1.0], |share| match model.shrunk(share)?.is_feasible(run) {
        // On the very edge of feasibility a solver may be unable to say.
        Err(error) if error.kind() == ErrorKind::NumericalTrouble => Ok(false),
        verdict => verdict,
    })
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.status, self.largest_share) {
            (Status::Infeasible, Some(share)) => {
                let percent = Shown((share * 1e4).floor() / 100.0);
                writeln!(
                    f,
                    "The model is infeasible. Without uncertainty it is feasible, and with up to {percent}% of it."
                )
            }
            (Status::Infeasible, None) if self.has_scenarios => {
                writeln!(f, "The model is infeasible, even with no uncertainty but its scenarios.")
            }
            (Status::Infeasible, None) => writeln!(f, "The model is infeasible, even without uncertainty."),
            (Status::Unbounded, _) => {
                writeln!(f, "The model is unbounded. These variables run away together; bound one of them:")
            }
            (Status::Optimal, _) => writeln!(f, "The model solves to optimality."),
            (status, _) => writeln!(f, "Solving the model ends in the status \"{status}\"."),
        }?;
        if self.status == Status::Infeasible && self.conflict.is_empty() {
            writeln!(f, "The variables' own bounds allow no value.")?;
        } else if self.status == Status::Infeasible {
            writeln!(
                f,
                "Within the variables' bounds, the conflict is in {}:",
                counted(self.conflict.len(), "constraint")
            )?;
        }
        self.conflict.iter().try_for_each(|conflict| writeln!(f, "  {conflict}"))?;
        self.runaways.iter().try_for_each(|runaway| writeln!(f, "  {runaway}"))?;
        self.warnings.iter().try_for_each(|warning| writeln!(f, "warning: {warning}"))
    }
}
