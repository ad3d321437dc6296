//! Cuts that hold in every order of exchangeable components.
//!
//! If a convex function is symmetric in some arguments `w`, its cut `g·w` holds with `g` averaged over any of them, and
//! in any order. For `g` descending the strongest order gives `Σₖ (gₖ − gₖ₊₁) · top_k(w)`, where the sum of the `k`
//! largest is `min k·t + Σ (wⱼ − t)⁺`. One such cut spares an integer master a round for each rearrangement.

use robmod_backends::Column;

use crate::algorithms::master::Master;
use crate::expr::Expr;

/// Slopes within this share of the steepest are taken as equal.
const EQUAL: f64 = 1e-3;
/// With more levels of slopes than this, the columns cost more than the rounds that they save.
const MOST_LEVELS: usize = 3;

/// What stands for `Σ slope · argument` over exchangeable arguments, with the columns and rows that it needs.
pub(super) fn in_every_order(master: &mut Master<'_>, mut terms: Vec<(f64, &Expr)>) -> Expr {
    terms.sort_by(|a, b| b.0.total_cmp(&a.0));
    let steepest = terms.iter().fold(0.0, |most: f64, term| most.max(term.0.abs()));
    let levels: Vec<_> = terms.chunk_by(|a, b| a.0 - b.0 <= EQUAL * steepest).collect();
    if levels.len() > MOST_LEVELS || levels.iter().any(|level| level[0].0 - level[level.len() - 1].0 > EQUAL * steepest)
    {
        return terms.iter().map(|(slope, argument)| *slope * (*argument).clone()).sum();
    }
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
    total
}
