//! Variables that see a scenario or an event, and statements that read the scenario.

use robmod::prelude::*;
use robmod_examples::models::recourse::farmer;
use robmod_tests::*;

pub const HARVESTS: [[f64; 3]; 3] = [[3.0, 3.6, 24.0], [2.5, 3.0, 20.0], [2.0, 2.4, 16.0]];

#[test]
fn the_farmer_of_birge_and_louveaux() {
    let known = EquallyLikely(3);
    for (family, measure, profit) in
        [(&known, Mean(), 108390.0), (&known, CVaR(0.1), 59950.0), (&KullbackLeibler(&known, 0.05), Mean(), 95062.815)]
    {
        let model = farmer(&HARVESTS, family, &measure).unwrap();
        for options in [Options::new(), Options::new().method(via::LShaped)] {
            assert_within(-certified_with(&model, &options).objective(), profit, 1e-6);
        }
    }
    let value = farmer(&HARVESTS, &known, &Mean()).unwrap().solve().unwrap().stochastic_value().unwrap();
    assert_within(value.of_stochastic_solution(), 1150.0, 1e-4);
    assert_within(value.of_perfect_information(), 7015.556, 1e-4);
}

/// Scenario `s` has bad returns in period `t` if bit `t` of it is set.
#[test]
fn their_financial_plan_on_a_tree() {
    let returns = |s: usize, t: usize| [[1.25, 1.14], [1.06, 1.12]][s >> t & 1];
    let node: Vec<Vec<usize>> = (0..8).map(|s| (0..3).map(|t| s % (1 << t)).collect()).collect();
    let m = robust_model! {
        uncertain s ~ P in EquallyLikely(8);
        var hold[t in 0..3, a in 0..2] >= 0 sees node[s][t];
        let wealth[t in 0..3] = dot(returns(s, t), hold[t, ..]);
        start: sum(hold[0, ..]) == 55;
        for t in 1..3 { carry[t]: sum(hold[t, ..]) == wealth[t - 1]; }
        maximize inf P: E[min(wealth[2] - 80, 4 * (wealth[2] - 80))];
    }
    .unwrap();
    for options in [Options::new(), Options::new().method(via::LShaped)] {
        assert_close(certified_with(&m, &options).objective(), -1.514085);
    }
    // A copy for each of the 7 nodes and 2 assets, and a row for each node.
    let text = m.to_string();
    assert_eq!((text.matches("carry[").count(), text.matches("start").count()), (6, 1));
    let loaded: Model = serde_json::from_str(&serde_json::to_string(&Model::clone(&m)).unwrap()).unwrap();
    assert_eq!(loaded.to_string(), text);
    let solution = certified(&loaded);
    let hold = loaded.adaptive("hold").unwrap();
    let [first, fifth] = [0, 4].map(|s| solution.policy().evaluate(&hold, [s]).unwrap());
    assert_eq!(first, fifth);
    assert_within(solution.policy().first_stage(&hold).unwrap()[0].unwrap(), 41.4793, 1e-4);
    // With foresight all goes into the better asset of each period.
    let final_wealth =
        |s: usize| (0..3).map(|t| f64::max(returns(s, t)[0], returns(s, t)[1])).product::<f64>() * 55.0 - 80.0;
    let foreseen = (0..8).map(|s| final_wealth(s).min(4.0 * final_wealth(s)) / 8.0).sum();
    assert_close(solution.stochastic_value().unwrap().wait_and_see(), foreseen);
}

#[test]
fn any_function_of_the_scenario_makes_events() {
    let demand = [10.0, 30.0, 20.0, 60.0];
    let m = robust_model! {
        uncertain s ~ P in EquallyLikely(4);
        let is_high = demand[s] > 25.0;
        var by_level sees is_high;
        var by_half sees s / 2;
        var by_both sees (demand[s] > 25.0), s / 2;
        var by_nothing sees demand[..0].len() * s;
        by_level >= demand[s];
        by_half >= demand[s];
        by_both >= demand[s];
        by_nothing >= demand[s];
        minimize sup P: E[1000 * by_level + 100 * by_half + 10 * by_both + by_nothing];
    };
    assert_close(certified(&m.unwrap()).objective(), 1000.0 * 40.0 + 100.0 * 45.0 + 10.0 * 30.0 + 60.0);
}

#[test]
fn the_scenario_stands_in_lets_loops_conditions_sets_and_bounds() {
    let (range, sites, wet) = ([(1.0, 4.0), (2.0, 9.0)], [vec![0], vec![1, 2]], [false, true]);
    let m = robust_model! {
        uncertain s ~ P in Known([0.25, 0.75]);
        let (low, high) = range[s];
        let open = &sites[s];
        let count = open.len();
        var sold in low..=high sees s;
        var kept[3] >= 0 sees s;
        var cover sees s;
        var pump >= 0;
        for site in open { kept[site] >= count; }
        if wet[s] { pump >= high; }
        forall z in Interval(low, high): cover >= z;
        minimize pump + (sup P: E[sum(kept) + cover - sold]) + (sup s: low * kept[open[0]]);
    };
    assert_close(certified(&m.unwrap()).objective(), 9.0 + (0.25 + 0.75 * 4.0) + 4.0);
}

#[test]
fn two_indices_are_read_in_one_let_and_one_constraint() {
    let need = [[1.0, 2.0, 3.0], [4.0, 5.0, 9.0]];
    let m = robust_model! {
        uncertain s ~ P in EquallyLikely(2);
        uncertain r ~ Q in EquallyLikely(3);
        var early sees s;
        var late >= 0 sees s, r;
        let missing = need[s][r] - early;
        late >= missing;
        minimize sup P: E[early + (sup Q: E[2 * late])];
    };
    assert_close(certified(&m.unwrap()).objective(), 0.5 * (2.0 + 2.0 / 3.0) + 0.5 * (5.0 + 8.0 / 3.0));
}

#[test]
fn integer_recourse_with_random_prices_under_families() {
    let (need, price) = ([2.0, 5.0, 7.0], [3.0, 2.0, 4.0]);
    let trips = |need: f64, own: f64| (0.5 * (need - own)).ceil().max(0.0);
    let points: Vec<Vec<f64>> = need.iter().map(|&need| vec![need, 1.0]).collect();
    for (name, family) in robmod_examples::pairs::families(&points)
        .into_iter()
        .filter(|family| family.1.radius().is_err() || family.0 == "Pearson")
    {
        let waiting = robust_model! {
            uncertain s ~ P in family;
            var own: integer in 0..=7;
            var hired: integer >= 0 sees s via Exact;
            own + 2 * hired >= need[s];
            minimize 1.2 * own + (sup P: CVaR(0.9)[loss = price[s] * hired]);
        };
        let at = |own: f64| {
            let fixed =
                robust_model! { minimize sup P in family, s ~ P: CVaR(0.9)[loss = price[s] * trips(need[s], own)]; };
            1.2 * own + fixed.unwrap().solve().unwrap().objective()
        };
        let least = (0..=7).map(|own| at(own.into())).fold(f64::INFINITY, f64::min);
        assert!((certified(&waiting.unwrap()).objective() - least).abs() < 1e-5, "{name}");
    }
}

#[test]
fn a_let_that_reads_the_scenario_has_a_handle_for_each() {
    let (price, demand) = ([2.0, 5.0], [[3.0, 4.0], [1.0, 2.0]]);
    let m = robust_model! {
        uncertain s ~ P in EquallyLikely(2);
        var sell[j in 0..2] in 0..=demand[s][j] sees s;
        let income[j in 0..2] = price[s] * sell[j];
        let profit = sum(income) - 1;
        maximize inf P: E[profit];
    }
    .unwrap();
    let solution = certified(&m);
    assert_close(solution.policy().value(&m.profit[0], [0]).unwrap(), 13.0);
    assert_close(solution.policy().value(m.income[1].at(1), [1]).unwrap(), 10.0);
}
