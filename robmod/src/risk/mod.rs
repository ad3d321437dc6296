//! Risk measures: what makes a number of a random loss.
//!
//! The formulas write `L` for the loss and `X = −L` for the reward. Every measure combines with
//! every family over scenarios, such as [`KullbackLeibler`](crate::ambiguity::KullbackLeibler).

#![allow(non_snake_case)]

pub(crate) mod form;
mod measures;
pub(crate) mod tangent;
mod utility;

use std::fmt;

pub use measures::{
    CVaR, CertaintyEquivalent, EVaR, LowerPartialMoment, MadMedian, Mean, OptimizedCertaintyEquivalent, Sharpe,
    Shortfall, StdDev, StdDevLessMean, VaR, VaRByEVaR, Variance, VarianceLessMean,
};
use serde::{Deserialize, Serialize};
pub use utility::Utility;

use self::form::RiskForm;
use crate::error::Result;

/// A risk measure, written in a model as `CVaR(0.3)[loss = ..]` or `CVaR(0.3)[reward = ..]`.
///
/// A bad parameter becomes the error of the model that uses the measure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Measure(Kind);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Mean,
    Variance,
    VarianceLessMean(f64),
    StdDev,
    StdDevLessMean(f64),
    MadMedian,
    Sharpe(f64),
    LowerPartialMoment(i64, f64),
    CertaintyEquivalent(Utility),
    Shortfall(Utility),
    OptimizedCertaintyEquivalent(Utility),
    Cvar(f64),
    Evar(f64),
    Var(f64),
    VarByEvar(f64),
}

impl Measure {
    /// The error in the measure's parameters, if there is one.
    pub(crate) fn check(&self) -> Result<()> {
        self.form().map(drop)
    }

    /// The measure as passes and checks read it.
    pub(crate) fn form(&self) -> Result<RiskForm> {
        RiskForm::of(&self.0).map_err(|error| error.about(self.spelling().0))
    }

    /// Whether a larger loss never lowers the risk, so that the loss may be convex and not just affine.
    pub(crate) fn is_monotone(&self) -> bool {
        self.form().is_ok_and(|form| form.is_monotone())
    }

    /// The constructor and its arguments.
    fn spelling(&self) -> (&'static str, String) {
        match &self.0 {
            Kind::Mean => ("Mean", String::new()),
            Kind::Variance => ("Variance", String::new()),
            Kind::VarianceLessMean(weight) => ("VarianceLessMean", weight.to_string()),
            Kind::StdDev => ("StdDev", String::new()),
            Kind::StdDevLessMean(weight) => ("StdDevLessMean", weight.to_string()),
            Kind::MadMedian => ("MadMedian", String::new()),
            Kind::Sharpe(ratio) => ("Sharpe", ratio.to_string()),
            Kind::LowerPartialMoment(order, target) => ("LowerPartialMoment", format!("{order}, {target}")),
            Kind::CertaintyEquivalent(utility) => ("CertaintyEquivalent", utility.to_string()),
            Kind::Shortfall(utility) => ("Shortfall", utility.to_string()),
            Kind::OptimizedCertaintyEquivalent(utility) => ("OptimizedCertaintyEquivalent", utility.to_string()),
            Kind::Cvar(level) => ("CVaR", level.to_string()),
            Kind::Evar(level) => ("EVaR", level.to_string()),
            Kind::Var(level) => ("VaR", level.to_string()),
            Kind::VarByEvar(level) => ("VaRByEVaR", level.to_string()),
        }
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, arguments) = self.spelling();
        write!(f, "{name}({arguments})")
    }
}
