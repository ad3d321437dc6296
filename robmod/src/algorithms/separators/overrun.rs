//! The event `base + Σ wⱼ (zⱼ − μⱼ) > 0` for independent discrete components, exactly.
//!
//! The components with the widest effect are searched depth first, and a branch ends as soon as every
//! scenario under it overruns or none does (section 5.B.3 of Postek's thesis). The other half are summed once
//! and sorted, so that a leaf is one binary search: `3^(n/2)` steps in place of `3ⁿ`.

use crate::structure::extremal::ExtremalLaw;

/// `Pr[A]`, and `E[1_A (zⱼ − μⱼ)]` for each component.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Event {
    pub chance: f64,
    pub moments: Vec<f64>,
}

struct Search<'a> {
    laws: &'a [ExtremalLaw],
    weights: &'a [f64],
    head: &'a [usize],
    /// The least and greatest sum of all components from each depth on.
    reach: Vec<(f64, f64)>,
    /// The other components' `(sum, probability, scenario)`, ascending.
    tail: Vec<(f64, f64, usize)>,
    /// The probability of the tail from each entry on.
    beyond: Vec<f64>,
    /// The probability of the leaves that overrun from each entry on.
    leaves: Vec<f64>,
    moments: Vec<f64>,
}

impl Search<'_> {
    /// The probability of an overrun, given a branch of probability `chance` that sums to `sum`.
    fn descend(&mut self, depth: usize, sum: f64, chance: f64) -> f64 {
        let (least, most) = self.reach[depth];
        if sum + least > 0.0 || sum + most <= 0.0 {
            return f64::from(sum + least > 0.0);
        }
        let Some(&component) = self.head.get(depth) else {
            let first = self.tail.partition_point(|entry| sum + entry.0 <= 0.0);
            self.leaves[first] += chance;
            return self.beyond[first];
        };
        let (law, mut total) = (&self.laws[component], 0.0);
        for &(value, share) in &law.points {
            let overrun =
                share * self.descend(depth + 1, sum + self.weights[component] * (value - law.mean), chance * share);
            self.moments[component] += chance * overrun * (value - law.mean);
            total += overrun;
        }
        total
    }
}

pub(super) fn overrun(laws: &[ExtremalLaw], base: f64, weights: &[f64]) -> Event {
    let range = |at: usize| {
        let ends = [laws[at].points[0], laws[at].points[laws[at].points.len() - 1]]
            .map(|end| weights[at] * (end.0 - laws[at].mean));
        (ends[0].min(ends[1]), ends[0].max(ends[1]))
    };
    let width = |at: usize| range(at).1 - range(at).0;
    // An effect below rounding cannot move the event by more than rounding.
    let floor = 1e-13 * (0..laws.len()).map(width).sum::<f64>();
    let mut order: Vec<usize> = (0..laws.len()).filter(|&at| width(at) > floor).collect();
    order.sort_by(|&a, &b| width(b).total_cmp(&width(a)));
    let mut reach = vec![(0.0, 0.0); order.len() + 1];
    for (depth, &at) in order.iter().enumerate().rev() {
        reach[depth] = (reach[depth + 1].0 + range(at).0, reach[depth + 1].1 + range(at).1);
    }
    let (head, rest) = order.split_at(order.len().div_ceil(2));
    let mut tail = vec![(0.0, 1.0, 0)];
    for &at in rest {
        let (law, count) = (&laws[at], laws[at].points.len());
        let extend = |(branch, &(value, share)): (usize, &(f64, f64))| {
            tail.iter().map(move |&(sum, chance, scenario)| {
                (sum + weights[at] * (value - law.mean), chance * share, scenario * count + branch)
            })
        };
        tail = law.points.iter().enumerate().flat_map(extend).collect();
        // The list is a few sorted runs, which this sort merges.
        tail.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    let mut beyond = vec![0.0; tail.len() + 1];
    (0..tail.len()).rev().for_each(|entry| beyond[entry] = beyond[entry + 1] + tail[entry].1);
    let (leaves, moments) = (vec![0.0; beyond.len()], vec![0.0; laws.len()]);
    let mut search = Search { laws, weights, head, reach, tail, beyond, leaves, moments };
    let (chance, mut overrunning) = (search.descend(0, base, 1.0), 0.0);
    for (&(_, share, mut scenario), leaves) in search.tail.iter().zip(&search.leaves) {
        overrunning += leaves;
        for &at in rest.iter().rev() {
            let points = &laws[at].points;
            search.moments[at] += overrunning * share * (points[scenario % points.len()].0 - laws[at].mean);
            scenario /= points.len();
        }
    }
    Event { chance, moments: search.moments }
}
