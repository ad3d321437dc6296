//! NETLIB at a deviation of 1%, against optima from an independent Python model.
//!
//! `netlib_robust.csv` has, for each model, the counts of uncertain entries, four optima, and the
//! least worst-case expected violation within 0.1% of the nominal optimum. An empty cell is not settled.
//! The violations of `perold`, `pilot.ja` and `pilot.we` are from HiGHS at tolerances of 1e-9.

use std::path::PathBuf;

use rayon::prelude::*;

use crate::{Folder, Ran, is_close};

/// For each column of results: the flags, and the column that counts its uncertain entries.
const CASES: [(&str, Option<usize>); 5] = [
    ("", None),
    (" --uncertain rhs --deviation 1%", Some(1)),
    (" --uncertain lhs --deviation 1%", Some(2)),
    (" --uncertain lhs --deviation 1% --budget 2", Some(2)),
    (" --uncertain rhs --deviation 1% --within 0.1%", Some(1)),
];

struct Case {
    model: &'static str,
    column: usize,
    expected: &'static str,
    entries: usize,
}

fn cases(columns: usize) -> Vec<Case> {
    let records = include_str!("netlib_robust.csv").lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
    let of_record = |record: Vec<&'static str>| {
        (0..columns).map(move |column| {
            let entries = CASES[column].1.map_or(0, |at| record[at].parse().unwrap());
            Case { model: record[0], column, expected: record[3 + column], entries }
        })
    };
    records.flat_map(of_record).filter(|case| !case.expected.is_empty()).collect()
}

impl Case {
    fn run(&self, limit: u32) -> Ran {
        let data = PathBuf::from(std::env::var_os("ROBMOD_DATA").expect("set ROBMOD_DATA to the folder of data sets"));
        let folder = Folder::new();
        folder.write("model.gz", std::fs::read(data.join(format!("netlib/{}.mps.gz", self.model))).unwrap());
        folder.run(&format!("solve model.gz --json --time-limit {limit}{}", CASES[self.column].0))
    }

    fn has_nothing_uncertain(&self) -> bool {
        self.column > 0 && self.entries == 0
    }

    fn is_met_by(&self, ran: &Ran) -> bool {
        let result = ran.json();
        if self.has_nothing_uncertain() {
            return ran.code == 2 && ran.err.contains("0 entries");
        }
        let figure = &result[if self.column == 4 { "violation" } else { "objective" }];
        result["uncertain"]["entries"] == self.entries
            && match self.expected.parse() {
                Ok(expected) => ran.code == 0 && is_close(figure, expected),
                Err(_) => ran.code == 3 && result["status"] == self.expected,
            }
    }

    fn describe(&self, ran: &Ran) -> String {
        let result = ran.json();
        let found = ["status", "objective", "violation", "certified"].map(|key| result[key].to_string()).join(" ");
        let (flags, entries) = (CASES[self.column].0, &result["uncertain"]["entries"]);
        format!("{}{flags}: {found} with {entries} entries, not {} with {}", self.model, self.expected, self.entries)
    }
}

#[cfg(feature = "highs")]
#[test]
#[ignore = "needs ROBMOD_DATA"]
fn highs_matches_every_figure() {
    let miss = |case: &Case| Some(case.run(600)).filter(|ran| !case.is_met_by(ran)).map(|ran| case.describe(&ran));
    let misses: Vec<String> = cases(5).par_iter().filter_map(miss).collect();
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[cfg(not(feature = "highs"))]
#[test]
#[ignore = "needs ROBMOD_DATA"]
fn default_features_match_or_point_to_highs() {
    const SECONDS: u32 = 5;
    let cases: Vec<Case> = cases(4).into_iter().filter(|case| !case.has_nothing_uncertain()).collect();
    let miss = |case: &Case| {
        let ran = case.run(SECONDS);
        (!case.is_met_by(&ran)).then(|| (case.describe(&ran), ran.code != 0 && ran.err.contains("`highs` is the way")))
    };
    let misses: Vec<(String, bool)> = cases.par_iter().filter_map(miss).collect();
    misses.iter().for_each(|miss| println!("{}", miss.0));
    println!("solved {} of {} within {SECONDS} s each", cases.len() - misses.len(), cases.len());
    let silent: Vec<_> = misses.iter().filter(|miss| !miss.1).collect();
    assert!(silent.is_empty(), "{silent:#?}");
}
