//! Minimum spanning trees.

use petgraph::unionfind::UnionFind;

use super::{Oracle, OracleResult, free_items};
use crate::data::check;
use crate::error::Result;
use crate::sets::Network;

/// A spanning tree, by Kruskal's algorithm. The items are the graph's edges, in their order, and
/// their direction does not matter. Costs may have any sign.
#[derive(Clone, Debug)]
pub struct SpanningTree {
    nodes: usize,
    edges: Vec<(usize, usize)>,
}

impl SpanningTree {
    /// The problem of connecting all nodes of `graph`.
    pub fn new(graph: impl Network) -> Result<SpanningTree> {
        let (nodes, edges) = graph.nodes_and_edges();
        match edges.iter().find(|(i, j)| *i.max(j) >= nodes) {
            Some((i, j)) => {
                Err(check::invalid(format!("edge ({i}, {j}) leaves the {nodes} nodes"), "number the nodes from 0"))
            }
            None => Ok(SpanningTree { nodes, edges }),
        }
    }
}

impl Oracle for SpanningTree {
    fn item_count(&self) -> usize {
        self.edges.len()
    }

    fn minimize(&self, costs: &[f64]) -> OracleResult {
        self.minimize_within(costs, &[], &[])
    }

    fn minimize_within(&self, costs: &[f64], required: &[usize], banned: &[usize]) -> OracleResult {
        let free = free_items(self.item_count(), costs, required, banned)?;
        let mut others: Vec<usize> = (0..self.item_count()).filter(|&edge| free[edge]).collect();
        others.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        let mut parts = UnionFind::new(self.nodes);
        let joins = |&edge: &usize| parts.union(self.edges[edge].0, self.edges[edge].1);
        let tree: Vec<usize> = required.iter().copied().chain(others).filter(joins).collect();
        Ok((tree.len() + 1 >= self.nodes && tree.starts_with(required)).then_some(tree))
    }
}
