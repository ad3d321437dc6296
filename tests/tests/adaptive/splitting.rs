//! Iterative splitting, against the thesis's examples and brute force.

use std::sync::{Arc, Mutex};

use robmod::CancelToken;
use robmod::prelude::*;
use robmod::via::{Critical, Hyperplane, Split};
use robmod_tests::random::Random;
use robmod_tests::*;

use crate::lot_sizing::Adapts;
use crate::{Aim, Inventory, capital_budgeting, dot, lot_sizing, product};

#[test]
fn examples_3_2_and_3_6_by_every_heuristic() {
    for critical in [Critical::Duals, Critical::AlmostActive, Critical::Both] {
        for hyperplane in [Hyperplane::Slopes, Hyperplane::Bisector, Hyperplane::Median, Hyperplane::Search] {
            for (rounds, continuous, integer) in [(0, -2.0, 1.0), (1, -7.0 / 3.0, 0.5)] {
                let method = Split(rounds).critical(critical).hyperplane(hyperplane);
                let m = robust_model! {
                    uncertain z in Interval(0, 1);
                    var x[2] sees z via method;
                    (1 + z[0]) * x[0] <= 2;
                    (2 - z[0]) * x[1] <= 2;
                    minimize sup z: -x[0] - x[1];
                };
                assert_close(certified(&m.unwrap()).objective(), continuous);
                let m = robust_model! {
                    uncertain z in Interval(0, 1);
                    var x[2]: binary sees z via method;
                    var length sees z via method;
                    z[0] * x[0] <= length;
                    (1 - z[0]) * x[1] <= length;
                    x[0] + x[1] == 1;
                    minimize sup z: length;
                };
                assert_close(certified(&m.unwrap()).objective(), integer);
            }
        }
    }
}

#[test]
fn the_search_finds_a_better_cut_than_the_bisector() {
    let worst = |hyperplane| {
        let m = robust_model! {
            uncertain z in Interval(0, 1);
            var x[2]: binary sees z via Split(1).hyperplane(hyperplane);
            x[0] + x[1] == 1;
            minimize sup z: 3 * z[0] * x[0] + (2 - 2 * z[0]) * x[1];
        };
        certified(&m.unwrap()).objective()
    };
    // The routes tie at z = 0.4, where both cost 1.2.
    assert_close(worst(Hyperplane::Bisector), 1.5);
    assert!((1.2..1.25).contains(&worst(Hyperplane::Search)));
}

#[test]
fn bounds_bracket_brute_force_and_the_policy_keeps_its_promise() {
    let (n, mut improved) = (4, 0);
    for seed in 0..6 {
        let random = &mut Random::new(seed);
        let (value, weight) = (random.vector(n, 1.0, 3.0), random.vector(n, 1.0, 3.0));
        let (gain, load) = (random.matrix(n, 2, -0.4, 0.4), random.matrix(n, 2, 0.0, 0.45));
        let set = if seed % 2 == 0 { Interval([-1, -1], 1) } else { Budget(2, 1.5) };
        let m = robust_model! {
            uncertain z in &set;
            var early[n]: binary;
            var late[n]: binary sees z via Split(3);
            var profit;
            for i in 0..n { early[i] + late[i] <= 1; }
            sum(i in 0..n, weight[i] * (1 + dot(load[i], z)) * (early[i] + late[i])) <= 5;
            profit <= sum(i in 0..n, value[i] * (1 + dot(gain[i], z)) * (early[i] + 0.9 * late[i]));
            maximize profit;
        }
        .unwrap();
        let earned = |x: &[f64], y: &[f64], z: &[f64]| {
            let used: f64 = (0..n).map(|i| weight[i] * (1.0 + dot(&load[i], z)) * (x[i] + y[i])).sum();
            let fits = used <= 5.0 + 1e-6 && (0..n).all(|i| x[i] + y[i] <= 1.0);
            if fits {
                (0..n).map(|i| value[i] * (1.0 + dot(&gain[i], z)) * (x[i] + 0.9 * y[i])).sum()
            } else {
                f64::NEG_INFINITY
            }
        };
        let mut grid = product(&vec![(0..=40).map(|k| f64::from(k) / 20.0 - 1.0).collect(); 2]);
        grid.retain(|z| set.contains(z).unwrap());
        let choices = product(&vec![vec![0.0, 1.0]; n]);
        let best_at = |x: &[f64], z: &[f64]| choices.iter().map(|y| earned(x, y, z)).fold(f64::NEG_INFINITY, f64::max);
        let worst = |x: &Vec<f64>| grid.iter().map(|z| best_at(x, z)).fold(f64::INFINITY, f64::min);
        let on_grid = choices.iter().map(worst).fold(f64::NEG_INFINITY, f64::max);

        let s = certified(&m);
        // The grid misses a little of the true worst case: between its points the profit moves by less than 0.15.
        assert!(s.objective() <= on_grid + 1e-6 && on_grid <= s.bound().unwrap() + 0.15, "seed {seed}: {on_grid}");
        let early = s.values(&m.early);
        for z in &grid {
            assert!(earned(&early, &s.policy().evaluate(&m.late, z).unwrap(), z) >= s.objective() - 1e-6);
        }
        let fixed = |x: &Vec<f64>| grid.iter().map(|z| earned(x, &[0.0; 4], z)).fold(f64::INFINITY, f64::min);
        improved += usize::from(s.objective() > choices.iter().map(fixed).fold(f64::NEG_INFINITY, f64::max) + 1e-3);
    }
    assert!(improved >= 3, "{improved}");
}

#[test]
fn many_stages_bracket_the_exact_tree() {
    let inventory = Inventory::new();
    let exact = certified(&inventory.model(Aim::WorstCase, Some(via::Tree))).objective();
    let s = certified(&inventory.model(Aim::WorstCase, Some(Split(3).into())));
    assert!(exact <= s.objective() && s.objective() < 1200.0, "{}", s.objective());
    // The bound has all 16 vertices, on which the tree is built too.
    assert_close(s.bound().unwrap(), exact);
    assert_eq!(s.fidelity(), Fidelity::Safe);
}

#[test]
fn lots_and_affine_orders_never_look_ahead() {
    let cost = |adapts| certified(&lot_sizing::model(4, 3, adapts).unwrap()).objective();
    let m = lot_sizing::model(4, 3, Adapts::SplitAndAffine).unwrap();

    let s = certified(&m);
    assert!(s.objective() < cost(Adapts::Affine) - 1.0 && cost(Adapts::Split) < cost(Adapts::Nothing) - 1.0);
    let (order, lots, random) = (m.adaptive("order").unwrap(), m.adaptive("lots").unwrap(), &mut Random::new(1));
    let decide = |d: &[f64]| (s.policy().evaluate(&order, d).unwrap(), s.policy().evaluate(&lots, d).unwrap());
    for _ in 0..200 {
        let (d, t) = (random.vector(3, 25.0, 75.0), random.below(3));
        let other = [&d[..t], &random.vector(3 - t, 25.0, 75.0)].concat();
        let (ours, theirs) = (decide(&d), decide(&other));
        assert_eq!((&ours.0[..=t], &ours.1[..t]), (&theirs.0[..=t], &theirs.1[..t]));
        assert!((0..=t).map(|k| ours.0[k] + 50.0 * ours.1[k] - d[k]).sum::<f64>() >= -1e-6);
        let rule = &s.policy().rules_at(&order, &d).unwrap()[t];
        assert_close(rule.constant() + dot(rule.slopes(), &d), ours.0[t]);
    }
}

#[test]
fn a_second_scenario_serves_an_uncertain_objective() {
    // Three parallel roads; the adversary can slow only one, so the best policy always finds a free one.
    let roads = |rounds: usize| {
        let m = robust_model! {
            uncertain jam in Budget(3, 1).intersect(Interval([0; 3], 1));
            var take[3]: binary sees jam via Split(rounds).critical(Critical::AlmostActive);
            sum(i in 0..3, take[i]) == 1;
            minimize sup jam: sum(i in 0..3, (1 + jam[i]) * take[i]);
        };
        certified(&m.unwrap()).objective()
    };
    assert_close(roads(0), 2.0);
    assert_close(roads(1), 1.5);
    assert!((4.0 / 3.0 - 1e-6..=1.5 + 1e-6).contains(&roads(4)));
}

#[test]
fn splitting_finds_a_policy_where_no_fixed_plan_exists() {
    let rounding = |rounds: usize, slack: f64| {
        let m = robust_model! {
            uncertain z in Interval(0, 4);
            var y: integer in 0..=9 sees z via Split(rounds);
            0 <= y - z[0] <= slack;
            minimize sup z: y;
        };
        m.unwrap().solve()
    };
    assert_eq!(rounding(0, 1.0).unwrap_err().kind(), ErrorKind::Infeasible);
    let s = rounding(2, 1.0).unwrap();
    assert!(s.certify().unwrap().holds() && s.policy().cell_count() == 4);
    assert_close(s.objective(), 4.0);
    assert_eq!(rounding(3, 0.5).unwrap_err().kind(), ErrorKind::Infeasible);
}

#[test]
fn two_vectors_and_a_ball_are_split_together() {
    let m = robust_model! {
        uncertain a in Ball(2, 1);
        uncertain b in Interval(-1, 1);
        var y sees a, b via Split(2);
        minimize sup a: sup b: abs(y - a[0] - b[0]);
    }
    .unwrap();
    let s = certified(&m);
    assert!(s.objective() < 1.01, "{}", s.objective());
    let worst = s.worst_case("objective").unwrap();
    assert_eq!(worst.outcomes().map(|(name, outcome)| (name, outcome.len())).collect::<Vec<_>>(), [("a", 2), ("b", 1)]);
}

#[test]
fn rounds_report_both_bounds_and_stop_when_told() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let (log, model) = (seen.clone(), |method| capital_budgeting::model(4, 2, method).unwrap());
    let watched =
        Options::new().on_progress(move |p| log.lock().unwrap().push((p.objective.unwrap(), p.bound.unwrap())));
    let full = certified_with(&model(Split(3)), &watched);
    let rounds = seen.lock().unwrap().clone();
    assert_eq!((rounds.len(), rounds[3].0), (4, full.objective()));
    assert!(
        rounds.windows(2).all(|pair| pair[0].0 <= pair[1].0 + 1e-9 && pair[1].0 <= pair[1].1 && pair[1].1 <= pair[0].1)
    );
    assert!(full.explain().to_string().contains("after 3 rounds: objective"));

    assert_eq!(certified(&model(Split(3).gap(100))).policy().cell_count(), 1);
    assert_eq!(certified(&model(Split(3).max_cells(3))).policy().cell_count(), 3);
    let (token, options) = (CancelToken::new(), Options::new());
    let options = options.cancel_on(&token).on_progress(move |p| {
        if p.round == 2 {
            token.cancel()
        }
    });
    let stopped = model(Split(9)).solve_with(&options).unwrap();
    assert_eq!((stopped.status(), stopped.objective()), (Status::Cancelled, rounds[1].0));
    assert!(stopped.certify().unwrap().holds());
    let late = model(Split(9)).solve_with(&Options::new().time_limit(std::time::Duration::ZERO));
    assert_eq!(late.unwrap_err().kind(), ErrorKind::TimeLimit);
}

#[test]
fn any_set_can_be_split_and_an_option_can_ask_for_it() {
    let random = &mut Random::new(7);
    let whole_numbers = Interval([-2; 3], 2).integer();
    for set in (0..8).map(|kind| random.set(kind, 3)).chain([whole_numbers]) {
        let m = robust_model! {
            uncertain z in &set;
            var guess sees z;
            minimize sup z: abs(guess - z[0] - z[1] + z[2]);
        }
        .unwrap();
        let error = |rounds: usize| certified_with(&m, &Options::new().method(Split(rounds))).objective();
        assert!(error(2) <= error(0) / 4.0 + 1e-4, "{m}");
    }
}

#[test]
fn slopes_cut_better_than_the_bisector() {
    let profit = |plane| certified(&capital_budgeting::model(5, 1, Split(3).hyperplane(plane)).unwrap()).objective();
    assert!(profit(Hyperplane::Slopes) > profit(Hyperplane::Bisector));
}
