//! Decisions that adapt beyond affine rules: set splitting and scenario trees.
//!
//! The methods are chosen with [`via`](crate::via): `Split`, `Partition`, `Tree`, `LShaped`,
//! `SampleAverage` and `ConvexRecourse`. This module holds what can be learned from them.

pub use crate::results::mean_range::{MeanRange, ParetoStripe};
pub use crate::results::sampled_gap::SampledGap;
