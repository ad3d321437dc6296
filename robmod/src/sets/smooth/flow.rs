//! The worst case over a smooth set, by successive shortest paths.
//!
//! The dual of `max c·δ` is an uncapacitated min-cost flow in which node `i` supplies `cᵢ`, an edge
//! costs `γᵢⱼ`, and the ground takes flow at `topᵢ` and gives it at `−bottomᵢ`. Its node potentials
//! are the maximiser. They start inside the set and stay there.

use std::collections::BinaryHeap;

use super::paths::{Links, Nearest, Tight};
use crate::sets::geometry::Direction;

pub(super) fn maximize(links: &Links, tight: &Tight, direction: &Direction) -> Vec<f64> {
    if direction.iter().all(|entry| entry.1 >= 0.0) {
        return tight.top.clone();
    } else if direction.iter().all(|entry| entry.1 <= 0.0) {
        return tight.bottom.clone();
    }
    let nodes = tight.top.len();
    let mut flow = Flow {
        links,
        tight,
        potential: tight.top.iter().zip(&tight.bottom).map(|(top, bottom)| 0.5 * (top + bottom)).collect(),
        excess: vec![0.0; nodes],
        along: vec![0.0; links.edges.len()],
        grounded: vec![0.0; nodes],
        distance: vec![f64::INFINITY; nodes],
        parent: vec![(0, 0); nodes],
        reached: Vec::new(),
        queue: BinaryHeap::new(),
    };
    direction.iter().for_each(|&(node, supply)| flow.excess[node] = supply);
    let negligible = 1e-14 * direction.iter().fold(0.0, |largest: f64, entry| largest.max(entry.1.abs()));
    // Supplies are sent first; with every sign turned, what demand is left is a supply too.
    for sign in [1.0, -1.0] {
        for node in 0..nodes {
            while sign * flow.excess[node] > negligible {
                flow.augment(node, sign);
            }
        }
    }
    flow.potential
}

struct Flow<'a> {
    links: &'a Links,
    tight: &'a Tight,
    potential: Vec<f64>,
    excess: Vec<f64>,
    /// The flow on each edge, from its first end to its second.
    along: Vec<f64>,
    /// The flow from each node to the ground.
    grounded: Vec<f64>,
    distance: Vec<f64>,
    /// The node and edge by which the search came.
    parent: Vec<(usize, usize)>,
    reached: Vec<usize>,
    queue: BinaryHeap<Nearest>,
}

impl Flow<'_> {
    /// +1 if leaving `node` by `edge` follows the edge's own direction, else −1.
    fn heading(&self, node: usize, edge: usize) -> f64 {
        if self.links.edges[edge].0 == node { 1.0 } else { -1.0 }
    }

    /// The nearest way out for `source`'s excess: its length, its last node, and whether it ends in the ground.
    fn search(&mut self, source: usize, sign: f64) -> (f64, usize, bool) {
        let mut best = (f64::INFINITY, source, true);
        self.distance[source] = 0.0;
        self.reached.push(source);
        self.queue.push(Nearest(0.0, source));
        while let Some(Nearest(distance, node)) = self.queue.pop().filter(|next| next.0 < best.0) {
            if distance > self.distance[node] {
                continue;
            } else if sign * self.excess[node] < 0.0 {
                best = (distance, node, false);
                break;
            }
            let limit = if sign > 0.0 { self.tight.top[node] } else { self.tight.bottom[node] };
            // Undoing a flow is free, since an arc that carries flow is tight.
            let to_ground =
                if sign * self.grounded[node] < 0.0 { 0.0 } else { (sign * (limit - self.potential[node])).max(0.0) };
            if distance + to_ground < best.0 {
                best = (distance + to_ground, node, true);
            }
            for (neighbour, edge) in self.links.around(node) {
                let undoes = sign * self.heading(node, edge) * self.along[edge] < 0.0;
                let slack = self.links.edges[edge].2 - sign * (self.potential[node] - self.potential[neighbour]);
                let through = distance + if undoes { 0.0 } else { slack.max(0.0) };
                if through < self.distance[neighbour].min(best.0) {
                    if self.distance[neighbour].is_infinite() {
                        self.reached.push(neighbour);
                    }
                    (self.distance[neighbour], self.parent[neighbour]) = (through, (node, edge));
                    self.queue.push(Nearest(through, neighbour));
                }
            }
        }
        self.queue.clear();
        best
    }

    fn augment(&mut self, source: usize, sign: f64) {
        let (length, end, in_ground) = self.search(source, sign);
        for node in self.reached.drain(..) {
            self.potential[node] += sign * (length - self.distance[node]).max(0.0);
            self.distance[node] = f64::INFINITY;
        }
        let step = |&node: &usize| (node != source).then(|| self.parent[node].0);
        let path =
            || std::iter::successors(Some(end), step).filter(|&node| node != source).map(|node| self.parent[node]);
        let path: Vec<(usize, f64)> = path().map(|(from, edge)| (edge, sign * self.heading(from, edge))).collect();
        let last = -sign * if in_ground { self.grounded[end] } else { self.excess[end] };
        let undone = path.iter().map(|&(edge, heading)| -heading * self.along[edge]).chain([last]);
        let amount = undone.filter(|&room| room > 0.0).fold(sign * self.excess[source], f64::min);
        path.iter().for_each(|&(edge, heading)| self.along[edge] += heading * amount);
        self.excess[source] -= sign * amount;
        *(if in_ground { &mut self.grounded[end] } else { &mut self.excess[end] }) += sign * amount;
    }
}
