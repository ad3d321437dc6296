//! The price of robustness: one model solved for many values of a parameter.

use std::fmt;

use robmod_backends::solvers::{Status, WarmStart};
use serde::Serialize;

use crate::data::{Numbers, Shown, check};
use crate::error::Result;
use crate::model::Model;
use crate::options::{Options, Run};
use crate::results::plot::Plot;
use crate::results::solution::Solution;

/// One value of a [`Sweep`] and what came of it.
#[derive(Clone, Debug, Serialize)]
pub struct SweepPoint {
    value: f64,
    status: Status,
    objective: Option<f64>,
    nominal_objective: Option<f64>,
    price: Option<f64>,
    #[serde(skip)]
    solution: Option<Solution>,
}

impl SweepPoint {
    /// The parameter's value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// How the solve ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The solution, if there is one.
    pub fn solution(&self) -> Option<&Solution> {
        self.solution.as_ref()
    }

    /// The solution's objective.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// What the solution's decision earns at the nominal outcome.
    pub fn nominal_objective(&self) -> Option<f64> {
        self.nominal_objective
    }

    /// How much worse the objective is than the nominal model's optimum, as a share of that optimum.
    pub fn price(&self) -> Option<f64> {
        self.price
    }
}

/// A model's solutions over the values of a parameter. Its `Display` is a table.
#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct Sweep {
    name: String,
    points: Vec<SweepPoint>,
}

/// Solves `model(value)` for each value of the parameter `name`, such as a set's size or a bound.
/// An infeasible or unbounded model is a row of the table and not an error.
///
/// ```
/// use robmod::prelude::*;
///
/// let table = robmod::sweep("budget", [0, 1, 2], |budget| robust_model! {
///     var x[2] >= 0;
///     maximize sum(x);
///     forall z in Budget(2, budget): 2 * sum(x) + dot(z, x) <= 12;
/// })?;
/// assert!((table.points()[2].price().unwrap() - 1.0 / 3.0).abs() < 1e-6);
/// # Ok::<(), robmod::Error>(())
/// ```
pub fn sweep<M: Into<Model>>(name: &str, values: impl Numbers, model: impl FnMut(f64) -> Result<M>) -> Result<Sweep> {
    sweep_with(name, values, model, &Options::default())
}

/// [`sweep`] under options. The time limit is for each value. Where the solver can, each solve starts from the last.
pub fn sweep_with<M: Into<Model>>(
    name: &str,
    values: impl Numbers,
    mut model: impl FnMut(f64) -> Result<M>,
    options: &Options,
) -> Result<Sweep> {
    let values = values.to_numbers();
    check::not_nan("values", &values)?;
    let (mut robust, mut nominal, mut points) = (WarmStart::default(), WarmStart::default(), Vec::new());
    for value in values {
        let (model, run): (Model, _) = (model(value)?.into(), Run::start(options));
        let (status, solution) = match model.solve_from(Some(&mut robust), run) {
            Ok(solution) => (solution.status, Some(solution).filter(|solution| solution.robust)),
            Err(error) => (error.status().ok_or(error)?, None),
        };
        let objective = solution.as_ref().map(Solution::objective);
        let best = objective
            .and_then(|_| model.nominal().ok()?.solve_from(Some(&mut nominal), run).ok())
            .filter(|best| best.status == Status::Optimal);
        let sign = model.ir.sign();
        let price = objective
            .zip(best)
            .map(|(objective, best)| sign * (objective - best.objective) / best.objective.abs() + 0.0);
        let nominal_objective = solution.as_ref().and_then(|solution| solution.nominal_objective().ok());
        points.push(SweepPoint {
            value,
            status,
            objective,
            nominal_objective,
            price: price.filter(|price| price.is_finite()),
            solution,
        });
        if status == Status::Cancelled {
            break;
        }
    }
    Ok(Sweep { name: name.to_owned(), points })
}

impl Sweep {
    /// The points, in the order of the values.
    pub fn points(&self) -> &[SweepPoint] {
        &self.points
    }

    /// The objective against the parameter, beside what the same decision earns at the nominal outcome.
    pub fn plot(&self) -> Plot {
        let series = |pick: fn(&SweepPoint) -> Option<f64>| {
            self.points.iter().filter_map(|point| Some((point.value, pick(point)?))).collect::<Vec<_>>()
        };
        let (robust, nominal) = (series(|point| point.objective), series(|point| point.nominal_objective));
        let differs = robust.iter().zip(&nominal).any(|(a, b)| (a.1 - b.1).abs() > 1e-6 * a.1.abs());
        let plot = Plot::new("The price of robustness", &self.name, "objective").line("guaranteed", robust);
        if differs { plot.line("at the nominal outcome", nominal) } else { plot }
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.name.chars().count().max(10);
        let number = |value: Option<f64>| {
            value.map_or("-".into(), |value| Shown(format!("{value:.6e}").parse().unwrap_or(value)).to_string())
        };
        writeln!(f, "{:>width$} {:>13} {:>13} {:>8}  status", self.name, "objective", "at nominal", "price")?;
        self.points.iter().try_for_each(|point| {
            let price = point.price.map_or("-".into(), |price| format!("{:.2}%", (1e4 * price).round() / 100.0 + 0.0));
            let (value, objective, nominal) =
                (number(Some(point.value)), number(point.objective), number(point.nominal_objective));
            writeln!(f, "{value:>width$} {objective:>13} {nominal:>13} {price:>8}  {}", point.status)
        })
    }
}
