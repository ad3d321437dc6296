//! One of each measure and of each family over scenarios, and a portfolio model for any pair.

use robmod::prelude::*;

/// The slopes of a utility with three pieces, for returns of a few percent.
pub const SLOPES: [f64; 3] = [3.0, 1.0, 0.5];
/// Its intercepts.
pub const INTERCEPTS: [f64; 3] = [0.04, 0.0, 0.015];

/// The measures, by name.
pub fn measures() -> Vec<(&'static str, Measure)> {
    let (piecewise, exponential) = (|| Utility::piecewise_linear(SLOPES, INTERCEPTS), || Utility::exponential(5));
    vec![
        ("Mean", Mean()),
        ("MadMedian", MadMedian()),
        ("LPM 1", LowerPartialMoment(1, 0.05)),
        ("CVaR", CVaR(0.3)),
        ("VaR", VaR(0.3)),
        ("CE, piecewise", CertaintyEquivalent(piecewise())),
        ("Shortfall, piecewise", Shortfall(piecewise())),
        ("OCE, piecewise", OptimizedCertaintyEquivalent(piecewise())),
        ("Variance", Variance()),
        ("VarianceLessMean", VarianceLessMean(0.5)),
        ("StdDev", StdDev()),
        ("StdDevLessMean", StdDevLessMean(0.5)),
        ("Sharpe", Sharpe(0.2)),
        ("LPM 2", LowerPartialMoment(2, 0.05)),
        ("EVaR", EVaR(0.5)),
        ("VaRByEVaR", VaRByEVaR(0.5)),
        ("CE, exponential", CertaintyEquivalent(exponential())),
        ("Shortfall, exponential", Shortfall(exponential())),
        ("OCE, exponential", OptimizedCertaintyEquivalent(exponential())),
    ]
}

/// Families round equally likely `returns`. Tests on order statistics use each scenario's mean return.
pub fn families(returns: &[Vec<f64>]) -> Vec<(&'static str, ScenarioFamily)> {
    let n = returns.len();
    let q = EquallyLikely(n);
    let market: Vec<f64> = returns.iter().map(|row| row.iter().sum::<f64>() / row.len() as f64).collect();
    vec![
        ("Known", q.clone()),
        ("Variation", Variation(&q, 0.2)),
        ("KolmogorovSmirnov", KolmogorovSmirnov(&q, &market, 0.1)),
        ("Kuiper", Kuiper(&market, 0.15)),
        ("Wasserstein, line", Wasserstein(&q, &market, 0.01)),
        ("Wasserstein", Wasserstein(&q, returns, 0.01)),
        ("Probabilities, box", Probabilities(Interval(vec![0.5 / n as f64; n], 1.5 / n as f64))),
        ("ChiSquared", ChiSquared(&q, 0.1)),
        ("Pearson", Pearson(&q, 0.1)),
        ("Hellinger", Hellinger(&q, 0.02)),
        ("CramerVonMises", CramerVonMises(&market, 0.15)),
        ("Watson", Watson(&market, 0.05)),
        ("Hellinger, two layers", Hellinger(Hellinger(&q, 0.01), 0.01)),
        ("Pearson ∩ Variation", Pearson(&q, 0.05).intersect(Variation(&q, 0.2))),
        ("KullbackLeibler", KullbackLeibler(&q, 0.05)),
        ("Burg", Burg(&q, 0.05)),
        ("AndersonDarling", AndersonDarling(&market, 0.5)),
        ("ChiOrder", ChiOrder(&q, 3, 0.05)),
        ("CressieRead", CressieRead(&q, 1.0 / 3.0, 0.05)),
    ]
}

/// The long-only portfolio of least worst-case risk; or, given a limit on that, of greatest average return.
pub fn portfolio(
    returns: &[Vec<f64>],
    measure: &Measure,
    family: &ScenarioFamily,
    limit: Option<f64>,
) -> robmod::Result<Model> {
    Ok(match limit {
        None => robust_model! {
            var w[returns[0].len()] in 0..=1;
            sum(w) == 1;
            minimize sup P in family, s ~ P: measure[reward = dot(returns[s], w)];
        }?
        .into(),
        Some(limit) => robust_model! {
            var w[returns[0].len()] in 0..=1;
            sum(w) == 1;
            maximize sum(s in 0..returns.len(), dot(returns[s], w)) / returns.len();
            risk: sup P in family, s ~ P: measure[reward = dot(returns[s], w)] <= limit;
        }?
        .into(),
    })
}
