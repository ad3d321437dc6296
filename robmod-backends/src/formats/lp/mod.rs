//! CPLEX LP files.

mod read;
mod section;
mod tokens;
mod write;

pub(super) use read::read;
pub(super) use section::sense_named;
pub(super) use write::write;
