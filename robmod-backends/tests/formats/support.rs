//! Fixtures and short cuts.

use std::collections::BTreeMap;
use std::io::Write;

use fastrand::Rng;
use robmod_backends::formats::{self, Format, FormatError, WriteOptions};
use robmod_backends::{Affine, Column, ConeKind, NamedProgram, Program, Sense};

pub const INF: f64 = f64::INFINITY;

pub const MPS: &str = include_str!("fixtures/bakery.mps");
pub const FIXED_MPS: &str = include_str!("fixtures/spaces.mps");
pub const LP: &str = include_str!("fixtures/bakery.lp");

pub fn parse(text: impl AsRef<[u8]>) -> NamedProgram {
    formats::read_from(text.as_ref(), None).unwrap_or_else(|error| panic!("{error}"))
}

pub fn refusal(text: impl AsRef<[u8]>) -> FormatError {
    formats::read_from(text.as_ref(), None).expect_err("a refusal")
}

/// Checks that `text` is refused with these words, at the line that holds `culprit`.
#[track_caller]
pub fn assert_refused(text: &str, culprit: &str, words: &str) -> FormatError {
    let error = refusal(text);
    let message = error.to_string();
    let line = text.lines().position(|line| line.contains(culprit));
    assert_eq!(error.line(), line.map(|index| index + 1), "{message}");
    assert!(message.contains(words) && message.contains(culprit), "{message}");
    error
}

pub fn print(model: &NamedProgram, format: Format) -> String {
    let mut bytes = Vec::new();
    formats::write_to(model, &mut bytes, format, &WriteOptions::default()).unwrap();
    String::from_utf8(bytes).unwrap()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

pub fn named(program: Program, columns: &[&str], rows: &[&str]) -> NamedProgram {
    let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
    NamedProgram::new(program, owned(columns), owned(rows))
}

pub fn numbered(program: Program) -> NamedProgram {
    let columns = (0..program.columns().len()).map(|j| format!("x{j}")).collect();
    let rows = (0..program.rows().len()).map(|i| format!("r{i}")).collect();
    NamedProgram::new(program, columns, rows)
}

pub fn row_sides(model: &NamedProgram) -> Vec<(f64, f64)> {
    model.program.rows().map(|row| (row.lower, row.upper)).collect()
}

pub fn bounds(model: &NamedProgram) -> Vec<(f64, f64)> {
    let columns = model.program.columns().iter();
    columns.map(|column| (column.lower, column.upper)).collect()
}

/// Checks that `copy` is `model` bit for bit, but for the order of columns, the names given by
/// `written_names`, rows split in two and free rows.
#[track_caller]
pub fn assert_same_model(model: &NamedProgram, written_names: &[String], copy: &NamedProgram) {
    assert_eq!(model.program.sense(), copy.program.sense());
    assert_eq!(model.program.offset(), copy.program.offset());
    assert_eq!(model.program.columns().len(), copy.program.columns().len());
    let index_of: BTreeMap<_, _> = written_names.iter().zip(0_usize..).collect();
    let original: Vec<_> = copy.column_names.iter().map(|name| index_of[name]).collect();
    for (column, &index) in copy.program.columns().iter().zip(&original) {
        assert_eq!(*column, model.program.columns()[index]);
    }
    let mut copies = copy.program.rows();
    for row in model.program.rows() {
        let mut sides = (-INF, INF);
        while sides != (row.lower, row.upper) {
            let part = copies.next().expect("a row for each side");
            let mut terms: Vec<_> = part.terms().map(|(j, value)| (original[j], value)).collect();
            terms.sort_by_key(|term| term.0);
            assert_eq!(terms, row.terms().collect::<Vec<_>>());
            sides = (sides.0.max(part.lower), sides.1.min(part.upper));
        }
    }
    assert!(copies.all(|row| row.terms().len() == 0 && row.lower <= 0.0));
}

#[rustfmt::skip]
pub const AWKWARD_NAMES: &[&str] = &[
    "x[1,2]", "δ[3]", "load.flow[0]", "ship[New York,a]", "x", "x", "X", "x~2", "", "1st", "e1", "E",
    "e", "ee", "st", "s.t.", "End", "free", "inflow", "nano", "RHS", "BND", "RNG", "obj", "MARKER",
    "'MARKER'", "bin", "NAME", "a b", "a_b", "a-b", "a:b", "$x", "*x", ".5", "Zürich", "東京", "x'",
    "objective_constant", "a#b@c!d%e&f?g{h}$", "subject", "to", "S1", "N", "UP", "ranges", "a\nb",
    "e.1", "Eel", "scenario", "g.c.", "bins", "gens", "ints", "pwl", "Constant",
];

/// A feasible and bounded program with every kind of row, bound and name.
pub fn awkward_program(seed: u64) -> NamedProgram {
    let mut random = Rng::with_seed(seed);
    let mut program = Program::new([Sense::Minimize, Sense::Maximize][random.usize(..2)]);
    program.set_offset(f64::from(random.i32(-1..=1)) * 2.5);
    let tenths = |random: &mut Rng| f64::from(random.i32(-40..=40)) / 10.0;
    let point: Vec<f64> = (0..random.usize(1..9)).map(|_| f64::from(random.i32(-5..=5))).collect();
    let around = |random: &mut Rng, centre: f64, step: f64| {
        let lower = centre - step * f64::from(random.i32(1..4));
        let upper = centre + step * f64::from(random.i32(1..4));
        let choices = [(lower, upper), (lower, INF), (-INF, upper), (-INF, INF), (centre, centre)];
        choices[random.usize(..choices.len())]
    };
    for &value in &point {
        let (lower, upper) = around(&mut random, value, 1.0);
        let cost = if random.u8(..4) == 0 { 0.0 } else { tenths(&mut random) };
        let column = Column::new(lower, upper).with_cost(cost).with_integer(random.bool());
        let index = program.add_column(column);
        if cost != 0.0 && (upper - lower).is_infinite() {
            program.add_row(-20.0, 20.0, [(index, 1.0)]);
        }
    }
    for _ in 0..random.usize(..5) {
        let terms: Vec<_> = (0..random.usize(..5))
            .map(|_| (random.usize(..point.len()), f64::from(random.i32(-12..=12)) / 4.0))
            .collect();
        let activity = terms.iter().map(|&(j, value)| value * point[j]).sum();
        let (lower, upper) = around(&mut random, activity, 0.7);
        program.add_row(lower, upper, terms);
    }
    let long = "long".repeat(60);
    let mut names = |count| -> Vec<&str> {
        let pick = |_| *AWKWARD_NAMES.get(random.usize(..AWKWARD_NAMES.len() + 3)).unwrap_or(&&*long);
        (0..count).map(pick).collect()
    };
    let (columns, rows) = (names(point.len()), names(program.rows().len()));
    named(program, &columns, &rows)
}

/// Maximise `x + y + 1` on the disc `‖(x − 1, y)‖ ≤ 2`, which gives `2 + 2√2`.
pub fn disc() -> NamedProgram {
    let mut program = Program::new(Sense::Maximize);
    let x = program.add_column(Column::FREE.with_cost(1.0));
    let y = program.add_column(Column::FREE.with_cost(1.0));
    program.set_offset(1.0);
    let entries = vec![Affine::new([], 2.0), Affine::new([(x, 1.0)], -1.0), Affine::column(y)];
    program.add_cone(ConeKind::SecondOrder, entries);
    named(program, &["x[0]", "δ"], &[])
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, context: &str) {
    let tolerance = 1e-6 * expected.abs().max(1.0);
    assert!((found - expected).abs() <= tolerance, "{context}: {found}, not {expected}");
}
