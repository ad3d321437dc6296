//! Frontiers, against figures worked by hand and against separate solves.

use robmod::robustify::{Frontier, Goal, Improvement, Violation};
use robmod::{CancelToken, ErrorKind, Options, Status};
use robmod_tests::assert_close;

use crate::{DEPOTS, by_a_tenth};

#[track_caller]
fn assert_points(frontier: &Frontier, expected: &[(f64, f64)]) {
    assert_eq!((frontier.status(), frontier.points().len()), (Status::Optimal, expected.len()), "{frontier}");
    for (point, (violation, objective)) in frontier.points().iter().zip(expected) {
        assert_close(100.0 * point.violation(), 100.0 * violation);
        assert_close(point.objective(), *objective);
    }
}

#[track_caller]
fn assert_percents(found: &[Improvement], expected: [(f64, f64); 4]) {
    for (at, (allowed, gained)) in expected.into_iter().enumerate() {
        assert_close(100.0 * found[at].allowed(), allowed);
        assert_close(100.0 * found[at].gained().unwrap(), gained);
    }
}

#[test]
fn a_frontier_worked_by_hand_in_both_senses() {
    let mirrored = DEPOTS.replace("Minimize\n cost: 2 x + 3 y", "Maximize\n 100 - 2 x - 3 y");
    for (text, objectives) in [(DEPOTS, [50.0, 51.0, 52.0, 53.5, 55.0]), (&mirrored, [50.0, 49.0, 48.0, 46.5, 45.0])] {
        let frontier = by_a_tenth(text).frontier(5).unwrap();
        let expected: Vec<_> = [0.05, 0.0375, 0.025, 0.0125, 0.0].into_iter().zip(objectives).collect();
        assert_points(&frontier, &expected);
        assert_percents(frontier.iov(), [(10.0, 1.2), (25.0, 3.0), (50.0, 6.0), (100.0, 10.0)]);
        assert_percents(frontier.iecv(), [(0.0, 0.0), (0.1, 1.25), (0.5, 6.25), (1.0, 12.5)]);
    }
}

#[test]
fn without_a_robust_solution_it_ends_at_the_least_violation() {
    let frontier = by_a_tenth(&DEPOTS.replace("End", "Bounds\n y <= 10.5\nEnd")).frontier(4).unwrap();
    assert_points(&frontier, &[(0.05, 50.0), (0.0375, 51.0), (0.025, 52.0), (0.0125, 53.5)]);
    assert!(frontier.robust().is_none() && frontier.robust_status() == Status::Infeasible);
    assert!(frontier.iov().iter().all(|improvement| improvement.gained().is_none()));
    assert_close(frontier.iecv()[3].gained().unwrap(), 0.125);
    assert!(frontier.to_string().contains("least violation"));
}

#[test]
fn with_integers_it_has_steps() {
    let frontier = by_a_tenth(&DEPOTS.replace("End", "General\n x y\nEnd")).frontier(9).unwrap();
    assert_points(&frontier, &[(0.05, 50.0), (0.025, 52.0), (0.0, 55.0)]);
}

#[test]
fn a_robust_nominal_solution_is_the_whole_frontier() {
    let frontier = by_a_tenth(&DEPOTS.replace("End", "Bounds\n x >= 12\n y >= 12\nEnd")).frontier(9).unwrap();
    assert_points(&frontier, &[(0.0, 60.0)]);
    assert!(frontier.iecv().iter().all(|improvement| improvement.gained().is_none()));
}

#[test]
fn every_measure_agrees_with_separate_solves() {
    let text = "Minimize\n x + 9 y + 2 w\nSubject To\n x + y >= 10\n y + w >= 4\n 2 <= x - w <= 3\n y >= 1\nEnd\n";
    for measure in [Violation::expected(), Violation::worst_case()] {
        for nominal_feasibility in [true, false] {
            let program = by_a_tenth(text).measured_by(measure.nominal_feasibility(nominal_feasibility)).unwrap();
            let frontier = program.frontier(6).unwrap();
            assert_eq!(frontier.points().len(), 6);
            for point in frontier.points() {
                assert_close(
                    point.objective(),
                    program.solve(&Goal::TotalViolation(point.violation())).unwrap().objective(),
                );
                assert_eq!(program.check(point.values()).unwrap().violation(), Some(point.violation()));
            }
            let beats_nominal = frontier.points()[0].objective() < frontier.nominal().objective() - 1e-6;
            assert_eq!(beats_nominal, !nominal_feasibility);
        }
    }
}

#[test]
fn a_cancelled_frontier_keeps_its_points() {
    let (token, program) = (CancelToken::new(), by_a_tenth(DEPOTS));
    let options = Options::new().cancel_on(&token);
    let options = options.on_progress(move |progress| {
        if progress.round == 8 {
            token.cancel();
        }
    });
    let frontier = program.frontier_with(20, &options).unwrap();
    assert!(frontier.status() == Status::Cancelled && (2..10).contains(&frontier.points().len()), "{frontier}");
    assert_eq!(program.frontier(1).unwrap_err().kind(), ErrorKind::InvalidParameter);
}
