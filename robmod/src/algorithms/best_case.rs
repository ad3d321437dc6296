//! The best case of one component whose `β = Pr[z ≥ mean]` is unknown.
//!
//! For each `β` the model is convex, but not in `β` and the decisions together. So the range of `β` is bisected:
//! a single `β` gives a feasible point, and a law below the best cases of a whole range gives a bound.

use robmod_backends::solvers::Status;

use super::{Lowerings, Solved, joint_scales};
use crate::data::Shown;
use crate::error::{Error, ErrorKind, Result};
use crate::results::explanation::Fidelity;

const MAX_SPLITS: usize = 1000;

/// `root` is the solve for the whole range. It is the answer if no `β` is unknown.
pub(super) fn search(lowerings: &mut Lowerings<'_>, root: Solved) -> Result<Solved> {
    let (run, sign) = (lowerings.run, root.lowered.program.sense().sign());
    let Some(unknown) = root.lowered.refinement.unknown_beta.filter(|_| root.outcome.status != Status::Infeasible)
    else {
        return Ok(root);
    };
    let mut attempt = |range| joint_scales::improve(lowerings, Some(range));
    let bound = |solved: &Solved| match solved.outcome.status {
        Status::Infeasible => f64::INFINITY,
        _ => solved.cost().unwrap_or(f64::NEG_INFINITY),
    };
    let (mut open, mut best) = (vec![(bound(&root), unknown.range)], None::<(f64, f64, Solved)>);
    // Ties are broken at the `β` that made them.
    if let Some(beta) = run.options.tie_break.as_ref().and_then(|first| first.beta) {
        return attempt((beta, beta));
    }
    let mut closed = false;
    for split in 1..=MAX_SPLITS {
        let Some(&(floor, (low, high))) = open.last() else { break };
        closed = floor == f64::INFINITY
            || best.as_ref().is_some_and(|best| best.0 - floor <= run.options.accuracy * best.0.abs() + 1e-9);
        if closed || run.interrupted().is_some() {
            break;
        }
        let middle = 0.5 * (low + high);
        let single = attempt((middle, middle))?;
        if single.outcome.status == Status::Unbounded {
            return Ok(single);
        } else if let Some(cost) = single.cost().filter(|&cost| best.as_ref().is_none_or(|best| cost < best.0)) {
            best = Some((cost, middle, single));
        }
        open.pop();
        for half in [(low, middle), (middle, high)] {
            open.push((bound(&attempt(half)?).max(floor), half));
        }
        open.sort_by(|a, b| b.0.total_cmp(&a.0));
        run.report(
            split,
            best.as_ref().map(|best| sign * best.0),
            Some(sign * floor).filter(|bound| bound.is_finite()),
        );
    }
    let floor = open.last().map_or(f64::INFINITY, |node| node.0);
    let Some((cost, beta, mut best)) = best else {
        let mut failed = root;
        let outcome = &mut failed.outcome;
        (outcome.values, outcome.objective) = (None, None);
        outcome.status = run.interrupted().or(closed.then_some(Status::Infeasible)).ok_or_else(|| {
            Error::new(
                ErrorKind::TooLarge,
                "the search over `Pr[z >= mean]` found no feasible point",
                "give it with `.beta(..)`",
            )
        })?;
        return Ok(failed);
    };
    let (outcome, report) = (&mut best.outcome, &mut best.lowered.explanation.reports[unknown.report]);
    outcome.bound = Some(sign * floor.min(cost)).filter(|bound| bound.is_finite());
    outcome.status = run.interrupted().filter(|_| !closed).unwrap_or(outcome.status);
    report.note("search over `Pr[z >= mean]`", format!("the best found is {}", Shown(beta)));
    report.approximate(
        Fidelity::Safe,
        Some((cost - floor).max(0.0) / cost.abs().max(1e-9)).filter(|gap| gap.is_finite()),
    );
    Ok(best)
}
