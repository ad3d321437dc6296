//! Cutting planes that hold columns above gauges.
//!
//! The master's cuts are raised by the tolerance, so it relaxes the model whose gauges are that much larger, and
//! its points meet the true gauges after finitely many rounds. A point that meets them, and is as good as the
//! master's, ends the search; the surrogate finds one long before the master does.

use robmod_backends::solvers::{Outcome, Session, Status};
use robmod_backends::{Column, Program};

use super::surrogate::Surrogate;
use crate::error::Result;
use crate::explanation::counted;
use crate::expr::Expr;
use crate::methods::rays::{improving_ray, no_ray};
use crate::methods::{Cutting, Ending, run_lowered};
use crate::options::Run;
use crate::passes::Lowered;
use crate::passes::moments::gauge::{Need, SHORTFALL, inner};
use crate::passes::moments::refining::Floor;

const MAX_ROUNDS: usize = 20_000;

impl Floor {
    /// The arguments at a point, or with `offset` zero along a ray.
    fn at(&self, point: &[f64], offset: f64) -> Vec<f64> {
        let value =
            |of: &Expr| offset * of.constant + of.entries().map(|(column, coef)| coef * point[column]).sum::<f64>();
        self.arguments.iter().map(value).collect()
    }

    /// `factor · cut · arguments − column`.
    pub(super) fn excess(&self, cut: &[f64], factor: f64) -> Expr {
        let mut excess = -Expr::var(self.column);
        // Entries that are rounding would only spoil the master's conditioning.
        let largest = cut.iter().fold(0.0, |largest: f64, slope| largest.max(slope.abs()));
        let kept = self.arguments.iter().zip(cut).filter(|(_, slope)| slope.abs() > 1e-13 * largest);
        kept.for_each(|(argument, slope)| excess.add_scaled(factor * slope, argument));
        excess.normalized()
    }
}

struct Cutter<'a> {
    lowered: &'a Lowered,
    floors: &'a [Floor],
    run: Run<'a>,
    session: Session,
    surrogate: Surrogate,
    rounds: usize,
    cuts: usize,
    /// The best point known to meet every gauge, and its cost.
    incumbent: Option<(Vec<f64>, f64)>,
}

pub(super) fn solve(lowered: &mut Lowered, run: Run<'_>) -> Result<Ending> {
    let session = Session::new(lowered.program.clone(), &run.options.solver)?;
    let (floors, surrogate) = (&lowered.refining.floors, Surrogate::new(lowered.refining.floors.len()));
    let mut cutter = Cutter { lowered, floors, run, session, surrogate, rounds: 0, cuts: 0, incumbent: None };
    let ending = cutter.solve()?;
    let made = format!("{} in all, in {}", cutter.cuts, counted(cutter.rounds, "round"));
    for floor in &lowered.refining.floors {
        lowered.explanation.reports[floor.report].note("cuts made", made.clone());
    }
    Ok(ending)
}

impl Cutter<'_> {
    fn solve(&mut self) -> Result<Ending> {
        for (at, floor) in self.floors.iter().enumerate() {
            let mut even = vec![0.0; floor.arguments.len()];
            even.iter_mut().zip(&floor.gauge.sigmas).for_each(|(weight, sigma)| *weight = sigma.recip());
            let cut = floor.gauge.read(&even, Need::Cut).cut;
            self.surrogate.bend(at, floor, &even, &cut);
            self.add(at, cut);
        }
        self.solve_in_phases()
    }

    fn program(&self) -> &Program {
        self.session.program()
    }

    fn master(&mut self) -> Result<Ending> {
        if self.lowered.deferred.is_empty() {
            return Ok(Ending { outcome: self.session.solve(&self.run.settings())?, robust: true });
        }
        let mut with_cuts = self.lowered.clone();
        with_cuts.program = self.program().clone();
        run_lowered(&mut with_cuts, self.run)
    }
}

impl Cutting for Cutter<'_> {
    fn original(&self) -> &Program {
        &self.lowered.program
    }

    fn set_columns(&mut self, change: fn(Column) -> Column) {
        let columns = self.lowered.program.columns().iter().enumerate();
        columns.for_each(|(index, &column)| self.session.set_column(index, change(column)));
        self.incumbent = None;
        self.surrogate.restart();
    }

    fn converge(&mut self, _real: bool) -> Result<Ending> {
        let (sign, mut last): (f64, Option<Outcome>) = (self.program().sense().sign(), None);
        loop {
            let Ending { outcome, robust } = self.master()?;
            self.rounds += 1;
            let stalled = outcome.values.is_some() && last.as_ref().is_some_and(|last| last.values == outcome.values);
            match (outcome.status, &outcome.values) {
                (Status::Unbounded, _) => {
                    self.try_surrogate(None)?;
                    if !self.cut_ray()? {
                        return Ok(Ending::stopped(outcome, Status::Unbounded));
                    }
                }
                (Status::Infeasible, _) if self.incumbent.is_none() => {
                    return Ok(Ending::stopped(outcome, Status::Infeasible));
                }
                // The raised cuts leave no point, and so none that is better.
                (Status::Infeasible, _) => return Ok(self.best_so_far(outcome, Status::Optimal)),
                (status, None) => return Ok(self.best_so_far(last.unwrap_or(outcome), status)),
                (status, Some(point)) => {
                    if !self.cut_towards(point, 1.0) && self.separate(point, if stalled { 4.0 } else { 1.0 }, false) {
                        self.run.report(self.rounds, outcome.objective, outcome.bound);
                        return Ok(Ending { outcome, robust });
                    } else if status != Status::Optimal && self.run.interrupted().is_some() {
                        return Ok(self.best_so_far(outcome, status));
                    }
                    self.try_surrogate(Some(point))?;
                }
            }
            let cost = self.incumbent.as_ref().map(|best| best.1);
            self.run.report(self.rounds, cost.map(|cost| sign * cost), outcome.bound);
            let gap = if self.program().has_integers() { self.run.options.gap } else { 1e-8 };
            if cost.zip(outcome.bound).is_some_and(|(cost, bound)| cost - sign * bound <= gap * cost.abs()) {
                return Ok(self.best_so_far(outcome, Status::Optimal));
            }
            let stuck = (stalled || self.rounds >= MAX_ROUNDS).then_some(Status::NumericalTrouble);
            if let Some(reason) = self.run.interrupted().or(stuck) {
                return Ok(self.best_so_far(outcome, reason));
            }
            last = Some(outcome);
        }
    }
}

impl Cutter<'_> {
    /// The incumbent, or nothing: a point of the master that breaks a gauge is no answer.
    fn best_so_far(&self, mut outcome: Outcome, status: Status) -> Ending {
        let Some((point, cost)) = &self.incumbent else {
            if status == Status::NumericalTrouble {
                outcome.detail.get_or_insert("cutting planes stalled; raise the tolerance, or rescale the data".into());
            }
            return Ending::stopped(outcome, status);
        };
        let sign = self.program().sense().sign();
        let bound = outcome.bound.map(|bound| sign * (sign * bound).min(*cost));
        outcome.bound = bound.or((status == Status::Optimal).then_some(sign * cost));
        outcome.duals = outcome.duals.filter(|_| status == Status::Optimal);
        (outcome.status, outcome.values, outcome.objective) = (status, Some(point.clone()), Some(sign * cost));
        Ending { outcome, robust: true }
    }

    fn add(&mut self, at: usize, cut: Vec<f64>) {
        let excess = self.floors[at].excess(&cut, 1.0 + self.floors[at].gauge.tolerance);
        self.session.add_row(f64::NEG_INFINITY, -excess.constant, excess.entries());
        self.surrogate.remember(at, cut);
        self.cuts += 1;
    }

    /// Cuts where `point` is short of a gauge, and returns whether it meets them all.
    fn separate(&mut self, point: &[f64], leniency: f64, of_surrogate: bool) -> bool {
        let mut meets_all = true;
        for (at, floor) in self.floors.iter().enumerate() {
            let (arguments, tolerance) = (floor.at(point, 1.0), floor.gauge.tolerance);
            let held = point[floor.column] + (leniency - 1.0) * SHORTFALL;
            let reading = floor.gauge.read(&arguments, if of_surrogate { Need::Cut } else { Need::Verdict(held) });
            let meets = floor.gauge.is_met(&reading, held);
            meets_all &= meets;
            if of_surrogate {
                self.surrogate.bend(at, floor, &arguments, &reading.cut);
            }
            if !meets || (of_surrogate && (1.0 + tolerance) * reading.upper > point[floor.column]) {
                self.add(at, reading.cut);
            }
        }
        meets_all
    }

    /// Cuts off a point, or with `offset` zero a ray, by tangents a little way from the incumbent towards it.
    /// Those are the cuts that prove the incumbent optimal.
    fn cut_towards(&mut self, target: &[f64], offset: f64) -> bool {
        let Some((best, _)) = self.incumbent.clone().filter(|_| !self.program().has_integers()) else { return false };
        let mut cut_off = false;
        for (at, floor) in self.floors.iter().enumerate() {
            let (from, to, gauge) = (floor.at(&best, 1.0), floor.at(target, offset), &floor.gauge);
            let way: Vec<f64> = from.iter().zip(&to).map(|(from, to)| to - offset * from).collect();
            let step = 0.5 * gauge.tolerance.sqrt() * gauge.sigma(&from) / gauge.sigma(&way);
            if step > 0.0 && step.is_finite() && step * offset < 1.0 {
                let cut = gauge
                    .read(&from.iter().zip(&way).map(|(from, way)| from + step * way).collect::<Vec<_>>(), Need::Cut)
                    .cut;
                if (1.0 + 0.5 * gauge.tolerance) * inner(&cut, &to) > target[floor.column] + 4.0 * SHORTFALL {
                    self.add(at, cut);
                    cut_off = true;
                }
            }
        }
        cut_off
    }

    /// Solves the surrogate, with integer columns as in the master's point, and cuts at its solution.
    fn try_surrogate(&mut self, master: Option<&[f64]>) -> Result<()> {
        let mut program = self.lowered.program.clone();
        for (index, column) in program.columns_mut().iter_mut().enumerate() {
            *column = self.session.program().columns()[index];
            match master {
                _ if !column.integer => {}
                Some(point) => *column = Column::new(point[index].round(), point[index].round()).with_cost(column.cost),
                None => return Ok(()),
            }
        }
        let integers = self.program().has_integers();
        if !self.lowered.deferred.is_empty() || !(integers || self.surrogate.is_useful()) {
            return Ok(());
        }
        let Some(point) = self.surrogate.solve(program, self.floors, self.run)? else { return Ok(()) };
        let cost = self.program().sense().sign() * self.program().objective(&point);
        let meets = self.separate(&point, 1.0, true);
        let gain = self.incumbent.as_ref().map_or(f64::INFINITY, |best| best.1 - cost);
        self.surrogate.judge(meets, gain > 1e-7 * cost.abs());
        if meets && gain > 0.0 {
            self.incumbent = Some((point, cost));
        }
        Ok(())
    }

    /// Cuts off an improving ray of the master, if any gauge grows faster along it than its column.
    fn cut_ray(&mut self) -> Result<bool> {
        let ray =
            if self.lowered.deferred.is_empty() { improving_ray(self.program(), self.run) } else { Err(no_ray()) };
        let ray = match ray {
            Err(_) if self.run.interrupted().is_some() => return Ok(true),
            ray => ray?,
        };
        let mut cut_any = self.cut_towards(&ray, 0.0);
        for (at, floor) in self.floors.iter().enumerate().filter(|_| !cut_any).collect::<Vec<_>>() {
            let arguments = floor.at(&ray, 0.0);
            let cut = floor.gauge.read(&arguments, Need::Cut).cut;
            if (1.0 + 0.5 * floor.gauge.tolerance) * inner(&cut, &arguments) > ray[floor.column] + 4.0 * SHORTFALL {
                self.add(at, cut);
                cut_any = true;
            }
        }
        Ok(cut_any)
    }
}
