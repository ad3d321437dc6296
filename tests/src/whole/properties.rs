//! What must hold of every generated model.

use std::collections::BTreeMap;
use std::time::Duration;

use robmod::prelude::*;
use robmod::{Policy, formats, solvers};

use super::{Variant, generate};
use crate::random::Random;

/// How often each comparison was made, and each honest non-answer given.
pub type Tally = BTreeMap<String, usize>;

/// A fault, in words.
type Fault = Box<dyn std::error::Error>;

/// What a route found: its cost, to be minimised and infinite if infeasible, and whether it is exact.
#[derive(Clone)]
struct Answer {
    cost: f64,
    exact: bool,
    solution: Option<Solution>,
}

struct Checker<'a> {
    sign: f64,
    tally: &'a mut Tally,
}

fn differ(a: f64, b: f64) -> bool {
    a != b && (a - b).abs() > 2e-5 * a.abs().min(b.abs()).max(1.0)
}

impl Checker<'_> {
    fn count(&mut self, what: &str) {
        *self.tally.entry(what.to_owned()).or_default() += 1;
    }

    /// Solves and certifies. `None` is a refusal or a status that claims nothing.
    fn answer(&mut self, route: &str, model: &Model, options: Options) -> Result<Option<Answer>, Fault> {
        let solution = match model.solve_with(&options.time_limit(Duration::from_secs(10))) {
            Ok(solution) => solution,
            Err(error) => {
                self.count(&format!("ended in {:?}", error.kind()));
                return match error.kind() {
                    ErrorKind::Infeasible => {
                        let exact = error.to_string().contains("the model is infeasible");
                        Ok(Some(Answer { cost: f64::INFINITY, exact, solution: None }))
                    }
                    ErrorKind::Unsupported
                    | ErrorKind::TooLarge
                    | ErrorKind::NumericalTrouble
                    | ErrorKind::TimeLimit => Ok(None),
                    // No decision is safe on an endless support, and a best case over some families is not convex.
                    ErrorKind::UnboundedSet if route == "Support" => Ok(None),
                    ErrorKind::NotConvex if model.to_string().contains("inf P") => Ok(None),
                    ErrorKind::Solver
                        if matches!(
                            error.wrapped(),
                            Some(solvers::SolverError::Unavailable { .. } | solvers::SolverError::Unsupported { .. })
                        ) =>
                    {
                        Ok(None)
                    }
                    _ => Err(format!("{route}: {error:?}").into()),
                };
            }
        };
        self.count(&format!("ended {}", solution.status()));
        if solution.is_robust() {
            let certificate = solution.certify().map_err(|error| format!("{route}: certify: {error:?}"))?;
            if !certificate.holds() {
                return Err(format!("{route}: {certificate}\n{}", solution.explain()).into());
            }
        }
        // The affine rule is part of the model, and the same on every route that keeps it.
        let affine = |report: &robmod::Report| report.name() == "y" && !route.contains("Split");
        let exact =
            solution.explain().reports().iter().all(|report| affine(report) || report.fidelity() == Fidelity::Exact);
        let claims = solution.status() == Status::Optimal && solution.is_robust();
        Ok(claims.then(|| Answer { cost: self.sign * solution.objective(), exact, solution: Some(solution) }))
    }

    /// Checks that `looser` costs no less than `tighter`, if that is exact.
    fn ordered(&mut self, property: &str, tighter: &Option<Answer>, looser: &Option<Answer>) -> Result<(), Fault> {
        let Some((tighter, looser)) = tighter.as_ref().filter(|tighter| tighter.exact).zip(looser.as_ref()) else {
            return Ok(());
        };
        self.count(property.split(':').next().unwrap_or(property));
        if looser.cost < tighter.cost && differ(looser.cost, tighter.cost) {
            return Err(format!("{property}: {} beats the exact {}", looser.cost, tighter.cost).into());
        }
        Ok(())
    }

    /// Exact answers agree, and a safe one is no better than an exact one.
    fn consistent(&mut self, property: &str, a: &Option<Answer>, b: &Option<Answer>) -> Result<(), Fault> {
        self.ordered(property, a, b).and_then(|()| self.ordered(property, b, a))
    }

    fn stored(&mut self, model: &Model, solution: &Solution) -> Result<(), Fault> {
        let (json, saved) = (model.to_json()?, solution.to_json()?);
        let (copy, loaded) = (Model::from_json(&json)?, Solution::from_json(&saved)?);
        self.count("JSON keeps everything");
        if copy.to_json()? != json
            || loaded.to_json()? != saved
            || differ(copy.solve()?.objective(), solution.objective())
        {
            return Err("JSON changed the model or the solution".into());
        }
        Ok(())
    }

    fn exported(&mut self, model: &Model, exact: &Option<Answer>, name: &str) -> Result<(), Fault> {
        let counterpart = match model.counterpart_with(&Options::new().linear(true).accuracy(0.02)) {
            Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::TooLarge) => return Ok(()),
            Err(error) if error.kind() == ErrorKind::NotConvex && model.to_string().contains("inf P") => return Ok(()),
            counterpart => counterpart?,
        };
        let folder = tempfile::tempdir()?;
        counterpart.write(folder.path().join(name))?;
        let mut settings = solvers::Settings::default();
        settings.time_limit = Some(Duration::from_secs(10));
        let outcome = solvers::solve(&formats::read(folder.path().join(name))?.program, &Solver::Auto, &settings)?;
        let cost = match outcome.status {
            Status::Optimal => outcome.objective.map(|objective| self.sign * objective),
            Status::Infeasible => Some(f64::INFINITY),
            Status::Unbounded => Some(f64::NEG_INFINITY),
            _ => None,
        };
        let answer = cost.map(|cost| Answer { cost, exact: counterpart.fidelity() == Fidelity::Exact, solution: None });
        self.consistent("an export keeps the optimum", exact, &answer)
    }

    /// A point that beats the exact optimum must fail its certificate.
    fn pushed(&mut self, model: &Model, best: &Answer, relaxed: &Answer) -> Result<(), Fault> {
        let (Some(inside), Some(outside)) = (&best.solution, &relaxed.solution) else { return Ok(()) };
        if !best.exact || best.cost - relaxed.cost < 0.05 {
            return Ok(());
        }
        let values =
            |solution: &Solution| (0..4).filter_map(|j| solution.value_of(&format!("x{j}")).ok()).collect::<Vec<_>>();
        let nudged: Vec<f64> =
            values(inside).iter().zip(values(outside)).map(|(from, to)| from + 0.02 * (to - from)).collect();
        let policy: Policy = model.plan(nudged).unwrap_or_else(|_| outside.policy().clone());
        let certificate = model.certify(&policy)?;
        self.count("certify refuses a pushed point");
        if certificate.holds() {
            Err(format!(
                "a point of cost {} passed, against the optimum {}",
                self.sign * certificate.objective(),
                best.cost
            )
            .into())
        } else {
            Ok(())
        }
    }
}

fn routes() -> Vec<(String, Options)> {
    use robmod::via::*;
    let robust = [Dual, Cuts, Columns, Vertices, AffineRule, QuadraticRule, Split(1).into()];
    let stochastic = [
        Support,
        BallBox,
        Bernstein,
        LinearBernstein(0.01),
        ExponentialPolynomial,
        CVaRBound,
        ScaledCVaRBound,
        Cantelli,
        Convolution,
        Aggregate,
    ];
    let methods =
        robust.into_iter().chain(stochastic).map(|method| (method.to_string(), Options::new().method(method)));
    let solvers = [Solver::Microlp, Solver::Clarabel, Solver::Highs, Solver::Cbc]
        .map(|solver| (solver.to_string(), Options::new().solver(solver).accuracy(0.02)));
    methods.chain(solvers).chain([("linear".into(), Options::new().linear(true).accuracy(0.02))]).collect()
}

/// Checks every property on the model of `seed`, by the default route and four others.
pub fn check(seed: u64, tally: &mut Tally) -> Result<(), Fault> {
    let mut checker = Checker { sign: if seed.is_multiple_of(2) { 1.0 } else { -1.0 }, tally };
    let model = generate(seed, Variant::Plain)?;
    let default = checker.answer("default", &model, Options::new())?;
    let (mut routes, mut random, mut answers) = (routes(), Random::new(!seed), vec![default.clone()]);
    for _ in 0..4 {
        let (name, options) = routes.swap_remove(random.below(routes.len()));
        let answer = checker.answer(&name, &model, options)?;
        // Splitting may beat the affine rule.
        if !name.contains("Split") {
            answers
                .iter()
                .try_for_each(|other| checker.consistent(&format!("routes agree: {name}"), other, &answer))?;
            answers.push(answer);
        }
    }
    let mut of = |variant| checker.answer(&format!("{variant:?}"), &generate(seed, variant)?, Options::new());
    let [disguised, zero, nominal, relaxed] =
        [of(Variant::Disguised)?, of(Variant::SizeZero)?, of(Variant::Nominal)?, of(Variant::Relaxed)?];
    checker.consistent("order and units change nothing", &default, &disguised)?;
    checker.consistent("size zero is nominal", &zero, &nominal)?;
    // Under `inf P` a larger family does help.
    if !model.to_string().contains("inf P") {
        let smaller = checker.answer("shrunk", &model.shrunk(0.5)?, Options::new())?;
        checker.ordered("a larger set never helps", &smaller, &default)?;
    }
    checker.exported(&model, &default, ["model.mps", "model.lp"][random.below(2)])?;
    if let Some(solution) = default.as_ref().and_then(|answer| answer.solution.as_ref()) {
        checker.stored(&model, solution)?;
    }
    default.zip(relaxed).map_or(Ok(()), |(best, relaxed)| checker.pushed(&model, &best, &relaxed))
}
