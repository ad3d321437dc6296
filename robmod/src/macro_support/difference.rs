//! `t - 1` with an error in place of a panic, or of a wrap to a huge number, where `t` is unsigned.

use crate::data::check;
use crate::error::{Place, Result};

pub struct Difference<'a, A, B>(pub &'a A, pub &'a B);

/// Signed types have it too, since a literal's type is settled only after a method is chosen.
pub trait Integer {
    fn if_unsigned(&self) -> Option<u128>;
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl Integer for $integer {
            #[inline]
            fn if_unsigned(&self) -> Option<u128> {
                (<$integer>::MIN == 0).then_some(*self as u128)
            }
        }
    )*};
}
integers!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

impl<T: Integer> Integer for &T {
    #[inline]
    fn if_unsigned(&self) -> Option<u128> {
        T::if_unsigned(self)
    }
}

pub trait OfIntegers {
    #[track_caller]
    fn robmod_check(&self, text: &str) -> Result<()>;
}

impl<A: Integer, B: Integer> OfIntegers for &Difference<'_, A, B> {
    #[inline]
    fn robmod_check(&self, text: &str) -> Result<()> {
        match (self.0.if_unsigned(), self.1.if_unsigned()) {
            (Some(left), Some(right)) if left < right => {
                let cause = format!("{left} - {right} is below zero, and its type is unsigned");
                let help = "start the loop later, or guard the term with `if`";
                Err(check::invalid(cause, help).about(text).at(&Place::caller()))
            }
            _ => Ok(()),
        }
    }
}

pub trait OfOthers {
    #[inline]
    fn robmod_check(&self, _: &str) -> Result<()> {
        Ok(())
    }
}

impl<A, B> OfOthers for Difference<'_, A, B> {}
