//! A cost read at one point inside each set, in place of its worst case.

use robmod_backends::Sense;
use rustc_hash::FxHashMap;

use super::{Lowered, Lowering, Purpose};
use crate::error::{Place, Result};
use crate::expr::{Atom, Expr, Statistic};
use crate::model::{Goal, Label, Model};
use crate::options::Options;

/// Lowers a model that has no objective, and gives it `cost` at inner points to minimise.
pub(crate) fn lower_with_inner_cost(model: &Model, options: &Options, cost: &Expr) -> Result<Lowered> {
    let mut lowering = Lowering::with_constraints(model, options, Purpose::Solve, Default::default())?;
    let cost = without_binders(lowering.with_rules(cost)?.as_ref())?;
    let mut points = FxHashMap::default();
    for (source, _) in lowering.out.sources.group(&cost.free_params(), |&param| param) {
        let point = if source.law.is_some() { source.nominal()? } else { source.region.interior()? };
        points.extend(source.params.clone().zip(point));
    }
    let label = Label { name: "tie-break".into(), method: None, place: Place::NOWHERE };
    let goal = Goal { label, sense: Sense::Minimize, expr: cost.at_params(|param| points.get(&param).copied()) };
    lowering.statement(&goal.label, |lowering| lowering.set_cost(goal.sense, goal.expr.clone()))?;
    Ok(lowering.out)
}

/// Each binder gives way to its body, and each statistic to the average of what it is of.
fn without_binders(expr: &Expr) -> Result<Expr> {
    expr.map_atoms(|atom| {
        let children = atom.children().iter().map(without_binders).collect::<Result<Vec<_>>>()?;
        Ok(match atom {
            Atom::Statistic(_, Statistic::Probability, _) => Expr::default(),
            Atom::Sup(..) | Atom::Ambiguous(..) | Atom::Statistic(..) => {
                (children.len() as f64).recip() * children.into_iter().sum::<Expr>()
            }
            _ => atom.with_children(children),
        })
    })
}
