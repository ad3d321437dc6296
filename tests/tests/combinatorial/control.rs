//! Stopping, watching, and bad input.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use robmod::CancelToken;
use robmod::combinatorial::*;
use robmod::petgraph::graph::DiGraph;
use robmod::prelude::*;
use robmod_tests::{assert_within, random::Random};

use crate::support::{Case, Kind, least, subsets};

#[test]
fn a_cancelled_search_returns_a_true_value_and_a_true_bound() {
    let mut stopped = 0;
    for seed in 0..80 {
        let case =
            Case::new([Kind::A, Kind::C, Kind::D, Kind::Hull][seed as usize % 4], 10, 0.0, &mut Random::new(seed));
        let (token, seen) = (CancelToken::new(), Arc::new(Mutex::new(Vec::new())));
        let (canceller, log) = (token.clone(), seen.clone());
        let options = Options::new().cancel_on(&token).on_progress(move |progress| {
            log.lock().unwrap().push(*progress);
            if progress.round as u64 > seed % 5 {
                canceller.cancel();
            }
        });
        let choice = minimize_with(&Selection::new(10, 4).unwrap(), case.set(), &options).unwrap();
        let optimum = least(&subsets(10, 4), |items| case.value(items));
        assert_within(choice.objective(), case.value(choice.items()), 1e-9);
        assert!(choice.bound().is_none_or(|bound| bound <= optimum + 1e-9));
        assert!(choice.status() == Status::Cancelled || choice.objective() <= optimum + 1e-4);
        for progress in seen.lock().unwrap().iter() {
            assert!(
                progress.bound.is_none_or(|bound| bound <= optimum + 1e-9)
                    && progress.objective >= Some(optimum - 1e-9)
            );
        }
        stopped += usize::from(choice.status() == Status::Cancelled);
    }
    assert!(stopped > 30, "{stopped}");
    let no_time = Options::new().time_limit(Duration::ZERO);
    let error = minimize_with(&Selection::new(3, 1).unwrap(), Budget(3, 1), &no_time).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TimeLimit);
}

/// An oracle slow enough that its calls go to several threads.
struct Slow(Selection);

impl Oracle for Slow {
    fn item_count(&self) -> usize {
        self.0.item_count()
    }

    fn minimize(&self, costs: &[f64]) -> OracleResult {
        std::thread::sleep(Duration::from_micros(400));
        self.0.minimize(costs)
    }
}

#[test]
fn threads_change_nothing() {
    let mut random = Random::new(3);
    let (first, second) = (Case::new(Kind::C, 12, 0.0, &mut random), Case::new(Kind::A, 12, 0.0, &mut random));
    let (set, quick) = (Mixture([(1, first.set()), (1, second.set())]), Selection::new(12, 5).unwrap());
    let summary =
        |choice: Choice| (choice.items().to_vec(), choice.objective(), choice.bound(), choice.nominal_solves());
    assert_eq!(summary(minimize(&Slow(quick.clone()), &set).unwrap()), summary(minimize(&quick, &set).unwrap()));
}

struct Always(Option<Vec<usize>>);

impl Oracle for Always {
    fn item_count(&self) -> usize {
        2
    }

    fn minimize(&self, _: &[f64]) -> OracleResult {
        Ok(Some(self.0.clone().ok_or("out of paper")?))
    }
}

#[test]
fn bad_input_is_a_typed_error() {
    use ErrorKind::*;
    let (one, roads) = (Selection::new(2, 1).unwrap(), DiGraph::<(), ()>::from_edges([(0, 1), (2, 1)]));
    let continuous = robust_model! { var x[2] in 0..=1; }.unwrap();
    let crossed = Hull([[0, 2], [2, 0]]);
    let by = |method| minimize_with(&one, &crossed, &Options::new().method(method)).err();
    for (error, kind, words) in [
        (minimize(&one, Ball(3, 1)).err(), LengthMismatch, "3 entries"),
        (minimize(&one, Interval([0, 0], f64::INFINITY)).err(), UnboundedSet, "unbounded"),
        (minimize(&one, RootBudget([1, 1], [1, -1], 1)).err(), InvalidParameter, "deviation[1]"),
        (minimize(&one, RootBudget([1, 1], [1, 1], f64::NAN)).err(), NotFinite, "radius"),
        (minimize(&one, Mixture([(-1, Ball(2, 1))])).err(), InvalidParameter, "weight"),
        (minimize(&one, Mixture([(1, Ball(2, 1)), (1, Ball(3, 1))])).err(), LengthMismatch, "parts[1]"),
        (minimize(&Selection::new(2, 3).unwrap(), Budget(2, 1)).err(), Infeasible, "no solution"),
        (minimize(&ShortestPath::new(&roads, 0.into(), 2.into()).unwrap(), &crossed).err(), Infeasible, "no solution"),
        (ShortestPath::new(&roads, 0.into(), 7.into()).err(), IndexOutOfRange, "target"),
        (Milp::new(&continuous, &continuous.x).err(), InvalidParameter, "binary"),
        (minimize(&Always(Some(vec![2])), Ball(2, 1)).err(), Solver, "out of range"),
        (minimize(&Always(Some(vec![1, 1])), Ball(2, 1)).err(), Solver, "twice"),
        (minimize(&Always(None), Ball(2, 1)).err(), Solver, "out of paper"),
        (minimize(&Slow(one.clone()), &crossed).err(), Unsupported, "minimize_within"),
        (by(via::RootChords(0)), InvalidParameter, "epsilon"),
        (by(via::LocalSearch), Unsupported, "LocalSearch"),
        (RiskLevel::new(0).err(), InvalidParameter, "alpha"),
    ] {
        let error = error.unwrap_or_else(|| panic!("no error about {words}"));
        assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
    }
}
