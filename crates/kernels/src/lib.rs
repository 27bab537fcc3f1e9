//! Legendre smoothing kernels and their constants.
