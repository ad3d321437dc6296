//! The model that a command works on, and what is uncertain in it.

use std::io;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};
use robmod::Sense;
use robmod::formats::{self, ReadOptions};
use robmod::robustify::{Deviation, Entries, UncertainProgram, Uncertainty};

use crate::failure::Failure;
use crate::flags::MeasureFlags;
use crate::output::{Output, progress};

/// Ben-Tal and Nemirovski take a coefficient with more decimals than this to be measured, not chosen.
const ROUND_DECIMALS: u8 = 2;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Right-hand sides of inequalities
    Rhs,
    /// Coefficients of inequalities that have more than two decimals
    Lhs,
    /// rhs and lhs
    Both,
    /// Coefficients of the objective
    Costs,
}

#[derive(Args)]
pub struct Input {
    /// An MPS or LP file, plain or gzipped, or - for standard input; or a stored model (.json)
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Maximize the objective, whatever the file says
    #[arg(long, alias = "maximise", conflicts_with = "minimize")]
    maximize: bool,
    /// Minimize the objective, whatever the file says
    #[arg(long, alias = "minimise")]
    minimize: bool,
    #[command(flatten)]
    uncertainty: UncertaintyFlags,
    #[command(flatten)]
    pub measure: MeasureFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Uncertainty")]
struct UncertaintyFlags {
    /// Which entries may move; separate several by commas
    #[arg(long, short, value_name = "PART", value_delimiter = ',')]
    uncertain: Vec<Part>,
    /// How far each may move, as a share of its size: 1% or 0.01 [default: 1%]
    #[arg(long, short, value_name = "SHARE", requires = "uncertain", allow_hyphen_values = true)]
    deviation: Option<Deviation>,
    /// How far each may move, as an amount
    #[arg(
        long,
        value_name = "AMOUNT",
        requires = "uncertain",
        conflicts_with = "deviation",
        allow_hyphen_values = true
    )]
    absolute: Option<f64>,
    /// Let round coefficients move too
    #[arg(long, requires = "uncertain")]
    all_coefficients: bool,
    /// In each row at most this many entries move fully [default: all of them, a box]
    #[arg(long, value_name = "Γ", requires = "uncertain", allow_hyphen_values = true)]
    budget: Option<f64>,
    /// In each row the moves, in units of their deviations, have at most this Euclidean length
    #[arg(long, value_name = "Ω", requires = "uncertain", conflicts_with = "budget", allow_hyphen_values = true)]
    ball: Option<f64>,
    /// A TOML file that selects rows and columns by pattern, in place of the flags above
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    #[arg(conflicts_with_all = ["uncertain", "deviation", "absolute", "all_coefficients", "budget", "ball"])]
    spec: Option<PathBuf>,
}

impl UncertaintyFlags {
    fn read(&self) -> robmod::Result<Uncertainty> {
        if let Some(path) = &self.spec {
            return Uncertainty::read(path);
        }
        let deviation = self.absolute.map(Deviation::Absolute).or(self.deviation).unwrap_or(Deviation::Relative(0.01));
        let (sides, all) = (Entries::right_hand_sides(deviation), Entries::coefficients(deviation));
        let coefficients = if self.all_coefficients { all } else { all.beyond_decimals(ROUND_DECIMALS) };
        let entries = self.uncertain.iter().flat_map(|part| match part {
            Part::Rhs => vec![sides.clone()],
            Part::Lhs => vec![coefficients.clone()],
            Part::Both => vec![sides.clone(), coefficients.clone()],
            Part::Costs => vec![Entries::costs(deviation)],
        });
        let uncertainty = entries.fold(Uncertainty::new(), Uncertainty::with);
        Ok(match (self.budget, self.ball) {
            (Some(budget), _) => uncertainty.budget(budget),
            (_, Some(radius)) => uncertainty.ball(radius),
            _ => uncertainty,
        })
    }

    fn spares_round_coefficients(&self) -> bool {
        !self.all_coefficients && self.uncertain.iter().any(|part| matches!(part, Part::Lhs | Part::Both))
    }
}

impl Input {
    /// Whether the file is a stored model, and not MPS or LP.
    pub fn is_stored(&self) -> bool {
        let name = self.file.to_string_lossy().to_lowercase();
        name.ends_with(".json") || name.ends_with(".json.gz")
    }

    pub fn sense(&self) -> Option<Sense> {
        self.maximize.then_some(Sense::Maximize).or(self.minimize.then_some(Sense::Minimize))
    }

    pub fn states_uncertainty(&self) -> bool {
        !self.uncertainty.uncertain.is_empty() || self.uncertainty.spec.is_some()
    }

    pub fn require_uncertainty(&self) -> Result<(), Failure> {
        let message = "nothing is uncertain; say what is, with --uncertain rhs|lhs|both|costs or --spec FILE";
        if self.states_uncertainty() || self.is_stored() { Ok(()) } else { Err(Failure::usage(message)) }
    }

    /// An MPS or LP file, with its uncertainty counted on `output`.
    pub fn program(&self, output: &mut Output) -> Result<UncertainProgram, Failure> {
        if self.is_stored() {
            return Err(Failure::usage(
                "this command takes an MPS or LP file; `solve`, `counterpart`, `explain` and `diagnose` take a stored model",
            ));
        }
        let uncertainty = self.states_uncertainty().then(|| self.uncertainty.read()).transpose()?;
        progress("reading");
        let options = self.sense().map_or_else(ReadOptions::new, |sense| ReadOptions::new().sense(sense));
        let reading = if self.file == Path::new("-") {
            formats::read_from_with(io::stdin().lock(), None, &options)
        } else {
            formats::read_with(&self.file, &options)
        }?;
        output.note(reading.notes);
        let program = match &uncertainty {
            Some(uncertainty) => UncertainProgram::new(reading.model, uncertainty),
            None => UncertainProgram::certain(reading.model),
        };
        let program = program.map_err(|error| {
            let mut failure = Failure::from(error);
            if self.uncertainty.spares_round_coefficients() && failure.message.starts_with("0 entries") {
                failure.message += ", or add --all-coefficients";
            }
            failure
        })?;
        output.count(program.census())?;
        progress("working");
        Ok(program.measured_by(self.measure.violation())?)
    }
}
