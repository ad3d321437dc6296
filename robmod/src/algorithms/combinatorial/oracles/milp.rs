//! A model as an oracle.

use std::ops::Range;

use super::{Oracle, OracleResult, free_items};
use crate::data::{Sealed, check};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::model::{Fixed, Model, Vars};

/// The feasible points of a model, on its solver. The items are one family of binary variables, in the
/// order of their keys. The model's own objective is ignored. It takes any set, and costs of any sign.
///
/// ```
/// use robmod::{combinatorial::{Milp, minimize}, prelude::*};
///
/// let m = robust_model! {
///     var x[3]: binary;
///     dot([2, 3, 4], x) >= 4;
/// }?;
/// let costs = Ball(3, 2).scaled([1, 1, 3]).around([2, 2, 3]);
/// assert_eq!(minimize(&Milp::new(&m, &m.x)?, &costs)?.items(), [0, 1]);
/// # Ok::<(), robmod::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Milp {
    pub(in crate::algorithms::combinatorial) model: Model,
    pub(in crate::algorithms::combinatorial) vars: Range<usize>,
}

impl Milp {
    /// The problem of choosing `vars` within the constraints of `model`.
    pub fn new(model: &Model, vars: &Vars<Fixed>) -> Result<Milp> {
        let family = model.ir.family(vars.name())?;
        if family.layout != vars.family.layout {
            return Err(crate::expr::foreign_handle().about(vars.name()));
        }
        if !(0..vars.len()).all(|at| family.is_binary(at)) {
            return Err(check::invalid("the items must be binary", "declare them `: binary`").about(vars.name()));
        }
        if model.ir.is_adaptive() {
            let help = "write the worst case as its objective, and solve the model itself";
            return Err(Error::unsupported("a model with adaptive variables is not an oracle", help));
        }
        Ok(Milp { model: model.clone(), vars: family.indices() })
    }
}

impl Oracle for Milp {
    fn item_count(&self) -> usize {
        self.vars.len()
    }

    fn minimize(&self, costs: &[f64]) -> OracleResult {
        free_items(self.item_count(), costs, &[], &[])?;
        let (mut model, mut cost) = (self.model.clone(), Expr::default());
        self.vars.clone().zip(costs).for_each(|(var, &each)| cost += each * Expr::var(var));
        model.minimize(cost)?;
        let solution = match model.solve() {
            Err(error) if error.kind() == ErrorKind::Infeasible => return Ok(None),
            solved => solved?,
        };
        let values = &solution.policy.nominal_values()[self.vars.clone()];
        Ok(Some((0..values.len()).filter(|&item| values[item] > 0.5).collect()))
    }

    fn as_milp(&self, _: Sealed) -> Option<&Milp> {
        Some(self)
    }
}
