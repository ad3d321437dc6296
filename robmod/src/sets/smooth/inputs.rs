//! The graphs and bounds that `Smooth` takes.

use petgraph::EdgeType;
use petgraph::graph::{Graph, IndexType};
use petgraph::graphmap::{GraphMap, NodeTrait};
use petgraph::visit::{EdgeRef, IntoEdgeReferences, NodeCompactIndexable};

use crate::data::{Matrix, Numbers, Sealed, check};
use crate::error::Result;

/// A petgraph `Graph` or `GraphMap`, owned or borrowed. The direction of an edge does not matter.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a graph",
    label = "a petgraph `Graph` or `GraphMap` is needed here"
)]
pub trait Network {
    /// The number of nodes, and each edge's ends as positions among them.
    fn nodes_and_edges(&self) -> (usize, Vec<(usize, usize)>);
}

fn listed(graph: impl IntoEdgeReferences + NodeCompactIndexable) -> (usize, Vec<(usize, usize)>) {
    let edges = graph.edge_references().map(|edge| (graph.to_index(edge.source()), graph.to_index(edge.target())));
    (graph.node_count(), edges.collect())
}

impl<N, E, Kind: EdgeType, I: IndexType> Network for Graph<N, E, Kind, I> {
    fn nodes_and_edges(&self) -> (usize, Vec<(usize, usize)>) {
        listed(self)
    }
}

impl<N: NodeTrait, E, Kind: EdgeType> Network for GraphMap<N, E, Kind> {
    fn nodes_and_edges(&self) -> (usize, Vec<(usize, usize)>) {
        listed(self)
    }
}

impl<T: Network> Network for &T {
    fn nodes_and_edges(&self) -> (usize, Vec<(usize, usize)>) {
        T::nodes_and_edges(self)
    }
}

/// The `γ` of [`Smooth`](super::Smooth): a number, a pair `(nodes, edges)` or a symmetric matrix.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not give the bounds of a smooth set",
    label = "a number, a pair `(nodes, edges)` or a symmetric matrix is needed here"
)]
pub trait SmoothBounds {
    /// The bounds of the nodes and of the edges.
    #[doc(hidden)]
    fn node_and_edge_bounds(&self, nodes: usize, edges: &[(usize, usize)], _: Sealed) -> Result<(Vec<f64>, Vec<f64>)>;
}

macro_rules! bounds {
    ($([$($generics:tt)*] $type:ty, |$value:ident| $pair:expr;)*) => {$(
        impl<$($generics)*> SmoothBounds for $type {
            fn node_and_edge_bounds(&self, count: usize, listed: &[(usize, usize)], _: Sealed) -> Result<(Vec<f64>, Vec<f64>)> {
                let $value = self;
                let (nodes, edges) = $pair;
                Ok((check::broadcast("node bounds", nodes, count)?, check::broadcast("edge bounds", edges, listed.len())?))
            }
        }
    )*};
    ($($number:ty),*) => { bounds! { $([] $number, |value| (value, value);)* } };
}
bounds!(f64, f32, i32, u32, usize, &f64);
bounds! {
    [A: Numbers, B: Numbers] (A, B), |pair| pair;
    [A: Numbers, B: Numbers] &(A, B), |pair| pair;
}

impl<T: Matrix> SmoothBounds for T {
    fn node_and_edge_bounds(&self, nodes: usize, edges: &[(usize, usize)], _: Sealed) -> Result<(Vec<f64>, Vec<f64>)> {
        let rows = self.to_rows();
        check::length("bounds", rows.len(), nodes)?;
        rows.iter().try_for_each(|row| check::length("a row of bounds", row.len(), nodes))?;
        if let Some((i, j)) = edges.iter().find(|&&(i, j)| (rows[i][j] - rows[j][i]).abs() > 1e-9 * rows[i][j].abs()) {
            return Err(check::invalid(
                format!("`bounds[{i}][{j}]` and `bounds[{j}][{i}]` differ"),
                "give a symmetric matrix",
            ));
        }
        Ok(((0..nodes).map(|i| rows[i][i]).collect(), edges.iter().map(|&(i, j)| rows[i][j]).collect()))
    }
}
