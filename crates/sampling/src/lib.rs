//! Seeded random streams and directions that are the same on every CPU.

mod stream;

pub use stream::Stream;
