//! The worst distribution of a random vector, for piecewise-linear terms.

use std::ops::Range;

use super::atoms::Members;
use super::many::{MANY_SAMPLES, Measures, chance_over_ball};
use super::search::first_within;
use super::{Bracket, CHANCE, EVENT};
use crate::ambiguity::empirical::Empirical;
use crate::ambiguity::empirical::body::Summand;
use crate::ambiguity::empirical::delage_ye::NearMoments;
use crate::ambiguity::empirical::members;
use crate::ambiguity::empirical::piece_tree::PieceTree;
use crate::ambiguity::empirical::pieces::{Piece, pieces};
use crate::ambiguity::empirical::scenarios::Scenarios;
use crate::ambiguity::moments::covariance::SecondMoments;
use crate::error::{Error, Result};
use crate::expr::{Expr, max, square, sum};
use crate::model::{EventLoss, Source};
use crate::risk::form::RiskForm;
use crate::verify::adversary::{Adversary, Estimate};

/// `(g, h)` with `risk = min g + E h` over `threshold`, for the measures that have this shape.
pub(super) fn as_expectation(form: &RiskForm, loss: &Expr, threshold: Expr) -> Result<(Expr, Expr)> {
    let excess = |target: f64| max([Expr::default(), loss.clone() + target]);
    Ok(match form {
        RiskForm::Mean => (Expr::default(), loss.clone()),
        RiskForm::Partial { squared: false, target } => (Expr::default(), excess(*target)),
        RiskForm::Partial { squared: true, target } => (Expr::default(), square(excess(*target))),
        RiskForm::Variance { mean } => (Expr::default(), square(loss.clone() - threshold) + *mean * loss.clone()),
        RiskForm::Optimized { lead, penalty } => (*lead * threshold.clone(), penalty.of(&(loss.clone() - threshold))),
        _ => {
            let help = "use a family over scenarios, or a measure such as `CVaR`";
            return Err(Error::unsupported("this measure cannot be checked over this family", help));
        }
    })
}

/// A measure whose level sets bound a mean or a chance. `worst` is given `true` for a chance, and
/// `start` is a typical loss.
pub(super) fn by_levels(
    form: &RiskForm,
    loss: &Expr,
    start: f64,
    mut worst: impl FnMut(bool, Expr) -> Result<Bracket>,
) -> Result<Bracket> {
    const HALVINGS: usize = 26;
    let start = (start, start.abs().max(1.0));
    match form {
        RiskForm::Shortfall(penalty) => {
            first_within(1e-10, start, HALVINGS, |cash| worst(false, penalty.of(&(loss.clone() - cash))))
        }
        RiskForm::Quantile { level, .. } => {
            first_within(level + CHANCE, start, HALVINGS, |limit| worst(true, loss.clone() - limit))
        }
        RiskForm::Equivalent(penalty) => worst(false, penalty.of(loss))
            .map(|mean| Bracket { value: penalty.inverse(mean.value), bound: penalty.inverse(mean.bound) }),
        _ => worst(true, loss.clone()),
    }
}

impl Adversary<'_> {
    /// With whether its worst case is that of `convex`.
    fn piece_tree(&self, family: Empirical<'_>, params: &Range<u32>, convex: &Expr) -> Result<(PieceTree, bool)> {
        let limit = self.run.options.enumeration_limit.max(16);
        match family {
            Empirical::Ball(ball) => ball.branching(params).tree(convex, limit),
            Empirical::Bounded(family) => family.branching(params).tree(convex, limit),
            _ => Ok((PieceTree::max_of(pieces(convex, params, limit)?), true)),
        }
    }

    pub(super) fn worst_over_vectors(
        &mut self,
        source: &Source,
        family: Empirical<'_>,
        summands: Vec<Summand>,
    ) -> Result<Bracket> {
        if let (Empirical::Ball(ball), [first, others @ ..]) = (family, &summands[..])
            && others
                .iter()
                .all(|other| (sum(&other.losses) - sum(&first.losses)).normalized().as_constant() == Some(0.0))
            && let Some(measures) = Measures::of(summands.iter().map(|own| (own.weight, &own.form)))
            && let Estimate { upper: loss, slack: 0.0 } = self.resolve(&sum(&first.losses))?
            && let (tree, is_exact) = self.piece_tree(family, &source.params, &loss)?
            && ball.spec.samples.len() * tree.pieces().len() >= MANY_SAMPLES
            && let Some(found) = measures.over_ball(ball, &tree)
        {
            return Ok(found?.reached_if(is_exact));
        }
        let (mut outside, mut inside, mut parts, mut slack) = (Expr::default(), Expr::default(), Vec::new(), 0.0);
        for (at, Summand { weight, form, losses }) in summands.iter().enumerate() {
            let loss = self.resolve(&sum(losses))?;
            slack += loss.slack;
            if form.is_concave() {
                // The decisions are numbers by now, so variables can stand for the thresholds.
                let (g, h) = as_expectation(form, &loss.upper, Expr::var(at))?;
                outside += *weight * g;
                inside += *weight * h;
                continue;
            }
            let start = loss.upper.at_outcome(&source.params.clone().collect::<Vec<_>>(), &source.nominal()?).constant;
            let found = by_levels(form, &loss.upper, start, |is_chance, term| match is_chance {
                true => self.chance_over_vectors(source, family, &term),
                false => self.mean_over_vectors(&source.params, family, &Expr::default(), &term),
            })?;
            parts.push(Bracket { value: weight * found.value, bound: weight * found.bound });
        }
        if parts.len() < summands.len() {
            parts.push(self.mean_over_vectors(&source.params, family, &outside.normalized(), &inside.normalized())?);
        }
        Ok(match parts[..] {
            [only] if slack == 0.0 => only,
            _ => Bracket { value: f64::NEG_INFINITY, bound: parts.iter().map(|part| part.bound).sum() },
        })
    }

    /// `sup E convex`, at fixed decisions, over the distributions with this mean and covariance.
    pub(in crate::verify) fn mean_from_moments(
        &self,
        params: &Range<u32>,
        family: &SecondMoments,
        convex: &Expr,
    ) -> Result<[f64; 2]> {
        let found = self.mean_over_vectors(
            params,
            Empirical::Moments(&NearMoments::exactly(family)),
            &Expr::default(),
            convex,
        )?;
        Ok([found.value, found.bound])
    }

    /// The worst expectation over the scenarios and their vectors together, and the scenarios' probabilities there.
    pub(super) fn worst_pooled(&mut self, index: &Scenarios, events: &[EventLoss]) -> Result<(Bracket, Vec<f64>)> {
        let (mut trees, mut outside, mut slack) = (Vec::new(), Expr::default(), 0.0);
        for (scenario, event) in events.iter().enumerate() {
            let (own, integrand) = (self.maximize(&event.outside)?, self.resolve(&event.integrand)?);
            let (tree, is_exact) =
                self.piece_tree(Empirical::Bounded(&event.family), &event.source.params, &integrand.upper)?;
            trees.push(tree);
            outside += own.bound * Expr::var(scenario);
            slack = f64::max(slack, if is_exact { own.bound - own.value + integrand.slack } else { f64::INFINITY });
        }
        let sizes: Vec<_> =
            events.iter().zip(&trees).map(|(event, tree)| (&event.family, tree.cases().len())).collect();
        let (builder, points) = members::joint(index, &sizes)?;
        let mut members = Members { builder, atoms: Vec::new() };
        for ((event, tree), points) in events.iter().zip(&trees).zip(&points) {
            members.spread(&event.family.lifted, tree.cases().iter().zip(points))?;
        }
        let mean = (outside + members.value()) / events.len() as f64;
        let (found, weights) = self.highest(members.builder, mean)?;
        Ok((Bracket { value: found.value - slack, ..found }, index.probabilities(&weights)))
    }

    /// `sup min outside + E convex`. The minimum over a threshold is finite only where its mean coefficient is zero.
    fn mean_over_vectors(
        &self,
        params: &Range<u32>,
        family: Empirical<'_>,
        outside: &Expr,
        convex: &Expr,
    ) -> Result<Bracket> {
        let (tree, is_exact) = self.piece_tree(family, params, convex)?;
        let tree = without_atoms(tree);
        let (mut members, mass) = Members::of(family, &tree)?;
        let mut balances = std::collections::BTreeMap::new();
        for (threshold, lead) in outside.entries() {
            balances.insert(threshold, Expr::from(lead * mass));
        }
        for atom in &members.atoms {
            for (threshold, coefficient) in atom.piece.level.entries() {
                *balances.entry(threshold).or_default() += coefficient * atom.mass.clone();
            }
        }
        balances.into_values().for_each(|balance| members.builder.zero(balance));
        let mean = members.value() / mass;
        Ok(self.highest(members.builder, mean)?.0.reached_if(is_exact))
    }

    /// `sup Pr[convex > 0]`: the most mass on atoms at which their piece is positive, beside one free atom.
    fn chance_over_vectors(&self, source: &Source, family: Empirical<'_>, convex: &Expr) -> Result<Bracket> {
        // Far above the solver's own tolerance, or it would count a piece that only touches zero.
        let size = |own: &Piece| own.slope.iter().chain([&own.level]).fold(0.1, |size, it| it.constant.abs().max(size));
        let limit = self.run.options.enumeration_limit.max(16);
        if let Empirical::Ball(ball) = family
            && convex.piece_count() * ball.spec.samples.len() as f64 > limit as f64
            && let lowered = convex.clone() - 10.0 * EVENT * convex.unit_with_constant().max(0.1)
            && let (tree, _) = self.piece_tree(family, &source.params, &lowered)?
            && tree.has_sum(&|_| true)
            && let Some(bound) = chance_over_ball(ball, &tree)
        {
            return Ok(Bracket { value: 0.0, bound });
        }
        let mut pieces = pieces(convex, &source.params, limit)?;
        let lowered =
            |own: &Piece| Piece { slope: own.slope.clone(), level: own.level.clone() - 10.0 * EVENT * size(own) };
        if let Empirical::Ball(ball) = family
            && ball.spec.samples.len() * pieces.len() >= MANY_SAMPLES
            && let Some(chance) = chance_over_ball(ball, &PieceTree::max_of(pieces.iter().map(lowered)))
        {
            return Ok(Bracket::exactly(chance));
        }
        pieces.push(Piece::of(Expr::default(), &source.params));
        let tree = PieceTree::max_of(pieces);
        let (Members { mut builder, atoms }, mass) = Members::of(family, &tree)?;
        let mut chance = Expr::default();
        for atom in atoms.iter().filter(|atom| atom.value.clone().normalized().size() > 0) {
            builder.at_most(10.0 * EVENT * atom.mass.clone() - atom.value.clone() / size(atom.piece), 0.0);
            chance += &atom.mass;
        }
        Ok(self.highest(builder, chance / mass)?.0)
    }
}

/// A piece without parameters may still hold a maximum over a threshold. This makes cases of those.
fn without_atoms(tree: PieceTree) -> PieceTree {
    let each = |trees: Vec<PieceTree>| trees.into_iter().map(without_atoms).collect();
    match tree {
        PieceTree::Max(cases) => PieceTree::Max(each(cases)),
        PieceTree::Sum { terms, are_independent } => PieceTree::Sum { terms: each(terms), are_independent },
        PieceTree::Piece(Piece { slope, mut level }) => {
            let mut atoms = level.take_atoms();
            let Some((weight, atom)) = atoms.pop() else { return PieceTree::Piece(Piece { slope, level }) };
            atoms.into_iter().for_each(|(weight, atom)| level.push_atom(weight, atom));
            let choose = |choice: Expr| Piece { slope: slope.clone(), level: (weight * choice + &level).normalized() };
            without_atoms(PieceTree::max_of(atom.pieces().into_iter().flatten().map(choose)))
        }
    }
}
