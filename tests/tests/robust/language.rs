//! The macro's syntax, and how it reads ordinary Rust values.

use std::collections::{BTreeMap, HashMap};

use robmod::nalgebra::{DMatrix, DVector};
use robmod::petgraph::graph::DiGraph;
use robmod::petgraph::visit::EdgeRef;
use robmod::prelude::*;
use robmod_tests::*;

#[test]
fn numbers_of_any_type_mix_and_division_is_real() {
    let (count, small, wide, flags) = (3usize, 0.5f32, -2i64, [true, false]);
    let m = robust_model! {
        var x;
        let half = 1 / 2;
        let middle = count / 2;
        minimize x;
        x >= half + count * small - wide + flags[0] + [10, 20, 30][middle] + 3_000_000_000 / 1e9 + (4.0f64).sqrt() + { count % 2 };
    }
    .unwrap();
    assert_close(certified(&m).value(&m.x).unwrap(), 0.5 + 1.5 + 2.0 + 1.0 + 20.0 + 3.0 + 2.0 + 1.0);
}

#[test]
fn data_is_borrowed_and_never_moved() {
    let (low, high, names, periods) = (vec![1.0, 2.0], vec![2.0, 3.0], vec!["a".to_owned(), "b".to_owned()], 0..2);
    let set = Interval(&low, &high);
    for _ in 0..2 {
        let m = robust_model! {
            var x[periods] >= 0;
            var y[names] in 0..=1;
            let copy = high;
            for t in periods { forall z in Interval(low, high), w in set: x[t] >= z[t] + w[t] + copy[t]; }
            minimize sum(x) - sum(name in names, y[name]);
        }
        .unwrap();
        assert_close(certified(&m).objective(), 13.0);
    }
    assert_eq!((low.len(), high.len(), names.len(), periods.len()), (2, 2, 2, 2));
}

#[test]
fn strings_tuples_and_maps_index_variables_and_data() {
    let plants = vec!["Oslo".to_owned(), "New York".to_owned()];
    let markets = ["east", "west"];
    let cost: HashMap<(String, &str), f64> = [("Oslo", "east", 1.0), ("Oslo", "west", 4.0), ("New York", "west", 2.0)]
        .map(|(p, m, c)| ((p.to_owned(), m), c))
        .into();
    let demand: BTreeMap<&str, i32> = [("east", 10), ("west", 20)].into();
    let m = robust_model! {
        var ship[p in plants, m in markets if cost.contains_key(&(p.clone(), m))] >= 0;
        minimize sum((p, m) in cost.keys(), cost[p, m] * ship[p, m]);
        forall z[markets] in Budget(2, 1) {
            for m in markets { met[m]: sum(ship[.., m]) >= demand[m] + z[m]; }
        }
    }
    .unwrap();
    let s = certified_with(&m, &Options::new().duals(true));
    assert_close(s.objective(), 11.0 + 2.0 * 21.0);
    assert_close(s.value_of("ship[New York, west]").unwrap(), 21.0);
    assert_close(s.value(m.ship.at(("Oslo", "east"))).unwrap(), 11.0);
    assert_close(s.dual("met[west]").unwrap(), 2.0);
    assert_eq!(
        s.entries(&m.ship).unwrap().iter().map(|entry| entry.0.to_string()).collect::<Vec<_>>(),
        ["Oslo,east", "Oslo,west", "New York,west"]
    );
    assert_eq!(s.value_of("ship[New York,east]").unwrap_err().kind(), ErrorKind::IndexOutOfRange);
}

#[test]
fn graph_edges_index_variables() {
    let G = DiGraph::<(), f64>::from_edges([(0, 1, 1.0), (1, 2, 1.0), (0, 2, 3.0)]);
    let delay = [2.0, 0.5, 0.2];
    let m = robust_model! {
        var on[G.edge_indices()]: binary;
        for v in G.node_indices() {
            sum(e in G.edge_references() if e.source() == v, on[e]) - sum(e in G.edge_references() if e.target() == v, on[e]) == [1, 0, -1][v];
        }
        minimize sup z in Budget(3, 1): sum(e in G.edge_indices(), (G[e] + delay[e] * z[e]) * on[e]);
    }
    .unwrap();
    assert_eq!(certified(&m).values(&m.on), [0.0, 0.0, 1.0]);
}

#[test]
fn nalgebra_values_are_data_and_set_parameters() {
    let (covariance, mean) = (DMatrix::from_row_slice(2, 2, &[4.0, 0.0, 0.0, 1.0]), DVector::from_vec(vec![1.0, 1.0]));
    let m = robust_model! {
        var w[2] >= 0;
        dot(mean, w) == covariance[1, 1] * mean[0];
        minimize sup r in Ellipsoid(mean, covariance, 1): dot(r, w);
    }
    .unwrap();
    assert_close(certified(&m).objective(), 1.0 + 0.8f64.sqrt());
}

#[test]
fn functions_take_lists_slices_and_loops() {
    let target = [3.0, -4.0];
    let value = |case: usize| {
        let m = robust_model! {
            var x[j in 0..2] in target[j]..=target[j];
            var t;
            minimize t;
            if case == 0 { t >= norm1(x); } else if case == 1 { t >= norm2(x); } else if case == 2 { t >= norm_inf(j in 0..2, x[j]); }
            else if case == 3 { t >= norm_p(3, x); } else if case == 4 { t >= max(x) - min(x[..]) + max(target); }
            else if case == 5 { t >= square(x[0]) + 2 * square(max(0, -x[1])); } else { 7 >= t >= abs(x[1]) + 1; }
        };
        certified(&m.unwrap()).objective()
    };
    for (case, expected) in [7.0, 5.0, 4.0, 91f64.cbrt(), 10.0, 41.0, 5.0].into_iter().enumerate() {
        assert_close(value(case), expected);
    }
}

fn base() -> robmod::Result<Model> {
    let model = robust_model! {
        uncertain d in Interval([1, 1], [2, 3]);
        var x[2] >= 0;
        minimize sum(x);
    };
    Ok(model?.into())
}

#[test]
fn a_model_is_returned_extended_and_read_by_name() {
    let first = base().unwrap();
    let second = robust_model! {
        extend first;
        use var x;
        use uncertain d;
        var extra in 1..=5;
        for j in 0..2 { x[j] >= d[j] + extra; }
    }
    .unwrap();
    let solution = certified(&second);
    assert_eq!(solution.values_of("x").unwrap(), solution.values(&first.vars("x").unwrap()));
    assert_close(solution.objective(), 7.0);
    assert_close(certified(&first).objective(), 0.0);
}

#[test]
fn the_builder_says_what_the_macro_says() {
    let m = robust_model! {
        var x[2]: integer in 0..=4;
        load: forall z in Budget(2, 1.5): 2 * sum(x) + dot(z, x) <= 9;
        maximize x[0] + 2 * x[1];
    }
    .unwrap();
    let mut built = Model::new();
    let x = built.add_vars(Variables::new("x").over(0..2, 0, 4).integer()).unwrap();
    let z = built.add_uncertain("z", Budget(2, 1.5)).unwrap();
    built.add((2.0 * (x.at(0) + x.at(1)) + robmod::dot(&z, &x)).at_most(9).named("load")).unwrap();
    built.maximize(x.at(0) + x.at(1) * 2).unwrap();
    assert_eq!(built.to_json().unwrap(), m.to_json().unwrap());
}

#[test]
fn a_nested_sup_has_parameters_of_its_own() {
    let m = robust_model! {
        uncertain d in Interval(0, 1);
        var x;
        minimize x;
        forall e in Interval(0, 2): (sup d: d + e) + (sup d: e - d) - d <= x;
    }
    .unwrap();
    assert_close(certified(&m).objective(), 5.0);
}

#[test]
fn duals_are_the_slopes_of_the_optimum() {
    let optimum = |limit: f64, floor: f64| {
        let m = robust_model! {
            var x[3] in -2..=5;
            maximize 3 * x[0] + 2 * x[1] - x[2];
            forall z in Budget(3, 1.5) {
                cap: 2 * x[0] + 2 * x[1] + 0.5 * dot(z, x) <= limit;
                need: x[2] + 0.2 * z[2] * x[2] >= floor;
            }
        };
        certified_with(&m.unwrap(), &Options::new().duals(true))
    };
    let at = optimum(6.0, 1.0);
    assert_within(at.dual("cap").unwrap(), (optimum(6.01, 1.0).objective() - at.objective()) / 0.01, 1e-4);
    assert_within(at.dual("need").unwrap(), (optimum(6.0, 1.01).objective() - at.objective()) / 0.01, 1e-4);
}

#[test]
fn uncertain_equalities_hold_on_flat_and_full_sets() {
    let simplex = uncertainty_set! { var z[3] >= 0; sum(z) == 1; };
    let line = Ellipsoid([1.0 / 3.0; 3], [[2, -1, -1], [-1, 2, -1], [-1, -1, 2]], 1);
    for set in [simplex, line, Hull([[1, 0, 0], [0, 1, 0], [0, 0, 1]])] {
        let m = robust_model! {
            var x[3] in -9..=9;
            maximize x[0];
            forall z in set: dot(z, x) == 2;
        }
        .unwrap();
        certified(&m).values(&m.x).into_iter().for_each(|x| assert_close(x, 2.0));
    }
    for set in [Interval([0, 1], [1, 1]), Ball(2, 1), Polyhedron([[-1, 0], [0, -1], [1, 1]], [0, 0, 1])] {
        let m = robust_model! {
            uncertain d in set;
            var y sees d;
            y == 2 * d[0] + 1;
        }
        .unwrap();
        let outcome = set.maximize([1.0, 0.5]).unwrap();
        assert_close(certified(&m).policy().evaluate(&m.y, &outcome).unwrap()[0], 2.0 * outcome[0] + 1.0);
    }
}

#[test]
fn models_and_results_cross_threads() {
    fn shared<T: Clone + std::fmt::Debug + Send + Sync>(_: &T) {}
    let model = base().unwrap();
    let solutions = std::thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(|| certified(&model))).map(|thread| thread.join().unwrap())
    });
    assert!(solutions.iter().all(|solution| solution.objective().abs() < 1e-6));
    shared(&(
        model.counterpart(),
        solutions[0].certify(),
        model.diagnose(),
        Options::new(),
        Budget(1, 1),
        model,
        solutions,
    ));
}

#[test]
fn a_let_can_read_the_scenario_index() {
    let (demand, price) = ([vec![3, 8], vec![6, 2], vec![9, 5]], [2.0, 3.0, 1.5]);
    let family = Variation(EquallyLikely(3), 0.2);
    let named = robust_model! {
        uncertain s ~ P in family;
        var make[2] in 0..=10;
        let unit = price[s] / 2 * 2;
        let wanted = demand[s];
        let short[j in 0..2] = max(0, wanted[j] - make[j]);
        let penalty = unit * sum(short);
        let tail = sup P: CVaR(0.5)[loss = penalty];
        minimize sum(make) + tail;
        for j in 0..2 { sup P: E[short[j] + 0.1 * demand[s][j]] <= 2; }
    };
    let spelled_out = robust_model! {
        uncertain s ~ P in family;
        var make[2] in 0..=10;
        minimize sum(make) + sup P: CVaR(0.5)[loss = price[s] * sum(j in 0..2, max(0, demand[s][j] - make[j]))];
        for j in 0..2 { sup P: E[max(0, demand[s][j] - make[j]) + 0.1 * demand[s][j]] <= 2; }
    };
    assert_eq!(named.unwrap().to_string(), spelled_out.unwrap().to_string());
}

#[test]
fn a_policy_is_read_by_key_and_by_expression() {
    let m = robust_model! {
        uncertain d in Interval([0, 0], 10);
        uncertain unseen in Interval(0, 1);
        var buy[["rice", "beans"]] sees d;
        buy["rice"] == 1 + d[0];
        buy["beans"] == 2 * d[1];
    }
    .unwrap();
    let solution = certified(&m);
    let entries = solution.policy().entries(&m.buy, [3, 5]).unwrap();
    assert_eq!(entries[1].0.to_string(), "beans");
    assert_close(entries[1].1, 10.0);
    assert_close(solution.policy().value(robmod::abs(m.d.at(1) - 2.0 * m.buy.at("rice")), [3, 5]).unwrap(), 3.0);
    assert_eq!(solution.policy().value(&m.unseen, [3, 5]).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(solution.policy().value(m.buy.at("rice"), [3, 11]).unwrap_err().kind(), ErrorKind::OutsideSupport);
}

#[test]
fn vertices_from_the_options_give_way_where_there_are_none() {
    let model = |method: Option<via::Method>| {
        let mut m = robust_model! { var x[2] >= 0; maximize sum(x); corners: forall z in Budget(2, 1): sum(x) + dot(z, x) <= 9; }
            .unwrap();
        let z = m.add_uncertain("round", Ball(2, 1)).unwrap();
        let row = robmod::dot(&z, &m.x).at_most(2);
        m.add(method.into_iter().fold(row, |row, method| row.via(method))).unwrap();
        m
    };
    let solution = model(None).solve_with(&Options::new().method(via::Vertices)).unwrap();
    assert_close(solution.objective(), 8f64.sqrt());
    assert!(solution.explain().report("corners").unwrap().to_string().contains("vertices enumerated"));
    assert_eq!(model(Some(via::Vertices)).solve().unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn a_list_of_one_does_not_stand_for_a_longer_one() {
    let family = MeanMAD([0, 0], 1, 2, 0.5);
    assert!(Model::new().add_distribution("z", family.beta(0.5)).is_ok());
    let error = Model::new().add_distribution("z", family.beta([0.5])).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::LengthMismatch);
    let shortfall = Shortfall(Utility::piecewise_linear([2, 1], [0]));
    let model = robust_model! { minimize sup P in EquallyLikely(2), s ~ P: shortfall[loss = 1]; };
    assert_eq!(model.unwrap_err().kind(), ErrorKind::LengthMismatch);
}

#[test]
fn one_sup_takes_several_vectors() {
    let m = robust_model! {
        uncertain a in Interval(1, 2);
        uncertain b in Interval(-3, 1);
        var x in 1..=2;
        var y in 0..=100;
        y <= (inf u in Interval(4, 5), a, v in Interval(0, 3): u[0] + a[0] - v[0]);
        minimize (sup a, b: (a[0] - b[0]) * x) + max(sup a, b: b[0] - a[0], -1) - y;
    }
    .unwrap();
    assert_close(certified(&m).objective(), (2.0 + 3.0) + (1.0 - 1.0) - (4.0 + 1.0 - 3.0));
}
