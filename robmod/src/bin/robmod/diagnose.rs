//! `robmod diagnose`.

use clap::Args;

use crate::failure::{Exit, Failure};
use crate::flags::{GoalFlags, SolverFlags};
use crate::input::Input;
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
    input: Input,
    #[command(flatten)]
    goal: GoalFlags,
    #[command(flatten)]
    solver: SolverFlags,
}

impl Diagnose {
    pub fn run(self, output: &mut Output) -> Result<Exit, Failure> {
        let (subject, options) = (self.input.subject(&self.goal, output)?, self.solver.options());
        let diagnosis = subject.model(&self.goal, &options)?.diagnose_with(&options)?;
        output.show(&diagnosis, format!("{}\n", diagnosis.to_string().trim_end()), Some(diagnosis.status()))?;
        Ok(Exit::Done)
    }
}
