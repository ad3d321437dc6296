//! Families given by moments of a random vector.

pub(crate) mod mean_mad;

pub use mean_mad::{MeanMAD, MeanMadFamily};
