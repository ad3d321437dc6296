//! What the rows of a polytope in the unit box say of its vertices.

use petgraph::unionfind::UnionFind;
use robmod_backends::tolerances::CANCELLATION;

/// `lower ≤ Σ terms ≤ upper`, over columns from 0 to 1.
pub(super) type UnitRow = (f64, Vec<(usize, f64)>, f64);

pub(super) enum Vertices {
    Binary,
    /// At most one column is at this fraction, and the others are 0 or 1.
    OneFraction(f64),
    Unknown,
}

pub(super) fn vertices(rows: &[UnitRow], columns: usize) -> Vertices {
    let mut fractions = Vec::new();
    for (lower, terms, upper) in rows {
        let (size, sign) = (terms[0].1.abs(), terms[0].1.signum());
        if terms.iter().any(|term| (term.1.abs() - size).abs() > CANCELLATION * size) {
            return Vertices::Unknown;
        }
        let sides = [lower, upper].into_iter().filter(|side| side.is_finite()).map(|side| sign * side / size);
        fractions
            .extend(sides.filter(|side| (side - side.round()).abs() > CANCELLATION).map(|side| side - side.floor()));
    }
    match (rows, &fractions[..]) {
        (_, []) if is_unimodular(rows, columns) => Vertices::Binary,
        ([(_, terms, _)], &[fraction]) if terms.iter().all(|term| term.1 * terms[0].1 > 0.0) => {
            Vertices::OneFraction(fraction)
        }
        _ => Vertices::Unknown,
    }
}

/// Two tests, each enough for a matrix of zeros and signs to be totally unimodular: rows that are nested or apart, and
/// that of Heller and Tompkins.
fn is_unimodular(rows: &[UnitRow], columns: usize) -> bool {
    let mut uses = vec![Vec::new(); columns];
    for (at, row) in rows.iter().enumerate() {
        row.1.iter().for_each(|term| uses[term.0].push((at, term.1 > 0.0)));
    }
    // Taken from the longest, a nested row finds all its columns last used by the same row.
    let (mut order, mut last): (Vec<_>, _) = (rows.iter().enumerate().collect(), vec![None; columns]);
    order.sort_by_key(|(_, row)| std::cmp::Reverse(row.1.len()));
    let is_nested = order.into_iter().all(|(at, (_, terms, _))| {
        let parent = last[terms[0].0];
        terms.iter().all(|term| term.1 * terms[0].1 > 0.0 && last[term.0].replace(at) == parent)
    });
    // The rows must fall on two sides: the same for a column's opposite signs, and different ones for equal signs.
    let mut sides = UnionFind::new(2 * rows.len());
    for pair in uses.iter().filter(|uses| uses.len() == 2) {
        let flip = usize::from(pair[0].1 == pair[1].1);
        (0..2).for_each(|side| _ = sides.union(2 * pair[0].0 + side, 2 * pair[1].0 + (side ^ flip)));
    }
    is_nested
        || (uses.iter().all(|uses| uses.len() <= 2) && (0..rows.len()).all(|row| !sides.equiv(2 * row, 2 * row + 1)))
}
