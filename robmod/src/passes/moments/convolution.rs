//! The law of a weighted sum of independent components on a grid, and the cuts that it gives.
//!
//! Each atom is split between its two neighbours on the grid so that its mean is kept. That spreads the sum,
//! so every convex function of it is overstated. Any rule that picks a slope from the gridded sum is a
//! random slope, and `E[slope · zᵢ]`, from a forward and a backward pass, is then a cut that understates.

use crate::structure::laws::Points;

/// Cells with less mass than this, at either end, are dropped. It is far below the rounding of what is left.
const NEGLIGIBLE: f64 = 1e-28;

/// With probability `chance` the sum moves by `cells`, and the component is `value`.
#[derive(Clone, Copy)]
struct Move {
    cells: isize,
    chance: f64,
    value: f64,
}

/// Numbers on consecutive cells, from `first` on.
struct Layer {
    first: isize,
    values: Vec<f64>,
}

impl Layer {
    /// The positions here and in `next` that a move by `cells` joins, and how many there are.
    fn overlap(&self, next: &Layer, cells: isize) -> (usize, usize, usize) {
        let shift = self.first + cells - next.first;
        let (here, there) =
            (((-shift).max(0) as usize).min(self.values.len()), (shift.max(0) as usize).min(next.values.len()));
        (here, there, (self.values.len() - here).min(next.values.len() - there))
    }

    fn moved(&self, moves: &[Move]) -> Layer {
        let (least, most) = moves.iter().fold((0, 0), |(least, most), of| (of.cells.min(least), of.cells.max(most)));
        let mut values = vec![0.0; self.values.len() + (most - least) as usize];
        for of in moves {
            add_scaled(&mut values[(of.cells - least) as usize..], of.chance, &self.values);
        }
        values.truncate(values.iter().rposition(|&mass| mass > NEGLIGIBLE).map_or(0, |last| last + 1));
        let skipped = values.iter().position(|&mass| mass > NEGLIGIBLE).unwrap_or(0);
        values.drain(..skipped);
        Layer { first: self.first + least + skipped as isize, values }
    }
}

fn add_scaled(target: &mut [f64], factor: f64, values: &[f64]) {
    target.iter_mut().zip(values).for_each(|(target, value)| *target += factor * value);
}

pub(super) struct Convolution {
    step: f64,
    moves: Vec<Vec<Move>>,
    /// The law of each partial sum, from the empty one on.
    layers: Vec<Layer>,
}

impl Convolution {
    pub fn new(laws: &[Points], weights: &[f64], step: f64) -> Convolution {
        let split = |(law, weight): (&Points, &f64)| {
            let neighbours = law.iter().flat_map(|&(value, chance)| {
                let position = weight * value / step;
                let (cells, beyond) = (position.floor() as isize, position - position.floor());
                [
                    Move { cells, chance: chance * (1.0 - beyond), value },
                    Move { cells: cells + 1, chance: chance * beyond, value },
                ]
            });
            neighbours.filter(|of| of.chance > 0.0).collect()
        };
        let moves: Vec<Vec<Move>> = laws.iter().zip(weights).map(split).collect();
        let mut layers = vec![Layer { first: 0, values: vec![1.0] }];
        for (at, moves) in moves.iter().enumerate() {
            layers.push(layers[at].moved(moves));
        }
        Convolution { step, moves, layers }
    }

    /// How many numbers are held.
    pub fn size(&self) -> usize {
        self.layers.iter().map(|layer| layer.values.len()).sum()
    }

    /// The law of the gridded sum, ascending.
    pub fn law(&self) -> Points {
        let Layer { first, values } = &self.layers[self.moves.len()];
        values.iter().enumerate().map(|(at, &mass)| ((first + at as isize) as f64 * self.step, mass)).collect()
    }

    /// `E[slope · zᵢ]` for each component, given a slope for each point of [`law`](Self::law).
    pub fn gradient(&self, slopes: Vec<f64>) -> Vec<f64> {
        let mut ahead = Layer { first: self.layers[self.moves.len()].first, values: slopes };
        let mut gradient = vec![0.0; self.moves.len()];
        for (at, moves) in self.moves.iter().enumerate().rev() {
            let masses = &self.layers[at];
            let mut expected = vec![0.0; masses.values.len()];
            for of in moves {
                let (here, there, count) = masses.overlap(&ahead, of.cells);
                let reached = &ahead.values[there..there + count];
                add_scaled(&mut expected[here..], of.chance, reached);
                if of.value != 0.0 {
                    let slope: f64 = masses.values[here..].iter().zip(reached).map(|(mass, slope)| mass * slope).sum();
                    gradient[at] += of.chance * of.value * slope;
                }
            }
            ahead = Layer { first: masses.first, values: expected };
        }
        gradient
    }
}
