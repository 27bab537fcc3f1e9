//! Seeded random streams and directions that are the same on every CPU.
//!
//! ```
//! use nought_sampling::Stream;
//!
//! let mut stream = Stream::new(7);
//! let mut directions = [0.0; 3 * 100];
//! stream.spheres(&mut directions, 3);
//! for e in directions.chunks(3) {
//!     assert!((e[0] * e[0] + e[1] * e[1] + e[2] * e[2] - 1.0).abs() < 1e-15);
//! }
//!
//! // A worker gets a stream of its own, and an evaluation one that its key alone decides.
//! let mut worker = stream.split();
//! assert_ne!(worker.bits(), stream.bits());
//! assert_eq!(Stream::keyed(7, 42).normal(), Stream::keyed(7, 42).normal());
//! ```
//!
//! A stream is a generator for [`rand`] 0.10, which is re-exported, and [`Sphere`], [`Ball`], [`Cube`]
//! and [`Symmetric`] are distributions for any such generator. A stream's own methods are faster,
//! since they allocate nothing and use vector lanes, and so its spheres and balls are other points of
//! the same law.
//!
//! ```
//! use nought_sampling::{Sphere, Stream, Symmetric};
//! use rand::{RngExt, SeedableRng};
//!
//! let mut rng = rand_xoshiro::SplitMix64::seed_from_u64(7);
//! let (r, e) = (rng.sample(Symmetric), rng.sample(Sphere::new(3)));
//! assert!(e.iter().all(|e| (r * e).abs() < 1.0));
//! assert!((1..=6).contains(&Stream::new(7).random_range(1..=6)));
//! ```
//!
//! Draws use integer operations, correctly rounded arithmetic in a fixed order, and `libm`. SIMD
//! changes their speed and never their bits. They are not fit for cryptography.

mod distributions;
mod geometry;
mod normals;
mod stream;
mod xoshiro;
mod ziggurat;

pub use distributions::{Ball, Cube, Sphere, Symmetric};
pub use rand;
pub use stream::Stream;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
