//! The deterministic program that solvers and files share.

use serde::{Deserialize, Serialize};

/// The direction of optimisation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sense {
    /// Smaller is better.
    #[default]
    Minimize,
    /// Larger is better.
    Maximize,
}

impl Sense {
    /// The factor that turns the objective into one to minimise: 1 or −1.
    pub fn sign(self) -> f64 {
        match self {
            Sense::Minimize => 1.0,
            Sense::Maximize => -1.0,
        }
    }
}

/// One variable of a [`Program`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// The lower bound, or `−∞`.
    pub lower: f64,
    /// The upper bound, or `∞`.
    pub upper: f64,
    /// The coefficient in the objective.
    pub cost: f64,
    /// Whether the value must be whole.
    pub integer: bool,
}

impl Column {
    /// A continuous column without bounds or cost.
    pub const FREE: Column = Column::new(f64::NEG_INFINITY, f64::INFINITY);
    /// A continuous column in `[0, ∞)` without cost.
    pub const NONNEGATIVE: Column = Column::new(0.0, f64::INFINITY);

    /// A continuous column in `[lower, upper]` without cost.
    pub const fn new(lower: f64, upper: f64) -> Self {
        Column { lower, upper, cost: 0.0, integer: false }
    }

    /// The same column with this objective coefficient.
    pub const fn with_cost(self, cost: f64) -> Self {
        Column { cost, ..self }
    }

    /// The same column, integer or not.
    pub const fn with_integer(self, integer: bool) -> Self {
        Column { integer, ..self }
    }

    /// The bounds, rounded inward if the column is integer.
    pub(crate) fn bounds(&self) -> (f64, f64) {
        /// A bound this near a whole number is taken for rounding error.
        const NEARLY_WHOLE: f64 = 1e-9;
        if self.integer {
            // Adding zero turns −0 into 0.
            ((self.lower - NEARLY_WHOLE).ceil() + 0.0, (self.upper + NEARLY_WHOLE).floor())
        } else {
            (self.lower, self.upper)
        }
    }
}

/// A view of one linear row, `lower ≤ Σ coefficient·x[column] ≤ upper`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The lower side, or `−∞`.
    pub lower: f64,
    /// The upper side, or `∞`.
    pub upper: f64,
    /// The columns, ascending and distinct.
    pub(crate) columns: &'a [u32],
    /// Their coefficients, none of them zero.
    pub(crate) values: &'a [f64],
}

impl<'a> Row<'a> {
    /// The `(column, coefficient)` pairs: ascending, distinct, and none zero.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + use<'a> {
        let columns = self.columns.iter().map(|&column| column as usize);
        columns.zip(self.values.iter().copied())
    }

    /// The row's left-hand side at `point`.
    pub fn activity(&self, point: &[f64]) -> f64 {
        self.terms().map(|(column, value)| value * point[column]).sum()
    }
}

/// `constant + Σ coefficient·x[column]`: one entry of a [`Cone`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Affine {
    /// The `(column, coefficient)` pairs, ascending and distinct, none zero.
    pub terms: Vec<(usize, f64)>,
    /// The constant.
    pub constant: f64,
}

impl Affine {
    /// Merges repeated columns and drops zeros.
    pub fn new(terms: impl IntoIterator<Item = (usize, f64)>, constant: f64) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        merge(&mut terms);
        Affine { terms, constant }
    }

    /// One column alone.
    pub fn column(column: usize) -> Self {
        Affine::new([(column, 1.0)], 0.0)
    }

    /// `weight · self + other_weight · other`.
    pub(crate) fn mixed(&self, weight: f64, other: &Affine, other_weight: f64) -> Affine {
        let own = self.terms.iter().map(|&(column, value)| (column, weight * value));
        let others = other.terms.iter().map(|&(column, value)| (column, other_weight * value));
        Affine::new(own.chain(others), weight * self.constant + other_weight * other.constant)
    }

    /// The value at `point`.
    pub fn value(&self, point: &[f64]) -> f64 {
        let linear: f64 = self.terms.iter().map(|&(column, value)| value * point[column]).sum();
        self.constant + linear
    }
}

/// The shape of a [`Cone`] with entries `e`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ConeKind {
    /// `e₀ ≥ ‖(e₁, e₂, …)‖₂`.
    SecondOrder,
    /// `e₁·exp(e₀/e₁) ≤ e₂` with `e₁ > 0`, and its closure.
    Exponential,
    /// `e₀^α · e₁^(1−α) ≥ |e₂|` with `e₀, e₁ ≥ 0`, for `0 < α < 1`.
    Power(f64),
    /// A symmetric matrix is positive semidefinite. The entries are its lower triangle, row by row, with those off the
    /// diagonal multiplied by `√2`.
    Semidefinite,
}

/// The constraint that a vector of affine functions lies in a cone.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cone {
    /// Which cone.
    pub kind: ConeKind,
    /// The vector.
    pub entries: Vec<Affine>,
}

impl Cone {
    /// The constraint that `entries` lie in a cone of this kind.
    #[doc(hidden)]
    pub fn new(kind: ConeKind, entries: Vec<Affine>) -> Cone {
        Cone { kind, entries }
    }

    /// For a second-order cone whose first two entries share a column, the `a` and `b` of which they are `a ± b`.
    /// It says `‖rest‖² ≤ 4ab`, and only that form keeps its digits when `a` and `b` differ much in size.
    pub(crate) fn factors(&self) -> Option<[Affine; 2]> {
        let (ConeKind::SecondOrder, [sum, difference, _, ..]) = (self.kind, &self.entries[..]) else { return None };
        let is_shared = |term: &(usize, f64)| sum.terms.binary_search_by_key(&term.0, |own| own.0).is_ok();
        difference.terms.iter().any(is_shared).then(|| [0.5, -0.5].map(|weight| sum.mixed(0.5, difference, weight)))
    }

    /// The `α` of a cone that says `‖rest‖ ≤ aᵅ·b¹⁻ᵅ`, up to a factor, of its first two [`parts`](Self::parts). It stays the
    /// same under `a·k^(α − 1)` and `b·kᵅ`, so those two need not be in the unit of the rest.
    pub(crate) fn exponent(&self) -> Option<f64> {
        if let ConeKind::Power(alpha) = self.kind { Some(alpha) } else { self.factors().map(|_| 0.5) }
    }

    /// The entries, with the factors in place of their sum and difference.
    pub(crate) fn parts(&self) -> Vec<Affine> {
        let mut parts = self.entries.clone();
        self.factors().into_iter().for_each(|factors| _ = parts.splice(..2, factors));
        parts
    }
}

/// A linear objective over bounded columns, ranged linear rows and cones.
///
/// Rows are stored compressed, at twelve bytes a nonzero. Indices past the end panic in the
/// accessors, as they do for slices; solvers and writers check a program before they use it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    sense: Sense,
    offset: f64,
    columns: Vec<Column>,
    row_bounds: Vec<(f64, f64)>,
    row_ends: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
    cones: Vec<Cone>,
}

impl Program {
    /// An empty program.
    pub fn new(sense: Sense) -> Self {
        Program { sense, ..Program::default() }
    }

    /// The direction of optimisation.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// Changes the direction and leaves the costs alone.
    pub fn set_sense(&mut self, sense: Sense) {
        self.sense = sense;
    }

    /// The objective's constant.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// Sets the objective's constant.
    pub fn set_offset(&mut self, offset: f64) {
        self.offset = offset;
    }

    /// Adds a column and returns its index.
    pub fn add_column(&mut self, column: Column) -> usize {
        grow(&mut self.columns, 1);
        self.columns.push(column);
        self.columns.len() - 1
    }

    /// Adds `lower ≤ Σ terms ≤ upper` and returns its index. Repeats are merged, zeros dropped.
    pub fn add_row(&mut self, lower: f64, upper: f64, terms: impl IntoIterator<Item = (usize, f64)>) -> usize {
        let start = self.indices.len();
        let mut ascending = true;
        for (column, value) in terms.into_iter().filter(|&(_, value)| value != 0.0) {
            let column = u32::try_from(column).unwrap_or(u32::MAX);
            ascending &= self.indices[start..].last().is_none_or(|&last| last < column);
            grow(&mut self.indices, 1);
            grow(&mut self.values, 1);
            self.indices.push(column);
            self.values.push(value);
        }
        if !ascending {
            let mut terms: Vec<_> = self.indices.drain(start..).zip(self.values.drain(start..)).collect();
            merge(&mut terms);
            self.indices.extend(terms.iter().map(|term| term.0));
            self.values.extend(terms.iter().map(|term| term.1));
        }
        grow(&mut self.row_bounds, 1);
        grow(&mut self.row_ends, 1);
        self.row_bounds.push((lower, upper));
        self.row_ends.push(self.indices.len());
        self.row_ends.len() - 1
    }

    /// Adds a cone and returns its index.
    pub fn add_cone(&mut self, kind: ConeKind, entries: Vec<Affine>) -> usize {
        self.cones.push(Cone { kind, entries });
        self.cones.len() - 1
    }

    /// Removes the cones and returns them.
    pub fn take_cones(&mut self) -> Vec<Cone> {
        std::mem::take(&mut self.cones)
    }

    /// The columns.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The columns, to change their bounds, costs or integrality.
    pub fn columns_mut(&mut self) -> &mut [Column] {
        &mut self.columns
    }

    /// One row.
    pub fn row(&self, index: usize) -> Row<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.row_ends[before]);
        let span = start..self.row_ends[index];
        let (lower, upper) = self.row_bounds[index];
        Row { lower, upper, columns: &self.indices[span.clone()], values: &self.values[span] }
    }

    /// The rows in order.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.row_ends.len()).map(|index| self.row(index))
    }

    /// Changes the two sides of a row.
    pub fn set_row_bounds(&mut self, index: usize, lower: f64, upper: f64) {
        self.row_bounds[index] = (lower, upper);
    }

    /// The cones.
    pub fn cones(&self) -> &[Cone] {
        &self.cones
    }

    /// The number of nonzeros in the linear rows.
    pub fn nonzeros(&self) -> usize {
        self.values.len()
    }

    /// Whether any column is integer.
    pub fn has_integers(&self) -> bool {
        self.columns.iter().any(|column| column.integer)
    }

    /// The objective at `point`, with its constant.
    pub fn objective(&self, point: &[f64]) -> f64 {
        let linear: f64 = self.columns.iter().zip(point).map(|(column, x)| column.cost * x).sum();
        self.offset + linear
    }
}

/// A program with the names that a file gives, or is to give, its parts.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NamedProgram {
    /// The model's name; may be empty.
    pub name: String,
    /// The objective's name; may be empty.
    pub objective_name: String,
    /// The program.
    pub program: Program,
    /// One name for each column.
    pub column_names: Vec<String>,
    /// One name for each linear row.
    pub row_names: Vec<String>,
    /// What `program` cannot hold. Only [`ReadOptions::nonlinear`](crate::formats::ReadOptions::nonlinear) fills it.
    #[doc(hidden)]
    pub nonlinear: crate::Nonlinear,
}

impl NamedProgram {
    /// Names the columns and rows; the model and its objective stay unnamed.
    pub fn new(program: Program, column_names: Vec<String>, row_names: Vec<String>) -> Self {
        NamedProgram { program, column_names, row_names, ..NamedProgram::default() }
    }

    /// Whether it has no cones, and was read from a file without quadratic terms and indicators.
    pub fn is_linear(&self) -> bool {
        self.program.cones().is_empty() && self.nonlinear == crate::Nonlinear::default()
    }
}

/// Grows by a quarter rather than doubling, which keeps peak memory near the final size.
fn grow<T>(vector: &mut Vec<T>, extra: usize) {
    if vector.capacity() - vector.len() < extra {
        vector.reserve_exact(extra.max(vector.len() / 4).max(16));
    }
}

fn merge<I: Ord + Copy>(terms: &mut Vec<(I, f64)>) {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|next, kept| {
        let repeated = next.0 == kept.0;
        if repeated {
            kept.1 += next.1;
        }
        repeated
    });
    terms.retain(|term| term.1 != 0.0);
}
