//! The deterministic counterpart of a model: to read, measure, snapshot or write to a file.

use std::fmt;
use std::path::Path;

use robmod_backends::{Affine, NamedProgram, Program, cones, formats};

use crate::error::Result;
use crate::model::{Model, sense_word, write_range, write_terms};
use crate::options::Options;
use crate::passes::{Lowered, lower};
use crate::plan::{Plan, Purpose};
use crate::reductions::Reduced;
use crate::results::explanation::{Explanation, Fidelity};
use crate::results::policy::Policy;
use robmod_backends::formats::WriteOptions;
use rustc_hash::FxHashSet;

/// A model with its uncertainty lowered away. Its `Display` is stable: the same model gives the same bytes.
#[derive(Clone, Debug)]
pub struct Counterpart {
    lowered: Lowered,
    /// What led from the user's model to the one that was lowered.
    reductions: Vec<Reduced>,
    /// The explanation in the user's terms, if there are reductions.
    explanation: Option<Explanation>,
    /// For a program from a file: its name, and those of the first columns.
    pub(crate) file_names: Option<(String, Vec<String>)>,
}

impl Model {
    /// The counterpart under the default options.
    pub fn counterpart(&self) -> Result<Counterpart> {
        self.counterpart_with(&Options::default())
    }

    /// The counterpart. [`Options::linear`] asks for an LP or MILP. It is always one finite program:
    /// where `solve` would iterate, the dual form or a safe one stands in. `via Tree` and `via Partition()`
    /// give their deterministic equivalents; a method that builds its programs as it solves, such as `Split`, is an error.
    pub fn counterpart_with(&self, options: &Options) -> Result<Counterpart> {
        let plan = Plan::new(self, options, Purpose::Export)?;
        let (lowered, reductions) = (lower(&plan, Default::default())?, plan.reductions);
        let explanation = reductions.iter().rev().fold(None, |inner, reduced: &Reduced| {
            Some(reduced.explanation(inner.unwrap_or_else(|| lowered.explanation.clone())))
        });
        Ok(Counterpart { lowered, reductions, explanation, file_names: None })
    }
}

impl Counterpart {
    /// The number of linear rows.
    pub fn rows(&self) -> usize {
        self.program().rows().len()
    }

    /// The number of columns. The model's own variables come first, an adaptive one with a copy for each node or cell.
    pub fn columns(&self) -> usize {
        self.program().columns().len()
    }

    /// The number of nonzeros in the linear rows.
    pub fn nonzeros(&self) -> usize {
        self.program().nonzeros()
    }

    /// The number of cones.
    pub fn cones(&self) -> usize {
        self.program().cones().len()
    }

    /// For each statement: which form was used, why, and what it cost.
    pub fn explain(&self) -> &Explanation {
        self.explanation.as_ref().unwrap_or(&self.lowered.explanation)
    }

    /// The weakest fidelity of any statement.
    pub fn fidelity(&self) -> Fidelity {
        self.explain().fidelity()
    }

    /// The sparse program.
    pub fn program(&self) -> &Program {
        &self.lowered.program
    }

    /// The sparse program without a copy, as a [`Session`](crate::solvers::Session) takes it.
    pub fn into_program(self) -> Program {
        self.lowered.program
    }

    /// The program with the user's names. A new row or column is named after its statement.
    pub fn to_named(&self) -> NamedProgram {
        let mut named = NamedProgram::new(self.program().clone(), self.column_names(), self.lowered.row_names());
        named.name = self.file_names.as_ref().map(|names| names.0.clone()).unwrap_or_default();
        named.objective_name = self.objective_name().to_owned();
        named
    }

    /// Writes `.mps`, `.lp` or `.cbf`, each also with `.gz`. The file appears whole or not at all.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        self.write_with(path, &WriteOptions::new())
    }

    /// [`write`](Self::write) under options.
    pub fn write_with(&self, path: impl AsRef<Path>, options: &WriteOptions) -> Result<()> {
        Ok(formats::write_with(&self.to_named(), path, options)?)
    }

    /// Reads an outside solver's solution of the written file, for [`Model::certify`] to check.
    pub fn read_solution(&self, path: impl AsRef<Path>) -> Result<Policy> {
        let policy = self.lowered.policy(&formats::read_solution(&self.to_named(), path)?);
        self.reductions.iter().rev().try_fold(policy, |policy, reduced| reduced.policy(policy))
    }

    fn column_names(&self) -> Vec<String> {
        let mut names = self.lowered.column_names();
        if let Some((_, own)) = &self.file_names {
            names[..own.len()].clone_from_slice(own);
            let mut taken = FxHashSet::default();
            for name in &mut names {
                while !taken.insert(name.clone()) {
                    name.push('_');
                }
            }
        }
        names
    }

    fn objective_name(&self) -> &str {
        self.lowered.model.ir.objective.as_ref().map_or("objective", |goal| &goal.label.name)
    }
}

impl fmt::Display for Counterpart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (program, names) = (self.program(), self.column_names());
        let sum = |terms: &mut dyn Iterator<Item = (usize, f64)>, constant| {
            write_terms(terms.map(|(column, value)| (value, &names[column])), constant)
        };
        let mut costs = program.columns().iter().map(|column| column.cost).enumerate().filter(|term| term.1 != 0.0);
        writeln!(
            f,
            "{}\n  {}: {}\nsubject to",
            sense_word(program.sense()),
            self.objective_name(),
            sum(&mut costs, program.offset())
        )?;
        for (row, name) in program.rows().zip(self.lowered.row_names()) {
            writeln!(f, "  {name}: {}", write_range(row.lower, &sum(&mut row.terms(), 0.0), row.upper))?;
        }
        for (cone, name) in program.cones().iter().zip(self.lowered.cone_names()) {
            let entries: Vec<String> = cone
                .entries
                .iter()
                .map(|Affine { terms, constant, .. }| sum(&mut terms.iter().copied(), *constant))
                .collect();
            writeln!(f, "  {name}: {}", cones::rules(cone.kind).write(&entries))?;
        }
        writeln!(f, "bounds")?;
        program.columns().iter().zip(&names).try_for_each(|(column, name)| {
            writeln!(
                f,
                "  {}{}",
                write_range(column.lower, name, column.upper),
                if column.integer { ", integer" } else { "" }
            )
        })
    }
}
