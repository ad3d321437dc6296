//! Sets and their sizes from data.
