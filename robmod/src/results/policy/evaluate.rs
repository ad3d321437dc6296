//! Reading a policy at an outcome.

use std::path::Path;

use super::{AffinePolicy, Policy, PolicyKind, not_affine};
use crate::data::{Key, Numbers, check};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::model::{Namer, Scenario, Vars};
use crate::options::{Options, Run};
use crate::results::table::write_entries;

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
    /// The scenario of each index that is seen, and the values of the parameters that are.
    fn read_outcome(&self, outcome: impl Numbers) -> Result<(Scenario, Vec<f64>)> {
        let (seen, indices, mut listed) = (self.information(), self.model.ir.seen_indices(), outcome.to_numbers());
        let help = "list every scenario and vector that some variable sees, in the order of their declarations; a worst case has its vectors in `outcomes()`";
        check::length("outcome", listed.len(), indices.len() + seen.listed_before(u32::MAX))
            .map_err(|error| error.with_help(help))?;
        check::finite("outcome", &listed)?;
        let mut scenario = Scenario::new();
        for index in indices {
            let source = &self.model.ir.sources[index.source];
            let number = listed.remove(seen.listed_before(source.params.start));
            if number.fract() != 0.0 || !(0.0..index.count as f64).contains(&number) {
                let help = format!("give a whole number below {}", index.count);
                let error = Error::new(ErrorKind::OutsideSupport, format!("there is no scenario {number}"), help);
                return Err(error.about(&source.name));
            }
            scenario.insert(index.source, number as usize);
        }
        let mut outcome = Vec::with_capacity(seen.params.len());
        for source in &seen.sources {
            if source.given.is_some_and(|given| given.scenario != scenario.get(&given.index).copied()) {
                outcome.extend(source.nominal()?);
                continue;
            }
            let own = &listed[seen.listed_at(source)..][..source.params.len()];
            outcome.extend(own);
            if source.region.description().is_some() && !source.region.contains(own)? {
                let cause =
                    format!("the outcome is outside `{}`, where the policy promises nothing", source.region.name());
                return Err(Error::new(ErrorKind::OutsideSupport, cause, "solve again with a set that holds it")
                    .about(&source.name));
            }
        }
        Ok((scenario, outcome))
    }

    /// The variable that each entry of `vars` stands for.
    fn variables<K>(&self, vars: &Vars<K>, scenario: &Scenario) -> Result<Vec<usize>> {
        let family = self.family(vars)?;
        (0..vars.len()).map(|entry| family.in_scenario(entry, scenario)).collect()
    }

    /// The values of variables at an outcome of the right length, in the support or not.
    pub(crate) fn values_at(&self, vars: impl Iterator<Item = usize> + Clone, outcome: &[f64]) -> Result<Vec<f64>> {
        let (seen, first) = (self.information(), &self.nominal.values);
        Ok(match self.form() {
            PolicyKind::Affine => vars.map(|var| self.nominal.value(seen, var, outcome)).collect(),
            PolicyKind::Cells(cells, plans) => {
                let plan = &plans[cells.locate(outcome)];
                vars.map(|var| plan.value(seen, var, outcome)).collect()
            }
            PolicyKind::Tree(tree) => vars.map(|var| tree.value(seen, var, outcome).unwrap_or(first[var])).collect(),
            PolicyKind::Recourse(recourse) => {
                let mut values: Vec<f64> = (0..first.len()).map(|var| self.nominal.value(seen, var, outcome)).collect();
                if vars.clone().any(|var| recourse.variables.binary_search(&var).is_ok()) {
                    values = recourse.complete(&values, outcome, Run::start(&Options::default()))?.0;
                }
                vars.map(|var| values[var]).collect()
            }
        })
    }

    /// The values of `vars` if the uncertainty turns out to be `outcome`.
    ///
    /// The outcome lists every uncertain vector that some variable sees, in the order of their
    /// declaration, and must lie in their sets. A scenario index takes one place, for the scenario's number.
    /// No entry reads a component that it does not see, so for those not yet revealed any value that keeps
    /// the outcome in its set will do.
    pub fn evaluate<K>(&self, vars: &Vars<K>, outcome: impl Numbers) -> Result<Vec<f64>> {
        self.family(vars)?;
        let (scenario, outcome) = self.read_outcome(outcome)?;
        self.values_at(self.variables(vars, &scenario)?.into_iter(), &outcome)
    }

    /// The keys of `vars` with the values that [`evaluate`](Self::evaluate) gives.
    pub fn entries<K>(&self, vars: &Vars<K>, outcome: impl Numbers) -> Result<Vec<(Key, f64)>> {
        Ok(vars.keys().zip(self.evaluate(vars, outcome)?).collect())
    }

    /// Writes those [`entries`](Self::entries) as CSV: the columns `key1`, `key2`, … and then the values.
    pub fn write_csv<K>(&self, vars: &Vars<K>, outcome: impl Numbers, path: impl AsRef<Path>) -> Result<()> {
        write_entries(vars.name(), &self.entries(vars, outcome)?, path.as_ref())
    }

    /// The value at `outcome` of an entry such as `m.q.at(3)`, or of any expression in the variables and what they see.
    pub fn value(&self, expr: impl Into<Expr>, outcome: impl Numbers) -> Result<f64> {
        let (scenario, outcome) = self.read_outcome(outcome)?;
        let expr = self.model.ir.in_scenario(expr.into().normalized(), &scenario)?;
        self.model.check_own(&expr)?;
        let values = self.values_at(0..self.model.ir.var_count(), &outcome)?;
        expr.at_vars(&values).at_outcome(&self.information().params, &outcome).as_constant().ok_or_else(|| {
            let cause = "the expression takes a worst case, or has a parameter that no variable sees";
            Error::unsupported(cause, "label the statement and call `worst_case`, or `simulate` the model")
        })
    }

    /// The value of each entry of `vars` that sees nothing, and `None` for the others.
    pub fn first_stage<K>(&self, vars: &Vars<K>) -> Result<Vec<Option<f64>>> {
        let value = |var| (self.information().stage(var) == 0).then(|| self.nominal.values[var]);
        let family = self.family(vars)?;
        Ok((0..vars.len()).map(|entry| value(family.in_scenario(entry, &Scenario::new()).ok()?)).collect())
    }

    /// The affine rule of each entry of `vars`. It is an error for a policy of cells, of a tree or by scenario.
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
            PolicyKind::Affine => self.rules_of(&self.nominal, vars, &Scenario::new()),
            _ => Err(not_affine().about(vars.name())),
        }
    }

    /// The affine rule of each entry of `vars` in the cell and the scenario of `outcome`.
    pub fn rules_at<K>(&self, vars: &Vars<K>, outcome: impl Numbers) -> Result<Vec<Rule>> {
        let (scenario, outcome) = self.read_outcome(outcome)?;
        match self.form() {
            PolicyKind::Cells(cells, plans) => self.rules_of(&plans[cells.locate(&outcome)], vars, &scenario),
            PolicyKind::Affine => self.rules_of(&self.nominal, vars, &scenario),
            _ => self.rules(vars),
        }
    }

    fn rules_of<K>(&self, plan: &AffinePolicy, vars: &Vars<K>, scenario: &Scenario) -> Result<Vec<Rule>> {
        let seen = self.information();
        let rule = |var| {
            let (expr, mut slopes) = (plan.substitute(&Expr::var(var)), vec![0.0; seen.listed_before(u32::MAX)]);
            for term in expr.terms.iter().filter(|term| seen.position(term.param).is_some()) {
                let source = self.model.ir.sources.of(term.param);
                slopes[seen.listed_at(source) + source.component(term.param)] = term.coef;
            }
            Rule { constant: expr.constant, slopes }
        };
        Ok(self.variables(vars, scenario)?.into_iter().map(rule).collect())
    }

    /// The number of cells into which the outcomes are split: 1 unless the policy came from `Split` or `Partition`.
    pub fn cell_count(&self) -> usize {
        if let PolicyKind::Cells(cells, _) = self.form() { cells.len() } else { 1 }
    }
}

impl Options {
    /// Starts an integer search from these decisions, as [`start_values`](Self::start_values) does. They may be those of an
    /// earlier solution, also of a model that has since been edited or extended.
    pub fn start(self, policy: &Policy) -> Self {
        let integers =
            policy.model.ir.families.iter().filter(|family| family.integer).flat_map(|family| family.indices());
        self.start_values(integers.map(|var| (Namer(&policy.model.ir).var(var), policy.nominal_values()[var])))
    }
}
