//! The worst case of a sum of convex atoms that share parameters.
//!
//! Giving each maximum a variable of its own would let each meet its own worst outcome, which is
//! safe but loose. The exact forms swap the supremum with a finite maximum, over the pieces of the
//! sum or over the vertices of the set.

use robmod_backends::Column;
use rustc_hash::FxHashMap;

use super::{Lowering, Purpose};
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::{Fidelity, counted};
use crate::expr::{Atom, Expr, NONE, abs, max};
use crate::sets::{Described, Shape};
use crate::via::Robust;

/// The most copies that an exact form makes unasked when cutting planes could stand in, and when not.
const FEW_COPIES: usize = 256;
const MANY_COPIES: usize = 4096;
/// The most pieces, or vertices, among which cutting planes search unasked.
const SEARCHABLE_PIECES: f64 = 16_777_216.0;
const SEARCHABLE_VERTICES: usize = 65_536;

impl Lowering<'_> {
    /// `sup (expr + Σ atoms)`. Parts that share no factor of the set meet their worst cases apart.
    pub(super) fn worst_of_maxima(&mut self, mut expr: Expr, atoms: Vec<(f64, Atom)>) -> Result<Expr> {
        atoms.into_iter().for_each(|(weight, atom)| expr.push_atom(weight, atom));
        let (affine, groups) = self.out.sources.independent_parts(expr);
        let mut worst = self.worst_linear(&affine)?;
        for group in groups {
            worst += self.worst_of_group(group)?;
        }
        Ok(worst)
    }

    fn worst_of_group(&mut self, group: Expr) -> Result<Expr> {
        let (params, pieces) = (group.free_params(), group.piece_count());
        let can_cut = self.purpose == Purpose::Solve;
        if self.wants_vertices(|| params.clone()) {
            return self.at_every_vertex(&group);
        } else if self.wants(Robust::AffineRule) {
            return self.by_affine_rule(&group, &params, "it was asked for");
        } else if self.wants(Robust::QuadraticRule) {
            return self.by_lifted_rule(&group, &params);
        } else if self.wants(Robust::Cuts) && can_cut {
            self.report.note("cutting planes", "they were asked for");
            return Ok(self.defer(group));
        }
        let affordable =
            |copies: usize| copies.min(self.options.enumeration_limit.saturating_mul(10) / group.size().max(10));
        let vertex_count =
            |limit| self.out.sources.vertices(&params, limit).map_or(f64::INFINITY, |vertices| vertices.len() as f64);
        let vertices = vertex_count(MANY_COPIES.min(pieces as usize));
        // The pieces of one maximum were written by the user, so listing them never outgrows the model.
        let lone = group.atoms().len() == 1
            && group.atoms()[0].1.children().iter().all(|piece| piece.piece_count() == 1.0)
            && pieces.is_finite();
        let copies = vertices.min(pieces);
        // The search among many pieces needs a range for each parameter.
        let is_bounded = |&param: &u32| {
            let source = self.out.sources.of(param);
            source.region.outer_range(source.component(param)).is_ok_and(|(lower, upper)| (upper - lower).is_finite())
        };
        let searchable = || {
            (pieces <= SEARCHABLE_PIECES && params.iter().all(is_bounded))
                || vertex_count(SEARCHABLE_VERTICES).is_finite()
        };
        if !lone && copies > affordable(FEW_COPIES) as f64 && can_cut && searchable() {
            self.report.note("cutting planes", "the exact counterpart of this sum of maxima would be large");
            Ok(self.defer(group))
        } else if !lone && copies > affordable(MANY_COPIES) as f64 {
            self.by_affine_rule(&group, &params, "an exact form would be too large")
        } else if vertices <= pieces.min(affordable(MANY_COPIES) as f64) {
            self.at_every_vertex(&group)
        } else {
            self.report
                .note("pieces enumerated", "the worst case of a maximum is the maximum of its pieces' worst cases");
            let worst =
                group.sums_of_pieces().into_iter().map(|piece| self.worst(piece)).collect::<Result<Vec<_>>>()?;
            Ok(max(worst))
        }
    }

    /// The most vertices to list. The list takes memory in proportion to the parameters.
    fn listable(&self, params: &[u32]) -> usize {
        let limit = self.options.enumeration_limit;
        limit.min(limit.saturating_mul(100) / params.len().max(1))
    }

    /// As the method of the options, `Vertices` applies only where they can be listed.
    pub(super) fn wants_vertices(&mut self, params: impl FnOnce() -> Vec<u32>) -> bool {
        let can_list =
            |this: &Self, params: Vec<u32>| this.out.sources.vertices(&params, this.listable(&params)).is_some();
        self.wants(Robust::Vertices) && (self.is_method_stated || can_list(self, params()))
    }

    /// `max` over the vertices of the set, where a convex function peaks.
    pub(super) fn at_every_vertex(&mut self, expr: &Expr) -> Result<Expr> {
        const WAY_OUT: &str = "use `via Cuts` or `via AffineRule`";
        let params = expr.free_params();
        let listable = self.listable(&params);
        let vertices = self.out.sources.vertices(&params, listable).ok_or_else(|| {
            let cause = format!("the set has more than {listable} vertices, or none that can be listed");
            Error::new(ErrorKind::TooLarge, cause, format!("{WAY_OUT}, or raise `Options::enumeration_limit`"))
        })?;
        self.enumerate("vertices", vertices.len() as f64, expr.size(), WAY_OUT)?;
        self.report.note(
            "vertices enumerated",
            format!("a convex function peaks at one of {}", counted(vertices.len(), "point")),
        );
        Ok(max(vertices.iter().map(|vertex| expr.at_outcome(&params, vertex))))
    }

    /// Bounds each maximum by `y₀ + Σ Yₖ zₖ` over `params`, and each entry of a norm by its worst size.
    fn by_affine_rule(&mut self, group: &Expr, params: &[u32], reason: &'static str) -> Result<Expr> {
        self.report.approximate(Fidelity::Safe, None);
        let bound = group.map_atoms(|atom| {
            let Some(pieces) = atom.pieces() else {
                self.report.note("entrywise bound", "no exact form is known for this norm or square over this set");
                let sizes = atom.children().iter().map(|entry| self.worst(abs(entry))).collect::<Result<_>>()?;
                return Ok(atom.with_children(sizes));
            };
            self.report.note("affine rule for each maximum", reason);
            let mut rule = self.variable("rule", Column::FREE);
            params.iter().for_each(|&param| rule.push(self.column("rule", Column::FREE) as u32, param, 1.0));
            pieces.into_iter().try_for_each(|piece| self.require("piece", piece - &rule))?;
            Ok::<_, Error>(rule)
        })?;
        self.worst(bound)
    }

    /// Roos and den Hertog make the set's multipliers quadratic in the weight `w` of each maximum.
    /// Their constraints are linear in the multipliers and in `w`, and `w² = w` at every vertex, so an
    /// affine rule in `w` does exactly as well. By duality that is an affine rule in all columns of
    /// the set's description, its auxiliary ones too, which is what this builds.
    fn by_lifted_rule(&mut self, group: &Expr, params: &[u32]) -> Result<Expr> {
        let (mut moved, mut seen) = (FxHashMap::default(), Vec::new());
        for (source, params) in self.out.sources.group(params, |&param| param) {
            let components: Vec<usize> = params.iter().map(|&param| source.component(param)).collect();
            let restricted = source.region.restrict(&components);
            let program = restricted.as_ref().unwrap_or(&source.region).description().cloned().ok_or_else(|| {
                Error::new(
                    ErrorKind::Unsupported,
                    "`QuadraticRule` needs a description of the set",
                    "use `via AffineRule` or `via Cuts`",
                )
            })?;
            let lifted = Shape::Described(Described { dim: program.columns().len(), program: Box::new(program) });
            let twin = self.out.sources.add(&source.name, source.region.reshaped(lifted), None)?;
            for (at, (&param, component)) in params.iter().zip(components).enumerate() {
                moved.insert(param, twin.params.start + if restricted.is_some() { at } else { component } as u32);
            }
            for param in twin.params.clone() {
                let (lower, upper) = twin.region.outer_range(twin.component(param))?;
                let is_own = twin.component(param) < restricted.as_ref().unwrap_or(&source.region).dim();
                seen.extend((is_own || (upper - lower).is_finite()).then_some(param));
            }
        }
        let lifted = group.map_terms(&mut |term, _, out| {
            out.push(term.var, moved.get(&term.param).copied().unwrap_or(NONE), term.coef)
        });
        self.by_affine_rule(&lifted, &seen, "`QuadraticRule` lets it see the set's auxiliary variables too")
    }
}
