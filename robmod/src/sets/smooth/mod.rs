//! The smooth set, proposed by Goldberg, Poss and Shtern.

mod flow;
mod inputs;
mod paths;

use std::sync::{Arc, OnceLock};

use robmod_backends::Program;

pub use inputs::{Network, SmoothBounds};
use paths::{Links, Tight};

use super::description;
use super::geometry::{Direction, Geometry, Route, empty, within};
use super::interval::IntervalSet;
use super::set::Set;
use crate::data::{Sealed, check};
use crate::error::Result;

/// `{ δ : |δᵢ − centreᵢ| ≤ γᵢ for each node, |δᵢ − δⱼ| ≤ γᵢⱼ for each edge }`: neighbours move together.
///
/// `bounds` is one number, a pair `(nodes, edges)` of numbers or lists in the graph's index order,
/// or a symmetric matrix with the node bounds on its diagonal. The centre is zero unless
/// [`Set::around`] gives one.
///
/// ```
/// # use robmod::prelude::*;
/// let road = robmod::petgraph::graph::UnGraph::<(), ()>::from_edges([(0, 1), (1, 2)]);
/// let delay = Smooth(&road, (3, 1));
/// assert_eq!(delay.maximize([2, 0, -1])?, [3.0, 2.0, 1.0]);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn Smooth(graph: impl Network, bounds: impl SmoothBounds) -> Set {
    Set::build("Smooth", || {
        let (nodes, edges) = graph.nodes_and_edges();
        if let Some((i, j)) = edges.iter().find(|(i, j)| *i.max(j) >= nodes) {
            return Err(check::invalid(format!("edge ({i}, {j}) leaves the {nodes} nodes"), "number the nodes from 0"));
        }
        let (radius, gaps) = bounds.node_and_edge_bounds(nodes, &edges, Sealed)?;
        check::nonnegative("node bounds", &radius)?;
        check::nonnegative("edge bounds", &gaps)?;
        let edges = edges.into_iter().zip(gaps).map(|((i, j), gap)| (i, j, gap));
        let links = Links::new(nodes, edges.filter(|&(i, j, gap)| i != j && gap.is_finite()).collect());
        Ok(SmoothSet { links: Arc::new(links), centre: vec![0.0; nodes], radius, tight: OnceLock::new() })
    })
}

#[derive(Debug)]
pub(crate) struct SmoothSet {
    pub links: Arc<Links>,
    pub(super) centre: Vec<f64>,
    pub(super) radius: Vec<f64>,
    tight: OnceLock<Box<Tight>>,
}

impl SmoothSet {
    pub(super) fn around(&self, shift: &[f64]) -> SmoothSet {
        let centre = self.centre.iter().zip(shift).map(|(centre, shift)| centre + shift).collect();
        SmoothSet { links: self.links.clone(), centre, radius: self.radius.clone(), tight: OnceLock::new() }
    }

    fn node_bounds(&self) -> impl Iterator<Item = (f64, f64)> {
        self.centre.iter().zip(&self.radius).map(|(centre, radius)| (centre - radius, centre + radius))
    }

    pub fn tight(&self) -> &Tight {
        self.tight.get_or_init(|| {
            let top = self.links.spread(self.node_bounds().map(|bounds| bounds.1).collect());
            let depth = self.links.spread(self.node_bounds().map(|bounds| -bounds.0).collect());
            let bounded = top.iter().all(|top| top.is_finite());
            Box::new(Tight {
                top,
                bottom: depth.iter().map(|depth| -depth).collect(),
                component: self.links.components(),
                bounded,
            })
        })
    }
}

impl Geometry for SmoothSet {
    fn dim(&self) -> usize {
        self.centre.len()
    }

    fn describe(&self) -> Option<Program> {
        let mut program = description::with_columns(self.node_bounds());
        for &(i, j, gap) in &self.links.edges {
            program.add_row(-gap, gap, [(i, 1.0), (j, -1.0)]);
        }
        Some(program)
    }

    fn oracle(&self, direction: &Direction, route: Route) -> Option<Result<Vec<f64>>> {
        (route.by_oracle && self.is_bounded()).then(|| Ok(flow::maximize(&self.links, self.tight(), direction)))
    }

    fn range(&self, component: usize) -> Option<(f64, f64)> {
        let (bottom, top) = (self.tight().bottom[component], self.tight().top[component]);
        Some((bottom.min(top), top))
    }

    fn is_bounded(&self) -> bool {
        self.tight().bounded
    }

    fn centre(&self) -> Option<Result<Vec<f64>>> {
        let Tight { top, bottom, .. } = self.tight();
        let crossed = |&node: &usize| bottom[node] > top[node] + 1e-12 * top[node].abs().max(1.0);
        Some(if let Some(node) = (0..self.dim()).find(crossed) {
            Err(empty(format!("its neighbours hold node {node} above {} and below {}", bottom[node], top[node])))
        } else if self.links.edges.iter().all(|&(i, j, gap)| (self.centre[i] - self.centre[j]).abs() <= gap) {
            Ok(self.centre.clone())
        } else {
            Ok((0..self.dim()).map(|node| IntervalSet::middle((bottom[node], top[node]))).collect())
        })
    }

    fn contains(&self, outcome: &[f64]) -> Option<Result<bool>> {
        let nodes = self.node_bounds().zip(outcome).all(|((lower, upper), &value)| within(value, lower, upper));
        Some(Ok(
            nodes && self.links.edges.iter().all(|&(i, j, gap)| within(outcome[i], outcome[j] - gap, outcome[j] + gap))
        ))
    }

    fn factor_of(&self, component: usize) -> usize {
        self.tight().component[component]
    }
}
