//! Probability moved between scenarios at a bounded cost.

use robmod_backends::Column;

use super::builder::ConicBuilder;
use crate::data::check;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, p_norm};

/// The most scenarios between which every flow is listed.
const MOST_SCENARIOS: usize = 2000;

pub(super) fn check_pairs(count: usize) -> Result<()> {
    if count <= MOST_SCENARIOS {
        return Ok(());
    }
    let cause = format!("{count} scenarios have {} flows between them", count * count);
    let help = format!("use at most {MOST_SCENARIOS} scenarios, or `WassersteinBall`, whose size is linear");
    Err(Error::new(ErrorKind::TooLarge, cause, help))
}

pub(super) fn check_costs(costs: &[Vec<f64>]) -> Result<()> {
    check::length("costs[0]", check::rectangular("costs", costs)?, costs.len())?;
    for (i, row) in costs.iter().enumerate() {
        check::nonnegative(&format!("costs[{i}]"), row)?;
        if row[i] != 0.0 {
            return Err(check::invalid(format!("`costs[{i}][{i}]` is {}", row[i]), "let staying in place cost 0"));
        }
    }
    check_pairs(costs.len())
}

pub(super) fn euclidean(from: &[f64], to: &[f64]) -> f64 {
    p_norm(2.0, from.iter().zip(to).map(|(a, b)| a - b))
}

impl ConicBuilder {
    /// Flows from `centre` to `weights`, with `Σ cost(from, to) · flow ≤ radius`.
    pub(super) fn flows(&mut self, weights: &[Expr], centre: &[Expr], cost: impl Fn(usize, usize) -> f64, radius: f64) {
        let (mut arrivals, mut spent) = (weights.to_vec(), Expr::default());
        for (from, supply) in centre.iter().enumerate().filter(|(_, supply)| supply.as_constant() != Some(0.0)) {
            let mut left = supply.clone();
            for (to, arrival) in arrivals.iter_mut().enumerate() {
                let flow = self.column(Column::NONNEGATIVE);
                *arrival -= &flow;
                left -= &flow;
                spent += cost(from, to) * flow;
            }
            self.zero(left);
        }
        self.balanced(arrivals);
        self.within_budget(spent, radius * weights.len() as f64);
    }

    /// On a line the distance is the area between the distribution functions, which needs no flows.
    pub(super) fn wasserstein(&mut self, weights: &[Expr], centre: &[Expr], points: &[Vec<f64>], radius: f64) {
        if points[0].len() != 1 {
            return self.flows(weights, centre, |i, j| euclidean(&points[i], &points[j]), radius);
        }
        let mut places = points.concat();
        let gaps = self.running_gaps(weights, centre, &places, f64::INFINITY);
        places.sort_by(f64::total_cmp);
        let mut area = Expr::default();
        for (gap, ends) in gaps.into_iter().zip(places.windows(2)).filter(|(_, ends)| ends[0] < ends[1]) {
            let above = self.column(Column::NONNEGATIVE);
            self.at_most(gap.clone() - &above, 0.0);
            area += (ends[1] - ends[0]) * (2.0 * above - gap);
        }
        self.within_budget(area, radius * weights.len() as f64);
    }

    /// `spent ≤ budget`, in units of the largest cost.
    fn within_budget(&mut self, spent: Expr, budget: f64) {
        let unit = spent.entries().fold(0.0, |unit: f64, entry| unit.max(entry.1.abs()));
        if unit > 0.0 {
            self.at_most(spent / unit, budget / unit);
        }
    }
}
