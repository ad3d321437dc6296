//! Optimization under uncertainty: write the model as it stands on the page, and get back a small
//! counterpart, a statement of how faithful it is, and a solution checked against its worst case.
//!
//! ```
//! use robmod::prelude::*;
//!
//! let (value, weight) = ([6.0, 5.0, 4.0], [3.0, 2.0, 2.0]);
//! let m = robust_model! {
//!     var x[3]: binary;
//!     maximize dot(value, x);
//!     load: forall z in Budget(3, 1): sum(j in 0..3, (weight[j] + z[j]) * x[j]) <= 5;
//! }?;
//! let s = m.solve()?;
//! assert_eq!(s.values(&m.x), [0.0, 1.0, 1.0]);
//! assert!(s.certify()?.holds());
//! # Ok::<(), robmod::Error>(())
//! ```
//!
//! Start with [`robust_model!`], the [`sets`], the [`ambiguity`] sets and [`Solution`].

pub mod adaptive;
pub mod ambiguity;
mod analysis;
pub mod combinatorial;
mod counterpart;
pub mod data;
mod diagnosis;
mod error;
mod explanation;
mod expr;
pub mod learn;
mod limits;
#[doc(hidden)]
pub mod macro_support;
mod macros;
mod methods;
mod model;
mod options;
mod pareto;
mod passes;
mod plot;
mod policy;
mod refinement;
pub mod risk;
pub mod robustify;
pub mod sets;
pub mod simulate;
mod solution;
mod solve;
mod stored;
mod sweep;
pub mod via;

pub use analysis::*;
pub use counterpart::Counterpart;
pub use diagnosis::{ConflictMember, Diagnosis, Runaway, Warning};
pub use error::{Error, ErrorKind, Place, Result};
pub use explanation::{Explanation, Fidelity, Report, Step};
pub use expr::{Expr, Vector, abs, dot, max, min, norm, square, sum};
pub use model::{
    Adaptive, Constraint, Distribution, Fixed, HereAndNow, Model, Objective, RandomVariable, Terms, Uncertain,
    Variables, Vars,
};
pub use options::{CancelToken, Options, Progress};
pub use plot::Plot;
pub use policy::{Policy, Rule};
pub use robmod_backends::solvers::{Solver, Status};
pub use robmod_backends::{Sense, solvers};
pub use solution::Solution;
pub use sweep::{Sweep, SweepPoint, sweep, sweep_with};
pub use {nalgebra, petgraph};

/// MPS, LP and CBF files, and the solution files of outside solvers.
pub mod formats {
    pub use robmod_backends::formats::{
        Format, FormatError, Location, ReadOptions, Reading, WriteOptions, read, read_from, read_from_with,
        read_solution, read_solution_from, read_with, write, write_to, write_with,
    };
}

/// The sparse conic program that a model is lowered to.
pub mod program {
    pub use robmod_backends::{Affine, Column, Cone, ConeKind, NamedProgram, Program, Row};
}

/// The names that most models need.
pub mod prelude {
    pub use crate::ambiguity::*;
    pub use crate::risk::*;
    pub use crate::sets::*;
    pub use crate::{ErrorKind, Fidelity, Model, Options, Solution, Solver, Status, Variables};
    pub use crate::{robust_model, uncertainty_set, via};
}
