//! What the examples, benchmarks and tests share: data, models and the benchmark workloads.

pub mod french;
pub mod generated;
pub mod models;
pub mod pairs;
pub mod timing;
pub mod workloads;
