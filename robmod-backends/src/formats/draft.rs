//! A program while it is being read, with its names borrowed from the text.

use rustc_hash::FxHashMap;

use super::grouped::Grouped;
use super::notes::Notes;
use super::{FormatError, validate};
use crate::{Column, NamedProgram, Program, Sense};

#[derive(Default)]
pub(super) struct Draft<'a> {
    pub(super) name: &'a str,
    pub(super) objective_name: &'a str,
    pub(super) sense: Sense,
    pub(super) offset: f64,
    pub(super) columns: Vec<Column>,
    pub(super) column_names: Vec<&'a str>,
    pub(super) row_names: Vec<String>,
    pub(super) row_sides: Vec<(f64, f64)>,
    pub(super) notes: Notes<'a>,
    column_of: FxHashMap<&'a str, usize>,
    /// `(row, column, value)` in any order. The limit on input keeps both indices small.
    entries: Vec<(u32, u32, f64)>,
}

impl<'a> Draft<'a> {
    pub(super) fn find_column(&self, name: &str) -> Option<usize> {
        self.column_of.get(name).copied()
    }

    /// The column of this name, added as nonnegative if it is new.
    pub(super) fn column(&mut self, name: &'a str) -> usize {
        *self.column_of.entry(name).or_insert_with(|| {
            self.columns.push(Column::NONNEGATIVE);
            self.column_names.push(name);
            self.columns.len() - 1
        })
    }

    pub(super) fn add_entry(&mut self, row: usize, column: usize, value: f64) {
        self.entries.push((row as u32, column as u32, value));
    }

    pub(super) fn finish(mut self) -> Result<NamedProgram, FormatError> {
        self.restore_constant();
        self.restore_sense();
        let mut program = Program::new(self.sense);
        program.set_offset(self.offset);
        for &column in &self.columns {
            program.add_column(column);
        }
        let by_row = Grouped::new(
            self.row_sides.len(),
            self.entries.iter().map(|&(row, column, value)| (row as usize, (column, value))),
        );
        drop(self.entries);
        for (row, &(lower, upper)) in self.row_sides.iter().enumerate() {
            let terms = by_row.group(row).iter();
            program.add_row(lower, upper, terms.map(|&(column, value)| (column as usize, value)));
        }
        let column_names = self.column_names.into_iter().map(str::to_owned).collect();
        let mut model = NamedProgram::new(program, column_names, self.row_names);
        model.name = self.name.to_owned();
        model.objective_name = self.objective_name.to_owned();
        // Each number was finite, but a sum of repeated entries need not be.
        validate::linear_part(&model).map_err(FormatError::malformed)?;
        Ok(model)
    }

    /// Turns the writer's fixed column back into a constant, unless it has been put to other use.
    fn restore_constant(&mut self) {
        let Some(index) = self.notes.constant_column.and_then(|name| self.find_column(name)) else {
            return;
        };
        let Column { lower, upper, cost, .. } = self.columns[index];
        let in_a_row = self.entries.iter().any(|entry| entry.1 as usize == index && entry.2 != 0.0);
        if lower != 1.0 || upper != 1.0 || in_a_row {
            return;
        }
        self.offset += cost;
        self.columns.remove(index);
        self.column_names.remove(index);
        self.entries.retain(|entry| entry.1 as usize != index);
        for entry in &mut self.entries {
            entry.1 -= u32::from(entry.1 as usize > index);
        }
    }

    fn restore_sense(&mut self) {
        if self.notes.negated && self.sense == Sense::Minimize {
            self.sense = Sense::Maximize;
            // Subtracting, unlike negating, leaves zero without a sign.
            self.offset = 0.0 - self.offset;
            for column in &mut self.columns {
                column.cost = 0.0 - column.cost;
            }
        }
    }
}
