//! A point whose rows' errors add up to a failed certificate is sought again, with those statements tightened by
//! a multiple of their errors. If that fails too, it is not called optimal.

use robmod_backends::solvers::Status;
use robmod_backends::tolerances::{CERTIFIED, NEAR_OPTIMALITY};

use super::{Lowerings, Solved};
use crate::error::Result;
use crate::plan::Algorithm;
use crate::results::explanation::Fidelity;
use crate::verify::{Certificate, Certifier, Check};

/// The factor on the errors in each retry. A small one costs least, and a large one outlasts the solver's noise.
const SAFETY: [f64; 2] = [2.0, 10.0];

pub(super) fn certified(lowerings: &mut Lowerings<'_>, mut solved: Solved) -> Result<Solved> {
    let (cost, bound) = (solved.cost(), solved.outcome.bound);
    for retry in 0.. {
        let Some(failed) = failed_certificate(lowerings, &solved) else { return Ok(solved) };
        let Some((cost, safety)) = cost.zip(SAFETY.get(retry)) else { break };
        for check in failed.checks().iter().filter(|check| error(check) > 0.0 && error(check).is_finite()) {
            // A family's check bears the name of its worst entry.
            for name in [check.name(), check.name().split('[').next().unwrap_or_default()] {
                let margin = lowerings.margins.entry(name.into()).or_default();
                *margin = safety * margin.max(error(check));
            }
        }
        let Some(next) = lowerings.search().ok().filter(|next| next.cost().is_some()) else { break };
        let is_as_good = next.cost() <= Some(cost + CERTIFIED * cost.abs());
        solved = next;
        (solved.outcome.bound, solved.outcome.status) =
            (bound, if is_as_good { Status::Optimal } else { Status::NearlyOptimal });
    }
    let status = lowerings.run.interrupted().unwrap_or(Status::NumericalTrouble);
    (solved.outcome.status, solved.robust) = (status, false);
    Ok(solved)
}

/// By how much a statement is missed. A bound counts only if it is near enough to come from the solver's errors too.
fn error(check: &Check) -> f64 {
    if check.bound() <= NEAR_OPTIMALITY / CERTIFIED * check.tolerance() { check.bound() } else { check.violation() }
}

/// The certificate of the statements whose rows are noticeably off, if it shows one of them broken.
fn failed_certificate(lowerings: &Lowerings<'_>, Solved { lowered, outcome, robust }: &Solved) -> Option<Certificate> {
    let values = outcome.values.as_ref().filter(|_| *robust && lowered.explanation.fidelity() <= Fidelity::Safe)?;
    let suspects = Some(lowered.suspects(values)).filter(|suspects| !suspects.is_empty())?;
    let (plan, policy, options) = (lowerings.plan, lowered.policy(values), lowerings.run.inner());
    let owns_cost = matches!(plan.algorithm, Algorithm::Master) && plan.options.tie_break.is_none();
    let mut certifier = Certifier::new(&lowered.model, &policy, &options).ok()?;
    let certificate = certifier.certify_named(outcome.objective.filter(|_| owns_cost), &|name| suspects.contains(name));
    certificate.ok().filter(|found| found.checks().iter().any(|check| error(check) > check.tolerance()))
}
