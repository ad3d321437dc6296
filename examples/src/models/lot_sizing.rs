//! Lot sizing: cheap orders arrive a period late, dear fixed lots at once.
//!
//! The instances are drawn as in section 3.6.2 of Postek, "Distributionally and Integer Adjustable Robust Optimization".

use robmod::prelude::*;

/// Which decisions adapt, and how.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Adapts {
    /// Everything is decided in advance.
    Nothing,
    /// Orders follow affine rules.
    Affine,
    /// Orders and lots are constant on cells.
    Split,
    /// Orders are affine on cells, and lots constant.
    SplitAndAffine,
}

/// The instance of this seed. The first of the `periods` has no demand, so `d[t]` is that of period `t + 2`.
pub fn model(periods: usize, seed: u64, adapts: Adapts) -> robmod::Result<Model> {
    let (n, random) = (periods.saturating_sub(1), &mut fastrand::Rng::with_seed(seed));
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let (price, hold) = (between(0.0, 5.0), between(0.0, 10.0));
    let (one, other) = (between(price, 10.0), between(price, 10.0));
    let (cheap, dear, lot) = (one.min(other), one.max(other), 50.0);
    let low: Vec<f64> = (0..n).map(|_| between(0.0, 25.0)).collect();
    let high: Vec<f64> = (0..n).map(|_| between(75.0, 100.0)).collect();
    let allowance: Vec<f64> = (0..n).map(|_| between(0.0, 100.0)).collect();
    let splits = matches!(adapts, Adapts::Split | Adapts::SplitAndAffine);
    let ordering = if adapts == Adapts::Split { via::Split(4).into() } else { via::AffineRule };
    let m = robust_model! {
        uncertain d in Interval(&low, &high);
        var order[t in 0..n] >= 0 sees d[..if adapts == Adapts::Nothing { 0 } else { t }] via ordering;
        var lots[t in 0..n]: integer in 0..=2 sees d[..if splits { t + 1 } else { 0 }] via Split(4);
        var paid[t in 0..n] sees d[..if splits { t + 1 } else { 0 }] via Split(4);
        let stock[t in 0..n] = sum(k in 0..=t, order[k] + lot * lots[k] - d[k]);
        for t in 0..n {
            served[t]: stock[t] >= 0;
            allowed[t]: sum(k in 0..=t, order[k] - allowance[k]) <= 0;
            paid[t] >= lot * max(cheap * lots[t], cheap + dear * (lots[t] - 1));
        }
        minimize sup d: sum(t in 0..n, price * order[t] + hold * stock[t] + paid[t]);
    }?;
    Ok(m.into())
}
