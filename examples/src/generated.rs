//! Generated data that any language can reproduce exactly.

use robmod::petgraph::graph::UnGraph;

/// The first `n` numbers of a pseudo-random stream in `[0, 1)`: `((7919 m² + 104729 m) mod 10007) / 10007`
/// with `m = k + 38 + 1000 · stream`.
pub fn uniform(stream: usize, n: usize) -> Vec<f64> {
    let number = |m: u64| ((m * m * 7919 + m * 104_729) % 10_007) as f64 / 10_007.0;
    (0..n).map(|k| number((k + 38 + 1000 * stream) as u64)).collect()
}

/// `base + scale · u` for each `u` of [`uniform`].
pub fn spread(base: f64, scale: f64, stream: usize, n: usize) -> Vec<f64> {
    uniform(stream, n).into_iter().map(|u| base + scale * u).collect()
}

/// A square grid: for each node in turn, the edge to its right and then the edge below it.
pub fn grid(side: usize) -> UnGraph<(), ()> {
    let mut graph = UnGraph::default();
    let nodes: Vec<_> = (0..side * side).map(|_| graph.add_node(())).collect();
    for i in 0..nodes.len() {
        let right = Some(i + 1).filter(|j| j % side != 0);
        for j in right.into_iter().chain([i + side]).filter(|&j| j < nodes.len()) {
            graph.add_edge(nodes[i], nodes[j], ());
        }
    }
    graph
}
