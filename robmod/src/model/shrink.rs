//! The same model under less uncertainty.

use std::sync::Arc;

use super::Model;
use crate::data::{Number, check};
use crate::error::Result;
use crate::sets::{Image, IntervalSet, Shape};

impl Model {
    /// The same model with every set shrunk to its centre and every family of distributions to its
    /// nominal member. This model's handles work on it, and no statement keeps its `via`.
    pub fn nominal(&self) -> Result<Model> {
        let mut nominal = self.shrunk(0.0)?;
        let ir = nominal.edit();
        let labels = ir.constraints.iter_mut().map(|constraint| &mut constraint.label);
        labels.chain(ir.objective.as_mut().map(|goal| &mut goal.label)).for_each(|label| label.method = None);
        for family in ir.families.iter_mut().filter(|family| family.method.is_some()) {
            Arc::make_mut(family).method = None;
        }
        Ok(nominal)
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
            let (centre, law) = (source.nominal()?, source.law.as_ref().map(|law| law.shrunk(share)));
            let region = match &law {
                _ if share == 0.0 => source.region.reshaped(Shape::Interval(IntervalSet::point(&centre))),
                Some(law) => law.support(),
                None => {
                    let offsets: Vec<f64> = centre.iter().map(|centre| (1.0 - share) * centre).collect();
                    source.region.reshaped(Image::componentwise(&source.region, &vec![share; centre.len()], &offsets))
                }
            };
            shrunk.edit().sources.replace(source.index, region, law);
        }
        Ok(shrunk)
    }
}
