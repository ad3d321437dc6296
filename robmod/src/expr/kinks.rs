//! Maxima that bend at the same place, in opposite directions, add up to one: `max(a, b) = a + max(0, b − a)`.

use rustc_hash::FxHashMap;

use super::{Atom, Expr, max};

/// The `(base, weight, u)` of an atom that is `base + weight·max(0, u)`, for an affine `u` that starts with a 1.
fn hinge(atom: &Atom) -> Option<(Expr, f64, Expr)> {
    let [a, b] = <[Expr; 2]>::try_from(atom.pieces()?).ok()?;
    let gain = Some((b.clone() - &a).normalized()).filter(|gain| gain.atoms().is_empty() && a.atoms().is_empty())?;
    let lead = gain.terms.first()?.coef;
    Some((if lead > 0.0 { a } else { b }, lead.abs(), gain / lead))
}

impl Expr {
    fn has_opposed_maxima(&self) -> bool {
        let has = |sign: f64| {
            self.atoms().iter().any(|(weight, atom)| sign * weight > 0.0 && matches!(atom, Atom::Max(_) | Atom::Abs(_)))
        };
        has(1.0) && has(-1.0)
    }

    /// The same function, with one maximum for each kink that has both a convex and a concave one.
    pub(crate) fn with_kinks_merged(mut self) -> Expr {
        let is_within = |atom: &Atom| atom.children().iter().any(Expr::has_opposed_maxima);
        if !self.has_opposed_maxima() && !self.any_atom(&is_within) {
            return self;
        }
        let (mut kinks, mut places) = (Vec::<(Expr, Expr, f64, Expr)>::new(), FxHashMap::default());
        for (weight, atom) in self.take_atoms() {
            let Some((base, rise, u)) = hinge(&atom) else {
                let children = atom.children().iter().map(|child| child.clone().with_kinks_merged());
                self += weight * atom.with_children(children.collect());
                continue;
            };
            let at = *places.entry(u.pattern(1.0)).or_insert(kinks.len());
            kinks.extend((at == kinks.len()).then(|| (Expr::default(), Expr::default(), 0.0, u)));
            let (written, bases, total, _) = &mut kinks[at];
            written.push_atom(weight, atom);
            *bases += weight * base;
            *total += weight * rise;
        }
        for (written, bases, total, u) in kinks {
            self += if written.has_opposed_maxima() { bases + total * max([Expr::default(), u]) } else { written };
        }
        self.normalized()
    }
}
