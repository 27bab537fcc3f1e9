//! Gradient estimates from function values alone.
