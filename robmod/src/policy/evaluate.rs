//! Reading a policy at an outcome.

use super::{Form, Plan, Policy, not_affine};
use crate::data::{Key, Numbers, check};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::model::Vars;

/// The affine function `constant + slopes · outcome`.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    constant: f64,
    slopes: Vec<f64>,
}

impl Rule {
    /// The value at the outcome zero.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    /// One slope for each component of the outcome; zero for those that the variable does not see.
    pub fn slopes(&self) -> &[f64] {
        &self.slopes
    }
}

impl Policy {
    fn check_outcome(&self, outcome: &[f64]) -> Result<()> {
        let seen = self.seen();
        check::length("outcome", outcome.len(), seen.params.len())?;
        check::finite("outcome", outcome)?;
        for source in seen.sources.iter().filter(|source| source.region.description().is_some()) {
            if !source.region.contains(&outcome[seen.span(&source.params)])? {
                let cause =
                    format!("the outcome is outside `{}`, where the policy promises nothing", source.region.name());
                return Err(Error::new(ErrorKind::OutsideSupport, cause, "solve again with a set that holds it")
                    .about(&source.name));
            }
        }
        Ok(())
    }

    /// The values of a run of variables at an outcome of the right length, in the support or not.
    pub(crate) fn values_at(&self, vars: std::ops::Range<usize>, outcome: &[f64]) -> Result<Vec<f64>> {
        let (seen, first) = (self.seen(), &self.nominal.values);
        Ok(match self.form() {
            Form::Affine => vars.map(|var| self.nominal.value(seen, var, outcome)).collect(),
            Form::Cells(cells, plans) => {
                let plan = &plans[cells.locate(outcome)];
                vars.map(|var| plan.value(seen, var, outcome)).collect()
            }
            Form::Tree(tree) => vars.map(|var| tree.value(seen, var, outcome).unwrap_or(first[var])).collect(),
            Form::Recourse(_) if vars.clone().all(|var| seen.stage(var) == 0) => first[vars].to_vec(),
            Form::Recourse(recourse) => recourse.complete(first, outcome)?.0[vars].to_vec(),
        })
    }

    /// The values of `vars` if the uncertainty turns out to be `outcome`.
    ///
    /// The outcome lists every uncertain vector that some variable sees, in the order of their
    /// declaration, and must lie in their sets. No entry reads a component that it does not see, so
    /// for those not yet revealed any value that keeps the outcome in its set will do.
    pub fn evaluate<K>(&self, vars: &Vars<K>, outcome: impl Numbers) -> Result<Vec<f64>> {
        let (family, outcome) = (self.family(vars)?, outcome.to_numbers());
        self.check_outcome(&outcome)?;
        self.values_at(family.indices(), &outcome)
    }

    /// The keys of `vars` with the values that [`evaluate`](Self::evaluate) gives.
    pub fn entries<K>(&self, vars: &Vars<K>, outcome: impl Numbers) -> Result<Vec<(Key, f64)>> {
        Ok(vars.keys().zip(self.evaluate(vars, outcome)?).collect())
    }

    /// The value at `outcome` of an entry such as `m.q.at(3)`, or of any expression in the variables and what they see.
    pub fn value(&self, expr: impl Into<Expr>, outcome: impl Numbers) -> Result<f64> {
        let (expr, outcome) = (expr.into().normalized(), outcome.to_numbers());
        self.model.check_own(&expr)?;
        self.check_outcome(&outcome)?;
        let values = self.values_at(0..self.model.ir.var_count(), &outcome)?;
        expr.at_vars(&values).at_outcome(&self.seen().params, &outcome).as_constant().ok_or_else(|| {
            let cause = "the expression takes a worst case, or has a parameter that no variable sees";
            Error::new(
                ErrorKind::Unsupported,
                cause,
                "label the statement and call `worst_case`, or `simulate` the model",
            )
        })
    }

    /// The value of each entry of `vars` that sees nothing, and `None` for the others.
    pub fn first_stage<K>(&self, vars: &Vars<K>) -> Result<Vec<Option<f64>>> {
        let value = |var| (self.seen().stage(var) == 0).then(|| self.nominal.values[var]);
        Ok(self.family(vars)?.indices().map(value).collect())
    }

    /// The affine rule of each entry of `vars`. It is an error for a policy of cells or of a tree.
    ///
    /// ```
    /// # use robmod::prelude::*;
    /// let m = robust_model! {
    ///     uncertain demand in Interval(0, 10);
    ///     var supply sees demand;
    ///     supply == 1 + 2 * demand[0];
    /// }?;
    /// let rule = &m.solve()?.policy().rules(&m.supply)?[0];
    /// assert!((rule.constant() - 1.0).abs() < 1e-6 && (rule.slopes()[0] - 2.0).abs() < 1e-6);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    pub fn rules<K>(&self, vars: &Vars<K>) -> Result<Vec<Rule>> {
        match self.form() {
            Form::Affine => self.rules_of(&self.nominal, vars),
            _ => Err(not_affine().about(vars.name())),
        }
    }

    /// The affine rule of each entry of `vars` in the cell that holds `outcome`.
    pub fn rules_at<K>(&self, vars: &Vars<K>, outcome: impl Numbers) -> Result<Vec<Rule>> {
        let outcome = outcome.to_numbers();
        self.check_outcome(&outcome)?;
        match self.form() {
            Form::Cells(cells, plans) => self.rules_of(&plans[cells.locate(&outcome)], vars),
            _ => self.rules(vars),
        }
    }

    fn rules_of<K>(&self, plan: &Plan, vars: &Vars<K>) -> Result<Vec<Rule>> {
        let seen = self.seen();
        let rule = |var| {
            let (expr, mut slopes) = (plan.substitute(&Expr::var(var)), vec![0.0; seen.params.len()]);
            let placed = expr.terms.iter().filter_map(|term| Some((seen.position(term.param)?, term.coef)));
            placed.for_each(|(position, slope)| slopes[position] = slope);
            Rule { constant: expr.constant, slopes }
        };
        Ok(self.family(vars)?.indices().map(rule).collect())
    }

    /// The number of cells into which the outcomes are split: 1 unless the policy came from `Split` or `Partition`.
    pub fn cell_count(&self) -> usize {
        if let Form::Cells(cells, _) = self.form() { cells.len() } else { 1 }
    }
}
