//! The few shapes that all measures take, with valid parameters.

use super::Kind;
use super::utility::{Curve, Utility};
use crate::data::check;
use crate::error::Result;

/// The convex function `d(t) = maxₖ (slopeₖ · t + interceptₖ)` of a loss, as `(slope, intercept)` pairs.
#[derive(Clone, Debug)]
pub(crate) struct Penalty(pub Vec<(f64, f64)>);

impl Penalty {
    pub fn slopes(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|piece| piece.0)
    }

    /// A piece that is the largest at `loss`.
    pub fn piece_at(&self, loss: f64) -> (f64, f64) {
        let value = |(slope, intercept): &(f64, f64)| slope * loss + intercept;
        self.0.iter().copied().max_by(|a, b| value(a).total_cmp(&value(b))).unwrap_or_default()
    }

    pub fn slope_at(&self, loss: f64) -> f64 {
        self.piece_at(loss).0
    }

    pub fn at(&self, loss: f64) -> f64 {
        self.0.iter().map(|(slope, intercept)| slope * loss + intercept).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The loss at which a penalty without flat pieces takes `value`.
    pub fn inverse(&self, value: f64) -> f64 {
        self.0.iter().map(|(slope, intercept)| (value - intercept) / slope).fold(f64::INFINITY, f64::min)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum RiskForm {
    /// `E L`.
    Mean,
    /// `Var L + mean · E L`.
    Variance { mean: f64 },
    /// `spread · √(Var L) + mean · E L`.
    Deviation { spread: f64, mean: f64 },
    /// `E max(0, L + target)`, or the mean of its square.
    Partial { squared: bool, target: f64 },
    /// `min_κ lead · κ + E d(L − κ)`.
    Optimized { lead: f64, penalty: Penalty },
    /// `log E exp(aversion · L) / aversion`.
    Entropic { aversion: f64 },
    /// `min_{t > 0} t · log(E exp(L / t) / level)`.
    EntropicTail { level: f64 },
    /// The least `κ` with `E d(L − κ) ≤ 0`.
    Shortfall(Penalty),
    /// `d⁻¹(E d(L))`.
    Equivalent(Penalty),
    /// The least `κ` with `Pr[L > κ] ≤ level`, and the convex measure that stands in for it.
    Quantile { level: f64, bound: Box<RiskForm> },
    /// `Pr[L > 0]`.
    Chance,
}

impl RiskForm {
    pub(super) fn of(kind: &Kind) -> Result<RiskForm> {
        Ok(match *kind {
            Kind::Mean => RiskForm::Mean,
            Kind::Variance => RiskForm::Variance { mean: 0.0 },
            Kind::VarianceLessMean(weight) => RiskForm::Variance { mean: check::size("weight", weight)? },
            Kind::StdDev => RiskForm::Deviation { spread: 1.0, mean: 0.0 },
            Kind::StdDevLessMean(weight) => RiskForm::Deviation { spread: 1.0, mean: check::size("weight", weight)? },
            Kind::Sharpe(0.0) => RiskForm::Mean,
            Kind::Sharpe(ratio) => RiskForm::Deviation { spread: check::size("ratio", ratio)?, mean: 1.0 },
            Kind::MadMedian => RiskForm::Optimized { lead: 0.0, penalty: Penalty(vec![(1.0, 0.0), (-1.0, 0.0)]) },
            Kind::LowerPartialMoment(order @ (1 | 2), target) => {
                check::finite("target", &[target])?;
                RiskForm::Partial { squared: order == 2, target }
            }
            Kind::LowerPartialMoment(order, _) => {
                return Err(check::invalid(format!("`order` is {order}"), "give 1 or 2, and then the target"));
            }
            Kind::Cvar(level) => RiskForm::tail_mean(share(level)?),
            Kind::Evar(level) => RiskForm::EntropicTail { level: share(level)? },
            Kind::Var(level) => RiskForm::Quantile { level, bound: RiskForm::of(&Kind::Cvar(level))?.into() },
            Kind::VarByEvar(level) => RiskForm::Quantile { level, bound: RiskForm::of(&Kind::Evar(level))?.into() },
            Kind::CertaintyEquivalent(ref utility) => by_utility(utility, equivalent)?,
            Kind::Shortfall(ref utility) => by_utility(utility, shortfall)?,
            Kind::OptimizedCertaintyEquivalent(ref utility) => by_utility(utility, optimized)?,
        })
    }

    /// CVaR: `min_κ κ + E max(0, L − κ) / level`.
    pub fn tail_mean(level: f64) -> RiskForm {
        RiskForm::Optimized { lead: 1.0, penalty: Penalty(vec![(0.0, 0.0), (1.0 / level, 0.0)]) }
    }

    /// The power of the losses' unit that the measure is in.
    pub fn degree(&self) -> i32 {
        match self {
            RiskForm::Chance => 0,
            RiskForm::Variance { .. } | RiskForm::Partial { squared: true, .. } => 2,
            _ => 1,
        }
    }

    pub fn is_monotone(&self) -> bool {
        match self {
            RiskForm::Variance { .. } | RiskForm::Deviation { .. } => false,
            RiskForm::Optimized { penalty, .. } => penalty.0.iter().all(|piece| piece.0 >= 0.0),
            _ => true,
        }
    }

    /// Whether it is concave in the distribution, so that a sum of such meets one worst case by minimax.
    pub fn is_concave(&self) -> bool {
        !matches!(self, RiskForm::Shortfall(_) | RiskForm::Equivalent(_) | RiskForm::Quantile { .. } | RiskForm::Chance)
    }
}

fn share(level: f64) -> Result<f64> {
    if level.is_normal() && level > 0.0 && level < 1.0 {
        return Ok(level);
    }
    Err(check::invalid(format!("`tail` is {level}"), "give the share of bad outcomes, strictly between 0 and 1"))
}

/// The penalty of a loss is `d(t) = −u(−t)`.
fn by_utility(utility: &Utility, piecewise: fn(Penalty) -> Result<RiskForm>) -> Result<RiskForm> {
    match &utility.0 {
        &Curve::Exponential(aversion) => {
            let neutral = check::size("aversion", aversion)? == 0.0;
            Ok(if neutral { RiskForm::Mean } else { RiskForm::Entropic { aversion } })
        }
        Curve::PiecewiseLinear { slopes, intercepts } => {
            check::sizes("slopes", slopes)?;
            check::finite("intercepts", intercepts)?;
            if !slopes.iter().any(|&slope| slope > 0.0) {
                return Err(check::invalid("the utility never rises", "give it a piece with a positive slope"));
            }
            check::length("intercepts", intercepts.len(), slopes.len())?;
            piecewise(Penalty(slopes.iter().zip(intercepts).map(|(&slope, intercept)| (slope, -intercept)).collect()))
        }
    }
}

fn equivalent(penalty: Penalty) -> Result<RiskForm> {
    if penalty.0.iter().any(|piece| piece.0 == 0.0) {
        return Err(check::invalid("the utility has a flat piece, and so no inverse", "make every slope positive"));
    }
    Ok(RiskForm::Equivalent(penalty))
}

fn shortfall(penalty: Penalty) -> Result<RiskForm> {
    if penalty.0.iter().any(|&(slope, intercept)| slope == 0.0 && intercept > 0.0) {
        return Err(check::invalid("the utility never reaches zero", "raise the intercept of its flat piece"));
    }
    Ok(RiskForm::Shortfall(penalty))
}

fn optimized(penalty: Penalty) -> Result<RiskForm> {
    if penalty.0.iter().all(|piece| piece.0 < 1.0) || penalty.0.iter().all(|piece| piece.0 > 1.0) {
        let cause = "the utility's slopes are all on one side of 1, so the measure is −∞";
        return Err(check::invalid(cause, "give a slope of at most 1 and one of at least 1"));
    }
    Ok(RiskForm::Optimized { lead: 1.0, penalty })
}
