//! What a run of the generator has compared, and how each route has fared.

use std::collections::BTreeMap;
use std::fmt;

/// A route may fail on this share of the models that it should take.
const ALLOWED_FAILURES: f64 = 0.01;

/// How a route ended on a model that it should take.
pub(super) enum Ended {
    Answered,
    /// It answered, but its method applied to no statement.
    PassedOver,
    /// A refusal, or numerical trouble.
    Failed(String),
}

#[derive(Debug, Default)]
struct Counts {
    answered: usize,
    passed_over: usize,
    /// Each failure's seed and cause.
    failures: Vec<(u64, String)>,
}

/// The counts of a run.
#[derive(Debug, Default)]
pub struct Tally {
    comparisons: BTreeMap<String, usize>,
    routes: BTreeMap<String, Counts>,
}

impl Tally {
    pub(super) fn compare(&mut self, property: &str) {
        *self.comparisons.entry(property.to_owned()).or_default() += 1;
    }

    pub(super) fn record(&mut self, route: &str, seed: u64, ended: Ended) {
        let counts = self.routes.entry(route.to_owned()).or_default();
        match ended {
            Ended::Answered => counts.answered += 1,
            Ended::PassedOver => counts.passed_over += 1,
            Ended::Failed(cause) => counts.failures.push((seed, cause)),
        }
    }

    /// How often a property was checked.
    pub fn comparisons(&self, property: &str) -> usize {
        self.comparisons.get(property).copied().unwrap_or(0)
    }

    /// The routes that failed on over 1% of the models that they should take.
    pub fn failing_routes(&self) -> Vec<&str> {
        let fails = |Counts { answered, passed_over, failures }: &Counts| {
            failures.len() as f64 > ALLOWED_FAILURES * (answered + passed_over + failures.len()) as f64
        };
        self.routes.iter().filter(|route| fails(route.1)).map(|route| route.0.as_str()).collect()
    }

    /// The routes whose method never ran.
    pub fn idle_routes(&self) -> Vec<&str> {
        self.routes.iter().filter(|route| route.1.answered == 0).map(|route| route.0.as_str()).collect()
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LISTED: usize = 5;
        self.comparisons.iter().try_for_each(|(property, count)| writeln!(f, "{count:>8}  {property}"))?;
        writeln!(f, "answered  passed over  failed  route")?;
        for (route, Counts { answered, passed_over, failures }) in &self.routes {
            writeln!(f, "{answered:>8}  {passed_over:>11}  {:>6}  {route}", failures.len())?;
            failures.iter().take(LISTED).try_for_each(|(seed, cause)| writeln!(f, "{:33}seed {seed}: {cause}", ""))?;
        }
        Ok(())
    }
}

#[test]
fn a_route_that_refuses_or_never_runs_is_reported() {
    let mut tally = Tally::default();
    for seed in 0..200 {
        let refusing = |every: u64| if seed % every == 0 { Ended::Failed("no".into()) } else { Ended::Answered };
        tally.record("seldom", seed, refusing(100));
        tally.record("often", seed, refusing(70));
        tally.record("idle", seed, Ended::PassedOver);
    }
    assert_eq!((tally.failing_routes(), tally.idle_routes()), (vec!["often"], vec!["idle"]));
}
