//! Decisions that adapt beyond affine rules: set splitting and scenario trees.
//!
//! The methods are chosen with [`via`](crate::via): `Split`, `Partition`, `Tree`, `LShaped`,
//! `SampleAverage` and `ConvexRecourse`. This module holds what can be learned from them.

mod derived;
mod information;
mod laws;
mod request;
mod split;
mod tree;
mod two_stage;

pub use information::{MeanRange, ParetoStripe};
pub use two_stage::SampledGap;

use crate::error::{Error, ErrorKind, Result};
use crate::model::Model;
use crate::options::Options;
use crate::options::Run;
use crate::solution::Solution;
use crate::via::Adaptation;
pub(crate) use derived::Equivalent;
use request::Request;

/// The solution by one of this module's methods, if the model calls for one.
pub(crate) fn solve(model: &Model, run: Run<'_>) -> Result<Option<Solution>> {
    let Some(request) = Request::of(model, run.options)? else {
        return two_stage::by_default(model, run);
    };
    let solution = match &request.method {
        Adaptation::LShaped => two_stage::l_shaped(model, run),
        Adaptation::SampleAverage { samples, seed } => two_stage::sample_average(model, *samples, *seed, run),
        Adaptation::ConvexRecourse => two_stage::convex_recourse(model, run),
        Adaptation::Split(splitting) if model.ir.is_adaptive() => split::solve(model, splitting, run),
        _ => request.equivalent(model, run.options).and_then(|equivalent| equivalent.solve(run)),
    };
    solution.map(Some).map_err(|error| request.blame(error))
}

/// The ordinary model to export in place of this one, if it calls for one of this module's methods.
pub(crate) fn equivalent(model: &Model, options: &Options) -> Result<Option<Equivalent>> {
    let request = Request::of(model, options)?;
    request.map(|request| request.equivalent(model, options).map_err(|error| request.blame(error))).transpose()
}

impl Request {
    fn equivalent(&self, model: &Model, options: &Options) -> Result<Equivalent> {
        let help = match &self.method {
            Adaptation::Tree | Adaptation::Partition(_) | Adaptation::Split(_) if !model.ir.is_adaptive() => {
                return Ok(Equivalent::unchanged(model));
            }
            Adaptation::Tree => return tree::equivalent(model, options),
            Adaptation::Partition(partitioning) => return split::equivalent(model, partitioning),
            Adaptation::Split(_) => "call `solve`, or state the cells with `via Partition()`",
            _ => "call `solve`, or export the whole tree with `via Tree`",
        };
        let cause = format!("`{}` builds its programs as it solves, so there is no one counterpart", self.method);
        Err(Error::new(ErrorKind::Unsupported, cause, help))
    }
}
