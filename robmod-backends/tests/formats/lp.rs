//! Reading CPLEX LP.

use robmod_backends::formats::FormatError;

use crate::support::*;

#[test]
fn reads_as_the_same_model_in_mps_does() {
    assert_eq!(parse(LP), parse(MPS));
}

#[test]
fn terms_come_in_many_spellings() {
    let model = parse("MIN 2x+1e1y - -3 * z+.5e-1x + 2e + 4 - 1 + w[a-b,1]\ns.t.\nx>1\nEND");
    assert_eq!(model.column_names, ["x", "y", "z", "e", "w[a-b,1]"]);
    let costs: Vec<_> = model.program.columns().iter().map(|column| column.cost).collect();
    assert_eq!(costs, [2.05, 10.0, 3.0, 2.0, 1.0]);
    assert_eq!(model.program.offset(), 3.0);
}

#[test]
fn rows_come_in_many_shapes() {
    let model =
        parse("min\nst\n x + 2 =< 5\n c1: 4 >= x - y >= -1 b: x => -inf\n 7: >= 2\n 0 >= -1\n -2 <= -3 x\n <= 8\nend");
    assert_eq!(model.row_names, ["c1_", "c1", "b", "7", "c5", "c6"]);
    assert_eq!(row_sides(&model), [(-INF, 3.0), (-1.0, 4.0), (-INF, INF), (2.0, INF), (-1.0, INF), (-2.0, 8.0)]);
}

#[test]
fn bounds_come_in_many_shapes() {
    let model = parse(
        "min\nbounds -1 <= a <= 2\n 3 >= b\n c = 4\n d FREE\n -infinity <= f\n g <= -1\n \
         +inf >= h >= 5\n i = 0\n j <= 1e30\nbinary\n i j\nsemi-continuous\nend",
    );
    let expected = [
        (-1.0, 2.0),
        (0.0, 3.0),
        (4.0, 4.0),
        (-INF, INF),
        (-INF, INF),
        (0.0, -1.0),
        (5.0, INF),
        (0.0, 0.0),
        (0.0, 1.0),
    ];
    assert_eq!(bounds(&model), expected);
}

#[test]
fn keywords_may_be_names_where_that_is_clear() {
    let model = parse("min\n st: end + bin\nst\n bound: st >= 1\n end - bin >= 3\nbounds\n bin <= 4\n end free\nend");
    assert_eq!(model.column_names, ["end", "bin", "st"]);
    assert_eq!(model.row_names, ["bound", "c2"]);
    assert_eq!(bounds(&model), [(-INF, INF), (0.0, 4.0), (0.0, INF)]);
    assert_refused("min x + bin\ngeneral\n  bin\n x\nend", "  bin", "rename");
}

#[test]
fn keywords_may_stand_within_a_line() {
    for text in [
        "max 3 x + 2 y\nsubject to\nc: x + y <= 4\nbounds\n-1 <= x <= 3\ngeneral\nx\nbinary\ny\nend",
        "min obj: x + 5\nst\nc: x >= 1 d: x <= 4\nbounds\nx free\nend",
        "min x\ns.t.\n- x >= -3\nend",
        "min x + 2 st\nsuch that\nx + 2 bin >= 1\ngenerals\nx bin\nend",
    ] {
        assert_eq!(parse(text.replace('\n', " ")), parse(text), "{text}");
    }
    assert_refused("min x + bin\nst\n x >= 2 bin\nend", "2 bin", "one number on its right");
}

#[test]
fn extensions_are_refused_by_name() {
    for (right, wrong, culprit, name) in [
        ("- 10", "+ [ cake ^2 ] / 2", "^2", "quadratic objectives"),
        ("3 cake", "cake * bread", "*", "quadratic rows"),
        ("oven:", "cake = 1 ->", "->", "indicator"),
        ("End", "SOS\n s: S1:: cake:1\nEnd", "S1", "SOS"),
        ("End", "Semi-Continuous\n bread \\ here\nEnd", "here", "semi-continuous"),
        ("Bounds", "Lazy Constraints\n late: cake <= 1", "late", "lazy"),
        ("End", "General Constraints\n g: cake = ABS ( bread )\nEnd", "ABS", "general constraints"),
        ("Maximize", "Maximize multi-objectives", "multi", "multiple objectives"),
        ("Maximize", "max: 3 x;", "max:", "lp_solve"),
    ] {
        let error = assert_refused(&LP.replace(right, wrong), culprit, name);
        assert!(matches!(error, FormatError::Unsupported { .. }));
    }
}

#[test]
fn mistakes_show_their_line() {
    for (right, wrong, words) in [
        ("3.5", "3,5", "expected + or -"),
        ("3.5", "3.5.1", "not a number"),
        ("3.5 bread", "7/2 bread", "expected + or -"),
        ("3.5 bread", "2 (bread + tart)", "expected + or -"),
        ("3.5 bread", "inf bread", "a column's name"),
        ("bread + 3 cake", "bread 3 cake", "expected + or -"),
        ("<= 40", "<= 40 bought", "one number on its right"),
        ("<= 40", "<= 40 + bought", "one number on its right"),
        ("<= 40", "<= bought", "belong on the left"),
        ("<= 25", ">= 25", "both"),
        ("cake <= 9", "cake + bread <= 9", "one column"),
        ("cake <= 9", "cake >= inf", "check the sign"),
        ("End", "End\n more", "text after"),
    ] {
        assert_refused(&LP.replace(right, wrong), wrong.lines().last().unwrap(), words);
    }
}

#[test]
fn deep_nesting_is_an_error() {
    for opening in ["(", "[", "x[", "-"] {
        let text = format!("min\n {}\n", opening.repeat(200_000));
        assert_eq!(refusal(text).line(), Some(2));
    }
}
