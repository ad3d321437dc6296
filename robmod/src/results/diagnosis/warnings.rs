//! Data whose sizes lie too far apart for double precision, and a method that has nothing to do.

use std::fmt;

use serde::Serialize;

use crate::data::Shown;
use crate::expr::{Expr, NONE};
use crate::model::Model;
use crate::options::Options;
use crate::passes::lower;
use crate::plan::{Plan, Purpose};

/// Solvers work to about 1e-7 absolutely, so sizes outside this range, or this far apart in one row, lose meaning.
const SMALL: f64 = 1e-7;
const LARGE: f64 = 1e9;

/// A statement or a family of variables whose numbers are badly scaled, or a method that applies to no statement.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Warning {
    name: String,
    message: String,
}

impl Warning {
    /// What the warning is about.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`: {}", self.name, self.message)
    }
}

/// The least and greatest size of a decision's coefficient. Parameters count as 1.
fn sizes(expr: &Expr) -> Option<(f64, f64)> {
    let own = expr.terms.iter().filter(|term| term.var != NONE).map(|term| (term.coef.abs(), term.coef.abs()));
    let nested = expr.atoms().iter().flat_map(|(_, atom)| atom.children()).filter_map(sizes);
    own.chain(nested).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn complaint(coefficients: Option<(f64, f64)>, mut sides: impl Iterator<Item = f64>) -> Option<String> {
    match coefficients {
        Some((least, most)) if !(SMALL..=LARGE).contains(&most) || most > LARGE * least => {
            Some(format!("its coefficients run from {} to {}", Shown(least), Shown(most)))
        }
        _ => sides
            .find(|side| side.is_finite() && side.abs() > LARGE)
            .map(|side| format!("it has a bound of {}", Shown(side))),
    }
}

impl Model {
    /// Where the data is scaled so badly that a solver may fail or be inexact. It takes no solve.
    pub fn warnings(&self) -> Vec<Warning> {
        let ir = &self.ir;
        let bounds = ir.families.iter().map(|family| {
            (family.name.as_str(), complaint(None, family.bounds.iter().flat_map(|&(lower, upper)| [lower, upper])))
        });
        let rows = ir
            .constraints
            .iter()
            .map(|row| (&*row.label.name, complaint(sizes(&row.expr), [row.lower, row.upper].into_iter())));
        let goal =
            ir.objective.iter().map(|goal| (&*goal.label.name, complaint(sizes(&goal.expr), std::iter::empty())));
        let warning = |(name, complaint): (&str, Option<String>)| {
            let message = format!("{}; change units so that the numbers are nearer 1", complaint?);
            Some(Warning { message, name: name.to_owned() })
        };
        bounds.chain(rows).chain(goal).filter_map(warning).collect()
    }

    /// [`warnings`](Self::warnings), and one more if the method of `options` applies to no statement.
    pub fn warnings_with(&self, options: &Options) -> Vec<Warning> {
        let plan = options.method.as_ref().and_then(|_| Plan::new(self, options, Purpose::Solve).ok());
        let unclaimed = plan.filter(|plan| plan.options.method.is_some());
        let why = unclaimed.and_then(|plan| lower(&plan, Default::default()).ok()?.explanation.passed_over);
        self.warnings()
            .into_iter()
            .chain(why.map(|message| Warning { name: "Options::method".into(), message }))
            .collect()
    }
}
