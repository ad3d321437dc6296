//! Models, solutions and policies as JSON.
