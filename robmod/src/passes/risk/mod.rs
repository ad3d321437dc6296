//! Risk measures, and families round an empirical distribution.
