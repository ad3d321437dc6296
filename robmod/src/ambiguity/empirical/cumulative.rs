//! Tests of fit on the distribution function `Fₙ`: the probability of the `n` smallest samples.

use robmod_backends::{Column, ConeKind};
use serde::{Deserialize, Serialize};

use super::builder::ConicBuilder;
use crate::data::Shown;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Test {
    KolmogorovSmirnov,
    Kuiper,
    CramerVonMises,
    Watson,
    AndersonDarling,
}

impl Test {
    pub fn name(self) -> &'static str {
        match self {
            Test::KolmogorovSmirnov => "KolmogorovSmirnov",
            Test::Kuiper => "Kuiper",
            Test::CramerVonMises => "CramerVonMises",
            Test::Watson => "Watson",
            Test::AndersonDarling => "AndersonDarling",
        }
    }

    /// Refuses a radius below the least value that the statistic takes on `count` samples.
    pub fn check_reachable(self, count: usize, radius: f64) -> Result<()> {
        let n = count as f64;
        let least = match self {
            Test::CramerVonMises => 1.0 / (12.0 * n) + 0.25 / (n * n),
            Test::Watson => 1.0 / (12.0 * n),
            _ => 0.0,
        };
        if radius >= least {
            return Ok(());
        }
        let least = Shown(least);
        let cause =
            format!("the set is empty: `radius` is {radius}, but on {count} samples the statistic is at least {least}");
        let help = "raise the radius, or give zero for the empirical distribution; \
                    in a `Confidence`, give the number of samples as the observations";
        Err(Error::new(ErrorKind::EmptySet, cause, help))
    }
}

impl ConicBuilder {
    /// `N · (Fₙ − Qₙ)` for `n = 1, …, N − 1`, with `Q` the centre's distribution function. Each is a
    /// column within `±limit`, tied to the one before, so that the size stays linear.
    pub(super) fn running_gaps(&mut self, weights: &[Expr], centre: &[Expr], samples: &[f64], limit: f64) -> Vec<Expr> {
        let mut order: Vec<usize> = (0..samples.len()).collect();
        order.sort_by(|&a, &b| (samples[a] + 0.0).total_cmp(&(samples[b] + 0.0)));
        order.pop();
        let mut gaps: Vec<Expr> = Vec::new();
        for at in order {
            let gap = self.column(Column::new(-limit, limit));
            self.zero(gaps.last().cloned().unwrap_or_default() + &weights[at] - &centre[at] - &gap);
            gaps.push(gap);
        }
        gaps
    }

    /// Only the Kolmogorov-Smirnov test takes a centre other than the uniform one.
    pub(super) fn fit(&mut self, test: Test, weights: &[Expr], centre: &[Expr], samples: &[f64], radius: f64) {
        let n = samples.len() as f64;
        let limit = if matches!(test, Test::KolmogorovSmirnov) { n * radius } else { f64::INFINITY };
        let gaps = self.running_gaps(weights, centre, samples, limit);
        // N · (Fₙ − (2n − 1) / 2N) is the gap plus one half.
        let squares = radius - 1.0 / (12.0 * n);
        match test {
            Test::KolmogorovSmirnov => {}
            Test::Kuiper => {
                let (above, below) = (self.column(Column::NONNEGATIVE), self.column(Column::NONNEGATIVE));
                for gap in gaps {
                    self.at_most(gap.clone() - &above, 0.0);
                    self.at_most(-gap - &below, 0.0);
                }
                self.at_most(above + below, n * radius);
            }
            Test::CramerVonMises => {
                let room = (squares * n * n - 0.25).max(0.0);
                self.ball(gaps.into_iter().map(|gap| (gap + 0.5) / n.sqrt()), (room / n).sqrt());
            }
            // Watson's correction takes out the mean, which is the shift that makes the sum least.
            Test::Watson => {
                let shift = self.column(Column::FREE);
                let centred = gaps.into_iter().chain([Expr::default()]).map(|gap| (gap - &shift) / n.sqrt());
                self.ball(centred, (squares * n).sqrt());
            }
            Test::AndersonDarling => self.anderson_darling(&gaps, radius),
        }
    }

    /// Each logarithm is taken relative to its value at the uniform distribution, and its linear part
    /// is summed apart. Otherwise terms of size `N` would have to cancel to within the radius.
    fn anderson_darling(&mut self, gaps: &[Expr], radius: f64) {
        let n = gaps.len() as f64 + 1.0;
        let mut statistic = Expr::from(-n);
        for (below, gap) in (1..).map(f64::from).zip(gaps) {
            for (count, sign) in [(below, 1.0), (n - below, -1.0)] {
                // log(1 + change) ≥ change − loss / count.
                let (loss, change) = (self.column(Column::FREE), sign / count * gap.clone());
                let logarithm = change.clone() - loss / count;
                self.cone(ConeKind::Exponential, [logarithm.clone(), 1.0.into(), change + 1.0]);
                statistic -= (2.0 * count - 1.0) / n * (logarithm + (count / n).ln());
            }
        }
        self.at_most(n * statistic, n * radius);
    }
}
