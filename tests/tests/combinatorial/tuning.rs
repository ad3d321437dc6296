//! The tuner.

use std::sync::atomic::{AtomicUsize, Ordering};

use robmod::CancelToken;
use robmod::combinatorial::{Selection, minimize};
use robmod::learn::{Recipe, Scenarios, SetKind, Tuner};
use robmod::prelude::*;
use robmod_tests::{random::Random, *};

/// Ten items; the cheaper one is on average, the more it varies.
fn costs() -> (Scenarios, Scenarios, Vec<Selection>) {
    let mut random = Random::new(2);
    let mut row = |_| (0..10).map(|j| 20.0 - 0.3 * j as f64 + random.number(-1.5, 1.5) * j as f64).collect::<Vec<_>>();
    let (training, validation) =
        Scenarios::new((0..80).map(&mut row).collect::<Vec<_>>()).unwrap().split(0.5, 1).unwrap();
    (training, validation, (1..9).map(|chosen| Selection::new(10, chosen).unwrap()).collect())
}

#[test]
fn the_score_is_the_recipe_s_and_matches_a_grid_of_pure_sets() {
    let (training, validation, instances) = costs();
    let score = |recipe: &Recipe| {
        let set = recipe.fit(&training);
        let one = |instance| validation.score(minimize(instance, &set).unwrap().values(), 0.1).unwrap();
        instances.iter().map(one).map(|score| 0.4 * score.mean + 0.1 * score.max + 0.5 * score.cvar).sum::<f64>() / 8.0
    };
    let tuner = Tuner::new(4).weights(0.4, 0.1, 0.5).tail(0.1).runs(400);
    let tuned = tuner.tune(&training, &validation, &instances).unwrap();
    assert_within(tuned.score(), score(tuned.recipe()), 1e-12);
    assert_eq!(tuned, tuner.tune(&training, &validation, &instances).unwrap());
    assert!(tuned.runs() <= 400 && tuned.runs() > 390 && tuned.stopped().is_none());
    let kinds = [(SetKind::Interval, 1.0), (SetKind::Hull, 1.0), (SetKind::Ellipsoid, 4.0)];
    let grid = kinds
        .iter()
        .flat_map(|&(kind, most)| (0..=5).map(move |step| Recipe::new([(1.0, kind, most * f64::from(step) / 5.0)])));
    let scores: Vec<f64> = grid.map(|recipe| score(&recipe)).collect();
    assert!(
        tuned.score() < scores[0] && scores.iter().all(|score| tuned.score() <= 1.001 * score),
        "{tuned:?} {scores:?}"
    );
}

/// The decision is the distance of the set's top from 1.3, so the best size is known.
#[test]
fn racing_finds_a_planted_size_and_saves_runs() {
    let (training, validation) = (Scenarios::new([[0], [2]]).unwrap(), Scenarios::new([[1]]).unwrap());
    for (instances, runs) in [(1, 100), (3, 7), (40, 2000)] {
        let calls = AtomicUsize::new(0);
        let decide = |instance: usize, set: &Set| {
            calls.fetch_add(1, Ordering::Relaxed);
            Ok(vec![(set.maximize([1])?[0] - 1.3).abs() + instance as f64])
        };
        let tuner = Tuner::new(1).kinds([(SetKind::Interval, 1)]).parts(1).runs(runs);
        let tuned = tuner.tune_by(&training, &validation, instances, decide).unwrap();
        assert!(calls.into_inner() == tuned.runs() && tuned.runs() <= runs);
        assert!(runs < 100 || (tuned.recipe().parts()[0].2 - 0.3).abs() < 0.01, "{tuned:?}");
        assert!(instances < 40 || tuned.recipes_tried() > 2 * runs / instances, "{tuned:?}");
    }
}

#[test]
fn a_macro_model_can_be_tuned() {
    let (training, validation, _) = costs();
    let decide = |_, set: &Set| {
        let m = robust_model! { var x[10] >= 0; sum(x) == 1; minimize sup c in set: dot(c, x); }?;
        Ok(m.solve()?.values(&m.x))
    };
    let tuned = Tuner::new(1).weights(0, 1, 0).runs(20).tune_by(&training, &validation, 1, decide).unwrap();
    assert!(tuned.score() < validation.score(decide(0, &training.interval(0)).unwrap(), 1).unwrap().max - 5.0);
}

#[test]
fn tuning_can_be_cancelled_and_refuses_bad_settings() {
    let (training, validation, instances) = costs();
    let token = CancelToken::new();
    let canceller = token.clone();
    let options = Options::new().cancel_on(&token).on_progress(move |progress| {
        if progress.objective.is_some() {
            canceller.cancel();
        }
    });
    let tune = |tuner: Tuner| tuner.tune(&training, &validation, &instances);
    let tuned = tune(Tuner::new(1).runs(200).options(&options)).unwrap();
    assert!(tuned.stopped() == Some(Status::Cancelled) && tuned.runs() <= 40, "{tuned:?}");
    assert_eq!(tune(Tuner::new(1).options(&options)).unwrap_err().kind(), ErrorKind::Cancelled);
    let new = || Tuner::new(1);
    for tuner in
        [new().runs(15), new().parts(0), new().tail(0), new().weights(0, 0, 0), new().kinds([(SetKind::Hull, -1)])]
    {
        assert_eq!(tune(tuner).unwrap_err().kind(), ErrorKind::InvalidParameter);
    }
}
