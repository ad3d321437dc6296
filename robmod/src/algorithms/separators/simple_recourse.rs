//! Simple recourse: an expected sum of terms `max(0, s)`, each `s` linear in the decisions and in the outcome.
//!
//! For any event `A`, `E max(0, s) ≥ E[1_A s]`, which is linear in the decisions and tight where `A` is `s > 0`.
//! So an event found for one term also gives a cut for every other term on the same components. It goes to each that
//! has been positive, and at an integer point it goes in every order of exchangeable components. Both spare the master
//! rounds that only permute its last point.

use rayon::prelude::*;
use robmod_backends::tolerances::RELATIVE_FEASIBILITY;

use super::exchange::{cut_in_every_order, exchangeable};
use super::overrun::{Event, overrun};
use crate::algorithms::master::{Master, Separator, Verdict};
use crate::error::Result;
use crate::expr::{Expr, NONE};
use crate::passes::moments::SimpleRecourse;

/// `column ≥ E max(0, level + Σ weightⱼ (zⱼ − μⱼ))`.
struct Excess {
    term: SimpleRecourse,
    level: Expr,
    weights: Vec<Expr>,
    /// The exchangeable components.
    classes: Vec<Vec<usize>>,
    /// Whether it has been positive, other than in the relaxation of an integer program.
    is_active: bool,
}

impl Excess {
    fn new(term: SimpleRecourse) -> Excess {
        let mean = |param| term.params.binary_search(&param).ok().map(|at| term.laws[at].mean);
        let mut weights = vec![Expr::default(); term.laws.len()];
        for part in &term.excess.terms {
            term.params
                .binary_search(&part.param)
                .into_iter()
                .for_each(|at| weights[at].push(part.var, NONE, part.coef));
        }
        let (level, classes) = (term.excess.at_params(mean), exchangeable(term.laws.iter().map(|law| &law.points)));
        Excess { term, level, weights, classes, is_active: false }
    }

    /// The event that the excess is positive at a point, or with `offset` zero far along a ray, and its mean there.
    fn event(&self, point: &[f64], offset: f64) -> (Event, f64) {
        let read = |expr: &Expr| expr.value(&|term| point[term.var as usize]) + (offset - 1.0) * expr.constant;
        let (level, weights) = (read(&self.level), self.weights.iter().map(read).collect::<Vec<_>>());
        let event = overrun(&self.term.laws, level, &weights);
        let mean = event.chance * level + event.moments.iter().zip(weights).map(|(a, b)| a * b).sum::<f64>();
        (event, mean)
    }

    fn cut(&self, master: &mut Master<'_>, event: &Event, classes: &[Vec<usize>]) {
        let rest = event.chance * self.level.clone() - Expr::var(self.term.column);
        cut_in_every_order(master, rest, &event.moments, &self.weights, classes);
    }
}

pub(super) struct Events(Vec<Excess>);

impl Events {
    pub fn new(terms: Vec<SimpleRecourse>) -> Events {
        Events(terms.into_iter().map(Excess::new).collect())
    }
}

impl Separator for Events {
    fn reports(&self) -> Vec<usize> {
        self.0.iter().map(|excess| excess.term.report).collect()
    }

    fn separate(&mut self, master: &mut Master<'_>, point: &mut [f64]) -> Result<Verdict> {
        let events: Vec<(Event, f64)> = self.0.par_iter().map(|excess| excess.event(point, 1.0)).collect();
        let (is_integer, mut verdict) = (master.session.program().has_integers(), Verdict::Holds);
        self.0
            .iter_mut()
            .zip(&events)
            .for_each(|(excess, event)| excess.is_active |= !master.is_relaxed && event.1 > 0.0);
        for (excess, (event, mean)) in self.0.iter().zip(&events) {
            let term = &excess.term;
            if *mean <= point[term.column] + master.leniency * RELATIVE_FEASIBILITY * term.excess.magnitude(point) {
                continue;
            }
            (verdict, point[term.column]) = (Verdict::Raised, *mean);
            let is_kin = |other: &&Excess| (other.term.report, &other.term.params) == (term.report, &term.params);
            for other in
                self.0.iter().filter(is_kin).filter(|other| other.is_active || other.term.column == term.column)
            {
                other.cut(master, event, if is_integer { &other.classes } else { &[] });
            }
        }
        Ok(verdict)
    }

    fn cut_ray(&mut self, master: &mut Master<'_>, ray: &[f64]) -> Result<()> {
        for excess in &self.0 {
            let (event, growth) = excess.event(ray, 0.0);
            if growth > ray[excess.term.column] + RELATIVE_FEASIBILITY * excess.term.excess.magnitude(ray) {
                excess.cut(master, &event, &[]);
            }
        }
        Ok(())
    }
}
