//! The two macros. Each passes `$crate` on, so they work under whatever name the crate is given.

/// Builds a model, as a `Result` whose value has a field for each declared name and dereferences to a [`Model`](crate::Model).
///
#[doc = include_str!("../docs/language.md")]
#[macro_export]
macro_rules! robust_model {
    ($($tokens:tt)*) => {
        $crate::macro_support::expand_model! { $crate $($tokens)* }
    };
}

/// Builds a [`Set`](crate::sets::Set) from constraints, in the syntax of [`robust_model!`].
///
/// The first declaration gives the set's components. Later ones are auxiliary variables.
///
/// ```
/// use robmod::prelude::*;
///
/// // Demand in three regions, of which the first two cannot both be high.
/// let demand = uncertainty_set! {
///     var d[3] in 10..=20;
///     d[0] + d[1] <= 32;
/// };
/// assert!(demand.contains([20, 12, 20])? && !demand.contains([20, 13, 20])?);
/// # Ok::<(), robmod::Error>(())
/// ```
#[macro_export]
macro_rules! uncertainty_set {
    ($($tokens:tt)*) => {
        $crate::macro_support::expand_set! { $crate $($tokens)* }
    };
}
