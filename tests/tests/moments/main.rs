//! Expectations and chance constraints under families given by moments.

#![allow(non_snake_case)]

mod bad_input;
mod best_cases;
mod chance;
mod convolution;
mod covariance;
mod dependence;
mod expectations;
mod from_data;
mod oracles;
mod published;
