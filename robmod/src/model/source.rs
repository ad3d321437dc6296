//! Sources of uncertainty: each a run of parameters, with their set and perhaps their distributions.

use std::ops::{Index, Range};
use std::sync::Arc;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::ambiguity::AmbiguitySet;
use crate::ambiguity::moments::random_vector::RandomVector;
use crate::data::check;
use crate::data::layout::Layout;
use crate::error::Result;
use crate::expr::{Binding, Expr, NONE};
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
}

impl Source {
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
pub(crate) struct Sources(Vec<Arc<Source>>);

impl Sources {
    pub fn add(&mut self, name: &str, region: Region, ambiguity: Option<AmbiguitySet>) -> Result<Arc<Source>> {
        let (first, dim) = (self.param_count(), region.dim());
        super::check_count("uncertain parameters", first as usize + dim)?;
        let (index, params, layout) = (self.0.len(), first..first + dim as u32, Layout::counted(dim));
        self.0.push(Arc::new(Source { index, name: name.to_owned(), params, layout, region, ambiguity }));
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

    /// The same sources, each ranging over the directions in which its set is endless.
    pub fn recession(&self) -> Sources {
        let along = |source: &Arc<Source>| {
            let origin = || source.region.reshaped(IntervalSet::point(&vec![0.0; source.params.len()]));
            Source { region: source.region.recession().unwrap_or_else(origin), ambiguity: None, ..(**source).clone() }
        };
        Sources(self.0.iter().map(along).map(Arc::new).collect())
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
    pub fn independent_parts(&self, mut expr: Expr) -> (Expr, Vec<Expr>) {
        let atoms = expr.take_atoms();
        let (mut first_user, mut ties) = (FxHashMap::default(), UnionFind::new(atoms.len()));
        for (at, (_, atom)) in atoms.iter().enumerate() {
            atom.free_params()
                .into_iter()
                .for_each(|param| _ = ties.union(at, *first_user.entry(self.factor(param)).or_insert(at)));
        }
        let (mut groups, mut affine) = (vec![Expr::default(); atoms.len()], Expr::from(expr.constant));
        for term in &expr.terms {
            let user =
                (term.param != NONE && !atoms.is_empty()).then(|| first_user.get(&self.factor(term.param))).flatten();
            user.map_or(&mut affine, |&at| &mut groups[ties.find(at)]).terms.push(*term);
        }
        atoms.into_iter().enumerate().for_each(|(at, (weight, atom))| groups[ties.find(at)].push_atom(weight, atom));
        groups.retain(|group| !group.atoms().is_empty());
        (affine, groups)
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
