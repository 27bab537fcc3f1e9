//! What the project's tasks share. Its tests compile and run the Rust examples of the manual.

pub mod environment;
pub mod workspace;

/// Every failure here ends as a message to a person, so its type does not matter.
pub type Result<T, E = Box<dyn std::error::Error + Send + Sync>> = std::result::Result<T, E>;

// A published crate cannot include these pages, which lie outside it.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/choosing.md")]
    struct Choosing;
    #[doc = include_str!("../../docs/journal.md")]
    struct Journal;
    #[doc = include_str!("../../docs/methods.md")]
    struct Methods;
    #[doc = include_str!("../../docs/minimize.md")]
    struct Minimize;
}
