//! A number that survives JSON, which has no infinities.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Stored as a number, or as `"inf"` or `"-inf"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Real(pub f64);

impl Serialize for Real {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            value if value.is_nan() => Err(serde::ser::Error::custom("NaN cannot be stored")),
            value if value.is_finite() => serializer.serialize_f64(value),
            value => serializer.serialize_str(if value > 0.0 { "inf" } else { "-inf" }),
        }
    }
}

impl<'de> Deserialize<'de> for Real {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Real, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "a number, \"inf\" or \"-inf\"")]
        enum Written {
            Number(f64),
            Word(String),
        }
        match Written::deserialize(deserializer)? {
            Written::Number(value) => Ok(Real(value)),
            Written::Word(word) if word == "inf" => Ok(Real(f64::INFINITY)),
            Written::Word(word) if word == "-inf" => Ok(Real(f64::NEG_INFINITY)),
            Written::Word(word) => {
                Err(D::Error::custom(format!("expected a number, \"inf\" or \"-inf\", not {word:?}")))
            }
        }
    }
}
