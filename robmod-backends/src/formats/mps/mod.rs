//! MPS files.

mod bounds;
mod fields;
mod read;
mod section;
mod write;

pub(super) use read::read;
pub(super) use write::write;
