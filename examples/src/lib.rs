//! robmod.
