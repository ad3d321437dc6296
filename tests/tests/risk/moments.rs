//! Measures over a family given by moments, against its worst distribution written out as scenarios.

use robmod::prelude::*;
use robmod_tests::{assert_close, certified};

use crate::{pairs, tight};

#[test]
fn measures_over_mean_and_mad_meet_the_three_point_law() {
    let family = MeanMAD([-0.1, -0.2], [0.02, 0.05], [0.1, 0.25], [0.03, 0.1]);
    let first = [(-0.1, 0.125), (0.02, 0.6875), (0.1, 0.1875)];
    let second = [(-0.2, 0.2), (0.05, 0.55), (0.25, 0.25)];
    let (returns, q): (Vec<_>, Vec<_>) =
        first.iter().flat_map(|a| second.iter().map(|b| (vec![a.0, b.0], a.1 * b.1))).unzip();
    for (name, measure) in pairs::measures() {
        if name == "CE, piecewise" {
            let model = robust_model! {
                var w;
                maximize w;
                risk: sup P in family, z ~ P: measure[reward = w * z[1]] <= 0.02;
            };
            assert_close(certified(&model.unwrap()).worst_case("risk").unwrap().value(), 0.0);
            continue;
        }
        let model = robust_model! {
            var w[2] >= 0;
            sum(w) == 1;
            minimize sup P in family, z ~ P: measure[reward = dot(z, w)];
        }
        .unwrap();
        if name.contains("EVaR") || name.contains("exponential") {
            assert_eq!(model.solve().unwrap_err().kind(), ErrorKind::Unsupported, "{name}");
        } else {
            let expected = tight(&pairs::portfolio(&returns, &measure, &Known(&q), None).unwrap());
            let found = tight(&model);
            assert_close(found.objective(), expected.objective());
            assert_eq!(found.fidelity(), expected.fidelity(), "{name}");
        }
    }
}

#[test]
fn two_measures_and_a_mean_certify_together() {
    let model = robust_model! {
        minimize sup P in MeanMAD(0, 50, 100, 25), z ~ P: CVaR(0.5)[loss = z] + MadMedian()[loss = z] + E[z];
    };
    assert_close(tight(&model.unwrap()).objective(), 75.0 + 25.0 + 50.0);
}
