//! Decisions that wait and are solved for: over scenarios, by decomposition and over a set.

mod conservatism;
mod decomposition;
mod exact;
mod scenarios;
mod vertices;

use robmod::prelude::*;

/// The error of a model that must be refused.
#[track_caller]
fn refusal<M: Into<Model>>(model: robmod::Result<M>) -> robmod::Error {
    model.and_then(|model| model.into().solve()).expect_err("the model is outside the method's class")
}

fn forms(solution: &Solution) -> Vec<&str> {
    solution.explain().reports().iter().flat_map(|report| report.steps()).map(|step| step.form()).collect()
}
