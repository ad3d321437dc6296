//! Expectations and chance constraints under families given by moments.

mod dependence;
