//! Worst risks over many samples, without a program whose size grows with them.
//!
//! A sum of piecewise-linear measures of one loss is `min_τ lead·τ + E h(loss, τ)`, and by minimax its worst case is the least
//! over `τ` of a worst mean. Any `τ` gives a bound, and any distribution a value that is reached.

use super::Bracket;
use super::paths::{FAR, Move, concave_hull, paths, rising};
use super::search::minimizer;
use crate::ambiguity::empirical::piece_tree::PieceTree;
use crate::ambiguity::empirical::scenarios::Scenarios;
use crate::ambiguity::empirical::wasserstein::SampleBall;
use crate::error::Result;
use crate::risk::form::RiskForm;
use crate::risk::tangent::tilt;

/// With fewer samples, or pairs of a sample and a piece, the program is small, and finds the worst distribution more exactly.
pub(super) const MANY_SAMPLES: usize = 200;
/// A share of the losses' range that is well past the error of the search for a threshold.
const BESIDE: f64 = 1e-8;

/// Weighted measures that never fall with the loss, of which at most one has a threshold.
pub(super) struct Measures<'a>(Vec<(f64, &'a RiskForm)>);

/// Where each sample may go: the farther, the worse.
struct Moves {
    options: Vec<Move>,
    /// Each sample's chance, and where its options end.
    samples: Vec<(f64, usize)>,
}

impl Moves {
    fn new(samples: impl Iterator<Item = (f64, Vec<Move>)>) -> Moves {
        let mut moves = Moves { options: Vec::new(), samples: Vec::new() };
        for (chance, own) in samples {
            moves.options.extend(rising(own));
            moves.samples.push((chance, moves.options.len()));
        }
        moves
    }

    /// The masses on the options that make the mean of `values` greatest within a mean distance. It is a knapsack: the
    /// steps along the samples' concave hulls are taken steepest first.
    fn worst_masses(&self, values: &[f64], mut distance: f64) -> Vec<f64> {
        let (mut masses, mut steps, mut hull, mut first) = (vec![0.0; values.len()], Vec::new(), Vec::new(), 0);
        let length = |from: usize, to: usize| self.options[to].0 - self.options[from].0;
        let slope = |from: usize, to: usize| (values[to] - values[from]) / length(from, to);
        for &(chance, end) in &self.samples {
            concave_hull(first..end, slope, &mut hull);
            steps.extend(
                hull.windows(2)
                    .map(|pair| (slope(pair[0], pair[1]), pair[0], pair[1], chance))
                    .filter(|step| step.0 > 0.0),
            );
            (masses[first], distance) = (chance, distance - chance * self.options[first].0);
            first = end;
        }
        steps.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        for (_, from, to, chance) in steps {
            let moved = chance.min(distance.max(0.0) / length(from, to));
            (masses[from], masses[to], distance) =
                (masses[from] - moved, masses[to] + moved, distance - moved * length(from, to));
        }
        masses
    }
}

fn mean(masses: &[f64], values: &[f64]) -> f64 {
    masses.iter().zip(values).map(|(mass, value)| mass * value).sum()
}

impl<'a> Measures<'a> {
    pub fn of(measures: impl Iterator<Item = (f64, &'a RiskForm)>) -> Option<Self> {
        let measures: Vec<_> = measures.collect();
        let is_plain = |form: &RiskForm| matches!(form, RiskForm::Mean | RiskForm::Partial { squared: false, .. });
        let others: Vec<_> = measures.iter().map(|own| own.1).filter(|form| !is_plain(form)).collect();
        matches!(others[..], [] | [RiskForm::Optimized { .. }]).then_some(())?;
        measures.iter().all(|own| own.1.is_monotone()).then_some(Measures(measures))
    }

    /// `lead·τ + h(loss, τ)` for each loss.
    fn values(&self, losses: &[f64], threshold: f64) -> Vec<f64> {
        let value = |form: &RiskForm, loss: f64| match form {
            RiskForm::Optimized { lead, penalty } => lead * threshold + penalty.at(loss - threshold),
            RiskForm::Partial { target, .. } => (loss + target).max(0.0),
            _ => loss,
        };
        losses.iter().map(|&loss| self.0.iter().map(|(weight, form)| weight * value(form, loss)).sum()).collect()
    }

    /// `worst_mean` gives a bound on the mean of values, and masses that come to it. `typical` losses set the scale.
    fn worst(
        &self,
        losses: &[f64],
        typical: impl Iterator<Item = f64>,
        worst_mean: impl Fn(&[f64]) -> (f64, Vec<f64>),
    ) -> Result<(Bracket, Vec<f64>)> {
        let (low, high) =
            typical.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), own| (low.min(own), high.max(own)));
        let has_threshold = self.0.iter().any(|own| matches!(own.1, RiskForm::Optimized { .. }));
        let (start, step) = (0.5 * (low + high), if high > low { high - low } else { 1.0 });
        let best_threshold = |mean: &dyn Fn(&[f64]) -> f64| {
            // Rounding must not draw the search along a flat ray.
            let at = |threshold: f64| Ok(mean(&self.values(losses, threshold)) + 1e-12 * (threshold - start).abs());
            if has_threshold { minimizer(start, step, at) } else { Ok(start) }
        };
        let threshold = best_threshold(&|values| worst_mean(values).0)?;
        let (bound, mut masses) = worst_mean(&self.values(losses, threshold));
        if has_threshold {
            // Many distributions can be worst at the best threshold. The one for which it is the best too mixes those that
            // are worst just below and just above it, so that the mean is level between the two.
            let [below, above] = [-BESIDE, BESIDE].map(|share| self.values(losses, threshold + share * step));
            let [left, right] = [&below, &above].map(|values| worst_mean(values).1);
            let rises: Vec<f64> = above.iter().zip(&below).map(|(above, below)| above - below).collect();
            let (fall, rise) = (-mean(&left, &rises).min(0.0), mean(&right, &rises).max(0.0));
            let share = if fall > 0.0 { rise / (rise + fall) } else { 1.0 };
            masses = left.iter().zip(right).map(|(left, right)| share * left + (1.0 - share) * right).collect();
        }
        let value = mean(&masses, &self.values(losses, best_threshold(&|values| mean(&masses, values))?));
        Ok((Bracket { value: value.min(bound), bound }, masses))
    }

    fn worst_moved(&self, moves: &Moves, radius: f64) -> Result<(Bracket, Vec<f64>)> {
        let losses: Vec<f64> = moves.options.iter().map(|option| option.1).collect();
        let unmoved = moves.options.iter().filter(|option| option.0 <= 0.5 * FAR * radius).map(|option| option.1);
        self.worst(&losses, unmoved, |values| {
            let masses = moves.worst_masses(values, radius);
            (mean(&masses, values), masses)
        })
    }

    /// With the worst probabilities. `None` unless the family is one of transport or a Kullback-Leibler ball.
    pub fn over_scenarios(&self, family: &Scenarios, losses: &[f64]) -> Option<Result<(Bracket, Vec<f64>)>> {
        let chances = &family.nominal;
        if let Some(radius) = family.entropy_radius() {
            // Donsker and Varadhan: no member's mean passes `scale · (radius + log E exp(value / scale))`.
            return Some(self.worst(losses, losses.iter().copied(), |values| {
                let ((scale, masses), possible) =
                    (tilt(chances, values, radius), chances.iter().zip(values).filter(|own| *own.0 > 0.0));
                let top = possible.clone().fold(f64::NEG_INFINITY, |top, own| top.max(*own.1));
                let growth: f64 = possible.map(|(chance, value)| chance * ((value - top) / scale).exp_m1()).sum();
                (top + (scale * (radius + growth.ln_1p())).min(0.0), masses)
            }));
        }
        let (costs, radius) = family.moves()?;
        let options = |costs: Vec<f64>| {
            costs.into_iter().zip(losses).enumerate().map(|(to, (cost, &loss))| (cost, loss, to)).collect()
        };
        let moves = Moves::new(chances.iter().copied().zip(costs.into_iter().map(options)));
        Some(self.worst_moved(&moves, radius).map(|(found, masses)| {
            let mut probabilities = vec![0.0; chances.len()];
            moves.options.iter().zip(masses).for_each(|(option, mass)| probabilities[option.2] += mass);
            (found, probabilities)
        }))
    }

    /// `None` unless the ball has [`paths`].
    pub fn over_ball(&self, ball: &SampleBall, loss: &PieceTree) -> Option<Result<Bracket>> {
        Some(self.worst_moved(&Moves::new(paths(ball, loss)?), ball.moves.radius).map(|found| found.0))
    }
}

/// The greatest chance that `excess` is zero or more, or a bound if it has a sum. The samples nearest to that event move to it.
pub(super) fn chance_over_ball(ball: &SampleBall, excess: &PieceTree) -> Option<f64> {
    let nearest = |path: Vec<Move>| {
        let crossings = path.windows(2).filter(|pair| pair[0].1 < 0.0 && pair[1].1 >= 0.0);
        let crossings = crossings.map(|pair| pair[0].0 + (pair[1].0 - pair[0].0) * pair[0].1 / (pair[0].1 - pair[1].1));
        let distance = crossings.chain(path.iter().filter(|own| own.1 >= 0.0).map(|own| own.0)).reduce(f64::min);
        [(0.0, 0.0, 0)].into_iter().chain(distance.map(|distance| (distance, 1.0, 0))).collect()
    };
    let moves = Moves::new(paths(ball, excess)?.map(|(chance, path)| (chance, nearest(path))));
    let is_in: Vec<f64> = moves.options.iter().map(|option| option.1).collect();
    Some(mean(&moves.worst_masses(&is_in, ball.moves.radius), &is_in))
}
