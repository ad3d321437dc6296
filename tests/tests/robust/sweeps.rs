//! Sweeps, nominal objectives and Pareto robustly optimal points.

use robmod::prelude::*;
use robmod_tests::*;

fn knapsack(budget: f64, capacity: f64) -> robmod::Result<Model> {
    let (value, weight) = (spread(1.0, 1.0, 1, 8), spread(1.0, 1.0, 2, 8));
    let model = robust_model! {
        var x[8] in 0..=1;
        maximize dot(value, x) + capacity;
        load: forall z in Budget(8, budget): sum(j in 0..8, weight[j] * (1 + 0.3 * z[j]) * x[j]) <= capacity;
        least: sum(x) >= 3;
    };
    model.map(Model::from)
}

#[test]
fn a_warm_sweep_gives_what_cold_solves_give() {
    let options = Options::new().duals(true);
    let budgets =
        robmod::sweep_with("budget", [0.0, 0.5, 1.5, 2.0, 3.0, 2.5, 8.0], |budget| knapsack(budget, 6.0), &options)
            .unwrap();
    let capacities =
        robmod::sweep_with("capacity", [6, 1, 7, 8], |capacity| knapsack(2.0, capacity), &options).unwrap();
    let cases = budgets
        .points()
        .iter()
        .map(|point| (point, point.value(), 6.0))
        .chain(capacities.points().iter().map(|point| (point, 2.0, point.value())));
    for (point, budget, capacity) in cases {
        match (knapsack(budget, capacity).unwrap().solve_with(&options), point.solution()) {
            (Ok(cold), Some(warm)) => {
                assert_close(warm.objective(), cold.objective());
                assert_close(warm.dual("load").unwrap(), cold.dual("load").unwrap());
                assert!(warm.certify().unwrap().holds());
                assert_close(
                    point.price().unwrap(),
                    1.0 - cold.objective() / knapsack(0.0, capacity).unwrap().solve().unwrap().objective(),
                );
            }
            (cold, _) => assert_eq!(
                (cold.unwrap_err().kind(), point.status(), capacity),
                (ErrorKind::Infeasible, Status::Infeasible, 1.0)
            ),
        }
    }
    assert_eq!(capacities.to_string().lines().count(), 5);
    assert!(budgets.plot().to_svg().unwrap().contains("budget"));
}

#[test]
fn the_pareto_point_is_not_dominated() {
    // Every mix guarantees 1, but only the second asset can earn more.
    for set in [
        Interval([1, 1, 1], [1, 3, 1]),
        Hull([[1, 1, 1], [1, 3, 1]]),
        uncertainty_set! { var r[3] >= 1; r[0] <= 1; r[2] <= 1; sum(r) <= 5; },
    ] {
        let m = robust_model! {
            var w[3] >= 0;
            sum(w) == 1;
            maximize inf r in set: dot(r, w);
        }
        .unwrap();
        let best = certified(&m).pareto().unwrap();
        assert!(best.certify().unwrap().holds() && best.nominal_objective().unwrap() > 1.5);
        assert_close(best.objective(), 1.0);
        assert_close(best.values(&m.w)[1], 1.0);
    }
}

#[test]
fn a_pareto_rule_orders_less_when_demand_is_low() {
    let m = robust_model! {
        uncertain d in Interval(10, 20);
        var q sees d;
        d <= q <= 20;
        minimize sup d: q;
    }
    .unwrap();
    let best = certified(&m).pareto().unwrap();
    assert_close(best.policy().evaluate(&m.q, [10]).unwrap()[0], 10.0);
    assert_close(best.nominal_objective().unwrap(), 15.0);
}

#[test]
fn with_a_certain_objective_the_slack_is_made_large() {
    let m = robust_model! {
        var x in 0..=1;
        var reserve in 0..=5;
        maximize x;
        forall z in Interval(0, 1): x + z <= 2 + reserve;
    }
    .unwrap();
    assert_close(certified(&m).pareto().unwrap().value(&m.reserve).unwrap(), 5.0);
}
