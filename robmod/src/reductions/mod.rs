//! Reductions: each accepts a model, makes a simpler one of it, and maps that one's solution back.
//!
//! A reduction's constructor is its test of acceptance, and an `Unsupported` error from it gives the reason.

pub(crate) mod copies;
pub(crate) mod first_stage;
pub(crate) mod partition;
pub(crate) mod scenario_first_stage;
pub(crate) mod tie_break;
pub(crate) mod tree;
pub(crate) mod utility;

use std::fmt::Debug;
use std::sync::Arc;

use crate::error::Result;
use crate::model::Model;
use crate::options::{Options, Progress};
use crate::results::explanation::Explanation;
use crate::results::policy::Policy;
use crate::results::solution::Solution;

/// The inverse is given part by part. A part that is left out stays as the reduced model has it.
pub(crate) trait Reduction: Debug + Send + Sync + 'static {
    /// The reduced model.
    fn apply(&self, original: &Model) -> Model;

    fn policy(&self, original: &Model, reduced: Policy) -> Result<Policy> {
        Ok(reduced.for_model(original))
    }

    fn objective(&self, reduced: f64) -> f64 {
        reduced
    }

    fn bound(&self, reduced: f64) -> Option<f64> {
        Some(self.objective(reduced))
    }

    /// One for each constraint of the original, or none if they have no meaning there.
    fn duals(&self, _reduced: &Solution) -> Vec<Option<f64>> {
        Vec::new()
    }

    fn explanation(&self, reduced: Explanation) -> Explanation {
        reduced
    }

    /// The relative gap in the reduced model that makes sure of `gap` in the original.
    fn gap(&self, gap: f64) -> f64 {
        gap
    }
}

/// A reduction applied to a model.
#[derive(Clone, Debug)]
pub(crate) struct Reduced {
    pub model: Model,
    original: Model,
    reduction: Arc<dyn Reduction>,
}

impl Reduced {
    pub fn new(original: &Model, reduction: impl Reduction) -> Reduced {
        Reduced { model: reduction.apply(original), original: original.clone(), reduction: Arc::new(reduction) }
    }

    /// The options for the reduced model. Progress is reported in the original's terms.
    pub fn options(&self, options: Options) -> Options {
        let (reduction, gap) = (self.reduction.clone(), self.reduction.gap(options.gap));
        let Some(watcher) = options.watcher.clone() else { return options.gap(gap) };
        options.gap(gap).on_progress(move |progress| {
            let objective = progress.objective.map(|objective| reduction.objective(objective));
            watcher.call(&Progress {
                objective,
                bound: progress.bound.and_then(|bound| reduction.bound(bound)),
                ..*progress
            });
        })
    }

    pub fn policy(&self, reduced: Policy) -> Result<Policy> {
        self.reduction.policy(&self.original, reduced)
    }

    pub fn explanation(&self, reduced: Explanation) -> Explanation {
        self.reduction.explanation(reduced)
    }

    /// The original's solution, from the reduced model's.
    pub fn invert(&self, reduced: Solution) -> Result<Solution> {
        Ok(Solution {
            model: self.original.clone(),
            objective: self.reduction.objective(reduced.objective) + 0.0,
            bound: reduced.bound.and_then(|bound| self.reduction.bound(bound)).map(|bound| bound + 0.0),
            duals: if reduced.duals.is_empty() { Vec::new() } else { self.reduction.duals(&reduced) },
            policy: self.policy(reduced.policy)?,
            explanation: self.explanation(reduced.explanation),
            ..reduced
        })
    }
}
