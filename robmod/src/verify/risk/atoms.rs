//! The distributions of a random vector that can be worst for a piecewise-linear term.
//!
//! All mass on which one piece is the largest can sit at its own mean. So the worst distribution has
//! an atom for each piece, and for each sample of a Wasserstein ball. In the atoms' masses `m` and
//! moments `m·z` the search is a conic program.

use robmod_backends::Column;
use robmod_backends::spectrum::in_span;

use crate::ambiguity::empirical::Empirical;
use crate::ambiguity::empirical::builder::ConicBuilder;
use crate::ambiguity::empirical::delage_ye::NearMoments;
use crate::ambiguity::empirical::members::PointMass;
use crate::ambiguity::empirical::piece_tree::PieceTree;
use crate::ambiguity::empirical::pieces::Piece;
use crate::ambiguity::empirical::wasserstein::SampleBall;
use crate::error::Result;
use crate::expr::compound::triangle;
use crate::expr::{Expr, sum};
use crate::sets::Region;

/// A point of the worst distribution: its piece, its mass, and its mass times the piece's value without the thresholds.
pub(super) struct Atom<'p> {
    pub piece: &'p Piece,
    pub mass: Expr,
    pub value: Expr,
}

impl<'p> Atom<'p> {
    fn new(piece: &'p Piece, mass: &Expr, moment: &[Expr]) -> Self {
        let gain = sum(piece.slope.iter().zip(moment).map(|(slope, moment)| slope.constant * moment.clone()));
        Atom { piece, mass: mass.clone(), value: gain + piece.level.constant * mass.clone() }
    }
}

/// Distributions with an atom for each piece of a tree. Each term of a sum has all the mass, and atoms of its own.
#[derive(Default)]
pub(super) struct Members<'p> {
    pub builder: ConicBuilder,
    pub atoms: Vec<Atom<'p>>,
}

impl<'p> Members<'p> {
    /// Those of the family, and their total mass.
    pub fn of(family: Empirical<'_>, tree: &'p PieceTree) -> Result<(Self, f64)> {
        let (mut members, one, mut mass) = (Members::default(), Expr::from(1.0), 1.0);
        match family {
            Empirical::Ball(ball) => {
                let moves = ball.spec.samples.iter().map(|sample| members.moved(ball, sample, tree, &one));
                let moved = moves.sum::<Result<Expr>>()?;
                mass = ball.spec.samples.len() as f64;
                members.builder.at_most(moved, ball.moves.radius * mass);
            }
            Empirical::Bounded(family) => {
                let points = members.builder.member_of(family, tree.cases().len(), &one)?;
                members.spread(&family.lifted, tree.cases().iter().zip(&points))?;
            }
            Empirical::Moments(family) => members.atoms = near_moments(&mut members.builder, family, &tree.pieces())?,
            Empirical::Scenarios(_) => {}
        }
        Ok((members, mass))
    }

    /// Moves so much of a sample to the tree's atoms, and gives the mass times the distance.
    fn moved(&mut self, ball: &SampleBall, sample: &[f64], tree: &'p PieceTree, mass: &Expr) -> Result<Expr> {
        match tree {
            PieceTree::Piece(piece) => {
                let moment = self.builder.scaled_point(ball.support.conic_description()?, mass);
                self.atoms.push(Atom::new(piece, mass, &moment));
                let shift = moment.into_iter().zip(sample).map(|(moment, &from)| moment - from * mass.clone());
                Ok(self.builder.length(ball.moves.p, shift))
            }
            PieceTree::Max(cases) => {
                let masses: Vec<Expr> = cases.iter().map(|_| self.builder.column(Column::NONNEGATIVE)).collect();
                self.builder.zero(sum(&masses) - mass);
                cases.iter().zip(&masses).map(|(case, mass)| self.moved(ball, sample, case, mass)).sum()
            }
            PieceTree::Sum { terms, are_independent } => {
                let moves =
                    terms.iter().map(|term| self.moved(ball, sample, term, mass)).collect::<Result<Vec<_>>>()?;
                Ok(self.builder.length(ball.norm_of_terms(*are_independent), moves.into_iter()))
            }
        }
    }

    /// Spreads each point over its tree's atoms, and keeps its mean.
    pub fn spread<'m>(
        &mut self,
        support: &Region,
        pairs: impl IntoIterator<Item = (&'p PieceTree, &'m PointMass)>,
    ) -> Result<()> {
        for (tree, point) in pairs {
            match tree {
                PieceTree::Piece(piece) => self.atoms.push(Atom::new(piece, &point.mass, &point.moment)),
                PieceTree::Max(cases) => {
                    let points = self.builder.points_in(support, cases.len(), &point.mass)?;
                    for j in 0..support.dim() {
                        self.builder.zero(sum(points.iter().map(|own| &own.moment[j])) - &point.moment[j]);
                    }
                    self.spread(support, Vec::from_iter(cases.iter().zip(&points)))?
                }
                PieceTree::Sum { terms, .. } => {
                    self.spread(support, Vec::from_iter(terms.iter().map(|term| (term, point))))?
                }
            }
        }
        Ok(())
    }

    pub fn value(&self) -> Expr {
        sum(self.atoms.iter().map(|atom| &atom.value))
    }
}

/// In coordinates with mean zero and unit covariance, as few as the pieces feel, an atom with mass `m` and moment `y` has
/// second moments of `y·yᵀ/m`.
fn near_moments<'p>(builder: &mut ConicBuilder, family: &NearMoments, pieces: &[&'p Piece]) -> Result<Vec<Atom<'p>>> {
    let components = Piece::components(pieces);
    let root = family.moments.covariance.factor_of(&components)?;
    let standardised = |piece: &&Piece| -> Vec<f64> {
        let along = |k: usize| components.iter().zip(&root).map(|(&j, row)| piece.slope[j].constant * row[k]).sum();
        (0..root.first().map_or(0, Vec::len)).map(along).collect()
    };
    let slopes = in_span(&pieces.iter().map(standardised).collect::<Vec<_>>()).0;
    let (rank, mut atoms) = (slopes[0].len(), Vec::new());
    let (mut drift, mut spread) = (vec![Expr::default(); rank], vec![vec![Expr::default(); rank]; rank]);
    for (&piece, slopes) in pieces.iter().zip(&slopes) {
        let Piece { slope, level } = piece;
        let mass = builder.column(Column::NONNEGATIVE);
        let mut row = |count: usize| (0..count).map(|_| builder.column(Column::FREE)).collect::<Vec<_>>();
        let mut matrix: Vec<Vec<Expr>> = (0..rank).map(|i| row(i + 1)).collect();
        let moment = row(rank);
        triangle(rank).for_each(|(i, j)| spread[i][j] += &matrix[i][j]);
        drift.iter_mut().zip(&moment).for_each(|(drift, moment)| *drift += moment);
        let at_mean: f64 = slope.iter().zip(&family.moments.mean).map(|(slope, mean)| slope.constant * mean).sum();
        let gain = sum(slopes.iter().zip(&moment).map(|(&slope, moment)| slope * moment.clone()));
        matrix.push([moment, vec![mass.clone()]].concat());
        builder.semidefinite(rank + 1, |i, j| matrix[i][j].clone());
        atoms.push(Atom { piece, value: gain + (level.constant + at_mean) * mass.clone(), mass });
    }
    builder.zero(sum(atoms.iter().map(|atom| &atom.mass)) - 1.0);
    if rank > 0 {
        builder.semidefinite(rank, |i, j| family.gamma2 * f64::from(i == j) - spread[i][j].clone());
    }
    match family.drift() {
        0.0 => drift.into_iter().for_each(|drift| builder.zero(drift)),
        radius => builder.ball(drift, radius),
    }
    Ok(atoms)
}
