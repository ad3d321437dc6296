//! The generic dual. For a description `{ u : l ≤ u ≤ h, a ≤ A·u ≤ b, G·u + g ∈ K }`,
//!
//! `sup c·u = min Σ (b·y⁺ − a·y⁻) + Σ (h·s⁺ − l·s⁻) + g·w`
//!
//! over `y±, s± ≥ 0` and `w ∈ K*` with `Aᵀ(y⁺ − y⁻) + s⁺ − s⁻ − Gᵀw = c`. Any such point bounds the
//! supremum, so the form is always safe; it is exact if the cones have an interior point.
//!
//! Where a cone's entry holds one column, which is otherwise free, that column's equation is solved for
//! the entry's multiplier. A Kullback-Leibler set then takes one column a scenario, and no row.

use robmod_backends::cones::{Combination, ForDual, for_dual};
use robmod_backends::derived::blocks;
use robmod_backends::{Affine, Column, Cone, Program};

use super::Lowering;
use super::compact::Coefficient;
use crate::error::Result;
use crate::expr::{Expr, NONE};
use crate::sets::Region;

impl Lowering<'_> {
    /// `out += sup Σ coefficient · z`, from the parts of the description that the coefficients reach.
    pub(super) fn dualize(&mut self, region: &Region, coefficients: &[Coefficient<'_>], out: &mut Expr) -> Result<()> {
        let description = region.conic_description()?;
        self.check_size(0)?;
        let block = blocks(description);
        let mut reached = vec![false; block.len()];
        coefficients.iter().for_each(|coefficient| reached[block[coefficient.component]] = true);
        let reached = |column: usize| reached[block[column]];

        // balance[j] = (Aᵀy − Gᵀw − c)ⱼ, which the bounds' multipliers must cancel.
        let mut balance = vec![Expr::default(); block.len()];
        coefficients
            .iter()
            .for_each(|coefficient| balance[coefficient.component].add_coefficient(-1.0, coefficient.terms));
        for row in description.rows().filter(|row| row.terms().next().is_some_and(|term| reached(term.0))) {
            for (multiplier, sign) in self.multipliers(row.lower, row.upper, out) {
                row.terms().for_each(|(column, value)| balance[column].push(multiplier, NONE, sign * value));
            }
        }
        let solved = self.dualize_cones(description, reached, &mut balance, out);
        for (at, balance) in balance.into_iter().enumerate().filter(|&(at, _)| reached(at) && !solved[at]) {
            self.balance(&description.columns()[at], balance, out);
        }
        Ok(())
    }

    /// The multipliers of `lower ≤ · ≤ upper` with their signs, their cost added to `out`.
    fn multipliers(&mut self, lower: f64, upper: f64, out: &mut Expr) -> Vec<(u32, f64)> {
        let (sides, column): (&[_], _) = if lower == upper {
            (&[(upper, 1.0)], Column::FREE)
        } else {
            (&[(upper, 1.0), (lower, -1.0)], Column::NONNEGATIVE)
        };
        let multiplier = |&(side, sign): &(f64, f64)| {
            let multiplier = self.column("dual", column) as u32;
            out.push(multiplier, NONE, sign * side);
            (multiplier, sign)
        };
        sides.iter().filter(|side| side.0.is_finite()).map(multiplier).collect()
    }

    /// A bound at zero costs nothing, so its multiplier is the row's own slack.
    fn balance(&mut self, column: &Column, mut balance: Expr, out: &mut Expr) {
        let (mut lower, mut upper, mut room) = (column.lower, column.upper, (0.0, 0.0));
        if lower == 0.0 {
            (lower, room.1) = (f64::NEG_INFINITY, f64::INFINITY);
        }
        if upper == 0.0 {
            (upper, room.0) = (f64::INFINITY, f64::NEG_INFINITY);
        }
        self.multipliers(lower, upper, out)
            .into_iter()
            .for_each(|(multiplier, sign)| balance.push(multiplier, NONE, sign));
        if room != (f64::NEG_INFINITY, f64::INFINITY) {
            self.row("balance", room.0, balance, room.1);
        }
    }

    /// Returns, for each column, whether its equation was solved for a multiplier.
    fn dualize_cones(
        &mut self,
        description: &Program,
        reached: impl Fn(usize) -> bool,
        balance: &mut [Expr],
        out: &mut Expr,
    ) -> Vec<bool> {
        let is_reached = |cone: &&Cone| cone.entries.iter().flat_map(|entry| &entry.terms).any(|term| reached(term.0));
        let (mut solved, mut cones) = (vec![false; balance.len()], Vec::new());
        for cone in description.cones().iter().filter(is_reached) {
            self.report.assume("that the set's cones have an interior point; without one the form is still safe");
            let (dual, mut multipliers) = (for_dual(cone), Vec::with_capacity(cone.entries.len()));
            for (entry, is_nonnegative) in &dual.entries {
                if let Some(column) = lone_column(description, entry, *is_nonnegative).filter(|&column| !solved[column])
                {
                    solved[column] = true;
                    multipliers.push(None);
                } else {
                    let w = self.variable("dual", Column::FREE);
                    entry.terms.iter().for_each(|&(column, value)| balance[column].add_scaled(-value, &w));
                    multipliers.push(Some(w));
                }
            }
            cones.push((cone.kind, dual, multipliers));
        }
        for (kind, ForDual { entries, map }, multipliers) in cones {
            let mut from_balance =
                |Affine { terms, .. }: &Affine| std::mem::take(&mut balance[terms[0].0]) / terms[0].1;
            let w = entries.iter().zip(multipliers).map(|((entry, _), w)| w.unwrap_or_else(|| from_balance(entry)));
            let w: Vec<Expr> = w.collect();
            entries.iter().zip(&w).for_each(|((entry, _), w)| out.add_scaled(entry.constant, w));
            let combined = |row: Combination| row.iter().map(|&(at, weight)| weight * w[at].clone()).sum::<Expr>();
            self.cone(kind, map.into_iter().map(combined));
        }
        solved
    }
}

/// The only column of a cone's entry, if it has no bound that the cone does not imply.
fn lone_column(description: &Program, entry: &Affine, is_nonnegative: bool) -> Option<usize> {
    let [(index, value)] = entry.terms[..] else { return None };
    let Column { lower, upper, .. } = description.columns()[index];
    let is_implied = is_nonnegative && value > 0.0 && value * lower + entry.constant <= 0.0;
    (upper == f64::INFINITY && (lower == f64::NEG_INFINITY || is_implied)).then_some(index)
}
