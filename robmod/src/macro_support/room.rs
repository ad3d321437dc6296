//! Loops that would take a model past its limits are refused before they run.

use std::iter::{Repeat, Zip, repeat};

use crate::error::{Place, Result};
use crate::expr::Expr;
use crate::limits::{Limits, Size};
use crate::model::Model;

/// Each item, with the passes that this loop makes at least if it runs `outer` times.
#[inline]
pub fn passes<I: IntoIterator>(outer: usize, items: I) -> Zip<Repeat<usize>, I::IntoIter> {
    let items = items.into_iter();
    repeat(outer.saturating_mul(items.size_hint().0)).zip(items)
}

#[derive(Clone, Copy)]
pub struct Room(Limits);

impl Room {
    pub fn of(model: &Model) -> Room {
        Room(model.ir.limits)
    }

    /// For the entries of a declaration, or the arguments of a function.
    #[track_caller]
    pub fn entries(&self, count: usize) -> Result<()> {
        self.check(Size::Columns, count)
    }

    #[track_caller]
    pub fn constraints(&self, count: usize) -> Result<()> {
        self.check(Size::Nonzeros, count.saturating_mul(Limits::CONSTRAINT_OVERHEAD))
    }

    /// For a sum of `count` terms that has got as far as `sum`. One of data alone takes no room.
    #[track_caller]
    pub fn terms(&self, count: usize, sum: &Expr) -> Result<()> {
        let made = sum.terms.len() + sum.atoms().len();
        if made == 0 { Ok(()) } else { self.check(Size::Nonzeros, count.max(made)) }
    }

    #[track_caller]
    fn check(&self, size: Size, count: usize) -> Result<()> {
        let Err(error) = self.0.check_model(size, count) else { return Ok(()) };
        Err(error.at(&Place::caller()))
    }
}
