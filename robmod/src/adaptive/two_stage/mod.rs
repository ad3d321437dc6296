//! Two-stage expected costs under mean-MAD whose tree is too large to write out (section 5.4 of Postek's thesis).

mod master;
mod overrun;
mod sampled;
mod scenarios;
mod simple;

pub use sampled::SampledGap;
pub(super) use sampled::sample_average;

use self::scenarios::TwoStage;
use self::simple::Simple;
use crate::data::Shown;
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::Fidelity;
use crate::expr::Atom;
use crate::model::{Goal, Model};
use crate::options::Run;
use crate::policy::Expectation;
use crate::solution::Solution;

/// Past this many scenarios in all, cuts beat writing them out: with integer variables, and without.
const WRITTEN_OUT: [f64; 2] = [500.0, 10_000.0];
/// The most scenarios of one term that are evaluated exactly by default, 3²⁰, and on request, 3²⁸.
const EVALUATED: [f64; 2] = [3_486_784_401.0, 22_876_792_454_961.0];

/// The exact solution of a model with simple recourse that names no method, if its tree is large but within reach.
pub(super) fn by_default(model: &Model, run: Run<'_>) -> Result<Option<Solution>> {
    let (ir, options) = (&model.ir, run.options);
    let is_open = |goal: &Goal| {
        goal.label.method.is_none() && goal.expr.atoms().iter().any(|(_, atom)| matches!(atom, Atom::Ambiguous(..)))
    };
    if ir.is_adaptive() || options.method.is_some() || options.duals || !ir.objective.as_ref().is_some_and(is_open) {
        return Ok(None);
    }
    let Ok(Some(simple)) = Expectation::of(ir).and_then(|expectation| Simple::of(&expectation)) else {
        return Ok(None);
    };
    let written_out = WRITTEN_OUT[usize::from(!ir.families.iter().any(|family| family.integer))];
    // Terms of one or two components are as cheap written out as cut in.
    let scenarios: f64 = simple.scenarios().filter(|&count| count > 9.0).sum();
    if scenarios <= written_out.min(options.enumeration_limit as f64)
        || simple.scenarios().any(|count| count > EVALUATED[0])
    {
        return Ok(None);
    }
    // The first stage is lowered as for a file. Where that fails, or is only safe, the usual route may do better.
    let master = simple.master(model, run).ok().filter(|master| master.explanation.fidelity() == Fidelity::Exact);
    match master.map(|master| simple.solve(master, run)) {
        Some(Err(error)) if error.kind() == ErrorKind::Unsupported => Ok(None),
        solved => solved.transpose(),
    }
}

pub(super) fn l_shaped(model: &Model, run: Run<'_>) -> Result<Solution> {
    let expectation = Expectation::of(&model.ir)?;
    if !model.ir.is_adaptive()
        && let Some(simple) = Simple::of(&expectation)?
    {
        if let Some(count) = simple.scenarios().find(|&count| count > EVALUATED[1]) {
            let cause =
                format!("one maximum has {} scenarios, past the limit of {}", Shown(count), Shown(EVALUATED[1]));
            return Err(Error::new(
                ErrorKind::TooLarge,
                cause,
                "drop the `via`, or use `via SampleAverage(samples, seed)`",
            ));
        }
        return simple.solve(simple.master(model, run)?, run);
    }
    let mut stages = TwoStage::of(model, run)?;
    if stages.recourse.has_integers() {
        let cause = "the L-shaped method needs continuous recourse";
        return Err(Error::new(
            ErrorKind::Unsupported,
            cause,
            "use `via ConvexRecourse`, `via Tree` or `via Split(rounds)`",
        ));
    }
    let (form, scenarios) = (stages.form(), stages.tree(run.options.enumeration_limit)?);
    let finish = stages.l_shaped(&stages.recourse.clone(), &scenarios, run)?;
    stages.master.solution(finish, form, run)
}

/// Theorem 5.1 of the thesis: if `|Q − Q̂| ≤ e` everywhere, the approximation's optimum is within `e` of the
/// true one, and so is the true cost of its solution.
pub(super) fn convex_recourse(model: &Model, run: Run<'_>) -> Result<Solution> {
    /// Up to this many columns, one program is faster than the L-shaped method.
    const COLUMNS: usize = 20_000;
    let mut stages = TwoStage::of(model, run)?;
    let (shifted, costs) = stages.recourse.shifted(0.5).ok_or_else(|| {
        let cause = "the recourse is not simple: each integer must have a certain cost, no upper bound, and one row \
                     that bounds it from below and holds no other second-stage decision";
        Error::new(
            ErrorKind::Unsupported,
            cause,
            "use `via Split(rounds)`, which is safe, or `via Tree`, which is optimistic",
        )
    })?;
    let (form, scenarios, error) = (stages.form(), stages.tree(run.options.enumeration_limit)?, 0.5 * costs);
    let mut finish = if scenarios.len() * shifted.columns.len() <= COLUMNS {
        stages.extensive(&shifted, &scenarios).solve(run)?
    } else {
        stages.l_shaped(&shifted, &scenarios, run)?
    };
    let optimum = Shown(stages.master.sign() * finish.cost);
    (finish.cost, finish.bound) = (finish.cost + error, finish.bound.map(|bound| bound - error));
    let report = stages.master.report();
    report.note(
        "convex approximation",
        format!("rounding up is taken as half a unit more; its optimum {optimum} is off by at most {}", Shown(error)),
    );
    if error > 0.0 {
        report.approximate(Fidelity::Safe, None);
    }
    stages.master.solution(finish, form, run)
}
