//! What a model of fifty statements adds to an incremental debug build of the crate that holds it.

use std::path::Path;
use std::process::Command;

use robmod_examples::timing::median;

use crate::Outcome;

/// A program with `groups` times five statements. `edit` changes a number in the model.
fn source(groups: usize, edit: usize) -> String {
    let group = |k: usize| {
        format!(
            "var x{k}[n] in 0..={edit};
            var open{k}[n]: binary;
            for j in 0..n {{ link{k}[j]: x{k}[j] <= a[j] * open{k}[j]; }}
            load{k}: forall z in Budget(n, 2): sum(j in 0..n, (a[j] + 0.1 * z[j]) * x{k}[j]) <= 3;
            (sup c in Interval(0, a): dot(c, x{k})) + max(0, x{k}[0] - 1) <= 9;\n"
        )
    };
    let model = if groups == 0 {
        "Ok::<_, robmod::Error>(Model::new())".into()
    } else {
        format!("robust_model! {{ {} }}", (0..groups).map(group).collect::<String>())
    };
    format!(
        "use robmod::prelude::*;
        fn main() {{ let (n, a) = (5usize, vec![{edit}.0; 5]); println!(\"{{n}} {{a:?}} {{}}\", {model}.unwrap().solve().is_ok()); }}"
    )
}

pub fn run() -> Outcome {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let project = workspace.join("target/outside/timed");
    std::fs::create_dir_all(project.join("src"))?;
    let manifest = "[package]\nname = \"timed\"\nedition = \"2024\"\n[workspace]\n[dependencies]\nrobmod = { path = \"../../../robmod\" }\n";
    std::fs::write(project.join("Cargo.toml"), manifest)?;
    std::fs::copy(workspace.join("Cargo.lock"), project.join("Cargo.lock"))?;
    let mut edit = 0;
    let mut rebuild = |groups: usize| {
        let (built, seconds) = median(7, || {
            edit += 1;
            std::fs::write(project.join("src/main.rs"), source(groups, edit))?;
            Command::new("cargo").args(["build", "--quiet", "--target-dir", ".."]).current_dir(&project).status()
        });
        built.and_then(
            |status| if status.success() { Ok(seconds) } else { Err(std::io::Error::other("the build failed")) },
        )
    };
    let (without, with) = (rebuild(0)?, rebuild(10)?);
    println!("incremental debug build: {without:.2} s without a model, {with:.2} s with 50 statements");
    Ok(())
}
