//! The sizes past which a model is refused, before it can exhaust the memory.

use crate::error::{Error, ErrorKind, Result};

/// What a limit counts.
#[derive(Clone, Copy)]
pub(crate) enum Size {
    Columns,
    Slopes,
    Nonzeros,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub columns: usize,
    pub slopes: usize,
    pub nonzeros: usize,
}

impl Limits {
    pub const DEFAULT: Limits = Limits { columns: 20_000_000, slopes: 10_000_000, nonzeros: 100_000_000 };
    pub const NONE: Limits = Limits { columns: usize::MAX, slopes: usize::MAX, nonzeros: usize::MAX };
    /// A constraint of a model takes the memory of so many nonzeros before it has any.
    pub const CONSTRAINT_OVERHEAD: usize = 10;

    /// Refuses a counterpart that would reach `count`.
    pub fn check(&self, size: Size, count: usize) -> Result<()> {
        self.check_in("counterpart", size, count, "")
    }

    /// Refuses a model that would reach `count` while it is built, before any options are known.
    pub fn check_model(&self, size: Size, count: usize) -> Result<()> {
        self.check_in("model", size, count, " and start the model from `Model::with_limits`")
    }

    #[inline]
    fn check_in(&self, whole: &str, size: Size, count: usize, also: &str) -> Result<()> {
        let (limit, noun, option, way_out) = match size {
            Size::Columns => (self.columns, "columns", "column_limit", "check the sizes that it is built from"),
            Size::Slopes => (self.slopes, "slopes", "slope_limit", "let each variable see less"),
            Size::Nonzeros => (self.nonzeros, "nonzeros", "nonzero_limit", "give long sums a variable of their own"),
        };
        if count <= limit {
            return Ok(());
        }
        let cause = format!("the {whole} would have at least {count} {noun}, past the limit of {limit}");
        Err(Error::new(ErrorKind::TooLarge, cause, format!("{way_out}, or raise `Options::{option}`{also}")))
    }
}
