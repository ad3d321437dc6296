//! What the examples, benchmarks and tests share: generated data and the benchmark workloads.

pub mod generated;
pub mod timing;
pub mod workloads;
