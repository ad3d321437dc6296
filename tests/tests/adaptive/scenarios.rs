//! Variables that see a scenario index, against brute force and against copies written by hand.

use robmod::Policy;
use robmod::prelude::*;
use robmod_tests::*;

const DEMAND: [f64; 4] = [20.0, 40.0, 60.0, 80.0];

#[test]
fn each_scenario_has_its_own_decision() {
    let m = robust_model! {
        uncertain s ~ P in EquallyLikely(4);
        var order >= 0;
        var spot >= 0 sees s;
        minimize order + (sup P: E[3 * spot + 100 * max(0, DEMAND[s] - order - spot)]);
    }
    .unwrap();
    let solution = certified(&m);
    assert_close(solution.objective(), 75.0);
    assert_eq!(solution.fidelity(), Fidelity::Exact);
    let loaded = Policy::from_json(&solution.policy().to_json().unwrap()).unwrap();
    for (s, bought) in [0.0, 0.0, 0.0, 20.0].into_iter().enumerate() {
        assert_close(loaded.evaluate(&m.spot, [s]).unwrap()[0], bought);
        assert_close(solution.policy().value(m.spot.at(()) + m.order.at(()), [s]).unwrap(), 60.0 + bought);
        assert_close(solution.value_of(&format!("spot.s{s}")).unwrap(), bought);
    }
    assert_eq!(solution.policy().first_stage(&m.spot).unwrap(), [None]);
    assert_close(certified(loaded.model()).objective(), 75.0);
    assert_close(m.certify(&m.plan([60, 0, 0, 0, 0]).unwrap()).unwrap().objective(), 60.0 + 2000.0 / 4.0);
}

#[test]
fn copies_match_those_written_by_hand_under_every_kind_of_family_and_measure() {
    let (count, items) = (12, 3);
    let demand: Vec<Vec<f64>> = (0..count).map(|s| spread(10.0, 30.0, 70 + s, items)).collect();
    let price: Vec<Vec<f64>> = (0..count).map(|s| spread(2.0, 3.0, 90 + s, items)).collect();
    let q = EquallyLikely(count);
    for family in [q.clone(), Variation(&q, 0.3), KullbackLeibler(&q, 0.05)] {
        for measure in [Mean(), CVaR(0.25)] {
            let seen = robust_model! {
                uncertain s ~ P in family;
                var stock[items] >= 0;
                var buy[j in 0..items] in 0..=8 + j sees s;
                truck: sum(buy) <= 0.2 * sum(stock);
                let cost = sum(j in 0..items, price[s][j] * buy[j] + 9 * max(0, demand[s][j] - stock[j] - buy[j]));
                minimize 2 * sum(stock) + (sup P: measure[loss = cost]);
            };
            let by_hand = robust_model! {
                uncertain s ~ P in family;
                var stock[items] >= 0;
                var buy[count, j in 0..items] in 0..=8 + j;
                for k in 0..count { sum(buy[k, ..]) <= 0.2 * sum(stock); }
                let cost = sum(j in 0..items, price[s][j] * buy[s, j] + 9 * max(0, demand[s][j] - stock[j] - buy[s, j]));
                minimize 2 * sum(stock) + (sup P: measure[loss = cost]);
            };
            let (seen, by_hand) = (certified(&seen.unwrap()), certified(&by_hand.unwrap()));
            assert_close(seen.objective(), by_hand.objective());
            let tightest = (0..count).map(|s| seen.worst_case(&format!("truck.s{s}")).unwrap().value());
            assert_eq!(seen.worst_case("truck").unwrap().value(), tightest.fold(f64::MIN, f64::max));
        }
    }
}

#[test]
fn integer_recourse_matches_brute_force() {
    let m = robust_model! {
        uncertain s ~ P in Known([0.1, 0.2, 0.3, 0.4]);
        var owned: integer in 0..=6;
        var hired: integer in 0..=6 sees s;
        minimize 10 * owned + (sup P: E[17 * hired + 2 * max(0, DEMAND[s] - 15 * (owned + hired))]);
    };
    let least = |cost: &dyn Fn(f64) -> f64| (0..=6).map(|count| cost(f64::from(count))).fold(f64::MAX, f64::min);
    let best = least(&|owned| {
        let later = |demand: f64| least(&|hired| 17.0 * hired + 2.0 * (demand - 15.0 * (owned + hired)).max(0.0));
        10.0 * owned
            + DEMAND.iter().zip(1..).map(|(&demand, tenths)| 0.1 * f64::from(tenths) * later(demand)).sum::<f64>()
    });
    assert_close(certified(&m.unwrap()).objective(), best);
}

#[test]
fn a_variable_may_see_two_indices_and_a_set() {
    let (first, second) = ([1.0, 5.0], [0.0, 2.0, 10.0]);
    let m = robust_model! {
        uncertain r ~ Q in EquallyLikely(2);
        uncertain d in Interval(0, 4);
        uncertain s ~ P in EquallyLikely(3);
        var early sees r;
        var late sees s, d, r;
        late >= d - early;
        minimize sup Q: E[sup P: E[sup d: abs(early - first[r]) + 3 * abs(early + late - d - second[s])]];
    }
    .unwrap();
    let solution = certified(&m);
    assert_close(solution.objective(), 0.0);
    assert_close(solution.policy().evaluate(&m.late, [1.0, 3.0, 2.0]).unwrap()[0], 3.0 + 10.0 - 5.0);
    assert_close(solution.policy().rules_at(&m.late, [0, 0, 1]).unwrap()[0].slopes()[0], 1.0);
}

#[test]
fn the_worst_scenario_can_be_asked_for() {
    let m = robust_model! {
        uncertain s ~ P in EquallyLikely(4);
        var spot sees s;
        sup P: E[abs(spot - DEMAND[s])] <= 5;
        minimize sup s: spot;
    };
    assert_close(certified(&m.unwrap()).objective(), 60.0);
}

#[test]
fn a_decision_by_scenario_is_never_read_as_one_number() {
    let m = robust_model! {
        uncertain s ~ P in EquallyLikely(4);
        var spot in 0..=1 sees s;
    }
    .unwrap();
    let solution = m.solve().unwrap();
    assert_eq!(solution.value(&m.spot).unwrap_err().kind(), ErrorKind::MissingSup);
    assert_eq!(solution.values_of("spot").unwrap_err().kind(), ErrorKind::UnknownName);
    assert!(solution.value_of("spot").unwrap_err().to_string().contains("spot.s0"));
    assert_eq!(solution.policy().rules(&m.spot).unwrap_err().kind(), ErrorKind::MissingSup);
    assert_eq!(solution.policy().evaluate(&m.spot, [4]).unwrap_err().kind(), ErrorKind::OutsideSupport);
    assert_eq!(solution.policy().evaluate(&m.spot, [0.5]).unwrap_err().kind(), ErrorKind::OutsideSupport);
    assert_eq!(Model::clone(&m).minimize(&m.spot).unwrap_err().kind(), ErrorKind::MissingSup);
    assert_eq!(Model::new().add(m.spot.at(()).at_most(1)).unwrap_err().kind(), ErrorKind::UnknownName);
    let sliced = robust_model! { uncertain s ~ P in EquallyLikely(4); var spot sees s[..2]; };
    assert_eq!(sliced.unwrap_err().kind(), ErrorKind::InvalidParameter);
}

#[test]
fn a_let_by_scenario_is_read_afresh_in_an_inner_statistic() {
    let table = [[1.0, 2.0], [3.0, 4.0]];
    let m = robust_model! {
        uncertain s ~ P in EquallyLikely(2);
        let row = table[s];
        var x;
        minimize x;
        sup P: E[sum(row) + (sup P: E[sum(row)])] <= x;
    };
    assert_close(certified(&m.unwrap()).objective(), 10.0);
    let summed = robust_model! { uncertain s ~ P in EquallyLikely(2); var x; sum(s) <= x; };
    assert!(summed.unwrap_err().to_string().contains("scenario index"));
}
