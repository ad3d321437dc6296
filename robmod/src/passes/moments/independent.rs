//! Expectations of convex terms under independent mean-MAD components, by the product of their extremal laws.
//!
//! Each term enumerates only the components that it touches. An infinite end adds `d/2` times the
//! term's rate of growth towards it, which is the limit of the three-point law.

use super::refinement::UnknownBeta;
use crate::ambiguity::moments::mean_mad::{Marginal, MeanMad, endless};
use crate::ambiguity::moments::random_vector::RandomVector;
use crate::error::{Error, Result};
use crate::expr::{Atom, Expr, NONE, square};
use crate::passes::Lowering;
use crate::plan::Purpose;
use crate::structure::laws::{Points, below_all_two_points, each_outcome, largest_variance, three_points, two_points};

impl Lowering<'_> {
    pub(super) fn assume_independence(&mut self, family: &MeanMad) {
        self.report.assume(if family.looks_dependent {
            "independent components, though their samples look dependent"
        } else {
            "independent components"
        });
    }

    /// `sup E[term]`.
    pub(super) fn worst_independent(&mut self, z: RandomVector<'_>, family: &MeanMad, term: &Expr) -> Result<Expr> {
        let components = z.components(term);
        if components.len() > 1 {
            self.assume_independence(family);
        }
        if let Some((weight, inner)) = z.square(term) {
            self.report.note("mean and variances", "the expectation of a square needs no scenarios");
            let mut total = square(inner.centre);
            for (component, coefficient) in inner.weights {
                let variance = largest_variance(&family.marginals[component]);
                total +=
                    Some(variance).filter(|variance| variance.is_finite()).ok_or_else(endless)? * square(coefficient);
            }
            return Ok(weight * total);
        }
        let marginals: Vec<_> = components.iter().map(|&j| (z.param(j), family.marginals[j])).collect();
        self.three_point_mean(term, &marginals)
    }

    /// `E[term]` under the three-point laws of these parameters, ascending.
    pub(super) fn three_point_mean(&mut self, term: &Expr, marginals: &[(u32, Marginal)]) -> Result<Expr> {
        self.report.note("three-point law", "it is the worst case for every convex term");
        let (params, laws): (Vec<_>, Vec<_>) = marginals.iter().map(|(param, of)| (*param, three_points(of))).unzip();
        let mut total = self.product_mean(term, &params, &laws)?;
        for (param, marginal) in marginals {
            for end in [marginal.lower, marginal.upper].into_iter().filter(|end| end.is_infinite()) {
                self.report.note("rate of growth", "an infinite end has no mass, but half of the deviation");
                total += 0.5 * marginal.mad * growth(term, *param, end.signum())?;
            }
        }
        Ok(total)
    }

    /// `inf E[term]`.
    pub(super) fn best_case(&mut self, z: RandomVector<'_>, family: &MeanMad, term: &Expr) -> Result<Expr> {
        if !family.knows_mad {
            self.report.note("at the mean", "by Jensen's inequality that is the best case");
            return Ok(z.at_mean(term));
        } else if family.covariance.is_some() {
            let cause = "the two-point laws of the best case need not respect the covariance";
            return Err(Error::unsupported(cause, "drop `.covariance(..)`"));
        }
        self.report.note("two-point law", "it is the best case for every convex term");
        let components = z.components(term);
        let laws = match (&components[..], &family.beta) {
            (&[only], Some(beta)) => vec![two_points(&family.marginals[only], beta[only])],
            (&[only], None) => vec![self.below_best_cases(z.param(only), &family.marginals[only])?],
            _ if !family.independent => {
                let cause = "the best case of several components needs them to be independent";
                return Err(Error::unsupported(cause, "drop `.any_dependence()` if they are"));
            }
            (_, None) => return Err(needs_beta()),
            (_, Some(beta)) => {
                self.assume_independence(family);
                components.iter().map(|&j| two_points(&family.marginals[j], beta[j])).collect()
            }
        };
        self.product_mean(term, &components.iter().map(|&j| z.param(j)).collect::<Vec<_>>(), &laws)
    }

    /// Without `β` the best case is not convex in the decisions, and is left to a search over `β`.
    fn below_best_cases(&mut self, param: u32, marginal: &Marginal) -> Result<Points> {
        let (report, refinement) = (self.report_position(), &mut self.out.refinement);
        let unknown = UnknownBeta { param, range: marginal.beta_range(), report };
        if unknown.range.1 - unknown.range.0 <= 1e-12 {
            return Ok(two_points(marginal, unknown.range.0));
        } else if self.plan.purpose == Purpose::Export || *refinement.unknown_beta.get_or_insert(unknown) != unknown {
            return Err(needs_beta());
        }
        Ok(below_all_two_points(marginal, refinement.beta.unwrap_or(unknown.range)))
    }

    fn product_mean(&mut self, term: &Expr, params: &[u32], laws: &[Points]) -> Result<Expr> {
        // Three copies keep the counterpart linear in the model's size, and need no limit.
        let count: f64 = laws.iter().map(|law| law.len() as f64).product();
        if count > 3.0 {
            let way_out = "let each term touch fewer components, or allow `.any_dependence()`, which is safe; a function of one sum also takes `via Aggregate`, and a chance `via Bernstein`";
            self.enumerate("scenarios", count, term.size(), way_out)?;
        }
        let mut total = Expr::default();
        each_outcome(laws, |outcome, probability| total += probability * term.at_outcome(params, outcome));
        Ok(total)
    }
}

pub(super) fn needs_beta() -> Error {
    let help =
        "give it with `.beta(..)`; `solve` searches for it only in one component of one `inf P`, outside any `sup`";
    Error::unsupported("the best case needs `Pr[z >= mean]`", help)
}

/// `lim expr(t · direction) / t`, as the one parameter runs to infinity.
fn growth(expr: &Expr, param: u32, direction: f64) -> Result<Expr> {
    let mut rate = Expr::default();
    expr.terms
        .iter()
        .filter(|term| term.param == param)
        .for_each(|term| rate.push(term.var, NONE, direction * term.coef));
    for (weight, atom) in expr.atoms().iter().filter(|(_, atom)| atom.free_params().contains(&param)) {
        let children = atom.children().iter().map(|child| growth(child, param, direction));
        let mut children = children.collect::<Result<Vec<_>>>()?;
        rate += *weight
            * match atom {
                Atom::Square(_) | Atom::Convex(..) => return Err(endless()),
                Atom::Max(_) | Atom::Abs(_) | Atom::Norm(..) => atom.with_children(children),
                Atom::Sup(..) => children.pop().unwrap_or_default(),
                _ => {
                    let cause = "a component with an infinite end is inside another family's expectation";
                    return Err(Error::unsupported(cause, "give the component finite ends"));
                }
            };
    }
    Ok(rate.normalized())
}
