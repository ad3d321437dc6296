//! Two laws on a grid between which a sum of independent variables lies, in convex order.
//!
//! Each variable is rounded up or down at random, keeping its mean. The rounded sum is wider than the true one,
//! and the true sum's mean given the rounded sum is narrower.

use super::law::DiscreteLaw;

/// The relative gap between the two laws' answers that is aimed at.
const GAP: f64 = 2e-5;
/// The most cells, added up over the variables, that are worked through.
const EFFORT: f64 = 1e8;
const MOST_CELLS: f64 = 4e6;
const NEGLIGIBLE: f64 = 1e-28;

pub(super) struct Between {
    pub narrower: DiscreteLaw,
    pub wider: DiscreteLaw,
    /// The rounded sum is this much above the true one with a probability below 1e-12, by Hoeffding.
    pub drift: f64,
}

impl Between {
    fn new(laws: &[DiscreteLaw], step: f64) -> Between {
        // For each cell, its probability and the true sum's mean on it times that.
        let (mut first, mut cells) = (0.0, vec![(1.0, 0.0)]);
        for law in laws {
            let lowest = (law[0].0 / step).floor();
            let mut next = vec![(0.0, 0.0); cells.len() + (law[law.len() - 1].0 / step - lowest) as usize + 1];
            for &(value, chance) in law {
                let position = value / step - lowest;
                for (offset, share) in [(0, 1.0 - position.fract()), (1, position.fract())] {
                    let share = share * chance;
                    for (to, from) in next[position as usize + offset..].iter_mut().zip(&cells).filter(|_| share > 0.0)
                    {
                        *to = (to.0 + share * from.0, to.1 + share * (from.1 + value * from.0));
                    }
                }
            }
            let start = next.iter().position(|cell| cell.0 > NEGLIGIBLE).unwrap_or(0);
            let end = next.iter().rposition(|cell| cell.0 > NEGLIGIBLE).map_or(start, |last| last + 1);
            (first, cells) = (first + lowest + start as f64, next[start..end].to_vec());
        }
        let used = || cells.iter().enumerate().filter(|(_, cell)| cell.0 > 0.0);
        let mut narrower: DiscreteLaw = used().map(|(_, cell)| (cell.1 / cell.0, cell.0)).collect();
        narrower.sort_by(|a, b| a.0.total_cmp(&b.0));
        let wider = used().map(|(at, cell)| ((first + at as f64) * step, cell.0)).collect();
        Between { narrower, wider, drift: step * (laws.len() as f64).min((14.0 * laws.len() as f64).sqrt()) }
    }

    /// Finer and finer grids, until a `measure` that grows in convex order is all but the same on both laws.
    /// The laws are ascending and have mean zero.
    pub fn refined(laws: &[DiscreteLaw], measure: impl Fn(&DiscreteLaw) -> f64) -> Between {
        let count = laws.len() as f64;
        let sigma = laws.iter().flatten().map(|(value, chance)| chance * value * value).sum::<f64>().sqrt();
        let mut reaches: Vec<f64> = laws.iter().map(|law| law[law.len() - 1].0 - law[0].0).collect();
        reaches.sort_by(|a, b| b.total_cmp(a));
        let width = reaches.iter().sum::<f64>().min(22.0 * sigma + reaches.iter().take(8).sum::<f64>());
        let finest = width / MOST_CELLS.min(EFFORT / count);
        let mut step = finest.max(8.0 * sigma * (4.0 * GAP / count).sqrt());
        loop {
            // The widest variable's ends are put on the grid.
            let between = Between::new(laws, 0.5 * reaches[0] / (0.5 * reaches[0] / step).ceil());
            let (lower, upper) = (measure(&between.narrower), measure(&between.wider));
            let allowed = GAP * lower.abs() + 1e-10;
            if upper - lower <= allowed || step <= finest {
                return between;
            }
            step = finest.max(step * (0.8 * (allowed / (upper - lower)).sqrt()).max(0.1));
        }
    }
}
