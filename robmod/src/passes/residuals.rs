//! Which statements a solver's errors may have broken. Each row is met within a tolerance, but a statement's rows add up.

use robmod_backends::cones;
use robmod_backends::tolerances::CERTIFIED;
use rustc_hash::FxHashSet;

use super::Lowered;
use crate::results::explanation::Report;

/// A statement's errors are taken to be magnified at least this much.
const LEAST_REACH: f64 = 100.0;

impl Lowered {
    /// The names of the statements whose rows and cones, with the parts that all share, are noticeably off at `point`.
    pub fn suspects(&self, point: &[f64]) -> FxHashSet<&str> {
        let off = |row: usize| {
            let (row, activity) = (self.program.row(row), self.program.row(row).activity(point));
            (row.lower - activity).max(activity - row.upper).max(0.0)
        };
        let ends = self.row_roles.iter().skip(1).map(|run| run.0).chain([self.program.rows().len()]);
        let parts =
            self.row_roles.iter().zip(ends).filter(|(run, _)| run.1 == "part").flat_map(|(run, end)| run.0..end);
        let (shared, ir) = (parts.map(off).sum::<f64>(), &self.model.ir);
        let rules = ir.families.iter().filter(|family| family.is_adaptive()).map(|_| None);
        let stated = ir.constraints.iter().map(|row| &row.expr).chain(ir.objective.iter().map(|goal| &goal.expr));
        let spans = self.spans(0, Report::rows).zip(self.spans(0, Report::cones));
        let spans = spans.zip(self.spans(ir.var_count(), Report::columns)).zip(rules.chain(stated.map(Some)));
        let suspects = spans.filter_map(|((((report, rows), (_, cones)), (_, columns)), expr)| {
            let in_cones = self.program.cones()[cones].iter().map(|cone| cones::violation(cone, point));
            let total =
                Some(rows.clone().map(off).chain(in_cones).sum::<f64>() + shared).filter(|&total| total > 0.0)?;
            // An error in a dual's row is multiplied by an outcome, whose size shows in the multipliers' coefficients.
            let terms = rows.flat_map(|row| self.program.row(row).terms()).filter(|term| columns.contains(&term.0));
            let costs = self.program.columns()[columns.clone()].iter().map(|column| column.cost);
            let reach = terms.map(|term| term.1).chain(costs).fold(LEAST_REACH, |most, value| most.max(value.abs()));
            (reach * total > CERTIFIED * expr.map_or(1.0, |expr| expr.unit().min(1.0))).then_some(&*report.name)
        });
        suspects.collect()
    }
}
