//! Reading MPS.

use robmod_backends::formats::FormatError;
use robmod_backends::{Column, Program, Sense};

use crate::support::*;

fn with_bounds(marked: bool, lines: &str) -> Column {
    let marker = if marked { " M 'MARKER' 'INTORG'\n" } else { "" };
    let text = format!("ROWS\n N c\nCOLUMNS\n{marker} x c 0\nBOUNDS\n{lines}\nENDATA\n");
    parse(text).program.columns()[0]
}

#[test]
fn reads_every_section() {
    let mut program = Program::new(Sense::Maximize);
    program.set_offset(-10.0);
    program.add_column(Column::NONNEGATIVE.with_cost(3.5));
    program.add_column(Column::new(0.0, 9.0).with_cost(8.0).with_integer(true));
    program.add_column(Column::FREE.with_cost(-2.0));
    program.add_row(-INF, 40.0, [(0, 1.0), (1, 3.0)]);
    program.add_row(5.0, 25.0, [(0, 1.0)]);
    program.add_row(4.0, 4.0, [(0, 0.5), (1, 0.25), (2, -1.0)]);
    let mut expected = named(program, &["bread", "cake", "bought"], &["oven", "orders", "flour"]);
    (expected.name, expected.objective_name) = ("bakery".into(), "profit".into());
    assert_eq!(parse(MPS), expected);
}

#[test]
fn fixed_form_allows_spaces_and_blank_names() {
    let model = parse(FIXED_MPS);
    assert_eq!((&*model.name, &*model.objective_name), ("two words", "NET COST"));
    assert_eq!(model.column_names, ["RYE 1", "CAFÉ 2"]);
    assert_eq!(model.row_names, ["ROW 1", "ROW 2"]);
    assert_eq!(model.program.row(1).terms().collect::<Vec<_>>(), [(0, 2.0)]);
    assert_eq!(row_sides(&model), [(3.0, INF), (-INF, 4.0)]);
    assert_eq!(bounds(&model), [(0.0, INF), (0.0, 7.0)]);
    assert_refused(&FIXED_MPS.replace("ROW 2                4", "ROW 3                4"), "ROW 3", "not in ROWS");
}

#[test]
fn every_type_of_bound() {
    for (marked, lines, lower, upper, integer) in [
        (false, "", 0.0, INF, false),
        (false, " UP B x 4\n LO B x -1", -1.0, 4.0, false),
        (false, " UP B x -4", -INF, -4.0, false),
        (false, " UP B x -4\n LO B x 0", 0.0, -4.0, false),
        (false, " UP B x 0", 0.0, 0.0, false),
        (false, " FX x 1.5D1", 15.0, 15.0, false),
        (false, " FR x", -INF, INF, false),
        (false, " MI B x 0", -INF, INF, false),
        (false, " UP B x 1\n PL B x", 0.0, INF, false),
        (false, " LO B x -1e30\n UP B x Infinity", -INF, INF, false),
        (false, " BV B x", 0.0, 1.0, true),
        (false, " FX B x 1\n BV B x", 1.0, 1.0, true),
        (false, " UP B x 0\n BV B x", 0.0, 0.0, true),
        (false, " MI B x\n UP B x 5\n BV B x", 0.0, 1.0, true),
        (false, " LI B x 2", 2.0, INF, true),
        (false, " UI B x 5", 0.0, 5.0, true),
        (true, "", 0.0, 1.0, true),
        (true, " LO B x 0", 0.0, INF, true),
    ] {
        let expected = Column::new(lower, upper).with_integer(integer);
        assert_eq!(with_bounds(marked, lines), expected, "{lines}");
    }
}

#[test]
fn ranges_follow_the_type_of_row() {
    let model = parse(
        "ROWS\n L a\n G b\n E c\n E d\n L e\nCOLUMNS\nRHS\n a 1 b 1\n c 1 d 1\n e 1e30\n\
         RANGES\n a -2 b -2\n c 2 d -2\nENDATA",
    );
    assert_eq!(row_sides(&model), [(-1.0, 1.0), (1.0, 3.0), (1.0, 3.0), (-1.0, 1.0), (-INF, INF)]);
}

#[test]
fn a_header_may_name_its_set() {
    let named = MPS.replace("\nRHS\n", "\nRHS  RIGHT\n").replace("RANGES", "RANGES R").replace("BOUNDS", "BOUNDS BND");
    assert_eq!(parse(named), parse(MPS));
    assert_eq!(row_sides(&parse("ROWS\n L BOUNDS\nCOLUMNS\nRHS 1\nBOUNDS 5\nENDATA")), [(-INF, 5.0)]);
}

#[test]
fn repeats_add_up_and_spare_objectives_go() {
    let model = parse(
        "OBJNAME\n real\nROWS\n N spare\n N real\n E *r $ note\nCOLUMNS\nx *r 1 spare 9\n\
         RHS real 2 $ note\nx real 3 *r 1\nENDATA",
    );
    assert_eq!(model.column_names, ["x", "RHS"]);
    assert_eq!(model.row_names, ["*r"]);
    assert_eq!(model.program.objective(&[1.0, 10.0]), 23.0);
    assert_eq!(model.program.row(0).terms().map(|term| term.1).collect::<Vec<_>>(), [2.0]);
}

#[test]
fn extensions_are_refused_by_name() {
    for (lines, culprit, name) in [
        (" SC BND bread 4", " SC", "semi-continuous"),
        ("SOS\n S1 SOS s 1", "S1", "SOS"),
        ("QUADOBJ\n cake cake 2", "cake cake", "quadratic objectives"),
        ("QSECTION profit\n cake cake 2", "cake cake", "quadratic objectives"),
        ("QCMATRIX oven\n cake cake 2", "cake cake", "quadratic rows"),
        ("CSECTION k 0.0 QUAD\n   cake\t", "   cake\t", "conic"),
        ("INDICATORS\n IF oven cake 1", "IF", "indicator"),
        (" UP OTHER bread 4", "OTHER", "several sets"),
    ] {
        let text = MPS.replace("ENDATA", &format!("{lines}\nENDATA"));
        let error = refusal(&text);
        let line = text.lines().position(|line| line.contains(culprit)).unwrap();
        assert!(matches!(error, FormatError::Unsupported { .. }), "{error}");
        assert!(error.to_string().contains(name), "{error}");
        assert_eq!(error.line(), Some(line + 1));
    }
}

#[test]
fn mistakes_show_their_line() {
    for (right, wrong, words) in [
        ("3.5", "3,5", "not a number"),
        ("3.5", "NaN", "not a number"),
        ("3.5", "1e999", "infinite"),
        ("    MAX", "    MOST", "MIN or MAX"),
        (" E  flour", " G  oven", "two rows"),
        (" E  flour", " Q  flour", "type of row"),
        ("cake      flour", "cake      sugar", "not in ROWS"),
        ("BND       cake", "BND       tart", "not in COLUMNS"),
        ("UP BND       cake                 9", "LO BND cake inf", "check the sign"),
        ("RHS       flour", "RHS oven", "another value"),
        ("bought    profit", "cake profit", "inside and outside"),
        ("RANGES", "RANGE", "not a section"),
    ] {
        let text = MPS.replace(right, wrong);
        let error = assert_refused(&text, wrong, words);
        assert!(matches!(error, FormatError::Malformed { .. }));
    }
    assert_refused(&format!("{MPS}QUADOBJ\n"), "QUADOBJ", "text after");
}
