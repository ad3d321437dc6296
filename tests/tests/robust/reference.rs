//! Cases whose answers were computed independently, by brute force or scenario generation.

use robmod::prelude::*;
use robmod_examples::workloads;
use robmod_tests::*;

#[test]
fn smooth_in_every_sign_case_and_by_every_method() {
    let (G, n) = (grid(4), 16);
    let (gap, centre, radius) = (spread(0.1, 0.3, 1, 24), spread(1.0, 0.1, 2, n), spread(0.2, 0.6, 3, n));
    let mut value = spread(0.5, 1.0, 4, n);
    value[0] = 0.2;
    let γ = (&radius, &gap);
    for (first, rest, expected, new_columns) in
        [(0, 0, 3.1683911, false), (-8, 0, 7.3012805, false), (-1, -1, 5.0276869, true)]
    {
        let m = robust_model! {
            var x[j in 0..n] in if j == 0 { first } else { rest }..=1;
            maximize sum(j in 0..n, value[j] * x[j]);
            load: forall δ in Smooth(G, γ).around(&centre): dot(δ, x) <= 3;
        }
        .unwrap();
        let counterpart = m.counterpart().unwrap();
        assert_eq!(counterpart.columns() > n, new_columns);
        assert!(counterpart.rows() <= n + 1);
        let solution = certified(&m);
        assert_close(solution.objective(), expected);
        let (worst, x) = (solution.worst_case("load").unwrap(), solution.values(&m.x));
        assert!(Smooth(&G, γ).around(&centre).contains(worst.outcome()).unwrap());
        assert_close(worst.outcome().iter().zip(x).map(|(δ, x)| δ * x).sum(), 3.0);
        for method in [via::Dual, via::Cuts, via::Columns] {
            assert_close(certified_with(&m, &Options::new().method(method)).objective(), expected);
        }
    }
}

#[test]
fn selection() {
    let n = 16;
    let (cost, dev, other) = (spread(0.0, 10.0, 5, n), spread(0.0, 8.0, 6, n), spread(0.0, 8.0, 7, n));
    let high: Vec<f64> = (0..n).map(|j| cost[j] + dev[j]).collect();
    let scenario =
        |k: usize| uniform(10 + k, n).iter().enumerate().map(|(j, u)| cost[j] + dev[j] * (2.0 * u - 1.0)).collect();
    let scenarios: Vec<Vec<f64>> = (0..5).map(scenario).collect();
    let choose = robust_model! {
        var x[n]: binary;
        sum(j in 0..n, x[j]) == 6;
    }
    .unwrap();
    macro_rules! case {
        ($expected:expr, $x:ident, $($objective:tt)*) => {
            let m = robust_model! { extend choose; use var $x; minimize $($objective)*; }.unwrap();
            assert_close(certified(&m).objective(), $expected);
        };
    }
    case!(8.4730689, x, dot(cost, x));
    case!(28.4177076, x, sup c in Interval(cost, high): dot(c, x));
    case!(26.04696, x, sup z in Ball(n, 2): sum(j in 0..n, (cost[j] + dev[j] * z[j]) * x[j]));
    case!(20.7244929, x, sup c in Budget(n, 2.5).scaled(dev).around(cost): dot(c, x));
    case!(23.2164685, x, 0.6 * (sup c in Budget(n, 2).scaled(dev).around(cost): dot(c, x))
        + 0.4 * (sup c in Budget(n, 4).scaled(other).around(cost): dot(c, x)));
    case!(19.7029226, x, 0.5 * (sup c in Hull(&scenarios): dot(c, x))
        + 0.3 * (sup z in Ball(n, 2.0): sum(j in 0..n, (cost[j] + dev[j] * z[j]) * x[j]))
        + 0.2 * (sup c in Interval(&cost, &high): dot(c, x)));
}

#[test]
fn inventory() {
    let T = 4;
    let lo = spread(0.0, 20.0, 20, T);
    let hi: Vec<f64> = lo.iter().zip(spread(40.0, 60.0, 21, T)).map(|(lo, width)| lo + width).collect();
    let (mean, mad): (Vec<f64>, Vec<f64>) = (0..T).map(|t| ((lo[t] + hi[t]) / 2.0, (hi[t] - lo[t]) / 4.0)).unzip();
    let (cost, hold, short) = (spread(1.0, 3.0, 22, T), spread(0.5, 3.0, 23, T), spread(5.0, 5.0, 24, T));
    for (adapts, on_average, expected) in
        [(false, false, 1277.2320504), (true, false, 743.1699633), (false, true, 687.514235), (true, true, 571.198061)]
    {
        let m = robust_model! {
            uncertain d ~ P in MeanMAD(&lo, &mean, &hi, &mad);
            var q[t in 0..T] in 0..=70 sees d[..if adapts { t } else { 0 }];
            let stock[t in 0..T] = 20 + sum(k in 0..=t, q[k] - d[k]);
            let total = sum(t in 0..T, cost[t] * q[t] + max(hold[t] * stock[t], -short[t] * stock[t]));
            if on_average { minimize sup P: E[total]; } else { minimize sup d: total; }
        }
        .unwrap();
        assert_close(certified(&m).objective(), expected);
        assert_close(certified_with(&m, &Options::new().method(via::Cuts)).objective(), expected);
    }
}

#[test]
fn violation() {
    let (a, b, c) = (spread(0.2, 1.0, 60, 24), spread(5.0, 5.0, 61, 6), spread(1.0, 1.0, 62, 4));
    let nominal = robust_model! {
        var x[4] >= 0;
        minimize dot(c, x);
        for i in 0..6 { dot(a[4 * i..4 * i + 4], x) >= b[i]; }
    }
    .unwrap();
    assert_close(certified(&nominal).objective(), 23.0698562);
    for (case, expected) in [34.6047843, 31.4968318, 32.7119701].into_iter().enumerate() {
        let m = robust_model! {
            extend nominal;
            use var x;
            let lack[i in 0..6] = b[i] - dot(a[4 * i..4 * i + 4], x);
            if case == 0 {
                forall z in Interval([-1; 6], 1) { for i in 0..6 { lack[i] + 0.5 * b[i] * z[i] <= 0; } }
            } else if case == 1 {
                forall z in Budget(6, 2): sum(i in 0..6, max(0, lack[i] + 0.5 * b[i] * z[i])) <= 2;
            } else {
                sup P in MeanMAD([-0.5; 6], 0, 0.5, 0.05), z ~ P: E[sum(i in 0..6, max(0, lack[i] + b[i] * z[i]))] <= 0.1;
            }
        }
        .unwrap();
        assert_close(certified(&m).objective(), expected);
        if case == 2 {
            // The nominal rows prove two of each row's three scenarios free of violation.
            let counterpart = m.counterpart().unwrap();
            assert_eq!((counterpart.rows(), counterpart.columns()), (6 + 6 + 1, 4 + 6));
        }
    }
}

#[test]
fn workloads_are_no_larger_than_by_hand() {
    let cases = [
        (workloads::production(24), 563, 2464),
        (workloads::production(48), 1703, 9544),
        (workloads::portfolio(5000), 5001, 10_001),
        (workloads::rows(2000), 22_000, 26_000),
        (workloads::smooth(20), 50, 400),
    ];
    for (model, rows, columns) in cases {
        let counterpart = model.unwrap().counterpart().unwrap();
        let size = (counterpart.rows(), counterpart.columns());
        assert!(size.0 <= rows && size.1 <= columns, "{size:?} against {rows} x {columns}");
    }
}

#[test]
fn workload_optima() {
    assert_close(certified(&workloads::production(24).unwrap()).objective(), 44272.8275);
    assert_close(certified(&workloads::smooth(20).unwrap()).objective(), 79.346086);
}
