//! A policy as it is stored, and the checks that make a loaded one safe to evaluate.

use std::collections::BTreeMap;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{AffinePolicy, Cells, InformationSets, Policy, PolicyKind, Recourse, Tree};
use crate::data::versioned;
use crate::expr::{Expr, NONE};
use crate::model::Model;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    model: Model,
    nominal: StoredPlan,
    form: StoredKind,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum StoredKind {
    Affine,
    Cells {
        cells: Cells,
        plans: Vec<StoredPlan>,
    },
    Tree(Tree),
    Recourse,
    /// The variables that wait.
    Exact(Vec<usize>),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredPlan {
    values: Vec<f64>,
    rules: Vec<StoredRule>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredRule {
    variable: usize,
    constant: f64,
    /// `(parameter, slope)`.
    slopes: Vec<(u32, f64)>,
}

impl StoredPlan {
    fn of(plan: &AffinePolicy) -> StoredPlan {
        let rule = |(&variable, rule): (&usize, &Expr)| {
            let slopes = rule.terms.iter().map(|term| (term.param, term.coef)).collect();
            StoredRule { variable, constant: rule.constant, slopes }
        };
        StoredPlan { values: plan.values.clone(), rules: plan.rules.iter().map(rule).collect() }
    }

    fn build(self, model: &Model, seen: &InformationSets) -> Result<AffinePolicy, &'static str> {
        if self.values.len() != model.ir.var_count() || !self.values.iter().all(|value| value.is_finite()) {
            return Err("it lacks one finite value for each variable");
        }
        let mut rules = BTreeMap::new();
        for StoredRule { variable, constant, slopes } in self.rules {
            let sees = |param| seen.position(param).is_some_and(|at| seen.by(variable).binary_search(&at).is_ok());
            if seen.stage(variable) == 0 || !slopes.iter().all(|slope| sees(slope.0)) {
                return Err("a rule reads what its variable does not see");
            } else if !constant.is_finite() || !slopes.iter().all(|slope| slope.1.is_finite()) {
                return Err("a rule is not finite");
            }
            let mut rule = Expr::from(constant);
            slopes.into_iter().for_each(|(param, slope)| rule.push(NONE, param, slope));
            rules.insert(variable, rule);
        }
        Ok(AffinePolicy { values: self.values, rules })
    }
}

impl Stored {
    fn build(self) -> Result<Policy, String> {
        let (model, seen) = (&self.model, InformationSets::of(&self.model.ir));
        let nominal = self.nominal.build(model, &seen)?;
        let with_recourse = |recourse: crate::error::Result<Recourse>| {
            recourse.map(|recourse| PolicyKind::Recourse(Box::new(recourse))).map_err(|error| error.to_string())
        };
        let form = match self.form {
            StoredKind::Affine => PolicyKind::Affine,
            _ if seen.params.is_empty() => return Err("it adapts, but no variable sees anything".into()),
            StoredKind::Cells { cells, plans } => {
                if !cells.is_well_formed(seen.params.len()) || plans.len() != cells.len() {
                    return Err("its cells are not a partition with one plan each".into());
                }
                let plans = plans.into_iter().map(|plan| plan.build(model, &seen)).collect::<Result<Vec<_>, _>>()?;
                let first_stage = |var: &usize| seen.stage(*var) == 0;
                let agrees = (0..nominal.values.len()).filter(first_stage).all(|var| nominal.agrees(&plans[0], var));
                if !agrees || super::looks_ahead(&seen, &cells, &plans).is_some() {
                    return Err("a variable differs between cells that it cannot tell apart".into());
                }
                PolicyKind::Cells(cells, plans)
            }
            StoredKind::Tree(tree) if tree.is_well_formed(&seen, model.ir.var_count()) => PolicyKind::Tree(tree),
            StoredKind::Tree(_) => return Err("its tree does not fit its model".into()),
            StoredKind::Recourse => with_recourse(Recourse::expected(&model.ir, &seen))?,
            StoredKind::Exact(waiting) => {
                if !waiting.is_sorted_by(|a, b| a < b) || waiting.iter().any(|&var| seen.stage(var) == 0) {
                    return Err("a variable waits that sees nothing".into());
                }
                with_recourse(Recourse::searched(&model.ir, &seen, waiting))?
            }
        };
        Ok(Policy::of(model, nominal, form))
    }
}

impl Serialize for Policy {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let form = match self.form() {
            PolicyKind::Affine => StoredKind::Affine,
            PolicyKind::Cells(cells, plans) => {
                StoredKind::Cells { cells: cells.clone(), plans: plans.iter().map(StoredPlan::of).collect() }
            }
            PolicyKind::Tree(tree) => StoredKind::Tree(tree.clone()),
            PolicyKind::Recourse(recourse) if recourse.is_searched => StoredKind::Exact(recourse.variables.clone()),
            PolicyKind::Recourse(_) => StoredKind::Recourse,
        };
        let stored = Stored { model: self.model.clone(), nominal: StoredPlan::of(&self.nominal), form };
        versioned::serialize("policy", stored, serializer)
    }
}

impl<'de> Deserialize<'de> for Policy {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Policy, D::Error> {
        versioned::deserialize::<Stored, D>("policy", deserializer)?
            .build()
            .map_err(|why| D::Error::custom(format!("not a valid policy: {why}")))
    }
}
