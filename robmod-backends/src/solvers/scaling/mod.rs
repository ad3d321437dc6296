//! Solving in the units that suit a program.
//!
//! A solver's tolerances are absolute: they swallow a program in tiny units, and one in huge units cannot meet them.
//! Where the data or a first answer shows that, the program is solved in units that balance the data, and then in
//! those of the point reached. Whatever comes back is checked against the program as given.

mod balance;
mod scaled;

use std::cell::LazyCell;

pub(super) use self::scaled::Scaled;
use super::outcome::Merit;
use super::residual::{accept, accept_within, is_in_cone};
use super::settings::Clock;
use super::sizes::{largest, largest_cost, largest_side, natural_sizes};
use super::{Outcome, SolverError, Status, screen};
use crate::tolerances::{FEASIBILITY, NEAR_OPTIMALITY, ROUND_OFF, SOLVER};
use crate::{Affine, Cone, Program, Row, cones::Measured};

/// An objective is swallowed if its terms are all below this share of the size that its errors are measured against.
const SWALLOWED: f64 = 1.0 / 1024.0;
/// Sizes that differ by more than this factor are far apart.
const FAR: f64 = 1024.0;
/// A tenth of the size at which round-off reaches a solver's tolerance.
const HUGE: f64 = 0.1 * SOLVER[0] / ROUND_OFF;

/// Whether `point` passed only because a row, a cone or the objective is tiny beside the tolerances. The point may just be
/// near zero, so its neighbours' sizes and those of the data must say so too.
fn is_swallowed(program: &Program, point: &[f64]) -> bool {
    let (natural, balanced) =
        (LazyCell::new(|| natural_sizes(program, point)), LazyCell::new(|| balance::sizes(program)));
    let always = |is_tiny: &dyn Fn(&[f64]) -> bool| is_tiny(point) && is_tiny(&natural) && is_tiny(&balanced);
    let most = LazyCell::new(|| largest(program.rows().map(|row| largest_side(&row)).chain(point.iter().copied())));
    let is_broken = |row: Row<'_>| {
        let activity = row.activity(point);
        let excess = (row.lower - activity).max(activity - row.upper);
        let weight = |sizes: &[f64]| activity.abs() + row.terms().map(|(j, a)| (a * sizes[j]).abs()).sum::<f64>();
        excess > 0.0
            && excess > ROUND_OFF * largest(row.terms().map(|term| term.1)) * *most
            && always(&|sizes| excess > FEASIBILITY * weight(sizes))
    };
    let is_left = |cone: &Cone| {
        always(&|sizes| {
            let weight = |entry: &Affine| entry.terms.iter().map(|&(j, a)| (a * sizes[j]).abs()).sum::<f64>();
            let slack = |entry: &Affine| FEASIBILITY * (entry.constant.abs() + weight(entry));
            !is_in_cone(cone, |entry| Measured { value: entry.value(point), slack: slack(entry) })
        })
    };
    let least = SWALLOWED * largest_cost(program).min(1.0);
    let heaviest = |sizes: &[f64]| largest(program.columns().iter().zip(sizes).map(|(column, x)| column.cost * x));
    program.rows().any(is_broken) || program.cones().iter().any(is_left) || always(&|sizes| heaviest(sizes) < least)
}

/// Whether an integer search has pruned among values whose round-off nears its tolerance. No dual checks that.
fn is_huge_search(program: &Program, point: &[f64]) -> bool {
    let values = program.columns().iter().zip(point).filter(|(column, x)| !column.integer && x.abs() > 1.0);
    let (huge, count) = values.fold((0, 0), |(huge, count), (_, x)| (huge + usize::from(x.abs() > HUGE), count + 1));
    program.has_integers() && 2 * huge > count
}

/// Whether no other units could better the outcome.
pub(super) fn is_settled(program: &Program, outcome: &Outcome) -> bool {
    let point = outcome.values.as_deref().filter(|_| outcome.status == Status::Optimal);
    !outcome.status.is_doubtful() && !point.is_some_and(|x| is_swallowed(program, x) || is_huge_search(program, x))
}

/// What one solve in other units says of the given program, and the point that it reached even if that fails there.
fn undo(
    given: &Program,
    scaled: &Scaled,
    mut outcome: Outcome,
    balanced: &[f64],
    by_data: bool,
) -> (Outcome, Option<Vec<f64>>) {
    outcome.bound = outcome.bound.map(|bound| scaled.given_objective(bound));
    let Some(found) = outcome.values.take() else { return (outcome, None) };
    let reached = scaled.given_point(&found);
    // A column near zero carries the error of its unit, if both the data and its neighbours say that this is large.
    let sizes: Vec<f64> = natural_sizes(given, &reached).iter().zip(balanced).map(|(a, b)| a.min(*b)).collect();
    // A point that passed in the units of the data is not far larger than the data.
    let is_like_data = by_data || reached.iter().zip(balanced).all(|(x, size)| x.abs() <= FAR * size);
    let accepted =
        if is_like_data { accept_within(given, &reached, &sizes, f64::INFINITY) } else { accept(given, &reached) };
    let point = match accepted {
        Ok(point) => point,
        Err(fault) => {
            let trouble = Outcome::bare(Status::NumericalTrouble, &outcome.solver);
            return (trouble.because(format!("the point that {} reached {fault}", outcome.solver)), Some(reached));
        }
    };
    // An optimum counts only in units that forgive no more error than the given ones.
    let is_loose = scaled.magnification(given, &found) > 1.0 || is_swallowed(&scaled.program, &found);
    if outcome.status == Status::Optimal && is_loose {
        (outcome.status, outcome.bound) = (Status::NearlyOptimal, None);
    }
    (outcome.objective, outcome.values) = (Some(given.objective(&point)), Some(point));
    outcome.duals = outcome.duals.map(|duals| scaled.given_duals(duals));
    (outcome, Some(reached))
}

/// What is known of a program's own units.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Units {
    Untried,
    /// They have misled the solver before, so they come last.
    Unfit,
    /// They were chosen for a larger program that this one is a step of.
    Chosen,
}

/// Whether the data alone shows that the given units will not do. An interior-point method is slow to fail in them, and a
/// search is too dear to make twice.
fn is_far_off(program: &Program, sizes: &LazyCell<Vec<f64>, impl FnOnce() -> Vec<f64>>) -> bool {
    if program.cones().is_empty() {
        return program.has_integers() && is_huge_search(program, sizes);
    }
    let beyond = |factor: f64| sizes.iter().filter(|&&size| size.max(size.recip()) > factor).count();
    2 * beyond(FAR) > sizes.len() || beyond(FAR * FAR) > 0
}

/// Solves by `solve`, as given and in other units, until the outcome is settled.
pub(super) fn in_best_units(
    given: &Program,
    units: &mut Units,
    clock: &Clock,
    solve: impl Fn(&Program, &Clock) -> Result<Outcome, SolverError>,
) -> Result<Outcome, SolverError> {
    if *units == Units::Chosen {
        return solve(given, clock);
    }
    let (sizes, mut early) = (LazyCell::new(|| balance::sizes(given)), None);
    if *units == Units::Unfit || is_far_off(given, &sizes) {
        let found = in_other_units(given, &sizes, true, Outcome::bare(Status::NumericalTrouble, ""), clock, &solve);
        let is_borne_out =
            |point: &[f64]| *units == Units::Unfit || !given.cones().is_empty() || is_huge_search(given, point);
        if found.status == Status::Optimal && found.values.as_deref().is_some_and(is_borne_out) {
            return Ok(found);
        }
        early = Some(found).filter(|found| found.values.is_some());
    }
    let first = solve(given, clock)?;
    if let Some(early) = early.take_if(|_| first.values.is_none() && first.status != Status::Unbounded) {
        return Ok(early);
    } else if is_settled(given, &first) {
        return Ok(first);
    } else if first.status == Status::Optimal {
        *units = Units::Unfit;
    }
    let last = in_other_units(given, &sizes, early.is_none(), first, clock, &solve);
    Ok(early.filter(|early| early.merit() > last.merit()).unwrap_or(last))
}

/// The optimum that other units make of a `doubtful` outcome, if they do.
pub(super) fn optimum_in_other_units(
    given: &Program,
    doubtful: &Outcome,
    clock: &Clock,
    solve: impl Fn(&Program, &Clock) -> Result<Outcome, SolverError>,
) -> Option<Outcome> {
    let found = in_other_units(given, &balance::sizes(given), true, doubtful.clone(), clock, solve);
    (found.status == Status::Optimal).then_some(found)
}

/// The first decided outcome in the units of the `balanced` sizes, if `by_data`, and then in those of the points
/// reached; or else the best one.
fn in_other_units(
    given: &Program,
    balanced: &[f64],
    by_data: bool,
    mut best: Outcome,
    clock: &Clock,
    solve: impl Fn(&Program, &Clock) -> Result<Outcome, SolverError>,
) -> Outcome {
    let sign = given.sense().sign();
    let cost_of = |outcome: &Outcome| {
        let point = outcome.values.as_deref().filter(|point| !is_swallowed(given, point));
        point.map_or(f64::INFINITY, |point| sign * given.objective(point))
    };
    if best.status == Status::Optimal {
        (best.status, best.bound) = (Status::NearlyOptimal, None);
        best.detail = Some(format!("the tolerances of {} do not suit numbers of this size", best.solver));
    }
    let (mut estimate, mut reached_cost) = (best.values.clone(), cost_of(&best));
    for by_data in [true, false, false].into_iter().skip(usize::from(!by_data)) {
        let sizes = if by_data { Some(balanced.to_vec()) } else { estimate.take().map(|x| natural_sizes(given, &x)) };
        let Some(scaled) = sizes.map(|sizes| Scaled::new(given, sizes)) else { break };
        let is_fit = clock.expired().is_none() && screen::validate(&scaled.program, &clock.settings()).is_ok();
        if let Some(Ok(outcome)) =
            is_fit.then(|| solve(&scaled.program, &clock.scaled(1.0 / scaled.given_objective(1.0))))
        {
            let (outcome, reached) = undo(given, &scaled, outcome, balanced, by_data);
            let beats = |claim: f64| reached_cost + NEAR_OPTIMALITY * reached_cost.abs() < sign * claim;
            let is_credible = match outcome.status {
                Status::Infeasible => reached_cost.is_infinite(),
                _ => !outcome.bound.is_some_and(beats),
            };
            reached_cost = reached_cost.min(cost_of(&outcome));
            if is_credible && outcome.merit() == Merit::Decided {
                return outcome;
            } else if is_credible && outcome.merit() > best.merit() {
                best = outcome;
            }
            estimate = reached.or(estimate);
        }
    }
    best
}
