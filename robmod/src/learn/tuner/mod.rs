//! Iterated racing over mixtures, after irace as Dokka, Goerigk and Roy use it.
//!
//! Each iteration draws recipes, at first anywhere and later near the survivors, and races them over the instances.

mod race;
mod sample;

use robmod_backends::solvers::Status;

use super::score::check_tail;
use super::{Recipe, Scenarios, SetKind};
use crate::algorithms::combinatorial::{Oracle, minimize_with};
use crate::data::{Number, check};
use crate::error::Result;
use crate::options::{Options, Run};
use crate::sets::Set;
use race::{Entrant, Track};

/// Searches for the [`Recipe`] whose robust decisions score best on scenarios that it was not fitted to.
///
/// One run solves one instance under one recipe. The score is a weighted sum of the three parts of a
/// [`Score`](super::Score), averaged over the instances. The same seed gives the same result on any number of threads.
///
/// ```
/// use robmod::combinatorial::Selection;
/// use robmod::learn::{Scenarios, Tuner};
///
/// // The first item is cheaper on average, but now and then very dear.
/// let days = Scenarios::new([[1, 4], [1, 4], [1, 4], [9, 4]])?;
/// let tuned = Tuner::new(7).weights(0, 1, 0).runs(40).tune(&days, &days, &[Selection::new(2, 1)?])?;
/// assert_eq!(tuned.score(), 4.0);
/// # Ok::<(), robmod::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Tuner {
    seed: u64,
    runs: usize,
    parts: usize,
    kinds: Vec<(SetKind, f64)>,
    weights: [f64; 3],
    tail: f64,
    options: Options,
}

impl Tuner {
    /// A tuner with the paper's search space, 2,000 runs and equal weights.
    pub fn new(seed: u64) -> Tuner {
        let kinds = vec![(SetKind::Interval, 1.0), (SetKind::Hull, 1.0), (SetKind::Ellipsoid, 20f64.sqrt())];
        Tuner { seed, runs: 2000, parts: 3, kinds, weights: [1.0 / 3.0; 3], tail: 0.05, options: Options::new() }
    }

    /// The most runs to spend. It must be at least twice the number of instances.
    pub fn runs(self, runs: usize) -> Self {
        Tuner { runs, ..self }
    }

    /// The most sets in a mixture, from 1 to 100. The default is 3; with 1, pure sets are tuned.
    pub fn parts(self, parts: usize) -> Self {
        Tuner { parts, ..self }
    }

    /// The kinds to mix, each with its greatest size. By default: intervals and hulls up to 1, and ellipsoids up to `√20`.
    pub fn kinds(self, kinds: impl IntoIterator<Item = (SetKind, impl Number)>) -> Self {
        Tuner { kinds: kinds.into_iter().map(|(kind, size)| (kind, size.to_f64())).collect(), ..self }
    }

    /// The weights of the mean, the maximum and the CVaR in the score.
    pub fn weights(self, mean: impl Number, max: impl Number, cvar: impl Number) -> Self {
        Tuner { weights: [mean.to_f64(), max.to_f64(), cvar.to_f64()], ..self }
    }

    /// The share of the scenarios that the CVaR averages. The default is 0.05.
    pub fn tail(self, tail: impl Number) -> Self {
        Tuner { tail: tail.to_f64(), ..self }
    }

    /// The time limit, cancellation and progress of the whole tuning, and the solver, gap and method of each
    /// run of [`tune`](Self::tune). A progress report's `round` is the runs spent, and its `objective` the best score.
    pub fn options(self, options: &Options) -> Self {
        Tuner { options: options.clone(), ..self }
    }

    /// Tunes over `instances`, such as the paths between many pairs of nodes. Sets are fitted to `training`
    /// and decisions are scored on `validation`; [`Scenarios::split`] gives the two.
    pub fn tune(&self, training: &Scenarios, validation: &Scenarios, instances: &[impl Oracle]) -> Result<Tuned> {
        let run = Run::start(&self.options);
        let decide = |instance: usize, set: &Set| {
            let options = run.inner();
            Ok(minimize_with(&instances[instance], set, &options)?.values())
        };
        self.iterate(training, validation, instances.len(), &decide, run)
    }

    /// As [`tune`](Self::tune), for any model. `decide(instance, set)` solves one of the `instances` over the
    /// set, and returns the decision `x` whose cost in a scenario is `scenario · x`.
    pub fn tune_by(
        &self,
        training: &Scenarios,
        validation: &Scenarios,
        instances: usize,
        decide: impl Fn(usize, &Set) -> Result<Vec<f64>> + Sync,
    ) -> Result<Tuned> {
        self.iterate(training, validation, instances, &decide, Run::start(&self.options))
    }

    fn check(&self, instances: usize) -> Result<()> {
        self.options.check()?;
        check_tail(self.tail)?;
        let sizes: Vec<f64> = self.kinds.iter().map(|kind| kind.1).collect();
        for (name, values) in [("weights", &self.weights[..]), ("sizes", &sizes)] {
            check::sizes(name, values)?;
        }
        let faults = [
            (self.weights == [0.0; 3], "all weights of the score are zero", "give one a positive weight"),
            (self.kinds.is_empty(), "there is no kind of set to try", "give at least one to `kinds`"),
            (!(1..=100).contains(&self.parts), "`parts` is out of range", "give a number from 1 to 100"),
            (instances == 0, "there are no instances", "give at least one"),
            (self.runs / 2 < instances, "the runs cannot take two recipes over every instance", "raise `runs`"),
        ];
        faults.iter().find(|fault| fault.0).map_or(Ok(()), |&(_, cause, help)| Err(check::invalid(cause, help)))
    }

    fn iterate(
        &self,
        training: &Scenarios,
        validation: &Scenarios,
        instances: usize,
        decide: &(dyn Fn(usize, &Set) -> Result<Vec<f64>> + Sync),
        run: Run<'_>,
    ) -> Result<Tuned> {
        self.check(instances).map_err(|error| error.about("Tuner"))?;
        check::length("a validation scenario", validation.dim(), training.dim())?;
        let mut random = fastrand::Rng::with_seed(self.seed);
        let mut order: Vec<usize> = (0..instances).collect();
        random.shuffle(&mut order);
        let score = |position: usize, set: &Set| {
            let score = validation.score(decide(order[position], set)?, self.tail)?;
            Ok(self.weights[0] * score.mean + self.weights[1] * score.max + self.weights[2] * score.cvar)
        };
        let mut track = Track { instances, score: &score, run, spent: 0, best: None };
        // As in irace: 2 + log₂(parameters) iterations, each with an equal share of the runs that are left.
        let planned = 2 + (3 * self.parts).ilog2() as usize;
        let (mut elites, mut tried, mut stopped) = (Vec::<Entrant>::new(), 0, None);
        for iteration in 0.. {
            let left = self.runs - track.spent;
            if left < instances || stopped.is_some() {
                break;
            }
            let share = (left / planned.saturating_sub(iteration).max(1)).max(left.min(2 * instances));
            let parents: Vec<Recipe> = elites.iter().map(|elite| elite.recipe.clone()).collect();
            for _ in 0..track.field_size(share) {
                let recipe = self.draw(&parents, iteration, &mut random);
                elites.push(Entrant::new(recipe.fit(training), recipe));
                tried += 1;
            }
            stopped = track.race(&mut elites, share)?;
        }
        let (recipe, score) = track.best.ok_or_else(|| race::interruption(stopped.unwrap_or(Status::TimeLimit)))?;
        Ok(Tuned { recipe, score, runs: track.spent, tried, stopped })
    }
}

/// What a [`Tuner`] found.
#[derive(Clone, Debug, PartialEq)]
pub struct Tuned {
    recipe: Recipe,
    score: f64,
    runs: usize,
    tried: usize,
    stopped: Option<Status>,
}

impl Tuned {
    /// The best recipe among those that ran on every instance. Its weights sum to 1.
    pub fn recipe(&self) -> &Recipe {
        &self.recipe
    }

    /// Its mean score on the validation scenarios. It was picked for that, so judge it on others.
    pub fn score(&self) -> f64 {
        self.score
    }

    /// The runs spent.
    pub fn runs(&self) -> usize {
        self.runs
    }

    /// The number of recipes drawn.
    pub fn recipes_tried(&self) -> usize {
        self.tried
    }

    /// `TimeLimit` or `Cancelled`, if the tuning ended before its runs were spent.
    pub fn stopped(&self) -> Option<Status> {
        self.stopped
    }
}
