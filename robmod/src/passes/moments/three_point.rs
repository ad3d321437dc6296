//! The worst-case expectation of a convex function of independent mean-MAD components.
//!
//! By Ben-Tal and Hochman it is reached, for every such function at once, by the law that puts
//! `d / 2(μ − a)` on the lower end `a`, `d / 2(b − μ)` on the upper end `b`, and the rest on the mean.

use crate::ambiguity::moments::mean_mad::{Marginal, MeanMad};
use crate::error::Result;
use crate::expr::Expr;
use crate::model::Source;
use crate::passes::Lowering;

/// `(value, probability)` for each point that has any.
fn three_points(&Marginal { lower, mean, upper, mad }: &Marginal) -> Vec<(f64, f64)> {
    if mad == 0.0 {
        return vec![(mean, 1.0)];
    }
    let (down, up) = (0.5 * mad / (mean - lower), 0.5 * mad / (upper - mean));
    let rest = Some((mean, 1.0 - down - up)).filter(|point| point.1 > 4.0 * f64::EPSILON);
    [Some((lower, down)), rest, Some((upper, up))].into_iter().flatten().collect()
}

impl Lowering<'_> {
    /// `sup E[convex]`. Each atom enumerates only the components that it touches.
    pub(super) fn three_point_mean(&mut self, source: &Source, family: &MeanMad, convex: &Expr) -> Result<Expr> {
        let marginal = |param: u32| &family.marginals[source.component(param)];
        let mut total =
            convex.affine_part().at_params(|param| source.params.contains(&param).then(|| marginal(param).mean));
        self.report.note("affine part at the mean", "its expectation is the same for the whole family");
        let mut terms = Vec::new();
        for (weight, atom) in convex.atoms() {
            let term = *weight * Expr::from(atom.clone());
            let params = term.free_params_in(&source.params);
            let laws: Vec<_> = params.iter().map(|&param| three_points(marginal(param))).collect();
            let count: f64 = laws.iter().map(|law| law.len() as f64).product();
            // Three copies keep the counterpart linear in the model's size, and need no limit.
            if count > 3.0 {
                self.enumerate("scenarios", count, term.size(), "let each term touch fewer components")?;
                self.report.assume("independent components");
            }
            terms.push((term, params, laws, count as usize));
        }
        for (term, params, laws, count) in terms {
            self.report.note("three-point law", "it is the worst case for every convex term");
            for scenario in 0..count {
                let (mut rest, mut probability) = (scenario, 1.0);
                let pick = |law: &Vec<(f64, f64)>| {
                    let (value, chance) = law[rest % law.len()];
                    (rest, probability) = (rest / law.len(), probability * chance);
                    value
                };
                let outcome: Vec<f64> = laws.iter().map(pick).collect();
                total += probability * term.at_outcome(&params, &outcome);
            }
        }
        Ok(total)
    }
}
