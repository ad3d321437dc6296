//! The form that each worst case over a set gets. A pass brings the term and carries out the answer.

use super::request::Request;
use super::thresholds::*;
use super::{Plan, Purpose};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, NONE, Term};
use crate::model::{Label, Preimage, Source, Sources};
use crate::sets::{Region, Shape};
use crate::structure::curved::{ClosedForm, OverBall, has_domain};
use crate::verify::chords::has_chords;
use crate::via::{Kind, Robust};

/// The plan for one statement.
pub(crate) struct StatementPlan<'a> {
    pub(super) plan: &'a Plan,
    request: Option<Request>,
    /// Whether the statement is the objective, or holds it at its optimum.
    pub(super) is_cost: bool,
    /// Whether the requested method has been applied to some part.
    applied: bool,
    /// Whether an exact form is wanted at whatever cost.
    pub wants_exact: bool,
}

/// For a function that is linear in the parameters of one set.
pub(crate) enum LinearForm {
    /// The smallest form known for the set.
    Compact,
    Dual,
    Vertices(Vec<Vec<f64>>),
    Cuts(&'static str),
}

/// For a sum of maxima that share parameters. The text is the reason.
pub(crate) enum MaximaForm {
    Closed(ClosedForm),
    SLemma(OverBall),
    /// The matrix of the S-lemma, held scaled diagonally dominant.
    Dominant(OverBall),
    Pieces,
    Vertices(Vec<Vec<f64>>),
    Cuts(&'static str),
    AffineRule(&'static str),
    LiftedRule,
}

impl Plan {
    pub fn statement(&self, label: &Label, is_cost: bool) -> StatementPlan<'_> {
        let wants_exact = self.exact.contains(&label.name) || (self.is_exact && label.method.is_none());
        StatementPlan { plan: self, request: Request::of(label, &self.options), is_cost, applied: false, wants_exact }
    }

    pub(super) fn has_integers(&self) -> bool {
        self.model.ir.families.iter().any(|family| family.integer && family.layout.len() > 0)
    }

    /// Whether the counterpart must do without cones. With integers, a linear solver takes them by outer approximation.
    pub fn is_linear(&self) -> bool {
        let lacks_cones = self.purpose == Purpose::Solve && !self.options.solver.capabilities().second_order;
        self.options.linear || (lacks_cones && !self.has_integers())
    }

    /// Whether a program goes to an interior-point method, for its balance rows of flow duals, or for its slopes: those
    /// that are free, and those of bounded rules over boxes.
    pub fn prefers_interior_point(&self, flow_rows: usize, slopes: [usize; 2]) -> bool {
        let has_many_slopes = slopes.into_iter().zip(INTERIOR_POINT_SLOPES).any(|(count, many)| count >= many);
        self.options.interior_point.unwrap_or(flow_rows >= INTERIOR_POINT_FLOW_ROWS || has_many_slopes)
    }

    /// Whether a mean over so many samples may be left to cuts.
    pub fn may_cut_mean(&self, samples: usize) -> bool {
        let is_open =
            self.purpose == Purpose::Solve && !self.has_integers() && !self.options.duals && !self.options.linear;
        is_open && samples >= CUT_SAMPLES && self.options.interior_point.is_none()
    }

    /// The most columns that such a mean may have, with so many maxima in all. The rounds of cuts grow as the square of
    /// the columns, and each is one pass over the maxima.
    pub fn columns_for_cuts(&self, samples: usize, maxima: usize, has_cones: bool) -> usize {
        (samples.max(maxima) / SAMPLES_A_SQUARED_COLUMN[usize::from(has_cones)]).isqrt()
    }

    /// Whether the moves of probability among so many scenarios are added as cuts.
    pub fn cuts_moves(&self, scenarios: usize) -> bool {
        self.purpose == Purpose::Solve && scenarios >= TRANSPORT_SCENARIOS
    }
}

impl StatementPlan<'_> {
    /// The form that the requested method gives. `fit` answers `None` for a method that is about something else.
    pub(super) fn take<T>(&mut self, fit: impl FnOnce(&Kind) -> Option<Result<T>>) -> Result<Option<T>> {
        let Some((request, made)) = self.request.as_ref().and_then(|request| Some((request, fit(&request.method.0)?)))
        else {
            return Ok(None);
        };
        let form = request.accepted(made)?;
        self.applied |= form.is_some();
        Ok(form)
    }

    fn take_robust<T>(&mut self, fit: impl FnOnce(Robust) -> Option<Result<T>>) -> Result<Option<T>> {
        self.take(|kind| if let Kind::Robust(method) = kind { fit(*method) } else { None })
    }

    /// Whether `method` is asked for, at a place where it always applies.
    pub fn wants(&mut self, method: Robust) -> bool {
        matches!(self.take_robust(|asked| (asked == method).then_some(Ok(()))), Ok(Some(())))
    }

    /// Whether an exact form with binaries or a matrix inequality is to be taken, at a place where there is one.
    pub fn takes_exact(&mut self) -> bool {
        self.applied |= self.wants_exact;
        self.wants_exact
    }

    /// Whether semidefinite cones may be used unasked.
    pub fn has_semidefinite(&self) -> bool {
        let plan = self.plan;
        let can =
            plan.purpose == Purpose::Solve && plan.options.solver.capabilities().semidefinite && !plan.has_integers();
        (can || self.wants_exact) && !plan.is_linear()
    }

    /// Takes note of a form in which every method for sets ends.
    pub fn accept_any_robust(&mut self) {
        _ = self.take_robust(|_| Some(Ok(())));
    }

    /// Ends the statement, and returns whether the method of the options ran on it. A statement that needed no
    /// reformulation is the same by every method.
    pub fn finish(&self, was_reformulated: bool) -> Result<bool> {
        match &self.request {
            Some(request) if request.is_stated() && !self.applied && was_reformulated => {
                let cause = format!("`via {}` does not apply here", request.method);
                Err(Error::unsupported(cause, "drop the `via` and a method is chosen"))
            }
            Some(request) => Ok(self.applied && !request.is_stated()),
            None => Ok(false),
        }
    }

    /// The vertices for `via Vertices`. The list takes memory in proportion to the parameters.
    fn listed_vertices(&self, sources: &Sources, params: &[u32]) -> impl FnOnce() -> Result<Vec<Vec<f64>>> + use<> {
        let limit = self.plan.options.enumeration_limit;
        let most = limit.min(limit.saturating_mul(TERMS_A_COPY) / params.len().max(1));
        let asked = self.request.as_ref().filter(|request| request.method == crate::via::Vertices);
        let vertices = asked.and_then(|_| sources.vertices(params, most));
        let kind = if asked.is_some_and(Request::is_stated) { ErrorKind::TooLarge } else { ErrorKind::Unsupported };
        move || {
            vertices.ok_or_else(|| {
                let cause = format!("the set has more than {most} vertices, or none that can be listed");
                Error::new(kind, cause, "use `via Cuts` or `via AffineRule`, or raise `Options::enumeration_limit`")
            })
        }
    }

    /// `terms` are those that carry the parameters of `source`.
    pub fn linear(&mut self, sources: &Sources, source: &Source, terms: &[Term]) -> Result<LinearForm> {
        let can_cut = self.plan.purpose == Purpose::Solve;
        if self.request.is_some() {
            let vertices = self.listed_vertices(sources, &Expr::of_terms(terms).free_params());
            let asked = self.take_robust(|method| match method {
                Robust::Vertices => Some(vertices().map(LinearForm::Vertices)),
                Robust::Dual => Some(source.region.conic_description().map(|_| LinearForm::Dual)),
                Robust::Cuts => {
                    Some(Ok(if can_cut { LinearForm::Cuts("they were asked for") } else { LinearForm::Compact }))
                }
                Robust::Columns | Robust::AffineRule | Robust::QuadraticRule | Robust::SLemma => None,
            })?;
            if let Some(form) = asked {
                return Ok(form);
            }
        }
        let needs_form = can_cut && terms.iter().any(|term| term.var != NONE);
        Ok(needs_form
            .then(|| lacks_counterpart(&source.region))
            .flatten()
            .map_or(LinearForm::Compact, LinearForm::Cuts))
    }

    /// Whether the flows of a smooth set's dual wait until their reduced costs call for them.
    pub fn prices_flows(&mut self) -> Result<bool> {
        let (plan, help) = (self.plan, "use `via Cuts`, or no `via`");
        let priced = self.take_robust(|method| {
            (method == Robust::Columns).then(|| match plan.purpose {
                Purpose::Solve if plan.has_integers() => {
                    Err(Error::unsupported("column generation needs duals, and the model has integers", help))
                }
                purpose => Ok(purpose == Purpose::Solve),
            })
        });
        priced.map(|priced| priced == Some(true))
    }

    pub fn maxima(&mut self, sources: &Sources, group: &Expr) -> Result<MaximaForm> {
        let (params, can_cut) = (group.free_params(), self.plan.purpose == Purpose::Solve);
        let vertices = self.listed_vertices(sources, &params);
        let is_described = |&param: &u32| sources.of(param).region.description().is_some();
        let is_optional = self.request.as_ref().is_some_and(|request| !request.is_stated());
        let is_exact = || group.piece_count().is_finite() || is_searchable_curve(sources, group, &params);
        let asked = self.take_robust(|method| match method {
            Robust::Vertices => Some(vertices().map(|vertices| Some(MaximaForm::Vertices(vertices)))),
            Robust::AffineRule => Some(Ok(Some(MaximaForm::AffineRule("it was asked for")))),
            Robust::QuadraticRule if params.iter().all(is_described) => Some(Ok(Some(MaximaForm::LiftedRule))),
            Robust::QuadraticRule => {
                let cause = "`QuadraticRule` needs a description of the set";
                Some(Err(Error::unsupported(cause, "use `via AffineRule` or `via Cuts`")))
            }
            Robust::SLemma => {
                Some(OverBall::of(sources, group).map(|own| Some(MaximaForm::SLemma(own))).ok_or_else(|| {
                    let cause = "`SLemma` needs a sum of squares, or one Euclidean norm, over one ellipsoid or box";
                    Error::unsupported(cause, "drop the `via` and a method is chosen")
                }))
            }
            Robust::Cuts if has_domain(group) => {
                let cause = "cutting planes cannot keep the argument of a logarithm or a power within its domain";
                Some(Err(Error::unsupported(cause, "drop the `via` and a method is chosen")))
            }
            Robust::Cuts if is_optional && !is_exact() => None,
            Robust::Cuts => Some(Ok(can_cut.then_some(MaximaForm::Cuts("they were asked for")))),
            Robust::Dual | Robust::Columns => None,
        })?;
        Ok(asked.flatten().unwrap_or_else(|| self.cheapest_maxima(sources, group, &params)))
    }

    /// The smaller exact form if that is small, else cuts if they can search the set, else a safe rule.
    fn cheapest_maxima(&mut self, sources: &Sources, group: &Expr, params: &[u32]) -> MaximaForm {
        if let Some(form) = ClosedForm::of(sources, group) {
            return MaximaForm::Closed(form);
        }
        let (limit, can_cut) = (self.plan.options.enumeration_limit, self.plan.purpose == Purpose::Solve);
        let affordable = |copies: usize| copies.min(limit.saturating_mul(10) / group.size().max(10)) as f64;
        let pieces = group.piece_count();
        let vertices = sources.vertices(params, MANY_COPIES.min(pieces as usize));
        let vertex_count = vertices.as_ref().map_or(f64::INFINITY, |vertices| vertices.len() as f64);
        // The pieces of one maximum were written by the user, so listing them never outgrows the model.
        let is_lone =
            matches!(group.atoms(), [(_, only)] if only.children().iter().all(|piece| piece.piece_count() == 1.0));
        let copies = if is_lone && pieces.is_finite() { 0.0 } else { vertex_count.min(pieces) };
        // The search among many pieces needs a range for each parameter.
        let is_bounded = |&param: &u32| {
            let source = sources.of(param);
            source.region.outer_range(source.component(param)).is_ok_and(|(lower, upper)| (upper - lower).is_finite())
        };
        let is_searchable = || match pieces.is_finite() {
            true => {
                (pieces <= SEARCHABLE_PIECES && params.iter().all(is_bounded))
                    || sources.vertices(params, SEARCHABLE_VERTICES).is_some()
            }
            false => is_searchable_curve(sources, group, params),
        };
        let is_large = copies > affordable(FEW_COPIES);
        if is_large && pieces.is_infinite() && (2.0..=affordable(FEW_COPIES)).contains(&group.case_count()) {
            MaximaForm::Pieces
        } else if let Some(form) = self.matrix_form(sources, group) {
            form
        } else if is_large && can_cut && is_searchable() {
            MaximaForm::Cuts(match pieces.is_finite() {
                true => "the exact counterpart of this sum of maxima would be large",
                false => "this convex term has no small exact counterpart",
            })
        } else if copies > affordable(MANY_COPIES) {
            MaximaForm::AffineRule("an exact form would be too large")
        } else {
            let few = vertices.filter(|_| vertex_count <= pieces.min(affordable(MANY_COPIES)));
            few.map_or(MaximaForm::Pieces, MaximaForm::Vertices)
        }
    }

    /// The S-lemma for a quadratic over an ellipsoid, where cuts cannot serve. They close slowly if many columns multiply
    /// the parameters, and hardly at all on decision rules, which can tell the outcomes cut in so far apart, and so foresee them.
    fn matrix_form(&mut self, sources: &Sources, group: &Expr) -> Option<MaximaForm> {
        let form = OverBall::of(sources, group).filter(|form| !form.is_cube && !self.plan.is_linear())?;
        let plan = self.plan;
        let is_solved = plan.purpose == Purpose::Solve;
        let can_solve = is_solved && plan.options.solver.capabilities().semidefinite && !plan.has_integers();
        let (is_small, is_slow) = (can_solve && form.order() <= MATRIX_ORDER, form.multiplied_columns() > CUT_COLUMNS);
        let has_other = if self.wants_exact { can_solve } else { is_small || plan.model.ir.is_adaptive() };
        if is_solved && !(is_slow && has_other) {
            None
        } else if self.takes_exact() || is_small {
            Some(MaximaForm::SLemma(form))
        } else {
            Some(MaximaForm::Dominant(form))
        }
    }
}

/// Whether the worst case of curved terms is found for certain: of a quadratic on an ellipsoid, among vertices, or by chords
/// over a polytope.
fn is_searchable_curve(sources: &Sources, group: &Expr, params: &[u32]) -> bool {
    let is_round = || Preimage::of(sources, params.to_vec()).is_some_and(|preimage| preimage.radius().is_some());
    !has_domain(group)
        && ((group.as_quadratic().is_some() && is_round())
            || sources.vertices(params, SEARCHABLE_VERTICES).is_some()
            || has_chords(sources, group, false))
}

/// Why the set has no finite counterpart, if it has none.
fn lacks_counterpart(region: &Region) -> Option<&'static str> {
    match region.shape() {
        Shape::Interval(_) | Shape::Budget(_) | Shape::Ball(_) | Shape::Hull(_) | Shape::Smooth(_) => None,
        Shape::Integer(lattice) if lattice.hull.is_some() => None,
        Shape::Image(image) => lacks_counterpart(&image.inner),
        Shape::Product(product) => product.factors.iter().find_map(|(_, factor)| lacks_counterpart(factor)),
        Shape::Custom(custom) if custom.set.support(&vec![Expr::default(); region.dim()]).is_some() => None,
        _ => match region.description() {
            None => Some("the set has only an oracle"),
            Some(description) => description.has_integers().then_some("the set has integer components"),
        },
    }
}
