//! The same model under less uncertainty.

use std::sync::Arc;

use super::Model;
use crate::data::{Number, check};
use crate::error::Result;
use crate::sets::{Image, IntervalSet};
use crate::via::Method;

impl Model {
    /// The same model with every set shrunk to its centre and every family of distributions to its
    /// nominal member. This model's handles work on it, and no statement keeps its `via`.
    pub fn nominal(&self) -> Result<Model> {
        Ok(self.shrunk(0.0)?.without_methods(|_| true))
    }

    /// The same model with no `via` that is about how it adapts.
    pub(crate) fn without_adaptation(&self) -> Model {
        self.clone().without_methods(|method| method.adaptation().is_some())
    }

    /// The same model with its here-and-now variables held at their `values`.
    pub(crate) fn with_first_stage(&self, values: impl Fn(usize) -> f64) -> Model {
        let mut held = self.clone();
        for family in held.edit().families.iter_mut().map(Arc::make_mut) {
            let bounds = |(entry, var): (usize, usize)| match self.ir.is_here_and_now(var) {
                true => (values(var), values(var)),
                false => (family.column(entry).lower, family.column(entry).upper),
            };
            family.bounds = family.indices().enumerate().map(bounds).collect();
        }
        held
    }

    pub(crate) fn without_methods(mut self, goes: fn(&Method) -> bool) -> Model {
        let ir = self.edit();
        let labels = ir
            .constraints
            .iter_mut()
            .map(|row| &mut row.label)
            .chain(ir.objective.as_mut().map(|goal| &mut goal.label));
        labels.for_each(|label| _ = label.method.take_if(|method| goes(method)));
        for family in ir.families.iter_mut().filter(|family| family.method.as_ref().is_some_and(goes)) {
            Arc::make_mut(family).method = None;
        }
        self
    }

    /// The same model with every set `U` replaced by `centre + share · (U − centre)`, and every family of
    /// distributions drawn in likewise, for a share from 0 to 1. This model's handles work on it.
    pub fn shrunk(&self, share: impl Number) -> Result<Model> {
        let share = share.to_f64();
        if !(0.0..=1.0).contains(&share) {
            return Err(check::invalid(format!("`share` is {share}"), "give a share from 0 to 1"));
        }
        let mut shrunk = self.clone();
        for source in self.ir.sources.iter().filter(|_| share < 1.0) {
            let (centre, ambiguity) =
                (source.nominal()?, source.ambiguity.as_ref().map(|ambiguity| ambiguity.shrunk(share)));
            let region = match &ambiguity {
                _ if share == 0.0 => source.region.reshaped(IntervalSet::point(&centre)),
                Some(ambiguity) => ambiguity.support(),
                None => {
                    let offsets: Vec<f64> = centre.iter().map(|centre| (1.0 - share) * centre).collect();
                    source.region.reshaped(Image::componentwise(&source.region, &vec![share; centre.len()], &offsets))
                }
            };
            shrunk.edit().sources.replace(source.index, region, ambiguity);
        }
        Ok(shrunk)
    }
}
