//! The behaviour of a decision on sampled or held-out outcomes.
