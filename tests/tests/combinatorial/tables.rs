//! Scenario tables as people save them.

use robmod::ErrorKind;
use robmod::learn::{CsvOptions, Decimal, Scenarios};

const ROWS: [[f64; 2]; 3] = [[1.5, 1200.0], [-2.25, 30.0], [4.0, 5.0]];

#[test]
fn dialects_give_the_same_table() {
    let named = [
        "a,b\n1.5,1200\n-2.25,30\n4,5",
        "a;b\r\n1,5;1.200\r\n-2,25;30\r\n4;5\r\n;\r\n",
        "sep=|\na|b\n1.5|1 200\n\u{2212}2.25|30\n4|5\n",
        "Travel times, spring\nExported,2024\n\na\tb\n1,5\t1200\n-2,25\t30\n4\t5\n",
        "Times,,\na,b,\nmin,km,\n1.5,1200,\n\n-2.25,30,\n4,5,\nSource: the city\n",
        "\"a\",\"b\"\n\"1,5\",\"1200\"\n\"-2,25\",30\n4,5\n",
        "# made by a script\n  a   b\n 1.5 1.2e3\n-2.25  30\n   4   5\n",
        ",a,b\n0,1.5,1200\n1,-2.25,30\n2,4,5\n",
        "a,b\nMon,1.5,1200\nTue,-2.25,30\nWed,4,5\n",
        "date,a,note,b\n45001,1.5,\"wet,\nslow\",1200\n45002,-2.25,,30\n45003,4,dry,5\n",
    ];
    let plain = [
        "1.5,1200\n-2.25,30\n4,5\n",
        "Travel times\n1,5;1200\n-2,25;30\n4;5\n",
        "01.02.2024;1,5;1200\n02.02.2024;-2,25;30\n03.02.2024;4;5\n",
    ];
    for text in named.iter().chain(&plain) {
        let table = Scenarios::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(table.rows(), ROWS, "{text}");
        assert_eq!(
            table.names().map(|names| names.join(" ")).as_deref(),
            named.contains(text).then_some("a b"),
            "{text}"
        );
    }
}

#[test]
fn encodings_give_the_same_table() {
    let text = "Zürich;b\n1,5;1200\n-2,25;30\n4;5\n";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("times.csv");
    let marked = format!("\u{feff}{text}");
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [marked.into_bytes(), utf16, text.chars().map(|letter| letter as u8).collect()] {
        std::fs::write(&path, bytes).unwrap();
        let table = Scenarios::read(&path).unwrap();
        assert_eq!(table.rows(), ROWS);
        assert_eq!(table.names().unwrap()[0], "Zürich");
    }
    std::fs::write(&path, "1,2\n3,\n").unwrap();
    assert!(Scenarios::read(&path).unwrap_err().to_string().contains("times.csv"));
}

#[test]
fn faults_are_reported_by_row_and_column() {
    for (text, words) in [
        ("Title\n\na,b,c\n1,2,3\n4,,6\n", "row 5, column 2 (b): the cell is empty"),
        ("1,,3\n4,5,6\n7,8,9\n", "row 1, column 2: the cell is empty"),
        ("1,2,\n4,5,6\n7,8,9\n", "row 1, column 3: the cell is empty"),
        (",2,3\n4,5,6\n7,8,9\n", "row 1, column 1: the cell is empty"),
        ("#DIV/0!,2\n4,5\n7,8\n", "row 1, column 1: `#DIV/0!` marks a gap"),
        ("NA,NA\n4,5\n7,8\n", "row 1, column 1: `NA` marks a gap"),
        ("a,b\nNA,1\nNA,2\n", "row 2, column 1 (a): `NA` marks a gap"),
        ("1,x,3\n4,5,6\n7,8,9\n", "row 1, column 2: `x` is not"),
        ("1,2\n4,5,6\n7,8,9\n", "row 1, column 3: the row has 2 cells where the table has 3"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "row 3, column 3: the row has 3 cells where the table has 2"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "row 1, column 3: the header has 2 cells"),
        ("a,b\n5%,1\n6%,2\n", "row 2, column 1 (a): `5%` is not"),
        ("a,b\n1,inf\n2,3\n", "row 2, column 2 (b): `inf` is not"),
        ("a;b\n1,5;2\n2.5;3\n", "row 3, column 1 (a): `2.5` has another decimal mark"),
        ("a,b\n1,2\n\"3,4\n5,6\n", "row 3: a quote"),
        ("when,a\nMon,1\nTue,2\nTotal,3\n", "row 4 is labelled `Total`"),
        ("a,b\n", "no row of numbers"),
        ("", "no row of numbers"),
    ] {
        let error = Scenarios::parse(text).expect_err(text);
        assert!(error.kind() == ErrorKind::File && error.to_string().contains(words), "{error}\n{text}");
    }
}

#[test]
fn a_table_that_reads_two_ways_needs_an_option() {
    let new = CsvOptions::new;
    for (text, option, options, first) in [
        ("1,234;5\n6;7\n", "decimal", new().decimal(Decimal::Comma), &[1.234, 5.0][..]),
        ("1.234;5\n6;7\n", "decimal", new().decimal(Decimal::Comma), &[1234.0, 5.0]),
        ("7731,7675\n64.5,60\n62,61\n", "header", new().header(true), &[64.5, 60.0]),
        ("0,1,2\n3,1,2\n", "header", new().header(false), &[0.0, 1.0, 2.0]),
        ("time\n1,5\n2,5\n", "delimiter", new().delimiter(';'), &[1.5]),
    ] {
        let error = Scenarios::parse(text).expect_err(text);
        assert!(error.help().unwrap().contains(&format!("CsvOptions::{option}")), "{error}");
        assert_eq!(Scenarios::parse_with(text, &options).unwrap().rows()[0], first);
    }
    let table = Scenarios::parse_with("3 rows\n7,1,2\n8,3,4\n", &new().skip_lines(1).label_columns(1)).unwrap();
    assert_eq!(table.rows(), [[1.0, 2.0], [3.0, 4.0]]);
}

#[test]
fn no_text_causes_a_panic() {
    const PIECES: [&str; 16] = ["1", "23", "456", ",", ",", ";", "\n", "\n", "\"", ".", "a", " ", "\t", "#", "é", "id"];
    let (mut random, mut read) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..20_000 {
        let text: String = (0..random.usize(..14)).map(|_| PIECES[random.usize(..16)]).collect();
        let options = [CsvOptions::new(), CsvOptions::new().header(random.bool()).label_columns(random.usize(..3))];
        if let Ok(table) = Scenarios::parse_with(&text, &options[random.usize(..2)]) {
            assert!(table.names().is_none_or(|names| names.len() == table.dim()), "{text}");
            read += 1;
        }
    }
    assert!(read > 500, "{read}");
}
