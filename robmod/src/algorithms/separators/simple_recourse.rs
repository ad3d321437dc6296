//! Simple recourse: an expected sum of terms `max(0, s)`, each `s` linear in the decisions and in the outcome.
//!
//! For any event `A`, `E max(0, s) ≥ E[1_A s]`, which is linear in the decisions and tight where `A` is `s > 0`.
//! So an event found for one term also gives a cut for every other term on the same components.

use rayon::prelude::*;
use robmod_backends::tolerances::RELATIVE_FEASIBILITY;
use rustc_hash::FxHashMap;

use super::overrun::{Event, overrun};
use crate::algorithms::master::{Master, Separator, Verdict};
use crate::error::Result;
use crate::expr::{Expr, NONE};
use crate::passes::moments::SimpleRecourse;
use crate::results::policy::numbered;

/// The most other terms that one event is cut into.
const SHARES: usize = 8;
/// The most rearrangements of one event that are cut in.
const IMAGES: usize = 100;

pub(super) struct Events {
    terms: Vec<SimpleRecourse>,
    /// Equal for terms on the same parameters under the same laws.
    kinds: Vec<usize>,
    /// Terms that have been positive at an integer point; only they are given the cuts of others.
    awake: Vec<bool>,
    /// How often an event of each kind and chance has come up at an integer point.
    repeats: FxHashMap<(usize, u64), usize>,
}

/// `E[1_A excess]` less the term's column.
fn cut(term: &SimpleRecourse, event: &Event) -> Expr {
    let mut mean = Expr::from(event.chance * term.excess.constant) - Expr::var(term.column);
    for part in &term.excess.terms {
        let moment = |at: usize| event.chance * term.laws[at].mean + event.moments[at];
        mean.push(part.var, NONE, term.params.binary_search(&part.param).map_or(event.chance, moment) * part.coef);
    }
    mean.normalized()
}

/// The event that the term is positive at a point, or with `offset` zero far along a ray.
fn event(term: &SimpleRecourse, point: &[f64], offset: f64) -> Event {
    let (mut base, mut weights) = (offset * term.excess.constant, vec![0.0; term.laws.len()]);
    for part in &term.excess.terms {
        let value = part.coef * point.get(part.var as usize).unwrap_or(&offset);
        match term.params.binary_search(&part.param) {
            Ok(at) => (base, weights[at]) = (base + value * term.laws[at].mean, weights[at] + value),
            Err(_) => base += value,
        }
    }
    overrun(&term.laws, base, &weights)
}

/// The event and what it becomes when components with equal laws trade places.
fn images(term: &SimpleRecourse, event: &Event) -> Vec<Event> {
    let (laws, mut images, mut next) = (&term.laws, vec![event.clone()], 0);
    let same = |a: &Event, b: &Event| a.moments.iter().zip(&b.moments).all(|(a, b)| (a - b).abs() <= 1e-9 * a.abs());
    while next < images.len() && images.len() < IMAGES {
        for (i, j) in (0..laws.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            if laws[i].points == laws[j].points && images.len() < IMAGES {
                let mut image = images[next].clone();
                image.moments.swap(i, j);
                if !images.iter().any(|known| same(known, &image)) {
                    images.push(image);
                }
            }
        }
        next += 1;
    }
    images
}

impl Events {
    pub fn new(terms: Vec<SimpleRecourse>) -> Events {
        let counts = |term: &SimpleRecourse| term.laws.iter().map(|law| law.points.len()).collect::<Vec<_>>();
        let kinds = numbered(terms.iter().map(|term| (&term.params, counts(term), term.report)));
        Events { kinds, awake: vec![false; terms.len()], repeats: FxHashMap::default(), terms }
    }
}

impl Separator for Events {
    fn reports(&self) -> Vec<usize> {
        self.terms.iter().map(|term| term.report).collect()
    }

    fn separate(&mut self, master: &mut Master<'_>, point: &mut [f64]) -> Result<Verdict> {
        let at_point = |term: &SimpleRecourse| {
            let event = event(term, point, 1.0);
            (cut(term, &event).value(&|part| point[part.var as usize]) + point[term.column], event)
        };
        let means: Vec<(f64, Event)> = self.terms.par_iter().map(at_point).collect();
        let is_real = master.session.program().has_integers() == master.original.has_integers();
        self.awake.iter_mut().zip(&means).for_each(|(awake, (mean, _))| *awake |= is_real && *mean > 0.0);
        let mut verdict = Verdict::Holds;
        for (at, (term, (mean, event))) in self.terms.iter().zip(&means).enumerate() {
            if *mean <= point[term.column] + master.leniency * RELATIVE_FEASIBILITY * term.excess.magnitude(point) {
                continue;
            }
            (verdict, point[term.column]) = (Verdict::Raised, *mean);
            // An event whose chance comes up again shows that the master is walking through its rearrangements.
            let count = self.repeats.entry((self.kinds[at], (event.chance * 1e12).round() as u64)).or_default();
            *count += usize::from(is_real);
            let images = if *count == 2 { images(term, event) } else { vec![event.clone()] };
            let shares = |&other: &usize| other != at && self.awake[other] && self.kinds[other] == self.kinds[at];
            for other in std::iter::once(at).chain((0..self.terms.len()).filter(shares).take(SHARES)) {
                images.iter().for_each(|image| master.cut(&cut(&self.terms[other], image)));
            }
        }
        Ok(verdict)
    }

    fn cut_ray(&mut self, master: &mut Master<'_>, ray: &[f64]) -> Result<()> {
        for term in &self.terms {
            let cut = cut(term, &event(term, ray, 0.0));
            if cut.entries().map(|(column, coef)| coef * ray[column]).sum::<f64>()
                > RELATIVE_FEASIBILITY * cut.magnitude(ray)
            {
                master.cut(&cut);
            }
        }
        Ok(())
    }
}
