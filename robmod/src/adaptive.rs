//! Decisions that adapt beyond affine rules: exact recourse, set splitting and scenario trees.
//!
//! The methods are chosen with [`via`](crate::via): `Exact`, `Split`, `Partition`, `Tree`, `LShaped`,
//! `SampleAverage` and `ConvexRecourse`. This module holds what can be learned from them.

pub use crate::results::mean_range::{MeanRange, ParetoStripe};
pub use crate::results::sampled_gap::SampledGap;
pub use crate::results::stochastic_value::StochasticValue;
