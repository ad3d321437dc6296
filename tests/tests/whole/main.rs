//! The language as a whole: generated models, stored files and the programs that define it.

#![allow(non_snake_case, mixed_script_confusables, confusable_idents)]

mod combined;
mod programs;
mod storage;
mod units;
mod version_one;

use robmod_tests::whole::{Tally, check};

#[test]
fn generated_models_have_every_property() {
    const MODELS: usize = 150;
    let mut tally = Tally::default();
    // A solver's error leaves a chance undecided in 7,193. The certificate of 15,302 needs a second search for its threshold.
    for seed in (0..MODELS as u64).chain([7_193, 15_302]) {
        check(seed, &mut tally).unwrap_or_else(|fault| panic!("seed {seed}: {fault}"));
    }
    let properties = [
        "routes agree",
        "order and units change nothing",
        "size zero is nominal",
        "a larger set never helps",
        "an export keeps the optimum",
        "JSON keeps everything",
        "certify refuses a pushed point",
        "methods combine",
        "functions agree with a grid",
        "trees agree",
        "no rule beats a tree",
        "splitting never hurts",
    ];
    assert!(properties.iter().all(|property| tally.comparisons(property) > MODELS / 10), "{tally}");
    assert!(tally.failing_routes().is_empty(), "{tally}");
}
