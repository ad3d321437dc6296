//! Who asks for a method, and what follows when it does not apply.

use std::sync::Arc;

use crate::data::check;
use crate::error::{Error, ErrorKind, Place, Result};
use crate::model::{Label, Model};
use crate::options::Options;
use crate::via::{Adaptation, Method};

#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub method: Method,
    /// The statement or the variable that names the method; `None` if the options do.
    asker: Option<(Arc<str>, Place)>,
}

impl Request {
    /// The statement's own method, or else that of the options.
    pub fn of(label: &Label, options: &Options) -> Option<Request> {
        let stated = label.method.clone().map(|method| (method, Some((label.name.clone(), label.place.clone()))));
        stated.or_else(|| Some((options.method.clone()?, None))).map(|(method, asker)| Request { method, asker })
    }

    /// How the model is to adapt. All who name a way must agree.
    pub fn for_adaptation(model: &Model, options: &Options) -> Result<Option<Request>> {
        let families = model.ir.families.iter().map(|family| (&family.method, family.name.as_str(), &family.place));
        let askers = families.chain(model.ir.labels().map(|label| (&label.method, &*label.name, &label.place)));
        let adapts = |method: &&Method| method.adaptation().is_some();
        let mut asked = askers.filter_map(|(method, name, place)| Some((method.as_ref().filter(adapts)?, name, place)));
        let Some((method, name, place)) = asked.next() else {
            return Ok(options
                .method
                .as_ref()
                .filter(adapts)
                .map(|method| Request { method: method.clone(), asker: None }));
        };
        // Compared as text, so that a NaN among the settings is left for their own check. Being affine is each variable's own matter.
        let settings = |method: &Method| match method.adaptation() {
            Some(Adaptation::Split(splitting)) => format!("{:?}", splitting.clone().affine()),
            other => format!("{other:?}"),
        };
        match asked.find(|other| other.0 != method && settings(other.0) != settings(method)) {
            Some((other, second, place)) => {
                let cause = format!("`via {other}` differs from the `via {method}` of `{name}`");
                Err(check::invalid(cause, "a model adapts by one method, with one set of settings")
                    .about(second)
                    .at(place))
            }
            None => Ok(Some(Request { method: method.clone(), asker: Some((name.into(), place.clone())) })),
        }
    }

    pub fn is_stated(&self) -> bool {
        self.asker.is_some()
    }

    /// What a method makes of its part of the model. `Unsupported` says that it does not apply there: that is an
    /// error if the method was stated, and `None` if it is the options'.
    pub fn accepted<T>(&self, made: Result<T>) -> Result<Option<T>> {
        match made {
            Err(error) if error.kind() == ErrorKind::Unsupported && !self.is_stated() => Ok(None),
            made => made.map(Some),
        }
    }

    /// Marks an error of the method, and not of the solve, with where it was asked for.
    pub fn blame(&self, error: Error) -> Error {
        use ErrorKind::{Cancelled, Infeasible, TimeLimit, Unbounded};
        match &self.asker {
            Some((name, place)) if !matches!(error.kind(), Infeasible | Unbounded | TimeLimit | Cancelled) => {
                error.about(name).at(place)
            }
            _ => error,
        }
    }
}
