//! A model in the form that splitting works on: rows that hold in every cell, and a cost of first-stage variables.
//!
//! Each `sup` that holds an adaptive variable becomes a new first-stage variable, with a row that keeps it
//! above the body. The new variables follow the model's own.

use crate::error::{Error, Result};
use crate::expr::{Expr, NONE};
use crate::model::{Label, Model, Namer};
use crate::reductions::copies::family_reports;
use crate::results::policy::{AffinePolicy, Cells, InformationSets, Policy, PolicyKind};
use crate::via::{Adaptation, Method};

pub(crate) struct Row {
    pub label: Label,
    pub report: usize,
    /// What the row is for, if it is not the statement itself.
    pub role: &'static str,
    pub lower: f64,
    pub expr: Expr,
    pub upper: f64,
}

pub(crate) struct Problem {
    pub model: Model,
    pub seen: InformationSets,
    pub centre: Vec<f64>,
    /// Whether each of the model's variables is affine within a cell.
    pub affine: Vec<bool>,
    /// Whether each could be: it adapts, is continuous, and has no uncertain coefficient.
    pub can_be_affine: Vec<bool>,
    pub rows: Vec<Row>,
    /// For each new variable, its statement's report.
    pub bounds: Vec<usize>,
    /// The first new variable that belongs to the objective.
    pub objective_bounds: usize,
    /// The objective as a cost to minimise.
    pub cost: Expr,
    /// The variable that stands for the worst cost, with its coefficient in `cost`. Making it worse breaks no row.
    pub level: Option<(usize, f64)>,
}

impl Problem {
    /// With `keeps_rules`, variables with no `via` of their own stay affine where they can.
    pub fn of(model: &Model, keeps_rules: bool) -> Result<Problem> {
        let (ir, seen) = (&*model.ir, InformationSets::of(&model.ir));
        let (centre, affine) = (seen.nominal()?, vec![false; ir.var_count()]);
        let mut can_be_affine: Vec<bool> =
            (0..ir.var_count()).map(|var| seen.stage(var) > 0 && !ir.locate(var).0.integer).collect();
        for expr in ir.constraints.iter().map(|row| &row.expr).chain(ir.objective.iter().map(|goal| &goal.expr)) {
            expr.each_term(&mut |term| {
                if term.var != NONE && term.param != NONE {
                    can_be_affine[term.var as usize] = false;
                }
            });
        }
        let (model, (rows, bounds, objective_bounds, cost, level)) = (model.clone(), Default::default());
        let mut problem =
            Problem { model, seen, centre, affine, can_be_affine, rows, bounds, objective_bounds, cost, level };
        let model = &problem.model.clone();
        problem.declare_rules(keeps_rules)?;
        for (report, constraint) in (family_reports(model)..).zip(&ir.constraints) {
            let expr = problem.flatten(&constraint.expr, &constraint.label, report)?;
            let (label, lower, upper) = (constraint.label.clone(), constraint.lower, constraint.upper);
            problem.rows.push(Row { label, report, role: "", lower, expr, upper });
        }
        problem.objective_bounds = problem.var_count();
        if let Some(goal) = &ir.objective {
            problem.cost = problem.flatten(&goal.cost(), &goal.label, family_reports(model) + ir.constraints.len())?;
        }
        problem.level = problem.find_level();
        Ok(problem)
    }

    pub fn var_count(&self) -> usize {
        self.affine.len() + self.bounds.len()
    }

    pub fn is_affine(&self, var: usize) -> bool {
        self.affine.get(var) == Some(&true)
    }

    pub fn is_integer(&self, var: usize) -> bool {
        var < self.affine.len() && self.model.ir.locate(var).0.integer
    }

    pub fn policy(&self, cells: Cells, mut plans: Vec<AffinePolicy>) -> Result<Policy> {
        plans.iter_mut().for_each(|plan| plan.values.truncate(self.affine.len()));
        Policy::adapting(&self.model, plans[0].values.clone(), PolicyKind::Cells(cells, plans))
    }

    /// A family that asks for cells is constant in each unless it says otherwise, and the others are then affine.
    fn declare_rules(&mut self, keeps_rules: bool) -> Result<()> {
        let ir = self.model.ir.clone();
        let some_family_asks =
            ir.families.iter().any(|family| family.method.as_ref().and_then(Method::adaptation).is_some());
        for (report, family) in ir.families.iter().filter(|family| family.is_adaptive()).enumerate() {
            let refuse = |cause: String, help| Error::unsupported(cause, help).about(&family.name).at(&family.place);
            let must_be_affine = match family.method.as_ref().map(|method| (method, method.adaptation())) {
                Some((_, Some(Adaptation::Split(splitting)))) if splitting.affine => true,
                Some((_, Some(_))) => continue,
                Some((method, None)) if *method != crate::via::AffineRule => {
                    return Err(refuse(format!("`via {method}` does not apply here"), "drop the `via`"));
                }
                Some(_) => true,
                None if some_family_asks || keeps_rules => some_family_asks,
                None => continue,
            };
            if must_be_affine && family.integer {
                let cause = "an affine rule cannot keep an integer variable whole".into();
                return Err(refuse(cause, "give it the same `via Split(rounds)` or `via Partition()` as the others"));
            }
            let label = Label { name: family.name.as_str().into(), method: None, place: family.place.clone() };
            let is_affine = |var: usize| self.can_be_affine[var] || (must_be_affine && self.seen.stage(var) > 0);
            for (entry, var) in family.indices().enumerate().filter(|&(_, var)| is_affine(var)) {
                self.affine[var] = true;
                let (lower, upper) = (family.column(entry).lower, family.column(entry).upper);
                if lower.is_finite() || upper.is_finite() {
                    let label = Label { name: family.entry_name(entry).into(), ..label.clone() };
                    self.rows.push(Row { label, report, role: "bound", lower, expr: Expr::var(var), upper });
                }
            }
        }
        Ok(())
    }

    fn flatten(&mut self, expr: &Expr, label: &Label, report: usize) -> Result<Expr> {
        let mut product = None;
        expr.each_term(&mut |term| {
            product = product.or((term.param != NONE && self.is_affine(term.var as usize)).then_some(*term))
        });
        if let Some(term) = product {
            let cause = format!(
                "in `{}` an affine rule is multiplied by an uncertain coefficient",
                Namer(&self.model.ir).factors(&term)
            );
            let help = "declare that variable with a plain `via Split(rounds)`, which allows that";
            return Err(label.blame(Error::unsupported(cause, help)));
        }
        let flat = self.seen.map_worst_cases(expr, &mut |body| {
            let bound = Expr::var(self.affine.len() + self.bounds.len());
            let expr = (body.clone() - bound.clone()).normalized();
            self.rows.push(Row {
                label: label.clone(),
                report,
                role: "worst",
                lower: f64::NEG_INFINITY,
                expr,
                upper: 0.0,
            });
            self.bounds.push(report);
            Ok(bound)
        });
        flat.map_err(|error| label.blame(error))
    }

    fn find_level(&self) -> Option<(usize, f64)> {
        let term = match (self.var_count() - self.objective_bounds, &self.cost.terms[..]) {
            (0, [only]) => only,
            (1, terms) => terms.iter().find(|term| term.var as usize == self.objective_bounds)?,
            _ => return None,
        };
        let within = |expr: &Expr| {
            let mut children = expr.atoms().iter().flat_map(|(_, atom)| atom.children());
            children.any(|child| child.any_term(&|other| other.var == term.var))
        };
        let only_relaxes = |row: &Row| {
            let eases = |other: &crate::expr::Term| {
                if other.coef * term.coef < 0.0 { row.lower } else { row.upper }.is_infinite()
            };
            !within(&row.expr)
                && row.expr.terms.iter().all(|other| other.var != term.var || (other.param == NONE && eases(other)))
        };
        (!within(&self.cost) && self.rows.iter().all(only_relaxes)).then_some((term.var as usize, term.coef))
    }
}
