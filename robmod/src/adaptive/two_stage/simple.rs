//! Simple recourse: an expected sum of terms `max(0, s)`, each `s` linear in the decisions and in the outcome.
//!
//! For any event `A`, `E max(0, s) ≥ E[1_A s]`, which is linear in the decisions and tight where `A` is `s > 0`.
//! So an event found for one term also gives a cut for every other term on the same components.

use rayon::prelude::*;
use robmod_backends::Column;

use super::master::{Evaluation, Master};
use super::overrun::{Event, overrun};
use crate::adaptive::laws::{self, Law};
use crate::error::Result;
use crate::expr::{Expr, NONE};
use crate::model::Model;
use crate::options::Run;
use crate::policy::{Expectation, Form, Seen, numbered};
use crate::solution::Solution;

/// The most other terms that one event is cut into.
const SHARES: usize = 8;

/// The most rearrangements of one event that are cut in.
const IMAGES: usize = 100;

struct Term {
    excess: Expr,
    params: Vec<u32>,
    /// Equal for terms on the same parameters.
    kind: usize,
}

pub(super) struct Simple {
    laws: Vec<Law>,
    first_param: u32,
    terms: Vec<Term>,
    /// The cost without the terms.
    rest: Expr,
}

impl Simple {
    /// `None` unless every function of the outcome in the expectation is the larger of two linear pieces.
    pub fn of(expectation: &Expectation) -> Result<Option<Simple>> {
        let Expectation { source, side, integrand, rest } = expectation;
        let (mut plain, mut excesses) = (integrand.affine_part(), Vec::new());
        for (weight, atom) in integrand.atoms() {
            match atom.pieces().as_deref() {
                _ if atom.free_params().is_empty() => plain.push_atom(*weight, atom.clone()),
                Some([a, b]) if a.atoms().is_empty() && b.atoms().is_empty() => {
                    plain.add_scaled(*weight, a);
                    excesses.push((*weight * (b.clone() - a)).normalized());
                }
                _ => return Ok(None),
            }
        }
        let laws =
            (0..source.params.len()).map(|at| laws::extremal(source, at, *side, false)).collect::<Result<Vec<_>>>()?;
        let rest = rest.clone() + plain.at_params(|param| Some(laws[source.component(param)].mean));
        let kinds = numbered(excesses.iter().map(Expr::free_params));
        let terms =
            excesses.into_iter().zip(kinds).map(|(excess, kind)| Term { params: excess.free_params(), excess, kind });
        Ok(Some(Simple { laws, first_param: source.params.start, terms: terms.collect(), rest }))
    }

    fn laws(&self, term: &Term) -> Vec<&Law> {
        term.params.iter().map(|&param| &self.laws[(param - self.first_param) as usize]).collect()
    }

    /// The number of scenarios of each term.
    pub fn scenarios(&self) -> impl Iterator<Item = f64> {
        self.terms.iter().map(|term| self.laws(term).iter().map(|law| law.points.len() as f64).product())
    }

    /// `E[1_A s]`.
    fn within(&self, term: &Term, event: &Event) -> Expr {
        let (laws, mut mean) = (self.laws(term), Expr::from(event.chance * term.excess.constant));
        for part in &term.excess.terms {
            let factor = term
                .params
                .binary_search(&part.param)
                .map_or(event.chance, |at| event.chance * laws[at].mean + event.moments[at]);
            mean.push(part.var, NONE, factor * part.coef);
        }
        mean.normalized()
    }

    /// The event that the term is positive at `point`.
    fn event(&self, term: &Term, point: &[f64]) -> Event {
        let (laws, fixed) = (self.laws(term), term.excess.at_vars(point));
        let (mut base, mut weights) = (fixed.constant, vec![0.0; laws.len()]);
        for (at, weight) in
            fixed.terms.iter().filter_map(|part| Some((term.params.binary_search(&part.param).ok()?, part.coef)))
        {
            (base, weights[at]) = (base + weight * laws[at].mean, weight);
        }
        overrun(&laws, base, &weights)
    }

    /// The event and what it becomes when components with equal laws trade places.
    fn images(&self, term: &Term, event: &Event) -> Vec<Event> {
        let (laws, mut images, mut next) = (self.laws(term), vec![event.clone()], 0);
        let same =
            |a: &Event, b: &Event| a.moments.iter().zip(&b.moments).all(|(a, b)| (a - b).abs() <= 1e-9 * a.abs());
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

    pub fn master(&self, model: &Model, run: Run<'_>) -> Result<Master> {
        Master::new(model, &Seen::of(&model.ir), self.rest.clone(), run)
    }

    pub fn solve(&self, mut master: Master, run: Run<'_>) -> Result<Solution> {
        let first = master.program.columns().len();
        for term in &self.terms {
            let estimate = master.program.add_column(Column::NONNEGATIVE.with_cost(1.0));
            let always =
                self.within(term, &Event { chance: 1.0, moments: vec![0.0; term.params.len()] }) - Expr::var(estimate);
            master.program.add_row(f64::NEG_INFINITY, -always.constant, always.entries());
        }
        master.report().note(
            "L-shaped, simple recourse",
            "each maximum's mean is computed exactly and cut in, with no scenario written out",
        );
        self.laws.iter().for_each(|law| law.record(master.report()));
        // Terms that have been positive so far; only they are given the cuts of others.
        let mut awake = vec![false; self.terms.len()];
        // An event whose chance comes up again and again shows that the master is walking through its rearrangements.
        let mut repeats = rustc_hash::FxHashMap::<(usize, u64), usize>::default();
        let finish = master.cut(first..first + self.terms.len(), run, &mut |point, relaxed| {
            let value = |linear: &Expr| linear.value(&|part| point[part.var as usize]);
            let events: Vec<Event> = self.terms.par_iter().map(|term| self.event(term, point)).collect();
            let means: Vec<f64> =
                self.terms.iter().zip(&events).map(|(term, event)| value(&self.within(term, event))).collect();
            awake.iter_mut().zip(&means).for_each(|(awake, &mean)| *awake |= !relaxed && mean > 0.0);
            let mut cuts = Vec::new();
            for at in (0..self.terms.len()).filter(|&at| means[at] > point[first + at] + 1e-10 * means[at].abs()) {
                let shares =
                    |&other: &usize| other != at && awake[other] && self.terms[other].kind == self.terms[at].kind;
                let takers = std::iter::once(at).chain((0..self.terms.len()).filter(shares).take(SHARES));
                let count =
                    repeats.entry((self.terms[at].kind, (events[at].chance * 1e12).round() as u64)).or_default();
                *count += usize::from(!relaxed);
                let images =
                    if *count == 2 { self.images(&self.terms[at], &events[at]) } else { vec![events[at].clone()] };
                for other in takers {
                    cuts.extend(
                        images.iter().map(|image| self.within(&self.terms[other], image) - Expr::var(first + other)),
                    );
                }
            }
            Ok(Evaluation { cost: Some(means.iter().sum()), cuts })
        })?;
        master.solution(finish, Form::Affine, run)
    }
}
