//! Cases whose answers were computed independently, by enumeration.

use robmod::combinatorial::*;
use robmod::learn::Scenarios;
use robmod::petgraph::graphmap::DiGraphMap;
use robmod::prelude::*;
use robmod_tests::*;

use crate::support::paths;

#[test]
fn selection_by_every_method() {
    let n = 16;
    let (cost, dev, other) = (spread(0.0, 10.0, 5, n), spread(0.0, 8.0, 6, n), spread(0.0, 8.0, 7, n));
    let around = |set: Set, deviation: &[f64]| set.scaled(deviation).around(&cost);
    let hull = around(Hull((0..5).map(|k| spread(-1.0, 2.0, 10 + k, n)).collect::<Vec<_>>()), &dev);
    let (ball, cube) = (around(Ball(n, 2), &dev), around(Interval([-1; 16], 1), &dev));
    let choose = robust_model! { var x[n]: binary; sum(x) == 6; }.unwrap();
    let (selection, milp) = (Selection::new(n, 6).unwrap(), Milp::new(&choose, &choose.x).unwrap());
    for (set, expected) in [
        (Interval(&cost, &cost), 8.4730689),
        (cube.clone(), 28.4177076),
        (ball.clone(), 26.04696),
        (around(Budget(n, 2.5), &dev), 20.7244929),
        (RootBudget(&cost, &dev, 2), 26.8616407),
        (Mixture([(0.6, around(Budget(n, 2), &dev)), (0.4, around(Budget(n, 4), &other))]), 23.2164685),
        (Mixture([(0.5, &hull), (0.3, &ball), (0.2, &cube)]), 19.7029226),
    ] {
        for oracle in [&selection as &dyn Oracle, &milp] {
            let choice = minimize(oracle, &set).unwrap();
            assert_eq!((choice.status(), choice.items().len()), (Status::Optimal, 6));
            assert_close(choice.objective(), expected);
            assert!(choice.certify().unwrap().holds());
        }
        let chords = minimize_with(&selection, &set, &Options::new().method(via::RootChords(1e-4))).unwrap();
        assert_close(chords.objective(), expected);
        let has_constant = set.dim().unwrap() > n;
        let m = robust_model! {
            extend choose;
            use var x;
            if has_constant { minimize sup c in set: dot(c[..n], x) + c[n]; } else { minimize sup c in set: dot(c, x); }
        }
        .unwrap();
        assert_close(certified(&m).objective(), expected);
        let solution = certified_with(&m, &Options::new().method(via::NominalSolves));
        assert_close(solution.objective(), expected);
        assert!(solution.explain().to_string().contains("nominal solve"));
    }
}

#[test]
#[ignore = "needs ROBMOD_DATA"]
fn routes_through_los_angeles() {
    let arcs = Scenarios::read(data("roads/los_angeles/arcs.csv")).unwrap();
    let arcs: Vec<_> = arcs.rows().iter().map(|arc| (arc[1] as u32, arc[2] as u32, arc[0] as usize)).collect();
    let times = Scenarios::read(data("roads/los_angeles/times.csv")).unwrap().select(0..500).unwrap();
    let roads = DiGraphMap::<u32, usize>::from_edges(&arcs);
    let (route, all) = (ShortestPath::new(&roads, 1221, 1244).unwrap(), paths(&arcs, &[1221], 1244));
    assert_eq!(all.len(), 1196);
    let nodes: Vec<u32> = roads.nodes().collect();
    let flow = robust_model! {
        var x[93]: binary;
        for i in 0..nodes.len() {
            sum(a in 0..93 if arcs[a].0 == nodes[i], x[a]) - sum(a in 0..93 if arcs[a].1 == nodes[i], x[a])
                == i32::from(nodes[i] == 1221) - i32::from(nodes[i] == 1244);
        }
    }
    .unwrap();
    for (set, expected) in [
        (times.interval(0), 1224.17546),
        (times.interval(1), 2150.0),
        (times.budget(3), 1816.16341),
        (times.hull(1), 1896.0),
        (times.ellipsoid(2), 1615.70874),
        (Mixture([(0.5, times.hull(1)), (0.3, times.ellipsoid(2)), (0.2, times.interval(1))]), 1866.86202),
    ] {
        let choice = minimize(&route, &set).unwrap();
        assert_eq!(choice.status(), Status::Optimal);
        assert_close(choice.objective(), expected);
        assert!(all.iter().any(|path| path == choice.items()) && choice.certify().unwrap().holds());
        let m = robust_model! { extend flow; use var x; minimize sup c in set: dot(c, x); }.unwrap();
        assert_close(certified(&m).objective(), expected);
        if choice.explain().reports()[0].steps().iter().all(|step| step.form() != "branch and bound") {
            assert_close(certified_with(&m, &Options::new().method(via::NominalSolves)).objective(), expected);
        }
    }
}

#[test]
#[ignore = "needs ROBMOD_DATA"]
fn a_header_of_sensor_numbers_is_not_taken_for_a_scenario() {
    let path = data("roads/los_loop/los_speed.csv");
    assert!(Scenarios::read(&path).unwrap_err().to_string().contains("CsvOptions::header"));
    let speeds = Scenarios::read_with(&path, &robmod::learn::CsvOptions::new().header(true)).unwrap();
    assert_eq!((speeds.rows().len(), speeds.dim(), speeds.rows()[0][0]), (2016, 207, 64.375));
}

#[test]
fn a_grid_needs_few_of_its_breakpoints() {
    let (roads, mut random) = (grid(30), random::Random::new(1));
    let m = roads.edge_count();
    let (mean, deviation) = (random.vector(m, 0.0, 10.0), random.vector(m, 0.0, 8.0));
    let route = ShortestPath::new(&roads, 0.into(), 899.into()).unwrap();
    let choice = minimize(&route, Budget(m, 10).scaled(&deviation).around(&mean)).unwrap();
    let at = |threshold: &f64| {
        let costs: Vec<f64> =
            mean.iter().zip(&deviation).map(|(mean, size)| mean + (size - threshold).max(0.0)).collect();
        10.0 * threshold + crate::support::total(&costs, &route.minimize(&costs).unwrap().unwrap())
    };
    assert_within(choice.objective(), deviation.iter().chain(&[0.0]).map(at).fold(f64::INFINITY, f64::min), 1e-6);
    assert!(choice.nominal_solves() < m / 20, "{}", choice.nominal_solves());
}
