//! A seeded generator of whole models, and the properties that every one of them must have.

mod families;
mod generator;
mod properties;

pub use generator::{Variant, generate};
pub use properties::{Tally, check};
