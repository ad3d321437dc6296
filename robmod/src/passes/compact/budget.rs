//! `sup c·z` over a budgeted set is `min Γλ + Σ μᵢ` over `λ, μ ≥ 0` with `λ + μᵢ ≥ |cᵢ|`.

use robmod_backends::Column;

use super::Coefficient;
use crate::expr::{Expr, NONE};
use crate::passes::Lowering;
use crate::passes::signs::Sign;

impl Lowering<'_> {
    pub(super) fn budget(&mut self, budget: f64, coefficients: &[Coefficient<'_>], out: &mut Expr) {
        if budget == 0.0 {
            return self.report.note("nominal", "the budget is zero");
        } else if budget >= coefficients.len() as f64 {
            self.report.note("budget as a box", "it covers every component that the row touches");
            return self.interval(coefficients, |_| (-1.0, 1.0), out);
        }
        let price = self.column("price", Column::NONNEGATIVE) as u32;
        out.terms.reserve_exact(coefficients.len() + 1);
        out.push(price, NONE, budget);
        let mut all_proven = true;
        for Coefficient { terms, .. } in coefficients {
            let mut cover = Expr::term(price, NONE, -1.0);
            // With a budget of at most one, no component reaches its own limit.
            if budget > 1.0 {
                let extra = self.column("extra", Column::NONNEGATIVE) as u32;
                out.push(extra, NONE, 1.0);
                cover.push(extra, NONE, -1.0);
            }
            let proven = self.sign_of(terms) != Sign::Unknown;
            all_proven &= proven;
            if proven || matches!(terms, [only] if self.is_shared(only.var)) {
                let mut row = Expr::default();
                self.add_abs(&mut row, 1.0, terms);
                self.row_at_most_zero("cover", row + cover);
            } else {
                for sign in [1.0, -1.0] {
                    let mut row = cover.clone();
                    row.add_coefficient(sign, terms);
                    self.row_at_most_zero("cover", row);
                }
            }
        }
        let reason = if all_proven {
            "every coefficient's sign is proven, so each takes one row"
        } else {
            "coefficients of unproven sign take two rows or a shared absolute value"
        };
        self.report.note("budget in closed form", reason);
    }
}
