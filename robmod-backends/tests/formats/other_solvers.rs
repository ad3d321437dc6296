//! Other programs read what we write, and we read their solutions.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use robmod_backends::formats::{self, FormatError};
use robmod_backends::solvers::{self, Settings, Solver};
use robmod_backends::{Affine, Column, ConeKind, NamedProgram, Program};

use crate::support::*;

/// One model in one format, with its optimum unless it is infeasible.
struct Case {
    model: NamedProgram,
    path: PathBuf,
    optimum: Option<f64>,
}

impl Case {
    fn is_mps(&self) -> bool {
        self.path.extension().unwrap() == "mps"
    }

    fn beside(&self, suffix: &str) -> PathBuf {
        format!("{}.{suffix}", self.path.display()).into()
    }

    /// Checks the objective that a solver reports for the file.
    fn assert_reported(&self, objective: Option<&str>) {
        let context = fs::read_to_string(&self.path).unwrap();
        assert_eq!(objective.is_some(), self.optimum.is_some(), "{context}");
        if let Some((objective, optimum)) = objective.zip(self.optimum) {
            let sign = if self.is_mps() { self.model.program.sense().sign() } else { 1.0 };
            assert_close(sign * objective.parse::<f64>().unwrap(), optimum, &context);
        }
    }

    fn assert_solved_by(&self, suffix: &str) {
        let context = fs::read_to_string(&self.path).unwrap();
        match (formats::read_solution(&self.model, self.beside(suffix)), self.optimum) {
            (Ok(values), Some(optimum)) => assert_close(self.model.program.objective(&values), optimum, &context),
            (Err(FormatError::NoSolution { .. }), None) => {}
            (result, optimum) => panic!("{result:?} for {optimum:?}\n{context}"),
        }
    }
}

fn write_cases(folder: &Path, models: Vec<(NamedProgram, Option<f64>)>) -> Vec<Case> {
    let mut cases = Vec::new();
    for (index, (model, optimum)) in models.into_iter().enumerate() {
        for extension in ["mps", "lp"] {
            let path = folder.join(format!("{index}.{extension}"));
            formats::write(&model, &path).unwrap();
            cases.push(Case { model: model.clone(), path, optimum });
        }
    }
    cases
}

fn linear_cases(folder: &Path) -> Vec<Case> {
    let solved = |model: NamedProgram| {
        let outcome = solvers::solve(&model.program, &Solver::Auto, &Settings::default()).unwrap();
        let optimum = outcome.objective.unwrap();
        (model, Some(optimum))
    };
    let mut models: Vec<_> = (0..150).map(awkward_program).map(solved).collect();
    for column in [Column::new(0.0, -1.0), Column::new(0.2, 0.8).with_integer(true)] {
        let mut program = Program::default();
        program.add_column(column.with_cost(1.0));
        models.push((numbered(program), None));
    }
    models.push((NamedProgram::default(), Some(0.0)));
    write_cases(folder, models)
}

pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [printed, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}\n{printed}{errors}");
    printed
}

pub fn interpreter() -> OsString {
    std::env::var_os("ROBMOD_PYTHON").expect("ROBMOD_PYTHON is set")
}

fn python(script: &str, cases: &[Case]) -> String {
    run(Command::new(interpreter()).args(["-c", script]).args(cases.iter().map(|case| &case.path)))
}

#[test]
#[ignore = "needs glpsol"]
fn glpk_finds_the_optimum() {
    let folder = tempfile::tempdir().unwrap();
    for case in linear_cases(folder.path()) {
        let flag = if case.is_mps() { "--freemps" } else { "--lp" };
        run(Command::new("glpsol").arg(flag).arg(&case.path).arg("-w").arg(case.beside("glpk")));
        let report = fs::read_to_string(case.beside("glpk")).unwrap();
        let summary = report.lines().find(|line| line.starts_with("s ")).unwrap();
        let is_optimal = summary.contains(" o ") || summary.contains(" f f ");
        case.assert_reported(summary.rsplit(' ').next().filter(|_| is_optimal));
    }
}

#[test]
#[ignore = "needs cbc"]
fn cbc_finds_the_optimum_and_its_solutions_read_back() {
    let folder = tempfile::tempdir().unwrap();
    for case in linear_cases(folder.path()) {
        let mut command = Command::new("cbc");
        command.arg(&case.path).args(["solve", "solution"]).arg(case.beside("brief"));
        run(command.args(["printingOptions", "all", "solution"]).arg(case.beside("all")));
        case.assert_solved_by("brief");
        case.assert_solved_by("all");
    }
}

#[test]
#[ignore = "needs ROBMOD_PYTHON"]
fn highs_finds_the_optimum_and_its_solutions_read_back() {
    let script = "import sys, highspy
for path in sys.argv[1:]:
    solver = highspy.Highs()
    solver.setOptionValue('output_flag', False)
    solver.setOptionValue('mip_rel_gap', 0)
    assert solver.readModel(path) != highspy.HighsStatus.kError, open(path).read()
    solver.run()
    solver.writeSolution(path + '.raw', 0)
    solver.writeSolution(path + '.sparse', 4)";
    let folder = tempfile::tempdir().unwrap();
    let cases = linear_cases(folder.path());
    python(script, &cases);
    for case in cases {
        case.assert_solved_by("raw");
        case.assert_solved_by("sparse");
    }
}

#[test]
#[ignore = "needs ROBMOD_PYTHON"]
fn scip_finds_the_optimum_of_second_order_rows_too() {
    let script = "import sys, pyscipopt
for path in sys.argv[1:]:
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam('numerics/feastol', 1e-8)
    model.readProblem(path)
    model.optimize()
    if model.getNSols(): model.writeBestSol(path + '.scip')
    print(model.getObjVal() if model.getStatus() == 'optimal' else 'none')";
    // Minimise a free t with t ≥ ‖(x, −x, 1)‖ and x ≥ 2.
    let mut program = Program::default();
    let t = program.add_column(Column::FREE.with_cost(1.0));
    let x = program.add_column(Column::new(2.0, INF));
    let entries = vec![Affine::column(t), Affine::column(x), Affine::new([(x, -1.0)], 0.0), Affine::new([], 1.0)];
    program.add_cone(ConeKind::SecondOrder, entries);
    let conic = vec![(disc(), Some(2.0 + 8f64.sqrt())), (numbered(program), Some(3.0))];

    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let mut cases = write_cases(folders[0].path(), conic);
    cases.extend(linear_cases(folders[1].path()));
    let printed = python(script, &cases);
    assert_eq!(printed.lines().count(), cases.len(), "{printed}");
    for (case, line) in cases.iter().zip(printed.lines()) {
        case.assert_reported(Some(line).filter(|&line| line != "none"));
        if case.optimum.is_some() {
            case.assert_solved_by("scip");
        }
    }
}

#[test]
#[ignore = "needs ROBMOD_PYTHON"]
fn gurobi_and_cplex_find_the_optimum_and_their_solutions_read_back() {
    let script = "import sys, cplex, gurobipy
environment = gurobipy.Env(params={'OutputFlag': 0, 'MIPGap': 0})
for path in sys.argv[1:]:
    model = gurobipy.read(path, environment)
    model.optimize()
    model.write(path + '.gurobi.sol')
    model = cplex.Cplex(path)
    model.parameters.mip.tolerances.mipgap.set(0)
    model.solve()
    model.solution.write(path + '.cplex.sol')";
    let folder = tempfile::tempdir().unwrap();
    let mut cases = linear_cases(folder.path());
    cases.retain(|case| case.optimum.is_some());
    python(script, &cases);
    for case in cases {
        case.assert_solved_by("gurobi.sol");
        case.assert_solved_by("cplex.sol");
    }
}
