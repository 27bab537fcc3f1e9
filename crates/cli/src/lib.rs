//! The nought command: minimise the output of any program.
