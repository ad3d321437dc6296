//! How a command ends.

use robmod::formats::FormatError;
use robmod::{Error, ErrorKind, Status};
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    Trouble = 1,
    Usage = 2,
    Infeasible = 3,
    Unbounded = 4,
    Unproven = 5,
    File = 6,
    Violated = 7,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Exit {
        match status {
            Status::Optimal => Exit::Done,
            Status::Infeasible => Exit::Infeasible,
            Status::Unbounded => Exit::Unbounded,
            Status::NearlyOptimal | Status::TimeLimit | Status::Cancelled => Exit::Unproven,
            _ => Exit::Trouble,
        }
    }
}

/// Why a command has no result.
#[derive(Debug, Serialize)]
pub struct Failure {
    /// What a solve established, if the failure is a solve's.
    #[serde(skip)]
    pub status: Option<Status>,
    pub kind: ErrorKind,
    pub message: String,
}

impl Failure {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Failure {
        Failure { status: None, kind, message: message.into() }
    }

    pub fn usage(message: &str) -> Failure {
        Failure::new(ErrorKind::InvalidParameter, message)
    }

    pub fn exit(&self) -> Exit {
        match (self.status, self.kind) {
            (Some(status), _) => status.into(),
            (_, ErrorKind::File | ErrorKind::Storage) => Exit::File,
            (_, ErrorKind::Solver) => Exit::Trouble,
            _ => Exit::Usage,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure { status: error.status(), kind: error.kind(), message: error.to_string() }
    }
}

impl From<FormatError> for Failure {
    fn from(error: FormatError) -> Failure {
        Error::from(error).into()
    }
}
