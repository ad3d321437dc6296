//! The `robmod` command.

fn main() {}
