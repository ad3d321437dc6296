//! What knowing the distribution is worth: the range of the best expected cost, and how a cap on the worst cost moves it.

use crate::data::{Count, check};
use crate::error::Result;
use crate::error::unfinished;
use crate::expr::{Atom, Expr, Random, Side, Statistic};
use crate::model::Model;
use crate::options::{Options, Run};
use crate::results::plot::Plot;
use crate::results::policy::Expectation;
use crate::results::solution::Solution;
use robmod_backends::solvers::Status;

/// A model's optimum against the worst distribution of its family and against the best.
#[derive(Clone, Debug)]
pub struct MeanRange {
    worst: Solution,
    best: Solution,
}

impl MeanRange {
    /// The solution against the worst distribution.
    pub fn worst(&self) -> &Solution {
        &self.worst
    }

    /// The solution against the best distribution.
    pub fn best(&self) -> &Solution {
        &self.best
    }

    /// The distance between the two objectives. If both are exact, learning the true distribution cannot
    /// save more than this: it bounds the value of distributional information.
    pub fn value_of_information(&self) -> f64 {
        (self.worst.objective - self.best.objective).abs()
    }
}

/// The [`MeanRange`] under each of several caps on the worst outcome's cost.
#[derive(Clone, Debug)]
pub struct ParetoStripe {
    points: Vec<(f64, MeanRange)>,
}

impl ParetoStripe {
    /// Each cap with its range, from the tightest cap that can be met to one that no longer binds the worst-case mean.
    pub fn points(&self) -> &[(f64, MeanRange)] {
        &self.points
    }

    /// The stripe between the two means, against the cap.
    pub fn plot(&self) -> Plot {
        let edge = |side: fn(&MeanRange) -> &Solution| {
            self.points.iter().map(move |(cap, range)| (*cap, side(range).objective))
        };
        Plot::new("Pareto stripe", "bound on the worst outcome", "expected objective")
            .area("", edge(MeanRange::worst).chain(edge(MeanRange::best).rev()))
            .line("worst distribution", edge(MeanRange::worst))
            .line("best distribution", edge(MeanRange::best))
    }
}

/// A model whose objective is an expected cost, to be solved in several forms under one clock.
#[derive(Clone)]
struct Study<'a> {
    model: Model,
    expectation: Expectation,
    sign: f64,
    run: Run<'a>,
}

impl<'a> Study<'a> {
    fn of(model: &Model, options: &'a Options) -> Result<Self> {
        options.check()?;
        let sign = model.ir.sign();
        Ok(Study { model: model.clone(), expectation: Expectation::of(&model.ir)?, sign, run: Run::start(options) })
    }

    fn minimize(&self, cost: Expr) -> Result<Solution> {
        let mut model = self.model.clone();
        model.edit().objective.iter_mut().for_each(|goal| goal.expr = (self.sign * cost.clone()).normalized());
        let solution = model.solve_with(&self.run.inner())?;
        if matches!(solution.status, Status::Optimal | Status::NearlyOptimal) {
            Ok(solution)
        } else {
            Err(unfinished(solution.status))
        }
    }

    fn mean(&self, side: Side) -> Expr {
        let Expectation { source, integrand, rest, .. } = &self.expectation;
        let mean = Atom::Statistic(source.binding(), Statistic::Mean, Random::Function(integrand.clone()));
        rest.clone() + Expr::from(Atom::Ambiguous(source.binding(), side, mean.into()))
    }

    fn worst_outcome(&self) -> Expr {
        let Expectation { source, integrand, rest, .. } = &self.expectation;
        rest.clone() + Expr::from(Atom::Sup(source.binding(), integrand.clone()))
    }

    fn range(&self) -> Result<MeanRange> {
        Ok(MeanRange { worst: self.minimize(self.mean(Side::Sup))?, best: self.minimize(self.mean(Side::Inf))? })
    }

    fn capped(&self, cap: f64) -> Result<Study<'a>> {
        let mut study = self.clone();
        let total = self.expectation.rest.clone() + &self.expectation.integrand;
        study.model.add(total.at_most(cap))?;
        Ok(study)
    }
}

impl Model {
    /// Solves a model whose objective is an expectation against both the worst and the best distribution.
    ///
    /// ```
    /// # use robmod::prelude::*;
    /// let m = robust_model! {
    ///     uncertain d ~ P in MeanMAD(0, 50, 100, 25).beta(0.5);
    ///     var order >= 0;
    ///     var rush >= 0 sees d via Tree;
    ///     order + rush >= d[0];
    ///     minimize sup P: E[order + 3 * rush];
    /// }?;
    /// let range = m.mean_range()?;
    /// assert!((range.worst().objective() - 87.5).abs() < 1e-5 && (range.value_of_information() - 12.5).abs() < 1e-5);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    pub fn mean_range(&self) -> Result<MeanRange> {
        self.mean_range_with(&Options::default())
    }

    /// The same under `options`.
    pub fn mean_range_with(&self, options: &Options) -> Result<MeanRange> {
        Study::of(self, options)?.range()
    }

    /// The [`mean_range`](Self::mean_range) under `points` evenly spaced bounds on the objective's worst outcome.
    pub fn pareto_stripe(&self, points: impl Count) -> Result<ParetoStripe> {
        self.pareto_stripe_with(points, &Options::default())
    }

    /// The same under `options`.
    pub fn pareto_stripe_with(&self, points: impl Count, options: &Options) -> Result<ParetoStripe> {
        let (study, count) = (Study::of(self, options)?, check::dimension("points", points)?);
        if count < 2 {
            return Err(check::invalid(format!("`points` is {count}"), "give 2 or more"));
        }
        let least = study.minimize(study.worst_outcome())?;
        let free = study.minimize(study.mean(Side::Sup))?;
        let name = least.model.ir.objective.as_ref().map_or("objective", |goal| &goal.label.name);
        let (tightest, loosest) =
            (study.sign * least.objective, study.sign * least.model.worst_case(&free.policy, name)?.value());
        // The tightest cap is an optimum, which a solver meets only to its tolerance.
        let tightest = tightest + 1e-7 * tightest.abs().max(1.0);
        let point = |at: usize| {
            let cap = tightest + (loosest - tightest).max(0.0) * at as f64 / (count - 1) as f64;
            let range = study.capped(cap)?.range()?;
            study.run.report(at + 1, Some(range.worst.objective), None);
            Ok((study.sign * cap, range))
        };
        Ok(ParetoStripe { points: (0..count).map(point).collect::<Result<_>>()? })
    }
}
