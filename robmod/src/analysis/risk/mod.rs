//! Worst-case risks at fixed decisions.
