//! `robmod diagnose`.

use clap::Args;

use crate::failure::{Exit, Failure};
use crate::job::Job;
use crate::output::Output;

/// Say why a model is infeasible or unbounded, and how much of its uncertainty can be met
#[derive(Args)]
#[command(after_help = "\
Examples:
  robmod diagnose plant.mps --uncertain rhs --deviation 10%
  robmod diagnose model.json

The exit code is 0 whenever a diagnosis is made.")]
pub struct Diagnose {
    #[command(flatten)]
    job: Job,
}

impl Diagnose {
    pub fn run(self, output: &mut Output) -> Result<Exit, Failure> {
        let diagnosis = self.job.diagnose(output)?;
        output.show(&diagnosis, format!("{}\n", diagnosis.to_string().trim_end()), Some(diagnosis.status()))?;
        Ok(Exit::Done)
    }
}
