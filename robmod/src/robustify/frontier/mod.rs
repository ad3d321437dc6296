//! The best objective at each level of violation.

mod report;
mod trace;
mod tradeoff;

use robmod_backends::solvers::Status;
use serde::Serialize;

use super::violation::Violation;
use crate::results::explanation::Fidelity;

/// One decision, by its objective and its violation. Both are computed from its values.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct FrontierPoint {
    objective: f64,
    violation: f64,
    #[serde(skip)]
    values: Vec<f64>,
}

impl FrontierPoint {
    /// The file's objective, with uncertain costs at their worst.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The total violation.
    pub fn violation(&self) -> f64 {
        self.violation
    }

    /// The value of each column.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

/// What is gained on one axis by giving way on the other. Both are shares of the nominal solution's figures.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Improvement {
    allowed: f64,
    gained: Option<f64>,
}

impl Improvement {
    /// The share that is given away.
    pub fn allowed(&self) -> f64 {
        self.allowed
    }

    /// The share that is gained; none if it is not defined, or its solve did not finish.
    pub fn gained(&self) -> Option<f64> {
        self.gained
    }
}

/// The trade between objective and violation, from the nominal solution to the robust one, or to
/// the least violation where there is none. Its `Display` is a table.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Frontier {
    status: Status,
    fidelity: Fidelity,
    measure: Violation,
    nominal: FrontierPoint,
    most_robust_nominal: Option<FrontierPoint>,
    robust_status: Status,
    robust: Option<FrontierPoint>,
    iov: Vec<Improvement>,
    iecv: Vec<Improvement>,
    points: Vec<FrontierPoint>,
    #[serde(skip)]
    name: String,
    /// Whether the line between two points is reached too, as it is without integers.
    #[serde(skip)]
    convex: bool,
}

impl Frontier {
    /// `Optimal`, or why some points are missing. Those that are there are optimal.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Exact, unless a polyhedron stood in for a ball.
    pub fn fidelity(&self) -> Fidelity {
        self.fidelity
    }

    /// The points, from the most violation to the least, without repeats.
    pub fn points(&self) -> &[FrontierPoint] {
        &self.points
    }

    /// The nominal optimum that the solver returns. Where there are several, another may violate less.
    pub fn nominal(&self) -> &FrontierPoint {
        &self.nominal
    }

    /// The least violation at the nominal optimum's objective.
    pub fn most_robust_nominal(&self) -> Option<&FrontierPoint> {
        self.most_robust_nominal.as_ref()
    }

    /// The robust solution, if one was found.
    pub fn robust(&self) -> Option<&FrontierPoint> {
        self.robust.as_ref()
    }

    /// How the solve of the robust counterpart ended.
    pub fn robust_status(&self) -> Status {
        self.robust_status
    }

    /// The improvement in objective value on the robust solution, if 10%, 25%, 50% and 100% of the
    /// nominal solution's violation is allowed.
    pub fn iov(&self) -> &[Improvement] {
        &self.iov
    }

    /// The improvement in expected constraint violation on the nominal solution, if the objective
    /// may be 0%, 0.1%, 0.5% and 1% worse.
    pub fn iecv(&self) -> &[Improvement] {
        &self.iecv
    }
}
