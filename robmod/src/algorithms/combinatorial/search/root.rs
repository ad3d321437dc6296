//! Square roots: `Ω√w = min over t of (θ·w + Ω√t / 2)` with `θ = Ω / 2√t`, the tangent at load `t`.
//!
//! The optimum `Z(θ)` under costs `c + θ·d` is concave in `θ`, so between two solved slopes it lies above
//! their chord. That bounds every solution whose own tangent falls between them.

use super::{Found, Search, Task};
use crate::error::Result;
use crate::structure::deviation::{Root, total};

/// The nominal problem of one tangent, solved.
struct Probe {
    touch: f64,
    slope: f64,
    /// A bound on `Z(slope)`.
    lower: f64,
    /// The solution's load, its cost without the root, and where its own tangent touches.
    load: f64,
    cost: f64,
    next: f64,
}

impl Search<'_> {
    fn with_slope(&self, task: Task<'_>, root: &Root, slope: f64) -> Result<Found> {
        let costs: Vec<f64> =
            task.costs.iter().zip(&root.weights).map(|(cost, weight)| cost + slope * weight).collect();
        self.solve(Task { costs: &costs, cutoff: f64::INFINITY, whole: false, ..task })
    }

    /// Minimises the task plus `radius·√(weights·x)`.
    pub(super) fn root(&self, task: Task<'_>, root: &Root, radius: f64) -> Result<Found> {
        if radius == 0.0 {
            return self.solve(task);
        }
        let (mut found, mut probes) = (Found::NOTHING, Vec::<Probe>::new());
        let mut round = vec![root.least / 4.0, root.total];
        // The tangents that Frank-Wolfe would try next, from each end.
        let mut fronts = round.clone();
        while !round.is_empty() {
            let solved = self.each(&round, |&touch| self.with_slope(task, root, radius * Root::slope(touch)))?;
            for (touch, solved) in round.drain(..).zip(solved) {
                let Some(point) = &solved.best else { return Ok(Found::INFEASIBLE) };
                let (load, cost, next) =
                    (total(&root.weights, &point.items), task.value(point), root.touch(&point.items));
                found.offer(point, cost + radius * load.sqrt());
                fronts.iter_mut().filter(|front| **front == touch).for_each(|front| *front = next);
                let probe = Probe { touch, slope: radius * Root::slope(touch), lower: solved.lower, load, cost, next };
                probes.insert(probes.partition_point(|other| other.touch < touch), probe);
            }
            let bounds: Vec<f64> = probes.windows(2).map(|pair| between(&pair[0], &pair[1], root, radius)).collect();
            // The steepest probe also bounds the solutions with no load.
            found.lower = bounds.iter().copied().fold(probes[0].lower, f64::min);
            self.publish(&task, &found);

            let enough = self.enough(&task, &found);
            let open = || probes.windows(2).zip(&bounds).filter(|(_, bound)| **bound < enough);
            round.extend(fronts.iter().filter(|&&front| open().any(|(pair, _)| is_inside(front, &pair[0], &pair[1]))));
            round.dedup();
            if round.is_empty() {
                let splits = open().filter_map(|(pair, bound)| Some((bound, split(&pair[0], &pair[1], root, radius)?)));
                round.extend(splits.min_by(|a, b| a.0.total_cmp(b.0)).map(|split| split.1));
            }
        }
        Ok(found)
    }

    /// Model B: one solve for each chord of Theorem 5, between the loads `0, least, least·ζ, least·ζ², …`.
    pub(super) fn chords(&self, task: Task<'_>, root: &Root, epsilon: f64) -> Result<Found> {
        const AT_ONCE: usize = 8;
        let ratio = (1.0 + epsilon + (epsilon * (2.0 + epsilon)).sqrt()).powi(4);
        let next = |&(_, end): &(f64, f64)| (end < root.total).then_some((end, end * ratio));
        let line = |(start, end): (f64, f64)| {
            let slope = root.radius / (start.sqrt() + end.sqrt());
            (slope, slope * start.sqrt() * end.sqrt())
        };
        let lines: Vec<(f64, f64)> = std::iter::successors(Some((0.0, root.least)), next).map(line).collect();
        let (mut found, mut lower) = (Found::NOTHING, f64::INFINITY);
        for round in lines.chunks(AT_ONCE) {
            for (solved, (_, intercept)) in
                self.each(round, |line| self.with_slope(task, root, line.0))?.iter().zip(round)
            {
                let Some(point) = &solved.best else { return Ok(Found::INFEASIBLE) };
                found.offer(point, task.value(point) + root.value(&point.items));
                lower = lower.min(solved.lower + intercept);
            }
            self.publish(&task, &found);
        }
        Ok(Found { lower, ..found })
    }
}

fn is_inside(touch: f64, steep: &Probe, flat: &Probe) -> bool {
    steep.touch * (1.0 + 1e-12) < touch && touch < flat.touch * (1.0 - 1e-12)
}

/// With equal weights: the multiple of the weight that is nearest `touch` and between two probes, if any is.
fn whole_load(touch: f64, steep: &Probe, flat: &Probe, root: &Root) -> Option<f64> {
    let (first, last) = ((steep.touch / root.least).round() + 1.0, (flat.touch / root.least).round() - 1.0);
    (first <= last).then(|| (touch / root.least).round().clamp(first, last) * root.least)
}

/// A bound on the solutions whose load lies between two probes' touching points.
fn between(steep: &Probe, flat: &Probe, root: &Root, radius: f64) -> f64 {
    let intercept = |slope: f64| radius * radius / (4.0 * slope);
    let at_ends = (steep.lower + intercept(steep.slope)).min(flat.lower + intercept(flat.slope));
    if root.equal && whole_load(steep.touch, steep, flat, root).is_none() {
        return at_ends;
    }
    let rise = (steep.lower - flat.lower) / (steep.slope - flat.slope);
    let slope = radius * Root::slope(rise);
    if flat.slope < slope && slope < steep.slope {
        flat.lower + rise * (slope - flat.slope) + intercept(slope)
    } else {
        at_ends
    }
}

/// Where the two probes' solutions tie. A third that beats both anywhere between them does so there.
fn split(steep: &Probe, flat: &Probe, root: &Root, radius: f64) -> Option<f64> {
    let slope = (steep.cost - flat.cost) / (flat.load - steep.load);
    let touch = (0.5 * radius / slope).powi(2);
    if steep.next == flat.next || slope.is_nan() || slope <= 0.0 || !is_inside(touch, steep, flat) {
        return None;
    }
    if root.equal { whole_load(touch, steep, flat, root) } else { Some(touch) }
}
