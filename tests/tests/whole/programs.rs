//! One program for each part of the language, on generated data.

use robmod::prelude::*;
use robmod_tests::*;

type Outcome = Result<(), Box<dyn std::error::Error>>;

#[test]
fn a_smooth_row_from_model_to_file() -> Outcome {
    let (G, n, folder) = (grid(4), 16, tempfile::tempdir()?);
    let (gap, centre, radius) = (spread(0.1, 0.3, 1, 24), spread(1.0, 0.1, 2, n), spread(0.2, 0.6, 3, n));
    let value = spread(0.5, 1.0, 4, n);

    let γ = (&radius, &gap);
    let m = robust_model! {
        var x[n] in 0..=1;
        maximize sum(j in 0..n, value[j] * x[j]);
        load: forall δ in Smooth(G, γ).around(&centre): dot(δ, x) <= 3;
    }?;

    let s = m.solve()?;
    let best: f64 = s.objective();
    let plan: Vec<f64> = s.values(&m.x);
    let δ_worst = s.worst_case("load")?;
    assert!(s.certify()?.holds());
    assert_close(best, plan.iter().zip(&value).map(|(x, value)| x * value).sum());
    assert_close(δ_worst.value(), 0.0);

    let c = m.counterpart()?;
    let summary = format!("{} x {}, {} nonzeros\n{}", c.rows(), c.columns(), c.nonzeros(), c.explain());
    assert!(summary.starts_with("1 x 16, 16 nonzeros\nload: exact"));
    for name in ["load.mps", "load.lp", "load.cbf", "load.mps.gz", "load.lp.gz", "load.cbf.gz"] {
        c.write(folder.path().join(name))?;
    }
    assert_eq!(std::fs::read_dir(folder.path())?.count(), 6);
    Ok(())
}

#[test]
fn a_mixture_of_worst_cases() -> Outcome {
    let n = 16;
    let (cost, dev) = (spread(0.0, 10.0, 5, n), spread(0.0, 8.0, 6, n));
    let moved = |by: Vec<f64>| (0..n).map(|j| cost[j] + dev[j] * by[j]).collect::<Vec<f64>>();
    let scenarios: Vec<_> = (10..15).map(|stream| moved(spread(-1.0, 2.0, stream, n))).collect();
    let (low, high) = (moved(vec![0.0; n]), moved(vec![1.0; n]));
    let m = robust_model! {
        var x[n]: binary;
        sum(j in 0..n, x[j]) == 6;
        minimize 0.5 * (sup c in Hull(&scenarios): dot(c, x))
               + 0.3 * (sup z in Ball(n, 2.0): sum(j in 0..n, (cost[j] + dev[j] * z[j]) * x[j]))
               + 0.2 * (sup c in Interval(&low, &high): dot(c, x));
    }?;
    assert_close(certified(&m).objective(), 19.7029226);
    Ok(())
}

#[test]
fn a_worst_case_expectation() -> Outcome {
    let (rooms, n) = (2, 3);
    let (lo, mean, hi, mad) = ([100.0; 3], [200.0; 3], [400.0; 3], [40.0; 3]);
    let m = robust_model! {
        var open[rooms]: binary;
        var put[rooms, n]: binary;
        for j in 0..n { once[j]: sum(i in 0..rooms, put[i, j]) == 1; }
        for i in 0..rooms { for j in 0..n { put[i, j] <= open[i]; } }
        minimize sum(i in 0..rooms, open[i])
            + 0.0333 * (sup P in MeanMAD(&lo, &mean, &hi, &mad), z ~ P:
                E[sum(i in 0..rooms, max(0, sum(j in 0..n, z[j] * put[i, j]) - 480 * open[i]))]);
    }?;
    // Two surgeries share a room, and overrun only if one takes 400, which it does with chance 0.1.
    let overtime = 0.01 * 320.0 + 2.0 * 0.1 * (0.7 * 120.0 + 0.2 * 20.0);
    assert_close(certified(&m).objective(), 2.0 + 0.0333 * overtime);
    Ok(())
}

#[test]
fn uncertainty_for_the_whole_model() -> Outcome {
    let (T, lo) = (4, spread(0.0, 20.0, 20, 4));
    let above_lo =
        |share: f64| lo.iter().zip(spread(40.0, 60.0, 21, T)).map(|(lo, width)| lo + share * width).collect::<Vec<_>>();
    let (mean, hi, mad) = (above_lo(0.5), above_lo(1.0), spread(10.0, 15.0, 21, T));
    let (cost, hold, short) = (spread(1.0, 3.0, 22, T), spread(0.5, 3.0, 23, T), spread(5.0, 5.0, 24, T));
    let m = robust_model! {
        uncertain d ~ P in MeanMAD(&lo, &mean, &hi, &mad);
        var q[t in 0..T] in 0..=70 sees d[..t];
        let stock[t in 0..T] = 20 + sum(k in 0..=t, q[k] - d[k]);
        minimize sup P: E[sum(t in 0..T, cost[t] * q[t] + max(hold[t] * stock[t], -short[t] * stock[t]))];
    }?;
    assert_close(certified(&m).objective(), 571.198061);
    Ok(())
}

#[test]
fn a_chance_constraint() -> Outcome {
    let n = 8;
    let (value, a, dev) = (spread(1.0, 1.0, 40, n), spread(1.0, 1.0, 41, n), spread(0.2, 0.6, 42, n));
    let (lo, mean, hi, mad) = (vec![-1.0; n], vec![0.0; n], vec![1.0; n], spread(0.1, 0.6, 43, n));
    let m = robust_model! {
        var x[n] in 0..=1;
        maximize dot(value, x);
        sup P in MeanMAD(&lo, &mean, &hi, &mad), z ~ P:
            Pr[sum(j in 0..n, (a[j] + dev[j] * z[j]) * x[j]) > 8] <= 0.1 via Bernstein;
    }?;
    assert_close(certified(&m).objective(), 9.0298244);
    Ok(())
}

#[test]
fn a_risk_measure_over_scenarios() -> Outcome {
    let (assets, q) = (2, [0.25; 4]);
    // The two assets hedge each other exactly.
    let returns = vec![vec![0.05, -0.03], vec![-0.03, 0.05], vec![0.02, 0.0], vec![0.0, 0.02]];
    let m = robust_model! {
        var w[assets] >= 0;
        sum(i in 0..assets, w[i]) == 1;
        minimize sup P in KullbackLeibler(&q, 0.05), s ~ P: CVaR(0.3)[reward = dot(returns[s], w)];
    }?;
    assert_close(certified(&m).objective(), -0.01);
    Ok(())
}
