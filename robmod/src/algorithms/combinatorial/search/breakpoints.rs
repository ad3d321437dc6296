//! Budgets: `min over θ of [min over x of (c + (σ − θ)⁺)·x + θ·Γ]`, with `θ` among the breakpoints.
//!
//! Over a range `a ≤ θ ≤ b`, drop the items with `σ < b`. What is left is linear in `θ` for each `x`, so it is
//! least at an end. The end `b` belongs to the next range, so one solve, at `a`, bounds the range. Its
//! error is only the deviations inside the range less `a`, and is zero for a range of one breakpoint.

use std::ops::Range;

use super::{Found, Search, Task};
use crate::error::Result;
use crate::structure::deviation::{Allowance, Budgeted};

/// With this many items, several ranges are split in each round, to give threads work.
const LARGE: usize = 10_000;

impl Search<'_> {
    /// The task's first term is `term`.
    pub(super) fn breakpoints(&self, task: Task<'_>, term: &Budgeted) -> Result<Found> {
        let splits = if task.costs.len() >= LARGE { 4 } else { 1 };
        let (mut found, mut settled) = (Found::NOTHING, f64::INFINITY);
        let mut open: Vec<(f64, Range<usize>)> = Vec::new();
        let mut round = vec![(f64::NEG_INFINITY, 0..term.breakpoints.len())];
        while !round.is_empty() {
            let inner = Task { terms: &task.terms[1..], cutoff: found.value.min(task.cutoff), whole: false, ..task };
            let bounds = self.each(&round, |(_, range)| self.bound_range(inner, term, range))?;
            for ((inherited, range), bound) in round.drain(..).zip(bounds) {
                let Some(point) = &bound.best else { return Ok(Found::INFEASIBLE) };
                found.offer(point, task.value(point));
                let lower = bound.lower.max(inherited);
                if range.len() > 1 { open.push((lower, range)) } else { settled = settled.min(lower) }
            }
            open.sort_by(|a, b| b.0.total_cmp(&a.0));
            found.lower = open.last().map_or(settled, |least| least.0.min(settled));
            self.publish(&task, &found);
            let enough = self.enough(&task, &found);
            while round.len() < 2 * splits
                && let Some((lower, range)) = open.pop_if(|range| range.0 < enough)
            {
                let middle = range.start + range.len() / 2;
                round.extend([(lower, range.start..middle), (lower, middle..range.end)]);
            }
        }
        Ok(found)
    }

    fn bound_range(&self, task: Task<'_>, term: &Budgeted, range: &Range<usize>) -> Result<Found> {
        let (theta, end) = (term.breakpoints[range.start], *term.breakpoints.get(range.end).unwrap_or(&f64::INFINITY));
        let raised = |(cost, &sigma): (&f64, &f64)| if sigma >= end { cost + (sigma - theta) } else { *cost };
        let costs: Vec<f64> = task.costs.iter().zip(&term.deviations).map(raised).collect();
        let task = Task { costs: &costs, ..task };
        match &term.allowance {
            Allowance::Fixed(budget) => self.solve(Task { offset: task.offset + theta * budget, ..task }),
            Allowance::Growing(root) => self.root(task, root, theta * root.radius),
        }
    }
}
