//! Public collections of model files, in the folders `netlib`, `miplib` and `formats` of
//! `ROBMOD_DATA`, each with a table of what is in them.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;

use robmod_backends::formats::{self, FormatError};
use robmod_backends::solvers::{self, Settings, Solver, Status};
use robmod_backends::{NamedProgram, Sense};

use crate::round_trip::assert_round_trips;
use crate::support::*;

type Record = HashMap<String, String>;

fn data(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("ROBMOD_DATA").expect("ROBMOD_DATA is set")).join(path)
}

fn table(path: &str) -> Vec<Record> {
    let text = fs::read_to_string(data(path)).unwrap();
    let mut lines = text.lines().map(|line| line.split(',').map(str::to_owned));
    let header = lines.next().unwrap();
    lines.map(|line| header.clone().zip(line).collect()).collect()
}

fn libraries() -> impl Iterator<Item = (Record, NamedProgram)> {
    [("netlib", 98), ("miplib", 14)].into_iter().flat_map(|(library, count)| {
        let records = table(&format!("{library}/optima.csv"));
        assert_eq!(records.len(), count);
        records.into_iter().map(move |record| {
            let model = formats::read(data(&format!("{library}/{}.mps.gz", record["name"])));
            (record, model.unwrap())
        })
    })
}

fn assert_sizes(model: &NamedProgram, record: &Record) {
    let program = &model.program;
    let integers = program.columns().iter().filter(|column| column.integer).count();
    let found = [program.rows().len(), program.columns().len(), program.nonzeros(), integers];
    let listed = ["rows", "cols", "nonzeros", "integer_cols"]
        .map(|key| record.get(key).map_or(0, |count| count.parse().unwrap()));
    assert_eq!(found, listed, "{record:?}");
}

#[test]
#[ignore = "needs ROBMOD_DATA"]
fn libraries_have_the_listed_sizes_and_survive_writing() {
    for (record, model) in libraries() {
        assert_sizes(&model, &record);
        assert_round_trips(&model);
    }
}

#[cfg(feature = "highs")]
#[test]
#[ignore = "needs ROBMOD_DATA and some minutes"]
fn libraries_have_the_listed_optima() {
    for (record, model) in libraries() {
        let mut settings = Settings::default();
        settings.interior_point = ["qap12", "qap15", "dfl001"].contains(&&*record["name"]);
        let outcome = solvers::solve(&model.program, &Solver::Auto, &settings).unwrap();
        assert_eq!(outcome.status, Status::Optimal, "{}", record["name"]);
        assert_close(outcome.objective.unwrap(), record["objective"].parse().unwrap(), &record["name"]);
    }
}

/// The table holds what HiGHS reads, and it misreads these.
fn corrections(file: &str) -> &'static [(&'static str, &'static str)] {
    match file {
        "valid/highs_comment.mps" => &[
            ("status", "Optimal"),
            ("objective", "-4"),
            ("rows", "3"),
            ("cols", "2"),
            ("nonzeros", "6"),
            ("integer_cols", "0"),
        ],
        // Two of its columns are the slacks of ranges.
        "valid/coin_exmip1.lp" => &[("cols", "8"), ("nonzeros", "14")],
        "valid/highs_silly-names.mps" => &[("cols", "5"), ("nonzeros", "5")],
        "valid/moi_duplicate_coefficient.mps" => &[("objective", "0.5")],
        // x = 4, y = 4 and z = 1, with the constant 2.5.
        "valid/moi_stacked_data.mps" => &[("cols", "3"), ("objective", "11.5")],
        "valid/moi_integer_default_bounds_MI.mps" => &[("status", "Unbounded")],
        _ => &[],
    }
}

#[test]
#[ignore = "needs ROBMOD_DATA"]
fn dialects_read_rightly_or_are_refused_by_name() {
    for mut record in table("formats/expected.csv") {
        let file = record["file"].clone();
        record.extend(corrections(&file).iter().map(|&(key, value)| (key.into(), value.into())));
        let model = match formats::read(data("formats").join(&file)) {
            Err(FormatError::Unsupported { .. }) if file.starts_with("extensions") => continue,
            result => result.unwrap(),
        };
        assert!(file.starts_with("valid") || file.ends_with("scOneInt.mps"), "{file}");
        assert_sizes(&model, &record);
        assert_eq!(model.program.sense() == Sense::Maximize, record["sense"] == "max");
        let outcome = solvers::solve(&model.program, &Solver::Auto, &Settings::default()).unwrap();
        assert_eq!(format!("{:?}", outcome.status), record["status"], "{file}");
        if outcome.status == Status::Optimal {
            assert_close(outcome.objective.unwrap(), record["objective"].parse().unwrap(), &file);
        }
    }
}

#[test]
#[ignore = "needs ROBMOD_DATA"]
fn malformed_files_are_refused_at_a_line() {
    for record in table("formats/invalid/observed.csv") {
        let result = formats::read(data("formats").join(&record["file"]));
        if record["file"].ends_with("bounds_invalid_type2.mps") {
            // Its one fault is a value after PL, which is customary.
            assert_eq!(bounds(&result.unwrap()), [(0.0, INF)]);
        } else {
            assert!(result.unwrap_err().line().is_some(), "{}", record["file"]);
        }
    }
}
