//! The constructors of the measures.

use super::{Kind, Measure, Utility};
use crate::data::{Count, Number};

/// An example that evaluates a measure on four equally likely rewards.
macro_rules! example {
    ($measure:literal, $value:literal) => {
        concat!(
            "\n```\n# use robmod::prelude::*;\nlet rewards = [-2.0_f64, 0.0, 2.0, 4.0];\n",
            "let m = robust_model! {\n    minimize sup P in Known([0.25; 4]), s ~ P: ",
            $measure,
            "[reward = rewards[s]];\n}?;\nlet expected = ",
            $value,
            ";\nassert!((m.solve()?.objective() - expected).abs() < 1e-5);\n# Ok::<(), robmod::Error>(())\n```"
        )
    };
}

/// `E L`: the mean loss, or the negative mean reward. It is `E[..]` as a value.
#[doc = example!("Mean()", "-1.0")]
pub fn Mean() -> Measure {
    Measure(Kind::Mean)
}

/// `E (L − E L)²`.
#[doc = example!("Variance()", "5.0")]
pub fn Variance() -> Measure {
    Measure(Kind::Variance)
}

/// `Var X − weight · E X`, for `weight ≥ 0`.
#[doc = example!("VarianceLessMean(2)", "3.0")]
pub fn VarianceLessMean(weight: impl Number) -> Measure {
    Measure(Kind::VarianceLessMean(weight.to_f64()))
}

/// `√(Var L)`.
#[doc = example!("StdDev()", "5f64.sqrt()")]
pub fn StdDev() -> Measure {
    Measure(Kind::StdDev)
}

/// `√(Var X) − weight · E X`, for `weight ≥ 0`.
#[doc = example!("StdDevLessMean(2)", "5f64.sqrt() - 2.0")]
pub fn StdDevLessMean(weight: impl Number) -> Measure {
    Measure(Kind::StdDevLessMean(weight.to_f64()))
}

/// `E |L − median L|`.
#[doc = example!("MadMedian()", "2.0")]
pub fn MadMedian() -> Measure {
    Measure(Kind::MadMedian)
}

/// `ratio · √(Var X) − E X`, which is at most zero exactly when the Sharpe ratio `E X / √(Var X)` is at
/// least `ratio`. So write `Sharpe(0.2)[reward = ..] <= 0`, with the reward net of the riskless rate.
#[doc = example!("Sharpe(0.2)", "0.2 * 5f64.sqrt() - 1.0")]
pub fn Sharpe(ratio: impl Number) -> Measure {
    Measure(Kind::Sharpe(ratio.to_f64()))
}

/// `E max(0, target − X)^order`, for an order of 1 or 2. The target is a reward: to count losses above
/// `c`, give `−c`.
#[doc = example!("LowerPartialMoment(2, 1)", "2.5")]
pub fn LowerPartialMoment(order: impl Count, target: impl Number) -> Measure {
    Measure(Kind::LowerPartialMoment(order.to_i64(), target.to_f64()))
}

/// `−u⁻¹(E u(X))`: the sure loss that is as bad as the random one.
///
/// With a piecewise-linear utility it is not convex. As the whole objective of a solve, or bounded, alone,
/// by a number, it is linear. Anywhere else, and as the objective of an exported counterpart, it takes a
/// binary for each piece, and needs scenarios and bounded variables.
#[doc = example!("CertaintyEquivalent(Utility::exponential(1))", "(rewards.map(|x| (-x).exp()).iter().sum::<f64>() / 4.0).ln()")]
pub fn CertaintyEquivalent(utility: Utility) -> Measure {
    Measure(Kind::CertaintyEquivalent(utility))
}

/// The least `κ` with `E u(X + κ) ≥ 0`: the cash that makes the reward acceptable.
#[doc = example!("Shortfall(Utility::piecewise_linear([3, 1], 0))", "0.0")]
pub fn Shortfall(utility: Utility) -> Measure {
    Measure(Kind::Shortfall(utility))
}

/// `min_κ −κ − E u(X − κ)`.
#[doc = example!("OptimizedCertaintyEquivalent(Utility::piecewise_linear([2, 0], 0))", "1.0")]
pub fn OptimizedCertaintyEquivalent(utility: Utility) -> Measure {
    Measure(Kind::OptimizedCertaintyEquivalent(utility))
}

/// `min_κ κ + E max(0, L − κ) / tail`: the mean of the worst share `tail` of the outcomes.
/// What is often called the 95% CVaR is `CVaR(0.05)`.
#[doc = example!("CVaR(0.5)", "1.0")]
pub fn CVaR(tail: impl Number) -> Measure {
    Measure(Kind::Cvar(tail.to_f64()))
}

/// `min_{t > 0} t · log(E exp(L / t) / tail)`: the greatest mean loss within a Kullback-Leibler
/// divergence of `−log tail`. It is at least [`CVaR`].
#[doc = example!("EVaR(0.2)", "2.0")]
pub fn EVaR(tail: impl Number) -> Measure {
    Measure(Kind::Evar(tail.to_f64()))
}

/// The least `κ` with `Pr[L > κ] ≤ tail`. It is not convex: a model gets its bound [`CVaR`], labelled
/// safe, and a certificate gives the true value.
#[doc = example!("VaR(0.5)", "1.0")]
pub fn VaR(tail: impl Number) -> Measure {
    Measure(Kind::Var(tail.to_f64()))
}

/// [`VaR`] with [`EVaR`] as its safe bound.
#[doc = example!("VaRByEVaR(0.2)", "2.0")]
pub fn VaRByEVaR(tail: impl Number) -> Measure {
    Measure(Kind::VarByEvar(tail.to_f64()))
}
