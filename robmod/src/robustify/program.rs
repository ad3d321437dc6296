//! A program from a file, joined with the deviations of its entries.

use robmod_backends::NamedProgram;
use rustc_hash::FxHashSet;

use super::census::Census;
use super::selection::Deviations;
use super::uncertainty::{RowSet, Uncertainty};
use super::violation::Violation;
use crate::data::{Shown, check};
use crate::error::{Error, ErrorKind, Result};

/// How far the entries of one row, or of the objective, may move.
#[derive(Clone, Debug, Default)]
pub(super) struct Spread {
    /// `(column, deviation)` for each uncertain coefficient.
    pub coefficients: Vec<(usize, f64)>,
    /// The deviation of the right-hand side.
    pub side: f64,
}

impl Spread {
    /// The number of uncertain entries.
    pub fn len(&self) -> usize {
        self.coefficients.len() + usize::from(self.side > 0.0)
    }

    /// The most by which the row's left side can move against its right side, at `values`.
    pub fn reach(&self, set: RowSet, values: &[f64]) -> f64 {
        let sizes = self.coefficients.iter().map(|&(column, deviation)| deviation * values[column].abs());
        set.reach(sizes.chain([self.side]).collect())
    }
}

/// One constraint: a certain row of the file, or one side of an uncertain row.
#[derive(Clone, Debug)]
pub(super) struct Line {
    pub name: String,
    pub row: usize,
    pub lower: f64,
    pub upper: f64,
    pub spread: Spread,
}

impl Line {
    pub fn is_uncertain(&self) -> bool {
        self.spread.len() > 0
    }

    /// `(sign, side)` such that the side nearest to `activity` is broken by `sign · (activity − side)`.
    pub fn nearest_side(&self, activity: f64) -> (f64, f64) {
        if self.lower - activity > activity - self.upper { (-1.0, self.lower) } else { (1.0, self.upper) }
    }
}

/// Hands out names that no row of the file has, nor an earlier one from here.
#[derive(Clone, Debug)]
pub(super) struct Names(FxHashSet<String>);

impl Names {
    pub fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while !self.0.insert(name.clone()) {
            name.push('_');
        }
        name
    }
}

/// A linear or mixed-integer program with uncertain entries. Values go in and out in the order of its columns.
#[derive(Clone, Debug)]
pub struct UncertainProgram {
    pub(super) file: NamedProgram,
    pub(super) lines: Vec<Line>,
    pub(super) costs: Spread,
    pub(super) set: RowSet,
    pub(super) violation: Violation,
    pub(super) names: Names,
    spared: usize,
}

impl UncertainProgram {
    /// Makes the selected entries of `file` uncertain. It is an error if there are none.
    pub fn new(file: NamedProgram, uncertainty: &Uncertainty) -> Result<Self> {
        let program = UncertainProgram::joined(file, uncertainty)?;
        if program.census().entries() > 0 {
            return Ok(program);
        }
        let by_decimals = uncertainty.entries.iter().find_map(|entries| entries.decimals);
        let round =
            by_decimals.map_or_else(String::new, |most| format!(", and so do numbers of at most {most} decimals"));
        let help =
            format!("equality rows and zeros stay certain{round}; select other entries, with a deviation above zero");
        Err(check::invalid("0 entries became uncertain, so there is nothing to protect against", help))
    }

    /// The program as it stands, with nothing uncertain.
    pub fn certain(file: NamedProgram) -> Result<Self> {
        UncertainProgram::joined(file, &Uncertainty::new())
    }

    fn joined(file: NamedProgram, uncertainty: &Uncertainty) -> Result<Self> {
        check_file(&file)?;
        let (set, deviations) = (uncertainty.set.checked()?, Deviations::of(&file, uncertainty)?);
        let mut names = Names(file.row_names.iter().chain([&file.objective_name]).cloned().collect());
        let (mut lines, mut seen) = (Vec::new(), FxHashSet::default());
        for (index, (row, name)) in file.program.rows().zip(&file.row_names).enumerate() {
            let name = if seen.insert(name) { name.clone() } else { names.fresh(name) };
            let columns = row.terms().map(|term| term.0);
            let coefficients = moving(columns.zip(deviations.coefficients[index].iter().copied()));
            let [below, above] = deviations.sides[index];
            let line = |name, lower, upper, side| Line {
                name,
                row: index,
                lower,
                upper,
                spread: Spread { coefficients: coefficients.clone(), side },
            };
            match (row.lower > f64::NEG_INFINITY, row.upper < f64::INFINITY) {
                (true, true) if below + above > 0.0 || !coefficients.is_empty() => lines.extend([
                    line(names.fresh(&format!("{name}.lower")), row.lower, f64::INFINITY, below),
                    line(names.fresh(&format!("{name}.upper")), f64::NEG_INFINITY, row.upper, above),
                ]),
                (false, false) => {}
                _ => lines.push(line(name, row.lower, row.upper, below + above)),
            }
        }
        let costs = Spread { coefficients: moving(deviations.costs.iter().copied().enumerate()), side: 0.0 };
        let spared = deviations.spared.iter().filter(|&&spared| spared).count();
        Ok(UncertainProgram { file, lines, costs, set, violation: Violation::default(), names, spared })
    }

    /// Changes how violation is measured. The default is [`Violation::expected`].
    pub fn measured_by(self, violation: Violation) -> Result<Self> {
        violation.check().map(|()| UncertainProgram { violation, ..self })
    }

    /// The program as it was given.
    pub fn file(&self) -> &NamedProgram {
        &self.file
    }

    /// How many entries are uncertain.
    pub fn census(&self) -> Census {
        let right_hand_sides = self.lines.iter().filter(|line| line.spread.side > 0.0).count();
        let coefficients = self.lines.iter().map(|line| line.spread.coefficients.len()).sum();
        Census {
            entries: right_hand_sides + coefficients + self.costs.len(),
            right_hand_sides,
            coefficients,
            costs: self.costs.len(),
            rows: self.uncertain_lines().count(),
            equalities_left_certain: self.spared,
            set: self.set,
        }
    }

    pub(super) fn uncertain_lines(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(|line| line.is_uncertain())
    }

    /// The objective at `values`, at the worst of the uncertain costs.
    pub(super) fn worst_objective(&self, values: &[f64]) -> f64 {
        let program = &self.file.program;
        program.objective(values) + program.sense().sign() * self.costs.reach(self.set, values) + 0.0
    }

    /// The objective that is worse than `optimum` by `share` of its size.
    pub(super) fn worsened(&self, optimum: f64, share: f64) -> f64 {
        optimum + self.file.program.sense().sign() * share * optimum.abs()
    }
}

fn moving(deviations: impl Iterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
    deviations.filter(|entry| entry.1 > 0.0).collect()
}

fn check_file(file: &NamedProgram) -> Result<()> {
    let (program, columns) = (&file.program, file.program.columns());
    check::length("column_names", file.column_names.len(), columns.len())?;
    check::length("row_names", file.row_names.len(), program.rows().len())?;
    if !program.cones().is_empty() {
        return Err(Error::new(ErrorKind::Unsupported, "the program has cones", "write it with `robust_model!`"));
    }
    for (row, name) in program.rows().zip(&file.row_names) {
        check::not_nan("side", &[row.lower, row.upper]).map_err(|error| error.about(name))?;
        if row.terms().any(|term| term.0 >= columns.len()) {
            let error = Error::new(ErrorKind::IndexOutOfRange, "the row has a column that the program lacks", "add it");
            return Err(error.about(name));
        }
    }
    let crossed = columns.iter().zip(&file.column_names).find(|(column, _)| column.lower > column.upper);
    crossed.map_or(Ok(()), |(column, name)| {
        let cause = format!(
            "the model is infeasible: no value lies between {} and {}",
            Shown(column.lower),
            Shown(column.upper)
        );
        Err(Error::new(ErrorKind::Infeasible, cause, "correct the column's bounds").about(name))
    })
}
