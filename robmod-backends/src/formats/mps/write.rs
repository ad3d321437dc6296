//! Writing free MPS.

use std::io::{self, Write};

use crate::formats::export::{Export, Ranges, Relation};
use crate::formats::grouped::Grouped;
use crate::formats::number::Exact;
use crate::formats::{WriteOptions, comments};
use crate::{Column, NamedProgram, Sense};

pub(in crate::formats) fn write(model: &NamedProgram, out: &mut dyn Write, options: &WriteOptions) -> io::Result<()> {
    let export = Export::new(model, Ranges::Kept);
    let maximizes = model.program.sense() == Sense::Maximize;
    let negated = maximizes && !options.objective_sense;
    if negated {
        writeln!(out, "* {}", comments::NEGATED)?;
    }
    if let Some(column) = export.constant_column {
        writeln!(out, "* {} {}", comments::CONSTANT, export.column_names[column])?;
    }
    // Without FREE, CBC reads lines with short names by position.
    writeln!(out, "NAME {} FREE", export.name)?;
    if maximizes && !negated {
        writeln!(out, "OBJSENSE\n    MAX")?;
    }
    writeln!(out, "ROWS\n N {}", export.objective_name)?;
    for row in &export.constraints {
        let kind = match row.relation {
            Relation::AtMost => 'L',
            Relation::AtLeast => 'G',
            Relation::Equal => 'E',
        };
        writeln!(out, " {kind} {}", row.name)?;
    }
    write_columns(&export, out, if negated { -1.0 } else { 1.0 })?;
    write_sides(&export, out)?;
    writeln!(out, "BOUNDS")?;
    for (column, name) in export.columns.iter().zip(&export.column_names) {
        write_bounds(column, name, out)?;
    }
    for row in export.constraints.iter().filter(|row| !row.squares.is_empty()) {
        writeln!(out, "QCMATRIX {}", row.name)?;
        for &(column, value) in &row.squares {
            let name = &export.column_names[column];
            writeln!(out, " {name} {name} {}", Exact(value))?;
        }
    }
    writeln!(out, "ENDATA")
}

fn write_columns(export: &Export, out: &mut dyn Write, cost_sign: f64) -> io::Result<()> {
    let entries = export
        .constraints
        .iter()
        .enumerate()
        .flat_map(|(row, constraint)| constraint.terms().map(move |(column, value)| (column, (row, value))));
    let by_column = Grouped::new(export.columns.len(), entries);
    writeln!(out, "COLUMNS")?;
    let mut within_markers = false;
    for (index, (column, name)) in export.columns.iter().zip(&export.column_names).enumerate() {
        if column.integer != within_markers {
            within_markers = column.integer;
            let kind = if within_markers { "INTORG" } else { "INTEND" };
            writeln!(out, " MARKER 'MARKER' '{kind}'")?;
        }
        let entries = by_column.group(index);
        // A column exists only through an entry, so one in no row states even a zero cost.
        if column.cost != 0.0 || entries.is_empty() {
            writeln!(out, " {name} {} {}", export.objective_name, Exact(cost_sign * column.cost))?;
        }
        for &(row, value) in entries {
            writeln!(out, " {name} {} {}", export.constraints[row].name, Exact(value))?;
        }
    }
    if within_markers {
        writeln!(out, " MARKER 'MARKER' 'INTEND'")?;
    }
    Ok(())
}

fn write_sides(export: &Export, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "RHS")?;
    for row in export.constraints.iter().filter(|row| row.side != 0.0) {
        writeln!(out, " RHS {} {}", row.name, Exact(row.side))?;
    }
    if export.constraints.iter().any(|row| row.range.is_some()) {
        writeln!(out, "RANGES")?;
    }
    for row in &export.constraints {
        if let Some(range) = row.range {
            writeln!(out, " RNG {} {}", row.name, Exact(range))?;
        }
    }
    Ok(())
}

/// The lower bound goes first, since readers differ on what a negative upper bound alone implies.
/// An integer column states both, since without them it is read as binary.
fn write_bounds(column: &Column, name: &str, out: &mut dyn Write) -> io::Result<()> {
    let Column { lower, upper, integer, .. } = *column;
    if lower == upper {
        return writeln!(out, " FX BND {name} {}", Exact(lower));
    }
    if lower.is_infinite() && upper.is_infinite() {
        return writeln!(out, " FR BND {name}");
    }
    if lower.is_infinite() {
        writeln!(out, " MI BND {name}")?;
    } else if lower != 0.0 || integer {
        writeln!(out, " LO BND {name} {}", Exact(lower))?;
    }
    if upper.is_finite() {
        writeln!(out, " UP BND {name} {}", Exact(upper))?;
    } else if integer {
        writeln!(out, " PL BND {name}")?;
    }
    Ok(())
}
