//! A worst case taken apart: what is linear at 0-1 points, what has a search of its own, and the rest.

use super::deviation::{Allowance, Budgeted, Deviation, Root};
use super::root_budget::as_claims;
use crate::error::{Error, Result};
use crate::expr::{Atom, Expr, NONE, Term};
use crate::model::Ir;
use crate::sets::{Region, Shape};

/// `sup Σ terms` over a set with no search of its own. A term's parameter is a component of the set.
#[derive(Clone, Debug)]
pub(crate) struct General {
    pub region: Region,
    pub terms: Vec<Term>,
}

/// A cost, as the sum of its three parts. Items are variables.
#[derive(Clone, Debug, Default)]
pub(crate) struct BinaryCosts {
    pub plain: Expr,
    /// Budgeted terms come first, since their searches make the better outer loops.
    pub deviations: Vec<Deviation>,
    pub general: Vec<General>,
    /// Whether a box was folded into `plain`.
    pub folded: bool,
    binary: Vec<bool>,
}

impl BinaryCosts {
    /// Of `sup c·x`, where a component after the last item is a constant.
    pub fn of_set(region: &Region, items: usize) -> BinaryCosts {
        let var = |component: usize| if component < items { component as u32 } else { NONE };
        let terms: Vec<Term> = (0..region.dim()).map(|at| Term { var: var(at), param: at as u32, coef: 1.0 }).collect();
        let mut structure = BinaryCosts { binary: vec![true; items], ..BinaryCosts::default() };
        structure.add_worst_case(region, &terms);
        structure.finished()
    }

    /// Of the cost that a model without adaptive variables minimises.
    pub fn of_objective(ir: &Ir) -> BinaryCosts {
        let binary =
            ir.families.iter().flat_map(|family| (0..family.indices().len()).map(|at| family.is_binary(at))).collect();
        let mut structure = BinaryCosts { binary, ..BinaryCosts::default() };
        if let Some(goal) = &ir.objective {
            structure.add_expr(ir, &goal.cost().normalized());
        }
        structure.finished()
    }

    fn finished(mut self) -> BinaryCosts {
        self.plain.normalize();
        self.deviations.sort_by_key(|term| matches!(term, Deviation::Root(_)));
        self
    }

    /// The binary variables that are 1.
    pub fn chosen(&self, values: &[f64]) -> Vec<usize> {
        (0..values.len()).filter(|&var| self.is_binary(var) && values[var] > 0.5).collect()
    }

    fn is_binary(&self, var: usize) -> bool {
        self.binary.get(var).is_some_and(|&binary| binary)
    }

    /// Whether anything uncertain is left outside `deviations`.
    pub fn has_remainder(&self) -> bool {
        !self.general.is_empty() || self.plain.any_atom(&|atom| matches!(atom, Atom::Sup(..) | Atom::Ambiguous(..)))
    }

    pub fn exceedance_bound(&self, items: &[usize]) -> Result<f64> {
        match &self.deviations[..] {
            [only] if !self.has_remainder() => Ok(only.exceedance(items)),
            [] if !self.has_remainder() => Ok(0.0),
            _ => Err(Error::unsupported(
                "the bound needs costs of binary variables in one `Ball`, `Budget` or `RootBudget`, each with its own deviation",
                "estimate the probability from scenarios",
            )),
        }
    }

    /// Adds a normalised expression at the worst case of its parameters, none of which is inside an atom.
    fn add_expr(&mut self, ir: &Ir, expr: &Expr) {
        let (uncertain, certain) = expr.split_terms();
        self.plain.constant += expr.constant;
        self.plain.add_coefficient(1.0, certain);
        for (source, terms) in ir.sources.group(uncertain, |term| term.param) {
            self.add_worst_case(&source.region, &renumbered(terms, source.params.start));
        }
        for (weight, atom) in expr.atoms() {
            let is_closed = |(_, inner): &(f64, Atom)| inner.free_params().is_empty();
            match atom {
                Atom::Sup(_, body) if *weight > 0.0 && body.atoms().iter().all(is_closed) => {
                    self.add_expr(ir, &(*weight * body.clone()).normalized());
                }
                Atom::Norm(2.0, entries) if *weight > 0.0 && self.add_norm(*weight, entries).is_some() => {}
                _ => self.plain.push_atom(*weight, atom.clone()),
            }
        }
    }

    fn add_norm(&mut self, radius: f64, entries: &[Expr]) -> Option<()> {
        let only_term = |(at, entry): (usize, &Expr)| match entry.terms[..] {
            [term] if entry.constant == 0.0 && entry.atoms().is_empty() => Some(Term { param: at as u32, ..term }),
            _ => None,
        };
        let entries = entries.iter().enumerate().filter(|(_, entry)| entry.as_constant() != Some(0.0));
        self.add_root(radius, &entries.map(only_term).collect::<Option<Vec<_>>>()?)
    }

    /// Adds `sup Σ terms`, for terms that ascend by component.
    fn add_worst_case(&mut self, region: &Region, terms: &[Term]) {
        let recognised = match region.shape() {
            _ if terms.is_empty() => Some(()),
            Shape::Image(image) => {
                let mut inner = Expr::default();
                for term in terms {
                    let row = &image.rows[term.param as usize];
                    self.plain.push(term.var, NONE, term.coef * row.constant);
                    row.terms.iter().for_each(|&(at, value)| inner.push(term.var, at as u32, term.coef * value));
                }
                self.add_worst_case(&image.inner, &inner.normalized().terms);
                Some(())
            }
            Shape::Product(product) => {
                for (start, factor, part) in product.split(terms, |term| term.param as usize) {
                    self.add_worst_case(factor, &renumbered(part, start as u32));
                }
                Some(())
            }
            Shape::Interval(interval) => self.add_box(terms, |component| interval.bounds[component]),
            Shape::Ball(ball) if ball.p.is_infinite() => self.add_box(terms, |_| (-ball.radius, ball.radius)),
            Shape::Ball(ball) if ball.p == 2.0 => self.add_root(ball.radius, terms),
            Shape::Ball(ball) if ball.p == 1.0 => self.add_budget(ball.radius, terms, |_| Allowance::Fixed(1.0)),
            Shape::Budget(set) => self.add_budget(1.0, terms, |_| Allowance::Fixed(set.budget)),
            Shape::Intersection(set) => {
                as_claims(&set.parts).and_then(|(m, radius)| self.add_root_budget(m, radius, terms))
            }
            _ => None,
        };
        if recognised.is_none() {
            self.general.push(General { region: region.clone(), terms: terms.to_vec() });
        }
    }

    /// A coefficient of known sign meets its worst case at one end of its interval.
    fn add_box(&mut self, terms: &[Term], bounds: impl Fn(usize) -> (f64, f64)) -> Option<()> {
        let mut worst = Expr::default();
        for coefficient in terms.chunk_by(|a, b| a.param == b.param) {
            let extreme = |pick: fn(f64, f64) -> f64| -> Option<f64> {
                let part = |term: &Term| match term.var {
                    NONE => Some(term.coef),
                    var => self.is_binary(var as usize).then(|| pick(term.coef, 0.0)),
                };
                coefficient.iter().map(part).sum()
            };
            let (lower, upper) = bounds(coefficient[0].param as usize);
            let end = if extreme(f64::min)? >= 0.0 { upper } else { (extreme(f64::max)? <= 0.0).then_some(lower)? };
            worst.add_coefficient(end.is_finite().then_some(end)?, coefficient);
        }
        self.plain += worst;
        self.folded = true;
        Some(())
    }

    /// Whether each component multiplies one binary variable and nothing else.
    fn is_diagonal(&self, terms: &[Term]) -> bool {
        terms.iter().all(|term| self.is_binary(term.var as usize))
            && terms.windows(2).all(|pair| pair[0].param != pair[1].param)
    }

    fn add_root(&mut self, radius: f64, terms: &[Term]) -> Option<()> {
        let mut weights = self.is_diagonal(terms).then(|| vec![0.0; self.binary.len()])?;
        terms.iter().for_each(|term| weights[term.var as usize] += term.coef * term.coef);
        let root = Root::new(radius, weights);
        root.total.is_normal().then(|| self.deviations.push(Deviation::Root(root)))
    }

    fn add_budget(&mut self, scale: f64, terms: &[Term], allowance: impl FnOnce(&[f64]) -> Allowance) -> Option<()> {
        let mut deviations = self.is_diagonal(terms).then(|| vec![0.0; self.binary.len()])?;
        for term in terms {
            let earlier = std::mem::replace(&mut deviations[term.var as usize], scale * term.coef.abs());
            (earlier == 0.0).then_some(())?;
        }
        let allowance = allowance(&deviations);
        self.deviations.push(Deviation::Budgeted(Budgeted::new(deviations, allowance)));
        Some(())
    }

    /// The terms must be `Σ σⱼ xⱼ zⱼ + price·Σ xⱼ yⱼ − price·K`, with no `σⱼ` above the price.
    fn add_root_budget(&mut self, m: usize, radius: f64, terms: &[Term]) -> Option<()> {
        let (count, rest) = terms.split_last().filter(|(count, rest)| count.var == NONE && rest.len() == 2 * m)?;
        let ((deviations, claims), price) = (rest.split_at(m), -count.coef);
        let agree = |(z, y): (&Term, &Term)| z.var == y.var && y.coef == price && z.coef > 0.0 && z.coef <= price;
        let in_order = terms.iter().zip(0..).all(|(term, component)| term.param == component);
        (in_order && deviations.iter().zip(claims).all(agree)).then_some(())?;
        let counted = |sigma: &[f64]| {
            Allowance::Growing(Root::new(radius, sigma.iter().map(|&sigma| f64::from(sigma > 0.0)).collect()))
        };
        self.add_budget(1.0, deviations, counted)
    }
}

/// The terms with parameter `first` as 0.
fn renumbered(terms: &[Term], first: u32) -> Vec<Term> {
    terms.iter().map(|term| Term { param: term.param - first, ..*term }).collect()
}
