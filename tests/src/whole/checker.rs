//! Solves one model by one route, certifies the answer, and compares answers.

use std::time::Duration;

use robmod::prelude::*;

use super::tally::{Ended, Tally};

/// A fault, in words.
pub(super) type Fault = Box<dyn std::error::Error>;

/// What a route found: its cost, to be minimised and infinite if infeasible, and whether it is exact.
#[derive(Clone)]
pub(super) struct Answer {
    pub cost: f64,
    pub exact: bool,
    pub solution: Option<Solution>,
}

pub(super) struct Checker<'a> {
    pub seed: u64,
    pub sign: f64,
    pub tally: &'a mut Tally,
}

pub(super) fn differ(a: f64, b: f64) -> bool {
    a != b && (a - b).abs() > 2e-5 * a.abs().min(b.abs()).max(1.0)
}

pub(super) fn limited(options: Options) -> Options {
    options.time_limit(Duration::from_secs(10))
}

impl Checker<'_> {
    /// Solves and certifies. `None` is a refusal or a status that claims nothing, which counts against a route
    /// that `owes` an answer.
    pub fn answer(
        &mut self,
        route: &str,
        owes: bool,
        model: &Model,
        options: Options,
    ) -> Result<Option<Answer>, Fault> {
        self.judge(route, owes, model.solve_with(&limited(options)))
    }

    pub fn judge(
        &mut self,
        route: &str,
        owes: bool,
        solved: robmod::Result<Solution>,
    ) -> Result<Option<Answer>, Fault> {
        let (answer, ended) = match solved {
            Ok(solution) => self.certified(route, solution)?,
            Err(error) if error.kind() == ErrorKind::Infeasible => {
                let exact = error.to_string().contains("the model is infeasible");
                (Some(Answer { cost: f64::INFINITY, exact, solution: None }), Ended::Answered)
            }
            // No decision is safe on an endless support.
            Err(error) if error.kind() == ErrorKind::UnboundedSet && route.contains("Support") => {
                (None, Ended::Answered)
            }
            Err(error) => (None, Ended::Failed(refusal(route, error)?)),
        };
        if owes {
            self.tally.record(route, self.seed, ended);
        }
        Ok(answer)
    }

    fn certified(&self, route: &str, solution: Solution) -> Result<(Option<Answer>, Ended), Fault> {
        if solution.is_robust() {
            let certificate = solution.certify().map_err(|error| format!("{route}: certify: {error:?}"))?;
            if !certificate.holds() {
                return Err(format!("{route}: {certificate}\n{}", solution.explain()).into());
            }
        }
        let ended = match solution.status() {
            Status::Optimal | Status::NearlyOptimal if solution.explain().to_string().contains("did not run") => {
                Ended::PassedOver
            }
            Status::Optimal | Status::NearlyOptimal => Ended::Answered,
            status => Ended::Failed(status.to_string()),
        };
        // The affine rule is part of the model, and the same on every route that keeps it.
        let affine = |report: &robmod::Report| report.name() == "y" && !route.contains("Split");
        let exact =
            solution.explain().reports().iter().all(|report| affine(report) || report.fidelity() == Fidelity::Exact);
        let claims = solution.status() == Status::Optimal && solution.is_robust();
        Ok((claims.then(|| Answer { cost: self.sign * solution.objective(), exact, solution: Some(solution) }), ended))
    }

    /// Checks that `looser` costs no less than `tighter`, if that is exact.
    pub fn ordered(&mut self, property: &str, tighter: &Option<Answer>, looser: &Option<Answer>) -> Result<(), Fault> {
        let Some((tighter, looser)) = tighter.as_ref().filter(|tighter| tighter.exact).zip(looser.as_ref()) else {
            return Ok(());
        };
        self.tally.compare(property.split(':').next().unwrap_or(property));
        if looser.cost < tighter.cost && differ(looser.cost, tighter.cost) {
            return Err(format!("{property}: {} beats the exact {}", looser.cost, tighter.cost).into());
        }
        Ok(())
    }

    /// Exact answers agree, and a safe one is no better than an exact one.
    pub fn consistent(&mut self, property: &str, a: &Option<Answer>, b: &Option<Answer>) -> Result<(), Fault> {
        self.ordered(property, a, b).and_then(|()| self.ordered(property, b, a))
    }
}

/// The words of an error that is an honest non-answer. Any other is a fault.
pub(super) fn refusal(route: &str, error: robmod::Error) -> Result<String, Fault> {
    use ErrorKind::{NotConvex, NumericalTrouble, TimeLimit, TooLarge, Unsupported};
    use robmod::solvers::SolverError;
    let is_declined =
        matches!(error.wrapped(), Some(SolverError::Unavailable { .. } | SolverError::Unsupported { .. }));
    if is_declined || matches!(error.kind(), Unsupported | NotConvex | TooLarge | NumericalTrouble | TimeLimit) {
        return Ok(error.to_string().replace('\n', " "));
    }
    Err(format!("{route}: {error:?}").into())
}
