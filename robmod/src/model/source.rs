//! Sources of uncertainty: each a run of parameters, with their set and perhaps their distributions.

use std::ops::{Index, Range};
use std::sync::Arc;

use robmod_backends::tolerances::MEMBERSHIP;

use crate::ambiguity::AmbiguitySet;
use crate::ambiguity::moments::random_vector::RandomVector;
use crate::data::check;
use crate::data::layout::Layout;
use crate::error::Result;
use crate::expr::{Binding, Expr};
use crate::sets::{IntervalSet, Region};

#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub index: usize,
    pub name: String,
    pub params: Range<u32>,
    pub layout: Layout,
    /// The set, or the support of the distributions.
    pub region: Region,
    pub ambiguity: Option<AmbiguitySet>,
    /// The name and the keys of each run of components, if the user has named them.
    pub blocks: Vec<(String, Layout)>,
    pub given: Option<Given>,
}

/// How a vector depends on the scenario of an index. One source stands for the vector in whatever scenario is in hand, and
/// one for each scenario follows it. Statements in a model hold only the latter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Given {
    /// The index's source.
    pub index: usize,
    pub scenario: Option<usize>,
}

impl Source {
    /// The name, the keys and the first component of a block, or else of the whole.
    pub fn block(&self, block: Option<usize>) -> (&str, &Layout, usize) {
        block.map_or((&self.name, &self.layout, 0), |at| {
            (&self.blocks[at].0, &self.blocks[at].1, self.blocks[..at].iter().map(|block| block.1.len()).sum())
        })
    }

    pub fn binding(&self) -> Binding {
        Binding { source: self.index, params: self.params.clone() }
    }

    pub fn component(&self, param: u32) -> usize {
        (param - self.params.start) as usize
    }

    /// The parameters with their moments, if the family is given by those.
    pub fn random_vector(&self) -> Option<RandomVector<'_>> {
        RandomVector::new(&self.params, self.ambiguity.as_deref()?)
    }

    /// The mean of the distributions, or else the centre of the set.
    pub fn nominal(&self) -> Result<Vec<f64>> {
        self.ambiguity.as_ref().map_or_else(|| Ok(self.region.centre()?.to_vec()), |ambiguity| Ok(ambiguity.mean()))
    }
}

/// The sources of a model, and any that a pass adds. They vary independently of one another.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources(Vec<Arc<Source>>, /** Those that stand for one in each scenario. */ Vec<usize>);

impl Sources {
    pub fn add(&mut self, name: &str, region: Region, ambiguity: Option<AmbiguitySet>) -> Result<Arc<Source>> {
        let (first, dim) = (self.param_count(), region.dim());
        super::check_count("uncertain parameters", first as usize + dim)?;
        let (index, params, layout) = (self.0.len(), first..first + dim as u32, Layout::counted(dim));
        self.0.push(Arc::new(Source {
            index,
            name: name.to_owned(),
            params,
            layout,
            region,
            ambiguity,
            blocks: Vec::new(),
            given: None,
        }));
        Ok(self.0[index].clone())
    }

    /// Swaps a source's set and distributions for others of the same dimension.
    pub fn replace(&mut self, index: usize, region: Region, ambiguity: Option<AmbiguitySet>) {
        let source = Arc::make_mut(&mut self.0[index]);
        (source.region, source.ambiguity) = (region, ambiguity);
    }

    pub(super) fn set_layout(&mut self, index: usize, layout: Layout) -> Result<Arc<Source>> {
        let source = self.0.get_mut(index).ok_or_else(crate::expr::foreign_handle)?;
        check::length(&source.name, layout.len(), source.params.len())
            .map_err(|error| error.about(source.region.name()))?;
        Arc::make_mut(source).layout = layout;
        Ok(source.clone())
    }

    pub(super) fn set_blocks(&mut self, index: usize, blocks: Vec<(String, Layout)>) -> Result<Arc<Source>> {
        let (source, size) = (&mut self.0[index], blocks.iter().map(|block| block.1.len()).sum());
        check::length("the blocks", size, source.params.len())?;
        Arc::make_mut(source).blocks = blocks;
        Ok(source.clone())
    }

    pub(super) fn set_given(&mut self, index: usize, given: Given) {
        Arc::make_mut(&mut self.0[index]).given = Some(given);
        self.1.extend(given.scenario.is_none().then_some(index));
    }

    /// The sources that stand for one in each scenario, each with the source of its index.
    pub fn by_scenario(&self) -> impl Iterator<Item = (&Arc<Source>, usize)> {
        self.1.iter().filter_map(|&at| Some((&self.0[at], self.0[at].given?.index)))
    }

    /// What `source` stands for in a scenario.
    pub fn in_scenario(&self, source: &Source, scenario: usize) -> &Arc<Source> {
        &self.0[source.index + 1 + scenario]
    }

    pub fn name_of(&self, param: u32) -> String {
        let source = self.of(param);
        let (component, given) =
            (source.component(param), source.given.and_then(|own| Some((own.index, own.scenario?))));
        let named = given.map_or(source, |(_, scenario)| &self.0[source.index - 1 - scenario]);
        let (name, keys, first) =
            named.block((0..named.blocks.len()).rfind(|&at| named.block(Some(at)).2 <= component));
        let suffix = given.map_or_else(String::new, |(index, scenario)| format!(".{}{scenario}", self.0[index].name));
        keys.key(component - first).after(name) + &suffix
    }

    /// The least and the greatest value of an affine function of the parameters alone.
    pub fn range(&self, affine: &Expr) -> Result<(f64, f64)> {
        let mut range = (affine.constant, affine.constant);
        for (source, terms) in self.group(&affine.terms, |term| term.param) {
            let direction = |sign: f64| -> Vec<_> {
                terms.iter().map(|term| (source.component(term.param), sign * term.coef)).collect()
            };
            range =
                (range.0 - source.region.support(&direction(-1.0))?, range.1 + source.region.support(&direction(1.0))?);
        }
        // A solver finds an end at zero only to its tolerance.
        let noise =
            MEMBERSHIP * [range.0, range.1].into_iter().filter(|end| end.is_finite()).map(f64::abs).sum::<f64>();
        Ok([range.0, range.1].map(|end| if end.abs() <= noise { 0.0 } else { end }).into())
    }

    /// The same sources, each ranging over the directions in which its set is endless.
    pub fn recession(&self) -> Sources {
        let along = |source: &Arc<Source>| {
            let origin = || source.region.reshaped(IntervalSet::point(&vec![0.0; source.params.len()]));
            Source { region: source.region.recession().unwrap_or_else(origin), ambiguity: None, ..(**source).clone() }
        };
        Sources(self.0.iter().map(along).map(Arc::new).collect(), self.1.clone())
    }

    pub fn param_count(&self) -> u32 {
        self.0.last().map_or(0, |source| source.params.end)
    }

    /// The source that `param` belongs to.
    pub fn of(&self, param: u32) -> &Arc<Source> {
        &self.0[self.0.partition_point(|source| source.params.end <= param)]
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Arc<Source>> {
        self.0.iter()
    }

    /// Splits `items`, which ascend by parameter, into one run for each source.
    pub fn group<'a, T>(&self, mut items: &'a [T], param: impl Fn(&T) -> u32) -> Vec<(Arc<Source>, &'a [T])> {
        let mut groups = Vec::new();
        while let Some(first) = items.first() {
            let source = self.of(param(first));
            let (run, rest) = items.split_at(items.partition_point(|item| param(item) < source.params.end));
            groups.push((source.clone(), run));
            items = rest;
        }
        groups
    }

    /// A label for `param` that differs between parameters that vary independently.
    pub fn factor(&self, param: u32) -> (usize, usize) {
        let source = self.of(param);
        (source.index, source.region.factor_of(source.component(param)))
    }

    /// Splits a normalised expression into an affine part and sums of atoms, no two of which share a factor.
    pub fn independent_parts(&self, expr: Expr) -> (Expr, Vec<Expr>) {
        expr.independent_parts(|param| self.factor(param))
    }

    /// At most `limit` values of the ascending `params` on which every convex function of them peaks.
    pub fn vertices(&self, params: &[u32], limit: usize) -> Option<Vec<Vec<f64>>> {
        let lists = self.group(params, |&param| param).into_iter().map(|(source, params)| {
            source.region.vertices(&params.iter().map(|&param| source.component(param)).collect::<Vec<_>>(), limit)
        });
        crate::sets::combinations(lists, limit)
    }
}

impl Index<usize> for Sources {
    type Output = Arc<Source>;

    fn index(&self, index: usize) -> &Arc<Source> {
        &self.0[index]
    }
}
