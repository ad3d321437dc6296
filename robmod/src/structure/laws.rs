//! The extremal laws of Ben-Tal and Hochman, each worst or best for every convex function at once.

use crate::ambiguity::moments::mean_mad::{Marginal, MeanMad};

/// `(value, probability)` for each point that has any, ascending.
pub(crate) type Points = Vec<(f64, f64)>;

/// The worst case: `d / 2(μ − a)` on the lower end `a`, `d / 2(b − μ)` on the upper end `b`, and the rest on
/// the mean. An infinite end has no mass and is left out, though it carries half of the deviation.
pub(crate) fn three_points(marginal: &Marginal) -> Points {
    let &Marginal { lower, mean, upper, mad } = marginal;
    if mad == 0.0 {
        return vec![(mean, 1.0)];
    }
    let (down, up) = (0.5 * mad / marginal.below(), 0.5 * mad / marginal.above());
    let rest = Some(1.0 - down - up).filter(|&rest| rest > 4.0 * f64::EPSILON).unwrap_or(0.0);
    [(lower, down), (mean, rest), (upper, up)].into_iter().filter(|point| point.1 > 0.0).collect()
}

/// How many scenarios the worst case of these components has.
pub(crate) fn scenario_count(family: &MeanMad, components: &[usize]) -> f64 {
    components.iter().map(|&component| three_points(&family.marginals[component]).len() as f64).product()
}

/// The best case when `Pr[z ≥ μ] = β`: `1 − β` at `μ − d / 2(1 − β)`, and `β` at `μ + d / 2β`.
pub(crate) fn two_points(marginal: &Marginal, beta: f64) -> Points {
    below_all_two_points(marginal, (beta, beta))
}

/// A law under which no convex function has a larger mean than under the best case for any `β` in the range.
pub(crate) fn below_all_two_points(&Marginal { mean, mad, .. }: &Marginal, (least, most): (f64, f64)) -> Points {
    if mad == 0.0 {
        return vec![(mean, 1.0)];
    }
    let (below, above) = (0.5 * mad / (1.0 - least), 0.5 * mad / most);
    vec![(mean - below, above / (below + above)), (mean + above, below / (below + above))]
}

/// The law of `z − mean` under the worst case.
pub(crate) fn deviations(marginal: &Marginal) -> Points {
    three_points(marginal).into_iter().map(|(value, chance)| (value - marginal.mean, chance)).collect()
}

/// The variance of the worst case, which no member exceeds.
pub(crate) fn largest_variance(marginal: &Marginal) -> f64 {
    0.5 * marginal.mad * (marginal.upper - marginal.lower)
}

/// Calls `visit` with every outcome of the product of `laws`, and its probability.
pub(crate) fn each_outcome(laws: &[Points], mut visit: impl FnMut(&[f64], f64)) {
    let mut outcome = vec![0.0; laws.len()];
    for scenario in 0..laws.iter().map(Vec::len).product() {
        let (mut rest, mut probability): (usize, f64) = (scenario, 1.0);
        for (value, law) in outcome.iter_mut().zip(laws) {
            let point = law[rest % law.len()];
            (*value, rest, probability) = (point.0, rest / law.len(), probability * point.1);
        }
        visit(&outcome, probability);
    }
}

/// The worst-case law of `Σ weight · (z − mean)` under any dependence, for bounded marginals: all terms rise together.
pub(crate) fn comonotone_sum(family: &MeanMad, weights: &[(usize, f64)]) -> Points {
    let (mut value, mut steps) = (0.0, Vec::new());
    for &(component, weight) in weights {
        let marginal = &family.marginals[component];
        let (down, up) = (marginal.below(), marginal.above());
        let (down, up) = if weight > 0.0 { (down, up) } else { (up, down) };
        value -= weight.abs() * down;
        steps.extend([
            (0.5 * marginal.mad / down, weight.abs() * down),
            (1.0 - 0.5 * marginal.mad / up, weight.abs() * up),
        ]);
    }
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut law, mut reached) = (Vec::new(), 0.0);
    for (quantile, rise) in steps.into_iter().chain([(1.0, 0.0)]) {
        if quantile > reached + 4.0 * f64::EPSILON {
            law.push((value, quantile - reached));
            reached = quantile;
        }
        value += rise;
    }
    law
}

/// The worst-case law of `Σ weight · (z − mean)` for independent bounded marginals, one point for each scenario.
pub(crate) fn enumerated_sum(family: &MeanMad, weights: &[(usize, f64)]) -> Points {
    let laws: Vec<Points> = weights.iter().map(|entry| deviations(&family.marginals[entry.0])).collect();
    let mut law = Points::new();
    each_outcome(&laws, |outcome, chance| {
        law.push((outcome.iter().zip(weights).map(|(value, entry)| value * entry.1).sum(), chance));
    });
    law.sort_by(|a, b| a.0.total_cmp(&b.0));
    law
}
