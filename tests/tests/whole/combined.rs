//! Methods, analyses and options beside each other.

use robmod::prelude::*;
use robmod_tests::*;

const N: usize = 14;

fn sizes() -> impl ToAmbiguity {
    MeanMAD(vec![0.0; N], 1, 2, 0.5)
}

#[test]
fn nominal_solves_take_a_constraint_by_convolution() {
    let (n, gains) = (6, spread(2.0, 4.0, 7, 6));
    let base = robust_model! {
        var x[n]: binary;
        sup P in MeanMAD(vec![0.0; n], 1, 2, 0.5), z ~ P: Pr[dot(z, x) > 5] <= 0.1 via Convolution;
        maximize inf c in Budget(n, 2).around(&gains): dot(c, x);
    }
    .unwrap();
    let searched = certified_with(&base, &Options::new().method(via::NominalSolves));
    assert!(searched.explain().to_string().contains("nominal"), "{}", searched.explain());
    assert_close(searched.objective(), certified(&base).objective());
}

/// The sum of `k` sizes is binomial in `2k` trials. The mean of its top tenth is 7.66 for five, and 8.96 for six.
#[test]
fn interchangeable_items_do_not_multiply_the_rounds() {
    let m = robust_model! {
        var x[N]: binary;
        minimize sup c in Budget(N, 2).around(vec![-3.0; N]): dot(c, x) via NominalSolves;
        sup P in sizes(), z ~ P: Pr[dot(z, x) > 8] <= 0.1 via Convolution;
    };
    assert_close(certified(&m.unwrap()).objective(), -3.0 * 5.0 + 2.0);
}

#[test]
fn pareto_keeps_the_methods_of_its_solution() {
    let convolved = robust_model! {
        var x[N] in 0..=1;
        maximize inf c in Interval(vec![1.0; N], 2): dot(c, x);
        sup P in sizes(), z ~ P: Pr[dot(z, x) > 8] <= 0.1 via Convolution;
    };
    let scaled = robust_model! {
        var x[2];
        minimize sum(x);
        sup P in MeanMAD([-1; 4], 0, 1, 0.3), z ~ P:
            Pr[any(i in 0..2, f64::powi(30.0, i as i32) * (z[2 * i] + z[2 * i + 1] - x[i]) > 0)] <= 0.3 via ScaledCVaRBound;
    };
    for model in [Model::from(convolved.unwrap()), scaled.unwrap().into()] {
        let first = certified(&model);
        let second = first.pareto().unwrap();
        let certificate = second.certify().unwrap();
        assert!(certificate.holds(), "{certificate}");
        assert_close(second.objective(), first.objective());
    }
}

#[test]
fn the_method_of_the_options_passes_over_other_statements() {
    let m = robust_model! {
        var x[N] in 0..=1;
        var stock;
        maximize sum(x) - stock;
        sup P in sizes(), z ~ P: Pr[dot(z, x) > 8] <= 0.1;
        sup P in MeanCovariance([100], [[25]]), d ~ P: Pr[d > stock] <= 0.1;
    }
    .unwrap();
    let [bernstein, tree] = [via::Bernstein, via::Tree].map(|method| Options::new().method(method));
    let solution = certified_with(&m, &bernstein);
    // Cantelli: 100 + 5·√(0.9 / 0.1).
    assert_close(solution.value(&m.stock).unwrap(), 115.0);
    assert!(solution.explain().to_string().contains("Bernstein") && m.warnings_with(&bernstein).is_empty());
    assert!(certified_with(&m, &tree).explain().to_string().contains("`Tree` applies to no statement"));
    assert_eq!(m.warnings_with(&tree)[0].name(), "Options::method");
}

#[test]
fn columns_are_priced_beside_cuts() {
    let graph = grid(4);
    let gains = spread(-1.0, 1.0, 3, 16);
    let model = |methods: bool| {
        let m = robust_model! {
            var x[16] in -1..=1;
            maximize dot(gains, x);
            if methods {
                smooth: forall d in Smooth(&graph, (1, 0.3)): dot(d, x) <= 2 via Columns;
                budget: forall z in Budget(16, 3): dot(z, x) <= 1.5 via Cuts;
            } else {
                forall d in Smooth(&graph, (1, 0.3)): dot(d, x) <= 2;
                forall z in Budget(16, 3): dot(z, x) <= 1.5;
            }
        };
        certified(&m.unwrap())
    };
    assert_close(model(true).objective(), model(false).objective());
}

#[test]
fn splitting_from_the_options_is_never_worse_than_affine_rules() {
    let cost = [[0, 3, 7, 4], [3, 0, 5, 6], [7, 5, 0, 2], [4, 6, 2, 0]];
    let demand = uncertainty_set! { var d[4] in 0..=20; sum(d) <= 40; };
    let m = robust_model! {
        uncertain d in demand;
        var stock[4] in 0..=20;
        var send[4, 4] >= 0 sees d;
        for i in 0..4 { stock[i] + sum(send[.., i]) - sum(send[i, ..]) >= d[i]; }
        minimize 10 * sum(stock) + (sup d: sum(i in 0..4, j in 0..4, cost[i][j] * send[i, j]));
    }
    .unwrap();
    let split = m.solve_with(&Options::new().method(via::Split(4))).unwrap();
    assert!(split.certify().unwrap().holds() && split.objective() <= certified(&m).objective() + 1e-6);
}
