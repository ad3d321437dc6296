//! The table of tolerances. Each follows from the one by which a certificate judges a statement.

/// A statement holds if it is broken by at most this share of its side, or of its unit if that is larger.
pub const CERTIFIED: f64 = 1e-6;
/// Terms that cancel leave this share of their sizes as error.
pub const CANCELLATION: f64 = CERTIFIED / 100.0;
/// An event counts once it passes zero by this, times the size of the losses if that is above 1.
pub const EVENT: f64 = CERTIFIED / 10.0;
/// A chance counts as within its level up to this.
pub const CHANCE: f64 = CERTIFIED / 10.0;
/// A slope that should be zero can be off by this share of its unit, and must not run to infinity for that.
pub const SLOPE: f64 = CERTIFIED / 10.0;

/// The violation allowed of a row whose largest coefficient is 1 or more, and of a bound.
pub const FEASIBILITY: f64 = CERTIFIED;
/// The further violation allowed, as a share of the row's continuous terms.
pub const RELATIVE_FEASIBILITY: f64 = CANCELLATION / 10.0;
/// What solvers are asked for: at first, and again if their point fails.
pub const SOLVER: [f64; 2] = [CERTIFIED / 10.0, CERTIFIED / 10_000.0];
/// A lazy row counts as met within this: a solver must be able to reach it, and a certificate to accept three times it.
pub const CUT: f64 = 3.0 * SOLVER[0];
pub const CUT_CANCELLATION: f64 = 0.3 * CANCELLATION;
/// The same for a row whose terms are all tiny.
pub const LEAST_CUT: f64 = SOLVER[1];
/// A column this far short of its convex oracle is put down to the solver.
pub const SHORTFALL: f64 = 0.5 * SOLVER[0];
/// How far outside a set, relative to its size, a member may lie.
pub const MEMBERSHIP: f64 = SOLVER[0];
/// How far from whole a solver may leave an integer. The point is checked again once it is rounded.
pub const INTEGRALITY: f64 = 10.0 * CERTIFIED;

/// The relative error in the objective up to which a continuous point is optimal, and nearly optimal.
pub const OPTIMALITY: f64 = CERTIFIED / 10.0;
pub const NEAR_OPTIMALITY: f64 = 100.0 * CERTIFIED;
/// A ray or a proof of infeasibility must be exact for coefficients changed by at most this share.
pub const PROOF: f64 = CANCELLATION;
/// What arithmetic alone leaves in a long sum, as a share of its largest number.
pub const ROUND_OFF: f64 = 1e-13;
