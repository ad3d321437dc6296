//! Costs, or quantities, in units from a millionth to a million give the same answer.

use robmod::prelude::*;
use robmod_tests::*;

/// The unit of money, and that of goods.
const UNITS: [(f64, f64); 8] =
    [(1e-6, 1.0), (1e-3, 1.0), (1e3, 1.0), (1e6, 1.0), (1.0, 1e-6), (1.0, 1e-3), (1.0, 1e3), (1.0, 1e6)];

/// How many solves there were, and those that claimed no optimum.
#[derive(Default)]
struct Trials {
    count: usize,
    unsolved: Vec<String>,
}

impl Trials {
    /// In each pair of units, an optimum is that at (1, 1) times both units to the power `degree`.
    fn run(&mut self, name: &str, degree: i32, solve: impl Fn(f64, f64) -> robmod::Result<Solution>) {
        let expected = solve(1.0, 1.0).unwrap_or_else(|error| panic!("{name}: {error}")).objective();
        for (money, goods) in UNITS {
            let case = format!("{name} in units of {money:e} and {goods:e}");
            self.count += 1;
            match solve(money, goods) {
                Ok(found) if found.status() == Status::Optimal => {
                    let value = found.objective() / (money * goods).powi(degree);
                    assert!((value - expected).abs() <= 1e-5 * expected.abs(), "{case}: {value}, not {expected}");
                }
                Ok(found) => self.unsolved.push(format!("{case}: {}", found.status())),
                Err(error) if error.kind() == ErrorKind::NumericalTrouble => self.unsolved.push(case),
                Err(error) => panic!("{case}: {error}"),
            }
        }
    }

    fn assert_under_one_percent_unsolved(self) {
        println!("{} solves, unsolved: {:#?}", self.count, self.unsolved);
        assert!(100 * self.unsolved.len() < self.count);
    }
}

fn times(unit: f64, values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| unit * value).collect()
}

/// Birge and Louveaux's farmer, on generated harvests.
fn farmer(n: usize, family: &Ambiguity, measure: &Measure, money: f64, goods: f64) -> robmod::Result<Solution> {
    let harvest = |s: usize| spread(0.8, 0.4, s, 3).into_iter().zip([2.5, 3.0, 20.0]).map(|(a, b)| a * b).collect();
    let yields: Vec<Vec<f64>> = (0..n).map(harvest).collect();
    let [sold, bought, sown] =
        [&[170.0, 150.0, 36.0, 10.0][..], &[238.0, 210.0], &[150.0, 230.0, 260.0]].map(|prices| times(money, prices));
    let m = robust_model! {
        uncertain s ~ P in family;
        var acres[3] >= 0;
        var buy[n, 2] >= 0;
        var sell[n, 4] >= 0;
        sum(acres) <= 500 * goods;
        for k in 0..n {
            yields[k][0] * acres[0] + buy[k, 0] - sell[k, 0] >= 200 * goods;
            yields[k][1] * acres[1] + buy[k, 1] - sell[k, 1] >= 240 * goods;
            sell[k, 2] + sell[k, 3] <= yields[k][2] * acres[2];
            sell[k, 2] <= 6000 * goods;
        }
        minimize sup P: measure[reward = dot(sold, sell[s, ..]) - dot(bought, buy[s, ..]) - dot(sown, acres)];
    };
    m?.solve()
}

#[test]
fn a_farmer_in_dollars_and_in_thousands() {
    let (family, measure) = (KullbackLeibler(EquallyLikely(1000), 0.05).to_ambiguity(), CVaR(0.1));
    let [dollars, thousands] = [1.0, 1e-3].map(|money| farmer(1000, &family, &measure, money, 1.0).unwrap());
    assert_eq!(dollars.status(), Status::Optimal);
    assert_close(dollars.objective(), 1e3 * thousands.objective());
}

#[test]
fn risk_measures() {
    let (n, mut trials) = (12, Trials::default());
    let q = EquallyLikely(n);
    let families = [q.clone(), Variation(&q, 0.2), KullbackLeibler(&q, 0.05), Pearson(&q, 0.1), Hellinger(&q, 0.05)];
    let measures = [(Mean(), 1), (CVaR(0.25), 1), (EVaR(0.3), 1), (StdDevLessMean(1), 1), (Variance(), 2)];
    let returns: Vec<Vec<f64>> = (0..n).map(|s| spread(-0.8, 1.4, 40 + s, 4)).collect();
    for (at, family) in families.iter().enumerate() {
        for (which, (measure, degree)) in measures.iter().enumerate() {
            trials.run(&format!("portfolio {at}, {which}"), *degree, |money, goods| {
                let m = robust_model! {
                    var x[4] >= 0;
                    sum(x) == goods;
                    minimize sup P in family, s ~ P: measure[reward = money * dot(returns[s], x)];
                };
                m?.solve()
            });
            if *degree == 1 {
                let solve = |money, goods| farmer(n, &family.to_ambiguity(), measure, money, goods);
                trials.run(&format!("farmer {at}, {which}"), 1, solve);
            }
        }
    }
    trials.assert_under_one_percent_unsolved();
}

fn orders(set: &Set, setups: bool, money: f64, goods: f64) -> robmod::Result<Model> {
    let n = set.dim()?;
    let (mean, price) = (spread(20.0, 40.0, 1, n), spread(1.0, 3.0, 2, n));
    let m = robust_model! {
        uncertain d in set.scaled(8.0 * goods).around(times(goods, &mean));
        var order[t in 0..n] in 0..=90 * goods sees d[..t];
        var open[n]: integer in 0..=(if setups { 1 } else { 0 });
        let stock[t in 0..n] = sum(k in 0..=t, order[k] - d[k]);
        for t in 0..n { stock[t] >= 0; if setups { order[t] <= 90 * goods * open[t]; } }
        minimize sup d: money * (dot(price, order) + 0.3 * sum(stock) + 20 * goods * sum(open));
    };
    Ok(m?.into())
}

#[test]
fn sets_and_rules() {
    let (n, mut trials) = (3, Trials::default());
    let sets = [Interval(vec![-1; n], 1), Budget(n, 2), Ball(n, 1.5), Ball(n, 1.5).intersect(Budget(n, 2))];
    for (at, set) in sets.iter().enumerate() {
        for (method, setups) in [(via::AffineRule, false), (via::Cuts, false), (via::Dual, at < 2)] {
            trials.run(&format!("orders {at} {setups} via {method}"), 1, |money, goods| {
                orders(set, setups, money, goods)?.solve_with(&Options::new().method(method.clone()))
            });
        }
    }
    trials.assert_under_one_percent_unsolved();
}

#[test]
fn moments() {
    let (n, mut trials) = (3, Trials::default());
    let mean = spread(20.0, 40.0, 3, n);
    for method in [via::Bernstein, via::CVaRBound, via::BallBox, via::Tree, via::LShaped] {
        trials.run(&format!("stock via {method}"), 1, |money, goods| {
            let m = robust_model! {
                uncertain d ~ P in MeanMAD(0, times(goods, &mean), 70.0 * goods, 6.0 * goods);
                var stock[n] in 0..=80 * goods;
                var late[j in 0..n] >= 0 sees d;
                for j in 0..n { stock[j] + late[j] >= d[j]; }
                sup P: Pr[sum(d) > sum(stock)] <= 0.2;
                minimize money * (sum(stock) + (sup P: E[3 * sum(late)]));
            };
            m?.solve_with(&Options::new().method(method.clone()))
        });
    }
    trials.assert_under_one_percent_unsolved();
}

/// An order that is switched off must be zero to 1e-6 beside others of 1e8, which an interior-point method cannot give.
#[test]
fn an_integer_search_with_cones_in_huge_units_claims_no_false_optimum() {
    let solve = |goods| orders(&Ball(5, 1.5), true, 1.0, goods).and_then(|model| model.solve()).unwrap();
    let (plain, huge) = (solve(1.0), solve(1e6));
    assert!(huge.status() != Status::Optimal || (huge.objective() / 1e6 / plain.objective() - 1.0).abs() < 1e-5);
}
