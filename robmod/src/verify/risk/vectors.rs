//! The worst distribution of a random vector, for piecewise-linear terms.
//!
//! All mass on which one piece is the largest can sit at its own mean. So the worst distribution has
//! an atom for each piece, and for each sample of a Wasserstein ball. In the atoms' masses `m` and
//! moments `m·z` the search is a conic program.

use robmod_backends::{Column, ConeKind, Program};

use super::search::first_within;
use super::{Bracket, CHANCE, EVENT};
use crate::ambiguity::empirical::Empirical;
use crate::ambiguity::empirical::body::Summand;
use crate::ambiguity::empirical::builder::ConicBuilder;
use crate::ambiguity::empirical::pieces::{Piece, pieces};
use crate::error::{Error, Result};
use crate::expr::{Expr, max, square, sum};
use crate::model::Source;
use crate::risk::form::RiskForm;
use crate::sets::BallSet;
use crate::verify::adversary::Adversary;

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

struct Atom {
    piece: usize,
    mass: Expr,
    /// The mass times the place.
    moment: Vec<Expr>,
}

impl Atom {
    /// The mass times its piece's value, leaving out the thresholds.
    fn value(&self, pieces: &[Piece]) -> Expr {
        let Piece { slope, level } = &pieces[self.piece];
        sum(slope.iter().zip(&self.moment).map(|(slope, moment)| slope.constant * moment.clone()))
            + level.constant * self.mass.clone()
    }
}

/// Columns for `mass` times a point of a description.
fn scaled_point(builder: &mut ConicBuilder, description: &Program, mass: &Expr) -> Vec<Expr> {
    let columns: Vec<Expr> = description.columns().iter().map(|_| builder.column(Column::FREE)).collect();
    let linear =
        |terms: &mut dyn Iterator<Item = (usize, f64)>| sum(terms.map(|(at, value)| value * columns[at].clone()));
    let bounds =
        description.columns().iter().zip(&columns).map(|(range, column)| (range.lower, column.clone(), range.upper));
    for (lower, activity, upper) in
        bounds.chain(description.rows().map(|row| (row.lower, linear(&mut row.terms()), row.upper)))
    {
        if lower == upper {
            builder.zero(activity - upper * mass.clone());
            continue;
        }
        for (sign, side) in [(1.0, upper), (-1.0, lower)].into_iter().filter(|side| side.1.is_finite()) {
            builder.at_most(sign * (activity.clone() - side * mass.clone()), 0.0);
        }
    }
    for cone in description.cones() {
        let entries = cone.entries.iter();
        builder.cone(
            cone.kind,
            entries.map(|entry| linear(&mut entry.terms.iter().copied()) + entry.constant * mass.clone()),
        );
    }
    columns
}

/// An expression that is at least the norm of `entries`.
fn length(builder: &mut ConicBuilder, &BallSet { p, .. }: &BallSet, entries: impl Iterator<Item = Expr>) -> Expr {
    let (length, mut shares) = (builder.column(Column::NONNEGATIVE), Expr::default());
    if p == 2.0 {
        builder.cone(ConeKind::SecondOrder, std::iter::once(length.clone()).chain(entries));
        return length;
    }
    for entry in entries {
        let share = if p.is_infinite() { length.clone() } else { builder.column(Column::NONNEGATIVE) };
        if p == 1.0 || p.is_infinite() {
            builder.at_most(entry.clone() - &share, 0.0);
            builder.at_most(-entry - &share, 0.0);
        } else {
            builder.cone(ConeKind::Power(1.0 / p), [share.clone(), length.clone(), entry]);
        }
        shares += share;
    }
    if p.is_finite() {
        builder.at_most(shares - &length, 0.0);
    }
    length
}

/// The members of the family with an atom for each of `count` pieces, and their total mass.
fn members(family: Empirical<'_>, count: usize) -> Result<(ConicBuilder, Vec<Atom>, f64)> {
    let (mut builder, mut atoms) = (ConicBuilder::default(), Vec::new());
    let mut add_cell = |builder: &mut ConicBuilder, support: &Program| {
        for piece in 0..count {
            let mass = builder.column(Column::NONNEGATIVE);
            atoms.push(Atom { piece, moment: scaled_point(builder, support, &mass), mass });
        }
        builder.zero(sum(atoms[atoms.len() - count..].iter().map(|atom| &atom.mass)) - 1.0);
    };
    let mut cells = 1;
    match family {
        Empirical::Ball(ball) => {
            let (samples, mut moved) = (&ball.spec.samples, Expr::default());
            let support = ball.support.conic_description()?;
            cells = samples.len();
            (0..cells).for_each(|_| add_cell(&mut builder, support));
            for (at, atom) in atoms.iter().enumerate() {
                let shift = atom.moment.iter().zip(&samples[at / count]);
                moved += length(
                    &mut builder,
                    &ball.moves,
                    shift.map(|(moment, &from)| moment.clone() - from * atom.mass.clone()),
                );
            }
            builder.at_most(moved, ball.moves.radius * cells as f64);
        }
        Empirical::Bounded(family) => {
            add_cell(&mut builder, family.lifted.conic_description()?);
            let mean = scaled_point(&mut builder, family.means.conic_description()?, &1.0.into());
            for (j, mean) in mean.into_iter().enumerate().take(family.lifted.dim()) {
                builder.zero(sum(atoms.iter().map(|atom| &atom.moment[j])) - mean);
            }
        }
        Empirical::Scenarios(_) => {}
    }
    Ok((builder, atoms, cells as f64))
}

impl Adversary<'_> {
    pub(super) fn worst_over_vectors(
        &mut self,
        source: &Source,
        family: Empirical<'_>,
        summands: Vec<Summand>,
    ) -> Result<Bracket> {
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
                false => self.mean_over_vectors(source, family, &Expr::default(), &term),
            })?;
            parts.push(Bracket { value: weight * found.value, bound: weight * found.bound });
        }
        if parts.len() < summands.len() {
            parts.push(self.mean_over_vectors(source, family, &outside.normalized(), &inside.normalized())?);
        }
        Ok(match parts[..] {
            [only] if slack == 0.0 => only,
            _ => Bracket { value: f64::NEG_INFINITY, bound: parts.iter().map(|part| part.bound).sum() },
        })
    }

    /// `sup min outside + E convex`. The minimum over a threshold is finite only where its mean coefficient is zero.
    fn mean_over_vectors(
        &self,
        source: &Source,
        family: Empirical<'_>,
        outside: &Expr,
        convex: &Expr,
    ) -> Result<Bracket> {
        let pieces = pieces(convex, &source.params, self.run.options.enumeration_limit.max(16))?;
        // A piece without parameters may still hold a maximum over a threshold.
        let pieces: Vec<Piece> = pieces.into_iter().flat_map(without_atoms).collect();
        let (mut builder, atoms, mass) = members(family, pieces.len())?;
        let mut balances = std::collections::BTreeMap::new();
        for (threshold, lead) in outside.entries() {
            balances.insert(threshold, Expr::from(lead * mass));
        }
        for atom in &atoms {
            for (threshold, coefficient) in pieces[atom.piece].level.entries() {
                *balances.entry(threshold).or_default() += coefficient * atom.mass.clone();
            }
        }
        balances.into_values().for_each(|balance| builder.zero(balance));
        Ok(self.highest(builder, sum(atoms.iter().map(|atom| atom.value(&pieces))) / mass)?.0)
    }

    /// `sup Pr[convex > 0]`: the most mass on atoms at which their piece is positive, beside one free atom.
    fn chance_over_vectors(&self, source: &Source, family: Empirical<'_>, convex: &Expr) -> Result<Bracket> {
        let pieces = pieces(convex, &source.params, self.run.options.enumeration_limit.max(16))?;
        let (mut builder, atoms, mass) = members(family, pieces.len() + 1)?;
        let mut chance = Expr::default();
        for atom in atoms.iter().filter(|atom| atom.piece < pieces.len()) {
            let Piece { slope, level } = &pieces[atom.piece];
            // Far above the solver's own tolerance, or it would count a piece that only touches zero.
            let size = slope.iter().chain([level]).fold(0.1, |size: f64, entry| size.max(entry.constant.abs()));
            builder.at_most(10.0 * EVENT * atom.mass.clone() - atom.value(&pieces) / size, 0.0);
            chance += &atom.mass;
        }
        Ok(self.highest(builder, chance / mass)?.0)
    }
}

fn without_atoms(mut piece: Piece) -> Vec<Piece> {
    let mut atoms = piece.level.take_atoms();
    let Some((weight, atom)) = atoms.pop() else { return vec![piece] };
    atoms.into_iter().for_each(|(weight, atom)| piece.level.push_atom(weight, atom));
    let choose =
        |choice: Expr| Piece { slope: piece.slope.clone(), level: (weight * choice + &piece.level).normalized() };
    atom.pieces().unwrap_or_default().into_iter().map(choose).flat_map(without_atoms).collect()
}
