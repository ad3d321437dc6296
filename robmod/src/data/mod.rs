//! The traits through which ordinary Rust values become numbers, vectors, matrices and keys.

pub(crate) mod check;
mod key;
pub(crate) mod layout;
mod numbers;
mod pick;
mod real;
mod sealed;
pub(crate) mod versioned;

pub use key::{Key, ToKey};
pub(crate) use numbers::Shown;
pub use numbers::{Count, Matrix, Number, Numbers};
pub use pick::Pick;
pub(crate) use real::Real;
pub(crate) use sealed::Sealed;
