//! The file formats, through their public interface.
//!
//! The ignored tests need more: `collections` wants the folder of test data in `ROBMOD_DATA`, and
//! the others want `glpsol`, `cbc`, and in `ROBMOD_PYTHON` a Python with the packages of `writers.py`.

mod collections;
mod dialects;
mod input;
mod lp;
mod mps;
mod mutation;
mod other_solvers;
mod round_trip;
mod solutions;
mod support;
mod writing;
