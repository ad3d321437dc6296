//! The model with each statement that has no exact form, or that adapts, written at a few outcomes.

use std::sync::Arc;

use super::witness::Witness;
use super::writer::Writer;
use crate::ambiguity::moments::random_vector::Moments;
use crate::error::Result;
use crate::expr::{Atom, Binding, Expr, Owner, Random, Side, Statistic};
use crate::model::{Model, RobustConstraint};
use crate::options::Options;
use crate::passes::lower;
use crate::plan::{Algorithm, Plan, Purpose};
use crate::results::explanation::{Explanation, Fidelity};
use crate::results::policy::{InformationSets, Policy};
use crate::results::solution::Solution;
use crate::risk::form::RiskForm;
use crate::verify::Certifier;
use crate::verify::adversary::Outcomes;
use crate::via::Exact;

/// Adaptive statements share the worst outcomes of so many of them, the tightest first, and a set's vertices if it has no more.
const SHARED_OUTCOMES: usize = 32;
/// A chance with more cases than this is left out.
const MOST_CASES: usize = 512;

/// `excess ≤ 0`, or the objective as a cost.
pub(super) struct Statement {
    /// The position of its constraint, or their number.
    position: usize,
    excess: Expr,
    worst: Outcomes,
    /// Each gives all parameters a value.
    pub outcomes: Vec<Vec<f64>>,
}

pub(super) struct Relaxation<'a> {
    solution: &'a Solution,
    /// Without any `via`.
    pub plain: Model,
    pub seen: InformationSets,
    relaxed: Vec<Statement>,
    pub shared: Vec<Vec<f64>>,
    /// Whether the adaptive statements stay, for column-and-constraint generation to relax.
    pub keeps_waiting: bool,
}

fn inexact(explanation: &Explanation, statements: usize) -> Vec<bool> {
    let reports = &explanation.reports[explanation.reports.len().saturating_sub(statements)..];
    reports.iter().map(|report| report.fidelity != Fidelity::Exact).collect()
}

/// For a statement on one chance or quantile: its distribution, its level, and what is positive in the event or is the loss.
fn quantile(excess: &Expr) -> Option<(&Binding, f64, &Random)> {
    let [(outer, Atom::Ambiguous(binding, _, body))] = excess.atoms() else { return None };
    let [(inner, Atom::Statistic(_, statistic, random))] = body.atoms() else { return None };
    match statistic {
        Statistic::Probability => Some((binding, -(excess.constant + outer * body.constant) / (outer * inner), random)),
        Statistic::Risk(measure) => match measure.form() {
            Ok(RiskForm::Quantile { level, .. }) => Some((binding, level, random)),
            _ => None,
        },
        Statistic::Mean => None,
    }
}

impl<'a> Relaxation<'a> {
    pub fn new(solution: &'a Solution, options: &Options) -> Result<Self> {
        let (plain, ir) = (solution.model.clone().without_methods(|_| true), &solution.model.ir);
        let (seen, count) = (InformationSets::of(ir), ir.labels().count());
        let keeps_waiting = Plan::new(&plain, &options.clone().method(Exact), Purpose::Solve)
            .is_ok_and(|plan| matches!(plan.algorithm, Algorithm::WorstOutcomes(..)));
        // A statement that was safe only by its `via` is kept too.
        let mut fixed = plain.clone();
        fixed.edit().families.iter_mut().for_each(|family| Arc::make_mut(family).sees.clear());
        let by_default = Plan::new(&fixed, options, Purpose::Solve).ok().filter(|plan| plan.reductions.is_empty());
        let by_default = by_default.and_then(|plan| lower(&plan, Default::default()).ok());
        let by_default = by_default.map_or(vec![true; count], |lowered| inexact(&lowered.explanation, count));
        let was_inexact = inexact(&solution.explanation, count);
        let sides = ir.constraints.iter().enumerate().flat_map(|(at, row)| {
            let sides = [(1.0, row.upper), (-1.0, row.lower)].into_iter().filter(|side| side.1.is_finite());
            sides.map(move |(sign, side)| (at, sign * (row.expr.clone() - side)))
        });
        let is_relaxed = |(at, excess): &(usize, Expr)| match seen.adapts(excess) {
            true => !keeps_waiting,
            false => by_default[*at] && was_inexact.get(*at) != Some(&false),
        };
        let statement =
            |(position, excess)| Statement { position, excess, worst: Outcomes::new(), outcomes: Vec::new() };
        let all = sides.chain(ir.objective.iter().map(|goal| (ir.constraints.len(), goal.cost())));
        let relaxed = all.filter(is_relaxed).map(statement).collect();
        let mut relaxation = Relaxation { solution, plain, seen, relaxed, shared: Vec::new(), keeps_waiting };
        relaxation.add_worst_outcomes(&solution.policy, options)?;
        Ok(relaxation)
    }

    /// Returns whether any outcome that is worst for the policy is new.
    pub fn add_worst_outcomes(&mut self, policy: &Policy, options: &Options) -> Result<bool> {
        let (model, mut is_new, mut tightest) = (&self.solution.model, false, Vec::new());
        let (mut certifier, sources) = (Certifier::new(model, policy, options)?, &model.ir.sources);
        let nominal = sources.iter().map(|source| source.nominal()).collect::<Result<Vec<_>>>()?;
        for statement in &mut self.relaxed {
            let worst = certifier.worst_of(statement.position)?;
            let own = |(at, nominal): (usize, &Vec<f64>)| {
                worst.outcomes.get(&at).filter(|found| found.len() == nominal.len()).unwrap_or(nominal).clone()
            };
            let outcome: Vec<f64> = nominal.iter().enumerate().flat_map(own).collect();
            if self.seen.adapts(&statement.excess) {
                let is_cost = statement.position == model.ir.constraints.len();
                tightest.push((if is_cost { f64::INFINITY } else { worst.value }, outcome.clone()));
            }
            if statement.outcomes.is_empty() {
                statement.worst = worst.outcomes;
            }
            if !statement.outcomes.contains(&outcome) {
                statement.outcomes.push(outcome);
                is_new = true;
            }
        }
        tightest.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, outcome) in tightest {
            if self.shared.len() < SHARED_OUTCOMES && !self.shared.contains(&outcome) {
                self.shared.push(outcome);
            }
        }
        for vertex in
            sources.vertices(&self.seen.params, SHARED_OUTCOMES).filter(|_| !self.shared.is_empty()).unwrap_or_default()
        {
            let mut outcome = nominal.concat();
            self.seen.params.iter().zip(vertex).for_each(|(&param, value)| outcome[param as usize] = value);
            self.shared.push(outcome);
        }
        Ok(is_new)
    }

    pub fn witness(&self, statement: &Statement, source: usize, side: Side) -> Witness {
        let (source, policy) = (&self.plain.ir.sources[source], &self.solution.policy);
        let mut weights = vec![0.0; source.params.len()];
        statement.excess.each_term(&mut |term| {
            let size = (term.coef * policy.nominal_values().get(term.var as usize).unwrap_or(&1.0)).abs();
            let felt =
                self.seen.by(term.var as usize).iter().map(|&position| self.seen.params[position]).chain([term.param]);
            felt.filter(|param| source.params.contains(param))
                .for_each(|param| weights[source.component(param)] += size.max(f64::MIN_POSITIVE.sqrt()));
        });
        Witness::of(source, side, statement.worst.get(&source.index), &weights)
    }

    /// The points of its witness that are worst for a chance or a quantile, as many as pass its level together.
    fn cases(&self, statement: &Statement) -> Option<Vec<usize>> {
        let (binding, level, random) = quantile(&statement.excess)?;
        let Witness { points, is_coarse, kept } = self.witness(statement, binding.source, Side::Sup);
        (!(is_coarse && self.seen.adapts(&statement.excess))).then_some(())?;
        let height = |at: usize| {
            let read = |param: u32| match binding.params.contains(&param) {
                true => points[at].0[(param - binding.params.start) as usize],
                false => statement.outcomes[0].get(param as usize).copied().unwrap_or(1.0),
            };
            let values = self.solution.policy.nominal_values();
            random.exprs()[at % random.exprs().len()]
                .value(&|term| read(term.param) * values.get(term.var as usize).unwrap_or(&1.0))
        };
        let mut order: Vec<(f64, usize)> =
            (0..points.len()).filter(|&at| points[at].1 > 0.0).map(|at| (height(at), at)).collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut mass = 0.0;
        let passes = |(_, at): &(f64, usize)| {
            mass += kept * points[*at].1;
            mass > level + robmod_backends::tolerances::CHANCE
        };
        let last = order.iter().take(MOST_CASES).position(passes)?;
        // The mildest comes first, as it is the likeliest to give the least bound.
        Some(order[..=last].iter().rev().map(|case| case.1).collect())
    }

    /// Each statement that must hold in one of several cases, and their number.
    pub fn disjunctions(&self) -> Vec<(usize, usize)> {
        self.relaxed.iter().enumerate().filter_map(|(at, statement)| Some((at, self.cases(statement)?.len()))).collect()
    }

    /// Under second moments a joint chance is at least that of each row, which has an exact form.
    fn each_row_alone(&self, excess: &Expr) -> Option<Vec<Expr>> {
        let (binding, _, Random::Function(event)) = quantile(excess).filter(|_| !self.seen.adapts(excess))? else {
            return None;
        };
        let (Moments::Second(_), [(weight, Atom::Max(rows))]) =
            (self.plain.ir.sources[binding.source].random_vector()?.moments, event.atoms())
        else {
            return None;
        };
        let with_event = |row: &Expr| {
            let row = *weight * row.clone() + event.affine_part();
            excess.map_atoms(|outer| {
                let body = outer.children()[0]
                    .map_atoms(|inner| Ok::<_, crate::error::Error>(inner.with_children(vec![row.clone()])))?;
                Ok::<_, crate::error::Error>(outer.with_children(vec![body]))
            })
        };
        rows.iter().map(|row| with_event(row).ok()).collect()
    }

    /// The relaxed model, with one statement at one of its cases. Other chances and quantiles are left out.
    pub fn model(&self, choice: Option<(usize, usize)>) -> Result<Model> {
        let (ir, mut writer) = (&self.plain.ir, Writer::new(self));
        let is_kept = |at: &usize| self.relaxed.binary_search_by_key(at, |statement| statement.position).is_err();
        let mut rows: Vec<RobustConstraint> =
            (0..ir.constraints.len()).filter(is_kept).map(|at| ir.constraints[at].clone()).collect();
        // Statistics come first, for the other statements must hold at their outcomes too.
        let has_statistic =
            |statement: &Statement| statement.excess.any_atom(&|atom| matches!(atom, Atom::Statistic(..)));
        let mut order: Vec<(usize, &Statement)> = self.relaxed.iter().enumerate().collect();
        order.sort_by_key(|(_, statement)| !has_statistic(statement));
        let mut cost = None;
        for (at, statement) in order {
            writer.case =
                choice.filter(|choice| choice.0 == at).and_then(|choice| Some(self.cases(statement)?[choice.1]));
            let mut outcomes = statement.outcomes.clone();
            let Some(constraint) = ir.constraints.get(statement.position) else {
                cost = Some(writer.write(statement, &statement.excess, &outcomes[0])?);
                continue;
            };
            if self.seen.adapts(&statement.excess) && !has_statistic(statement) {
                outcomes.extend(self.shared.iter().chain(writer.visited.values()).cloned());
                outcomes.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
                outcomes.dedup();
            }
            // A chance holds at its case where the event does not happen.
            let stated = match statement.excess.atoms() {
                [(_, atom)] if statement.excess.has_probability() => {
                    let inner = atom.children()[0].atoms().iter().map(|(_, inner)| Expr::from(inner.clone())).sum();
                    atom.with_children(vec![inner])
                }
                _ => statement.excess.clone(),
            };
            let excesses = match self.each_row_alone(&statement.excess) {
                Some(rows) => rows,
                None => outcomes
                    .iter()
                    .map(|outcome| writer.write(statement, &stated, outcome))
                    .collect::<Result<Vec<_>>>()?
                    .into_iter()
                    .flatten()
                    .collect(),
            };
            for mut expr in excesses.into_iter().map(|excess| excess.normalized().owned_by(Owner::default())) {
                let upper = -std::mem::take(&mut expr.constant);
                rows.push(RobustConstraint { label: constraint.label.clone(), lower: f64::NEG_INFINITY, expr, upper });
            }
        }
        writer.finish(rows, cost)
    }
}
