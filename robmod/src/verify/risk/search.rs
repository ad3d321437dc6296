//! Searches along a line.

use super::Bracket;
use crate::error::Result;

/// A search gives up once its step has doubled this often.
const DOUBLINGS: usize = 200;

/// A point at which a convex function is least, to about 1e-10 of the distance from `start`.
pub(super) fn minimizer(start: f64, step: f64, mut function: impl FnMut(f64) -> Result<f64>) -> Result<f64> {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let (mut best, mut least) = (start, function(start)?);
    let mut ends = [start - step, start + step];
    for (side, mut step) in [(0, -step), (1, step)] {
        for _ in 0..DOUBLINGS {
            ends[side] = best + step;
            let value = function(ends[side])?;
            if value >= least {
                break;
            }
            (ends[1 - side], best, least, step) = (best, ends[side], value, 2.0 * step);
        }
    }
    for _ in 0..50 {
        let wide = usize::from(ends[1] - best > best - ends[0]);
        let trial = best + GOLDEN * (ends[wide] - best);
        let value = function(trial)?;
        if value < least { (ends[1 - wide], best, least) = (best, trial, value) } else { ends[wide] = trial }
    }
    Ok(best)
}

/// The least point at which a function that never rises is at most `limit`, to `step / 2^halvings`.
pub(super) fn first_within(
    limit: f64,
    (start, mut step): (f64, f64),
    halvings: usize,
    mut function: impl FnMut(f64) -> Result<Bracket>,
) -> Result<Bracket> {
    let precision = step / 2f64.powi(halvings as i32);
    let (mut low, mut high, mut proven_low) = (f64::NEG_INFINITY, f64::INFINITY, f64::NEG_INFINITY);
    let mut trial = start;
    for _ in 0..DOUBLINGS {
        let found = function(trial)?;
        if found.bound <= limit {
            high = trial
        } else {
            low = trial
        }
        if found.value > limit {
            proven_low = trial;
        }
        if high - low <= precision {
            break;
        }
        trial = (0.5 * (low + high)).clamp(trial - step, trial + step);
        step *= 2.0;
    }
    Ok(Bracket { value: proven_low, bound: high })
}
