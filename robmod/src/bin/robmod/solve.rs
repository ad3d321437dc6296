//! `robmod solve`.

use std::path::PathBuf;

use clap::{Args, ValueHint};
use robmod::robustify::Decision;

use crate::failure::{Exit, Failure};
use crate::flags::{GoalFlags, SolverFlags};
use crate::input::{Input, Subject};
use crate::output::Output;

/// Solve the robust counterpart, or trade violation against the objective, and certify the answer
#[derive(Args)]
#[command(after_help = "\
Examples:
  robmod solve plant.mps                                 the model as it stands
  robmod solve plant.mps --uncertain lhs --budget 2      robust against two coefficients a row
  robmod solve plant.mps --uncertain rhs --within 0.1%   the least violation that 0.1% buys
  robmod solve model.json --json                         a model saved from Rust")]
pub struct Solve {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    goal: GoalFlags,
    #[command(flatten)]
    solver: SolverFlags,
    /// List the nonzero values
    #[arg(long, help_heading = "Output")]
    values: bool,
    /// Write a line `name value` for each column
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    output: Option<PathBuf>,
}

impl Solve {
    pub fn run(self, output: &mut Output) -> Result<Exit, Failure> {
        let options = self.solver.options();
        let decision = match self.input.subject(&self.goal, output)? {
            Subject::File(program) => program.solve_with(&self.goal.goal(), &options)?,
            Subject::Stored(model) => Decision::of(&model.solve_with(&options)?)?,
        };
        if let Some(path) = &self.output {
            decision.write(path)?;
        }
        let text = if self.values { format!("{decision:#}") } else { decision.to_string() };
        output.show(&decision, text, Some(decision.status()))?;
        Ok(if decision.certificate().holds() { decision.status().into() } else { Exit::Violated })
    }
}
