//! Any dependence, against a linear program over all joint laws on the ends and the means.

use robmod::prelude::*;
use robmod_tests::assert_close;

#[test]
fn a_sum_of_violations_has_the_size_of_p14() -> robmod::Result<()> {
    let (rows, n) = (5, 4);
    let a = |i: usize, j: usize| 1.0 + ((3 * i + 5 * j) % 7) as f64;
    let family = MeanMAD(vec![-1.0; rows * n], 0, 1, 0.5).any_dependence();
    let m = robust_model! {
        var x[n] in 0..=10;
        maximize sum(j in 0..n, x[j]);
        for i in 0..rows { sum(j in 0..n, a(i, j) * x[j]) <= 10; }
        violation: sup P in &family, z ~ P:
            E[sum(i in 0..rows, max(0, sum(j in 0..n, a(i, j) * (1 + 0.1 * z[i * n + j]) * x[j]) - 10))] <= 0.1;
    }?;
    let counterpart = m.counterpart()?;
    assert_eq!((counterpart.rows(), counterpart.columns()), (2 * rows + 1, n + rows));
    let s = m.solve()?;
    assert_eq!(s.fidelity(), Fidelity::Exact);
    assert!(s.certify()?.holds());
    assert_close(s.worst_case("violation")?.value(), 0.0);
    Ok(())
}
