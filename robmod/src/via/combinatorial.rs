//! Methods for 0-1 problems with uncertain costs.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Kind, Method};
use crate::data::{Number, Real};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Combinatorial {
    NominalSolves,
    RootChords(Real),
    LocalSearch,
}

impl fmt::Display for Combinatorial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Combinatorial::RootChords(epsilon) => write!(f, "RootChords({})", epsilon.0),
            _ => write!(f, "{self:?}"),
        }
    }
}

/// For an objective in which uncertain costs multiply binary variables: a search over nominal problems,
/// as in [`combinatorial`](crate::combinatorial). Exact.
pub const NominalSolves: Method = Method(Kind::Combinatorial(Combinatorial::NominalSolves));

/// As [`NominalSolves`], with a ball's square root replaced by chords `g` with `g ≤ Ω√w ≤ (1 + ε)·g`: model B
/// of Bertsimas and Sim. Safe: the objective is the decision's true worst case, and the bound is model B's optimum.
pub fn RootChords(epsilon: impl Number) -> Method {
    Method(Kind::Combinatorial(Combinatorial::RootChords(Real(epsilon.to_f64()))))
}

/// The first stage of [`NominalSolves`] alone: from the nominal costs and from the steepest, linearise the worst
/// case at the last solution and solve again. Safe: the objective is the true worst case of a local optimum.
pub const LocalSearch: Method = Method(Kind::Combinatorial(Combinatorial::LocalSearch));
