//! Expectations and chance constraints whose form is refined over several solves.

use crate::error::Result;
use crate::model::Model;
use crate::options::Run;
use crate::solution::Solution;

/// The solution by one of this module's methods, if the model calls for one.
pub(crate) fn solve(_model: &Model, _run: Run<'_>) -> Result<Option<Solution>> {
    Ok(None)
}
