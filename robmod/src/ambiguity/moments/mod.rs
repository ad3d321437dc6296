//! Families given by moments of a random vector.

pub(crate) mod mean_mad;

pub use mean_mad::{MeanMAD, MeanMadFamily};
use serde::{Deserialize, Serialize};

use super::{Law, ToAmbiguity};
use crate::error::Result;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MomentsRecipe {
    MeanMad { lower: Vec<f64>, mean: Vec<f64>, upper: Vec<f64>, mad: Vec<f64> },
}

impl MomentsRecipe {
    pub fn build(self) -> Result<Law> {
        match self {
            MomentsRecipe::MeanMad { lower, mean, upper, mad } => MeanMAD(lower, mean, upper, mad).to_ambiguity().0,
        }
    }
}
