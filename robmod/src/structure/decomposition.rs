//! A cost that is a risk of second stages, one in each of many scenarios, which share only the first stage.

use std::sync::Arc;

use crate::ambiguity::empirical::scenarios::Scenarios;
use crate::data::check;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::results::policy::Stage;
use crate::risk::form::RiskForm;

/// `weight · form(ratio · cost + offset)`, of each scenario's least second-stage cost.
#[derive(Debug)]
pub(crate) struct Measured {
    pub weight: f64,
    pub form: RiskForm,
    pub ratio: f64,
    /// For each scenario, affine in the first stage; or empty.
    pub offsets: Vec<Expr>,
}

pub(crate) struct Decomposition {
    /// Builds the second stage of a scenario.
    pub stage: Arc<dyn Fn(usize) -> Result<Stage> + Send + Sync>,
    pub chances: Vec<f64>,
    /// The family of the chances, unless they are known.
    pub family: Option<Arc<Scenarios>>,
    /// Sums of measures, each at its own worst distribution.
    pub risks: Vec<Vec<Measured>>,
    /// The first-stage variables that second stages or offsets read, ascending.
    pub links: Vec<usize>,
    /// The columns of all second stages together.
    pub columns: usize,
    pub has_integers: bool,
}

impl Decomposition {
    /// Builds each stage once, to learn what is in them.
    pub fn new(
        stage: Arc<dyn Fn(usize) -> Result<Stage> + Send + Sync>,
        chances: Vec<f64>,
        family: Option<Arc<Scenarios>>,
        risks: Vec<Vec<Measured>>,
    ) -> Result<Decomposition> {
        let (mut links, mut columns, mut has_integers) = (rustc_hash::FxHashSet::default(), 0, false);
        let mut read = |expr: &Expr| {
            links.extend(expr.terms.iter().map(|term| term.var).filter(|&var| var < crate::results::policy::OWN))
        };
        for scenario in 0..chances.len() {
            let stage = stage(scenario)?;
            stage.exprs().for_each(&mut read);
            (columns, has_integers) = (columns + stage.columns.len(), has_integers || stage.has_integers());
        }
        risks.iter().flatten().flat_map(|measured| &measured.offsets).for_each(&mut read);
        let mut links: Vec<usize> = links.into_iter().map(|var| var as usize).collect();
        links.sort_unstable();
        Ok(Decomposition { stage, chances, family, risks, links, columns, has_integers })
    }

    /// Whether the cost is a sum over the scenarios.
    pub fn is_separable(&self) -> bool {
        self.family.is_none() && self.risks.iter().flatten().all(|measured| matches!(measured.form, RiskForm::Mean))
    }
}

impl Measured {
    pub const MEAN: Measured = Measured { weight: 1.0, form: RiskForm::Mean, ratio: 1.0, offsets: Vec::new() };

    /// Adds `factor` times the scenario's loss at this second-stage `cost` to `sum`.
    pub fn add_loss(&self, factor: f64, scenario: usize, cost: &Expr, sum: &mut Expr) {
        sum.add_scaled(factor * self.ratio, cost);
        self.offsets.get(scenario).into_iter().for_each(|offset| sum.add_scaled(factor, offset));
    }
}

/// The number of samples, if it is one that may be drawn.
pub(crate) fn sample_count(samples: i64, limit: usize) -> Result<usize> {
    if samples < 1 {
        return Err(check::invalid(format!("`samples` is {samples}"), "give 1 or more"));
    } else if samples as u64 > limit as u64 {
        let cause = format!("{samples} samples pass the limit of {limit}");
        return Err(Error::new(ErrorKind::TooLarge, cause, "draw fewer, or raise `Options::enumeration_limit`"));
    }
    Ok(samples as usize)
}
