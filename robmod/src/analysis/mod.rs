//! What can be learned about a decision once it is made.

pub(crate) mod adversary;
mod certify;
mod mixed_integer;
mod moments;
mod risk;
mod statistics;

pub use self::moments::*;
pub(crate) use certify::Certifier;
pub use certify::{Certificate, Check, Verdict, WorstCase};
