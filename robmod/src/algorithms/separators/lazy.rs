//! Lazy constraints: each is cut in at the outcome that is worst for the master's point.

use crate::algorithms::master::{Master, Separator, Verdict};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Atom, Expr, NONE, Term};
use crate::model::Sources;
use crate::options::Run;
use crate::passes::LazyConstraint;
use crate::verify::adversary::{Adversary, Outcomes, WorstValue};
use robmod_backends::tolerances::{CUT, CUT_CANCELLATION, LEAST_CUT};

pub(super) struct Lazy<'a> {
    constraints: Vec<LazyConstraint>,
    adversary: Adversary<'a>,
    /// For each constraint, the largest sum of terms that a cut has had: the unit of its tolerance, if that is below
    /// 1 and below its largest coefficient.
    sizes: Vec<f64>,
    /// For each constraint, its largest coefficient but for its column's, or 1 if that is less.
    units: Vec<f64>,
}

/// The tangent at `point` of `excess` under `outcomes`.
fn tangent(adversary: &Adversary<'_>, excess: &Expr, outcomes: &Outcomes, point: &[f64]) -> Expr {
    excess.at_params(|param| Some(adversary.param_at(param, outcomes))).tangent(&|term| point[term.var as usize])
}

/// The worst case at `point`. If that is infinite, it adds the cut that the excess must not grow along the steepest
/// of the set's endless directions.
fn worst_case(
    adversary: &mut Adversary<'_>,
    master: &mut Master<'_>,
    excess: &Expr,
    point: &[f64],
) -> Result<Option<WorstValue>> {
    match adversary.maximize(&excess.at_vars(point)) {
        Err(error) if error.kind() == ErrorKind::UnboundedSet => {}
        found => return found.map(Some),
    }
    let growth = homogeneous(excess, |term| term.param);
    let mut along = Adversary::by_oracles(&adversary.sources.recession(), adversary.run);
    let steepest = along.maximize(&growth.at_vars(point))?.outcomes;
    master.cut(&tangent(&along, &growth, &steepest, point));
    Ok(None)
}

impl<'a> Lazy<'a> {
    pub fn new(constraints: Vec<LazyConstraint>, sources: &Sources, run: Run<'a>) -> Self {
        let unit = |lazy: &LazyConstraint| (lazy.excess.clone() + Expr::var(lazy.column)).normalized().unit().min(1.0);
        let (sizes, units) = (vec![0.0; constraints.len()], constraints.iter().map(unit).collect());
        Lazy { sizes, units, constraints, adversary: Adversary::by_oracles(sources, run) }
    }
}

impl Separator for Lazy<'_> {
    fn reports(&self) -> Vec<usize> {
        self.constraints.iter().map(|constraint| constraint.report).collect()
    }

    fn start(&mut self, master: &mut Master<'_>) {
        let start: Vec<f64> =
            master.original.columns().iter().map(|column| 0f64.max(column.lower).min(column.upper)).collect();
        for LazyConstraint { excess, .. } in &self.constraints {
            master.cut(&tangent(&self.adversary, excess, &Outcomes::new(), &start));
        }
    }

    fn separate(&mut self, master: &mut Master<'_>, point: &mut [f64]) -> Result<Verdict> {
        let mut verdict = Verdict::Holds;
        let each = self.constraints.iter().zip(&mut self.sizes).zip(&self.units);
        for ((LazyConstraint { excess, column, name, .. }, size), &most) in each {
            let Some(worst) = worst_case(&mut self.adversary, master, excess, point)? else {
                verdict = Verdict::Broken;
                continue;
            };
            let cut =
                (worst.value > most * LEAST_CUT).then(|| tangent(&self.adversary, excess, &worst.outcomes, point));
            *size = cut.iter().fold(*size, |size, cut| size.max(cut.magnitude(point) + cut.constant.abs()));
            let is_strict = master.leniency == 1.0 && cut.is_some();
            let unit = if is_strict { size.clamp(most * LEAST_CUT / CUT, most) } else { most };
            let tolerance = master.leniency * (unit * CUT + unit / most * CUT_CANCELLATION * excess.magnitude(point));
            if let Some(cut) = cut.filter(|_| worst.value > tolerance) {
                master.cut(&(cut / unit));
            } else if worst.bound > tolerance && master.run.interrupted().is_none() {
                let cause = "the search for the worst case is too large to finish";
                return Err(Error::new(ErrorKind::TooLarge, cause, "use `via AffineRule`, which is safe").about(name));
            }
            if worst.bound > tolerance {
                (verdict, point[*column]) = (verdict.max(Verdict::Raised), point[*column] + worst.bound);
            }
        }
        Ok(verdict)
    }

    fn cut_ray(&mut self, master: &mut Master<'_>, ray: &[f64]) -> Result<()> {
        for LazyConstraint { excess, .. } in &self.constraints {
            let growth = worst_case(&mut self.adversary, master, &homogeneous(excess, |term| term.var), ray)?;
            if let Some(growth) = growth.filter(|growth| growth.value > CUT) {
                // Far enough along the ray, the tangent has the ray's own slope.
                let far = 1e6 * (1.0 + excess.magnitude(&[])) / growth.value.min(1.0);
                let point: Vec<f64> = ray.iter().map(|step| far * step).collect();
                master.cut(&tangent(&self.adversary, excess, &growth.outcomes, &point));
            }
        }
        Ok(())
    }
}

/// The expression without what stays fixed as one `factor` of its terms grows: its rate of growth along a ray.
fn homogeneous(expr: &Expr, factor: fn(&Term) -> u32) -> Expr {
    let growing: Vec<Term> = expr.terms.iter().filter(|term| factor(term) != NONE).copied().collect();
    let atom = |(weight, atom): &(f64, Atom)| {
        let children: Vec<Expr> = atom.children().iter().map(|child| homogeneous(child, factor)).collect();
        match atom {
            // A square outgrows any line, which a steep one stands in for.
            Atom::Square(_) => 1e6 * weight * crate::expr::abs(&children[0]),
            _ => *weight * atom.with_children(children),
        }
    };
    Expr::of_terms(&growing) + expr.atoms().iter().map(atom).sum::<Expr>()
}
