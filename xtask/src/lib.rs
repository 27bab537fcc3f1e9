//! The project's tasks: reproduce, test and bench.
