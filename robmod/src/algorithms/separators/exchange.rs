//! Cuts that hold in every order of exchangeable components.
//!
//! If a convex function is symmetric in some arguments `w`, its cut `g·w` holds with `g` averaged over any of them, and
//! in any order. For `g` descending the strongest order gives `Σₖ (gₖ − gₖ₊₁) · top_k(w)`, where the sum of the `k`
//! largest is `min k·t + Σ (wⱼ − t)⁺`. One such cut spares an integer master a round for each rearrangement.

use std::collections::BTreeMap;

use robmod_backends::{Column, tolerances::ROUND_OFF};

use crate::algorithms::master::Master;
use crate::expr::Expr;
use crate::structure::laws::Points;

/// Slopes within this share of the steepest are taken as equal.
const EQUAL: f64 = 1e-3;
/// With more levels of slopes than this, the columns cost more than the rounds that they save.
const MOST_LEVELS: usize = 3;

/// The classes of two or more components with the same law.
pub(super) fn exchangeable<'a>(laws: impl Iterator<Item = &'a Points>) -> Vec<Vec<usize>> {
    let bits = |law: &Points| law.iter().map(|point| (point.0.to_bits(), point.1.to_bits())).collect::<Vec<_>>();
    let mut classes = BTreeMap::<_, Vec<usize>>::new();
    laws.enumerate().for_each(|(at, law)| classes.entry(bits(law)).or_default().push(at));
    classes.into_values().filter(|class| class.len() > 1).collect()
}

/// Adds `rest + Σ slope · argument ≤ 0`, with the slopes of each of `classes` in every order.
pub(super) fn cut_in_every_order(
    master: &mut Master<'_>,
    mut rest: Expr,
    slopes: &[f64],
    arguments: &[Expr],
    classes: &[Vec<usize>],
) {
    let mut slopes = slopes.to_vec();
    for class in classes {
        if let Some(sorted) = strongest_order(master, class.iter().map(|&j| (slopes[j], &arguments[j])).collect()) {
            rest += sorted;
            class.iter().for_each(|&j| slopes[j] = 0.0);
        }
    }
    // Slopes that are rounding would only spoil the master's conditioning.
    let least = ROUND_OFF * slopes.iter().fold(0.0, |most: f64, slope| most.max(slope.abs()));
    let kept = slopes.iter().zip(arguments).filter(|(slope, _)| slope.abs() > least);
    kept.for_each(|(&slope, argument)| rest.add_scaled(slope, argument));
    master.cut(&rest.normalized());
}

/// What stands for `Σ slope · argument` over exchangeable arguments, with the columns and rows that it needs.
fn strongest_order(master: &mut Master<'_>, mut terms: Vec<(f64, &Expr)>) -> Option<Expr> {
    terms.sort_by(|a, b| b.0.total_cmp(&a.0));
    let steepest = terms.iter().fold(0.0, |most: f64, term| most.max(term.0.abs()));
    let levels: Vec<_> = terms.chunk_by(|a, b| a.0 - b.0 <= EQUAL * steepest).collect();
    let is_level = |level: &&[(f64, &Expr)]| level[0].0 - level[level.len() - 1].0 <= EQUAL * steepest;
    (levels.len() <= MOST_LEVELS && levels.iter().all(is_level)).then_some(())?;
    let mean = |level: &[(f64, &Expr)]| level.iter().map(|term| term.0).sum::<f64>() / level.len() as f64;
    let (mut total, mut count) = (Expr::default(), 0);
    for pair in levels.windows(2) {
        count += pair[0].len();
        let threshold = Expr::var(master.session.add_column(Column::FREE, []));
        let mut top = count as f64 * threshold.clone();
        for (_, argument) in &terms {
            let excess = Expr::var(master.session.add_column(Column::NONNEGATIVE, []));
            master.cut(&((*argument).clone() - &threshold - &excess).normalized());
            top += excess;
        }
        total.add_scaled(mean(pair[0]) - mean(pair[1]), &top);
    }
    let least = levels.last().map_or(0.0, |level| mean(level));
    terms.iter().for_each(|(_, argument)| total.add_scaled(least, argument));
    Some(total)
}
