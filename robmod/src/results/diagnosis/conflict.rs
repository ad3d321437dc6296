//! An irreducible set of conflicting constraints, by Junker's QuickXplain.

use std::fmt;

use robmod_backends::solvers::Status;
use serde::Serialize;

use super::bisect;
use crate::data::Shown;
use crate::data::layout::Layout;
use crate::error::{Error, ErrorKind, Place, Result, unfinished};
use crate::expr::Expr;
use crate::model::{Model, RobustConstraint, Variables};
use crate::options::Run;
use crate::verify::WorstCase;

/// One constraint of a conflict.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ConflictMember {
    name: String,
    place: Option<Place>,
    worst_case: Option<WorstCase>,
}

impl ConflictMember {
    /// The constraint's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it was written, unless the model came from a file.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    /// The outcome that breaks it, and by how much, at the decision that meets the rest of the conflict
    /// and comes closest to meeting this. Large conflicts have it for their first 50 constraints, and it is left out
    /// for logic and wherever that decision cannot be found.
    pub fn worst_case(&self) -> Option<&WorstCase> {
        self.worst_case.as_ref()
    }
}

impl fmt::Display for ConflictMember {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LISTED: usize = 8;
        f.write_str(&self.name)?;
        self.place.iter().try_for_each(|place| write!(f, " ({place})"))?;
        let Some(worst) = &self.worst_case else { return Ok(()) };
        let rounded = |value: f64| Shown(format!("{value:.5e}").parse().unwrap_or(value)).to_string();
        write!(f, ": if the others hold, it fails by {}", rounded(worst.value()))?;
        for ((name, outcome), blocks) in worst.outcomes().zip(&worst.blocks).filter(|own| !own.0.1.is_empty()) {
            if blocks[..] != [(name.to_owned(), Layout::counted(outcome.len()))] {
                let own = worst.entries().filter(|entry| blocks.iter().any(|block| block.0 == entry.0)).take(LISTED);
                let own: Vec<_> =
                    own.map(|(name, key, value)| format!("{} = {}", key.after(name), rounded(value))).collect();
                write!(f, " at {}{}", own.join(", "), if outcome.len() > LISTED { ", …" } else { "" })?;
                continue;
            }
            let values: Vec<String> = outcome.iter().take(LISTED).map(|&value| rounded(value)).collect();
            write!(f, " at {name} = [{}{}]", values.join(", "), if outcome.len() > LISTED { ", …" } else { "" })?;
        }
        Ok(())
    }
}

fn with_only(model: &Model, kept: &[usize]) -> Model {
    let mut part = model.clone();
    part.edit().replace_constraints(kept.iter().map(|&at| model.ir.constraints[at].clone()));
    part.edit().objective = None;
    part
}

/// The `candidates` that are needed, beside `kept`, for infeasibility. All together are infeasible.
fn needed(model: &Model, kept: &mut Vec<usize>, grown: bool, candidates: &[usize], run: Run<'_>) -> Result<Vec<usize>> {
    // Without the constraints that bound a big-M, a part is not shown to conflict.
    let unless_open = |error: Error| if error.kind() == ErrorKind::MissingBound { Ok(true) } else { Err(error) };
    if grown && !with_only(model, kept).is_feasible(run).or_else(unless_open)? {
        return Ok(Vec::new());
    } else if candidates.len() <= 1 {
        return Ok(candidates.to_vec());
    }
    let ((first, second), mark) = (candidates.split_at(candidates.len() / 2), kept.len());
    kept.extend(first);
    let of_second = needed(model, kept, true, second, run)?;
    kept.truncate(mark);
    kept.extend(&of_second);
    let of_first = needed(model, kept, !of_second.is_empty(), first, run)?;
    kept.truncate(mark);
    Ok([of_first, of_second].concat())
}

pub(super) fn find(model: &Model, run: Run<'_>) -> Result<Vec<ConflictMember>> {
    const EXPLAINED: usize = 50;
    let members = needed(model, &mut Vec::new(), true, &(0..model.ir.constraints.len()).collect::<Vec<_>>(), run)?;
    let part = with_only(model, &members);
    let describe = |(at, constraint): (usize, &RobustConstraint)| ConflictMember {
        name: constraint.label.name.to_string(),
        place: Some(constraint.label.place.clone()).filter(|place| *place != Place::NOWHERE),
        // Logic would need a bound on its violation.
        worst_case: (at < EXPLAINED && !constraint.is_logical()).then(|| nearest_miss(&part, at, run).ok()).flatten(),
    };
    Ok(part.ir.constraints.iter().enumerate().map(describe).collect())
}

/// The worst case of one constraint where the others hold and it is violated least.
fn nearest_miss(conflict: &Model, at: usize, run: Run<'_>) -> Result<WorstCase> {
    let constraint = &conflict.ir.constraints[at];
    if constraint.expr.has_probability() {
        return nearest_level(conflict, at, run);
    }
    let mut strict = conflict.clone();
    let slack = strict.add_vars(Variables::new("(violation)").over([()], 0, f64::INFINITY))?.at(());
    let side = |sign: f64, lower, upper| RobustConstraint {
        expr: (constraint.expr.clone() - sign * Expr::from(&slack)).normalized(),
        lower,
        upper,
        ..constraint.clone()
    };
    let sides = [side(1.0, f64::NEG_INFINITY, constraint.upper), side(-1.0, constraint.lower, f64::INFINITY)];
    let mut elastic = with_replaced(&strict, at, sides);
    elastic.minimize(slack)?;
    strict.worst_case(elastic.solve_with(&run.inner())?.policy(), &constraint.label.name)
}

/// The same for a chance constraint. Its level must be a number, so that is bisected.
fn nearest_level(conflict: &Model, at: usize, run: Run<'_>) -> Result<WorstCase> {
    let constraint = &conflict.ir.constraints[at];
    let mut nearest = Err(unfinished(Status::Infeasible));
    bisect([1.0, 0.0], |by| {
        let (lower, upper) = (constraint.lower - by, constraint.upper + by);
        let loosened = with_replaced(conflict, at, [RobustConstraint { lower, upper, ..constraint.clone() }]);
        match loosened.solve_with(&run.inner()) {
            Err(error) if error.is_infeasibility() || error.kind() == ErrorKind::NumericalTrouble => return Ok(false),
            // A level may also be too high for its form. That error stands unless a lower one can be met.
            found => nearest = found,
        }
        Ok(true)
    })?;
    conflict.worst_case(nearest?.policy(), &constraint.label.name)
}

fn with_replaced(model: &Model, at: usize, by: impl IntoIterator<Item = RobustConstraint>) -> Model {
    let (mut changed, mut constraints) = (model.clone(), model.ir.constraints.clone());
    constraints.splice(at..=at, by);
    changed.edit().replace_constraints(constraints);
    changed
}
