//! Writing CPLEX LP.

use std::fmt::{self, Write as _};
use std::io::{self, Write};

use crate::formats::comments;
use crate::formats::export::{Constraint, Export, Ranges, Relation};
use crate::formats::number::Exact;
use crate::{Column, NamedProgram, Sense};

/// Lines break past this width. With the longest name and number they stay under 255 characters.
const WIDTH: usize = 80;

pub(in crate::formats) fn write(model: &NamedProgram, out: &mut dyn Write) -> io::Result<()> {
    let mut export = Export::new(model, Ranges::Split);
    if export.constraints.is_empty() {
        export.add_empty_row();
    }
    writeln!(out, "\\ Problem name: {}", export.name)?;
    if let Some(column) = export.constant_column {
        writeln!(out, "\\ {} {}", comments::CONSTANT, export.column_names[column])?;
    }
    let mut writer = Writer { export: &export, out, line: String::new(), mentioned: vec![false; export.columns.len()] };
    writer.objective(model.program.sense())?;
    writeln!(writer.out, "Subject To")?;
    for constraint in &export.constraints {
        writer.constraint(constraint)?;
    }
    writer.bounds()?;
    writer.integers()?;
    writeln!(out, "End")
}

struct Writer<'a> {
    export: &'a Export<'a>,
    out: &'a mut dyn Write,
    line: String,
    mentioned: Vec<bool>,
}

impl Writer<'_> {
    fn objective(&mut self, sense: Sense) -> io::Result<()> {
        let export = self.export;
        let keyword = if sense == Sense::Maximize { "Maximize" } else { "Minimize" };
        writeln!(self.out, "{keyword}")?;
        self.put(format_args!("{}:", export.objective_name))?;
        let costs = export.columns.iter().map(|column| column.cost).enumerate();
        self.sum(costs.filter(|&(_, cost)| cost != 0.0), "")?;
        self.end_line()
    }

    fn constraint(&mut self, row: &Constraint) -> io::Result<()> {
        self.put(format_args!("{}:", row.name))?;
        if row.squares.is_empty() {
            self.sum(row.terms(), "")?;
        } else {
            self.put(format_args!("["))?;
            // SCIP refuses a space after the caret.
            self.sum(row.squares.iter().copied(), " ^2")?;
            self.put(format_args!("]"))?;
        }
        let comparison = match row.relation {
            Relation::AtMost => "<=",
            Relation::AtLeast => ">=",
            Relation::Equal => "=",
        };
        self.put(format_args!("{comparison} {}", Exact(row.side)))?;
        self.end_line()
    }

    /// An empty sum is written as a zero term, because GLPK insists on one.
    fn sum(&mut self, terms: impl Iterator<Item = (usize, f64)>, power: &str) -> io::Result<()> {
        let export = self.export;
        let mut terms = terms.peekable();
        let filler = terms.peek().is_none().then_some((0, 0.0));
        for (position, (column, value)) in terms.chain(filler).enumerate() {
            self.mentioned[column] = true;
            let name = &export.column_names[column];
            let sign = match position {
                _ if value < 0.0 => "- ",
                0 => "",
                _ => "+ ",
            };
            if value.abs() == 1.0 {
                self.put(format_args!("{sign}{name}{power}"))?;
            } else {
                self.put(format_args!("{sign}{} {name}{power}", Exact(value.abs())))?;
            }
        }
        Ok(())
    }

    fn bounds(&mut self) -> io::Result<()> {
        writeln!(self.out, "Bounds")?;
        for (index, name) in self.export.column_names.iter().enumerate() {
            let Column { lower, upper, integer, .. } = self.export.columns[index];
            let (from, to) = (Exact(lower), Exact(upper));
            match (lower.is_finite(), upper.is_finite()) {
                _ if lower == upper => writeln!(self.out, " {name} = {from}")?,
                (false, false) => writeln!(self.out, " {name} free")?,
                (false, true) => writeln!(self.out, " -inf <= {name} <= {to}")?,
                (true, true) => writeln!(self.out, " {from} <= {name} <= {to}")?,
                (true, false) if integer => writeln!(self.out, " {from} <= {name} <= +inf")?,
                (true, false) if lower == 0.0 && self.mentioned[index] => {}
                (true, false) => writeln!(self.out, " {name} >= {from}")?,
            }
        }
        Ok(())
    }

    fn integers(&mut self) -> io::Result<()> {
        let export = self.export;
        if !export.columns.iter().any(|column| column.integer) {
            return Ok(());
        }
        writeln!(self.out, "Generals")?;
        for (column, name) in export.columns.iter().zip(&export.column_names) {
            if column.integer {
                self.put(format_args!("{name}"))?;
            }
        }
        self.end_line()
    }

    /// Adds a piece that is not to be broken.
    fn put(&mut self, piece: fmt::Arguments) -> io::Result<()> {
        if self.line.len() > WIDTH {
            self.end_line()?;
            self.line.push_str("  ");
        }
        write!(self.line, " {piece}").map_err(io::Error::other)
    }

    fn end_line(&mut self) -> io::Result<()> {
        writeln!(self.out, "{}", self.line)?;
        self.line.clear();
        Ok(())
    }
}
