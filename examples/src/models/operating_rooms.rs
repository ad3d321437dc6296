//! Opening operating rooms and assigning surgeries to them.
//!
//! The list of surgeries is generated. Their kinds are those of Table 5.1 in Postek, "Distributionally and
//! Integer Adjustable Robust Optimization", after Gul et al.

use robmod::prelude::*;

/// The least, mean and greatest minutes, their mean absolute deviation, and the chance of passing the mean.
pub const KINDS: [[f64; 5]; 4] = [
    [2.2, 36.0, 307.2, 22.3, 0.34],
    [2.3, 20.93, 125.3, 10.6, 0.37],
    [11.9, 41.63, 125.5, 12.6, 0.42],
    [37.7, 138.16, 433.1, 43.3, 0.42],
];

/// The kinds of `n` surgeries.
pub fn surgeries(n: usize, seed: u64) -> Vec<usize> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..n).map(|_| random.u8(..4).into()).collect()
}

/// A room costs 1 a day and 0.0333 a minute past eight hours.
pub fn symmetric_model(kinds: &[usize], rooms: usize) -> robmod::Result<Model> {
    let n = kinds.len();
    let [lo, mean, hi, mad, beta] =
        [0, 1, 2, 3, 4].map(|field| kinds.iter().map(|&kind| KINDS[kind][field]).collect::<Vec<_>>());
    let m = robust_model! {
        var open[rooms]: binary;
        var put[rooms, n]: binary;
        for j in 0..n { once[j]: sum(i in 0..rooms, put[i, j]) == 1; }
        for i in 0..rooms { for j in 0..n { put[i, j] <= open[i]; } }
        minimize sum(i in 0..rooms, open[i])
            + 0.0333 * (sup P in MeanMAD(&lo, &mean, &hi, &mad).beta(&beta), z ~ P:
                E[sum(i in 0..rooms, max(0, sum(j in 0..n, z[j] * put[i, j]) - 480 * open[i]))]);
    }?;
    Ok(m.into())
}

/// The same with the longest kinds first, and with rows against symmetry: rooms are numbered by their first
/// surgery, and surgeries of a kind go to rooms in order.
pub fn model(kinds: &[usize], rooms: usize) -> robmod::Result<Model> {
    let (n, mut kinds) = (kinds.len(), kinds.to_vec());
    kinds.sort_by(|&a, &b| KINDS[b][1].total_cmp(&KINDS[a][1]));
    let m = robust_model! {
        extend symmetric_model(&kinds, rooms)?;
        use var open, put;
        for i in 1..rooms {
            open[i] <= open[i - 1];
            for j in 0..n { put[i, j] <= sum(k in 0..j, put[i - 1, k]); }
            for j in 1..n {
                if kinds[j] == kinds[j - 1] { sum(k in i..rooms, put[k, j - 1] - put[k, j]) <= 0; }
            }
        }
    }?;
    Ok(m.into())
}
