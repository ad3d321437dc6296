//! What a model over scenarios gains on the plan for their mean, and what foresight would gain on it.

use std::sync::Arc;

use rayon::prelude::*;
use robmod_backends::solvers::Status;

use super::solution::Solution;
use crate::error::{Error, ErrorKind, Result, unfinished};
use crate::expr::{Atom, Expr, NONE, Owner, Random, Statistic};
use crate::model::{Model, RobustConstraint, Scenario, ScenarioIndex, Variables};
use crate::options::{Options, Run};
use crate::structure::scenario_stages::ScenarioStages;

/// The two yardsticks of Birge and Louveaux, "Introduction to Stochastic Programming". Neither value is negative.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StochasticValue {
    objective: f64,
    mean_plan: f64,
    wait_and_see: f64,
}

impl StochasticValue {
    /// The objective if the first stage is the best for the mean scenario, and later decisions adapt. It is infinite if
    /// that first stage fails in some scenario.
    pub fn mean_plan(&self) -> f64 {
        self.mean_plan
    }

    /// The objective if every decision could wait for the scenario.
    pub fn wait_and_see(&self) -> f64 {
        self.wait_and_see
    }

    /// The value of the stochastic solution: how much better it is than the [`mean_plan`](Self::mean_plan).
    pub fn of_stochastic_solution(&self) -> f64 {
        (self.mean_plan - self.objective).abs()
    }

    /// The expected value of perfect information: how much better [`wait_and_see`](Self::wait_and_see) is.
    pub fn of_perfect_information(&self) -> f64 {
        (self.objective - self.wait_and_see).abs()
    }
}

/// Makes models of one scenario, or of a mean of them, with one variable for each entry.
struct Collapser<'a> {
    model: &'a Model,
    index: ScenarioIndex,
    /// The model with its variables and the constraints that are the same in every scenario.
    common: Model,
    /// For each variable, its entry's.
    places: Vec<u32>,
}

fn refusal(cause: &str) -> Error {
    Error::unsupported(
        cause,
        "these values are those of an expected cost over one scenario index, with constraints in each scenario",
    )
}

/// The weighted mean of expressions of one shape, number by number.
fn mean(parts: &[(f64, &Expr)]) -> Result<Expr> {
    let mut sum: Expr = parts.iter().map(|(share, part)| *share * part.affine_part()).sum();
    let shape = |atom: &Atom| (std::mem::discriminant(atom), atom.children().len());
    let shapes = |expr: &Expr| expr.atoms().iter().map(|(_, atom)| shape(atom)).collect::<Vec<_>>();
    if parts.iter().any(|part| shapes(part.1) != shapes(parts[0].1)) {
        return Err(refusal("this has other functions in some scenarios than in others, so it has no mean"));
    }
    for (at, (_, first)) in parts.iter().take(1).flat_map(|part| part.1.atoms().iter().enumerate()) {
        let child = |child: usize| {
            mean(&parts.iter().map(|(share, part)| (*share, &part.atoms()[at].1.children()[child])).collect::<Vec<_>>())
        };
        let weight: f64 = parts.iter().map(|(share, part)| share * part.atoms()[at].0).sum();
        sum += weight * first.with_children((0..first.children().len()).map(child).collect::<Result<_>>()?);
    }
    Ok(sum.normalized())
}

impl<'a> Collapser<'a> {
    fn new(model: &'a Model) -> Result<Self> {
        let ir = &model.ir;
        let index = ScenarioStages::index(model).filter(|_| ir.seen_indices().len() <= 1 && !ir.is_adaptive());
        let index = index.ok_or_else(|| refusal("the variables do not see one scenario index and nothing else"))?;
        let (mut common, mut places) = (Model::within(ir.limits), Vec::new());
        common.edit().sources = ir.sources.clone();
        for family in &ir.families {
            let (mut entries, first) = (Variables::new(&family.name), common.ir.var_count());
            for entry in 0..family.keys().len() {
                let span = family.copies.as_ref().map_or(entry..entry + 1, |copies| copies.span(entry));
                entries.push(family.keys().key(entry), f64::NEG_INFINITY, f64::INFINITY);
                places.extend(span.map(|_| (first + entry) as u32));
            }
            common.add_vars(if family.integer { entries.integer() } else { entries })?;
        }
        let mut collapser = Collapser { model, index, common, places };
        let mut is_copy = vec![false; ir.constraints.len()];
        ir.by_scenario
            .iter()
            .flat_map(|copies| copies.rows.iter().flatten())
            .for_each(|&row| is_copy[row as usize] = true);
        for (constraint, _) in ir.constraints.iter().zip(is_copy).filter(|(_, is_copy)| !is_copy) {
            let is_over_index =
                |atom: &Atom| matches!(atom, Atom::Ambiguous(binding, ..) if binding.source == collapser.index.source);
            if constraint.expr.any_atom(&is_over_index)
                || constraint.expr.any_term(&|term| term.var != NONE && !ir.is_here_and_now(term.var as usize))
            {
                return Err(constraint.label.blame(refusal("this ties the scenarios together")));
            }
            let row = RobustConstraint {
                expr: collapser.placed(&constraint.expr),
                label: constraint.label.without_adaptation(),
                ..*constraint
            };
            collapser.common.edit().constraints.push(row);
        }
        Ok(collapser)
    }

    fn placed(&self, expr: &Expr) -> Expr {
        expr.with_vars_moved(|var| self.places[var as usize]).owned_by(Owner::default())
    }

    /// Each expectation over the index gives way to what `value` makes of its losses.
    fn objective(&self, value: &dyn Fn(&[Expr]) -> Result<Expr>) -> Result<Expr> {
        let goal = self.model.ir.objective.as_ref().ok_or_else(|| refusal("the model has no objective"))?;
        let of_statistic = |atom: &Atom| match atom {
            Atom::Statistic(binding, kind, Random::Scenarios(losses))
                if kind.is_mean() && binding.source == self.index.source =>
            {
                value(losses)
            }
            _ => Err(refusal("the objective is no expectation")),
        };
        let mut count = 0;
        let expr = goal.expr.map_atoms(|atom| match atom {
            Atom::Ambiguous(binding, _, body) if binding.source == self.index.source && count == 0 => {
                count += 1;
                body.map_atoms(of_statistic)
            }
            _ => Ok(atom.clone().into()),
        })?;
        let waits = |term: &crate::expr::Term| term.var != NONE && !self.model.ir.is_here_and_now(term.var as usize);
        let is_left = |atom: &Atom| matches!(atom, Atom::Ambiguous(binding, ..) if binding.source == self.index.source);
        let outside = goal
            .expr
            .atoms()
            .iter()
            .filter(|(_, atom)| !is_left(atom))
            .any(|(_, atom)| atom.children().iter().any(|child| child.any_term(&waits)));
        if outside || expr.any_atom(&is_left) {
            Err(goal.label.blame(refusal("the objective is not one expectation")))
        } else {
            Ok(self.placed(&expr))
        }
    }

    /// The model whose numbers are the means of those in these scenarios, by their shares.
    fn mixed(&self, shares: &[(usize, f64)]) -> Result<Model> {
        let (original, mut model) = (&self.model.ir, self.common.clone());
        let ir = model.edit();
        for (own, family) in ir.families.iter_mut().map(Arc::make_mut).zip(&original.families) {
            let bounds = |entry: usize| {
                shares.iter().try_fold((0.0, 0.0), |sums, &(scenario, share)| {
                    let column = family.column(
                        family.in_scenario(entry, &Scenario::from([(self.index.source, scenario)]))? - family.first,
                    );
                    Ok((sums.0 + share * column.lower, sums.1 + share * column.upper))
                })
            };
            // Rounding must not move a bound that is the same in every scenario.
            own.bounds = if family.bounds.len() == 1 {
                family.bounds.clone()
            } else {
                (0..own.layout.len()).map(bounds).collect::<Result<_>>()?
            };
        }
        for copies in original.by_scenario.iter().filter(|copies| copies.source == self.index.source) {
            let rows: Vec<_> = shares
                .iter()
                .filter_map(|&(scenario, share)| Some((share, &original.constraints[copies.rows[scenario]? as usize])))
                .collect();
            let (Some((_, first)), total) = (rows.first(), rows.iter().map(|row| row.0).sum::<f64>()) else { continue };
            let side = |side: fn(&RobustConstraint) -> f64| {
                rows.iter().map(|(share, row)| share / total * side(row)).sum::<f64>()
            };
            let placed: Vec<Expr> = rows.iter().map(|row| self.placed(&row.1.expr)).collect();
            let parts: Vec<_> = rows.iter().zip(&placed).map(|(row, expr)| (row.0 / total, expr)).collect();
            let (label, expr) =
                (first.label.without_adaptation(), mean(&parts).map_err(|error| first.label.blame(error))?);
            ir.constraints.push(RobustConstraint {
                label,
                lower: side(|row| row.lower),
                expr,
                upper: side(|row| row.upper),
            });
        }
        let expr = self.objective(&|losses| {
            mean(&shares.iter().map(|&(scenario, share)| (share, &losses[scenario])).collect::<Vec<_>>())
        })?;
        ir.objective = original.objective.as_ref().map(|goal| crate::model::Goal {
            label: goal.label.without_adaptation(),
            sense: goal.sense,
            expr,
        });
        Ok(model)
    }
}

fn optimum(model: &Model, run: Run<'_>) -> Result<Solution> {
    let solution = model.solve_with(&Options { method: None, explains_failure: false, ..run.inner() })?;
    if solution.status == Status::Optimal { Ok(solution) } else { Err(unfinished(solution.status)) }
}

impl Solution {
    /// For an expected cost over scenarios, in any number of stages: the value of the stochastic solution and of
    /// perfect information. The mean scenario has the mean of each number in the model, under the reference probabilities.
    ///
    /// ```
    /// # use robmod::prelude::*;
    /// let demand = [20, 40, 90];
    /// let m = robust_model! {
    ///     uncertain s ~ P in EquallyLikely(3);
    ///     var order >= 0;
    ///     var spot >= 0 sees s;
    ///     order + spot >= demand[s];
    ///     minimize order + (sup P: E[2 * spot]);
    /// }?;
    /// let value = m.solve()?.stochastic_value()?;
    /// assert!((value.wait_and_see() - 50.0).abs() < 1e-5 && (value.of_stochastic_solution() - 10.0 / 3.0).abs() < 1e-5);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    pub fn stochastic_value(&self) -> Result<StochasticValue> {
        self.stochastic_value_with(&self.options)
    }

    /// The same under `options`. The time limit is for all of its solves together.
    pub fn stochastic_value_with(&self, options: &Options) -> Result<StochasticValue> {
        let (run, collapser, ir) = (Run::start(options), Collapser::new(&self.model)?, &self.model.ir);
        let (source, sign) = (&ir.sources[collapser.index.source], ir.sign());
        let family =
            crate::ambiguity::empirical::Empirical::of(&source.ambiguity).and_then(|family| family.scenarios());
        let family = family.ok_or_else(crate::expr::foreign_handle)?;
        let shares: Vec<(usize, f64)> =
            family.nominal.iter().copied().enumerate().filter(|share| share.1 > 0.0).collect();
        let plan = optimum(&collapser.mixed(&shares)?, run)?;
        let held = self
            .model
            .without_adaptation()
            .with_first_stage(|var| plan.policy.nominal_values()[collapser.places[var] as usize]);
        let mean_plan = match optimum(&held, run) {
            Err(error) if error.kind() == ErrorKind::Infeasible => sign * f64::INFINITY,
            found => found?.objective,
        };
        let foreseen =
            |scenario: usize| Ok(Expr::from(sign * optimum(&collapser.mixed(&[(scenario, 1.0)])?, run)?.objective));
        let costs = (0..collapser.index.count).into_par_iter().map(foreseen).collect::<Result<Vec<_>>>()?;
        let mean = Atom::Statistic(source.binding(), Statistic::Mean, Random::Scenarios(costs));
        let worst = Expr::from(Atom::Ambiguous(source.binding(), crate::expr::Side::Sup, mean.into()));
        let wait_and_see =
            sign * crate::verify::adversary::Adversary::by_oracles(&ir.sources, run).maximize(&worst)?.value;
        Ok(StochasticValue { objective: self.objective, mean_plan, wait_and_see })
    }
}
