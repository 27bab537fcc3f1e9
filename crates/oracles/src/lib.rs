//! Batch objectives, noise models, counting and evaluation on threads.
//!
//! Any closure over `&[f64]` is an [`Objective`]. [`Noisy`], [`Counted`] and `Threaded` wrap an
//! objective and are objectives themselves, so they nest in any order. `Threaded` needs the feature
//! `threads`, which is on by default.
//!
//! ```
//! # #[cfg(feature = "threads")] {
//! use nought_oracles::{Batch, Counted, Feedback, Noisy, Objective, Threaded, noise::Gaussian};
//!
//! let square = |x: &[f64]| x[0] * x[0];
//! let noisy = Noisy::new(square, Gaussian::new(0.1, 7)?);
//! let mut oracle = Counted::new(Threaded::new(noisy, 2)?);
//!
//! // With two-point feedback a pair shares its noise, which cancels in the difference.
//! let mut batch = Batch::new(1)?;
//! batch.set_pairs(&[3.0], Feedback::TwoPoint, [(0.5, &[1.0][..])])?;
//! let mut values = [0.0; 2];
//! oracle.evaluate(batch.points(), &mut values)?;
//! assert!((values[0] - values[1] - 6.0).abs() < 1e-12);
//! assert_eq!(oracle.evaluations(), 2);
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod batch;
mod counted;
mod error;
pub mod noise;
mod objective;
mod outputs;
#[cfg(feature = "threads")]
mod threaded;

pub use batch::{Batch, Feedback, Points};
pub use counted::Counted;
pub use error::Error;
pub use noise::{Noise, Noisy};
pub use objective::{Failure, Objective, Outcome};
pub use outputs::{Outputs, TrialTerms};
#[cfg(feature = "threads")]
pub use threaded::{MAX_THREADS, Threaded};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
