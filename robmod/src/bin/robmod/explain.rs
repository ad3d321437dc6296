//! `robmod explain`.

use clap::Args;
use robmod::Report;
use serde::Serialize;

use crate::counterpart::Summary;
use crate::failure::{Exit, Failure};
use crate::job::Job;
use crate::output::Output;

/// Say what becomes of each uncertain row in the counterpart, and how faithful that is
#[derive(Args)]
#[command(after_help = "\
Examples:
  robmod explain plant.mps --uncertain lhs --budget 2
  robmod explain model.json --linear")]
pub struct Explain {
    #[command(flatten)]
    job: Job,
}

#[derive(Serialize)]
struct Explained<'a> {
    #[serde(flatten)]
    summary: &'a Summary,
    reports: &'a [Report],
}

impl Explain {
    pub fn run(self, output: &mut Output) -> Result<Exit, Failure> {
        let counterpart = self.job.counterpart(output)?;
        let (summary, explanation) = (&Summary::of(&counterpart), counterpart.explain());
        output.show(
            Explained { summary, reports: explanation.reports() },
            format!("{summary}\n{explanation}"),
            None,
        )?;
        Ok(Exit::Done)
    }
}
