//! From bytes to text: unpacking, limits and character encodings.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::FormatError;

const MIB: usize = 1 << 20;
const LONGEST_LINE: usize = 16 * MIB;
const LARGEST_INPUT: usize = 1024 * MIB;

const GZIP: &[u8] = b"\x1f\x8b";
const OTHER_ARCHIVES: [(&[u8], &str); 4] =
    [(b"BZh", "bzip2"), (b"\xfd7zXZ", "xz"), (b"\x28\xb5\x2f\xfd", "zstd"), (b"PK\x03\x04", "zip")];

/// The lines with their numbers, from 1.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines())
}

pub(super) fn from_path(path: &Path) -> Result<String, FormatError> {
    let file = File::open(path).map_err(FormatError::reading)?;
    if file.metadata().is_ok_and(|about| about.len() > LARGEST_INPUT as u64) {
        return Err(input_too_large());
    }
    from_reader(file)
}

pub(super) fn from_reader(mut reader: impl Read) -> Result<String, FormatError> {
    let mut head = Vec::new();
    reader.by_ref().take(8).read_to_end(&mut head).map_err(FormatError::reading)?;
    if let Some((_, name)) = OTHER_ARCHIVES.iter().find(|kind| head.starts_with(kind.0)) {
        return Err(FormatError::unsupported(format!(
            "{name} archives are not supported; unpack the file, or compress it with gzip"
        )));
    }
    let mut whole = head.as_slice().chain(reader);
    let bytes = if head.starts_with(GZIP) {
        collect(&mut MultiGzDecoder::new(whole), gzip_failure)?
    } else {
        collect(&mut whole, FormatError::reading)?
    };
    decode(bytes)
}

/// Replaces what word processors and web pages put in place of spaces and operators.
pub(super) fn plain_typography(text: String) -> String {
    if text.is_ascii() {
        return text;
    }
    let mut plain = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\u{feff}' | '\u{200b}' => {}
            '\u{2212}' | '\u{2013}' => plain.push('-'),
            '≤' => plain.push_str("<="),
            '≥' => plain.push_str(">="),
            _ if character.is_whitespace() && !character.is_ascii() => plain.push(' '),
            _ => plain.push(character),
        }
    }
    plain
}

/// Reads a piece at a time, so that a limit stops it before the rest is unpacked.
fn collect(reader: &mut dyn Read, failure: fn(io::Error) -> FormatError) -> Result<Vec<u8>, FormatError> {
    let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
    let mut bytes = Vec::new();
    let mut line_start = 0;
    loop {
        let start = bytes.len();
        if reader.take(MIB as u64).read_to_end(&mut bytes).map_err(failure)? == 0 {
            return Ok(bytes);
        }
        // Only a line that began in an earlier piece can be too long.
        let piece = &bytes[start..];
        let line_end = start + piece.iter().position(is_break).unwrap_or(piece.len());
        if line_end - line_start > LONGEST_LINE {
            return Err(line_too_long(&bytes, line_start));
        }
        if let Some(last) = piece.iter().rposition(is_break) {
            line_start = start + last + 1;
        }
        if bytes.len() > LARGEST_INPUT {
            return Err(input_too_large());
        }
    }
}

fn input_too_large() -> FormatError {
    FormatError::too_large("the input holds more than 1 GiB of text, which is the limit")
}

fn line_too_long(bytes: &[u8], start: usize) -> FormatError {
    let number = 1 + bytes[..start].iter().filter(|&&byte| byte == b'\n').count();
    FormatError::too_large("this line is longer than 16 MiB, which is the limit; break it up")
        .at(number, &String::from_utf8_lossy(&bytes[start..start + 1024]))
}

fn gzip_failure(error: io::Error) -> FormatError {
    match error.kind() {
        ErrorKind::InvalidInput | ErrorKind::InvalidData | ErrorKind::UnexpectedEof => {
            FormatError::malformed(format!("the gzip data is truncated or damaged ({error}); get the file again"))
        }
        _ => FormatError::reading(error),
    }
}

fn decode(bytes: Vec<u8>) -> Result<String, FormatError> {
    // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
    let mut text = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).unwrap_or_else(|error| legacy(error.as_bytes())),
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    // Old tools end a file with Ctrl-Z or pad it with zeros.
    text.truncate(text.trim_end_matches(['\x1a', '\0']).len());
    if text.contains('\0')
        && let Some((number, line)) = lines(&text).find(|(_, line)| line.contains('\0'))
    {
        let message = "this is not text, as it holds a zero byte; save the file as UTF-8";
        return Err(FormatError::malformed(message).at(number, line));
    }
    let ends_line_alone = |(at, _)| !matches!(text.as_bytes().get(at + 1), Some(b'\n' | b'\r'));
    if text.match_indices('\r').any(ends_line_alone) {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(text)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, FormatError> {
    let pairs = bytes.chunks_exact(2);
    if !pairs.remainder().is_empty() {
        return Err(not_text());
    }
    char::decode_utf16(pairs.map(|pair| unit([pair[0], pair[1]]))).collect::<Result<_, _>>().map_err(|_| not_text())
}

/// Takes what is not UTF-8 as Windows-1252, which extends Latin-1.
fn legacy(bytes: &[u8]) -> String {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let from_0x80: Vec<char> = FROM_0X80.chars().collect();
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| {
            let extension = from_0x80.get(usize::from(byte.wrapping_sub(0x80)));
            extension.copied().unwrap_or(char::from(byte))
        }));
    }
    text
}

fn not_text() -> FormatError {
    FormatError::malformed("this is not text in UTF-8, UTF-16 or Latin-1; save it as UTF-8")
}
