//! The interval that a decision's true expectation lies in, and the distribution at its end.

use std::fmt;

use serde::Serialize;

use super::best_beta::{SharedMember, kindest_beta};
use super::law::{on_ends, on_sides};
use super::sum::OfSum;
use crate::ambiguity::empirical::Empirical;
use crate::ambiguity::moments::random_vector::{Moments, RandomVector, agreeing_signs, with_means_joined};
use crate::data::Shown;
use crate::error::{Error, Result};
use crate::expr::{Atom, Expr, Random, Side, Statistic};
use crate::model::{Label, Model, Source, Sources};
use crate::options::{Options, Run};
use crate::results::policy::Policy;
use crate::verify::adversary::Adversary;

/// An interval that holds an expectation under every distribution of the family.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct ExpectationRange {
    lower: f64,
    upper: f64,
}

impl ExpectationRange {
    /// No distribution of the family gives less.
    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// No distribution of the family gives more.
    pub fn upper(&self) -> f64 {
        self.upper
    }
}

impl fmt::Display for ExpectationRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}, {}]", Shown(self.lower), Shown(self.upper))
    }
}

/// The distribution under which a statement's `sup P` or `inf P` is reached, or approached: a worst case is
/// a limit of members when the family also fixes `β`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ExtremalDistribution {
    marginals: Vec<Vec<(f64, f64)>>,
    rising: Option<Vec<bool>>,
}

impl ExtremalDistribution {
    /// For each component, its `(value, probability)` pairs, ascending.
    pub fn marginals(&self) -> &[Vec<(f64, f64)>] {
        &self.marginals
    }

    /// `None` for independent components. Otherwise each is a quantile of one uniform variable `U`: the `U`-th
    /// where this is true, and the `(1 − U)`-th where it is false.
    pub fn rising(&self) -> Option<&[bool]> {
        self.rising.as_deref()
    }
}

fn mean_over(source: &Source, side: Side, inner: Expr) -> Expr {
    let mean = Atom::Statistic(source.binding(), Statistic::Mean, Random::Function(inner.normalized()));
    Atom::Ambiguous(source.binding(), side, mean.into()).into()
}

/// The convex `expr` with each worst case over a random vector's support as an expectation. With a `side`,
/// every family is taken at that side.
pub(crate) fn on_average(expr: &Expr, sources: &Sources, side: Option<Side>) -> Expr {
    let mut result = expr.affine_part();
    for (weight, atom) in expr.atoms() {
        let inner = side.map(|side| side.times(*weight));
        let mut children: Vec<Expr> = atom.children().iter().map(|child| on_average(child, sources, inner)).collect();
        result += *weight
            * match atom {
                Atom::Sup(binding, _) if sources[binding.source].random_vector().is_some() => {
                    mean_over(&sources[binding.source], inner.unwrap_or(Side::Sup), children.remove(0))
                }
                Atom::Ambiguous(binding, own, _) => {
                    Atom::Ambiguous(binding.clone(), inner.unwrap_or(*own), children.remove(0)).into()
                }
                _ => atom.with_children(children),
            };
    }
    result.normalized()
}

/// The first `sup P` or `inf P` of a convex expression: its source, its side and what is under it.
fn first_family(expr: &Expr) -> Option<(usize, Side, Expr)> {
    expr.atoms().iter().find_map(|(weight, atom)| match atom {
        Atom::Ambiguous(binding, side, body) => Some((binding.source, side.times(*weight), *weight * body.clone())),
        _ => atom.children().iter().find_map(first_family),
    })
}

fn refusal(cause: &str, help: &str) -> Error {
    Error::unsupported(cause, help)
}

impl Model {
    /// A statement as a convex function to keep small, under `policy` and on average, and the sign that undoes that.
    fn averaged(&self, policy: &Policy, name: &str) -> Result<(&Label, Expr, f64)> {
        policy.check_fits(self)?;
        let ir = &self.ir;
        let (label, cost, sign) = match ir.goal(name) {
            Some(goal) => (&goal.label, goal.cost(), goal.sense.sign()),
            None => {
                let row = &ir.constraints[ir.constraint(name)?];
                let excess =
                    if row.upper.is_finite() { row.expr.clone() - row.upper } else { row.lower - row.expr.clone() };
                (&row.label, excess, 1.0)
            }
        };
        let cost = policy.substitute(&cost);
        cost.check().map_err(|error| label.blame(error))?;
        let mut cost = on_average(&cost, &ir.sources, None);
        for (source, _) in ir.sources.group(&cost.free_params(), |&param| param) {
            if source.random_vector().is_some() {
                cost = mean_over(&source, Side::Sup, cost);
            }
        }
        if cost.has_probability() {
            return Err(
                label.blame(refusal("this is a chance constraint", "use `certify` or `simulate` for its probability"))
            );
        }
        Ok((label, cost, sign))
    }

    /// The interval that, under `policy`, holds the expectation of the objective or of a constraint's excess.
    ///
    /// The excess is negative where the constraint has room. Of a two-sided constraint, it is the upper side's.
    /// A worst case over the support of a family, `sup z: f`, is read as `E[f]`. The ends are reached by
    /// independent mean-MAD components with `β`, or without it if each term touches one; otherwise they are bounds.
    pub fn expectation(&self, policy: &Policy, name: &str) -> Result<ExpectationRange> {
        self.expectation_with(policy, name, &Options::default())
    }

    /// [`expectation`](Self::expectation) under options, of which the enumeration limit matters.
    pub fn expectation_with(&self, policy: &Policy, name: &str, options: &Options) -> Result<ExpectationRange> {
        let (label, cost, sign) = self.averaged(policy, name)?;
        let mut adversary = Adversary::by_solver(&self.ir.sources, Run::start(options));
        if !cost.free_params().is_empty() || cost.any_atom(&|atom| matches!(atom, Atom::Sup(..))) {
            let help = "give every uncertain vector in it a family such as `MeanMAD`";
            return Err(label.blame(refusal("the statement has a set without distributions", help)));
        }
        let is_empirical = |atom: &Atom| match atom {
            Atom::Ambiguous(binding, ..) => {
                Empirical::of(&self.ir.sources[binding.source].ambiguity).is_some_and(|family| !family.is_known())
            }
            _ => false,
        };
        if cost.any_atom(&is_empirical) {
            let cause = "the best case is known only for families given by moments";
            return Err(label.blame(refusal(cause, "`worst_case` gives the other end of the interval")));
        }
        let mut maximum = |side| {
            adversary.maximize(&on_average(&cost, &self.ir.sources, Some(side))).map_err(|error| label.blame(error))
        };
        let ends = [sign * maximum(Side::Inf)?.value + 0.0, sign * maximum(Side::Sup)?.bound + 0.0];
        Ok(ExpectationRange { lower: ends[0].min(ends[1]), upper: ends[0].max(ends[1]) })
    }

    /// The distribution of the statement's first mean-MAD vector at its `sup P` or `inf P` under `policy`.
    pub fn extremal_distribution(&self, policy: &Policy, name: &str) -> Result<ExtremalDistribution> {
        let (label, cost, _) = self.averaged(policy, name)?;
        let none = |cause: &str| {
            label.blame(refusal(cause, "`worst_case` gives the value, and `expectation` bounds it under moments"))
        };
        let (source, side, body) = first_family(&cost).ok_or_else(|| none("no distribution affects the statement"))?;
        let source = &self.ir.sources[source];
        let Some(z @ RandomVector { moments: Moments::Mad(family), .. }) = source.random_vector() else {
            return Err(none("extremal distributions are known for mean-MAD families"));
        };
        let mut inside = Expr::default();
        _ = body.map_statistics(source.index, &mut |weight, _, random| {
            if let Random::Function(inner) = random {
                inside.add_scaled(weight, inner);
            }
            Ok::<_, Error>(Expr::default())
        })?;
        let (terms, count) = (z.terms(&z.settled(&inside)).1, family.marginals.len());
        let coupled: Vec<&Expr> = terms.iter().filter(|term| z.components(term).len() > 1).collect();
        if family.covariance.is_some() || (side == Side::Sup && !family.marginals.iter().all(|of| of.is_bounded())) {
            return Err(none("with a covariance or an infinite end, no distribution need reach the bound"));
        } else if side == Side::Inf {
            let shared = SharedMember::of(z, source.index, &with_means_joined(&body, source.index));
            if shared.as_ref().is_some_and(|shared| !shared.is_best) {
                return Err(none("the best case of several expectations needs `.beta(..)`"));
            }
            let family = shared.as_ref().map_or(family, |shared| &shared.family);
            let mut beta =
                family.beta.clone().unwrap_or_else(|| family.marginals.iter().map(|of| of.middle_beta()).collect());
            if family.knows_mad && !coupled.is_empty() && (family.beta.is_none() || !family.independent) {
                return Err(none("the best case of several components needs independence and `.beta(..)`"));
            }
            for group in z.groups(terms.clone()).into_iter().filter(|_| family.beta.is_none() && family.knows_mad) {
                let (j, whole) = (z.components(&group[0])[0], group.into_iter().sum());
                beta[j] = kindest_beta(z, family, j, &whole).ok_or_else(|| none("a term has other parameters"))?;
            }
            let law = |j: usize| {
                if family.knows_mad {
                    on_sides(&family.marginals[j], beta[j])
                } else {
                    vec![(family.marginals[j].mean, 1.0)]
                }
            };
            return Ok(ExtremalDistribution { marginals: (0..count).map(law).collect(), rising: None });
        }
        let rising = (!family.independent).then(|| -> Result<Vec<bool>> {
            let sums: Option<Vec<_>> = coupled.iter().map(|term| Some(OfSum::of(z, term)?.weights)).collect();
            let signs = sums.and_then(|sums| agreeing_signs(&sums));
            let signs = signs.ok_or_else(|| none("no coupling by one uniform variable is the worst for every term"))?;
            Ok((0..count).map(|j| signs.get(&j).copied().unwrap_or(true)).collect())
        });
        Ok(ExtremalDistribution {
            marginals: family.marginals.iter().map(on_ends).collect(),
            rising: rising.transpose()?,
        })
    }
}
