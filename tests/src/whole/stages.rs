//! Generated models with decisions in stages, under the methods that are exact for them.

use robmod::prelude::*;
use robmod::via::{Exact, LShaped, Split, Tree};

use super::checker::{Answer, Checker, Fault};
use crate::random::{Random, SET_KINDS};

/// Orders are placed before and after demands are seen, and the first is also under a robust constraint.
fn generate(seed: u64, cuts: bool, worst: bool) -> robmod::Result<(Model, bool)> {
    let mut random = Random::new(seed);
    let (n, two_stages) = (1 + random.below(3), random.below(2) == 0);
    let (mean, mad) = (random.vector(n, 4.0, 6.0), random.vector(n, 0.5, 2.0));
    let [early, late, short, held] =
        [(0.8, 1.2), (1.0, 2.0), (3.0, 6.0), (0.1, 0.5)].map(|(a, b)| random.vector(n, a, b));
    let (kind, room) = (random.below(SET_KINDS), random.number(2.0, 5.0) * n as f64);
    let set = random.set(kind, n.max(2));
    let base = robust_model! {
        uncertain d ~ P in MeanMAD(vec![0; n], &mean, 10, &mad);
        var x[n] in 0..=10;
        var more[t in 0..n] in 0..=3 sees d[..if two_stages { n } else { t }];
        var unmet[t in 0..n] >= 0 sees d[..if two_stages { n } else { t + 1 }];
        let stock[t in 0..n] = sum(k in 0..=t, x[k] + more[k] + unmet[k] - d[k]);
        for t in 0..n { stock[t] >= 0; }
        let later = sum(t in 0..n, late[t] * more[t] + short[t] * unmet[t] + held[t] * stock[t]);
        if worst { minimize dot(early, x) + (sup d: later); } else { minimize dot(early, x) + (sup P: E[later]); }
    }?;
    let m = robust_model! {
        extend base;
        use var x;
        if cuts {
            forall z in set: sum(t in 0..n, (1 + 0.1 * z[t]) * x[t]) <= room via Cuts;
        } else {
            forall z in set: sum(t in 0..n, (1 + 0.1 * z[t]) * x[t]) <= room;
        }
    }?;
    Ok((m.into(), two_stages))
}

impl Checker<'_> {
    pub(super) fn stages(&mut self) -> Result<(), Fault> {
        let ((model, two_stages), (with_cuts, _)) =
            (generate(self.seed, false, false)?, generate(self.seed, true, false)?);
        self.sign = 1.0;
        let by = |method| Options::new().method(method);
        let tree = self.answer("Tree", true, &model, by(Tree))?;
        let beside = self.answer("Tree beside Cuts", true, &with_cuts, by(Tree))?;
        self.consistent("trees agree: with cuts", &tree, &beside)?;
        if two_stages {
            let cut = self.answer("LShaped", true, &model, by(LShaped))?;
            let beside = self.answer("LShaped beside Cuts", true, &with_cuts, by(LShaped))?;
            self.consistent("trees agree: L-shaped", &tree, &cut)?;
            self.consistent("trees agree: L-shaped with cuts", &tree, &beside)?;
            let worst = generate(self.seed, self.seed.is_multiple_of(2), true)?.0;
            let vertices = self.answer("Tree on the worst case", true, &worst, by(Tree))?;
            let exact = self.answer("Exact", true, &worst, by(Exact))?;
            self.consistent("trees agree: exact recourse", &vertices, &exact)?;
        }
        let affine = self.answer("affine rules", true, &model, Options::new())?;
        self.ordered("no rule beats a tree", &tree, &affine)?;
        let split = self.answer("Split", false, &model, by(Split(1).into()))?;
        self.ordered("splitting never hurts", &split.map(|split| Answer { exact: true, ..split }), &affine)
    }
}
