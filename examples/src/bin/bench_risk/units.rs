//! Random risk models in units from a millionth to a million, against worst cases that cvxpy finds in the primal.

use std::collections::BTreeMap;
use std::process::{Command, Stdio};

use robmod::prelude::*;
use serde_json::{Value, json};

use crate::Outcome;

const UNITS: [f64; 7] = [1e-6, 1e-4, 1e-2, 1.0, 1e2, 1e4, 1e6];
const FAMILIES: [&str; 10] = [
    "Known",
    "Variation",
    "KullbackLeibler",
    "Burg",
    "Pearson",
    "ChiSquared",
    "Hellinger",
    "ChiOrder",
    "Kolmogorov",
    "Line",
];
const MEASURES: [&str; 9] = ["Mean", "CVaR", "EVaR", "Variance", "StdDev", "Partial1", "Partial2", "Mad", "Entropic"];
const RADII: [f64; 7] = [0.01, 0.05, 0.1, 0.3, 1.0, 1e4, 1e7];
/// The decision is one of so many steps from 0 to 1, if it is whole.
const STEPS: usize = 4;
/// How far an objective may be from cvxpy's, in the unit of the losses, which lie within 4 of zero.
const TOLERANCE: f64 = 1e-4;

/// The least worst-case risk of the loss `level + slope · w`, for `w` from 0 to 1.
#[derive(Debug)]
struct Case {
    family: &'static str,
    measure: &'static str,
    radius: f64,
    reference: Vec<f64>,
    level: Vec<f64>,
    slope: Vec<f64>,
    is_whole: bool,
    /// Whether the risk is bounded by a variable, and not minimised itself.
    is_constraint: bool,
}

impl Case {
    fn draw(seed: u64) -> Case {
        let mut random = fastrand::Rng::with_seed(seed);
        let count = random.usize(3..=12);
        let [level, slope, mut reference] = [(-2.0, 4.0), (-2.0, 4.0), (0.2, 1.0)]
            .map(|(least, width)| (0..count).map(|_| least + width * random.f64()).collect::<Vec<_>>());
        let total: f64 = reference.iter().sum();
        reference.iter_mut().for_each(|chance| *chance /= total);
        let (family, measure) = (FAMILIES[random.usize(..FAMILIES.len())], MEASURES[random.usize(..MEASURES.len())]);
        let (radius, is_whole, is_constraint) =
            (RADII[random.usize(..RADII.len())], random.u8(..5) == 0, random.bool());
        Case { family, measure, radius, reference, level, slope, is_whole, is_constraint }
    }

    /// The solution, with its decision and its objective at a unit of 1.
    fn solve(&self, unit: f64) -> robmod::Result<(Solution, f64, f64)> {
        let Case { reference: q, radius, level, slope, .. } = self;
        let line: Vec<f64> = (0..q.len()).map(|at| at as f64).collect();
        let family = match self.family {
            "Known" => Known(q),
            "Variation" => Variation(q, *radius),
            "KullbackLeibler" => KullbackLeibler(q, *radius),
            "Burg" => Burg(q, *radius),
            "Pearson" => Pearson(q, *radius),
            "ChiSquared" => ChiSquared(q, *radius),
            "Hellinger" => Hellinger(q, *radius),
            "ChiOrder" => ChiOrder(q, 3, *radius),
            "Kolmogorov" => KolmogorovSmirnov(q, &line, *radius),
            _ => Wasserstein(q, &line, *radius),
        };
        let (measure, degree) = match self.measure {
            "Mean" => (Mean(), 1),
            "CVaR" => (CVaR(0.4), 1),
            "EVaR" => (EVaR(0.6), 1),
            "Variance" => (Variance(), 2),
            "StdDev" => (StdDevLessMean(0.5), 1),
            "Partial1" => (LowerPartialMoment(1, 0.5 * unit), 1),
            "Partial2" => (LowerPartialMoment(2, 0.5 * unit), 2),
            "Mad" => (MadMedian(), 1),
            _ => (CertaintyEquivalent(Utility::exponential(0.7 / unit)), 1),
        };
        let m = robust_model! {
            uncertain s ~ P in family;
            var w in 0..=1;
            var most;
            if self.is_constraint {
                sup P: measure[loss = unit * (level[s] + slope[s] * w)] <= unit.powi(degree) * most;
                minimize most;
            } else {
                most == 0;
                minimize sup P: measure[loss = unit * (level[s] + slope[s] * w)];
            }
        }?;
        let (mut model, w) = (Model::clone(&m), m.w.at(()));
        if self.is_whole {
            let steps = model.add_vars(Variables::new("steps").over([()], 0, STEPS).integer())?;
            model.add((STEPS as f64 * w.clone()).equals(&steps))?;
        }
        let solution = model.solve_with(&Options::new().time_limit(crate::TIME_LIMIT))?;
        let objective = solution.objective() / if self.is_constraint { 1.0 } else { unit.powi(degree) };
        solution.value(w).map(|decision| (solution, decision, objective))
    }

    /// The losses of the decisions among which the best must be: every whole one, or else ours and its neighbours.
    fn question(&self) -> Value {
        let ours = self.solve(1.0).map_or(0.5, |found| found.1);
        let decisions = match self.is_whole {
            true => (0..=STEPS).map(|step| step as f64 / STEPS as f64).collect(),
            false => vec![ours, (ours - 0.02).max(0.0), (ours + 0.02).min(1.0)],
        };
        let losses = |w: f64| self.level.iter().zip(&self.slope).map(|(level, slope)| level + slope * w).collect();
        let losses: Vec<Vec<f64>> = decisions.into_iter().map(losses).collect();
        json!([self.family, self.radius, self.reference, self.measure, losses])
    }

    fn verdict(&self, unit: f64, expected: Option<f64>) -> String {
        let (solution, _, objective) = match self.solve(unit) {
            Ok(found) => found,
            Err(error) => return format!("error: {:?}", error.kind()),
        };
        let is_broken = || {
            solution
                .certify()
                .is_ok_and(|found| found.checks().iter().any(|check| check.violation() > check.tolerance()))
        };
        match expected.map(|expected| (objective - expected) / expected.abs().max(1.0)) {
            _ if solution.status() != Status::Optimal => solution.status().to_string(),
            Some(excess) if excess > TOLERANCE => "WRONG: overstated".into(),
            Some(excess) if excess < -TOLERANCE => "WRONG: understated".into(),
            _ if is_broken() => "WRONG: fails its certificate".into(),
            Some(_) => "agrees".into(),
            None => "optimal, and cvxpy has no answer".into(),
        }
    }
}

pub fn run(python: &str, count: u64) -> Outcome {
    let cases: Vec<Case> = (0..count).map(Case::draw).collect();
    let script = include_str!("cvxpy_worst_cases.py");
    let mut child = Command::new(python).args(["-c", script]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    serde_json::to_writer(
        child.stdin.take().ok_or("Python has no input")?,
        &Value::from_iter(cases.iter().map(Case::question)),
    )?;
    let expected: Vec<Option<f64>> = serde_json::from_slice(&child.wait_with_output()?.stdout)?;
    let mut tally = BTreeMap::<String, usize>::new();
    for (seed, (case, expected)) in cases.iter().zip(expected).enumerate() {
        for unit in UNITS {
            let verdict = case.verdict(unit, expected);
            if !verdict.starts_with("agrees") && !verdict.starts_with("optimal") {
                let Case { family, measure, radius, is_whole, is_constraint, .. } = case;
                let form = format!("whole {is_whole}, constraint {is_constraint}");
                println!("seed {seed}, unit {unit:e}: {verdict} ({measure} over {family} of {radius}, {form})");
            }
            *tally.entry(verdict).or_default() += 1;
        }
    }
    tally.iter().for_each(|(verdict, count)| println!("{count:6} {verdict}"));
    if tally.keys().any(|verdict| verdict.starts_with("WRONG")) { Err("an optimum is wrong".into()) } else { Ok(()) }
}
