//! Random risk measures and families of distributions. `size` scales their spread, down to none at zero.

use robmod::prelude::*;

use crate::random::Random;

/// The number of scenarios in every family over scenarios.
pub const SCENARIOS: usize = 5;

pub fn measure(random: &mut Random) -> Measure {
    let (level, weight) = (random.number(0.1, 0.8), random.number(0.2, 1.0));
    let utility = if random.below(2) == 0 {
        Utility::exponential(weight)
    } else {
        Utility::piecewise_linear([1.0 + weight, 1.0 - level], [0, 0])
    };
    match random.below(16) {
        0 => Mean(),
        1 => Variance(),
        2 => VarianceLessMean(weight),
        3 => StdDev(),
        4 => StdDevLessMean(weight),
        5 => MadMedian(),
        6 => Sharpe(weight),
        7 => LowerPartialMoment(1, level),
        8 => LowerPartialMoment(2, level),
        9 => CertaintyEquivalent(utility),
        10 => Shortfall(utility),
        11 => OptimizedCertaintyEquivalent(utility),
        12 => EVaR(level),
        13 => VaR(level),
        14 => VaRByEVaR(level),
        _ => CVaR(level),
    }
}

/// With `nominal`, the reference distribution that the same draws would have been round.
pub fn over_scenarios(random: &mut Random, size: f64, nominal: bool) -> Ambiguity {
    let weights = random.vector(SCENARIOS, 0.5, 1.5);
    let q: Vec<f64> = weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect();
    let samples: Vec<f64> = (0..SCENARIOS).map(|at| at as f64 + random.number(0.0, 0.9)).collect();
    let (radius, kind) = (size * random.number(0.05, 0.3), random.below(17));
    let family = match kind {
        // These statistics are never zero, so they have no size to shrink.
        12..=15 if size == 0.0 => Known(&q),
        _ if nominal => Known(&q),
        0 => KullbackLeibler(&q, radius),
        1 => Burg(&q, radius),
        2 => ChiSquared(&q, radius),
        3 => Pearson(&q, radius),
        4 => Hellinger(&q, radius),
        5 => Variation(&q, radius),
        6 => ChiOrder(&q, 3, radius),
        7 => CressieRead(&q, 0.3, radius),
        8 => KolmogorovSmirnov(&q, &samples, radius),
        9 => Wasserstein(&q, &samples, radius),
        10 => Variation(&q, radius).intersect(Pearson(&q, radius)),
        11 => Pearson(Variation(&q, radius), radius),
        12 => Kuiper(&samples, 0.2 + radius),
        13 => CramerVonMises(&samples, 0.05 + radius),
        14 => Watson(&samples, 0.02 + radius),
        15 => AndersonDarling(&samples, 0.5 + radius),
        _ => Probabilities(Ball(SCENARIOS, radius).around(&q)),
    };
    family.to_ambiguity()
}

/// A family of `n` components with mean zero.
pub fn of_vectors(random: &mut Random, n: usize, size: f64) -> Ambiguity {
    let sized = |values: Vec<f64>| values.into_iter().map(|value| size * value).collect::<Vec<_>>();
    let upper = sized(random.vector(n, 0.5, 1.0));
    let lower =
        if random.below(2) == 0 { sized(random.vector(n, -1.0, -0.5)) } else { upper.iter().map(|end| -end).collect() };
    let (mad, spread) = (sized(random.vector(n, 0.05, 0.4)), sized(random.vector(n, 0.1, 0.4)));
    let covariance: Vec<Vec<f64>> =
        (0..n).map(|i| (0..n).map(|j| spread[i] * spread[j] * if i == j { 1.0 } else { 0.3 }).collect()).collect();
    let samples: Vec<Vec<f64>> = random.matrix(3, n, -0.5, 0.5).into_iter().map(sized).collect();
    let mean_mad = MeanMAD(&lower, 0, &upper, &mad);
    match random.below(11) {
        0..=2 => mean_mad.to_ambiguity(),
        3 | 4 => mean_mad.any_dependence().to_ambiguity(),
        5 => MeanSupport(&lower, 0, &upper).to_ambiguity(),
        6 => Gaussian(vec![0; n], covariance),
        7 => MeanCovariance(vec![0; n], covariance),
        8 => WassersteinBall(samples, spread[0]).to_ambiguity(),
        9 => WassersteinBall(samples, spread[0]).norm(1).support(Interval(&lower, &upper)).to_ambiguity(),
        _ => Expectations(Interval(&lower, &upper), Ball(n, mad[0])).to_ambiguity(),
    }
}
