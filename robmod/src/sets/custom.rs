//! Sets of the user's own.

use std::fmt::Debug;

use robmod_backends::{Program, derived};

use super::description;
use super::geometry::{Direction, Geometry, Route};
use super::set::{Set, ToSet};
use crate::data::check;
use crate::error::Result;
use crate::expr::Expr;

/// A set of your own. Give a description, an oracle or both; a closed form is optional.
///
/// With a description the set is dualised like any other. With only an oracle, models over it
/// are solved by cutting planes and have no counterpart to export.
///
/// ```
/// use robmod::prelude::*;
///
/// /// Exactly one of `n` machines fails.
/// #[derive(Clone, Debug)]
/// struct OneFailure(usize);
///
/// impl UncertaintySet for OneFailure {
///     fn dim(&self) -> usize {
///         self.0
///     }
///     fn maximize(&self, direction: &[f64]) -> Option<Vec<f64>> {
///         let worst = (0..self.0).max_by(|&a, &b| direction[a].total_cmp(&direction[b]))?;
///         Some((0..self.0).map(|i| f64::from(i == worst)).collect())
///     }
/// }
///
/// let m = robust_model! {
///     var size[3] >= 0;
///     minimize sum(size);
///     forall down in OneFailure(3): sum(size) - dot(down, size) >= 10;
/// }?;
/// assert!((m.solve()?.objective() - 15.0).abs() < 1e-6);
/// # Ok::<(), robmod::Error>(())
/// ```
pub trait UncertaintySet: Debug + Send + Sync + 'static {
    /// The number of components.
    fn dim(&self) -> usize;

    /// What messages and `explain` call the set.
    fn name(&self) -> &str {
        let path = std::any::type_name::<Self>().split('<').next().unwrap_or_default();
        path.rsplit("::").next().unwrap_or(path)
    }

    /// A program whose feasible points, in their first [`dim`](Self::dim) columns, are the set.
    /// Its objective is ignored.
    fn describe(&self) -> Option<Program> {
        None
    }

    /// A member that maximises `direction · z`.
    fn maximize(&self, _direction: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// `sup direction · z` as a convex expression of `direction`, whose entries are affine.
    fn support(&self, _direction: &[Expr]) -> Option<Expr> {
        None
    }
}

impl<T: UncertaintySet + Clone> ToSet for T {
    fn to_set(&self) -> Set {
        Set::custom(self.clone())
    }
}

impl Set {
    /// Wraps a set of your own.
    #[track_caller]
    pub fn custom(set: impl UncertaintySet) -> Set {
        let name = set.name().to_owned();
        Set::build(&name, || Custom::new(set))
    }
}

#[derive(Debug)]
pub(crate) struct Custom {
    pub set: Box<dyn UncertaintySet>,
    dim: usize,
    program: Option<Box<Program>>,
}

impl Custom {
    pub fn new(set: impl UncertaintySet) -> Result<Custom> {
        let dim = check::dimension("dim", set.dim())?;
        let program = set.describe().map(|given| {
            let count = given.columns().len();
            let in_cones =
                given.cones().iter().flat_map(|cone| &cone.entries).flat_map(|entry| entry.terms.iter().copied());
            if count < dim || given.rows().flat_map(|row| row.terms()).chain(in_cones).any(|term| term.0 >= count) {
                let cause = format!("`describe` adds {count} columns, fewer than it uses or than `dim`");
                return Err(check::invalid(cause, "add a column for each component first, then any others"));
            }
            let mut program = description::with_columns([]);
            derived::graft(&mut program, &given, []);
            Ok(Box::new(program))
        });
        Ok(Custom { set: Box::new(set), dim, program: program.transpose()? })
    }

    fn ask(&self, direction: &Direction) -> Result<Option<Vec<f64>>> {
        let mut dense = vec![0.0; self.dim];
        direction.iter().for_each(|&(component, value)| dense[component] = value);
        let answer = self.set.maximize(&dense);
        if let Some(outcome) = &answer {
            check::length("maximize(..)", outcome.len(), self.dim)?;
            check::finite("maximize(..)", outcome)?;
        } else if self.program.is_none() {
            return Err(check::invalid(
                "the set gives neither a description nor a maximiser",
                "implement `describe` or `maximize`",
            ));
        }
        Ok(answer)
    }
}

impl Geometry for Custom {
    fn dim(&self) -> usize {
        self.dim
    }

    fn describe(&self) -> Option<Program> {
        self.program.as_deref().cloned()
    }

    fn oracle(&self, direction: &Direction, route: Route) -> Option<Result<Vec<f64>>> {
        (route.by_oracle || self.program.is_none()).then(|| self.ask(direction).transpose())?
    }

    /// An oracle that always answers with a point has a bounded set.
    fn is_bounded(&self) -> bool {
        self.program.is_none()
    }

    fn centre(&self) -> Option<Result<Vec<f64>>> {
        self.program.is_none().then(|| self.ask(&[]).transpose())?
    }
}
