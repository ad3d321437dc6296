//! Shortest paths.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use petgraph::visit::{EdgeRef, GraphProp, IntoEdgeReferences, IntoNodeIdentifiers, NodeIndexable};

use super::{Oracle, OracleResult, free_items};
use crate::data::check;
use crate::error::{Error, ErrorKind, Result};

/// A path between two nodes of a petgraph graph, directed or not. The items are its edges, in their order.
///
/// This is Dijkstra's algorithm, or Bellman and Ford's if a cost is negative. A cycle of negative cost within
/// reach of the source is an error; an undirected edge of negative cost is such a cycle.
#[derive(Clone, Debug)]
pub struct ShortestPath {
    edges: usize,
    source: usize,
    target: usize,
    /// The arcs as `(head, edge)`, and where those out of each node start.
    arcs: Vec<(u32, u32)>,
    starts: Vec<usize>,
}

/// For each node, its distance and the `(tail, edge)` by which it is reached.
struct Labels {
    distance: Vec<f64>,
    through: Vec<(u32, u32)>,
}

impl ShortestPath {
    /// The problem of going from `source` to `target`.
    pub fn new<G>(graph: G, source: G::NodeId, target: G::NodeId) -> Result<ShortestPath>
    where
        G: IntoEdgeReferences + IntoNodeIdentifiers + NodeIndexable + GraphProp,
    {
        for (name, node) in [("source", source), ("target", target)] {
            if !graph.node_identifiers().any(|other| other == node) {
                let cause = format!("`{name}` is not a node of the graph");
                return Err(Error::new(ErrorKind::IndexOutOfRange, cause, "give one of its nodes"));
            }
        }
        let (source, target) = (graph.to_index(source), graph.to_index(target));
        let (nodes, edges) = (check::dimension("nodes", graph.node_bound())?, graph.edge_references().count());
        check::dimension("edges", edges)?;
        let mut arcs = Vec::new();
        for (item, edge) in graph.edge_references().enumerate() {
            let (tail, head) = (graph.to_index(edge.source()), graph.to_index(edge.target()));
            arcs.push((tail, head, item));
            arcs.extend((!graph.is_directed()).then_some((head, tail, item)));
        }
        // No path uses these, so their costs must not be taken for negative cycles.
        arcs.retain(|&(tail, head, _)| tail != head && head != source && tail != target);
        arcs.sort_by_key(|arc| arc.0);
        let starts = (0..=nodes).map(|node| arcs.partition_point(|arc| arc.0 < node)).collect();
        let arcs = arcs.into_iter().map(|(_, head, item)| (head as u32, item as u32)).collect();
        Ok(ShortestPath { edges, source, target, arcs, starts })
    }

    fn arcs_from(&self, node: usize) -> impl Iterator<Item = (usize, usize)> {
        self.arcs[self.starts[node]..self.starts[node + 1]].iter().map(|&(head, edge)| (head as usize, edge as usize))
    }

    /// Tries the free arcs out of `node`, and calls `improved` for each head that they bring closer.
    fn relax(
        &self,
        node: usize,
        costs: &[f64],
        free: &[bool],
        labels: &mut Labels,
        mut improved: impl FnMut(usize, f64),
    ) {
        for (head, edge) in self.arcs_from(node).filter(|arc| free[arc.1]) {
            let distance = labels.distance[node] + costs[edge];
            if distance < labels.distance[head] {
                (labels.distance[head], labels.through[head]) = (distance, (node as u32, edge as u32));
                improved(head, distance);
            }
        }
    }

    fn dijkstra(&self, start: usize, costs: &[f64], free: &[bool], labels: &mut Labels) {
        // Nonnegative floats are ordered as their bits.
        let mut queue = BinaryHeap::from([(Reverse(0u64), start as u32)]);
        while let Some((Reverse(bits), node)) = queue.pop().filter(|entry| entry.1 as usize != self.target) {
            if bits == labels.distance[node as usize].to_bits() {
                self.relax(node as usize, costs, free, labels, |head, far| {
                    queue.push((Reverse(far.to_bits()), head as u32))
                });
            }
        }
    }

    fn bellman_ford(&self, start: usize, costs: &[f64], free: &[bool], labels: &mut Labels) -> Result<()> {
        let nodes = labels.distance.len();
        let (mut queue, mut queued, mut hops) = (VecDeque::from([start]), vec![false; nodes], vec![0; nodes]);
        while let Some(node) = queue.pop_front() {
            if hops[node] >= nodes {
                return Err(negative_cycle());
            }
            queued[node] = false;
            self.relax(node, costs, free, labels, |head, _| {
                hops[head] = hops[node] + 1;
                queue.extend((!std::mem::replace(&mut queued[head], true)).then_some(head));
            });
        }
        Ok(())
    }
}

fn negative_cycle() -> Error {
    let help = "make the costs nonnegative, or write the path as a model with constraints against cycles";
    check::invalid("the costs form a negative cycle, where shortest paths are out of this oracle's reach", help)
        .about("ShortestPath")
}

impl Oracle for ShortestPath {
    fn item_count(&self) -> usize {
        self.edges
    }

    fn minimize(&self, costs: &[f64]) -> OracleResult {
        self.minimize_within(costs, &[], &[])
    }

    /// `required` must be the start of a path from the source.
    fn minimize_within(&self, costs: &[f64], required: &[usize], banned: &[usize]) -> OracleResult {
        let (free, nodes) = (free_items(self.edges, costs, required, banned)?, self.starts.len() - 1);
        let mut labels = Labels { distance: vec![f64::INFINITY; nodes], through: vec![(0, 0); nodes] };
        let mut start = self.source;
        for &edge in required {
            // A node that the path has left is never improved on, so it is not visited again.
            labels.distance[start] = f64::NEG_INFINITY;
            let step = self.arcs_from(start).find(|&(head, other)| other == edge && labels.distance[head] > 0.0);
            let broken = || {
                check::invalid(format!("required edge {edge} does not continue the path"), "list them from the source")
            };
            start = step.ok_or_else(broken)?.0;
        }
        labels.distance[start] = 0.0;
        if costs.iter().all(|&cost| cost >= 0.0) {
            self.dijkstra(start, costs, &free, &mut labels);
        } else {
            self.bellman_ford(start, costs, &free, &mut labels)?;
        }
        if labels.distance[self.target] == f64::INFINITY {
            return Ok(None);
        }
        let (mut rest, mut node) = (Vec::new(), self.target);
        while node != start {
            // Rounding can close a cycle of zero cost.
            if rest.len() >= nodes {
                return Err(negative_cycle().into());
            }
            let (tail, edge) = labels.through[node];
            rest.push(edge as usize);
            node = tail as usize;
        }
        Ok(Some(required.iter().copied().chain(rest.into_iter().rev()).collect()))
    }
}
