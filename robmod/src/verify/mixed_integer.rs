//! The greatest value of a sum of maxima, by a mixed-integer program over the sets' descriptions.
//!
//! Each maximum `y` has one binary for each piece, and `y ≤ piece + M·(1 − binary)`, with `M` proven
//! from the parameters' ranges.

use std::time::Duration;

use robmod_backends::derived::graft;
use robmod_backends::{Column, Program, Sense, solvers};
use rustc_hash::FxHashMap;

use super::adversary::{Adversary, Outcomes, WorstValue};
use crate::error::Result;
use crate::expr::Expr;

/// How long one search may take when the run has no limit of its own.
const PATIENCE: Duration = Duration::from_secs(30);

struct Search {
    program: Program,
    /// Each parameter's column and range.
    params: FxHashMap<u32, (usize, (f64, f64))>,
}

/// A linear function of the program's columns, and bounds on the function that it stands for.
struct BoundedExpr {
    linear: Expr,
    least: f64,
    most: f64,
}

impl Search {
    fn bounded(&mut self, expr: &Expr) -> BoundedExpr {
        let mut bounded = BoundedExpr { linear: expr.constant.into(), least: expr.constant, most: expr.constant };
        let mut add = |weight: f64, column: usize, (lower, upper): (f64, f64)| {
            bounded.linear += weight * Expr::var(column);
            bounded.least += (weight * lower).min(weight * upper);
            bounded.most += (weight * lower).max(weight * upper);
        };
        expr.terms.iter().for_each(|term| add(term.coef, self.params[&term.param].0, self.params[&term.param].1));
        for (weight, atom) in expr.atoms() {
            let pieces: Vec<BoundedExpr> =
                atom.pieces().unwrap_or_default().iter().map(|piece| self.bounded(piece)).collect();
            let greatest = |end: fn(&BoundedExpr) -> f64| pieces.iter().map(end).fold(f64::NEG_INFINITY, f64::max);
            let (least, most) = (greatest(|piece| piece.least), greatest(|piece| piece.most));
            let top = self.program.add_column(Column::new(least.min(most), most));
            let mut choices = Vec::new();
            for piece in pieces {
                let (chosen, big) =
                    (self.program.add_column(Column::new(0.0, 1.0).with_integer(true)), most - piece.least);
                let row = Expr::var(top) - piece.linear + big * Expr::var(chosen);
                self.program.add_row(f64::NEG_INFINITY, big - row.constant, row.entries());
                choices.push((chosen, 1.0));
            }
            self.program.add_row(1.0, 1.0, choices);
            add(*weight, top, (least, most));
        }
        bounded
    }
}

impl Adversary<'_> {
    /// `None` if a set has no description or an unbounded component.
    pub(super) fn worst_mixed_integer(&self, group: &Expr, params: &[u32]) -> Result<Option<WorstValue>> {
        let mut search = Search { program: Program::new(Sense::Maximize), params: FxHashMap::default() };
        let mut places = Vec::new();
        for (source, params) in self.sources.group(params, |&param| param) {
            let Some(description) = source.region.description() else { return Ok(None) };
            let columns = graft(&mut search.program, description, []);
            for &param in params {
                let range = source.region.outer_range(source.component(param))?;
                if (range.1 - range.0).is_infinite() {
                    return Ok(None);
                }
                search.params.insert(param, (columns[source.component(param)], range));
            }
            places.push((source.index, columns[..source.params.len()].to_vec()));
        }
        let objective = search.bounded(group).linear.normalized();
        objective.entries().for_each(|(column, cost)| search.program.columns_mut()[column].cost = cost);
        search.program.set_offset(objective.constant);

        let mut settings = self.run.settings();
        (settings.gap, settings.time_limit) = (1e-9, settings.time_limit.or(Some(PATIENCE)));
        let found = solvers::solve_preferring(&search.program, self.route.solver, &settings)?;
        let (Some(values), Some(bound)) = (found.values, found.bound) else { return self.worst_local(group).map(Some) };
        let outcomes: Outcomes = places
            .into_iter()
            .map(|(index, columns)| (index, columns.iter().map(|&column| values[column]).collect()))
            .collect();
        let value = self.value_at(group, &outcomes);
        // A finished search has only rounding between its point and its bound.
        let bound = if found.status == solvers::Status::Optimal { value } else { bound.max(value) };
        Ok(Some(WorstValue { value, bound, outcomes }))
    }
}
