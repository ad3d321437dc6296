//! The formats, and how to tell them apart.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::{FormatError, lp};

/// A file format for programs. It displays as its extension, and parses from it in any case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// MPS: read in fixed or free form, written in free form.
    Mps,
    /// CPLEX LP.
    Lp,
    /// The Conic Benchmark Format, which is written only.
    Cbf,
}

impl Format {
    /// The format that a file's extension names, in any case and before any `.gz`.
    pub fn of_path(path: &Path) -> Option<Format> {
        let unpacked = if is_gzip_name(path) { Path::new(path.file_stem()?) } else { path };
        unpacked.extension()?.to_str()?.parse().ok()
    }

    /// The format that the first word outside comments announces.
    pub(super) fn of_text(text: &str) -> Option<Format> {
        let line =
            text.lines().map(str::trim_start).find(|line| !line.is_empty() && !line.starts_with(['*', '\\', '#']))?;
        let word = line.split(|c: char| !c.is_ascii_alphabetic()).next()?;
        match word.to_ascii_uppercase().as_str() {
            "NAME" | "ROWS" | "OBJSENSE" | "OBJSENS" | "OBJNAME" => Some(Format::Mps),
            "VER" => Some(Format::Cbf),
            _ => lp::sense_named(word).map(|_| Format::Lp),
        }
    }

    fn extension(self) -> &'static str {
        match self {
            Format::Mps => "mps",
            Format::Lp => "lp",
            Format::Cbf => "cbf",
        }
    }
}

impl FromStr for Format {
    type Err = FormatError;

    fn from_str(name: &str) -> Result<Self, FormatError> {
        let extension = name.strip_prefix('.').unwrap_or(name);
        [Format::Mps, Format::Lp, Format::Cbf]
            .into_iter()
            .find(|format| extension.eq_ignore_ascii_case(format.extension()))
            .ok_or_else(|| FormatError::UnknownFormat { name: name.to_owned() })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.extension())
    }
}

pub(super) fn is_gzip_name(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}
