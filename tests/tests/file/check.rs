//! Points checked row by row, and solutions from outside.

use std::fs;

use robmod::robustify::{Goal, Scaling, UncertainProgram, Violation};
use robmod::{ErrorKind, formats};
use robmod_tests::assert_close;

use crate::{DEPOTS, by_a_tenth, read, sides};

#[test]
fn the_worst_rows_come_first() {
    let program = by_a_tenth(
        "Minimize\n x\nSubject To\n large: x >= 100\n small: y >= 10\n safe: y <= 50\n tie: x - 10 y = 5\nEnd\n",
    );
    let fragility = program.check([105, 10]).unwrap();
    let found: Vec<_> =
        fragility.rows().iter().map(|row| (row.name(), row.worst(), row.scaled(), row.nominal())).collect();
    assert_eq!(found, [("small", 1.0, 0.1, 0.0), ("large", 5.0, 0.05, -5.0)]);
    assert_close(fragility.violation().unwrap(), 0.25 * 0.15);
    assert!(!fragility.holds() && format!("{fragility:.1}").ends_with("and 1 more\n"));

    let unscaled = program.clone().measured_by(Violation::expected().scaling(Scaling::Unscaled)).unwrap();
    assert_eq!(unscaled.check([105, 10]).unwrap().rows()[0].name(), "large");
    assert!(program.check([115, 11]).unwrap().holds());
    assert_eq!(program.check([116, 11]).unwrap().rows()[0].name(), "tie");
    assert_eq!(program.check([1]).unwrap_err().kind(), ErrorKind::LengthMismatch);
}

#[test]
fn bounds_and_integrality_are_checked_too() {
    let program = by_a_tenth(&DEPOTS.replace("End", "Bounds\n y <= 20\nGeneral\n x\nEnd"));
    for (values, culprit) in [([11.5, 11.0], "column x "), ([11.0, 21.0], "column y ")] {
        let fragility = program.check(values).unwrap();
        assert!(!fragility.holds() && fragility.rows().is_empty() && fragility.to_string().contains(culprit));
    }
}

#[test]
fn solutions_of_the_model_and_of_its_counterpart_read_back() {
    let (folder, goal) = (tempfile::tempdir().unwrap(), Goal::TotalViolation(0.025));
    let (program, path) = (by_a_tenth(&DEPOTS.replace("End", "General\n x\nEnd")), folder.path().join("plan.sol"));
    let decision = program.solve(&goal).unwrap();
    decision.write(&path).unwrap();
    assert_eq!(program.read_solution(&goal, &path).unwrap(), decision.values());

    let exported = folder.path().join("counterpart.lp");
    program.counterpart(&goal).unwrap().write(&exported).unwrap();
    let outside = UncertainProgram::certain(formats::read(&exported).unwrap()).unwrap();
    outside.solve(&Goal::Nominal).unwrap().write(&path).unwrap();
    let values = program.read_solution(&goal, &path).unwrap();
    values.iter().zip([11.0, 10.0]).for_each(|(&found, expected)| assert_close(found, expected));
    assert!(program.certify(&goal, &values).unwrap().holds());
    assert!(!program.certify(&Goal::TotalViolation(0.02), &values).unwrap().holds());
    assert_eq!(program.read_solution(&Goal::Robust, &path).unwrap_err().kind(), ErrorKind::File);
}

#[test]
fn names_stay_text() {
    let mut file = read(DEPOTS);
    file.name = "</text><script>&".into();
    file.row_names = vec!["=SUM(A1,\"x\")".into(), "\u{1b}[2J".into()];
    let (program, folder) = (UncertainProgram::new(file, &sides(0.1)).unwrap(), tempfile::tempdir().unwrap());
    let (fragility, path) = (program.check([10, 10]).unwrap(), folder.path().join("rows.csv"));
    fragility.write_csv(&path).unwrap();
    let csv = fs::read_to_string(path).unwrap();
    assert_eq!(csv.lines().nth(1), Some("\"'=SUM(A1,\"\"x\"\")\",1.0,0.1,0.0,0.025"));
    assert!(!csv.contains('\u{1b}') && !fragility.to_string().contains('\u{1b}'));
    let json: serde_json::Value = serde_json::from_str(&serde_json::to_string(&fragility).unwrap()).unwrap();
    assert_eq!(json["rows"][1]["name"], "\u{1b}[2J");
    let svg = program.frontier(3).unwrap().plot().to_svg().unwrap();
    assert!(svg.contains("&lt;script&gt;&amp;") && !svg.contains("<script"));
}

#[test]
fn a_diagnosis_names_the_files_own_columns() {
    let text = "Maximize\n gain\nSubject To\n cap: gain - loan <= 4\nEnd\n";
    let program = UncertainProgram::certain(formats::read_from(text.as_bytes(), None).unwrap()).unwrap();
    let diagnosis = program.diagnose(&Goal::Nominal).unwrap();
    assert_eq!(diagnosis.runaways().iter().map(|runaway| runaway.name()).collect::<Vec<_>>(), ["gain", "loan"]);
}
