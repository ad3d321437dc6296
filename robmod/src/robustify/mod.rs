//! Robust versions of a linear program that comes from a file.
