//! A model in the form that splitting works on: rows that hold in every cell, and a cost of first-stage variables.
//!
//! Each `sup` that holds an adaptive variable becomes a new first-stage variable, with a row that keeps it
//! above the body. The new variables follow the model's own.

use crate::adaptive::derived::family_reports;
use crate::adaptive::request::adaptation;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, NONE};
use crate::model::{Label, Model, Namer};
use crate::policy::Seen;

pub(super) struct Row {
    pub label: Label,
    pub report: usize,
    /// What the row is for, if it is not the statement itself.
    pub role: &'static str,
    pub lower: f64,
    pub expr: Expr,
    pub upper: f64,
}

pub(super) struct Problem {
    pub model: Model,
    pub seen: Seen,
    pub centre: Vec<f64>,
    /// Whether each of the model's variables is affine within a cell.
    pub affine: Vec<bool>,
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
    pub fn of(model: &Model) -> Result<Problem> {
        let (ir, seen) = (&*model.ir, Seen::of(&model.ir));
        let (centre, affine) = (seen.nominal()?, vec![false; ir.var_count()]);
        let (rows, bounds, objective_bounds, cost, level) = Default::default();
        let mut problem =
            Problem { model: model.clone(), seen, centre, affine, rows, bounds, objective_bounds, cost, level };
        problem.declare_rules()?;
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

    /// If some family asks for cells, the others follow affine rules; if only a statement or an option does, all are constant.
    fn declare_rules(&mut self) -> Result<()> {
        let ir = self.model.ir.clone();
        let some_family_asks = ir.families.iter().any(|family| adaptation(&family.method).is_some());
        for (report, family) in ir.families.iter().filter(|family| family.is_adaptive()).enumerate() {
            let refuse = |cause: String, help| {
                Error::new(ErrorKind::Unsupported, cause, help).about(&family.name).at(&family.place)
            };
            match &family.method {
                None if !some_family_asks => continue,
                Some(_) if adaptation(&family.method).is_some() => continue,
                Some(method) if *method != crate::via::AffineRule => {
                    return Err(refuse(format!("`via {method}` does not apply here"), "drop the `via`"));
                }
                _ if family.integer => {
                    let cause = "an affine rule cannot keep an integer variable whole".into();
                    return Err(refuse(
                        cause,
                        "give it the same `via Split(rounds)` or `via Partition()` as the others",
                    ));
                }
                _ => {}
            }
            let label = Label { name: family.name.as_str().into(), method: None, place: family.place.clone() };
            for (entry, var) in family.indices().enumerate().filter(|&(_, var)| self.seen.stage(var) > 0) {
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
        let product = std::cell::Cell::new(None);
        expr.any_term(&|term| {
            term.param != NONE && self.is_affine(term.var as usize) && product.replace(Some(*term)).is_none()
        });
        if let Some(term) = product.get() {
            let cause = format!(
                "in `{}` an affine rule is multiplied by an uncertain coefficient",
                Namer(&self.model.ir).factors(&term)
            );
            let help = "declare that variable too with `via Split(rounds)`, which allows that";
            return Err(label.blame(Error::new(ErrorKind::Unsupported, cause, help)));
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
