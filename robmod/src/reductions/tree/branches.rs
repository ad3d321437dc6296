//! Where a tree branches on each component, which follows from how the model uses it.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::expr::{Atom, Expr, Side, Statistic};
use crate::model::{Ir, Namer};
use crate::results::policy::{Axis, InformationSets};
use crate::structure::extremal::{self, ExtremalLaw};

/// How the statements that hold adaptive variables use one component.
#[derive(Clone, Copy, Default)]
struct Use {
    /// It is in something that must hold on the whole support.
    robust: bool,
    /// It is inside a convex function under an expectation.
    curved: bool,
    /// Under an expectation, it multiplies a variable that sees it.
    price: bool,
    side: Option<Side>,
}

struct Survey<'a> {
    ir: &'a Ir,
    seen: &'a InformationSets,
    uses: Vec<Use>,
    /// How many `sup P` or `inf P` with adaptive variables enclose the expression in hand.
    enclosing: usize,
}

impl Survey<'_> {
    /// `sign · expr` is convex. `averaged` are the positions under an expectation, `curved` whether a function intervenes.
    fn visit(&mut self, expr: &Expr, sign: f64, averaged: &[Range<usize>], curved: bool) -> Result<()> {
        for term in &expr.terms {
            let Some(position) = self.seen.position(term.param) else { continue };
            let (usage, in_mean) = (&mut self.uses[position], averaged.iter().any(|span| span.contains(&position)));
            if self.seen.is_product(term) && (curved || !in_mean) {
                let cause = format!(
                    "in `{}` a decision multiplies what it sees, other than as its expected price",
                    Namer(self.ir).factors(term)
                );
                return Err(Error::unsupported(
                    cause,
                    "declare the variable with `via Split(rounds)`, which allows that",
                ));
            }
            usage.price |= self.seen.is_product(term);
            usage.robust |= !in_mean;
            usage.curved |= in_mean && curved;
        }
        for (weight, atom) in expr.atoms() {
            let (mut averaged, mut curved) = (averaged.to_vec(), curved);
            match atom {
                Atom::Ambiguous(_, _, body) | Atom::Sup(_, body) if !self.seen.adapts(body) && self.enclosing == 0 => {
                    let free = atom.free_params().into_iter().filter_map(|param| self.seen.position(param));
                    free.for_each(|position| self.uses[position].robust = true);
                    continue;
                }
                Atom::Ambiguous(binding, side, _) => {
                    let side = side.times(sign * weight);
                    if self.uses[self.seen.span(&binding.params)]
                        .iter_mut()
                        .any(|usage| *usage.side.get_or_insert(side) != side)
                    {
                        let cause = "one tree cannot serve both the worst and the best distribution";
                        return Err(Error::unsupported(cause, "solve for each alone, as `Model::mean_range` does"));
                    }
                }
                Atom::Statistic(binding, Statistic::Mean, _) => {
                    curved &= !averaged.is_empty();
                    averaged.push(self.seen.span(&binding.params));
                }
                Atom::Statistic(..) => {
                    return Err(Error::unsupported(
                        "a tree takes expectations, but no probability or risk",
                        "drop the `via` for affine rules",
                    ));
                }
                Atom::Sup(binding, _) => {
                    averaged.retain(|span| *span != self.seen.span(&binding.params));
                    curved = true;
                }
                _ => curved = true,
            }
            let opens = usize::from(matches!(atom, Atom::Ambiguous(..)));
            self.enclosing += opens;
            atom.children().iter().try_for_each(|child| self.visit(child, sign * weight, &averaged, curved))?;
            self.enclosing -= opens;
        }
        Ok(())
    }
}

/// The nodes on one component. Those that only keep the policy feasible have no probability.
pub(super) struct Branches {
    pub points: Vec<(f64, f64)>,
    pub axis: Axis,
    pub law: Option<ExtremalLaw>,
}

fn branches(ir: &Ir, seen: &InformationSets, position: usize, usage: Use) -> Result<Branches> {
    let source = ir.sources.of(seen.params[position]);
    let component = source.component(seen.params[position]);
    if usage.price && (usage.robust || usage.curved) {
        return Err(extremal::neither_convex_nor_concave(&Namer(ir).param(seen.params[position])));
    }
    let law = usage.side.map(|side| extremal::extremal(source, component, side, usage.price)).transpose()?;
    let mut points = law.as_ref().map_or_else(Vec::new, |law| law.points.clone());
    if usage.robust || law.is_none() {
        let (lower, upper) = source.region.range(component)?;
        points.extend([(lower, 0.0), (upper, 0.0)]);
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    points.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        kept.1 += if same { next.1 } else { 0.0 };
        same
    });
    let axis = match &law {
        // The two points are the means below and above the mean, so a step earns exactly their cost under every law.
        Some(law) if usage.price && usage.side == Some(Side::Sup) && points.len() == 2 => Axis::Step(law.mean),
        _ => Axis::Knots(points.iter().map(|point| point.0).collect()),
    };
    Ok(Branches { points, axis, law })
}

/// The branches on each position of the outcome.
pub(super) fn survey(ir: &Ir, seen: &InformationSets) -> Result<Vec<Branches>> {
    if !seen.is_box() || !seen.sources.iter().all(|source| source.region.is_bounded()) {
        let cause = "a tree branches on components that vary independently between finite bounds";
        return Err(Error::unsupported(
            cause,
            "let variables see only `MeanMAD` or `Interval`, or use `via Split(rounds)`",
        ));
    }
    let mut survey = Survey { ir, seen, uses: vec![Use::default(); seen.params.len()], enclosing: 0 };
    for constraint in ir.constraints.iter().filter(|constraint| seen.adapts(&constraint.expr)) {
        let sign = if constraint.upper.is_finite() { 1.0 } else { -1.0 };
        survey.visit(&constraint.expr, sign, &[], false).map_err(|error| constraint.label.blame(error))?;
    }
    for goal in ir.objective.iter() {
        survey.visit(&goal.expr, goal.sense.sign(), &[], false).map_err(|error| goal.label.blame(error))?;
    }
    survey.uses.into_iter().enumerate().map(|(position, usage)| branches(ir, seen, position, usage)).collect()
}
