//! The size of each column, guessed from the data alone.
//!
//! Curtis and Reid, "On the Automatic Scaling of Matrices for Gaussian Elimination": the logarithms `rᵢ` and `uⱼ` of
//! the factors minimise `Σ (ln|aᵢⱼ| + rᵢ + uⱼ)²`. Sides, bounds, constants and integer columns cannot be scaled, so
//! they share one more column, and sizes are relative to its. A change of units shifts the result by just that change.

use crate::{Affine, Program};

/// Rows and columns take turns, so often or until no logarithm moves by this.
const SWEEPS: usize = 100;
const SETTLED: f64 = 0.01;

/// Numbers that share one factor: each with its column and logarithm, and with how it moves under a cone's balance.
type Group = Vec<(usize, f64, f64)>;

fn groups(program: &Program) -> Vec<Group> {
    let (columns, fixed) = (program.columns(), program.columns().len());
    let group = |terms: &mut dyn Iterator<Item = (usize, f64)>, constants: &[f64], lean: f64| -> Group {
        let terms = terms.map(|(column, value)| (if columns[column].integer { fixed } else { column }, value));
        let all = terms.chain(constants.iter().map(|&value| (fixed, value)));
        all.filter(|term| term.1.is_normal()).map(|(column, value)| (column, value.abs().ln(), lean)).collect()
    };
    let rows = program.rows().map(|row| group(&mut row.terms(), &[row.lower, row.upper], 0.0));
    let bounds = columns.iter().enumerate().map(|(j, c)| group(&mut [(j, 1.0)].into_iter(), &[c.lower, c.upper], 0.0));
    let costs = group(&mut columns.iter().map(|column| column.cost).enumerate(), &[], 0.0);
    let cones = program.cones().iter().map(|cone| {
        let leans = cone.exponent().map_or([0.0; 2], |alpha| [2.0 * (1.0 - alpha), -2.0 * alpha]);
        let of_part = |(part, lean): (&Affine, f64)| group(&mut part.terms.iter().copied(), &[part.constant], lean);
        cone.parts().iter().zip(leans.into_iter().chain(std::iter::repeat(0.0))).flat_map(of_part).collect()
    });
    rows.chain(bounds).chain([costs]).chain(cones).filter(|group| group.len() > 1).collect()
}

pub(super) fn sizes(program: &Program) -> Vec<f64> {
    let (groups, count) = (groups(program), program.columns().len());
    let mut logs = vec![0.0; count + 1];
    for _ in 0..SWEEPS {
        let mut totals = vec![(0.0, 0.0); count + 1];
        for group in &groups {
            let mean = |wanted: Option<f64>| {
                let chosen = group.iter().filter(|entry| wanted.is_none_or(|sign| sign * entry.2 > 0.0));
                let (sum, count) = chosen.fold((0.0, 0.0), |(sum, n), entry| (sum + entry.1 + logs[entry.0], n + 1.0));
                if count > 0.0 { sum / count } else { 0.0 }
            };
            let balance = 0.5 * (mean(Some(1.0)) - mean(Some(-1.0)));
            let level = mean(None) - balance * group.iter().map(|entry| entry.2).sum::<f64>() / group.len() as f64;
            for &(column, log, lean) in group {
                totals[column] = (totals[column].0 + level + lean * balance - log, totals[column].1 + 1.0);
            }
        }
        let next: Vec<f64> = totals.iter().map(|&(sum, count)| if count > 0.0 { sum / count } else { 0.0 }).collect();
        if std::mem::replace(&mut logs, next).iter().zip(&logs).all(|(old, new)| (old - new).abs() < SETTLED) {
            break;
        }
    }
    logs[..count].iter().map(|log| (log - logs[count]).exp()).collect()
}
