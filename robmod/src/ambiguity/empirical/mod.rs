//! Families round an empirical distribution, and those given by bounds on expectations.

use serde::{Deserialize, Serialize};

use super::Law;
use crate::error::Result;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum EmpiricalRecipe {}

impl EmpiricalRecipe {
    pub fn build(self) -> Result<Law> {
        match self {}
    }
}
