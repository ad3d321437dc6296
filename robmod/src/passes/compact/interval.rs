//! `sup c·z` over a box is `Σ (midᵢ·cᵢ + halfᵢ·|cᵢ|)`, and one end times `cᵢ` where its sign is proven.

use super::Coefficient;
use crate::expr::Expr;
use crate::passes::Lowering;
use crate::passes::signs::Sign;

impl Lowering<'_> {
    pub(super) fn interval(
        &mut self,
        coefficients: &[Coefficient<'_>],
        bounds: impl Fn(usize) -> (f64, f64),
        out: &mut Expr,
    ) {
        let mut all_proven = true;
        for Coefficient { component, terms } in coefficients {
            let (lower, upper) = bounds(*component);
            match self.sign_of(terms) {
                // An infinite end passed the check for boundedness only if the coefficient is always zero.
                Sign::Nonnegative if upper.is_infinite() && self.range_of(terms).1 <= 0.0 => {}
                Sign::Nonnegative => out.add_coefficient(upper, terms),
                Sign::Nonpositive => out.add_coefficient(lower, terms),
                Sign::Unknown => {
                    all_proven &= lower == upper;
                    out.add_coefficient(0.5 * (upper + lower), terms);
                    self.add_abs(out, 0.5 * (upper - lower), terms);
                }
            }
        }
        let reason = if all_proven {
            "every coefficient's sign is proven, so the worst corner is known"
        } else {
            "coefficients of unproven sign take an absolute value"
        };
        self.report.note("box in closed form", reason);
    }
}
