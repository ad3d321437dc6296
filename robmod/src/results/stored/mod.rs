//! Models, solutions and policies as JSON text and files.

mod solution;

use std::path::Path;

use robmod_backends::formats;

use crate::error::{Error, ErrorKind, Result};
use crate::model::Model;
use crate::results::policy::Policy;
use crate::results::solution::Solution;

macro_rules! storable {
    ($($type:ty),*) => {$(
        impl $type {
            /// This as JSON, exactly and under a format version. It is also what serde writes.
            pub fn to_json(&self) -> Result<String> {
                serde_json::to_string(self).map_err(|error| Error::wrapping(ErrorKind::Storage, error))
            }

            /// Reads what [`to_json`](Self::to_json) wrote, with the checks that the builder makes.
            pub fn from_json(json: &str) -> Result<Self> {
                serde_json::from_str(json).map_err(|error| Error::wrapping(ErrorKind::Storage, error))
            }

            /// Writes the JSON to a file, gzipped if its name ends in `.gz`. It appears whole or not at all.
            pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
                let json = self.to_json()?;
                Ok(formats::write_atomically(path, |file| writeln!(file, "{json}"))?)
            }

            /// Reads what [`save`](Self::save) wrote.
            pub fn load(path: impl AsRef<Path>) -> Result<Self> {
                let path = path.as_ref();
                Self::from_json(&formats::read_text(path)?).map_err(|error| error.about(path.display()))
            }
        }
    )*};
}
storable!(Model, Solution, Policy);
