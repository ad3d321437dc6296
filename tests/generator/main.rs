//! The build script. It writes the tests of `tests/grammar`: every form of expression in every position of the
//! language, each as macro source and as calls on the builder. What a form holds is drawn at random.
//!
//! `ROBMOD_GRAMMAR` is the number of rounds, each with the next seed.

mod forms;
mod positions;

use std::fmt::Write;
use std::{env, fs, path::Path};

use forms::{Pair, forms};
use positions::{OPENING, POSITIONS};

/// Forms nest this deep, and then only those without holes are drawn.
const DEPTH: usize = 2;
/// So many cases share a model, which saves compiling its opening for each.
const CASES_IN_A_MODEL: usize = 12;

/// Both texts of a template with its holes filled, and whether the first needs parentheses to be a factor.
struct Filled {
    source: String,
    builder: String,
    is_loose: bool,
}

/// Fills the holes of a template. A hole is `#`, a sort and a digit, and `#(n1)` is one that stands as a factor.
/// `$` is the hole for `main`.
fn fill((source, builder): Pair, main: Option<&Filled>, depth: usize, random: &mut fastrand::Rng) -> Filled {
    let is_loose = source.starts_with('~');
    let mut filled = Filled { source: source.trim_start_matches('~').into(), builder: builder.into(), is_loose };
    let mut put = |hole: &str, factor: &str, part: &Filled| {
        let enclosed = if part.is_loose { format!("({})", part.source) } else { part.source.clone() };
        filled.source = filled.source.replace(factor, &enclosed).replace(hole, &part.source);
        filled.builder = filled.builder.replace(hole, &format!("({})", part.builder));
    };
    let mut holes: Vec<&str> = builder.match_indices('#').map(|(at, _)| &builder[at + 1..at + 3]).collect();
    holes.sort_unstable();
    holes.dedup();
    for hole in holes {
        let choices = forms(hole.chars().next().unwrap()).iter().filter(|form| depth > 0 || is_leaf(form));
        let form = *random.choice(choices.collect::<Vec<_>>()).unwrap();
        put(&format!("#{hole}"), &format!("#({hole})"), &fill(form, None, depth.saturating_sub(1), random));
    }
    main.into_iter().for_each(|main| put("$", "$()", main));
    filled
}

fn is_leaf(form: &Pair) -> bool {
    !form.0.contains('#')
}

/// A test that both texts of these cases make the same model.
fn test(name: &str, cases: &[Filled]) -> String {
    let (mut source, mut builder) = (String::new(), String::new());
    for (number, case) in cases.iter().enumerate() {
        writeln!(source, "{}", case.source.replace('@', &number.to_string())).unwrap();
        writeln!(builder, "{{ {} }}", case.builder.replace('@', &number.to_string())).unwrap();
    }
    let (declared, built) = OPENING;
    format!(
        "#[test]\nfn {name}() -> robmod::Result<()> {{\n\
         let Data {{ n, i, j, on, price, cost, grid, pick, rate, plant, mine, boxes }} = Data::new();\n\
         let written = robust_model! {{\n{declared}\n{source}}}?;\n\
         let mut m = Model::new();\n{built}\n{builder}\
         assert_same(&written, &m, {source:?})\n}}\n\n"
    )
}

fn main() {
    println!("cargo::rerun-if-changed=generator");
    println!("cargo::rerun-if-env-changed=ROBMOD_GRAMMAR");
    let rounds = env::var("ROBMOD_GRAMMAR").map_or(1, |rounds| rounds.parse().expect("a number of rounds"));
    let mut tests = String::new();
    for seed in 0..rounds {
        let random = &mut fastrand::Rng::with_seed(seed);
        for &(name, sorts, template) in POSITIONS {
            let case = |form: &Pair| {
                let main = fill(*form, None, random.usize(..DEPTH), random);
                fill(template, Some(&main), 0, random)
            };
            let cases: Vec<Filled> = sorts.chars().flat_map(forms).map(case).collect();
            let size = if template.0.contains("imize") { 1 } else { CASES_IN_A_MODEL };
            for (part, cases) in cases.chunks(size).enumerate() {
                tests += &test(&format!("{name}_{seed}_{part}"), cases);
            }
        }
    }
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap()).join("grammar.rs"), tests).unwrap();
}
