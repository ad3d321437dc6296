//! The envelope of everything stored: what it is, and in which version of the format.

use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The version written. Every earlier one must stay readable.
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Envelope<T> {
    robmod: String,
    version: u64,
    content: T,
}

pub(crate) fn serialize<S: Serializer>(kind: &str, content: impl Serialize, serializer: S) -> Result<S::Ok, S::Error> {
    Envelope { robmod: kind.to_owned(), version: VERSION, content }.serialize(serializer)
}

/// The kind and version are judged before the content, which a newer version may lay out differently.
pub(crate) fn deserialize<'de, T: DeserializeOwned, D: Deserializer<'de>>(
    kind: &str,
    deserializer: D,
) -> Result<T, D::Error> {
    let mut stored = serde_json::Value::deserialize(deserializer)?;
    match (stored["robmod"].as_str(), stored["version"].as_u64()) {
        (Some(found), _) if found != kind => Err(D::Error::custom(format!("this is a stored {found}, not a {kind}"))),
        (Some(_), Some(1..=VERSION)) => serde_json::from_value(stored["content"].take()).map_err(D::Error::custom),
        (Some(_), Some(version)) => Err(D::Error::custom(format!(
            "it has format version {version}, and this robmod reads versions 1 to {VERSION}; upgrade robmod"
        ))),
        _ => Err(D::Error::custom(format!("this is not a stored {kind}: it lacks `robmod` or `version`"))),
    }
}
