//! A partition that the user states (chapter 6 of Postek's thesis).

pub(crate) mod piecewise;
pub(crate) mod problem;

use self::piecewise::{Cases, Variant};
use self::problem::Problem;
use super::copies::{Copies, family_reports};
use crate::data::check;
use crate::error::{Error, ErrorKind, Result};
use crate::model::Model;
use crate::results::explanation::counted;
use crate::results::policy::{Cells, Cut, InformationSets, MAX_CELLS};
use crate::via::{Combined, Partitioning};

fn cut(seen: &InformationSets, components: &[i64], threshold: f64) -> Result<Cut> {
    check::finite("threshold", &[threshold])?;
    let dim = seen.params.len();
    if let Some(component) = components.iter().find(|&&component| !(0..dim as i64).contains(&component)) {
        let cause = format!("a cut names component {component}, but the outcome has {}", counted(dim, "component"));
        return Err(Error::new(ErrorKind::IndexOutOfRange, cause, "number the components that variables see from 0"));
    }
    let mut normal: Vec<_> = components.iter().map(|&component| (component as usize, 1.0)).collect();
    normal.sort_by_key(|entry| entry.0);
    if normal.is_empty() || !normal.is_sorted_by(|a, b| a.0 < b.0) {
        return Err(check::invalid(format!("a cut sums the components {components:?}"), "name one or more, each once"));
    }
    Ok(Cut { normal, offset: threshold })
}

fn cells(seen: &InformationSets, partitioning: &Partitioning) -> Result<Cells> {
    let mut cells = Cells::whole();
    for (index, (components, threshold)) in partitioning.cuts.iter().enumerate() {
        let (cut, mut paths) = (cut(seen, components, *threshold)?, Vec::new());
        for path in &cells.paths {
            let region = cells.region(seen, path)?;
            // A side is kept only if it has some depth, or is the boundary that counts as below.
            let above = cut.reach(&region, true)? > 1e-9 * threshold.abs().max(1.0);
            let below = !above || cut.reach(&region, false)? >= 0.0;
            let sides = [(false, below), (true, above)].into_iter().filter(|side| side.1);
            paths.extend(sides.map(|(side, _)| [&path[..], &[(index, side)]].concat()));
        }
        if paths.len() > MAX_CELLS {
            let cause =
                format!("the first {} cuts make {} cells, past the limit of {MAX_CELLS}", index + 1, paths.len());
            return Err(Error::new(
                ErrorKind::TooLarge,
                cause,
                "make fewer cuts, or let `via Split(rounds)` choose them",
            ));
        }
        cells.cuts.push(cut);
        cells.paths = paths;
    }
    let weights = match &partitioning.objective {
        Combined::Worst => return Ok(cells),
        Combined::Average => vec![1.0; cells.len()],
        Combined::Weighted(weights) => weights.clone(),
    };
    check::length("weights", weights.len(), cells.len())?;
    let total: f64 = weights.iter().sum();
    if !weights.iter().all(|weight| *weight > 0.0 && weight / total > 0.0) {
        return Err(check::invalid(format!("the weights are {weights:?}"), "give each cell a positive, finite weight"));
    }
    Ok(Cells { weights: Some(weights.iter().map(|weight| weight / total).collect()), ..cells })
}

pub(crate) fn copies(model: &Model, partitioning: &Partitioning) -> Result<Copies> {
    let problem = Problem::of(model, false)?;
    let cells = cells(&problem.seen, partitioning)?;
    let objective_report = family_reports(model) + model.ir.constraints.len();
    let is_plain = |var: usize| problem.cost.terms.iter().any(|term| term.var as usize == var);
    let bounds = problem.objective_bounds..problem.var_count();
    if cells.weights.is_some() && (bounds.is_empty() || !bounds.clone().all(is_plain)) {
        let cause = "the objective has no plain worst case of adaptive variables to average";
        return Err(Error::unsupported(cause, "write it as `minimize sup z: ..` or `maximize inf z: ..`"));
    }
    let mut piecewise = problem.piecewise(Cases::Cells(&cells), Variant { merged: true, ..Variant::default() })?;
    piecewise.label(family_reports(model), "given partition", &counted(cells.len(), "cell"), None);
    if cells.weights.is_some() {
        piecewise.derived.reports[objective_report]
            .note("average worst case", "the cells' worst cases are averaged, as asked");
    }
    let derived = piecewise.derived.clone();
    Ok(Copies { derived, read: Box::new(move |point| problem.policy(cells.clone(), piecewise.plans(point))) })
}
