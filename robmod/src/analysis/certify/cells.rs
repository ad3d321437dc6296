//! The worst case of a policy of cells: the worst of each cell's own.

use super::{Certifier, Check, TOLERANCE};
use crate::analysis::adversary::{Outcomes, Peak};
use crate::error::{ErrorKind, Result};
use crate::expr::Expr;
use crate::policy::{Cells, Plan, Seen, looks_ahead};
use crate::sets::Region;

/// The part of the model's sets on `path`, if there is any.
fn region(cells: &Cells, seen: &Seen, path: &[(usize, bool)]) -> Result<Option<Region>> {
    match cells.region(seen, path) {
        Err(error) if error.kind() == ErrorKind::EmptySet => Ok(None),
        region => region.map(Some),
    }
}

impl Certifier<'_> {
    pub(super) fn peak_over_cells(
        &mut self,
        cells: &Cells,
        plans: &[Plan],
        expr: &Expr,
        weighted: bool,
    ) -> Result<Peak> {
        let seen = self.policy.seen();
        if self.cell_sources.is_empty() {
            let ours = Seen::of(&self.model.ir);
            for path in &cells.paths {
                let source = region(cells, &ours, path)?.map(|region| self.adversary.sources.add("cell", region, None));
                self.cell_sources.push(source.transpose()?.map(|source| source.index));
            }
        }
        let (mut inner, mut slack) = (Outcomes::new(), 0.0);
        let flat = seen.map_worst_cases(expr, &mut |body| {
            let peaks = self.peaks(plans, body)?;
            let mut peak = highest(peaks.clone());
            if let Some(weights) = cells.weights.as_ref().filter(|_| weighted) {
                let met = || peaks.iter().zip(weights).filter(|(peak, _)| peak.bound > f64::NEG_INFINITY);
                let average = |of: fn(&Peak) -> f64| {
                    met().map(|(peak, weight)| weight * of(peak)).sum::<f64>() / met().map(|met| met.1).sum::<f64>()
                };
                (peak.value, peak.bound) = (average(|peak| peak.value), average(|peak| peak.bound));
            }
            slack += peak.bound - peak.value;
            inner.extend(peak.outcomes);
            Ok(peak.bound.into())
        })?;
        let mut peak = match seen.adapts(&flat) {
            true => highest(self.peaks(plans, &flat)?),
            false => self.adversary.maximize(&self.policy.substitute(&flat))?,
        };
        // An inner search that was cut short leaves no value that is known to be reached.
        if slack > TOLERANCE * peak.bound.abs().max(1.0) {
            peak.value = f64::NEG_INFINITY;
        }
        inner.into_iter().for_each(|(source, outcome)| _ = peak.outcomes.entry(source).or_insert(outcome));
        Ok(peak)
    }

    /// The peak in each cell, with its outcome in the model's own sources.
    fn peaks(&mut self, plans: &[Plan], expr: &Expr) -> Result<Vec<Peak>> {
        let (seen, mut peaks) = (self.policy.seen(), Vec::new());
        for (plan, source) in plans.iter().zip(&self.cell_sources) {
            let Some(source) = source.map(|index| self.adversary.sources[index].clone()) else {
                peaks.push(Peak::none());
                continue;
            };
            let mut peak = self.adversary.maximize(&seen.moved(&plan.substitute(expr), source.params.start))?;
            let outcome = peak.outcomes.remove(&source.index).map_or_else(|| source.nominal(), Ok)?;
            peak.outcomes.extend(seen.sources.iter().map(|own| (own.index, outcome[seen.span(&own.params)].to_vec())));
            peaks.push(peak);
        }
        Ok(peaks)
    }

    /// How far the sets reach into a side of a cut that has no cell; infinite if a variable looks ahead.
    pub(super) fn partition(&self, cells: &Cells, plans: &[Plan]) -> Result<Check> {
        let seen = Seen::of(&self.model.ir);
        let mut reach = if looks_ahead(&seen, cells, plans).is_some() { f64::INFINITY } else { 0.0 };
        let prefixes: rustc_hash::FxHashSet<&[(usize, bool)]> =
            cells.paths.iter().flat_map(|path| (1..=path.len()).map(|length| &path[..length])).collect();
        for prefix in &prefixes {
            let [before @ .., (cut, above)] = prefix else { continue };
            if !prefixes.contains(&[before, &[(*cut, !above)]].concat()[..])
                && let Some(region) = region(cells, &seen, before)?
            {
                let cut = &cells.cuts[*cut];
                reach = f64::max(reach, cut.reach(&region, !above)? / cut.offset.abs().max(1.0));
            }
        }
        Ok(Check::new("partition", &Peak { value: reach, bound: reach, ..Peak::default() }, TOLERANCE))
    }
}

impl Peak {
    /// The peak over no outcome at all.
    fn none() -> Peak {
        Peak { value: f64::NEG_INFINITY, bound: f64::NEG_INFINITY, outcomes: Outcomes::new() }
    }
}

pub(super) fn highest(peaks: impl IntoIterator<Item = Peak>) -> Peak {
    peaks.into_iter().fold(Peak::none(), |best, peak| {
        let bound = best.bound.max(peak.bound);
        Peak { bound, ..if peak.value > best.value { peak } else { best } }
    })
}
