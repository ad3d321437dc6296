//! To an outside solver and back, under the file's own names.

use std::path::Path;

use robmod_backends::NamedProgram;
use robmod_backends::formats::{self, FormatError};
use rustc_hash::FxHashSet;

use super::formulation::Goal;
use super::program::UncertainProgram;
use crate::counterpart::Counterpart;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;

impl UncertainProgram {
    /// [`counterpart_with`](Self::counterpart_with) under the default options.
    pub fn counterpart(&self, goal: &Goal) -> Result<NamedProgram> {
        self.counterpart_with(goal, &Options::default())
    }

    /// The deterministic program for `goal`, for [`formats::write`]. The file's rows and columns keep their names.
    pub fn counterpart_with(&self, goal: &Goal, options: &Options) -> Result<NamedProgram> {
        Ok(self.renamed(&self.model_with(goal, options)?.counterpart_with(options)?))
    }

    /// The counterpart of one of this program's [`model`](Self::model)s, with the file's names for its columns.
    pub fn renamed(&self, counterpart: &Counterpart) -> NamedProgram {
        let mut named = counterpart.to_named();
        named.name.clone_from(&self.file.name);
        let (order, mut taken) = (self.variable_order(), FxHashSet::default());
        for (position, name) in named.column_names.iter_mut().enumerate() {
            if let Some(&column) = order.get(position) {
                name.clone_from(&self.file.column_names[column]);
            }
            while !taken.insert(name.clone()) {
                name.push('_');
            }
        }
        named
    }

    /// [`read_solution_with`](Self::read_solution_with) under the default options.
    pub fn read_solution(&self, path: impl AsRef<Path>, goal: &Goal) -> Result<Vec<f64>> {
        self.read_solution_with(path, goal, &Options::default())
    }

    /// The value of each column, from a solver's solution of the file itself or of its counterpart for `goal`.
    pub fn read_solution_with(&self, path: impl AsRef<Path>, goal: &Goal, options: &Options) -> Result<Vec<f64>> {
        let as_file = match formats::read_solution(&path, &self.file) {
            Err(error @ FormatError::Malformed { .. }) => error,
            other => return Ok(other?),
        };
        match formats::read_solution(&path, &self.counterpart_with(goal, options)?) {
            Ok(values) => Ok(self.in_file_order(&values)),
            Err(as_counterpart) if as_counterpart.to_string() == as_file.to_string() => Err(as_file.into()),
            Err(as_counterpart) => Err(Error::new(
                ErrorKind::File,
                format!("as a solution of the model: {as_file}\nas one of its counterpart: {as_counterpart}"),
                "give the uncertainty and the goal that the counterpart was written with",
            )),
        }
    }
}
