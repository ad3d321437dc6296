//! Exit codes, and what is said where a command has no result.

use crate::{DEPOTS, Folder};

#[test]
fn each_failure_has_its_code_status_and_message() {
    let folder = Folder::new();
    folder.write("tight.lp", DEPOTS.replace("End", "Bounds\n x <= 10\nEnd"));
    folder.write("open.lp", DEPOTS.replace("Minimize", "Maximize"));
    folder.write("whole.lp", DEPOTS.replace("End", "General\n x\nEnd"));
    folder.write("round.lp", DEPOTS.replace("0.625", "0.5"));
    folder.write("broken.lp", DEPOTS.replace(">= 10\nEnd", ">= ten\nEnd"));
    folder.write("typo.toml", "[[rhs]]\nrows = 'nort'\ndeviation = '1%'");
    folder.write("broken.json", "{\"format\":");
    for (arguments, code, status, message) in [
        ("solve tight.lp -u rhs", 3, "infeasible", "robust counterpart is infeasible"),
        ("solve open.lp", 4, "unbounded", "unbounded"),
        ("solve depots.lp --time-limit 0", 5, "time_limit", "time ran out"),
        ("solve round.lp -u lhs", 2, "error", "--all-coefficients"),
        ("solve depots.lp --spec typo.toml", 2, "error", "`nort`"),
        ("solve depots.lp -u rhs --budget -1", 2, "error", "`budget` is -1"),
        ("solve depots.lp -u rhs --slack", 2, "error", "give a goal"),
        ("frontier depots.lp", 2, "error", "--uncertain"),
        ("check depots.lp", 2, "error", "--uncertain"),
        ("solve whole.lp --solver clarabel", 1, "error", "integer columns"),
        ("solve broken.lp", 6, "error", "broken.lp, line "),
        ("solve broken.json", 6, "error", "broken.json"),
        ("solve missing.mps", 6, "error", "missing.mps"),
        ("counterpart depots.lp -o out.txt", 6, "error", ".mps"),
        ("counterpart depots.lp -o missing/out.lp", 6, "error", "cannot write"),
    ] {
        let ran = folder.run(&format!("{arguments} --json"));
        let result = ran.json();
        assert!(ran.code == code && ran.err.contains(message), "{arguments}: {ran:?}");
        assert!(result["status"] == status && result["objective"].is_null(), "{arguments}: {result}");
    }
    assert_eq!(folder.run("solve tight.lp -u rhs --json").json()["uncertain"]["entries"], 2);
}

#[test]
fn flags_that_would_be_ignored_or_misread_are_refused() {
    let folder = Folder::new();
    for flags in [
        "--deviation 1%",
        "--budget 2",
        "-u rhs --deviation 5",
        "-u rhs --deviation 1% --absolute 1",
        "-u rhs --budget 1 --ball 1",
        "-u rhs --violation 1 --within 1%",
        "--spec a.toml --budget 2",
        "--solver simplex",
        "--time-limit nan",
    ] {
        let ran = folder.run(&format!("solve depots.lp {flags}"));
        assert!(ran.code == 2 && ran.out.is_empty(), "{flags}: {ran:?}");
    }
}

#[test]
fn an_unfinished_solve_points_to_highs_unless_it_is_there() {
    let ran = Folder::new().run("solve depots.lp --time-limit 0");
    assert_eq!(ran.err.contains("`highs` is the way"), !cfg!(feature = "highs"), "{ran:?}");
}
