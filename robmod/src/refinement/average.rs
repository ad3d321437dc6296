//! What a solution does on average, and the worst-case optimum that does best there.

use robmod_backends::Sense;
use robmod_backends::solvers::Status;

use crate::analysis::{ExpectationRange, ExtremalDistribution, on_average};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Atom;
use crate::model::{Goal, Label};
use crate::options::{Options, Run};
use crate::solution::Solution;

impl Solution {
    /// The interval that holds the true expectation of the objective, or of a constraint's excess.
    /// See [`Model::expectation`](crate::Model::expectation).
    ///
    /// ```
    /// # use robmod::prelude::*;
    /// let m = robust_model! {
    ///     var order in 0..=60;
    ///     minimize sup P in MeanMAD(0, 50, 100, 25).beta(0.5), demand ~ P: E[max(0, demand - order)];
    /// }?;
    /// assert_eq!(m.solve()?.expectation("objective")?.to_string(), "[7.5, 10]");
    /// # Ok::<(), robmod::Error>(())
    /// ```
    pub fn expectation(&self, name: &str) -> Result<ExpectationRange> {
        self.model.expectation_with(&self.policy, name, &self.options())
    }

    /// The distribution at the `sup P` or `inf P` of the constraint or objective called `name`.
    pub fn extremal_distribution(&self, name: &str) -> Result<ExtremalDistribution> {
        self.model.extremal_distribution(&self.policy, name)
    }

    /// Among the solutions with this worst case, one whose worst-case expectation is best.
    ///
    /// The objective must be a worst case, `sup z: f`, over a vector declared with a family such as `MeanMAD`.
    /// [`objective`](Self::objective) stays the worst case, and [`expectation`](Self::expectation) gives the average.
    ///
    /// ```
    /// # use robmod::prelude::*;
    /// let m = robust_model! {
    ///     uncertain z ~ P in MeanMAD(0, 0.2, 1, 0.1);
    ///     var share in 0..=1;
    ///     minimize sup z: share * z[0] + (1 - share);
    /// }?;
    /// let s = m.solve()?.best_on_average()?;
    /// assert!((s.objective() - 1.0).abs() < 1e-6 && (s.expectation("objective")?.upper() - 0.2).abs() < 1e-6);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    pub fn best_on_average(&self) -> Result<Solution> {
        self.best_on_average_with(&Options::default())
    }

    /// [`best_on_average`](Self::best_on_average) under options. They should name the method of the first solve.
    pub fn best_on_average_with(&self, options: &Options) -> Result<Solution> {
        let (mut optimal, sources) = (self.held_at_optimum()?, &self.model.ir.sources);
        let has_family = |atom: &Atom| matches!(atom, Atom::Sup(binding, _) if sources[binding.source].law.is_some());
        let goal =
            self.model.ir.objective.as_ref().filter(|goal| goal.expr.any_atom(&has_family)).ok_or_else(|| {
                let help =
                    "declare `uncertain z ~ P in MeanMAD(..)` and optimise `sup z: ..`; for a plain set use `pareto`";
                Error::new(
                    ErrorKind::Unsupported,
                    "the objective is no worst case over a vector with distributions",
                    help,
                )
            })?;

        let label = Label { name: "on average".into(), method: None, place: goal.label.place.clone() };
        optimal.edit().objective =
            Some(Goal { label, sense: Sense::Minimize, expr: on_average(&goal.cost(), sources, None) });
        options.check()?;
        let run = Run::start(options);
        let found = super::solve(&optimal, run)?.map_or_else(|| crate::methods::solve_lowered(&optimal, run), Ok)?;
        let status = if self.status == Status::Optimal { found.status } else { self.status };
        Ok(Solution {
            model: self.model.clone(),
            policy: found.policy.for_model(&self.model),
            status,
            objective: self.objective,
            bound: self.bound,
            duals: Vec::new(),
            ..found
        })
    }
}
