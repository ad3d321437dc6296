//! The graph of a smooth set, and shortest paths under its edge bounds.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use petgraph::unionfind::UnionFind;

#[derive(Debug)]
pub(crate) struct Links {
    /// `(i, j, γᵢⱼ)`, all finite.
    pub edges: Vec<(usize, usize, f64)>,
    starts: Vec<usize>,
    /// `(neighbour, edge)` for each node in turn.
    incident: Vec<(u32, u32)>,
}

/// A node in a queue that gives the nearest first.
#[derive(PartialEq)]
pub(super) struct Nearest(pub f64, pub usize);

impl Eq for Nearest {}

impl Ord for Nearest {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.total_cmp(&self.0).then(other.1.cmp(&self.1))
    }
}

impl PartialOrd for Nearest {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Links {
    pub(super) fn new(nodes: usize, edges: Vec<(usize, usize, f64)>) -> Links {
        let ends = || edges.iter().enumerate().flat_map(|(edge, &(i, j, _))| [(i, j, edge), (j, i, edge)]);
        let mut starts = vec![0; nodes + 1];
        ends().for_each(|(node, ..)| starts[node + 1] += 1);
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let (mut next, mut incident) = (starts.clone(), vec![(0, 0); 2 * edges.len()]);
        for (node, neighbour, edge) in ends() {
            incident[next[node]] = (neighbour as u32, edge as u32);
            next[node] += 1;
        }
        Links { edges, starts, incident }
    }

    /// `(neighbour, edge)` for each edge at `node`.
    pub fn around(&self, node: usize) -> impl ExactSizeIterator<Item = (usize, usize)> {
        self.incident[self.starts[node]..self.starts[node + 1]]
            .iter()
            .map(|&(neighbour, edge)| (neighbour as usize, edge as usize))
    }

    /// `minₖ (labelₖ + distₖᵢ)` for every node `i`: Dijkstra's method from all nodes at once.
    pub fn spread(&self, mut labels: Vec<f64>) -> Vec<f64> {
        let finite = labels.iter().enumerate().filter(|(_, label)| label.is_finite());
        let mut queue: BinaryHeap<_> = finite.map(|(node, &label)| Nearest(label, node)).collect();
        while let Some(Nearest(label, node)) = queue.pop() {
            if label == labels[node] {
                for (neighbour, edge) in self.around(node) {
                    let through = label + self.edges[edge].2;
                    if through < labels[neighbour] {
                        labels[neighbour] = through;
                        queue.push(Nearest(through, neighbour));
                    }
                }
            }
        }
        labels
    }

    pub fn distances_from(&self, node: usize) -> Vec<f64> {
        let mut labels = vec![f64::INFINITY; self.starts.len() - 1];
        labels[node] = 0.0;
        self.spread(labels)
    }

    pub(super) fn components(&self) -> Vec<usize> {
        let mut ties = UnionFind::new(self.starts.len() - 1);
        self.edges.iter().for_each(|&(i, j, _)| _ = ties.union(i, j));
        ties.into_labeling()
    }
}

/// What shortest paths say of the set.
#[derive(Debug)]
pub(crate) struct Tight {
    /// `topᵢ = minₖ (centreₖ + γₖ + distₖᵢ)`, the greatest member.
    pub top: Vec<f64>,
    /// `bottomᵢ = maxₖ (centreₖ − γₖ − distₖᵢ)`, the least member.
    pub bottom: Vec<f64>,
    /// A label for each node's connected component.
    pub component: Vec<usize>,
    pub(super) bounded: bool,
}
