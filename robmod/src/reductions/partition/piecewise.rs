//! The robust program on a partition: every row in every cell, with that cell's copies of the variables.
//!
//! Cells that a variable cannot tell apart share its copy, which is Rule 3.2 of Postek's thesis without its rows.

use std::collections::BTreeMap;

use robmod_backends::{Column, Sense};
use rustc_hash::FxHashSet;

use super::problem::{Problem, Row};
use crate::data::numbered;
use crate::error::{Place, Result};
use crate::expr::{Expr, NONE};
use crate::model::{Goal, Label};
use crate::reductions::copies::Derived;
use crate::results::explanation::Fidelity;
use crate::results::policy::{AffinePolicy, Cells, Path};

#[derive(Clone, Copy)]
pub(crate) enum Cases<'a> {
    Cells(&'a Cells),
    /// Single outcomes, in each of which every variable may do as it likes: a relaxation.
    Scenarios(&'a [Vec<f64>]),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Variant<'a> {
    /// Writes a row once for cells in which it is the same.
    pub merged: bool,
    pub relaxed: bool,
    /// Minimises the largest violation of an adaptive row in place of the cost.
    pub elastic: bool,
    /// Holds the variables marked to this plan, and minimises the level alone.
    pub held: Option<(&'a AffinePolicy, &'a [bool])>,
}

#[derive(Clone)]
pub(crate) struct Piecewise {
    pub derived: Derived,
    /// For each case, the column of each of the problem's variables, and the first slope of each affine one.
    columns: Vec<Vec<(usize, Option<usize>)>>,
    /// For each affine variable, the parameters that it sees and their centres.
    seen: BTreeMap<usize, Vec<(u32, f64)>>,
    /// For each constraint that is written case by case: its position, its row and its case.
    pub rows: Vec<(usize, usize, usize)>,
}

impl Problem {
    /// For each stage and case, the copy that variables of that stage use.
    fn classes(&self, cases: Cases<'_>) -> Vec<Vec<usize>> {
        let classes = |positions: &Vec<usize>| match cases {
            Cases::Cells(cells) => cells.classes(positions),
            Cases::Scenarios(outcomes) => {
                let visible =
                    |outcome: &Vec<f64>| positions.iter().map(|&at| (outcome[at] + 0.0).to_bits()).collect::<Vec<_>>();
                numbered(outcomes.iter().map(visible))
            }
        };
        self.seen.stages.iter().map(classes).collect()
    }

    fn declare(&self, cases: Cases<'_>, variant: Variant<'_>, classes: &[Vec<usize>]) -> Result<Piecewise> {
        let is_affine = |var: usize| self.is_affine(var) && matches!(cases, Cases::Cells(_));
        let counts: Vec<usize> =
            classes.iter().map(|classes| classes.iter().max().map_or(1, |last| last + 1)).collect();
        let mut derived = Derived::new(&self.model, |var, column| {
            let column =
                if is_affine(var) { Column::FREE } else { column.with_integer(column.integer && !variant.relaxed) };
            (counts[self.seen.stage(var)], column)
        })?;
        let (mut columns, mut seen) = (vec![Vec::new(); classes[0].len()], BTreeMap::new());
        let mut report = 0;
        for family in &self.model.ir.families {
            let slope_count =
                |var| if is_affine(var) { counts[self.seen.stage(var)] * self.seen.by(var).len() } else { 0 };
            let total: usize = family.indices().map(slope_count).sum();
            let mut slope = if total > 0 { derived.add(report, "slope", total, f64::NEG_INFINITY)? } else { 0 };
            for var in family.indices() {
                let positions = self.seen.by(var);
                for (columns, &class) in columns.iter_mut().zip(&classes[self.seen.stage(var)]) {
                    columns.push((derived.copy(var, class), is_affine(var).then_some(slope + class * positions.len())));
                }
                seen.extend(
                    is_affine(var)
                        .then(|| (var, positions.iter().map(|&at| (self.seen.params[at], self.centre[at])).collect())),
                );
                slope += slope_count(var);
            }
            if family.is_adaptive() {
                let form = if total > 0 { "affine in each cell" } else { "constant in each cell" };
                let reason = match total == 0 && family.indices().any(|var| self.can_be_affine[var]) {
                    true => "an affine rule in each cell may do better; `via Split(rounds).affine()` gives one",
                    false => "other policies may do better",
                };
                derived.reports[report].note(form, reason);
                report += 1;
            }
        }
        let averaged = matches!(cases, Cases::Cells(Cells { weights: Some(_), .. }));
        for (var, &report) in (self.affine.len()..).zip(&self.bounds) {
            let each = usize::from(averaged && var >= self.objective_bounds);
            let first = derived.add(report, "worst", 1 + each * (columns.len() - 1), f64::NEG_INFINITY)?;
            columns.iter_mut().enumerate().for_each(|(case, columns)| columns.push((first + each * case, None)));
        }
        Ok(Piecewise { derived, columns, seen, rows: Vec::new() })
    }

    /// The steps of `path` that can change the worst case of something that feels `positions`.
    fn relevant(&self, cells: &Cells, path: &Path, mut positions: Vec<usize>) -> Path {
        if positions.is_empty() || !self.seen.is_box() {
            return if positions.is_empty() { Vec::new() } else { path.clone() };
        }
        let mut kept = Vec::new();
        let feels = |step: &(usize, bool), positions: &[usize]| {
            cells.cuts[step.0].normal.iter().any(|entry| positions.contains(&entry.0))
        };
        while let Some(&step) = path.iter().find(|step| !kept.contains(*step) && feels(step, &positions)) {
            positions.extend(cells.cuts[step.0].normal.iter().map(|entry| entry.0));
            kept.push(step);
        }
        kept
    }

    pub fn piecewise(&self, cases: Cases<'_>, variant: Variant<'_>) -> Result<Piecewise> {
        let classes = self.classes(cases);
        let (mut out, mut firsts) = (self.declare(cases, variant, &classes)?, Vec::new());
        if let Cases::Cells(cells) = cases {
            for path in &cells.paths {
                let name = &self.seen.sources[0].name;
                firsts.push(
                    out.derived.model.edit().sources.add(name, cells.region(&self.seen, path)?, None)?.params.start,
                );
            }
        }
        let slack = if variant.elastic { Some(Expr::var(out.derived.add(0, "violation", 1, 0.0)?)) } else { None };
        for (index, row) in self.rows.iter().enumerate() {
            let expr = variant.held.map_or_else(|| row.expr.clone(), |held| hold(&row.expr, held));
            if variant.held.is_some() && !expr.any_term(&|term| term.var != NONE) {
                continue;
            } else if !self.seen.adapts(&row.expr) {
                // With variables held, the row can only bound the level, which the whole model has done.
                if variant.held.is_none() {
                    out.derived.require(
                        row.report,
                        &row.label,
                        (row.role, ""),
                        (row.lower, out.in_case(&expr, 0), row.upper),
                    );
                }
                continue;
            }
            let mut written = FxHashSet::default();
            for case in 0..classes[0].len() {
                let local = out.in_case(&expr, case);
                let felt =
                    self.seen.touched(&local.map_terms(&mut |term, _, out| out.push(NONE, term.param, 1.0)), true);
                let mut copies = Vec::new();
                local.each_term(&mut |term| copies.push(term.var));
                let (place, local) = match cases {
                    Cases::Cells(cells) if variant.merged || felt.is_empty() => {
                        (self.relevant(cells, &cells.paths[case], felt), self.seen.moved(&local, firsts[case]))
                    }
                    Cases::Cells(_) => (vec![(case, true)], self.seen.moved(&local, firsts[case])),
                    Cases::Scenarios(outcomes) => {
                        (vec![(case, true)], local.at_outcome(&self.seen.params, &outcomes[case]))
                    }
                };
                if written.insert((copies, place)) {
                    out.require(index, row, case, local, slack.as_ref().filter(|_| row.role != "worst"));
                }
            }
        }
        self.set_objective(&mut out, cases, variant, slack);
        Ok(out)
    }

    fn set_objective(&self, out: &mut Piecewise, cases: Cases<'_>, variant: Variant<'_>, slack: Option<Expr>) {
        let label = Label { name: "objective".into(), method: None, place: Place::caller() };
        let least = Goal { label, sense: Sense::Minimize, expr: Expr::default() };
        if let Some(slack) = slack {
            out.derived.set_objective(&least, slack);
        } else if variant.held.is_some() {
            let level = self.level.map_or_else(Expr::default, |(var, coef)| coef * Expr::var(out.columns[0][var].0));
            out.derived.set_objective(&least, level);
        } else if let Some(goal) = &self.model.ir.objective {
            let weights = match cases {
                Cases::Cells(Cells { weights: Some(weights), .. }) => &weights[..],
                _ => &[1.0],
            };
            let cost = self.cost.map_terms(&mut |term, _, sum| match term.var as usize {
                _ if term.var == NONE => sum.push(NONE, term.param, term.coef),
                var if var < self.objective_bounds => sum.push(out.columns[0][var].0 as u32, term.param, term.coef),
                var => out
                    .columns
                    .iter()
                    .zip(weights)
                    .for_each(|(at, weight)| sum.push(at[var].0 as u32, NONE, weight * term.coef)),
            });
            out.derived.set_objective(goal, goal.sense.sign() * cost);
        }
    }
}

fn hold(expr: &Expr, (plan, held): (&AffinePolicy, &[bool])) -> Expr {
    expr.map_terms(&mut |term, _, out| match held.get(term.var as usize) {
        Some(true) => plan.write(term, out),
        _ => out.push(term.var, term.param, term.coef),
    })
}

impl Piecewise {
    /// The expression in one case's copies, with the model's own parameters.
    pub fn in_case(&self, expr: &Expr, case: usize) -> Expr {
        expr.map_terms(&mut |term, _, out| {
            let Some(&(column, slope)) = self.columns[case].get(term.var as usize) else {
                return out.push(NONE, term.param, term.coef);
            };
            out.push(column as u32, term.param, term.coef);
            for (slope, &(param, centre)) in
                slope.into_iter().flat_map(|first| (first as u32..).zip(&self.seen[&(term.var as usize)]))
            {
                out.push(slope, param, term.coef);
                out.push(slope, NONE, -centre * term.coef);
            }
        })
    }

    fn require(&mut self, index: usize, row: &Row, case: usize, expr: Expr, slack: Option<&Expr>) {
        let name = format!("cell{case}");
        let sides = match slack {
            None => vec![(row.lower, expr, row.upper)],
            Some(slack) => {
                vec![(row.lower, expr.clone() + slack, f64::INFINITY), (f64::NEG_INFINITY, expr - slack, row.upper)]
            }
        };
        for side in sides.into_iter().filter(|side| side.0.is_finite() || side.2.is_finite()) {
            self.rows.push((self.derived.require(row.report, &row.label, (row.role, &name), side), index, case));
        }
        self.derived.reports[row.report].note("split", "it holds on each cell, with that cell's decisions");
    }

    /// Each case's decisions, for all the problem's variables, at a point of the derived model.
    pub fn plans(&self, point: &[f64]) -> Vec<AffinePolicy> {
        let plan = |columns: &Vec<(usize, Option<usize>)>| {
            let rule = |(&var, seen): (&usize, &Vec<(u32, f64)>)| {
                let slopes = &point[columns[var].1?..];
                Some((
                    var,
                    seen.iter()
                        .zip(slopes)
                        .map(|(&(param, centre), slope)| *slope * (Expr::param(param) - centre))
                        .sum(),
                ))
            };
            AffinePolicy {
                values: columns.iter().map(|column| point[column.0]).collect(),
                rules: self.seen.iter().filter_map(rule).collect(),
            }
        };
        self.columns.iter().map(plan).collect()
    }

    /// Labels the adaptive families as safe, within `gap` of the best policy if that is known.
    pub fn label(&mut self, families: usize, form: &'static str, reason: &str, gap: Option<f64>) {
        for report in &mut self.derived.reports[..families] {
            report.note(form, reason.to_owned());
            if gap != Some(0.0) {
                report.approximate(Fidelity::Safe, gap);
            }
        }
    }
}
