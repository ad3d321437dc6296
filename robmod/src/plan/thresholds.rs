//! The sizes at which one form or algorithm gives way to another, when none is asked for.

/// The most copies that an exact form of a sum of maxima makes when cutting planes could stand in, and when not.
pub const FEW_COPIES: usize = 256;
pub const MANY_COPIES: usize = 4096;
/// The most pieces, or vertices, among which cutting planes search.
pub const SEARCHABLE_PIECES: f64 = 16_777_216.0;
pub const SEARCHABLE_VERTICES: usize = 65_536;
/// Up to this many columns that multiply the parameters of a quadratic, cutting planes beat its matrix inequality.
pub const CUT_COLUMNS: usize = 8;
/// The most rows of a matrix inequality of the S-lemma that is solved unasked. The time grows as their sixth power.
pub const MATRIX_ORDER: usize = 80;
/// A copy with more terms than this counts as several towards the limit on enumeration.
pub const TERMS_A_COPY: usize = 100;

/// Breakpoint rows of a smooth set are dense; past this many times the flow dual's nonzeros, the flow dual is used.
pub const BREAKPOINT_DENSITY: usize = 20;
/// The most components for which a set's affine hull is probed through its oracle.
pub const PROBED_COMPONENTS: usize = 200;

/// The scenarios of a chance constraint are enumerated while they make at most this many rows.
pub const CHANCE_ROWS: usize = 2200;
/// An expectation of a term with at most this many scenarios is always written out: it is that of three components.
pub const SMALL_TERM: f64 = 27.0;
/// Past this many scenarios of two-piece terms in a cost, cuts beat writing them out: with integer variables, and without.
pub const WRITTEN_OUT_SCENARIOS: [f64; 2] = [500.0, 10_000.0];
/// The most scenarios of one term that those cuts evaluate: 3²⁰ unasked, and 3²⁸ on request.
pub const EVALUATED_SCENARIOS: [f64; 2] = [3_486_784_401.0, 22_876_792_454_961.0];
/// Up to this many columns, a second stage is solved faster written out than by the L-shaped method.
pub const WRITTEN_OUT_COLUMNS: usize = 20_000;
/// Past that, a model over scenarios is decomposed if its first stage has at most this share of the variables.
pub const FIRST_STAGE_SHARE: f64 = 0.02;
/// Dependent terms that share components are taken together while their sum has at most this many pieces.
pub const JOINT_PIECES: usize = 64;
/// Up to this many scenarios the deviation of an independent sum is found by enumeration, and past it by convolution.
pub const AGGREGATED_SCENARIOS: f64 = 60_000.0;

/// From this many scenarios on, the moves of probability between them are added as cuts.
pub const TRANSPORT_SCENARIOS: usize = 50;

/// A mean over at least this many samples is left to cuts if it has so many samples, or maxima, for each squared column:
/// where it would be rows, and where it would be cones.
pub const CUT_SAMPLES: usize = 500;
pub const SAMPLES_A_SQUARED_COLUMN: [usize; 2] = [40, 4];

/// From this many balance rows of flow duals on, or slopes of affine rules, an interior-point method beats simplex.
pub const INTERIOR_POINT_FLOW_ROWS: usize = 1000;
pub const INTERIOR_POINT_SLOPES: [usize; 2] = [2000, 6000];

/// From this many slopes of bounded rules on, bounds that repeat rows are dropped. A smaller program is quick with them,
/// and they decide which of its optima a solver returns.
pub const FREED_SLOPES: usize = 100;
