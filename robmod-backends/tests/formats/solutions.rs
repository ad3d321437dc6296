//! Reading solution files.

use robmod_backends::formats::{self, FormatError};

use crate::support::*;

const HIGHS: &str = "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective -3.5\n\
    # Columns 3\nx(0) 2.5\ndelta 0\nobjective_constant 1\n# Rows 1\ndelta 9\n\n\
    # Dual solution values\nFeasible\n# Columns 3\nx(0) 7\ndelta 7\nobjective_constant 7\n";
const HIGHS_SPARSE: &str =
    "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 1\n# Columns -1 sparse\nx(0) 2.5 0\n";
const CBC: &str = "Optimal - objective value -3.50000000\n      0 x(0)   2.5   0\n**    2 cone1(0)   2   0\n";
const CBC_WITH_ROWS: &str =
    "Stopped on time - objective value 3\n 0 delta 9 0\n 1 b 9 0\n 0 x(0) 2.5 0\n 1 delta 0 1\n";
const GUROBI: &str = "# Solution for model disc\n# Objective value = 3.5\nδ 0\nx[0] 2.5e+00\n";
const SCIP: &str = "solution status: optimal solution found\nobjective value:  3.5\nx(0)   2.5 \t(obj:1)\n";
const CPLEX: &str = r#"<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header solutionStatusString="optimal" primalFeasible="1" writeLevel="1"/>
 <linearConstraints>
  <constraint name="delta" index="0" slack="5"/>
 </linearConstraints>
 <variables>
  <variable name="x(0)" index="0" value="2.5"/>
  <variable name="delta" index="1" value="0"/>
 </variables>
</CPLEXSolution>
"#;

/// Each gives `(2.5, 0)` for [`disc`].
pub const SAMPLES: [&str; 7] = [HIGHS, HIGHS_SPARSE, CBC, CBC_WITH_ROWS, GUROBI, SCIP, CPLEX];

fn read(text: &str) -> Result<Vec<f64>, FormatError> {
    formats::read_solution_from(&disc(), text.as_bytes())
}

#[test]
fn every_kind_gives_the_models_own_columns() {
    for text in SAMPLES {
        assert_eq!(read(text).unwrap(), [2.5, 0.0], "{text}");
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n").replace(' ', "\t"));
        assert_eq!(read(&windows).unwrap(), [2.5, 0.0], "{text}");
    }
}

#[test]
fn names_may_hold_spaces_or_have_lost_them() {
    let values = formats::read_solution_from(&parse(FIXED_MPS), "RYE 1 2\nCAFÉ2 1\n".as_bytes());
    assert_eq!(values.unwrap(), [2.0, 1.0]);
}

#[test]
fn a_sparse_file_may_be_all_zeros() {
    let highs = HIGHS_SPARSE.replace("-1 sparse\nx(0) 2.5 0", "0 sparse");
    for text in [&highs, "objective value: 1\n"] {
        assert_eq!(read(text).unwrap(), [0.0, 0.0]);
    }
}

#[test]
fn fixed_and_unused_columns_may_be_on_one_side_only() {
    let model = parse("min x + 5 one\nst\n idle <= inf\nbounds\n one = 1\n 2 <= idle <= 3\nend");
    assert_eq!(formats::read_solution_from(&model, "x 4\nunused 0\n".as_bytes()).unwrap(), [4.0, 1.0, 2.0]);
}

#[test]
fn a_file_without_a_solution_says_so() {
    for text in [
        HIGHS.replace("Optimal", "Infeasible"),
        HIGHS.replace("Optimal", "Time limit reached").replace("Feasible", "None"),
        SCIP.replace("optimal solution found", "unbounded"),
        "solution status: time limit reached\nno solution available\n".into(),
        CPLEX.replace("primalFeasible=\"1", "primalFeasible=\"0"),
        CBC.replace("Optimal", "Infeasible"),
        CBC.replace("Optimal", "Integer infeasible"),
        CBC.replace("Optimal", "Unbounded"),
        CBC.replace("Optimal", "Stopped on time (no integer solution - continuous used)"),
    ] {
        assert!(matches!(read(&text), Err(FormatError::NoSolution { .. })), "{text}");
    }
}

#[test]
fn a_file_that_does_not_fit_is_an_error() {
    for (text, line, words) in [
        ("x[0] 1\n", None, "no value for column `δ`"),
        ("x[0] 1\ny 2\n", Some(2), "no column `y`"),
        ("x[0] 1\nx(0) 2\n", Some(2), "already"),
        ("x[0] nan\n", Some(1), "not a number"),
        ("x[0],1\n", Some(1), "name and its value"),
        (&CBC.replace("x(0)", "y"), Some(2), "no column `y`"),
        (&HIGHS[..HIGHS.find("delta").unwrap()], Some(8), "truncated"),
        (&CPLEX[..CPLEX.find(" </variables").unwrap()], Some(9), "truncated"),
        (&CPLEX.replace("x(0)", "y&lt;"), Some(8), "no column `y<`"),
        (&CPLEX.repeat(2), Some(14), "several solutions"),
        (&SCIP.replace("x(0)", "y"), Some(3), "no column `y`"),
        ("y 0\nz 0\n", None, "no value for column `x[0]`"),
        ("Columns\n Index Status\n", Some(1), "write_solution_style"),
        ("", None, "empty"),
    ] {
        let error = read(text).unwrap_err();
        assert_eq!(error.line(), line, "{error}");
        assert!(error.to_string().contains(words), "{error}");
    }
}
