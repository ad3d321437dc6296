//! Exported counterparts, read back by us and by outside solvers.

use std::path::Path;
use std::process::Command;

use robmod::prelude::*;
use robmod::{formats, solvers};
use robmod_tests::random::{Random, SET_KINDS};
use robmod_tests::*;

fn model(seed: u64) -> Model {
    let mut random = Random::new(seed);
    let (set, value) = (random.set(seed as usize % SET_KINDS, 3), random.vector(3, -1.0, 1.0));
    let model = robust_model! {
        var δx[3] in -2..=3;
        var count[["New York"]]: integer in -3..=3;
        maximize dot(value, δx) + 0.3 * sum(count) + 5;
        load: forall z in set: -2 <= sum(δx) + sum(count) + dot(z, δx) <= 1.5;
    };
    model.unwrap().into()
}

/// Calls `check` with each set's linear counterpart in each format, and the optimum that the file must have.
fn each_export(mut check: impl FnMut(&Model, &robmod::Counterpart, &Path, f64)) {
    let (folder, options) = (tempfile::tempdir().unwrap(), Options::new().linear(true).accuracy(1e-2));
    for seed in 0..SET_KINDS as u64 {
        let model = model(seed);
        let (counterpart, optimum) =
            (model.counterpart_with(&options).unwrap(), certified_with(&model, &options).objective());
        for name in ["model.mps", "model.lp"] {
            counterpart.write(folder.path().join(name)).unwrap();
            check(&model, &counterpart, &folder.path().join(name), optimum);
        }
    }
}

#[test]
fn exports_keep_the_optimum_the_names_and_the_bytes() {
    each_export(|model, _, path, optimum| {
        let (file, text) = (formats::read(path).unwrap(), std::fs::read_to_string(path).unwrap());
        assert_close(
            solvers::solve(&file.program, &Solver::Auto, &Default::default()).unwrap().objective.unwrap(),
            optimum,
        );
        assert!(text.contains("deltax") && text.contains("count") && text.contains("load"));
        model.counterpart_with(&Options::new().linear(true).accuracy(1e-2)).unwrap().write(path).unwrap();
        assert_eq!(std::fs::read_to_string(path).unwrap(), text);
    });
}

#[test]
#[ignore = "needs glpsol and cbc"]
fn glpsol_and_cbc_reach_our_optimum() {
    each_export(|model, counterpart, path, optimum| {
        let (is_mps, answer) = (path.extension().unwrap() == "mps", path.with_extension("sol"));
        let run = |command: &mut Command| assert!(command.output().unwrap().status.success());
        run(Command::new("glpsol").arg(if is_mps { "--freemps" } else { "--lp" }).arg(path).arg("-w").arg(&answer));
        let report = std::fs::read_to_string(&answer).unwrap();
        let found: f64 =
            report.lines().find(|line| line.starts_with("s mip")).unwrap().rsplit(' ').next().unwrap().parse().unwrap();
        // MPS files hold the negated objective of a maximisation.
        assert_close(if is_mps { -found } else { found }, optimum);

        run(Command::new("cbc").arg(path).args(["solve", "solution"]).arg(&answer));
        let certificate = model.certify(&counterpart.read_solution(&answer).unwrap()).unwrap();
        assert!(certificate.holds(), "{certificate}");
        assert_close(certificate.objective(), optimum);
    });
}
