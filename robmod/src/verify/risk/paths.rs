//! How high a piecewise-linear loss can get, against the distance that a sample of a Wasserstein ball moves.

use crate::ambiguity::empirical::piece_tree::PieceTree;
use crate::ambiguity::empirical::wasserstein::SampleBall;
use crate::expr::p_norm;

/// An endless move is one of this many radii.
pub(super) const FAR: f64 = 1e9;

/// A distance, the loss there, and the number of the place.
pub(super) type Move = (f64, f64, usize);

/// The moves that are worse than all shorter ones, shortest first.
pub(super) fn rising(mut moves: Vec<Move>) -> Vec<Move> {
    moves.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
    moves.dedup_by(|next, kept| next.1 <= kept.1);
    moves
}

/// Leaves in `hull` the corners of the least concave function above some points, which go from left to right.
pub(super) fn concave_hull<P: Copy>(
    points: impl IntoIterator<Item = P>,
    slope: impl Fn(P, P) -> f64,
    hull: &mut Vec<P>,
) {
    hull.clear();
    for next in points {
        while matches!(hull[..], [.., a, b] if slope(a, b) <= slope(b, next)) {
            hull.pop();
        }
        hull.push(next);
    }
}

/// Each sample's chance, and the corners of its path along each case of the loss in turn. `None` unless the ball has no
/// support, or a box and the 1-norm.
pub(super) fn paths<'a>(
    ball: &'a SampleBall,
    loss: &PieceTree,
) -> Option<impl Iterator<Item = (f64, Vec<Move>)> + use<'a>> {
    let bounds = ball.bounds().filter(|_| ball.is_free() || ball.moves.p == 1.0)?;
    let (corners, chance) = (corners(ball, bounds, loss), 1.0 / ball.spec.samples.len() as f64);
    Some(ball.spec.samples.iter().map(move |sample| (chance, corners(sample))))
}

type Corners<'a> = Box<dyn Fn(&[f64]) -> Vec<Move> + 'a>;

fn corners<'a>(ball: &'a SampleBall, bounds: &'a [(f64, f64)], loss: &PieceTree) -> Corners<'a> {
    let each = |trees: &[PieceTree]| trees.iter().map(|tree| corners(ball, bounds, tree)).collect::<Vec<_>>();
    match loss {
        // A sample moves without end, or in the piece's steepest components as far as the box allows.
        PieceTree::Piece(piece) => {
            let (level, slopes) = (piece.level.constant, piece.slope.iter().map(|slope| slope.constant));
            let steepness = ball.is_free().then(|| p_norm(ball.moves.dual_norm(), slopes.clone()));
            let mut slopes: Vec<(usize, f64)> = slopes.enumerate().filter(|own| own.1 != 0.0).collect();
            slopes.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
            Box::new(move |sample| {
                let step = |&(j, slope): &(usize, f64)| {
                    let room = if slope > 0.0 { bounds[j].1 - sample[j] } else { sample[j] - bounds[j].0 };
                    (room, steepness.unwrap_or(slope.abs()))
                };
                let start = level + slopes.iter().map(|&(j, slope)| slope * sample[j]).sum::<f64>();
                walk(ball, start, slopes.iter().map(step))
            })
        }
        PieceTree::Max(cases) => {
            let cases = each(cases);
            Box::new(move |sample| cases.iter().flat_map(|case| case(sample)).collect())
        }
        PieceTree::Sum { terms, are_independent } => {
            let (terms, are_independent) = (each(terms), *are_independent);
            Box::new(move |sample| of_sum(ball, terms.iter().map(|term| term(sample)), are_independent))
        }
    }
}

/// The corners of a path of steps, each a length and a slope, up to the first that is endless.
fn walk(ball: &SampleBall, start: f64, steps: impl IntoIterator<Item = (f64, f64)>) -> Vec<Move> {
    let (mut path, mut distance, mut loss, far) = (vec![(0.0, start, 0)], 0.0, start, FAR * ball.moves.radius);
    for (length, slope) in steps {
        (distance, loss) = (distance + length.min(far), loss + length.min(far) * slope);
        path.push((distance, loss, 0));
        if length >= far {
            break;
        }
    }
    path
}

/// The concave hull of a sum's moves, which is all that a worst mean of a convex function of it can use.
fn of_sum(ball: &SampleBall, terms: impl Iterator<Item = Vec<Move>>, are_independent: bool) -> Vec<Move> {
    let slope = |from: Move, to: Move| (to.1 - from.1) / (to.0 - from.0);
    let (mut start, mut steps, mut hull) = (0.0, Vec::new(), Vec::new());
    for moves in terms {
        concave_hull(rising(moves), slope, &mut hull);
        start += hull[0].1;
        steps.extend(hull.windows(2).map(|pair| (pair[0].0, pair[1].0, slope(pair[0], pair[1]))));
    }
    if !are_independent {
        // Each term has the whole distance, so their slopes add up.
        let mut changes: Vec<_> = steps.iter().flat_map(|&(from, to, slope)| [(from, slope), (to, -slope)]).collect();
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let stretches = changes.windows(2).scan(0.0, |slope, pair| {
            *slope += pair[0].1;
            Some((pair[1].0 - pair[0].0, *slope))
        });
        walk(ball, start, stretches)
    } else if ball.is_free() {
        walk(ball, start, [(f64::INFINITY, p_norm(ball.moves.dual_norm(), steps.iter().map(|step| step.2)))])
    } else {
        // The terms share the distance, so the steepest steps come first.
        steps.sort_by(|a, b| b.2.total_cmp(&a.2));
        walk(ball, start, steps.iter().map(|&(from, to, slope)| (to - from, slope)))
    }
}
