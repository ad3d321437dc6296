//! Column-and-constraint generation, after Zeng and Zhao: the master holds a copy of the second stage at each outcome
//! found so far, and an estimate that is at least the cost of each.
//!
//! A climb looks for an outcome that breaks the master's point. Only when it finds none is the worst proven, which
//! makes the point an incumbent.

use robmod_backends::Column;
use robmod_backends::tolerances::{CANCELLATION, RELATIVE_FEASIBILITY};

use crate::algorithms::master::{Master, Separator, Verdict};
use crate::error::Result;
use crate::expr::Expr;
use crate::passes::Lowered;
use crate::results::policy::{Recourse, Stage};
use crate::verify::recourse::{Searches, Trial};

pub(in crate::algorithms) struct WorstOutcomes {
    /// In the master's columns, with affine rules written out.
    stage: Stage,
    searches: Searches,
    /// For each search, its estimate's column and the outcomes that the master has.
    estimates: Vec<(usize, Vec<Vec<f64>>)>,
    report: Option<usize>,
}

impl WorstOutcomes {
    pub fn new(recourse: &Recourse, searches: Searches, lowered: &mut Lowered) -> Result<Self> {
        recourse.stage.exprs().try_for_each(|expr| lowered.with_rules(expr, false).map(drop))?;
        let stage = recourse
            .stage
            .map(|expr| lowered.with_rules(expr, false).map(|expr| expr.into_owned()).unwrap_or_default());
        let (sign, program) = (lowered.model.ir.sign(), &mut lowered.program);
        let price = searches.radius.map(|radius| program.add_column(Column::NONNEGATIVE.with_cost(sign * radius)));
        let estimate = Column::FREE.with_cost(sign / searches.each.len() as f64);
        Ok(WorstOutcomes {
            stage: searches.priced(stage, price.map_or_else(Expr::default, Expr::var)),
            estimates: searches.each.iter().map(|_| (program.add_column(estimate), Vec::new())).collect(),
            searches,
            report: lowered.explanation.reports.len().checked_sub(1),
        })
    }

    /// Adds a copy of the stage for one search, unless the master has it. Returns whether it did.
    fn add(&mut self, master: &mut Master<'_>, search: usize, outcome: &[f64]) -> bool {
        let (params, (estimate, known)) = (&self.searches.each[search].params, &mut self.estimates[search]);
        if known.iter().any(|known| known == outcome) {
            return false;
        }
        known.push(outcome.to_vec());
        let copy =
            self.stage.map(|expr| expr.at_outcome(params, outcome)).placed(master.session.program().columns().len());
        copy.columns.iter().for_each(|&column| _ = master.session.add_column(column, []));
        for (lower, row, upper) in &copy.rows {
            master.session.add_row(lower - row.constant, upper - row.constant, row.entries());
        }
        master.cut(&(copy.cost - Expr::var(*estimate)));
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

    fn start(&mut self, master: &mut Master<'_>) {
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
        // A run that may be stopped needs a plan to return, so it also proves the points that may be its best.
        let is_wanted = run.may_stop() && least < master.incumbent.as_ref().map_or(f64::INFINITY, |best| best.1);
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
