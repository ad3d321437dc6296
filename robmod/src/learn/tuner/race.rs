//! One race: all entrants take the instances in the same order, and those that fall behind are dropped.

use rayon::prelude::*;
use robmod_backends::solvers::Status;
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::error::{Error, Result};
use crate::learn::Recipe;
use crate::options::Run;
use crate::sets::Set;

/// No entrant is dropped before this many instances.
const FIRST_TEST: usize = 5;
const CONFIDENCE: f64 = 0.95;
const ELITES: usize = 4;
/// Each entrant holds a fitted set, so this bounds the memory.
const LARGEST_FIELD: usize = 200;

pub(super) struct Entrant {
    pub recipe: Recipe,
    set: Set,
    /// Its scores on the first instances. An elite of an earlier race has them all.
    scores: Vec<f64>,
}

impl Entrant {
    pub fn new(set: Set, recipe: Recipe) -> Entrant {
        Entrant { recipe, set, scores: Vec::new() }
    }

    fn mean(&self, seen: usize) -> f64 {
        self.scores[..seen].iter().sum::<f64>() / seen as f64
    }

    /// A one-sided paired t-test over the first `seen` instances.
    fn is_behind(&self, leader: &[f64], critical: f64) -> bool {
        let (gaps, seen) = (self.scores.iter().zip(leader).map(|(ours, theirs)| ours - theirs), leader.len() as f64);
        let mean = gaps.clone().sum::<f64>() / seen;
        let variance = gaps.map(|gap| (gap - mean).powi(2)).sum::<f64>() / (seen - 1.0);
        mean > critical * (variance / seen).sqrt()
    }
}

pub(super) struct Track<'a> {
    pub instances: usize,
    pub score: &'a (dyn Fn(usize, &Set) -> Result<f64> + Sync),
    pub run: Run<'a>,
    pub spent: usize,
    /// The best recipe to have run on every instance, with its mean score.
    pub best: Option<(Recipe, f64)>,
}

impl Track<'_> {
    /// How many new entrants `budget` runs allow, if the usual one is dropped early.
    pub fn field_size(&self, budget: usize) -> usize {
        let usual = self.instances.min(FIRST_TEST + self.instances / 3);
        (1 + (budget - self.instances) / usual).min(LARGEST_FIELD)
    }

    /// Spends at most `budget` runs, and leaves the elites in `field`, best first. Says why, if it was stopped.
    pub fn race(&mut self, field: &mut Vec<Entrant>, budget: usize) -> Result<Option<Status>> {
        let end = self.spent + budget;
        for position in 0..self.instances {
            // Newcomers stay, best first, while each can take this instance and the leading ones can finish.
            let (left, after) = (end - self.spent, self.instances - position - 1);
            let finishers = (left / (2 * (after + 1))).clamp(1, ELITES);
            let mut places = left - finishers * after;
            field.retain(|entrant| {
                entrant.scores.len() > position || places.checked_sub(1).map(|rest| places = rest).is_some()
            });

            let (score, run) = (self.score, self.run);
            let take = |entrant: &Entrant| match run.interrupted() {
                Some(status) => Err(interruption(status)),
                None => score(position, &entrant.set),
            };
            let mut due: Vec<&mut Entrant> =
                field.iter_mut().filter(|entrant| entrant.scores.len() == position).collect();
            let scores: Vec<Result<f64>> = due.par_iter().map(|entrant| take(entrant)).collect();
            self.spent += scores.iter().filter(|score| score.is_ok()).count();
            // A run that was cut short may have given a poor decision, so the whole step is void.
            if let Some(status) = run.interrupted() {
                return Ok(Some(status));
            }
            for (entrant, score) in due.iter_mut().zip(scores) {
                entrant.scores.push(score?);
            }

            let seen = position + 1;
            field.sort_by(|a, b| a.mean(seen).total_cmp(&b.mean(seen)));
            if let (FIRST_TEST.., Ok(law)) = (seen, StudentsT::new(0.0, 1.0, position as f64)) {
                let (leader, critical) = (field[0].scores[..seen].to_vec(), law.inverse_cdf(CONFIDENCE));
                field.retain(|entrant| entrant.scores.len() == self.instances || !entrant.is_behind(&leader, critical));
            }
            if seen == self.instances {
                self.best = Some((field[0].recipe.clone(), field[0].mean(seen)));
            }
            run.report(self.spent, self.best.as_ref().map(|best| best.1), None);
        }
        field.truncate(ELITES);
        Ok(None)
    }
}

pub(super) fn interruption(status: Status) -> Error {
    Error::stopped(status, "the tuning was stopped before any recipe had run on every instance")
}
