//! Epigraph columns of convex oracles, such as a mean that is found by convolution.
//!
//! The master's cuts are raised by the tolerance, so it relaxes the model whose functions are that much larger, and
//! its points meet the true ones after finitely many rounds. A point that meets them, and is as good as the
//! master's, ends the search; the surrogate proposes one long before the master does.

use robmod_backends::Column;
use robmod_backends::tolerances::SHORTFALL;

use super::exchange::{cut_in_every_order, exchangeable};
use super::surrogate::Surrogate;
use crate::algorithms::master::{Master, Separator, Verdict};
use crate::error::Result;
use crate::expr::Expr;
use crate::passes::moments::Epigraph;
use crate::passes::moments::oracle::{Need, inner};

pub(super) struct Oracles {
    epigraphs: Vec<Epigraph>,
    /// For each epigraph, its exchangeable components.
    classes: Vec<Vec<Vec<usize>>>,
    surrogate: Surrogate,
}

impl Oracles {
    pub fn new(epigraphs: Vec<Epigraph>) -> Oracles {
        let classes = epigraphs.iter().map(|epigraph| exchangeable(epigraph.oracle.laws.iter())).collect();
        Oracles { surrogate: Surrogate::new(epigraphs.len()), classes, epigraphs }
    }

    fn add(&mut self, master: &mut Master<'_>, at: usize, cut: Vec<f64>) {
        let (epigraph, factor) = (&self.epigraphs[at], 1.0 + self.epigraphs[at].oracle.tolerance);
        master.cut(&epigraph.excess(&cut, factor));
        if master.session.program().has_integers() && !self.classes[at].is_empty() {
            let (rest, slopes) = (-Expr::var(epigraph.column), cut.iter().map(|slope| factor * slope));
            cut_in_every_order(master, rest, &slopes.collect::<Vec<_>>(), &epigraph.arguments, &self.classes[at]);
        }
        self.surrogate.remember(at, cut);
    }

    /// Adds `cut` if it clearly cuts off a point, or with `offset` zero a ray, and returns whether it does.
    fn add_if_deep(&mut self, master: &mut Master<'_>, at: usize, cut: Vec<f64>, target: &[f64], offset: f64) -> bool {
        let epigraph = &self.epigraphs[at];
        let value = (1.0 + 0.5 * epigraph.oracle.tolerance) * inner(&cut, &epigraph.at(target, offset));
        let is_deep = value > target[epigraph.column] + 4.0 * SHORTFALL;
        if is_deep {
            self.add(master, at, cut);
        }
        is_deep
    }

    /// Cuts where `point` is short of a function, and returns whether it meets them all.
    fn meets(&mut self, master: &mut Master<'_>, point: &[f64], of_surrogate: bool) -> bool {
        let mut meets_all = true;
        for at in 0..self.epigraphs.len() {
            let epigraph = &self.epigraphs[at];
            let (arguments, oracle) = (epigraph.at(point, 1.0), &epigraph.oracle);
            let held = point[epigraph.column] + (master.leniency - 1.0) * SHORTFALL;
            let reading = oracle.read(&arguments, if of_surrogate { Need::Cut } else { Need::Verdict(held) });
            let meets = oracle.is_met(&reading, held);
            meets_all &= meets;
            if of_surrogate {
                self.surrogate.bend(at, epigraph, &arguments, &reading.cut);
            }
            if !meets || (of_surrogate && (1.0 + oracle.tolerance) * reading.upper > point[epigraph.column]) {
                self.add(master, at, reading.cut);
            }
        }
        meets_all
    }

    /// Cuts off a point, or with `offset` zero a ray, by tangents a little way from the incumbent towards it.
    /// Those are the cuts that prove the incumbent optimal.
    fn cut_towards(&mut self, master: &mut Master<'_>, target: &[f64], offset: f64) -> bool {
        let Some((best, _)) = master.incumbent.clone().filter(|_| !master.session.program().has_integers()) else {
            return false;
        };
        let mut cut_off = false;
        for at in 0..self.epigraphs.len() {
            let (epigraph, oracle) = (&self.epigraphs[at], &self.epigraphs[at].oracle);
            let (from, to) = (epigraph.at(&best, 1.0), epigraph.at(target, offset));
            let way: Vec<f64> = from.iter().zip(&to).map(|(from, to)| to - offset * from).collect();
            let step = 0.5 * oracle.tolerance.sqrt() * oracle.sigma(&from) / oracle.sigma(&way);
            if step > 0.0 && step.is_finite() && step * offset < 1.0 {
                let between: Vec<f64> = from.iter().zip(&way).map(|(from, way)| from + step * way).collect();
                let cut = oracle.read(&between, Need::Cut).cut;
                cut_off |= self.add_if_deep(master, at, cut, target, offset);
            }
        }
        cut_off
    }
}

impl Separator for Oracles {
    fn reports(&self) -> Vec<usize> {
        self.epigraphs.iter().map(|epigraph| epigraph.report).collect()
    }

    fn start(&mut self, master: &mut Master<'_>) {
        for at in 0..self.epigraphs.len() {
            let epigraph = &self.epigraphs[at];
            let mut even = vec![0.0; epigraph.arguments.len()];
            even.iter_mut().zip(&epigraph.oracle.sigmas).for_each(|(weight, sigma)| *weight = sigma.recip());
            let cut = epigraph.oracle.read(&even, Need::Cut).cut;
            self.surrogate.bend(at, epigraph, &even, &cut);
            self.add(master, at, cut);
        }
    }

    fn separate(&mut self, master: &mut Master<'_>, point: &mut [f64]) -> Result<Verdict> {
        let holds = !self.cut_towards(master, point, 1.0) && self.meets(master, point, false);
        Ok(if holds { Verdict::Holds } else { Verdict::Broken })
    }

    fn cut_ray(&mut self, master: &mut Master<'_>, ray: &[f64]) -> Result<()> {
        if !self.cut_towards(master, ray, 0.0) {
            for at in 0..self.epigraphs.len() {
                let cut = self.epigraphs[at].oracle.read(&self.epigraphs[at].at(ray, 0.0), Need::Cut).cut;
                self.add_if_deep(master, at, cut, ray, 0.0);
            }
        }
        Ok(())
    }

    /// Solves the surrogate, with integer columns as in the master's point, and cuts at its solution.
    fn propose(&mut self, master: &mut Master<'_>, point: Option<&[f64]>) -> Result<Option<Vec<f64>>> {
        if !master.session.program().has_integers() && !self.surrogate.is_useful(master.phase) {
            return Ok(None);
        }
        let mut program = master.original.clone();
        for (index, column) in program.columns_mut().iter_mut().enumerate() {
            *column = master.session.program().columns()[index];
            match point {
                _ if !column.integer => {}
                Some(point) => *column = Column::new(point[index].round(), point[index].round()).with_cost(column.cost),
                None => return Ok(None),
            }
        }
        let Some(found) = self.surrogate.solve(program, &self.epigraphs, master.run)? else { return Ok(None) };
        let (cost, meets) = (master.cost(&found), self.meets(master, &found, true));
        let gain = master.incumbent.as_ref().map_or(f64::INFINITY, |best| best.1 - cost);
        self.surrogate.judge(meets, gain > 1e-7 * cost.abs());
        Ok((meets && gain > 0.0).then_some(found))
    }

    fn overstates(&self) -> bool {
        true
    }
}
