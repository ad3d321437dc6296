//! CPLEX LP files.

mod dialect;
mod read;
mod section;
mod tokens;
mod write;

pub(super) use dialect::read;
pub(super) use section::sense_named;
pub(super) use write::write;
