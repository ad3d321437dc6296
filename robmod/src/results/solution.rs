//! A solved model.

use std::fmt;
use std::path::Path;

use robmod_backends::solvers::Status;
use robmod_backends::tolerances::CANCELLATION;

use crate::data::{Key, Shown};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::model::{HereAndNow, Model, Scenario, Vars};
use crate::options::{Options, Settled};
use crate::results::explanation::{Explanation, Fidelity};
use crate::results::policy::Policy;
use crate::results::table::{Table, write_entries};
use crate::verify::{Certificate, Certifier, WorstCase};

/// A point, what is known of it, and the means to check it.
///
/// A solve that ends without a point is an [`Error`], so a solution always has values. Its `Display` gives the status,
/// the objective, the fidelity and the here-and-now values that are not zero.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(crate) model: Model,
    pub(crate) policy: Policy,
    pub(crate) status: Status,
    pub(crate) objective: f64,
    pub(crate) bound: Option<f64>,
    pub(crate) robust: bool,
    /// For each constraint; empty if the solver gave none.
    pub(crate) duals: Vec<Option<f64>>,
    pub(crate) explanation: Explanation,
    pub(crate) solver: String,
    /// The options that checks of this solution, and further solves, start from.
    pub(crate) options: Options,
    pub(crate) settled: Settled,
}

impl Solution {
    /// `Optimal`, or why the search stopped short of proving that.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The objective. Under a safe form it is a guarantee that the decision may beat.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// A value that no point of the lowered model can beat, where one is proven. Under a safe form the model as
    /// stated may do better still; [`conservatism`](Self::conservatism) bounds that.
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// The distance from the objective to the bound, relative to the objective or to 1. It says how far the solve
    /// got, and not what a safe form gave away.
    pub fn gap(&self) -> Option<f64> {
        self.bound.map(|bound| (bound - self.objective).abs() / self.objective.abs().max(1.0))
    }

    /// Whether the method proved that the point meets every constraint at every outcome. It is false
    /// for a sampled or optimistic form, and when cutting planes are stopped before they find such a point.
    pub fn is_robust(&self) -> bool {
        self.robust && self.fidelity() <= Fidelity::Safe
    }

    /// The weakest fidelity of any statement.
    pub fn fidelity(&self) -> Fidelity {
        self.explanation.fidelity()
    }

    /// What became of each statement.
    pub fn explain(&self) -> &Explanation {
        &self.explanation
    }

    /// The name of the solver that gave the point.
    pub fn solver(&self) -> &str {
        &self.solver
    }

    /// All decisions, the adaptive ones as rules to evaluate.
    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    /// The values of a here-and-now family, in the order of its keys. They are NaN if the model has no family
    /// of this name and these keys; [`entries`](Self::entries) and [`values_of`](Self::values_of) make that an error.
    pub fn values(&self, vars: &Vars<impl HereAndNow>) -> Vec<f64> {
        self.checked_values(vars).unwrap_or_else(|_| vec![f64::NAN; vars.len()])
    }

    #[track_caller]
    fn checked_values(&self, vars: &Vars<impl HereAndNow>) -> Result<Vec<f64>> {
        self.model.vars(vars.name())?;
        Ok(self.policy.nominal_values()[self.policy.family(vars)?.indices()].to_vec())
    }

    /// The keys of a here-and-now family with their values.
    #[track_caller]
    pub fn entries(&self, vars: &Vars<impl HereAndNow>) -> Result<Vec<(Key, f64)>> {
        Ok(vars.keys().zip(self.checked_values(vars)?).collect())
    }

    /// Writes a here-and-now family as CSV: the columns `key1`, `key2`, … and then its values, under its name.
    #[track_caller]
    pub fn write_csv(&self, vars: &Vars<impl HereAndNow>, path: impl AsRef<Path>) -> Result<()> {
        write_entries(vars.name(), &self.entries(vars)?, path.as_ref())
    }

    /// The values of the here-and-now family called `name`.
    #[track_caller]
    pub fn values_of(&self, name: &str) -> Result<Vec<f64>> {
        Ok(self.values(&self.model.vars(name)?))
    }

    /// The value of a scalar variable, of an entry such as `m.x.at(3)`, or of any expression that is not uncertain.
    #[track_caller]
    pub fn value(&self, expr: impl Into<Expr>) -> Result<f64> {
        let expr = self.model.ir.in_scenario(expr.into().normalized(), &Scenario::new())?;
        self.model.check_readable(&expr)?;
        expr.at_vars(self.policy.nominal_values()).as_constant().ok_or_else(|| {
            Error::unsupported("the expression takes a worst case", "label the statement and call `worst_case`")
        })
    }

    /// The value of the variable called `name`, such as `t`, `x[3]` or `ship[Oslo,2]`; or `spot.s3` for
    /// its copy in scenario 3 of `s`.
    pub fn value_of(&self, name: &str) -> Result<f64> {
        let squeezed = |name: &str| name.replace(", ", ",");
        let (ir, wanted) = (&self.model.ir, squeezed(name));
        let family = ir.family(name).or_else(|_| ir.family(name.split(['[', '.']).next().unwrap_or(name)))?;
        let position = (0..family.layout.len()).find(|&position| squeezed(&family.entry_name(position)) == wanted);
        let position = position.ok_or_else(|| {
            let cause = format!("there is no `{name}`");
            match family.copies.as_ref().filter(|copies| copies.count() > 0) {
                Some(_) => {
                    let help = format!("name the scenario too, as in `{}`", family.entry_name(0));
                    Error::new(ErrorKind::IndexOutOfRange, cause, help).about(&family.name)
                }
                None => family.layout.missing(&family.name, cause),
            }
        })?;
        self.value(Expr::var(family.first + position))
    }

    /// The rate at which the objective changes as the right-hand side of the constraint `name` grows. Both ends of a
    /// range move together, and so do all the scenarios of a constraint. A chance constraint has no such value.
    pub fn dual(&self, name: &str) -> Result<f64> {
        let of_part = |at: usize| {
            let help = if self.model.ir.constraints[at].expr.has_probability() {
                "the level of a chance constraint is no row's right-hand side; `sweep` it to see what it costs"
            } else if let Some(&Some(dual)) = self.duals.get(at) {
                return Ok(dual);
            } else {
                "duals need a continuous model that is solved as one program, and `Options::duals(true)`"
            };
            Err(Error::unsupported("there is no dual value", help).about(name))
        };
        self.model.ir.constraint_parts(name)?.into_iter().map(of_part).sum()
    }

    /// The outcome that is worst for the constraint or objective called `name`. The objective also answers to `"objective"`.
    pub fn worst_case(&self, name: &str) -> Result<WorstCase> {
        Certifier::new(&self.model, &self.policy, &self.options)?.worst_case(name)
    }

    /// Solves each statement's adversary afresh, in the primal, and checks the objective too.
    pub fn certify(&self) -> Result<Certificate> {
        self.certify_with(&self.options)
    }

    /// [`certify`](Self::certify) under a time limit, a cancel token or another enumeration limit.
    pub fn certify_with(&self, options: &Options) -> Result<Certificate> {
        Certifier::new(&self.model, &self.policy, options)?.certify(Some(self.objective))
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The digits past these are the solver's noise.
        let rounded = |value: f64| format!("{value:.6e}").parse().unwrap_or(value);
        write!(f, "{}, objective {}, {}", self.status, Shown(rounded(self.objective)), self.fidelity())?;
        if let Some(bound) = self.bound.filter(|_| self.status != Status::Optimal) {
            write!(f, ", bound {}", Shown(rounded(bound)))?;
        }
        writeln!(f, "{}", if self.robust { "" } else { ", not proven robust" })?;
        let (ir, values, mut table) = (&self.model.ir, self.policy.nominal_values(), Table::new(["variable", "value"]));
        let largest = |values: &[f64]| values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let (unit, mut waiting) = (largest(values).min(1.0), Vec::new());
        for family in &ir.families {
            let noise = CANCELLATION * unit.max(0.01 * largest(&values[family.indices()]));
            for var in family.indices().filter(|&var| ir.is_here_and_now(var) && values[var].abs() > noise) {
                table.push(&family.entry_name(var - family.first), [Some(rounded(values[var]))]);
            }
            waiting.extend(family.indices().any(|var| !ir.is_here_and_now(var)).then_some(family.name.as_str()));
        }
        write!(f, "{table}")?;
        if waiting.is_empty() { Ok(()) } else { writeln!(f, "decided later, by the policy: {}", waiting.join(", ")) }
    }
}
