//! The one error type: a cause, a place and a way out.

use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use robmod_backends::formats::FormatError;
use robmod_backends::solvers::{SolverError, Status};
use serde::{Deserialize, Serialize};

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, for a program to match on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// A parameter is outside its domain, such as a negative radius.
    InvalidParameter,
    /// A number is NaN, or infinite where it must be finite.
    NotFinite,
    /// Two lengths that must agree do not.
    LengthMismatch,
    /// An index or key is not among the declared ones.
    IndexOutOfRange,
    /// A set has no member.
    EmptySet,
    /// A set is unbounded in a direction that a constraint or the objective feels.
    UnboundedSet,
    /// The model is not convex in its decisions, or not linear in its parameters.
    NotConvex,
    /// Something uncertain stands where a `sup` or `inf` must first make a number of it.
    MissingSup,
    /// A name or key is declared twice.
    DuplicateName,
    /// A name or handle is not this model's.
    UnknownName,
    /// The work would pass a stated limit.
    TooLarge,
    /// No method, or not the one asked for, applies.
    Unsupported,
    /// An equality cannot hold at every outcome.
    UncertainEquality,
    /// An outcome lies outside the set that a policy was made for.
    OutsideSupport,
    /// No point meets the constraints.
    Infeasible,
    /// The objective improves without limit.
    Unbounded,
    /// Time ran out before any point was found.
    TimeLimit,
    /// The run was cancelled before any point was found.
    Cancelled,
    /// The solver could not reach an answer that passes the checks.
    NumericalTrouble,
    /// A decision fails its certificate.
    NotCertified,
    /// The solver is missing, or cannot take the program.
    Solver,
    /// Something cannot be stored, or what is stored cannot be read as a model.
    Storage,
    /// A file could not be read or written.
    File,
    /// A big-M needs a bound on a variable or a parameter, and none is proven.
    MissingBound,
}

/// A line of the user's source.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Place {
    file: &'static str,
    line: u32,
}

impl Place {
    /// The place of what no user wrote, such as a loaded model. Errors leave it out.
    pub(crate) const NOWHERE: Place = Place { file: "", line: 0 };

    #[track_caller]
    pub(crate) fn caller() -> Self {
        let location = Location::caller();
        let ours = location.file().starts_with(file!().trim_end_matches("error.rs"));
        if ours { Place::NOWHERE } else { Place { file: location.file(), line: location.line() } }
    }

    /// The file, as the compiler names it.
    pub fn file(&self) -> &str {
        self.file
    }

    /// The line, from 1.
    pub fn line(&self) -> u32 {
        self.line
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// Why a model could not be built, lowered, solved or written.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    subject: Option<String>,
    cause: String,
    help: Option<String>,
    place: Option<Place>,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>, help: impl Into<String>) -> Self {
        let help = Some(help.into()).filter(|help| !help.is_empty());
        Error(Box::new(Details { kind, subject: None, cause: cause.into(), help, place: None, source: None }))
    }

    pub(crate) fn unsupported(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Error::new(ErrorKind::Unsupported, cause, help)
    }

    /// Whether it says that no point meets the constraints, for whatever reason.
    pub(crate) fn is_infeasibility(&self) -> bool {
        matches!(self.kind(), ErrorKind::Infeasible | ErrorKind::UncertainEquality | ErrorKind::UnboundedSet)
    }

    /// The error for work that had to finish, and ended in `status`.
    pub(crate) fn stopped(status: Status, cause: impl Into<String>) -> Self {
        match status {
            Status::TimeLimit => Error::new(ErrorKind::TimeLimit, cause, "allow more time"),
            Status::Cancelled => Error::new(ErrorKind::Cancelled, cause, ""),
            _ => Error::new(ErrorKind::NumericalTrouble, cause, "rescale the data, or try another solver"),
        }
    }

    pub(crate) fn wrapping(kind: ErrorKind, source: impl std::error::Error + Send + Sync + 'static) -> Self {
        let mut error = Error::new(kind, source.to_string(), "");
        error.0.source = Some(Arc::new(source));
        error
    }

    /// Names what the error is about, unless something more specific is named already.
    pub(crate) fn about(mut self, subject: impl fmt::Display) -> Self {
        self.0.subject.get_or_insert_with(|| subject.to_string());
        self
    }

    /// Gives the place, unless a more specific one is known already.
    pub(crate) fn at(mut self, place: &Place) -> Self {
        if *place != Place::NOWHERE {
            self.0.place.get_or_insert_with(|| place.clone());
        }
        self
    }

    pub(crate) fn with_help(mut self, help: &str) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The status, if this is a solve that ended without a point and not a mistake in the input.
    pub fn status(&self) -> Option<Status> {
        match self.kind() {
            ErrorKind::Infeasible | ErrorKind::UncertainEquality => Some(Status::Infeasible),
            ErrorKind::Unbounded => Some(Status::Unbounded),
            ErrorKind::TimeLimit => Some(Status::TimeLimit),
            ErrorKind::Cancelled => Some(Status::Cancelled),
            ErrorKind::NumericalTrouble => Some(Status::NumericalTrouble),
            _ => None,
        }
    }

    /// The set, variable or constraint at fault.
    pub fn subject(&self) -> Option<&str> {
        self.0.subject.as_deref()
    }

    /// Where the user wrote it.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The way out, where the message does not hold it already.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The error of a file format or solver that this one wraps, if it is an `E`.
    pub fn wrapped<E: std::error::Error + 'static>(&self) -> Option<&E> {
        self.0.source.as_ref()?.downcast_ref()
    }
}

/// The error for an inner solve that had to finish and did not.
pub(crate) fn unfinished(status: Status) -> Error {
    Error::stopped(status, format!("a solve along the way ended in the status \"{status}\""))
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(subject) = self.subject() {
            write!(f, "`{subject}`: ")?;
        }
        f.write_str(&self.0.cause)?;
        if let Some(place) = self.place() {
            write!(f, "\n  at {place}")?;
        }
        self.help().map_or(Ok(()), |help| write!(f, "\n  help: {help}"))
    }
}

/// Reads like `Display`, since that is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{:?}] {self}", self.kind())
    }
}

impl std::error::Error for Error {}

impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        Error::wrapping(ErrorKind::File, error)
    }
}

impl From<SolverError> for Error {
    fn from(error: SolverError) -> Self {
        Error::wrapping(ErrorKind::Solver, error)
    }
}
