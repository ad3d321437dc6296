//! A set with valid parameters, and the questions that passes and checks ask of it.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use robmod_backends::propagation::implied_bounds;
use robmod_backends::{Affine, Column, Program, cones, derived};

use super::description::{self, ConicRepresentation};
use super::geometry::{AnyGeometry, Direction, Geometry, Route};
use crate::data::check;
use crate::data::layout::Layout;
use crate::error::{Error, ErrorKind, Place, Result};

#[derive(Clone, Debug)]
pub(crate) struct Region(Arc<Body>);

type LazyRange = OnceLock<Result<(f64, f64)>>;

#[derive(Debug)]
struct Body {
    name: Box<str>,
    place: Option<Place>,
    geometry: AnyGeometry,
    /// The keys of each run of components that a binder may name. Empty if there is just one run.
    blocks: Vec<Layout>,
    description: OnceLock<Option<Box<Program>>>,
    centre: OnceLock<Result<Vec<f64>>>,
    outer_bounds: OnceLock<Vec<(f64, f64)>>,
    ranges: OnceLock<Vec<LazyRange>>,
}

impl Region {
    pub fn new(name: &str, place: Option<Place>, geometry: impl Into<AnyGeometry>) -> Region {
        let (geometry, (blocks, description, centre, outer_bounds, ranges)) = (geometry.into(), Default::default());
        Region(Arc::new(Body { name: name.into(), place, geometry, blocks, description, centre, outer_bounds, ranges }))
    }

    /// Another shape that answers for this set in messages.
    pub fn reshaped(&self, shape: impl Into<AnyGeometry>) -> Region {
        Region::new(self.name(), self.0.place.clone(), shape)
    }

    /// The same set under another name, if nothing else holds it yet.
    pub(super) fn renamed(mut self, name: &str) -> Region {
        if let Some(body) = Arc::get_mut(&mut self.0) {
            body.name = name.into();
        }
        self
    }

    /// The same set in these blocks, if nothing else holds it yet and they are of its size.
    pub fn in_blocks(mut self, blocks: Vec<Layout>) -> Region {
        let fits = blocks.len() > 1 && blocks.iter().map(Layout::len).sum::<usize>() == self.dim();
        if let Some(body) = Arc::get_mut(&mut self.0).filter(|_| fits) {
            body.blocks = blocks;
        }
        self
    }

    pub fn blocks(&self) -> Vec<Layout> {
        if self.0.blocks.is_empty() { vec![Layout::counted(self.dim())] } else { self.0.blocks.clone() }
    }

    /// Whether the description says that a matrix of components is semidefinite. Its lower triangle is read.
    pub fn is_semidefinite(&self, order: usize, component: &dyn Fn(usize, usize) -> usize) -> bool {
        let cone = cones::matrix_inequality(order, &|i, j| Affine::column(component(i, j)));
        self.description().is_some_and(|description| description.cones().contains(&cone))
    }

    /// A number that clones share and other sets do not.
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn downcast<G: Geometry>(&self) -> Option<&G> {
        (self.geometry() as &dyn Any).downcast_ref()
    }

    fn geometry(&self) -> &dyn Geometry {
        &*self.0.geometry
    }

    /// Marks an error as this set's.
    pub fn blame(&self, error: Error) -> Error {
        let error = error.about(self.name());
        match &self.0.place {
            Some(place) => error.at(place),
            None => error,
        }
    }

    pub fn dim(&self) -> usize {
        self.geometry().dim()
    }

    pub fn description(&self) -> Option<&Program> {
        self.0.description.get_or_init(|| self.geometry().describe().map(Box::new)).as_deref()
    }

    pub fn need_description(&self) -> Result<&Program> {
        self.description().ok_or_else(|| {
            let help = "implement `describe` for it, or fold this condition into its oracle";
            self.blame(Error::unsupported("the set has an oracle but no description", help))
        })
    }

    /// The description, if duality can be applied to it.
    pub fn conic_description(&self) -> Result<&Program> {
        self.description().filter(|description| !description.has_integers()).ok_or_else(|| {
            let lack = if self.description().is_some() { "whole components" } else { "no conic description" };
            let cause = format!("`{}` has {lack}, so there is no finite counterpart", self.name());
            let help = "describe it by convex constraints, or list few outcomes with `via Vertices` or in a `Hull`; `solve` takes any set by cutting planes";
            Error::unsupported(cause, help)
        })
    }

    pub fn check_nonempty(&self) -> Result<()> {
        if self.geometry().has_inner_centre() { Ok(()) } else { self.centre().map(drop) }
    }

    /// The nominal outcome.
    pub fn centre(&self) -> Result<&[f64]> {
        let by_description = || description::inner_point(self.need_description()?, self.dim());
        let find = || self.geometry().centre().unwrap_or_else(by_description).map_err(|error| self.blame(error));
        self.0.centre.get_or_init(find).as_deref().map_err(Clone::clone)
    }

    /// A member of the relative interior, or for a set without a conic description, a mixture of extreme members.
    pub fn interior(&self) -> Result<Vec<f64>> {
        match self.description().filter(|description| !description.has_integers()) {
            _ if self.geometry().has_inner_centre() && self.is_bounded() => Ok(self.centre()?.to_vec()),
            Some(description) => description::inner_point(description, self.dim()),
            None => {
                let mut mean = vec![0.0; self.dim()];
                for axis in (0..self.dim()).flat_map(|component| [(component, 1.0), (component, -1.0)]) {
                    let outcome = self.maximize(&[axis], Route::FAST)?;
                    mean.iter_mut().zip(outcome).for_each(|(mean, value)| *mean += 0.5 * value / self.dim() as f64);
                }
                Ok(mean)
            }
        }
    }

    pub fn restrict(&self, components: &[usize]) -> Option<Region> {
        let shape = (components.len() < self.dim()).then(|| self.geometry().restrict(components))??;
        Some(self.reshaped(shape))
    }

    /// A member that maximises `direction · z`.
    pub fn maximize(&self, direction: &Direction, route: Route) -> Result<Vec<f64>> {
        if direction.is_empty() {
            return Ok(self.centre()?.to_vec());
        }
        let by_description = || {
            let components: Vec<usize> = direction.iter().map(|entry| entry.0).collect();
            let Some(restricted) = self.restrict(&components) else {
                return description::maximize(self.need_description()?, self.dim(), direction, route.solver);
            };
            let renumbered: Vec<_> = direction.iter().map(|entry| entry.1).enumerate().collect();
            let mut outcome = self.centre()?.to_vec();
            for (component, value) in components.into_iter().zip(restricted.maximize(&renumbered, route)?) {
                outcome[component] = value;
            }
            Ok(outcome)
        };
        self.geometry().oracle(direction, route).unwrap_or_else(by_description).map_err(|error| self.blame(error))
    }

    /// A member that maximises `direction · z − toll · Σ |zⱼ − centreⱼ|`, where the sum is over the unbounded
    /// components. It exists if `direction` is within `toll` of one in which the set is bounded.
    pub fn maximize_with_toll(&self, direction: &Direction, toll: f64, route: Route) -> Result<Vec<f64>> {
        let mut tolled = Vec::new();
        for &(component, _) in direction.iter().filter(|_| !self.is_bounded()) {
            let (lower, upper) = self.outer_range(component)?;
            tolled.extend((upper - lower).is_infinite().then_some(component));
        }
        // Where components vary apart, one that gains less than the toll stays at the centre.
        if tolled.is_empty() || self.is_box() {
            let moves = |entry: &&(usize, f64)| entry.1.abs() > toll || tolled.binary_search(&entry.0).is_err();
            return self.maximize(&direction.iter().filter(moves).copied().collect::<Vec<_>>(), route);
        }
        let (mut program, mut direction) = (self.need_description()?.clone(), direction.to_vec());
        for component in tolled {
            let (distance, centre) = (program.add_column(Column::NONNEGATIVE), self.centre()?[component]);
            for sign in [1.0, -1.0] {
                program.add_row(f64::NEG_INFINITY, sign * centre, [(component, sign), (distance, -1.0)]);
            }
            direction.push((distance, -toll));
        }
        description::maximize(&program, self.dim(), &direction, route.solver).map_err(|error| self.blame(error))
    }

    /// The directions in which the set is endless, with no entry past 1; `None` if it is known to have none.
    pub fn recession(&self) -> Option<Region> {
        let program = derived::recession(self.description().filter(|_| !self.is_bounded())?, 1.0);
        Some(self.reshaped(ConicRepresentation { dim: self.dim(), program: program.into() }))
    }

    /// `sup direction · z`, which may be infinite.
    pub fn support(&self, direction: &Direction) -> Result<f64> {
        match self.maximize(direction, Route::FAST) {
            Ok(outcome) => Ok(direction.iter().map(|&(component, value)| value * outcome[component]).sum()),
            Err(error) if error.kind() == ErrorKind::UnboundedSet => Ok(f64::INFINITY),
            Err(error) => Err(error),
        }
    }

    /// The least and greatest value of one component.
    pub fn range(&self, component: usize) -> Result<(f64, f64)> {
        self.geometry().range(component).map(Ok).unwrap_or_else(|| {
            let ranges = self.0.ranges.get_or_init(|| vec![OnceLock::new(); self.dim()]);
            let solve = || Ok((-self.support(&[(component, -1.0)])?, self.support(&[(component, 1.0)])?));
            ranges[component].get_or_init(solve).clone()
        })
    }

    /// Bounds on one component that are cheaper to find than its range, and finite where that is proven to be.
    pub fn outer_range(&self, component: usize) -> Result<(f64, f64)> {
        if let Some(range) = self.geometry().range(component) {
            return Ok(range);
        }
        let implied =
            self.0.outer_bounds.get_or_init(|| self.description().and_then(implied_bounds).unwrap_or_default());
        match implied.get(component) {
            Some(&(lower, upper)) if lower.is_finite() && upper.is_finite() => Ok((lower, upper)),
            _ => self.range(component).or_else(|error| match error.kind() {
                ErrorKind::NumericalTrouble => {
                    Ok(implied.get(component).copied().unwrap_or((f64::NEG_INFINITY, f64::INFINITY)))
                }
                _ => Err(error),
            }),
        }
    }

    /// True only if the component is known, cheaply, to have one value.
    pub fn is_fixed(&self, component: usize) -> bool {
        self.geometry().is_fixed(component)
    }

    /// True only if the set is known, cheaply, to be bounded.
    pub fn is_bounded(&self) -> bool {
        self.geometry().is_bounded()
    }

    pub fn contains(&self, outcome: &[f64]) -> Result<bool> {
        check::length("outcome", outcome.len(), self.dim())?;
        check::finite("outcome", outcome)?;
        self.geometry().contains(outcome).unwrap_or_else(|| description::contains(self.need_description()?, outcome))
    }

    /// At most `limit` members, restricted to `components`, on which every convex function peaks.
    pub fn vertices(&self, components: &[usize], limit: usize) -> Option<Vec<Vec<f64>>> {
        let ends = || match components {
            &[only] if limit >= 2 => self.range(only).ok().filter(|range| (range.1 - range.0).is_finite()),
            _ => None,
        };
        let mut vertices =
            self.geometry().vertices(components, limit).or_else(|| ends().map(|(a, b)| vec![vec![a], vec![b]]))?;
        let mut seen = rustc_hash::FxHashSet::default();
        vertices.retain(|vertex| seen.insert(vertex.iter().map(|value| (value + 0.0).to_bits()).collect::<Vec<_>>()));
        Some(vertices)
    }

    /// A label for `component` that differs between components that vary independently.
    pub fn factor_of(&self, component: usize) -> usize {
        self.geometry().factor_of(component)
    }

    /// Whether every component varies on its own.
    fn is_box(&self) -> bool {
        (0..self.dim()).all(|component| self.factor_of(component) == component)
    }

    pub(super) fn keeps_zeroing(&self) -> bool {
        self.geometry().keeps_zeroing()
    }
}
