//! Which entries become uncertain.

use robmod::ErrorKind;
use robmod::robustify::Deviation::{Absolute, Relative};
use robmod::robustify::{Deviation, Entries, Goal, UncertainProgram, Uncertainty};
use robmod_tests::assert_close;

use crate::{DEPOTS, read, sides};

const PLANT: &str = "Maximize\n 3 a1 + 2 a2 + 0 b\nSubject To\n oven1: 1.125 a1 + 0.07 a2 <= 8\n \
    oven2: 2 <= a1 + 2.501 b <= 6\n mix: a1 - a2 <= 0\n flour: 0.333 a1 + b = 1\nEnd\n";

fn counts(uncertainty: &Uncertainty) -> [usize; 4] {
    let census = UncertainProgram::new(read(PLANT), uncertainty).unwrap().census();
    assert_eq!(census.entries(), census.right_hand_sides() + census.coefficients() + census.costs());
    [census.right_hand_sides(), census.coefficients(), census.costs(), census.equalities_left_certain()]
}

#[test]
fn selections_are_counted() {
    let only = |entries| counts(&Uncertainty::new().with(entries));
    assert_eq!(only(Entries::right_hand_sides(Relative(0.1))), [3, 0, 0, 1]);
    assert_eq!(only(Entries::right_hand_sides(Absolute(0.1))), [4, 0, 0, 1]);
    assert_eq!(only(Entries::coefficients(Relative(0.1))), [0, 8, 0, 1]);
    assert_eq!(only(Entries::coefficients(Relative(0.1)).beyond_decimals(2)), [0, 3, 0, 1]);
    assert_eq!(only(Entries::coefficients(Relative(0.1)).rows(["oven?"]).columns(["a*"])), [0, 4, 0, 0]);
    assert_eq!(only(Entries::costs(Absolute(1.0))), [0, 0, 2, 0]);
}

#[test]
fn a_later_selection_overrides() {
    let robust = |later| {
        let program = UncertainProgram::new(read(DEPOTS), &sides(0.1).with(later)).unwrap();
        program.solve(&Goal::Robust).unwrap().objective()
    };
    assert_close(robust(Entries::right_hand_sides(Relative(0.0)).rows(["south"])), 52.0);
    assert_close(robust(Entries::right_hand_sides(Absolute(5.0)).rows(["n*"])), 63.0);
}

#[test]
fn bad_selections_are_refused() {
    let side = || Entries::right_hand_sides(Relative(0.1));
    let one = |entries| Uncertainty::new().with(entries);
    for (uncertainty, kind, text) in [
        (Uncertainty::new(), ErrorKind::InvalidParameter, "0 entries"),
        (sides(0.0), ErrorKind::InvalidParameter, "0 entries"),
        (one(side().rows(["oven*", "stove*"])), ErrorKind::UnknownName, "stove*"),
        (sides(0.1).with(side().rows(["flour"])), ErrorKind::InvalidParameter, "equality"),
        (one(side().columns(["b"])), ErrorKind::InvalidParameter, "no column"),
        (sides(-0.1), ErrorKind::InvalidParameter, "deviation"),
        (sides(f64::NAN), ErrorKind::NotFinite, "deviation"),
        (sides(0.1).budget(-1), ErrorKind::InvalidParameter, "budget"),
        (sides(0.1).ball(f64::INFINITY), ErrorKind::NotFinite, "ball"),
    ] {
        let error = UncertainProgram::new(read(PLANT), &uncertainty).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(text), "{error:?}");
    }
}

#[test]
fn shares_parse_unless_ambiguous() {
    for (text, share) in [("1%", 0.01), (" 2.5 % ", 0.025), ("0.05", 0.05), ("150%", 1.5), ("0", 0.0)] {
        assert_eq!(text.parse::<Deviation>().unwrap(), Relative(share));
    }
    for text in ["5", "1", "-1%", "nan", "inf%", "0,5%", "", "%"] {
        assert!(text.parse::<Deviation>().is_err(), "{text}");
    }
}

#[test]
fn toml_says_what_the_builder_says() {
    let text = "ball = 2\n[[rhs]]\nabsolute = 3\n[[lhs]]\nrows = ['oven1', 'mix']\ndeviation = 0.05\n\
                beyond_decimals = 2\n[[costs]]\ncolumns = 'a*'\ndeviation = '10%'";
    let built = Uncertainty::new()
        .with(Entries::right_hand_sides(Absolute(3.0)))
        .with(Entries::coefficients(Relative(0.05)).rows(["oven1", "mix"]).beyond_decimals(2))
        .with(Entries::costs(Relative(0.1)).columns(["a*"]));
    assert_eq!(text.parse::<Uncertainty>().unwrap(), built.ball(2));
}

#[test]
fn toml_errors_show_their_line() {
    for (text, line) in [
        ("[[rhs]]\nrow = 'a'\ndeviation = '1%'", 2),
        ("[[rhs]]\n\ndeviation = 5", 3),
        ("[[rhs]]\ndeviation = 5%", 2),
        ("\n[[lhs]]\nrows = 'a'", 2),
        ("[[costs]]\nrows = 'a'\nabsolute = 1", 1),
        ("budget = 1\nball = 1", 2),
        ("[[rhs]]\nabsolute = 1\nbudget = 2", 3),
        ("budget = -2", 1),
    ] {
        let message = text.parse::<Uncertainty>().unwrap_err().to_string();
        let shown = format!("{line} | {}", text.lines().nth(line - 1).unwrap());
        assert!(message.starts_with(&format!("line {line}:")) && message.contains(&shown), "{message}");
    }
}
