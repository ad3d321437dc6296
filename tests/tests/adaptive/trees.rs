//! Scenario trees, against reference values and expectations taken by hand.

use robmod::prelude::*;
use robmod::via::{AffineRule, LShaped, Tree};
use robmod_tests::random::Random;
use robmod_tests::*;

use crate::{Aim, Inventory, mean_of, three_points};

#[test]
fn inventory() {
    for (aim, rule, expected) in [
        (Aim::WorstCase, None, 1277.2320504),
        (Aim::WorstCase, Some(AffineRule), 743.1699633),
        (Aim::WorstMean, None, 687.514235),
        (Aim::WorstMean, Some(AffineRule), 571.198061),
        (Aim::WorstMean, Some(Tree), 570.1083508),
        (Aim::BestMean, None, 558.4102172),
        (Aim::BestMean, Some(Tree), 478.4743193),
    ] {
        let fidelity = if rule == Some(AffineRule) { Fidelity::Safe } else { Fidelity::Exact };
        let m = Inventory::new().model(aim, rule);
        let s = certified(&m);
        assert_close(s.objective(), expected);
        assert_close(s.certify().unwrap().objective(), expected);
        assert_eq!(s.fidelity(), fidelity);
        let exported = robmod::solvers::solve(m.counterpart().unwrap().program(), &Solver::Auto, &Default::default());
        assert_close(exported.unwrap().objective.unwrap(), expected);
    }
}

#[test]
fn the_interpolated_policy_keeps_its_promise_under_other_laws() {
    let inventory = Inventory::new();
    let m = inventory.model(Aim::WorstMean, Some(Tree));
    let (s, q, random) = (m.solve().unwrap(), m.adaptive("q").unwrap(), &mut Random::new(4));
    let orders = |d: &[f64]| s.policy().evaluate(&q, d).unwrap();
    let at = |t: usize, share: f64| inventory.lo[t] + share * (inventory.hi[t] - inventory.lo[t]);
    // Four points at these shares of the range have the mean in the middle and a quarter as their deviation.
    let mean_cost = |near: f64| {
        let law = |t| [near, 0.5 - near, 0.5 + near, 1.0 - near].map(|share| (at(t, share), 0.25)).to_vec();
        mean_of(&(0..4).map(law).collect::<Vec<_>>(), |d| inventory.total(&orders(d), d))
    };
    assert_close(mean_cost(0.0), s.objective());
    assert!([0.05, 0.15, 0.25].into_iter().all(|near| mean_cost(near) < s.objective()));
    for _ in 0..200 {
        let t = random.below(4);
        let d: Vec<f64> = (0..4).map(|t| at(t, random.number(0.0, 1.0))).collect();
        assert!(orders(&d).iter().all(|order| (-1e-7..=70.0 + 1e-7).contains(order)));
        assert_eq!(orders(&d)[..=t], orders(&[&d[..t], &inventory.hi[t..]].concat())[..=t]);
    }
}

/// Demand `z[0]` is met by an order at 2 now, or later at the price `z[1]` or at 4.
fn prices(best: bool, beta: Option<f64>, method: via::Method) -> Model {
    let family = MeanMAD([0, 1], [4, 3], [10, 7], [2.0, 1.5]);
    let family = if let Some(beta) = beta { family.beta(beta) } else { family };
    let m = robust_model! {
        uncertain z ~ P in family;
        var now in 0..=10;
        var later[2] >= 0 sees z via method;
        demand: now + later[0] + later[1] >= z[0];
        let cost = 2 * now + z[1] * later[0] + 4 * later[1];
        if best { minimize inf P: E[cost]; } else { minimize sup P: E[cost]; }
    };
    Model::clone(&m.unwrap())
}

#[test]
fn prices_take_the_opposite_law() {
    let two_points = |mean: f64, mad: f64| vec![(mean - mad / 1.2, 0.6), (mean + mad / 0.8, 0.4)];
    for (best, beta, laws, fidelity) in [
        (false, Some(0.4), [three_points(0.0, 4.0, 10.0, 2.0), two_points(3.0, 1.5)], Fidelity::Exact),
        (true, Some(0.4), [two_points(4.0, 2.0), three_points(1.0, 3.0, 7.0, 1.5)], Fidelity::Exact),
        (false, None, [three_points(0.0, 4.0, 10.0, 2.0), vec![(3.0, 1.0)]], Fidelity::Safe),
    ] {
        let cost = |now: f64| 2.0 * now + mean_of(&laws, |z| z[1].min(4.0) * (z[0] - now).max(0.0));
        let expected = laws[0].iter().map(|point| point.0).chain([0.0]).map(cost).fold(f64::INFINITY, f64::min);
        for method in [Tree, LShaped] {
            let m = prices(best, beta, method);
            let (s, later) = (certified(&m), m.adaptive("later").unwrap());
            assert_close(s.objective(), expected);
            assert_eq!(s.fidelity(), fidelity);
            let (now, buy) = (s.value_of("now").unwrap(), |z: &[f64]| s.policy().evaluate(&later, z).unwrap());
            assert!([[10.0, 1.0], [7.3, 6.9]].iter().all(|z| now + buy(z).iter().sum::<f64>() >= z[0] - 1e-6));
            // Another member of the family: each of the price's two points is spread out on its own side.
            let member =
                [three_points(0.0, 4.0, 10.0, 2.0), vec![(1.25, 0.3), (2.25, 0.3), (3.375, 0.2), (6.375, 0.2)]];
            let paid = 2.0 * now + mean_of(&member, |z| crate::dot(&buy(z), &[z[1], 4.0]));
            assert!(if best { paid >= expected - 1e-6 } else { paid <= expected + 1e-6 });
        }
    }
}

#[test]
fn equalities_cones_and_unseen_sets_pass_through_a_tree() {
    let m = robust_model! {
        uncertain d in Interval([0, 0], [2, 4]);
        var make[t in 0..2] sees d[..=t] via Tree;
        var cap;
        make[0] + make[1] == d[0] + d[1];
        forall e in Budget(2, 1): square(make[0]) + square(make[1]) + e[0] <= cap;
        minimize cap;
    }
    .unwrap();
    let s = certified(&m);
    assert_close(s.objective(), 19.0);
    assert_close(s.policy().evaluate(&m.make, [0.7, 3.1]).unwrap().iter().sum(), 3.8);
}

#[test]
fn a_wrong_tree_fails_its_certificate() {
    let m = prices(false, Some(0.4), Tree);
    let mut stored = serde_json::to_value(m.solve().unwrap().policy()).unwrap();
    crate::policies::each_number(&mut stored, "tables", &mut |number| {
        *number = (0.5 * number.as_f64().unwrap()).into()
    });
    let halved: robmod::Policy = serde_json::from_value(stored).unwrap();
    assert_eq!(m.certify(&halved).unwrap().failures()[0].name(), "demand");
    assert_eq!(m.worst_case(&halved, "demand").unwrap().outcome()[0], 10.0);
}

#[test]
fn information_and_the_stripe() {
    let inventory = Inventory::new();
    let m = inventory.model(Aim::WorstMean, Some(Tree));
    assert_close(m.mean_range().unwrap().value_of_information(), 570.1083508 - 478.4743193);
    let stripe = m.pareto_stripe(3).unwrap();
    let points = stripe.points();
    assert_close(points[0].0, inventory.model(Aim::WorstCase, Some(Tree)).solve().unwrap().objective());
    assert_close(points[2].1.worst().objective(), 570.1083508);
    assert!(points[0].1.worst().objective() > points[1].1.worst().objective() + 1.0);
    for (cap, range) in points {
        assert!(range.best().objective() <= range.worst().objective() && range.worst().certify().unwrap().holds());
        for d in crate::product(&(0..4).map(|t| vec![inventory.lo[t], inventory.hi[t]]).collect::<Vec<_>>()) {
            for s in [range.worst(), range.best()] {
                assert!(
                    inventory.total(&s.policy().evaluate(&m.adaptive("q").unwrap(), &d).unwrap(), &d) <= cap + 1e-3
                );
            }
        }
    }
    assert!(stripe.plot().to_svg().unwrap().contains("best distribution"));
}

#[test]
fn expectations_in_constraints_and_beside_the_tree() {
    let m = robust_model! {
        uncertain d ~ P in MeanMAD(0, 2, 4, 1);
        var stock;
        var lack >= 0 sees d via Tree;
        stock + lack >= d[0];
        service: sup P: E[lack] <= 0.25;
        minimize stock + (sup P: E[max(0, d[0] - stock)]) + 0.1 * (sup d: lack);
    }
    .unwrap();
    // Only the demand of 4, with probability 1/4, exceeds a stock of 3.
    assert_close(certified(&m).objective(), 3.0 + 0.25 + 0.1);
}
