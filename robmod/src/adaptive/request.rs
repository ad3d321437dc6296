//! Which method a model asks for, and where it does so.

use std::sync::Arc;

use crate::data::check;
use crate::error::{Error, Place, Result};
use crate::model::{Label, Model};
use crate::options::{Options, Run};
use crate::policy::Expectation;
use crate::via::{Adaptation, Kind, Method};

pub(super) struct Request {
    pub method: Adaptation,
    asker: Option<(Arc<str>, Place)>,
}

pub(super) fn adaptation(method: &Option<Method>) -> Option<&Adaptation> {
    match method {
        Some(Method(Kind::Adaptation(adaptation))) => Some(adaptation),
        _ => None,
    }
}

pub(super) fn labels(model: &Model) -> impl Iterator<Item = &Label> {
    let constraints = model.ir.constraints.iter().map(|constraint| &constraint.label);
    constraints.chain(model.ir.objective.iter().map(|goal| &goal.label))
}

impl Request {
    pub fn of(model: &Model, options: &Options) -> Result<Option<Request>> {
        let families = model.ir.families.iter().map(|family| (&family.method, family.name.as_str(), &family.place));
        let askers = families.chain(labels(model).map(|label| (&label.method, &*label.name, &label.place)));
        let mut asked = askers.filter_map(|(method, name, place)| Some((adaptation(method)?, name, place)));
        let Some((method, name, place)) = asked.next() else {
            let applies = |method: &&Adaptation| match method {
                Adaptation::LShaped | Adaptation::SampleAverage { .. } => Expectation::of(&model.ir).is_ok(),
                _ => model.ir.families.iter().any(|family| family.is_adaptive() && family.method.is_none()),
            };
            let method = adaptation(&options.method).filter(applies);
            return Ok(method.map(|method| Request { method: method.clone(), asker: None }));
        };
        // Compared as text, so that a NaN among the settings is left for their own check.
        match asked.find(|other| other.0 != method && format!("{:?}", other.0) != format!("{method:?}")) {
            Some((other, second, place)) => {
                let cause = format!("`via {other}` differs from the `via {method}` of `{name}`");
                Err(check::invalid(cause, "a model adapts by one method, with one set of settings")
                    .about(second)
                    .at(place))
            }
            None => Ok(Some(Request { method: method.clone(), asker: Some((name.into(), place.clone())) })),
        }
    }

    /// Marks an error of the method, and not of the solve, with where it was asked for.
    pub fn blame(&self, error: Error) -> Error {
        use crate::error::ErrorKind::*;
        match &self.asker {
            Some((name, place)) if !matches!(error.kind(), Infeasible | Unbounded | TimeLimit | Cancelled) => {
                error.about(name).at(place)
            }
            _ => error,
        }
    }
}

/// The label without a `via` of this module's.
pub(super) fn plain(label: &Label) -> Label {
    Label { method: label.method.clone().filter(|_| adaptation(&label.method).is_none()), ..label.clone() }
}

/// Options for a solve on the way: the time that is left, and no reports of its own.
pub(super) fn inner_options(run: Run<'_>) -> Options {
    let method = run.options.method.clone().filter(|_| adaptation(&run.options.method).is_none());
    Options { duals: false, method, ..run.inner() }
}
