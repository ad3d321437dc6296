//! A way to keep a method of a public trait private.

/// No other crate can name this, so none can call or implement a method that takes it.
#[derive(Clone, Copy, Debug)]
pub struct Sealed;
