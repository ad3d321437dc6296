//! Files are read as their writers meant them.

use std::fs;
use std::process::Command;

use robmod_backends::formats::{self, FormatError, ReadOptions, Reading};
use robmod_backends::solvers::{self, Settings, Solver};
use robmod_backends::{NamedProgram, Sense};

use crate::other_solvers::{interpreter, run};
use crate::support::*;

const GUROBI: &str = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n";
pub const GUROBI_LP: &str = include_str!("fixtures/gurobi.lp");
const PULP_MPS: &str =
    "*SENSE:Maximize\nNAME p\nROWS\n N OBJ\nCOLUMNS\n x OBJ 3\nBOUNDS\n LO BND x 1\n UP BND x 2\nENDATA\n";

fn read(text: &str, options: &ReadOptions) -> Reading {
    formats::read_from_with(text.as_bytes(), None, options).unwrap_or_else(|error| panic!("{error}"))
}

fn optimum(model: &NamedProgram) -> f64 {
    solvers::solve(&model.program, &Solver::Auto, &Settings::default()).unwrap().objective.unwrap_or(f64::NAN)
}

/// Checks the optimum, and that a note holds these words.
#[track_caller]
fn assert_meant(text: &str, expected: f64, words: &str) -> NamedProgram {
    let Reading { model, notes, .. } = read(text, &ReadOptions::new());
    assert_close(optimum(&model), expected, text);
    assert!(notes.iter().any(|note| note.contains(words)), "{notes:?}");
    model
}

#[test]
fn ordinary_files_have_no_notes() {
    for text in [MPS, FIXED_MPS, LP, &print(&parse(LP), formats::Format::Mps)] {
        assert_eq!(read(text, &ReadOptions::new()).notes, [""; 0]);
    }
}

#[test]
fn gurobis_names_constant_and_range() {
    // 7 = 4, x*y = 4, a-b = 7 and end = 1 give 4 + 4 + 21 + 2, and the constant is 5.
    let model = assert_meant(GUROBI_LP, 36.0, "Gurobi wrote this file");
    assert_eq!(model.column_names, ["a-b", "0,1", "x*y", "7", "end"]);
    assert_eq!(model.row_names, ["r-1", "2nd", "R2"]);
    assert_eq!((row_sides(&model)[0], model.program.offset()), ((2.0, 7.0), 5.0));
    let solution = "a-b 7\n0,1 0\nx*y 4\n7 4\nend 1\nRgr-1 0\n";
    for text in [solution, &format!("{solution}Constant 1\n")] {
        assert_eq!(formats::read_solution_from(&model, text.as_bytes()).unwrap(), [7.0, 0.0, 4.0, 4.0, 1.0]);
    }
}

#[test]
fn other_writers_keep_names_whole_too() {
    for (text, names) in [
        ("\\ SCIP STATISTICS\nMinimize\n Obj: +1 a-b +2 7 +5\nSubject to\n c: +1 a-b +1 7 >= +2\nEnd", ["a-b", "7"]),
        ("\\ File written by HiGHS\nmin\n o: +1 2x +2 gen +5\nst\n c: +1 2x >= +2\nbin\ngen\n gen\nend", ["2x", "gen"]),
        ("\\* p *\\\nMinimize\nOBJ: 0_1 + 1a\nSubject To\n_C1: 0_1 + 1a >= 7\nEnd", ["0_1", "1a"]),
    ] {
        assert_eq!(assert_meant(text, 7.0, "only a space ends a name").column_names, names);
    }
}

#[test]
fn a_writers_habits_tell_names_from_numbers_and_keywords() {
    let scip = parse("\\ SCIP STATISTICS\nMinimize\n o: +1 2 +1 9\nBounds\n 2 <= 9\nEnd");
    assert_eq!(bounds(&scip), [(0.0, INF), (2.0, INF)]);
    let highs = parse("\\ File written by HiGHS\nmin\n o: +1 2 +1 9\nbounds\n 2 <= 5\n 4 <= 9\nend");
    assert_eq!(bounds(&highs), [(0.0, 5.0), (4.0, INF)]);
    let cplex = "\\ENCODING=ISO-8859-1\nMaximize\n o: 3 gen\nSubject To\nBinaries\n gen\nEnd";
    assert_eq!(bounds(&parse(cplex)), [(0.0, 1.0)]);
    assert_refused(&cplex.replace("3 gen", "gen*gen"), "gen*gen", "quadratic");
}

#[test]
fn typed_expressions_stay_expressions() {
    for opening in ["", "\\* plan *\\\n"] {
        for rows in ["c: x + y >= 2", "c: x+y >= 2\nd: x-y >= -9\ne: x-y <= 9", "c: x+y>=2"] {
            let model = parse(format!("{opening}Minimize\ncost: 3x + 2y\nSubject To\n{rows}\nEnd"));
            assert_close(optimum(&model), 4.0, rows);
        }
    }
    let edited = format!("{GUROBI}Minimize\n 3 x + 2 y\nSubject To\n c: x+y>=2\n Binaries\n y\nEnd");
    assert_close(optimum(&parse(&edited)), 5.0, &edited);
}

#[test]
fn what_may_be_a_name_or_an_expression_is_refused() {
    let unsigned = "Minimize\n 3 flow_A-B + 2 flow_A-C\nSubject To\n b: flow_A-B >= 10\n c: flow_A-C >= 20\nEnd";
    assert_refused(unsigned, "flow_A-B", "may be one name");
    assert_meant(&format!("{GUROBI}{unsigned}"), 70.0, "`flow_A-B`");
    for (row, culprit, words) in [
        ("x-y >= 1", "x-y", "may be one name"),
        ("2x >= 1", "2x", "may be one name"),
        ("x + y + x >= 1", "y + x", "several columns are named `x`"),
    ] {
        assert_refused(&format!("{GUROBI}Minimize\n x + y\nSubject To\n c: {row}\nEnd"), culprit, words);
    }
    assert_refused("\\* p *\\\nMinimize\nOBJ: 2 1 + 2 3\nSubject To\nBounds\n 1 <= 3\nEnd", "1 <= 3", "either");
}

#[test]
fn a_fixed_binary_stays_fixed() {
    let text = "ROWS\n N c\nCOLUMNS\n open c 5\nBOUNDS\n FX B open 1\n BV B open\nENDATA";
    assert_meant(text, 5.0, "`open`");
}

#[test]
fn constants_come_back() {
    let glpk = "\\* Problem: g *\\\n\nMinimize\n cost: + 2 x\n\\* constant term = 10 *\\\n\nSubject To\n + x >= 3\nEnd";
    assert_meant(glpk, 16.0, "GLPK");
    assert_refused(&glpk.replace("2 x", "2 x + 4"), "Subject To", "remove one");
    let mps = "ROWS\n N c\nCOLUMNS\n x c 1\nRHS\n RHS1 c 10\nENDATA";
    assert_meant(&format!("* Class: LP\n* Format: Free MPS\n{mps}"), 10.0, "not negated");
    assert_eq!(parse(format!("* Format: Free MPS\n{mps}")).program.offset(), -10.0);
    let pyomo = "* Source: Pyomo MPS Writer\nROWS\n N o\n E one\nCOLUMNS\n x o 1\n ONE_VAR_CONSTANT o 5 one 1\n\
                 RHS\n RHS one 1\nENDATA";
    assert_eq!(assert_meant(pyomo, 5.0, "Pyomo").column_names, ["x"]);
}

#[test]
fn only_a_ranges_own_slack_is_removed() {
    for (row, bound, sides) in [
        ("x + Rgneed = 50", "Rgneed <= 40", Some((10.0, 50.0))),
        ("x - Rgneed = 10", "0 <= Rgneed <= 40", Some((10.0, 50.0))),
        ("x - Rgneed = 50", "-40 <= Rgneed <= 0", Some((10.0, 50.0))),
        ("x - ~r_1 = 10", "0 <= ~r_1 <= 40", Some((10.0, 50.0))),
        ("x + MPS_Rgneed = 50", "MPS_Rgneed <= 40", Some((10.0, 50.0))),
        ("x + Rgas = 50", "Rgas <= 40", None),
        ("x + Rgneed >= 50", "Rgneed <= 40", None),
        ("x + Rgneed = 50\n x + Rgneed >= 1", "Rgneed <= 40", None),
        ("x + Rgneed = 50", "Rgneed <= 40\nGenerals\n Rgneed", None),
    ] {
        let model = parse(format!("Minimize\n 2 x\nSubject To\n need: {row}\nBounds\n {bound}\nEnd"));
        assert_eq!((model.column_names == ["x"]).then(|| row_sides(&model)[0]), sides, "{row}");
        assert_close(optimum(&model), 20.0, row);
    }
    let mps =
        "ROWS\n N o\n E need\nCOLUMNS\n Rgneed need 1\n x o 2 need 1\nRHS\n need 50\nBOUNDS\n UP Rgneed 40\nENDATA";
    assert_eq!(row_sides(&assert_meant(mps, 20.0, "`Rgneed`")), [(10.0, 50.0)]);
}

#[test]
fn the_sense_is_the_one_asked_for_or_stated_or_in_a_comment() {
    let model = assert_meant(PULP_MPS, 6.0, "PuLP");
    assert_meant(&PULP_MPS.replace("ROWS", "OBJSENSE MIN\nROWS"), 3.0, "ignored");
    assert_close(optimum(&parse(PULP_MPS.replace("*SENSE:", "* Sense: "))), 3.0, "a remark");
    let silent = PULP_MPS.replace("*SENSE:Maximize", "* Class: LP\n* Format: Fixed MPS");
    assert_meant(&silent, 3.0, "--maximize");
    for text in [PULP_MPS, &silent, &print(&model, formats::Format::Mps), &print(&model, formats::Format::Lp)] {
        for (sense, expected) in [(Sense::Minimize, 3.0), (Sense::Maximize, 6.0)] {
            assert_close(optimum(&read(text, &ReadOptions::new().sense(sense)).model), expected, text);
        }
    }
}

#[test]
#[ignore = "needs glpsol and ROBMOD_PYTHON"]
fn files_of_seven_writers_have_their_optima() {
    let folder = tempfile::tempdir().unwrap();
    let models = std::env::var("ROBMOD_MODELS").unwrap_or_else(|_| "60".into());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/writers.py");
    let printed = run(Command::new(interpreter()).arg(script).arg(folder.path()).arg(models));
    let (mut files, mut faults) = (0, Vec::new());
    for line in printed.lines().filter_map(|line| line.strip_prefix("file\t")) {
        let fields: Vec<&str> = line.split('\t').collect();
        let [path, expected, columns, ref solutions @ ..] = fields[..] else { panic!("{line}") };
        let (expected, columns): (f64, usize) = (expected.parse().unwrap(), columns.parse().unwrap());
        let objectives = || -> Result<(Vec<f64>, usize), FormatError> {
            let model = formats::read(path)?;
            let mut found = vec![optimum(&model)];
            for solution in solutions {
                found.push(model.program.objective(&formats::read_solution(&model, solution)?));
            }
            Ok((found, model.column_names.len()))
        };
        match objectives() {
            Ok((found, count)) if count <= columns && found.iter().all(|value| (value - expected).abs() < 1e-5) => {}
            // Where columns are named `1` and `3`, nothing tells what `1 <= 3` bounds.
            Err(error) if error.to_string().contains("either number") => continue,
            other => faults.push(format!("{line}\n{other:?}\n{}", String::from_utf8_lossy(&fs::read(path).unwrap()))),
        }
        files += 1;
    }
    assert!(files > 0 && faults.is_empty(), "{} of {files}:\n{}", faults.len(), faults.join("\n"));
}
