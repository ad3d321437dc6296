//! Encodings, compression, limits and truncation.

use std::io::{self, Read};
use std::path::Path;

use robmod_backends::formats::{self, Format, FormatError};

use crate::support::*;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn the_way_a_file_was_saved_changes_nothing() {
    for text in [MPS, FIXED_MPS, LP] {
        let marked = format!("\u{feff}{text}");
        let (front, back) = text.as_bytes().split_at(40);
        for variant in [
            marked.clone().into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', "  \n\n").into_bytes(),
            text.replace(' ', "\u{a0}").replace('-', "\u{2212}").into_bytes(),
            format!("{text}\x1a").into_bytes(),
            text.trim_end().into(),
            text.chars().map(|character| character as u8).collect(),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            utf16(&marked, u16::to_be_bytes),
            gzip(&utf16(&marked, u16::to_le_bytes)),
            [gzip(front), gzip(back)].concat(),
        ] {
            assert_eq!(parse(variant), parse(text));
        }
    }
}

#[test]
fn tabs_and_case_change_nothing() {
    for text in [MPS, LP] {
        assert_eq!(parse(text.to_lowercase()), parse(text));
        assert_eq!(parse(text.replace(' ', "\t")).program, parse(text).program);
        assert_eq!(parse(text.to_uppercase()).program, parse(text).program);
    }
}

#[test]
fn every_truncation_is_an_error() {
    let packed = gzip(MPS.as_bytes());
    for bytes in [MPS.trim_end().as_bytes(), LP.trim_end().as_bytes(), &packed] {
        for length in 0..bytes.len() {
            let error = refusal(&bytes[..length]);
            assert!(matches!(error, FormatError::Malformed { .. }), "{error}");
        }
    }
    assert!(refusal(MPS.replace("ENDATA", "")).to_string().contains("truncated"));
}

#[test]
fn an_endless_line_is_refused() {
    let endless = b"NAME\nROWS\n".chain(io::repeat(b'x'));
    let error = formats::read_from(endless, None).unwrap_err();
    assert!(matches!(error, FormatError::TooLarge { .. }));
    assert_eq!(error.line(), Some(3));
    assert!(error.to_string().len() < 400);
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((1 << 30) + 1).unwrap();
    assert!(formats::read(file.path()).unwrap_err().to_string().contains("1 GiB"));
}

#[test]
#[ignore = "takes 1 GiB of memory"]
fn unpacking_stops_at_the_limit() {
    let error = refusal(gzip(&vec![b'\n'; 1 << 20]).repeat(4096));
    assert!(error.to_string().contains("1 GiB"), "{error}");
}

#[test]
fn other_content_is_named() {
    for (bytes, words) in [
        (&b"BZh91AY"[..], "bzip2"),
        (b"VER\n3\n", "CBF"),
        (b"a,b\n1,2\n", "neither"),
        (b"\x7fELF\0\0\x01", "not text"),
        (b" \n", "empty"),
        (b"\x1b[2J", "\\u{1b}"),
    ] {
        assert!(refusal(bytes).to_string().contains(words), "{words}");
    }
}

#[test]
fn files_are_named_in_errors_and_known_by_content() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("really-lp.mps");
    let missing = formats::read(&path).unwrap_err();
    assert!(matches!(missing, FormatError::Io { .. }));
    assert!(missing.to_string().contains("really-lp.mps"));

    std::fs::write(&path, gzip(LP.as_bytes())).unwrap();
    assert_eq!(formats::read(&path).unwrap(), parse(LP));
    assert_eq!(formats::read_text(&path).unwrap(), LP);
    assert!(formats::read_from(LP.as_bytes(), Some(Format::Mps)).is_err());

    std::fs::write(&path, "ROWS\n Z r\n").unwrap();
    let error: Box<dyn std::error::Error + Send + Sync> = formats::read(&path).unwrap_err().into();
    let expected = "really-lp.mps, line 2: `Z` is not a type of row; use N, L, G or E\n     2 |  Z r";
    assert!(error.to_string().ends_with(expected), "{error}");
}

#[test]
fn formats_go_by_their_extensions() {
    let of = |name| Format::of_path(Path::new(name));
    assert_eq!(of("a.b/pilot.ja.MPS.Gz"), Some(Format::Mps));
    assert_eq!([of("m.lp"), of("m.cbf.gz")], [Some(Format::Lp), Some(Format::Cbf)]);
    assert_eq!([of("m.gz"), of("lp"), of("m.txt")], [None; 3]);
    assert_eq!("LP".parse::<Format>().unwrap().to_string(), "lp");
    assert!("xml".parse::<Format>().is_err());
}
