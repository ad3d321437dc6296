//! A solution as it is stored.

use std::sync::Arc;

use robmod_backends::solvers::Status;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::data::{Real, versioned};
use crate::model::Model;
use crate::options::Options;
use crate::results::explanation::Explanation;
use crate::results::policy::Policy;
use crate::results::solution::Solution;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    status: Status,
    objective: Real,
    bound: Option<Real>,
    robust: bool,
    solver: String,
    enumeration_limit: usize,
    duals: Vec<Option<f64>>,
    explanation: Explanation,
    policy: Policy,
    /// Left out where it is the policy's own.
    model: Option<Model>,
}

impl Serialize for Solution {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Solution { model, policy, status, objective, bound, robust, duals, explanation, solver, options, .. } =
            self.clone();
        let enumeration_limit = options.enumeration_limit;
        let model = Some(model).filter(|model| !Arc::ptr_eq(&model.ir, &policy.model().ir));
        let (objective, bound) = (Real(objective), bound.map(Real));
        let stored =
            Stored { status, objective, bound, robust, solver, enumeration_limit, duals, explanation, policy, model };
        versioned::serialize("solution", stored, serializer)
    }
}

impl<'de> Deserialize<'de> for Solution {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Solution, D::Error> {
        let Stored { status, objective, bound, robust, solver, enumeration_limit, duals, explanation, policy, model } =
            versioned::deserialize("solution", deserializer)?;
        let model = model.unwrap_or_else(|| policy.model().clone());
        policy.check_fits(&model).map_err(D::Error::custom)?;
        if matches!(status, Status::Infeasible | Status::Unbounded)
            || ![0, model.ir.constraints.len()].contains(&duals.len())
        {
            return Err(D::Error::custom("the solution's status or duals do not fit its model"));
        }
        let (objective, bound) = (objective.0, bound.map(|bound| bound.0));
        let (options, settled) = (Options::new().enumeration_limit(enumeration_limit), Default::default());
        Ok(Solution { model, policy, status, objective, bound, robust, duals, explanation, solver, options, settled })
    }
}
