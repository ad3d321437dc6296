//! Methods for decisions that adapt.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Kind, Method};
use crate::data::{Count, Number, Numbers};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Adaptation {
    Split(Box<Splitting>),
    Partition(Box<Partitioning>),
    Tree,
    LShaped,
    ConvexRecourse,
    SampleAverage { samples: i64, seed: u64 },
    Exact,
}

impl fmt::Display for Adaptation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Adaptation::Split(splitting) if splitting.affine => write!(f, "Split({}).affine()", splitting.rounds),
            Adaptation::Split(splitting) => write!(f, "Split({})", splitting.rounds),
            Adaptation::Partition(_) => f.write_str("Partition()"),
            Adaptation::SampleAverage { samples, seed } => write!(f, "SampleAverage({samples}, {seed})"),
            plain => write!(f, "{plain:?}"),
        }
    }
}

/// One decision for each node of a scenario tree, interpolated in between. It takes `MeanMAD` and
/// `Interval`, and any number of stages. Exact for continuous recourse.
///
/// With integer recourse, in two stages only, it is optimistic: the three-point law is then one member
/// of the family and not the worst.
pub const Tree: Method = Method(Kind::Adaptation(Adaptation::Tree));

/// The true optimum at whatever cost, or an error that says why there is none.
///
/// A variable that names it may be any function of what it sees, in two stages, and the policy solves the second stage
/// when it is evaluated. The other adaptive variables keep their affine rules. Named on a statement or in the options,
/// it takes every adaptive variable without a `via`. The method is that of Zeng and Zhao, "Solving two-stage robust
/// optimization problems using a column-and-constraint generation method".
///
/// ```
/// # use robmod::prelude::*;
/// let m = robust_model! {
///     uncertain d in Hull([[1, 0], [-1, 0], [0, 1], [0, -1]]);
///     var y[2] sees d via Exact;
///     for i in 0..2 { y[i] >= abs(d[i]); }
///     minimize sup d: y[0] + y[1];
/// }?;
/// let s = m.solve()?;
/// assert!((s.objective() - 1.0).abs() < 1e-6);
/// assert!((s.policy().evaluate(&m.y, [-0.5, 0.25])?[0] - 0.5).abs() < 1e-6);
/// # Ok::<(), robmod::Error>(())
/// ```
pub const Exact: Method = Method(Kind::Adaptation(Adaptation::Exact));

/// The L-shaped method of Van Slyke and Wets, in two stages: for a risk of the cost over scenarios, or for an expected
/// cost under `MeanMAD`. It never builds the program of all scenarios. Integer recourse needs a scenario index and a
/// binary first stage. Exact.
pub const LShaped: Method = Method(Kind::Adaptation(Adaptation::LShaped));

/// For simple integer recourse under `MeanMAD`: each cost `q⌈s⌉⁺` becomes `q(s + ½)⁺`, which is off by
/// at most `q/2`. The objective is the approximation's optimum plus `Σ q/2`, and the bound is it less that. Safe.
pub const ConvexRecourse: Method = Method(Kind::Adaptation(Adaptation::ConvexRecourse));

/// The average over `samples` draws in place of the expected cost, in two stages. They come from known
/// probabilities, a `Gaussian`, or the extremal law of `MeanMAD`.
/// Sampled: [`Solution::sampled_gap`](crate::Solution::sampled_gap) says how good the decision is.
pub fn SampleAverage(samples: impl Count, seed: u64) -> Method {
    Method(Kind::Adaptation(Adaptation::SampleAverage { samples: samples.to_i64(), seed }))
}

/// Splits the uncertainty set up to `rounds` times. Safe, with a bound.
///
/// A variable that names it has one value in each cell, unless it asks to be [`affine`](Splitting::affine) there;
/// the other adaptive variables are affine within each cell. Named on a statement or in the options, it keeps an
/// affine rule for every continuous variable without an uncertain coefficient, so it never does worse than no method.
///
/// ```
/// # use robmod::prelude::*;
/// let m = robust_model! {
///     uncertain z in Interval(0, 1);
///     var route[2]: binary sees z via Split(1);
///     route[0] + route[1] == 1;
///     minimize sup z: z[0] * route[0] + (1 - z[0]) * route[1];
/// }?;
/// let s = m.solve()?;
/// assert!((s.objective() - 0.5).abs() < 1e-6);
/// assert_eq!(s.policy().evaluate(&m.route, [0.2])?, [1.0, 0.0]);
/// # Ok::<(), robmod::Error>(())
/// ```
pub fn Split(rounds: impl Count) -> Splitting {
    Splitting {
        rounds: rounds.to_i64(),
        gap: 0.0,
        critical: Critical::Both,
        hyperplane: Hyperplane::Slopes,
        lookahead: 2,
        overlap: 0.0,
        max_cells: 256,
        affine: false,
    }
}

/// The settings of [`Split`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Splitting {
    pub(crate) rounds: i64,
    pub(crate) gap: f64,
    pub(crate) critical: Critical,
    pub(crate) hyperplane: Hyperplane,
    pub(crate) lookahead: i64,
    pub(crate) overlap: f64,
    pub(crate) max_cells: i64,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) affine: bool,
}

/// Which rows give the scenarios that [`Split`] separates. Each gives its worst outcome in the cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Critical {
    /// Those with a multiplier in the continuous relaxation.
    Duals,
    /// Those that are active, or that one step of an integer variable would break.
    AlmostActive,
    /// Both kinds.
    Both,
}

/// Where [`Split`] cuts a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Hyperplane {
    /// Halfway between two critical scenarios, across the difference of their rows' slopes. It wastes no cut on
    /// directions that no row feels.
    Slopes,
    /// Halfway between the two most distant critical scenarios, across the line that joins them.
    Bisector,
    /// Across that line, so that the two sides hold equally many critical scenarios, as nearly as can be.
    Median,
    /// Across that line, so that the worse of the two new cells is best with earlier decisions held.
    Search,
}

impl Splitting {
    /// Gives the variable that names the method an affine rule in each cell, in place of one value.
    pub fn affine(self) -> Self {
        Splitting { affine: true, ..self }
    }

    /// Stops once the objective is within this relative gap of the scenario bound.
    pub fn gap(self, gap: impl Number) -> Self {
        Splitting { gap: gap.to_f64(), ..self }
    }

    /// Where critical scenarios come from. The default is [`Critical::Both`].
    pub fn critical(self, critical: Critical) -> Self {
        Splitting { critical, ..self }
    }

    /// Where cells are cut. The default is [`Hyperplane::Slopes`].
    pub fn hyperplane(self, hyperplane: Hyperplane) -> Self {
        Splitting { hyperplane, ..self }
    }

    /// How many stages past a cell's latest cut its next may lie, if any of those tells scenarios apart. The default is 2.
    pub fn lookahead(self, stages: impl Count) -> Self {
        Splitting { lookahead: stages.to_i64(), ..self }
    }

    /// A cell with one critical scenario gets a second from an alternative decision, which may keep this
    /// share of the binary variables that are 1. The default is 0.
    pub fn overlap(self, share: impl Number) -> Self {
        Splitting { overlap: share.to_f64(), ..self }
    }

    /// The most cells to make; the worst are cut first. The default is 256.
    pub fn max_cells(self, cells: impl Count) -> Self {
        Splitting { max_cells: cells.to_i64(), ..self }
    }
}

/// A partition that you state, with one value of the variable in each cell. Safe.
///
/// Every cut runs through the whole set, and a variable tells apart only the sides of the cuts that it sees.
/// Components are numbered as in the outcome of [`Policy::evaluate`](crate::Policy::evaluate).
///
/// ```
/// # use robmod::prelude::*;
/// let m = robust_model! {
///     uncertain rise in Interval([0, 0], [2, 2]);
///     var height: integer sees rise via Partition().at_sum(0..2, 1).averaged();
///     height >= rise[0] + rise[1];
///     minimize sup rise: height;
/// }?;
/// assert!((m.solve()?.objective() - (1.0 + 4.0) / 2.0).abs() < 1e-6);
/// # Ok::<(), robmod::Error>(())
/// ```
pub fn Partition() -> Partitioning {
    Partitioning { cuts: Vec::new(), objective: Combined::Worst }
}

/// The cuts of a [`Partition`], and how its cells make up the objective.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Partitioning {
    /// The components summed, and the threshold.
    pub(crate) cuts: Vec<(Vec<i64>, f64)>,
    pub(crate) objective: Combined,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Combined {
    Worst,
    Average,
    Weighted(Vec<f64>),
}

impl Partitioning {
    /// Cuts where one component equals `threshold`. The threshold itself belongs below.
    pub fn at(self, component: impl Count, threshold: impl Number) -> Self {
        self.at_sum([component], threshold)
    }

    /// Cuts where the sum of `components` equals `threshold`.
    pub fn at_sum(mut self, components: impl IntoIterator<Item = impl Count>, threshold: impl Number) -> Self {
        self.cuts.push((components.into_iter().map(|component| component.to_i64()).collect(), threshold.to_f64()));
        self
    }

    /// Makes the objective's worst case the average of the cells' worst cases.
    pub fn averaged(self) -> Self {
        Partitioning { objective: Combined::Average, ..self }
    }

    /// The same with a positive weight for each cell that is not empty; they are scaled to sum to 1.
    /// Cells are ordered by their side of the first cut, then of the second and so on, below first.
    pub fn weighted(self, weights: impl Numbers) -> Self {
        Partitioning { objective: Combined::Weighted(weights.to_numbers()), ..self }
    }
}

impl From<Splitting> for Method {
    fn from(splitting: Splitting) -> Method {
        Method(Kind::Adaptation(Adaptation::Split(Box::new(splitting))))
    }
}

impl From<Partitioning> for Method {
    fn from(partitioning: Partitioning) -> Method {
        Method(Kind::Adaptation(Adaptation::Partition(Box::new(partitioning))))
    }
}
