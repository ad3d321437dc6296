//! Names for the rows and columns of a lowered model, made only when someone reads them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::lowering::MAIN;
use super::{Lowered, Role};
use crate::model::Namer;
use crate::results::explanation::Report;

fn role_at(runs: &[(usize, Role)], index: usize) -> Role {
    runs[runs.partition_point(|run| run.0 <= index) - 1].1
}

impl Lowered {
    /// Each report with the indices that it added, which start at `first`.
    pub(super) fn spans(
        &self,
        first: usize,
        size: fn(&Report) -> usize,
    ) -> impl Iterator<Item = (&Report, Range<usize>)> {
        self.explanation.reports.iter().scan(first, move |next, report| {
            *next += size(report);
            Some((report, *next - size(report)..*next))
        })
    }

    /// `load` for a statement's one main row, else `load[k]` or `load.role[k]`.
    fn named(&self, first: usize, size: fn(&Report) -> usize, role: impl Fn(usize) -> Role) -> Vec<String> {
        let mut names = Vec::new();
        for (report, span) in self.spans(first, size) {
            // For each role: how many there are, and how many are named.
            let mut counts: FxHashMap<Role, (usize, usize)> = FxHashMap::default();
            span.clone().for_each(|index| counts.entry(role(index)).or_default().0 += 1);
            for role in span.map(&role) {
                let (total, named) = counts.entry(role).or_default();
                let number = if *total > 1 { format!("[{named}]") } else { String::new() };
                names.push(format!("{}{}{role}{number}", report.name, if role == MAIN { "" } else { "." }));
                *named += 1;
            }
        }
        names
    }

    pub fn row_names(&self) -> Vec<String> {
        self.named(0, Report::rows, |row| role_at(&self.row_roles, row))
    }

    pub fn cone_names(&self) -> Vec<String> {
        self.named(0, Report::cones, |_| "cone")
    }

    pub fn column_names(&self) -> Vec<String> {
        let (namer, count) = (Namer(&self.model.ir), self.model.ir.var_count());
        let mut names: Vec<String> = (0..count).map(|var| namer.var(var)).collect();
        names.extend(self.named(count, Report::columns, |column| role_at(&self.column_roles, column)));
        for (var, slope) in self.rules.slopes() {
            let name = format!("{}.{}", names[var], namer.param(slope.param));
            if slope.split {
                (names[slope.column], names[slope.column + 1]) = (format!("{name}.plus"), format!("{name}.minus"));
            } else {
                names[slope.column] = name;
            }
        }
        names
    }

    /// The dual value of each constraint of the model: the sum over the rows that carry its right-hand side.
    pub fn duals(&self, of_rows: &[f64]) -> Vec<Option<f64>> {
        let ir = &self.model.ir;
        let families = ir.families.iter().filter(|family| family.is_adaptive()).count();
        let dual = |(report, (_, rows)): (usize, (&Report, Range<usize>))| {
            let main = rows.filter(|&row| role_at(&self.row_roles, row) == MAIN);
            self.in_cones.binary_search(&report).is_err().then(|| main.map(|row| of_rows[row]).sum::<f64>() + 0.0)
        };
        self.spans(0, Report::rows).enumerate().skip(families).take(ir.constraints.len()).map(dual).collect()
    }
}
