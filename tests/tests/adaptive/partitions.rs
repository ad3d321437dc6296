//! Partitions that the user states.

use robmod::prelude::*;
use robmod::via::{Partition, Partitioning};
use robmod_tests::*;

use crate::product;

/// Heights bought before each of three rises of up to 2, at falling prices.
fn dike(cells: Partitioning, most: f64) -> Model {
    let price = [3, 2, 1];
    let m = robust_model! {
        uncertain r in Interval([0; 3], most);
        var raise[t in 0..3]: integer in 0..=9 sees r[..t] via cells;
        for t in 0..3 { safe[t]: sum(k in 0..=t, raise[k] - r[k]) >= 0; }
        minimize sup r: dot(price, raise);
    };
    Model::clone(&m.unwrap())
}

#[test]
fn averages_match_the_cells_worked_by_hand() {
    // By component the cells cost 6 + 2·{1, 2} + {1, 2}; by sums, 6 + 2·{1, 2} + what is still lacking.
    let by_component = Partition().at(0, 1).at(1, 1);
    for (cells, expected) in [
        (Partition().averaged(), 12.0),
        (by_component.clone(), 12.0),
        (by_component.clone().averaged(), (9.0 + 10.0 + 11.0 + 12.0) / 4.0),
        (by_component.weighted([4, 2, 1, 1]), (36.0 + 20.0 + 11.0 + 12.0) / 8.0),
        (Partition().at(0, 1).at_sum(0..2, 2).averaged(), (9.0 + 10.0 + 10.0 + 12.0) / 4.0),
        // The order of the cuts is no order in time, and sides that hold nothing are no cells.
        (Partition().at(1, 1).at(0, 5).at(0, 1).averaged(), 10.5),
        // No decision sees the last rise.
        (Partition().at(2, 1).averaged(), 12.0),
    ] {
        let s = certified(&dike(cells, 2.0));
        assert_close(s.objective(), expected);
        assert_close(s.certify().unwrap().objective(), expected);
        assert_close(s.worst_case("objective").unwrap().value(), 12.0);
    }
}

#[test]
fn the_policy_is_safe_on_boundaries_and_blind_to_the_future() {
    let m = dike(Partition().at_sum(0..2, 1).at(0, 1).at_sum(0..2, 3).averaged(), 2.0);
    let (s, raise) = (certified(&m), m.adaptive("raise").unwrap());
    assert_eq!(s.policy().cell_count(), 4);
    for r in product(&vec![vec![0.0, 0.5, 1.0, 1.5, 2.0]; 3]) {
        let heights = s.policy().evaluate(&raise, &r).unwrap();
        for t in 0..3 {
            assert!((0..=t).map(|k| heights[k] - r[k]).sum::<f64>() >= 0.0);
            let calm = [&r[..t], &[0.0; 3][t..]].concat();
            assert_eq!(s.policy().evaluate(&raise, calm).unwrap()[..=t], heights[..=t]);
        }
    }
}

#[test]
fn a_larger_set_breaks_the_certificate() {
    let s = certified(&dike(Partition().at(0, 1).at(1, 2).averaged(), 2.0));
    let certificate = dike(Partition(), 2.5).certify(s.policy()).unwrap();
    let mut broken: Vec<_> = certificate.failures().iter().map(|check| check.name()).collect();
    broken.sort_unstable();
    assert_eq!(broken, ["partition", "safe[0]", "safe[1]", "safe[2]"]);
}

#[test]
fn the_counterpart_writes_each_row_once_and_reads_a_policy_back() {
    let m = dike(Partition().at(0, 1).at(1, 1).averaged(), 2.0);
    let c = m.counterpart().unwrap();
    // Copies: 1 + 2 + 4, and a cost for each cell. Rows: 1 + 4 + 4 for safety, and the 4 costs.
    assert_eq!((c.rows(), c.columns(), c.fidelity()), (13, 11, Fidelity::Safe));
    let outcome = robmod::solvers::solve(c.program(), &Solver::Auto, &Default::default()).unwrap();
    let lines: String = c
        .to_named()
        .column_names
        .iter()
        .zip(outcome.values.unwrap())
        .map(|(name, value)| format!("{} {value}\n", name.replace('[', "(").replace(']', ")").replace(' ', "")))
        .collect();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("dike.sol"), lines).unwrap();
    let certificate = m.certify(&c.read_solution(folder.path().join("dike.sol")).unwrap()).unwrap();
    assert!(certificate.holds());
    assert_close(certificate.objective(), 10.5);
}
