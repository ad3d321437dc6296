//! Where to cut a cell: the stage by Rule 3.1 and section 3.5.1 of Postek's thesis, the plane by Heuristics 3.1 to 3.3.

use super::critical::{CriticalScenario, differ, distance};
use super::partition::OnCells;
use crate::error::Result;
use crate::options::Run;
use crate::reductions::partition::problem::Problem;
use crate::results::policy::{Cells, Cut, Path};
use crate::via::{Hyperplane, Splitting};

impl Problem {
    /// The stage whose components the next cut may use. It sees every earlier cut of the cell, and among the first
    /// few such, the scenarios are most spread in the components that it adds.
    fn stage_to_cut(
        &self,
        cells: &Cells,
        path: &Path,
        scenarios: &[CriticalScenario],
        lookahead: usize,
    ) -> Option<&[usize]> {
        let sees_path = |positions: &&Vec<usize>| path.iter().all(|step| cells.cuts[step.0].is_seen_by(positions));
        let variance = |at: usize| {
            let mean = scenarios.iter().map(|found| found.outcome[at]).sum::<f64>() / scenarios.len() as f64;
            scenarios.iter().map(|found| (found.outcome[at] - mean).powi(2)).sum::<f64>()
        };
        let (mut best, mut earlier): (Option<(f64, &[usize])>, &[usize]) = (None, &[]);
        for (step, positions) in self.seen.stages.iter().filter(sees_path).enumerate() {
            if step > lookahead && best.is_some() {
                break;
            }
            let spread: f64 = positions.iter().filter(|at| !earlier.contains(at)).map(|&at| variance(at)).sum();
            let separates =
                scenarios.iter().any(|other| differ(&scenarios[0].outcome, &other.outcome, positions.iter().copied()));
            if separates && best.is_none_or(|best| spread > best.0 * (1.0 + 1e-9)) {
                best = Some((spread, positions));
            }
            earlier = positions;
        }
        best.map(|best| best.1)
    }

    /// A cut with critical scenarios on both sides, if any variable can tell them apart.
    pub(super) fn cut(
        &self,
        solved: &OnCells,
        cell: usize,
        scenarios: &[CriticalScenario],
        how: &Splitting,
        run: Run<'_>,
    ) -> Result<Option<Cut>> {
        let path = &solved.cells.paths[cell];
        let Some(positions) = self.stage_to_cut(&solved.cells, path, scenarios, how.lookahead as usize) else {
            return Ok(None);
        };
        let by_slopes = (how.hyperplane == Hyperplane::Slopes).then(|| across_slopes(scenarios, positions)).flatten();
        let Some((through_zero, low, high)) = by_slopes.or_else(|| across_outcomes(scenarios, positions)) else {
            return Ok(None);
        };
        let offset = match how.hyperplane {
            Hyperplane::Median => median(scenarios.iter().map(|found| through_zero.height(&found.outcome)).collect()),
            Hyperplane::Search if solved.levels.is_some() => {
                self.best_offset(solved, cell, &through_zero, (low, high), run)?
            }
            _ => 0.5 * (low + high),
        };
        Ok(Some(Cut { offset, ..through_zero }))
    }

    /// The offset at which the worse of the two new cells is best, by halving the step around the best so far.
    fn best_offset(
        &self,
        solved: &OnCells,
        cell: usize,
        cut: &Cut,
        (low, high): (f64, f64),
        run: Run<'_>,
    ) -> Result<f64> {
        const HALVINGS: i32 = 4;
        let (plan, held) = (&solved.plans[cell], self.shared(&solved.cells).swap_remove(cell));
        let worse_side = |offset: f64| -> Result<f64> {
            let mut cells = solved.cells.clone();
            cells.split(cell, Cut { offset, ..cut.clone() });
            let local = self.local(&cells, cells.paths[cell..cell + 2].to_vec(), plan, &held)?;
            Ok(self.best(&local, plan, &held, run)?.map_or(f64::INFINITY, |best| best.1))
        };
        let mut best = (0.5 * (low + high), worse_side(0.5 * (low + high))?);
        for step in (2..2 + HALVINGS).map(|halvings| (high - low) / 2f64.powi(halvings)) {
            for offset in [best.0 - step, best.0 + step] {
                let value = worse_side(offset)?;
                if value + 1e-7 * value.abs() < best.1 {
                    best = (offset, value);
                }
            }
        }
        Ok(best.0)
    }
}

fn pairs(scenarios: &[CriticalScenario]) -> impl Iterator<Item = (&CriticalScenario, &CriticalScenario)> {
    scenarios.iter().enumerate().flat_map(|(at, a)| scenarios[..at].iter().map(move |b| (a, b)))
}

/// The plane through zero whose normal is `towards − from` at `positions`, and the heights of `b` and `a` over it.
fn plane(
    towards: &[f64],
    from: &[f64],
    positions: &[usize],
    (a, b): (&CriticalScenario, &CriticalScenario),
) -> (Cut, f64, f64) {
    let longest = positions.iter().map(|&at| (towards[at] - from[at]).abs()).fold(0.0, f64::max);
    let normal = positions.iter().map(|&at| (at, (towards[at] - from[at]) / longest));
    let cut = Cut { normal: normal.filter(|entry| entry.1.abs() > 1e-4).collect(), offset: 0.0 };
    let (low, high) = (cut.height(&b.outcome), cut.height(&a.outcome));
    (cut, low, high)
}

fn across_outcomes(scenarios: &[CriticalScenario], positions: &[usize]) -> Option<(Cut, f64, f64)> {
    let apart =
        |(a, b): &(&CriticalScenario, &CriticalScenario)| distance(&a.outcome, &b.outcome, positions.iter().copied());
    let (a, b) = pairs(scenarios).max_by(|x, y| apart(x).total_cmp(&apart(y)))?;
    Some(plane(&a.outcome, &b.outcome, positions, (a, b)))
}

/// Each scenario maximises its own slope, so `(slope_a − slope_b) · (a − b) ≥ 0`: it is what the two rows lose by
/// not sharing one outcome. The pair that loses most is separated.
fn across_slopes(scenarios: &[CriticalScenario], positions: &[usize]) -> Option<(Cut, f64, f64)> {
    let loss = |(a, b): &(&CriticalScenario, &CriticalScenario)| -> f64 {
        positions.iter().map(|&at| (a.slope[at] - b.slope[at]) * (a.outcome[at] - b.outcome[at])).sum()
    };
    let (a, b) = pairs(scenarios).max_by(|x, y| loss(x).total_cmp(&loss(y)))?;
    let (cut, low, high) = plane(&a.slope, &b.slope, positions, (a, b));
    let is_clear = high - low > 1e-3 * distance(&a.outcome, &b.outcome, positions.iter().copied());
    (is_clear && differ(&a.outcome, &b.outcome, positions.iter().copied())).then_some((cut, low, high))
}

/// The middle of the gap between heights that leaves the most even counts on its sides.
fn median(mut heights: Vec<f64>) -> f64 {
    heights.sort_by(f64::total_cmp);
    let (count, span) = (heights.len(), heights[heights.len() - 1] - heights[0]);
    let gaps = (1..count).filter(|&above| heights[above] - heights[above - 1] > 1e-3 * span / count as f64);
    let above = gaps.min_by_key(|&above| (2 * above).abs_diff(count)).unwrap_or(count - 1);
    0.5 * (heights[above - 1] + heights[above])
}
