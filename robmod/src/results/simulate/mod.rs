//! The behaviour of a decision on sampled or held-out outcomes.
//!
//! ```
//! use robmod::prelude::*;
//! use robmod::simulate::Samples;
//!
//! let m = robust_model! {
//!     uncertain demand ~ P in MeanMAD(0, 50, 100, 25);
//!     var order >= 0;
//!     minimize order + (sup P: E[3 * max(0, demand[0] - order)]);
//!     served: sup P: Pr[demand[0] > order] <= 0.5;
//! }?;
//! let simulation = m.solve()?.simulate(&Samples::drawn(10_000, 7, |random| vec![random.uniform(0, 100)]))?;
//! assert!(simulation.violation_rate_of("served")?.contains(0.25));
//! assert!(simulation.mean().contains(75.0 + 3.0 * 25.0 * 25.0 / 200.0));
//! # Ok::<(), robmod::Error>(())
//! ```

mod realised;
mod samples;
mod summary;

use rayon::prelude::*;
pub use samples::{Samples, Stream};
pub use summary::{Estimate, Simulation};

use self::realised::Realised;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::options::{Options, Run};
use crate::results::policy::Policy;
use crate::results::solution::Solution;

/// Between batches of this many samples the run reports its progress.
const BATCH: usize = 8192;

impl Model {
    /// Evaluates `policy` on each sample, in parallel. The result does not depend on the number of threads.
    ///
    /// A sample lists the model's uncertain vectors in the order of their declaration. Vectors with the same name and
    /// length, such as the `z` of a `forall` in a loop, are listed once and take the same value. Samples may lie
    /// outside the sets. Every `sup`, expectation and risk measure gives way to the value of what it is of.
    pub fn simulate(&self, policy: &Policy, samples: &Samples) -> Result<Simulation> {
        self.simulate_with(policy, samples, &Options::default())
    }

    /// [`simulate`](Self::simulate) under a time limit, a cancel token or a progress callback.
    pub fn simulate_with(&self, policy: &Policy, samples: &Samples, options: &Options) -> Result<Simulation> {
        let (count, realised, run) = (samples.count()?, Realised::new(self, policy)?, Run::start(options));
        let mut simulation = Simulation::new(realised.names());
        for (round, first) in (0..count).step_by(BATCH).enumerate() {
            let evaluate = |index: usize| match run.interrupted() {
                None => realised.at(&samples.get(index)).map_err(|error| error.about(format!("sample {index}"))),
                Some(status) => {
                    Err(Error::stopped(status, format!("the simulation was stopped after {first} samples")))
                }
            };
            let batch: Vec<_> = (first..count.min(first + BATCH)).into_par_iter().map(evaluate).collect();
            batch
                .into_iter()
                .try_for_each(|found| found.map(|(objective, broken)| simulation.record(objective, &broken)))?;
            run.report(round + 1, None, None);
        }
        Ok(simulation.finished())
    }
}

impl Solution {
    /// Evaluates the solution's policy on each sample. See [`Model::simulate`].
    pub fn simulate(&self, samples: &Samples) -> Result<Simulation> {
        self.model.simulate(&self.policy, samples)
    }

    /// [`simulate`](Self::simulate) under a time limit, a cancel token or a progress callback.
    pub fn simulate_with(&self, samples: &Samples, options: &Options) -> Result<Simulation> {
        self.model.simulate_with(&self.policy, samples, options)
    }
}
