//! Branch and bound, for sets with no search of their own.
//!
//! Any member of a convex set gives linear costs below the worst case, and so a nominal problem that bounds
//! it. Averaging the worst outcomes of the solutions met tightens that bound. A node that stays open is
//! split as in Lawler's ranking of solutions: child `i` keeps the first `i` items of a solution and bans the next.

use std::sync::Arc;

use super::{Found, Restriction, Search, Task};
use crate::error::Result;
use crate::expr::NONE;
use crate::options::Run;
use crate::sets::Route;
use crate::structure::binary_costs::General;
use crate::structure::deviation::total;

/// The rounds of averaging at the root, and at any other node.
const ROUNDS: [usize; 2] = [8, 2];

/// The costs of the items at one outcome, and a constant.
#[derive(Clone)]
struct Outcome {
    costs: Vec<f64>,
    constant: f64,
}

impl Outcome {
    /// The outcome that is worst for `items`, or the centre of the sets.
    fn worst(general: &[General], items: Option<&[usize]>, count: usize, run: Run<'_>) -> Result<Outcome> {
        let mut chosen = vec![false; count];
        items.into_iter().flatten().for_each(|&item| chosen[item] = true);
        let mut outcome = Outcome { costs: vec![0.0; count], constant: 0.0 };
        for General { region, terms } in general {
            let mut direction: Vec<(usize, f64)> = Vec::new();
            for term in terms.iter().filter(|term| items.is_some() && (term.var == NONE || chosen[term.var as usize])) {
                match direction.last_mut() {
                    Some(last) if last.0 == term.param as usize => last.1 += term.coef,
                    _ => direction.push((term.param as usize, term.coef)),
                }
            }
            direction.retain(|entry| entry.1 != 0.0);
            let member = region.maximize(&direction, Route { solver: &run.options.solver, ..Route::FAST })?;
            for term in terms {
                *outcome.costs.get_mut(term.var as usize).unwrap_or(&mut outcome.constant) +=
                    term.coef * member[term.param as usize];
            }
        }
        Ok(outcome)
    }

    fn value(&self, items: &[usize]) -> f64 {
        self.constant + total(&self.costs, items)
    }

    fn towards(&self, other: &Outcome, step: f64) -> Outcome {
        let mix = |(from, to): (&f64, &f64)| from + step * (to - from);
        Outcome {
            costs: self.costs.iter().zip(&other.costs).map(mix).collect(),
            constant: mix((&self.constant, &other.constant)),
        }
    }
}

pub(super) fn worst_case(general: &[General], items: &[usize], count: usize, run: Run<'_>) -> Result<f64> {
    Ok(Outcome::worst(general, Some(items), count, run)?.value(items))
}

struct Node {
    within: Restriction,
    outcome: Arc<Outcome>,
    lower: f64,
}

impl Search<'_> {
    pub(super) fn branch(&self, task: Task<'_>, general: &[General]) -> Result<Found> {
        let count = task.costs.len();
        let centre = Arc::new(Outcome::worst(general, None, count, self.run)?);
        // An oracle may need nonnegative costs. If the centre has them, outcomes are drawn towards it until they do.
        let nonnegative = task.costs.iter().zip(&centre.costs).all(|(base, cost)| base + cost >= 0.0);
        let floor = if nonnegative { 0.0 } else { f64::NEG_INFINITY };
        let usable = |outcome: Outcome| {
            let room = |j: usize| (task.costs[j] + centre.costs[j]) / (centre.costs[j] - outcome.costs[j]);
            let step = (0..count).filter(|&j| task.costs[j] + outcome.costs[j] < floor).map(room).reduce(f64::min);
            Arc::new(step.map_or_else(|| outcome.clone(), |step| centre.towards(&outcome, step)))
        };

        let (mut found, mut settled) = (Found::NOTHING, f64::INFINITY);
        let mut open = vec![Node { within: Restriction::default(), outcome: centre.clone(), lower: f64::NEG_INFINITY }];
        while let Some(Node { within, mut outcome, mut lower }) = open.pop() {
            let is_root = within.banned.is_empty();
            // The solution and the outcome behind the node's best bound.
            let mut tightest = None;
            for round in 0..ROUNDS[usize::from(!is_root)] {
                if lower >= self.enough(&task, &found) {
                    break;
                }
                let costs: Vec<f64> = task.costs.iter().zip(&outcome.costs).map(|(a, b)| (a + b).max(floor)).collect();
                let offset = task.offset + outcome.constant;
                let solved = self.solve(Task {
                    costs: &costs,
                    offset,
                    within: &within,
                    cutoff: found.value,
                    whole: false,
                    ..task
                })?;
                lower = lower.max(solved.lower);
                let Some(point) = solved.best.filter(|_| lower < self.enough(&task, &found)) else { break };
                let worst = Outcome::worst(general, Some(&point.items), count, self.run)?;
                found.offer(&point, task.value(&point) + worst.value(&point.items));
                let next = usable(outcome.towards(&worst, if is_root { 1.0 / (round + 1) as f64 } else { 0.3 }));
                if tightest.as_ref().is_none_or(|(bound, _, _)| solved.lower > *bound) {
                    tightest = Some((solved.lower, point, outcome));
                }
                outcome = next;
            }
            match tightest.filter(|_| lower < self.enough(&task, &found)) {
                None => settled = settled.min(lower),
                Some((_, point, outcome)) => {
                    let mut required = within.required.clone();
                    for &item in point.items.iter().filter(|item| !within.required.contains(item)) {
                        let banned = within.banned.iter().copied().chain([item]).collect();
                        open.push(Node {
                            within: Restriction { required: required.clone(), banned },
                            outcome: outcome.clone(),
                            lower,
                        });
                        required.push(item);
                    }
                }
            }
            found.lower = open.iter().map(|node| node.lower).fold(settled.min(found.value), f64::min);
            self.publish(&task, &found);
        }
        Ok(found)
    }
}
