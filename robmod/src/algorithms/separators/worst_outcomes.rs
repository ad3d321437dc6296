//! Column-and-constraint generation, after Zeng and Zhao: the master holds a copy of the second stage at each outcome
//! found so far, and an estimate that is at least the cost of each.
//!
//! A climb looks for an outcome that breaks the master's point. The worst is proven when it finds none, and sooner
//! where that pays. A proof makes the point an incumbent.

use std::ops::Range;
use std::time::Duration;

use robmod_backends::Column;
use robmod_backends::tolerances::{CANCELLATION, RELATIVE_FEASIBILITY};

use crate::algorithms::master::{Master, Separator, Verdict};
use crate::error::Result;
use crate::expr::Expr;
use crate::passes::Lowered;
use crate::results::policy::{Recourse, Stage};
use crate::verify::recourse::{Searches, Trial};

/// The integer solves start from so many of the relaxation's copies, those with most weight on the estimate. Their time
/// grows faster than the number of copies, and whole decisions have slack that makes many outcomes harmless.
const KEPT_COPIES: usize = 3;

pub(in crate::algorithms) struct WorstOutcomes {
    /// In the master's columns, with affine rules written out.
    stage: Stage,
    searches: Searches,
    /// For each search, its estimate's column and the copies that the master has.
    estimates: Vec<(usize, Vec<StageCopy>)>,
    report: Option<usize>,
    /// When the last proof ended.
    proven_at: Duration,
}

struct StageCopy {
    outcome: Vec<f64>,
    rows: Range<usize>,
}

impl WorstOutcomes {
    pub fn new(recourse: &Recourse, searches: Searches, lowered: &mut Lowered) -> Result<Self> {
        let mut stage = recourse.stage.clone();
        for expr in stage.rows.iter_mut().map(|row| &mut row.1).chain([&mut stage.cost]) {
            *expr = lowered.with_rules(expr, false)?.into_owned();
        }
        let (sign, program) = (lowered.model.ir.sign(), &mut lowered.program);
        let price = searches.radius.map(|radius| program.add_column(Column::NONNEGATIVE.with_cost(sign * radius)));
        let estimate = Column::FREE.with_cost(sign / searches.each.len() as f64);
        Ok(WorstOutcomes {
            stage: searches.priced(stage, price.map_or_else(Expr::default, Expr::var)),
            estimates: searches.each.iter().map(|_| (program.add_column(estimate), Vec::new())).collect(),
            searches,
            proven_at: Duration::ZERO,
            report: lowered.explanation.reports.len().checked_sub(1),
        })
    }

    /// Adds a copy of the stage for one search, unless the master has it. Returns whether it did.
    fn add(&mut self, master: &mut Master<'_>, search: usize, outcome: &[f64]) -> bool {
        let (params, (estimate, known)) = (&self.searches.each[search].params, &mut self.estimates[search]);
        if known.iter().any(|known| known.outcome == outcome) {
            return false;
        }
        let first_row = master.session.program().rows().len();
        let copy =
            self.stage.map(|expr| expr.at_outcome(params, outcome)).placed(master.session.program().columns().len());
        copy.columns.iter().for_each(|&column| _ = master.session.add_column(column, []));
        for (lower, row, upper) in &copy.rows {
            master.session.add_row(lower - row.constant, upper - row.constant, row.entries());
        }
        master.cut(&(copy.cost - Expr::var(*estimate)));
        known.push(StageCopy { outcome: outcome.to_vec(), rows: first_row..master.session.program().rows().len() });
        true
    }

    /// Adds the outcomes that cost more than `slack` beyond their estimates, and returns whether any was new.
    fn add_dearer(&mut self, master: &mut Master<'_>, found: &[Trial], point: &[f64], slack: f64) -> bool {
        let mut added = false;
        for (search, trial) in found.iter().enumerate() {
            added |= trial.cost > point[self.estimates[search].0] + slack && self.add(master, search, &trial.outcome);
        }
        added
    }

    fn raised(&self, point: &[f64], costs: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut raised = point.to_vec();
        self.estimates.iter().zip(costs).for_each(|((column, _), cost)| raised[*column] = raised[*column].max(cost));
        raised
    }
}

impl Separator for WorstOutcomes {
    fn reports(&self) -> Vec<usize> {
        self.report.into_iter().collect()
    }

    fn prune(&mut self, master: &mut Master<'_>, duals: &[f64]) {
        let weight = |copy: &StageCopy| duals.get(copy.rows.end - 1).map_or(f64::INFINITY, |dual| dual.abs());
        for (_, copies) in &mut self.estimates {
            copies.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
            // Free rows keep the numbers of the others, and presolve removes them.
            for row in copies.split_off(KEPT_COPIES.min(copies.len())).into_iter().flat_map(|copy| copy.rows) {
                master.session.set_row_bounds(row, f64::NEG_INFINITY, f64::INFINITY);
            }
        }
    }

    fn start(&mut self, master: &mut Master<'_>) {
        let integers = master.original.columns().iter().filter(|column| column.integer).count();
        (master.is_lean, master.is_dear) = (true, integers > 2 * self.searches.binaries());
        for search in 0..self.estimates.len() {
            self.add(master, search, &self.searches.each[search].first.clone());
        }
    }

    fn separate(&mut self, master: &mut Master<'_>, point: &mut [f64]) -> Result<Verdict> {
        let (stage, run) = (self.stage.after(point), master.run);
        let size =
            self.estimates.iter().map(|estimate| point[estimate.0].abs()).sum::<f64>() / self.estimates.len() as f64;
        let slack = (0.25 * master.gap * master.cost(point).abs()).max(CANCELLATION * size);
        let found = self.searches.climb(&stage, run)?;
        let is_broken = self.add_dearer(master, &found, point, slack);
        let least = master.cost(&self.raised(point, found.iter().map(|trial| trial.cost)));
        // A point that may be the best is proven though it is broken: if that is the smaller search and may save the master
        // a round, and whenever the time has doubled in a run that may be stopped and so needs a plan to return.
        let is_due = master.is_dear || (run.may_stop() && run.elapsed() >= 2 * self.proven_at);
        let is_wanted = is_due && least < master.incumbent.as_ref().map_or(f64::INFINITY, |best| best.1);
        if master.is_relaxed || run.options.relaxes || (is_broken && !is_wanted) {
            return Ok(if is_broken { Verdict::Broken } else { Verdict::Holds });
        }
        let (found, bounds): (Vec<_>, Vec<f64>) = self.searches.prove(&stage, found, slack, run)?.into_iter().unzip();
        let is_broken = self.add_dearer(master, &found, point, slack) | is_broken;
        if bounds.contains(&f64::INFINITY) {
            return Ok(Verdict::Broken);
        }
        let raised = self.raised(point, bounds.into_iter());
        if !is_broken && master.cost(&raised) <= master.cost(point) + CANCELLATION * size {
            return Ok(Verdict::Holds);
        }
        point.copy_from_slice(&raised);
        self.proven_at = run.elapsed();
        Ok(Verdict::Raised)
    }

    fn cut_ray(&mut self, master: &mut Master<'_>, ray: &[f64]) -> Result<()> {
        let (stage, run) = (self.stage.recession().after(ray), master.run);
        let slack = RELATIVE_FEASIBILITY * self.stage.cost.magnitude(ray);
        let found = self.searches.climb(&stage, run)?;
        if !self.add_dearer(master, &found, ray, slack) {
            let found: Vec<Trial> =
                self.searches.prove(&stage, found, 0.0, run)?.into_iter().map(|worst| worst.0).collect();
            self.add_dearer(master, &found, ray, slack);
        }
        Ok(())
    }
}
