//! What passes between the lowering and the methods that refine its forms over several solves.

use crate::expr::Expr;

/// By name, how far a statement's sides are moved inwards.
pub(crate) type Margins = std::collections::BTreeMap<String, f64>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Refinement {
    /// The scale of each of `rows`; 1 where there is none.
    pub scales: Vec<Scale>,
    /// The range of `β` that the best case is to lie below; by default all of it.
    pub beta: Option<(f64, f64)>,
    pub margins: Margins,
    pub rows: Vec<ScaledRow>,
    pub unknown_beta: Option<UnknownBeta>,
}

#[derive(Clone, Debug)]
pub(crate) struct Scale {
    pub factor: f64,
    /// To let the factor vary: the row at earlier decisions, and the share by which the factor may grow.
    pub near: Option<(Expr, f64)>,
}

/// A row of a joint event, whose scale is to be improved.
#[derive(Clone, Debug)]
pub(crate) struct ScaledRow {
    /// Affine in the columns and in the random vector, and not scaled.
    pub expr: Expr,
    pub factor: f64,
    /// The column for the factor's relative change.
    pub change: Option<usize>,
    pub report: usize,
}

/// The one component whose best case is to be searched for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct UnknownBeta {
    pub param: u32,
    pub range: (f64, f64),
    pub report: usize,
}
