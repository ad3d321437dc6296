//! The worst case of an interpolated policy.
//!
//! Between neighbouring knots a convex statement is at most the interpolation of its values there. So its
//! maximum is at a knot or an end of the support, and its worst mean is that of the law on the ends and the mean.

use super::Certifier;
use super::cells::highest;
use super::laws::{Component, Points, combinations, uncheckable};
use crate::error::Result;
use crate::expr::{Atom, Binding, Expr, NONE, Random, Side, Statistic, max};
use crate::results::policy::{Axis, InformationSets, Tree};
use crate::verify::adversary::{Outcomes, WorstValue};

struct Walk<'a, 'b> {
    certifier: &'b mut Certifier<'a>,
    tree: &'b Tree,
    seen: &'b InformationSets,
    /// The outcome in hand, and which of its positions are settled.
    outcome: Vec<f64>,
    settled: Vec<bool>,
    inner: Outcomes,
}

impl Certifier<'_> {
    pub(super) fn worst_over_tree(&mut self, tree: &Tree, expr: &Expr) -> Result<WorstValue> {
        let seen = &InformationSets::of(&self.model.ir);
        if !seen.is_box() || !seen.sources.iter().all(|source| source.region.is_bounded()) {
            return Err(uncheckable("a set that is not a bounded box"));
        }
        let (outcome, settled) = (seen.nominal()?, vec![false; seen.params.len()]);
        let mut walk = Walk { certifier: self, tree, seen, outcome, settled, inner: Outcomes::new() };
        let mut maximum = walk.worst_case(expr)?;
        walk.inner.into_iter().for_each(|(source, outcome)| _ = maximum.outcomes.entry(source).or_insert(outcome));
        Ok(maximum)
    }
}

impl Walk<'_, '_> {
    /// What `visit` gives at each combination of `points` at `positions`, with its probability.
    fn each<T>(
        &mut self,
        positions: &[usize],
        points: &[Points],
        visit: &mut dyn FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<(T, f64)>> {
        let (outer, mut found) = ((self.outcome.clone(), self.settled.clone()), Vec::new());
        for (values, chance) in
            combinations(points, self.certifier.adversary.run.options.enumeration_limit.saturating_mul(4))?
        {
            for (&position, value) in positions.iter().zip(values) {
                (self.outcome[position], self.settled[position]) = (value, true);
            }
            found.push((visit(self)?, chance));
        }
        (self.outcome, self.settled) = outer;
        Ok(found)
    }

    /// The values of each position between which the policy is linear.
    fn corners(&self, positions: &[usize], expr: &Expr) -> Result<Vec<Points>> {
        let of_position = |&position: &usize| {
            let param = self.seen.params[position];
            let source = self.certifier.model.ir.sources.of(param);
            let (lower, upper) = source.region.range(source.component(param))?;
            let mut values = match &self.tree.axes[position] {
                Axis::Knots(knots) if knots.len() > 1 && self.is_price(expr, param) => {
                    return Err(uncheckable("a product of a decision and what it sees"));
                }
                Axis::Knots(knots) => knots.clone(),
                Axis::Step(threshold) => vec![threshold.next_down(), *threshold],
            };
            values.retain(|value| lower < *value && *value < upper);
            values.extend([lower, upper]);
            Ok(values.into_iter().map(|value| (value, 0.0)).collect())
        };
        positions.iter().map(of_position).collect()
    }

    fn is_price(&self, expr: &Expr, param: u32) -> bool {
        expr.any_term(&|term| term.param == param && self.seen.is_product(term))
    }

    fn worst_case(&mut self, expr: &Expr) -> Result<WorstValue> {
        let positions = self.seen.touched(expr, false);
        let maxima = self.each(&positions, &self.corners(&positions, expr)?, &mut |walk| {
            let fixed = walk.fix(expr)?;
            let mut maximum = walk.certifier.adversary.maximize(&fixed)?;
            for &position in &positions {
                let param = walk.seen.params[position];
                let source = walk.certifier.model.ir.sources.of(param);
                maximum.outcomes.entry(source.index).or_insert(source.nominal()?)[source.component(param)] =
                    walk.outcome[position];
            }
            Ok(maximum)
        })?;
        Ok(highest(maxima.into_iter().map(|maximum| maximum.0)))
    }

    /// The expression without variables, and without the parameters that are settled.
    fn fix(&mut self, expr: &Expr) -> Result<Expr> {
        let (mut out, first) = (Expr::from(expr.constant), self.certifier.policy.nominal_values());
        for term in &expr.terms {
            let var = term.var as usize;
            let value =
                term.coef * self.tree.value(self.seen, var, &self.outcome).unwrap_or(*first.get(var).unwrap_or(&1.0));
            match self.seen.position(term.param).filter(|&position| self.settled[position]) {
                Some(position) => out.push(NONE, NONE, value * self.outcome[position]),
                None => out.push(NONE, term.param, value),
            }
        }
        for (weight, atom) in expr.atoms() {
            let outer = self.settled.clone();
            self.settled[self.seen.span(&atom.bound())].fill(false);
            out += match atom {
                Atom::Sup(binding, body) if self.seen.adapts(body) => *weight * self.sup(binding, body)?,
                Atom::Ambiguous(binding, side, body)
                    if self.seen.adapts(body) && !self.seen.span(&binding.params).is_empty() =>
                {
                    let (side, body) = (side.times(*weight), *weight * body.clone());
                    let means = body.map_statistics(binding.source, &mut |weight, statistic, random| match (
                        statistic, random,
                    ) {
                        (Statistic::Mean, Random::Function(inner)) => Ok(weight * self.mean(binding, side, inner)?),
                        _ => Err(uncheckable("a probability or a risk")),
                    })?;
                    self.fix(&means)?
                }
                _ => {
                    *weight
                        * atom
                            .with_children(atom.children().iter().map(|child| self.fix(child)).collect::<Result<_>>()?)
                }
            };
            self.settled = outer;
        }
        Ok(out.normalized())
    }

    fn sup(&mut self, binding: &Binding, body: &Expr) -> Result<Expr> {
        let whole = Expr::from(Atom::Sup(binding.clone(), body.clone()));
        if whole.free_params().is_empty() && self.seen.touched(&whole, false).is_empty() {
            let maximum = self.worst_case(body)?;
            self.inner.extend(maximum.outcomes);
            return Ok(maximum.bound.into());
        }
        let (span, mut positions) = (self.seen.span(&binding.params), self.seen.touched(body, false));
        positions.retain(|position| span.contains(position));
        let pieces = self.each(&positions, &self.corners(&positions, body)?, &mut |walk| walk.fix(body))?;
        Ok(max(pieces.into_iter().map(|piece| Expr::from(Atom::Sup(binding.clone(), piece.0)))))
    }

    /// The mean under a law that is worst for the policy, or under a member of the family if the best is asked for.
    fn mean(&mut self, binding: &Binding, side: Side, inner: &Expr) -> Result<Expr> {
        let (span, mut total) = (self.seen.span(&binding.params), Expr::from(inner.constant));
        let laws = span.clone().map(|position| self.law(binding, position, side, inner)).collect::<Result<Vec<_>>>()?;
        let atoms = inner.atoms().iter().map(|(weight, atom)| *weight * Expr::from(atom.clone()));
        for summand in atoms.chain(inner.terms.chunks(1).map(Expr::of_terms)) {
            let positions: Vec<usize> =
                self.seen.touched(&summand, true).into_iter().filter(|at| span.contains(at)).collect();
            let points: Vec<Points> = positions.iter().map(|position| laws[position - span.start].clone()).collect();
            let values = self.each(&positions, &points, &mut |walk| walk.fix(&summand))?;
            values.into_iter().for_each(|(value, chance)| total += chance * value);
        }
        Ok(total)
    }

    fn law(&self, binding: &Binding, position: usize, side: Side, inner: &Expr) -> Result<Points> {
        let param = self.seen.params[position];
        let component = Component::of(&self.certifier.model.ir.sources[binding.source], param)?;
        let (is_price, spread) = (self.is_price(inner, param), component.spread());
        let is_curved = inner.atoms().iter().any(|(_, atom)| atom.free_params().contains(&param));
        let is_corner =
            |knot: &f64| *knot <= spread[0].0 || *knot == component.mean() || *knot >= spread[spread.len() - 1].0;
        let law = match (&self.tree.axes[position], side) {
            (Axis::Knots(knots), Side::Inf) if is_price && knots.len() > 1 => Some(spread),
            (_, Side::Inf) => component.gathered().or(Some(spread)),
            (Axis::Step(threshold), _) if *threshold == component.mean() && !is_curved => component.gathered(),
            (Axis::Knots(knots), _) if knots.len() == 1 || (!is_price && knots.iter().all(is_corner)) => Some(spread),
            _ => None,
        };
        law.ok_or_else(|| uncheckable("moments other than those that it was made for"))
    }
}
