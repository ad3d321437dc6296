//! Capital budgeting: invest now, or after the risk factors are known for 80% of the profit.
//!
//! The instances are drawn as in section 3.6.1 of Postek, "Distributionally and Integer Adjustable Robust Optimization".

use robmod::prelude::*;

/// The number of risk factors.
pub const FACTORS: usize = 4;

/// A point drawn uniformly from the unit simplex.
fn loadings(random: &mut fastrand::Rng) -> Vec<f64> {
    let draws: Vec<f64> = (0..FACTORS).map(|_| -(1.0 - random.f64()).ln()).collect();
    draws.iter().map(|draw| draw / draws.iter().sum::<f64>()).collect()
}

/// The instance of this seed.
pub fn model(n: usize, seed: u64, method: via::Splitting) -> robmod::Result<Model> {
    let random = &mut fastrand::Rng::with_seed(seed);
    let nominal: Vec<f64> = (0..n).map(|_| 10.0 * random.f64()).collect();
    let (φ, ψ): (Vec<_>, Vec<_>) = (0..n).map(|_| (loadings(random), loadings(random))).unzip();
    let budget = nominal.iter().sum::<f64>() / 2.0;
    let m = robust_model! {
        uncertain ζ in Interval([-1; FACTORS], 1);
        var early[n]: binary;
        var late[n]: binary sees ζ via method;
        for i in 0..n { once[i]: early[i] + late[i] <= 1; }
        funds: sum(i in 0..n, (1 + dot(φ[i], ζ) / 2) * nominal[i] * (early[i] + late[i])) <= budget;
        maximize inf ζ: sum(i in 0..n, (1 + dot(ψ[i], ζ) / 2) * nominal[i] / 5 * (early[i] + 0.8 * late[i]));
    }?;
    Ok(m.into())
}
