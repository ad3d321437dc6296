//! Constraints and objectives: as the user builds them, and as the model keeps them.

use std::sync::Arc;

use robmod_backends::Sense;
use smallvec::{SmallVec, smallvec};

use crate::data::{Key, ToKey};
use crate::error::{Error, Place};
use crate::expr::Expr;
use crate::via::Method;

/// A constraint about to be added to a model. [`Expr::at_most`] and its kin make one.
#[derive(Clone, Debug)]
#[must_use]
pub struct Constraint {
    /// `(lower, expr, upper)`: two of them for a range whose ends are not numbers.
    parts: SmallVec<[(f64, Expr, f64); 1]>,
    name: Option<String>,
    method: Option<Method>,
}

/// An objective about to be set.
#[derive(Clone, Debug)]
#[must_use]
pub struct Objective {
    sense: Sense,
    expr: Expr,
    name: Option<String>,
    method: Option<Method>,
}

impl Expr {
    /// The constraint `self ≤ upper`.
    pub fn at_most(self, upper: impl Into<Expr>) -> Constraint {
        self.between(f64::NEG_INFINITY, upper)
    }

    /// The constraint `self ≥ lower`.
    pub fn at_least(self, lower: impl Into<Expr>) -> Constraint {
        self.between(lower, f64::INFINITY)
    }

    /// The constraint `self = other`.
    pub fn equals(self, other: impl Into<Expr>) -> Constraint {
        (self - other.into()).between(0.0, 0.0)
    }

    /// The constraint `lower ≤ self ≤ upper`. Unless both ends are numbers it becomes two, whose
    /// names end in `.lower` and `.upper`.
    pub fn between(self, lower: impl Into<Expr>, upper: impl Into<Expr>) -> Constraint {
        const OPEN: f64 = f64::INFINITY;
        let (lower, upper) = (lower.into(), upper.into());
        let parts = match (lower.as_constant(), upper.as_constant()) {
            (Some(lower), Some(upper)) => smallvec![(lower, self, upper)],
            (Some(f64::NEG_INFINITY), _) => smallvec![(-OPEN, self - upper, 0.0)],
            (_, Some(OPEN)) => smallvec![(0.0, self - lower, OPEN)],
            _ => smallvec![(0.0, self.clone() - lower, OPEN), (-OPEN, self - upper, 0.0)],
        };
        Constraint { parts, name: None, method: None }
    }
}

impl Constraint {
    /// Gives the constraint a label.
    pub fn named(self, name: &str) -> Self {
        self.named_at(name, ())
    }

    /// Gives the constraint the label `name[key]`.
    pub fn named_at(self, name: &str, key: impl ToKey) -> Self {
        Constraint { name: Some(Key::of(key).after(name)), ..self }
    }

    /// Overrides the method that would be chosen.
    pub fn via(self, method: impl Into<Method>) -> Self {
        Constraint { method: Some(method.into()), ..self }
    }

    pub(super) fn is_named(&self) -> bool {
        self.name.is_some()
    }

    pub(super) fn finish(self, position: usize, place: Place) -> SmallVec<[RobustConstraint; 1]> {
        let name = self.name.unwrap_or_else(|| format!("c{position}"));
        let suffixes: &[&str] = if self.parts.len() == 1 { &[""] } else { &[".lower", ".upper"] };
        let finish = |((lower, mut expr, upper), suffix): ((f64, Expr, f64), &&str)| {
            expr.normalize();
            expr.terms.shrink_to_fit();
            let constant = std::mem::take(&mut expr.constant);
            let moved = |side: f64| if side.is_infinite() && !constant.is_nan() { side } else { side - constant };
            let name = if suffix.is_empty() { name.as_str().into() } else { format!("{name}{suffix}").into() };
            let label = Label { name, method: self.method.clone(), place: place.clone() };
            RobustConstraint { label, lower: moved(lower), expr, upper: moved(upper) }
        };
        self.parts.into_iter().zip(suffixes).map(finish).collect()
    }
}

impl Objective {
    /// The objective to optimise `expr` in the direction `sense`.
    pub fn new(sense: Sense, expr: impl Into<Expr>) -> Self {
        Objective { sense, expr: expr.into(), name: None, method: None }
    }

    /// The objective to make `cost` small.
    pub fn minimize(cost: impl Into<Expr>) -> Self {
        Objective::new(Sense::Minimize, cost)
    }

    /// The objective to make `gain` large.
    pub fn maximize(gain: impl Into<Expr>) -> Self {
        Objective::new(Sense::Maximize, gain)
    }

    /// Gives the objective a label in place of `objective`.
    pub fn named(self, name: &str) -> Self {
        Objective { name: Some(name.to_owned()), ..self }
    }

    /// Overrides the method that would be chosen.
    pub fn via(self, method: impl Into<Method>) -> Self {
        Objective { method: Some(method.into()), ..self }
    }

    pub(super) fn finish(self, place: Place) -> Goal {
        let name = self.name.as_deref().unwrap_or("objective").into();
        let mut expr = self.expr.normalized();
        expr.terms.shrink_to_fit();
        Goal { label: Label { name, method: self.method, place }, sense: self.sense, expr }
    }
}

/// What a constraint and an objective both have.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    pub name: Arc<str>,
    pub method: Option<Method>,
    pub place: Place,
}

impl Label {
    /// The label without a `via` that is about how the whole model adapts.
    pub fn without_adaptation(&self) -> Label {
        Label { method: self.method.clone().filter(|method| method.adaptation().is_none()), ..self.clone() }
    }

    /// Marks an error as this statement's.
    pub fn blame(&self, error: Error) -> Error {
        error.about(&self.name).at(&self.place)
    }
}

/// `lower ≤ expr ≤ upper` at every outcome of the free parameters. `expr` is normalised and has no constant.
#[derive(Clone, Debug)]
pub(crate) struct RobustConstraint {
    pub label: Label,
    pub lower: f64,
    pub expr: Expr,
    pub upper: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Goal {
    pub label: Label,
    pub sense: Sense,
    pub expr: Expr,
}

impl Goal {
    /// The convex expression to minimise.
    pub fn cost(&self) -> Expr {
        self.sense.sign() * self.expr.clone()
    }
}
