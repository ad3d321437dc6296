//! Linear outer descriptions of cones, refined one tangent at a time.
//!
//! - Second-order, `t ≥ ‖e‖` with `n` entries: split into `Σ πᵢ ≤ n·t` and `πᵢ ≥ n·eᵢ²/t`, with
//!   tangents `πᵢ ≥ n·(2γ·eᵢ − γ²·t)`. Tangents to the `n` parabolas combine freely, so `k` each
//!   do the work of `kⁿ` tangents to the cone. The factor `n` keeps the solver's tolerances on the
//!   `n` rows from adding up.
//! - Exponential, `y·exp(x/y) ≤ z`: tangents `eʳ·(x + (1 − r)·y) ≤ z` at `x/y = r`.
//! - Power, `xᵅ·y¹⁻ᵅ ≥ |z|`: tangents `α·ρᵅ⁻¹·x + (1 − α)·ρᵅ·y ≥ ±z` at `x/y = ρ`.

use crate::solvers::Session;
use crate::{Affine, Column, Cone, ConeKind};

/// Below this slope `γ²` is too small a coefficient for a solver, and the tangent adds nothing.
const LEAST_SLOPE: f64 = 5e-5;
/// Tangents are taken within `±` this of `r` and `ln ρ`, which bounds their coefficients' spread.
const LOG_RANGE: f64 = 18.0;
/// The relative violation below which a tangent is not worth a row.
const LEAST_VIOLATION: f64 = 1e-10;

/// `Σ weight·entry ≥ 0`, over the entries of an [`Envelope`].
type Cut = Vec<(usize, f64)>;

/// One cone's stand-in within the master program.
pub(super) struct Envelope {
    kind: ConeKind,
    /// The cone's entries, each of at most one term; for a second-order cone, then the `πᵢ`.
    entries: Vec<Affine>,
    /// The number of `πᵢ`.
    parts: usize,
}

impl Envelope {
    /// Adds the cone's columns and first tangents to `master`.
    pub fn new(cone: &Cone, master: &mut Session) -> Self {
        let mut entries: Vec<Affine> = cone.entries.iter().map(|e| shorten(e, master)).collect();
        let parts = if cone.kind == ConeKind::SecondOrder { entries.len() - 1 } else { 0 };
        entries.extend((0..parts).map(|_| Affine::column(master.add_column(Column::NONNEGATIVE, []))));
        let envelope = Envelope { kind: cone.kind, entries, parts };
        for cut in envelope.first_cuts() {
            envelope.add(&cut, 1.0, master);
        }
        envelope
    }

    fn first_cuts(&self) -> Vec<Cut> {
        let n = self.parts;
        match self.kind {
            ConeKind::SecondOrder => {
                let total = (1..=n).map(|i| (n + i, -1.0)).chain([(0, n.max(1) as f64)]);
                let even = (n as f64).sqrt().recip();
                let slopes = &[1.0, -1.0, even, -even][..if n == 1 { 2 } else { 4 }];
                let tangents = (1..=n).flat_map(|i| slopes.iter().map(move |&s| parabola(n, i, s)));
                tangents.chain([total.collect()]).collect()
            }
            ConeKind::Exponential => {
                let signs = [vec![(1, 1.0)], vec![(2, 1.0)]];
                [-2.0, 0.0, 2.0].map(exponential).into_iter().chain(signs).collect()
            }
            ConeKind::Power(alpha) => {
                let signs = [vec![(0, 1.0)], vec![(1, 1.0)]];
                [1.0, -1.0].map(|side| power(alpha, 0.0, side)).into_iter().chain(signs).collect()
            }
        }
    }

    /// Adds tangents that imply `dualᵀ·entries ≥ 0`, for a vector of the dual cone.
    pub fn support(&self, dual: &[f64], master: &mut Session) {
        let cuts = match (self.kind, dual) {
            (ConeKind::SecondOrder, [_, rest @ ..]) => self.parabolas(rest, -1.0),
            (ConeKind::Exponential, &[u, v, _]) if u < 0.0 => vec![exponential(1.0 - v / u)],
            (ConeKind::Power(alpha), &[u, v, w]) if w != 0.0 => {
                vec![power(alpha, (alpha * v / ((1.0 - alpha) * u)).ln(), -w.signum())]
            }
            _ => Vec::new(),
        };
        cuts.iter().for_each(|cut| self.add(cut, 1.0, master));
    }

    /// Adds tangents that cut off the master's `point`, multiplied by `emphasis` so that the
    /// solver's tolerance forgives less. Returns whether there were any.
    pub fn separate(&self, point: &[f64], emphasis: f64, master: &mut Session) -> bool {
        let at: Vec<f64> = self.entries.iter().map(|entry| entry.value(point)).collect();
        let positive = |index: usize| at[index].max(f64::MIN_POSITIVE);
        let violation = |cut: &Cut| {
            let length = cut.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt();
            -cut.iter().map(|&(entry, weight)| weight * at[entry]).sum::<f64>() / length
        };
        let deepest = |cuts: [Cut; 3]| {
            let best = cuts.into_iter().max_by(|a, b| violation(a).total_cmp(&violation(b)));
            Vec::from_iter(best)
        };
        let mut cuts = match self.kind {
            ConeKind::SecondOrder => {
                let rest = &at[1..=self.parts];
                if norm(rest) > at[0] { self.parabolas(rest, 1.0) } else { Vec::new() }
            }
            // Each candidate touches the cone where two of the three coordinates are kept.
            ConeKind::Exponential => {
                let (x, y, z) = (at[0], positive(1), positive(2));
                let steep = (z / positive(0)).ln().max(0.0) + 1.0;
                deepest([x / y, (z / y).ln(), steep].map(exponential))
            }
            ConeKind::Power(alpha) => {
                let (x, y, z) = (positive(0).ln(), positive(1).ln(), at[2].abs().ln());
                let ratios = [x - y, (z - y) / alpha, (x - z) / (1.0 - alpha)];
                deepest(ratios.map(|ratio| power(alpha, ratio, at[2].signum())))
            }
        };
        cuts.retain(|cut| {
            let size = cut.iter().map(|term| at[term.0].abs()).fold(0.0, f64::max);
            violation(cut) > LEAST_VIOLATION * size
        });
        cuts.iter().for_each(|cut| self.add(cut, emphasis, master));
        !cuts.is_empty()
    }

    /// The tangents at the boundary ray through `sign·direction`.
    fn parabolas(&self, direction: &[f64], sign: f64) -> Vec<Cut> {
        let length = norm(direction);
        let slopes = direction.iter().map(|value| sign * value / length).zip(1..);
        let steep = slopes.filter(|(slope, _)| slope.abs() >= LEAST_SLOPE);
        steep.map(|(slope, i)| parabola(self.parts, i, slope)).collect()
    }

    fn add(&self, cut: &Cut, factor: f64, master: &mut Session) {
        let (mut terms, mut constant) = (Vec::new(), 0.0);
        for &(entry, weight) in cut {
            let (entry, weight) = (&self.entries[entry], factor * weight);
            constant += weight * entry.constant;
            terms.extend(entry.terms.iter().map(|&(column, value)| (column, weight * value)));
        }
        // A tangent can always be left out, and one that no solver would accept must be.
        if constant.abs() < 1e19 && terms.iter().all(|term| term.1.abs() < 1e14) {
            master.add_row(-constant, f64::INFINITY, terms);
        }
    }
}

/// Gives an entry of several terms a column of its own, so that tangents stay sparse.
fn shorten(entry: &Affine, master: &mut Session) -> Affine {
    if entry.terms.len() <= 1 {
        return entry.clone();
    }
    let column = master.add_column(Column::FREE, []);
    let terms = [&entry.terms[..], &[(column, -1.0)]].concat();
    master.add_row(-entry.constant, -entry.constant, terms);
    Affine::column(column)
}

fn norm(vector: &[f64]) -> f64 {
    vector.iter().map(|value| value * value).sum::<f64>().sqrt()
}

fn parabola(n: usize, i: usize, slope: f64) -> Cut {
    let weight = n as f64;
    vec![(n + i, 1.0), (i, -2.0 * weight * slope), (0, weight * slope * slope)]
}

fn exponential(ratio: f64) -> Cut {
    let ratio = ratio.clamp(-LOG_RANGE, LOG_RANGE);
    let half = (ratio / 2.0).exp();
    vec![(0, -half), (1, -half * (1.0 - ratio)), (2, half.recip())]
}

fn power(alpha: f64, log_ratio: f64, side: f64) -> Cut {
    let log_ratio = log_ratio.clamp(-LOG_RANGE, LOG_RANGE);
    let on_x = alpha * ((alpha - 1.0) * log_ratio).exp();
    let on_y = (1.0 - alpha) * (alpha * log_ratio).exp();
    vec![(0, on_x), (1, on_y), (2, -side)]
}
