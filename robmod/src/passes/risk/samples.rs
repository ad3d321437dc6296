//! A mean of maxima over many samples, in few columns, is left to cuts: one column stands for it, and each pass over the
//! samples gives a tangent. Written out it would take a row a maximum, on which solvers are slower than linear.

use std::ops::Range;

use robmod_backends::Column;

use crate::expr::{Atom, Binding, Expr, NONE, Random, Statistic};
use crate::passes::Lowering;
use crate::risk::tangent::most_tilted;

/// A part of a sample's term. The parts of a sum or a maximum follow it.
#[derive(Clone, Debug)]
enum Node {
    Piece(Piece),
    Sum(usize),
    Max(usize),
}

/// A range of slopes, and a constant.
type Piece = (Range<usize>, f64);

#[derive(Clone, Debug, Default)]
pub(crate) struct SampleMean {
    /// The column that is to be at least the mean.
    pub column: usize,
    /// The columns that it depends on, ascending.
    pub arguments: Vec<usize>,
    /// The samples' terms, one after the other.
    nodes: Vec<Node>,
    /// Each is the position of an argument, and its coefficient.
    slopes: Vec<(usize, f64)>,
    chances: Vec<f64>,
    /// The radius, if the chances may move in a Kullback-Leibler ball.
    entropy_radius: Option<f64>,
    pub report: usize,
}

/// How a pass over the samples picks the piece of each maximum.
#[derive(Clone, Copy)]
enum Pick<'a> {
    Rank(usize),
    /// The highest at these arguments, with this weight on the constants.
    Highest(&'a [f64], f64),
}

impl SampleMean {
    /// The most pieces that a maximum has.
    pub fn most_pieces(&self) -> usize {
        self.nodes.iter().map(|node| if let Node::Max(count) = node { *count } else { 1 }).max().unwrap_or(0)
    }

    /// The mean with the piece of this rank in every maximum, which is never more than the true one.
    pub fn of_rank(&self, rank: usize) -> Expr {
        self.mean(Pick::Rank(rank))
    }

    /// The tangent at a point, or with an `offset` of zero far along a ray.
    pub fn tangent(&self, point: &[f64], offset: f64) -> Expr {
        self.mean(Pick::Highest(&Vec::from_iter(self.arguments.iter().map(|&column| point[column])), offset))
    }

    fn mean(&self, pick: Pick<'_>) -> Expr {
        let (mut nodes, mut picked) = (self.nodes.iter(), Vec::with_capacity(self.chances.len()));
        let values: Vec<f64> =
            (0..self.chances.len()).map(|sample| self.follow(&mut nodes, pick, sample, &mut picked)).collect();
        let radius = self.entropy_radius.filter(|_| matches!(pick, Pick::Highest(..)));
        let tilted = radius.map(|radius| most_tilted(&self.chances, &values, radius));
        let (chances, mut mean) = (tilted.as_ref().unwrap_or(&self.chances), Expr::default());
        let mut sum = vec![0.0; self.arguments.len()];
        for (sample, (slopes, constant)) in picked {
            self.slopes[slopes.clone()].iter().for_each(|&(at, slope)| sum[at] += chances[sample] * slope);
            mean.constant += chances[sample] * constant;
        }
        self.arguments.iter().zip(sum).for_each(|(&column, slope)| mean.push(column as u32, NONE, slope));
        mean
    }

    /// The value of the next of `nodes`. The affine parts that add up to it go to `picked`.
    fn follow<'a>(
        &self,
        nodes: &mut std::slice::Iter<'a, Node>,
        pick: Pick<'_>,
        sample: usize,
        picked: &mut Vec<(usize, &'a Piece)>,
    ) -> f64 {
        match nodes.next() {
            Some(Node::Piece(part)) => {
                picked.push((sample, part));
                let Pick::Highest(point, offset) = pick else { return 0.0 };
                self.slopes[part.0.clone()].iter().fold(offset * part.1, |sum, &(at, slope)| sum + slope * point[at])
            }
            Some(&Node::Sum(count)) => (0..count).map(|_| self.follow(nodes, pick, sample, picked)).sum(),
            Some(&Node::Max(count)) => {
                let (first, mut highest) = (picked.len(), f64::NEG_INFINITY);
                for piece in 0..count {
                    let (own, value) = (picked.len(), self.follow(nodes, pick, sample, picked));
                    if if let Pick::Rank(rank) = pick { rank % count == piece } else { value >= highest } {
                        picked.drain(first..own);
                        highest = value;
                    } else {
                        picked.truncate(own);
                    }
                }
                highest
            }
            None => 0.0,
        }
    }

    fn push(&mut self, weight: f64, term: &Expr) {
        let has_affine = term.atoms().is_empty() || !term.terms.is_empty() || term.constant != 0.0;
        let count = term.atoms().len() + usize::from(has_affine);
        self.nodes.extend((count > 1).then_some(Node::Sum(count)));
        for (own, atom) in term.atoms() {
            let pieces = atom.pieces().unwrap_or_default();
            self.nodes.push(Node::Max(pieces.len()));
            pieces.iter().for_each(|piece| self.push(weight * own, piece));
        }
        if has_affine {
            let (first, position) = (self.slopes.len(), |column| self.arguments.partition_point(|&own| own < column));
            self.slopes.extend(term.entries().map(|(column, slope)| (position(column), weight * slope)));
            self.nodes.push(Node::Piece((first..self.slopes.len(), weight * term.constant)));
        }
    }
}

/// `None` unless `weight · term` is built of convex maxima alone.
fn count_maxima(weight: f64, term: &Expr) -> Option<usize> {
    let of_atom = |(own, atom): &(f64, Atom)| {
        (weight * own >= 0.0 && matches!(atom, Atom::Max(_) | Atom::Abs(_))).then_some(())?;
        Some(1 + atom.children().iter().map(|child| count_maxima(1.0, child)).sum::<Option<usize>>()?)
    };
    term.atoms().iter().map(of_atom).sum()
}

impl Lowering<'_> {
    /// The columns of the terms, ascending. `None` if they are too many for cuts, or a term is not piecewise linear in them.
    pub(super) fn arguments_for_cuts(&self, weight: f64, terms: &[Expr], has_cones: bool) -> Option<Vec<usize>> {
        self.plan.may_cut_mean(terms.len()).then_some(())?;
        let maxima = terms.iter().map(|term| count_maxima(weight, term)).sum::<Option<usize>>()?;
        let most = Some(self.plan.columns_for_cuts(terms.len(), maxima, has_cones));
        let most = most.filter(|&most| most > 0 && (has_cones || maxima > 0))?;
        let (mut arguments, mut is_certain) = (Vec::new(), true);
        for expr in terms {
            expr.each_term(&mut |term| {
                is_certain &= term.param == NONE;
                if let Err(at) = arguments.binary_search(&(term.var as usize)) {
                    arguments.insert(at, term.var as usize);
                }
            });
            (is_certain && arguments.len() <= most).then_some(())?;
        }
        Some(arguments)
    }

    /// The body with a column for each mean under these chances that suits cuts. `None` if none does.
    pub(super) fn with_means_cut(&mut self, binding: &Binding, chances: &[f64], body: &Expr) -> Option<Expr> {
        self.plan.may_cut_mean(chances.len()).then_some(())?;
        let by_cuts = |(weight, atom): &(f64, Atom)| match atom {
            Atom::Statistic(own, Statistic::Mean, Random::Scenarios(losses)) if own.source == binding.source => {
                self.mean_by_cuts(*weight, losses, chances, None)
            }
            _ => None,
        };
        let means: Vec<Option<Expr>> = body.atoms().iter().map(by_cuts).collect();
        let mut cut = means.iter().any(Option::is_some).then(|| body.affine_part())?;
        for (mean, (weight, atom)) in means.into_iter().zip(body.atoms()) {
            cut += mean.unwrap_or_else(|| *weight * Expr::from(atom.clone()));
        }
        Some(cut)
    }

    /// A column for the mean of `weight · term`.
    pub(super) fn mean_by_cuts(
        &mut self,
        weight: f64,
        terms: &[Expr],
        chances: &[f64],
        entropy_radius: Option<f64>,
    ) -> Option<Expr> {
        let arguments = self.arguments_for_cuts(weight, terms, entropy_radius.is_some())?;
        self.report.note("cutting planes", "the samples are many and the decisions in them few");
        let (column, report, chances) = (self.column("mean", Column::FREE), self.report_position(), chances.to_vec());
        let mut mean = SampleMean { column, arguments, chances, entropy_radius, report, ..SampleMean::default() };
        terms.iter().for_each(|term| mean.push(weight, term));
        self.out.sample_means.push(mean);
        Some(Expr::var(column))
    }
}
