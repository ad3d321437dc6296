//! Robust 0-1 problems by nominal solves, and sets learned from data.

mod brute_force;
mod control;
mod fitting;
mod models;
mod reference;
mod support;
mod tables;
mod tuning;
