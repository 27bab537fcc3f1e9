//! Minimise a noisy function that you can only evaluate.
